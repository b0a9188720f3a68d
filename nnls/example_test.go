package nnls_test

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/nnls"
	"github.com/copal/copal/symmat"
)

func ExampleSolve() {
	a := [][]float64{{7, 1}, {9, 2}}
	res, err := nnls.Solve(context.Background(), a, []float64{1, 5}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: x = %.3f, residual %.3f\n", res.Status, res.X, res.Objective)
	// Output: solved: x = [0.000 2.200], residual 1.342
}

// The problem of the example for Solve, as R = AᵀA and s = −Aᵀb.
func ExampleSolveGram() {
	r, err := symmat.FromRows([][]float64{{130, 25}, {25, 5}})
	if err != nil {
		log.Fatal(err)
	}
	res, err := nnls.SolveGram(context.Background(), r, []float64{-52, -11}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: λ = %.3f\n", res.Status, res.X)
	// Output: solved: λ = [0.000 2.200]
}

// Project a point onto a cone that gains one ray after another.
func ExampleSolver() {
	s, projection := nnls.NewSolver(2), make([]float64, 2)
	for _, ray := range [][]float64{{1, 0}, {1, 1}, {0, 1}} {
		if err := s.AddColumn(ray); err != nil {
			log.Fatal(err)
		}
		if err := s.Solve(context.Background(), []float64{1, 3}); err != nil {
			log.Fatal(err)
		}
		s.Fit(projection)
		fmt.Printf("%.3f\n", projection)
	}
	// Output:
	// [1.000 0.000]
	// [2.000 2.000]
	// [1.000 3.000]
}
