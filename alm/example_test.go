package alm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/symmat"
)

// Problem 71 of Hock and Schittkowski. Finite differences stand in for the gradients.
func Example() {
	result, err := alm.Solve(context.Background(), alm.Problem{
		Objective: func(x []float64) float64 { return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2] },
		Start:     []float64{1, 5, 5, 1},
		Lower:     []float64{1, 1, 1, 1},
		Upper:     []float64{5, 5, 5, 5},
		Constraints: []alm.Constraint{
			alm.AtLeast(25, func(x []float64) float64 { return x[0] * x[1] * x[2] * x[3] }, nil),
			alm.Equal(40, func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + x[3]*x[3] }, nil),
		},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.4f at %.3f\n", result.Status, result.Objective, result.X)
	// Output: solved: f = 17.0140 at [1.000 4.743 3.821 1.379]
}

// The least x for which the matrix with rows (x, −3) and (−3, 4) is copositive.
func ExampleAffineMatrix() {
	k, err := cone.NewCopositive(2, nil)
	if err != nil {
		log.Fatal(err)
	}
	q0, q1 := symmat.New(2), symmat.New(2)
	q0.Set(0, 1, -3)
	q0.Set(1, 1, 4)
	q1.Set(0, 0, 1)
	result, err := alm.Solve(context.Background(), alm.Problem{
		Objective:   func(x []float64) float64 { return x[0] },
		Gradient:    func(dst, _ []float64) { dst[0] = 1 },
		Start:       []float64{0},
		Constraints: []alm.Constraint{alm.AffineMatrix(k, q0, q1)},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.6f\n", result.Status, result.X)
	// Output: solved at [2.250000]
}

func ExampleCheckDerivatives() {
	fmt.Println(alm.CheckDerivatives(context.Background(), alm.Problem{
		Objective: func(x []float64) float64 { return x[0] * x[1] * x[1] },
		Gradient:  func(dst, x []float64) { dst[0], dst[1] = x[1]*x[1], x[0]*x[1] },
		Start:     []float64{3, 2},
	}))
	// Output: alm: the derivative of the objective by x[1] is given as 6, but differences give 12
}
