package verdict

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
)

// DualBound returns the least value of f + ⟨mu, g⟩ within the bounds, for a linear problem
// and a multiplier in the polar cones. By weak duality the optimum is no lower. It is −Inf
// unless each slope is absorbed by a bound, or is zero to 1e-12 of its terms.
func (j *Judge) DualBound(ctx context.Context, mu []float64) float64 {
	e := j.e
	copy(j.slope, e.Grad)
	e.AddAdjoint(j.slope, mu)
	for i := range j.rowSize {
		j.rowSize[i] = 1 / j.cones.Scale[i]
	}
	j.multiplierSizes(j.rows, mu)
	e.ColumnTerms(j.terms, j.rows)
	bound, terms := e.F, math.Abs(e.F)
	for k, slope := range j.slope {
		move := math.Abs(e.X[k])
		terms += (math.Abs(e.Grad[k]) + j.terms[k]) * move
		if math.Abs(slope) > searchRounding*(math.Abs(e.Grad[k])+j.terms[k]) {
			move = e.Room(k, e.X[k], slope)
		}
		if slope != 0 {
			bound -= math.Abs(slope) * move
		}
	}
	for i, m := range mu {
		bound += m * e.G[i]
		terms += math.Abs(m * e.G[i])
	}
	if bound -= rounding * terms; !eval.Finite(bound) {
		return math.Inf(-1)
	}
	for i := range j.cones.Blocks {
		if j.cones.Blocks[i].MayBeInner() {
			if _, proved := j.proveInPolar(ctx, new(Search), i, mu, searchRounding); !proved {
				return math.Inf(-1)
			}
		}
	}
	return bound
}
