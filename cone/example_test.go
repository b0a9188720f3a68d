package cone_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/linalg"
)

// A point splits into its projections onto a cone and onto the cone's polar.
func Example() {
	z, polar := []float64{1, 3, 4}, make([]float64, 3)
	cone.SecondOrder(3).ProjectPolar(polar, z)
	linalg.Axpy(z, -1, polar)
	fmt.Printf("%.1f + %.1f\n", z, polar)
	// Output: [3.0 1.8 2.4] + [-2.0 1.2 1.6]
}

func square(x float64) float64 { return x * x }

// The cone t ≥ ‖u‖₁ has 2ⁿ facets, but the most violated one is easy to name. Here
// it confines x to the unit ball of that norm.
func ExampleNewSeparated() {
	k, err := cone.NewSeparated(4, func(dst, z []float64) bool {
		dst[0] = 1
		for i := 1; i < len(z); i++ {
			dst[i] = -math.Copysign(1, z[i])
		}
		return linalg.Dot(dst, z) < 0
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := alm.Solve(context.Background(), alm.Problem{
		Objective: func(x []float64) float64 { return square(x[0]-1) + square(x[1]+0.8) + square(x[2]-0.7) },
		Start:     make([]float64, 3),
		Constraints: []alm.Constraint{{Cone: k, Func: func(dst, x []float64) {
			dst[0] = 1
			copy(dst[1:], x)
		}}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Status, result.X)
	// Output: solved at [0.500 -0.300 0.200]
}

// ray is the cone of the nonnegative multiples of a unit vector.
type ray []float64

func (r ray) Dim() int { return len(r) }

func (r ray) ProjectPolar(dst, z []float64) {
	along := max(0, linalg.Dot(r, z))
	copy(dst, z)
	linalg.Axpy(dst, -along, r)
}

// Two methods make a cone that the solver can use.
func ExampleCone() {
	result, err := alm.Solve(context.Background(), alm.Problem{
		Objective:   func(x []float64) float64 { return square(x[0]-5) + square(x[1]) },
		Start:       make([]float64, 2),
		Constraints: []alm.Constraint{{Cone: ray{0.6, 0.8}, Func: func(dst, x []float64) { copy(dst, x) }}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Status, result.X)
	// Output: solved at [1.800 2.400]
}
