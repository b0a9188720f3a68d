package bfgs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/bfgs"
)

// Rosenbrock's function, with a bound that keeps it from its minimum at (1, 1).
func ExampleMinimize() {
	f := func(grad, x []float64) float64 {
		a, b := 1-x[0], x[1]-x[0]*x[0]
		grad[0], grad[1] = -2*a-400*b*x[0], 200*b
		return a*a + 100*b*b
	}
	result, err := bfgs.Minimize(context.Background(), f, []float64{-1.2, 1}, &bfgs.Options{Upper: []float64{0.5, 2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f(%.4f) = %.4f\n", result.Status, result.X, result.Value)
	// Output: converged: f([0.5000 0.2500]) = 0.2500
}
