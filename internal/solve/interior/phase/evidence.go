package phase

import (
	"context"
	"slices"

	"github.com/copal/copal/internal/solve/interior"
	"github.com/copal/copal/internal/solve/verdict"
)

// A suspicion follows the convex method for signs that the problem has no solution.
type suspicion struct {
	infeasible, unbounded float64   // The divergences below which the judge is next asked.
	anchor                []float64 // The first feasible iterate.
}

const (
	// A proof can cost as much as several steps. So the judge is first asked at this divergence, again
	// whenever it has fallen by the second factor, and at the last iterate if it is below the third number.
	firstDivergence, divergenceFactor, lastDivergence = 1e-4, 1e-2, 0.5
)

func newSuspicion() *suspicion {
	return &suspicion{infeasible: firstDivergence, unbounded: firstDivergence}
}

// examine offers a diverging iterate as a Farkas multiplier or a ray, and reports whether that ends the run.
// An iterate that has made progress is not suspect.
func (s *suspicion) examine(ctx context.Context, r *run, m *interior.Convex, idle, last bool) bool {
	p := &r.point
	if s.anchor == nil && m.Errors().ScaledPrimal <= r.param.Tolerance {
		m.Point(p.X, p.Multiplier, false)
		s.anchor = slices.Clone(p.X)
	}
	if last {
		s.infeasible, s.unbounded = lastDivergence, lastDivergence
	} else if !idle {
		return false
	}
	infeasible, unbounded := m.Divergence()
	if infeasible < s.infeasible {
		s.infeasible = divergenceFactor * infeasible
		m.Point(p.X, p.Multiplier, false)
		_, change := m.Direction()
		for _, y := range [2][]float64{p.Multiplier, change} {
			if status, _ := r.judge.Farkas(ctx, y); status != verdict.Undecided {
				r.out.Status, r.out.X, r.out.Multiplier, r.out.Farkas = status, p.X, slices.Clone(y), y
				return true
			}
		}
	}
	if unbounded < s.unbounded && s.anchor != nil {
		s.unbounded = divergenceFactor * unbounded
		ray, _ := m.Direction()
		if status := r.judge.Ray(ctx, s.anchor, ray, &r.e.Cones); status != verdict.Undecided {
			r.out.Status, r.out.X, r.out.Multiplier, r.out.Ray = status, s.anchor, make([]float64, len(r.e.G)), ray
			return true
		}
	}
	return false
}
