package linalg_test

import (
	"fmt"
	"log"

	"github.com/copal/copal/linalg"
)

func ExampleEigen() {
	var e linalg.Eigen
	if err := e.Factor([]float64{2, 1, 1, 2}, 2); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", e.Values())
	// Output: [1.000 3.000]
}

func ExampleCholesky() {
	var c linalg.Cholesky
	if err := c.Factor([]float64{4, 2, 2, 10}, 2); err != nil {
		log.Fatal(err)
	}
	x := []float64{8, 22}
	c.Solve(x, x)
	fmt.Println(x)
	// Output: [1 2]
}

// Fit a line to the points (0, 6), (1, 0) and (2, 0).
func ExampleQR() {
	var f linalg.QR
	f.Reset(3)
	for j, col := range [][]float64{{1, 1, 1}, {0, 1, 2}} {
		if !f.Insert(j, col, 1e-12) {
			log.Fatal("the columns are dependent")
		}
	}
	x := make([]float64, 2)
	f.MulQTrans(x, []float64{6, 0, 0})
	f.SolveR(x, x)
	fmt.Printf("y = %.3f %+.3f t\n", x[0], x[1])
	// Output: y = 5.000 -3.000 t
}
