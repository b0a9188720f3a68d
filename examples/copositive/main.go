// Copositive solves a nonlinear copositive program, and shows why the true cone
// matters: the optimum over a grid of test vectors is not feasible.
//
// The matrix with the rows (x², −2) and (−2, y) is copositive when x²y ≥ 4, so the
// least x² + 2y is 4√2 = 5.656854.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
)

func main() {
	solve("grid of level 3", &cone.CopositiveOptions{Grid: true, Level: 3})
	solve("true cone", nil)
}

func solve(label string, opt *cone.CopositiveOptions) {
	k, err := cone.NewCopositive(2, opt)
	if err != nil {
		log.Fatal(err)
	}
	result, err := alm.Solve(context.Background(), alm.Problem{
		Objective: func(x []float64) float64 { return x[0]*x[0] + 2*x[1] },
		Gradient:  func(dst, x []float64) { dst[0], dst[1] = 2*x[0], 2 },
		Start:     []float64{3, 3},
		Constraints: []alm.Constraint{{
			Cone: k,
			// A matrix is packed: its lower triangle by rows, times √2 off the diagonal.
			Func: func(dst, x []float64) { dst[0], dst[1], dst[2] = x[0]*x[0], -2*math.Sqrt2, x[1] },
			Adjoint: func(dst, x, mu []float64) {
				dst[0] += 2 * x[0] * mu[0]
				dst[1] += mu[2]
			},
		}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %v, with objective %.6f\n", label, result.Status, result.Objective)
}
