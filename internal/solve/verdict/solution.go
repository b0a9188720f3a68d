package verdict

import (
	"context"
	"math"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// An Assessment is what is known of a point and a multiplier.
type Assessment struct {
	Status Status // Solved or Undecided.
	local.Finding

	LeastSize float64 // F₀, the least size of the objective.
	Inert     []int   // The variables that have no effect at a solution.
	Search    Search  // Of the approximated cones, if the point got so far.
}

// Solution tests whether x solves the problem. It projects mu onto the polar cones.
func (j *Judge) Solution(ctx context.Context, x, mu []float64) Assessment {
	if !j.e.MoveTo(x) || !linalg.AllFinite(mu) {
		return notFinite()
	}
	undo := j.describeRows(ctx)
	j.describeSlopes(ctx, mu)
	a := Assessment{LeastSize: j.at.LeastSize}
	if j.constantObjective() {
		a.Finding = j.at.Residuals(ctx)
	} else {
		a.Finding = j.at.Solution(ctx)
	}
	if a.Flaw == local.NoFlaw {
		j.testApproximations(ctx, &a, mu, a.Allowance)
	}
	undo()
	if a.Flaw == local.NoFlaw && !j.Proofs.confirm(ctx, x, mu) && !a.InValley {
		a.Fail(local.NotAccurate)
	}
	if a.Flaw == local.NoFlaw && ctx.Err() == nil { // Otherwise a search may have been cut short.
		a.Status, a.Inert = Solved, j.at.Inert()
	}
	return a
}

func notFinite() Assessment {
	nan := math.NaN()
	return Assessment{Finding: local.Finding{
		Flaw: local.NotFinite, Stationarity: nan, Feasibility: nan, Complementarity: nan, ObjectiveError: math.Inf(1),
	}}
}

// Measure gives the residuals of the point that a run returns without a solution. It proves nothing
// about the approximated cones, but looks for their violation by a local search. It takes a moment
// even if ctx has ended, and then leaves NaN for what a long projection would have told.
func (j *Judge) Measure(ctx context.Context, x, mu []float64) Assessment {
	ctx = withGrace(ctx)
	clearUnlessFinite(mu)
	if !j.e.MoveTo(x) {
		return notFinite()
	}
	defer j.describeRows(ctx)()
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; p.MayBeOuter() && p.Order > 0 {
			j.at.Blocks[i].Steep, _ = local.Shortfall(ctx, p.Order, p.Of(j.e.G))
		}
	}
	j.describeSlopes(ctx, mu)
	defer clearUnlessFinite(mu) // Its projection may have been cut short.
	return Assessment{Finding: j.at.Residuals(ctx)}
}

func clearUnlessFinite(v []float64) {
	if !linalg.AllFinite(v) {
		clear(v)
	}
}

// Feasible tests only the feasibility of x.
func (j *Judge) Feasible(ctx context.Context, x []float64) (bool, Search) {
	if !j.e.MoveTo(x) {
		return false, Search{}
	}
	defer j.describeRows(ctx)()
	a := Assessment{Finding: j.at.Feasible(ctx)}
	if a.Flaw == local.NoFlaw {
		j.testApproximations(ctx, &a, make([]float64, len(j.e.G)), math.Inf(1))
	}
	return a.Flaw == local.NoFlaw, a.Search
}

// BoundMultipliers returns the part of −(∇f + Dg*[mu]) that the bounds hold at the point
// of the last call of Solution or Measure.
func (j *Judge) BoundMultipliers() []float64 {
	nu := make([]float64, len(j.at.Slope))
	for k, slope := range j.at.Slope {
		if slope != 0 && eval.Finite(slope) && j.e.Room(k, j.e.X[k], slope) <= j.tol*j.at.Size[k] {
			nu[k] = -slope
		}
	}
	return nu
}
