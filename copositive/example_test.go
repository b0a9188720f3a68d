package copositive_test

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/symmat"
)

func ExampleMinimize() {
	a, err := symmat.FromRows([][]float64{
		{1, -2, 1},
		{-2, 1, 0},
		{1, 0, 3},
	})
	if err != nil {
		log.Fatal(err)
	}
	res, err := copositive.Minimize(context.Background(), a, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.2f at %.2f\n", res.Verdict, res.Minimum, res.Minimizer)
	// Output: not-copositive: -0.50 at [0.50 0.50 0.00]
}

func ExampleSolver_Below() {
	a, err := symmat.FromRows([][]float64{{2, -1}, {-1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	var solver copositive.Solver
	for _, level := range []float64{0.4, 0.6} {
		res, err := solver.Below(context.Background(), a, level)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("below %v: %v\n", level, res.Minimum < level)
	}
	// Output:
	// below 0.4: false
	// below 0.6: true
}
