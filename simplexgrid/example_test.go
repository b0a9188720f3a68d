package simplexgrid_test

import (
	"fmt"
	"log"

	"github.com/copal/copal/simplexgrid"
)

func Example() {
	grid, err := simplexgrid.New(2, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(grid.Count(), "points")
	for level, point := range grid.All() {
		fmt.Printf("level %d: %.2f\n", level, point)
	}
	// Output:
	// 7 points
	// level 0: [1.00 0.00]
	// level 0: [0.50 0.50]
	// level 0: [0.00 1.00]
	// level 1: [0.67 0.33]
	// level 1: [0.33 0.67]
	// level 2: [0.75 0.25]
	// level 2: [0.25 0.75]
}
