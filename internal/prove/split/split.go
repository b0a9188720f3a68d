// Package split holds the [prove.Splitter] of the copositive cones. It stands apart because it
// needs eigenvalues, which only a program with such a cone should link.
package split

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/spn"
	"github.com/copal/copal/symmat"
)

const (
	// shift is added to the diagonal, so that a matrix on the boundary of the cone has a splitting
	// that finitely many steps reach.
	shift = 1e-6

	patience = 8

	// support is the share of a zero's largest entry above which an entry counts as positive.
	support = 1e-4
)

// Nonnegative is a [prove.Splitter].
func Nonnegative(ctx context.Context, order int, triangle []float64, zeros [][]float64) []float64 {
	c, n := symmat.New(order), make([]float64, len(triangle))
	for i := range order {
		for j := range i + 1 {
			c.Set(i, j, triangle[check.Triangle(i, j)])
		}
		c.Set(i, i, c.At(i, i)+shift)
	}
	splitter := spn.New(c, shift/4)
	splitter.Run(ctx, patience)
	for i := range order {
		for j := range i {
			n[check.Triangle(i, j)] = math.Max(0, c.At(i, j)-splitter.Part().At(i, j))
		}
	}
	for _, u := range zeros { // The form of a nonnegative part vanishes only where its entries do.
		least := support * slices.Max(u)
		for i := range order {
			for j := 0; j < i && u[i] > least; j++ {
				if u[j] > least {
					n[check.Triangle(i, j)] = 0
				}
			}
		}
	}
	return n
}
