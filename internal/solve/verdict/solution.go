package verdict

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A Flaw is the first test that a point failed.
type Flaw int

// The flaws, in the order of the tests.
const (
	NoFlaw Flaw = iota
	NotFinite
	NotFeasible
	NotComplementary
	NotStationary
	NotAccurate // The objective's error is too large.
	NotProved   // An approximated cone was not proved to hold.
)

// String says in words what is wrong with the point.
func (f Flaw) String() string {
	return [...]string{
		"the point meets the residuals", "the problem is not finite at the point", "the point is not feasible",
		"the multipliers are not complementary", "the point is not stationary",
		"the residuals leave the objective uncertain", "a cone is not proved to hold",
	}[f]
}

// An Assessment is what is known of a point and a multiplier.
type Assessment struct {
	Status Status // Solved or Undecided.
	Flaw   Flaw

	// The residuals in the user's units, as alm.Residuals defines them.
	Stationarity, Feasibility, Complementarity float64

	ObjectiveError float64
	LeastSize      float64 // F₀, the least size of the objective.
	AtFloor        bool    // Whether some test was passed only by its rounding floor.

	Search Search // Of the approximated cones, if the point got so far.
}

func (a *Assessment) fail(flaw Flaw) {
	if a.Flaw == NoFlaw || flaw < a.Flaw {
		a.Flaw = flaw
	}
}

// within applies the tolerance to a residual that has a rounding floor.
func (a *Assessment) within(residual, tol, floor float64) bool {
	if residual > tol && residual <= floor {
		a.AtFloor = true
	}
	return residual <= max(tol, floor)
}

// Solution tests whether x solves the problem. It projects mu onto the polar cones.
func (j *Judge) Solution(ctx context.Context, x, mu []float64) Assessment {
	a := j.assess(ctx, x, mu, true)
	if a.Flaw == NoFlaw && !j.confirm(ctx, x, mu) {
		a.fail(NotAccurate)
	}
	if a.Flaw == NoFlaw {
		a.Status = Solved
	}
	return a
}

// Measure is Solution without the searches and without a verdict, for the point that a run
// returns when it stops. It takes a moment even if ctx has ended, and then leaves NaN for
// what a long projection would have told.
func (j *Judge) Measure(ctx context.Context, x, mu []float64) Assessment {
	ctx, cancel := withGrace(ctx)
	defer cancel()
	if !linalg.AllFinite(mu) {
		clear(mu)
	}
	a := j.assess(ctx, x, mu, false)
	if !linalg.AllFinite(mu) {
		clear(mu)
	}
	return a
}

func (j *Judge) assess(ctx context.Context, x, mu []float64, prove bool) Assessment {
	if !j.e.MoveTo(x) || !linalg.AllFinite(mu) {
		nan := math.NaN()
		return Assessment{Flaw: NotFinite, Stationarity: nan, Feasibility: nan, Complementarity: nan, ObjectiveError: math.Inf(1)}
	}
	j.measureSizes()
	defer j.balanceMatrices(j.rowSize, solutionSpread)()
	j.cones.IntoPolar(ctx, mu)

	var a Assessment
	j.testRows(ctx, &a, mu)
	budget := 10 * j.tol * j.testSlopes(ctx, &a, mu)
	if !(a.ObjectiveError <= budget) {
		a.fail(NotAccurate)
	}
	if a.Flaw == NoFlaw && prove {
		j.testApproximations(ctx, &a, mu, budget)
	}
	return a
}

// Feasible tests only the feasibility of x.
func (j *Judge) Feasible(ctx context.Context, x []float64) (bool, Search) {
	if !j.e.MoveTo(x) {
		return false, Search{}
	}
	j.measureSizes()
	defer j.balanceMatrices(j.rowSize, solutionSpread)()
	var a Assessment
	none := make([]float64, len(j.e.G))
	if j.testRows(ctx, &a, none); a.Flaw == NoFlaw {
		j.testApproximations(ctx, &a, none, math.Inf(1))
	}
	return a.Flaw == NoFlaw, a.Search
}

// solutionSpread keeps the error of a projection far below the tolerance of every entry.
const solutionSpread = 1 << 12

// testRows applies tests 1 and 2, and adds the rows' part of the objective's error.
func (j *Judge) testRows(ctx context.Context, a *Assessment, mu []float64) {
	j.cones.Excess(ctx, j.excess, j.e.G)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if !p.Separable {
			j.testConstraint(a, p.From, p.To, mu, p.SteepViolation(j.e.G))
			continue
		}
		for row := p.From; row < p.To; row++ {
			j.testConstraint(a, row, row+1, mu, 0)
		}
	}
}

// testConstraint tests the constraint that has the given rows.
func (j *Judge) testConstraint(a *Assessment, from, to int, mu []float64, steepViolation float64) {
	var product, slackProduct float64
	for i := from; i < to; i++ {
		if !(math.Abs(j.excess[i]) <= j.tol*j.rowSize[i]) && j.rowSize[i] != 0 {
			a.fail(NotFeasible)
		}
		product += mu[i] * j.e.G[i]
		slackProduct += mu[i] * (j.e.G[i] - j.excess[i])
		a.ObjectiveError += math.Abs(mu[i] * j.excess[i])
	}
	a.ObjectiveError += math.Abs(slackProduct)
	floor := norm(j.floor[from:to])
	violation := max(norm(j.excess[from:to]), steepViolation)
	complementarity := math.Abs(product) / max(1, norm(mu[from:to]))
	if !a.within(violation, j.tol, floor) {
		a.fail(NotFeasible)
	}
	if !a.within(complementarity, j.tol, floor) {
		a.fail(NotComplementary)
	}
	a.Feasibility, a.Complementarity = max(a.Feasibility, violation), max(a.Complementarity, complementarity)
}

func norm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	return linalg.Norm2(v)
}

// BoundMultipliers returns the part of −(∇f + Dg*[mu]) that the bounds hold at the point
// of the last call of Solution.
func (j *Judge) BoundMultipliers() []float64 {
	nu := make([]float64, len(j.slope))
	for k, slope := range j.slope {
		if slope != 0 && eval.Finite(slope) && j.e.Room(k, j.e.X[k], slope) <= j.tol*j.size[k] {
			nu[k] = -slope
		}
	}
	return nu
}
