package symmat_test

import (
	"fmt"
	"log"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// Packing turns the quadratic form uᵀAu into a dot product.
func Example() {
	a, err := symmat.FromRows([][]float64{{2, -3}, {-3, 1}})
	if err != nil {
		log.Fatal(err)
	}
	u := []float64{1, 2}
	packed, outer := make([]float64, symmat.PackedLen(2)), make([]float64, symmat.PackedLen(2))
	a.Pack(packed)
	symmat.PackOuter(outer, u)
	fmt.Printf("%.3f %.3f\n", a.Quad(u), linalg.Dot(packed, outer))
	// Output: -6.000 -6.000
}
