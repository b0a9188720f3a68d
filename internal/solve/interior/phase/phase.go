// Package phase is the default method from a cold start. It runs an interior-point method on an
// evaluator's problem, offers what that finds to the judge, and leaves the rest to the augmented
// Lagrangian method. docs/interior.md describes the whole.
package phase

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/interior"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// A run is one solve.
type run struct {
	e         *eval.Evaluator
	judge     *verdict.Judge
	param     proximal.Parameters
	out       proximal.Outcome
	incumbent verdict.Incumbent

	point   verdict.Point // The one that is being offered.
	nearest iterate       // The one with the least distance from a solution.
	lowest  iterate       // The lowest of the feasible ones, or else the least violated.
	better  []float64     // A point with which the judge refuted a solution.

	// examine is that of a suspicion, or nil if the second phase is to find out that there is no solution.
	examine func(ctx context.Context, r *run, m *interior.Convex, idle, last bool) bool
}

// An iterate is a point that a method has passed.
type iterate struct {
	verdict.Point
	objective, violation, distance float64
}

func (it *iterate) set(m method, e interior.Errors, snap bool) {
	it.objective, it.violation, it.distance = e.Objective, e.Primal, e.Distance()
	m.Point(it.X, it.Multiplier, snap)
}

const (
	// The judge sees the iterates that are within so many tolerances of a solution.
	offerDistance = 10

	// The second phase starts from an iterate within this distance, and otherwise from the start.
	finishDistance = 1e-4

	// Near a solution, a method may take so many steps that do not lower the distance by this factor.
	patience, progress = 4, 0.9

	// To halve the gap is progress too, down to this share of the tolerance.
	leastShare = 1e-8
)

// Solve runs both phases from the evaluator's point, where the problem must be finite. It reports
// whether the outcome is that of the first.
func Solve(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param proximal.Parameters) (out proximal.Outcome, first bool) {
	if len(e.G) == 0 || !suits(e) {
		return SolveWithinBounds(ctx, e, judge, param)
	}
	r := newRun(e, judge, param)
	r.examine = newSuspicion().examine
	system := isSystem(e)
	movable, bounded := countVariables(e)
	if system && movable == len(e.G) {
		for _, damping := range [...]interior.Damping{interior.ByStep, interior.ByResidual} {
			r.attempt(ctx, func() (method, error) {
				return interior.NewSquare(ctx, shape(e, nil), functions{e}, e.X, damping)
			})
		}
	}
	// For curved equations alone the second phase is the method of Levenberg and Marquardt, which is better.
	if !system || bounded > 0 || e.Affine() {
		r.attempt(ctx, func() (method, error) { return newMethod(ctx, e, judge.Start()) })
	}
	if r.out.Status == verdict.Solved && r.multipliersRanAway() {
		return r.withFreshMultipliers(ctx)
	}
	return r.complete(ctx)
}

// SolveWithinBounds is Solve without the methods for constraints, which it leaves to the second phase.
//
// Bounds alone need no barrier, since the second phase projects onto them. But it finds the active ones
// of a fine grid only a few at a time, so a quadratic program gets the convex method.
func SolveWithinBounds(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param proximal.Parameters) (out proximal.Outcome, first bool) {
	if _, bounded := countVariables(e); len(e.G) > 0 || !e.Quadratic || bounded == 0 {
		return proximal.Solve(ctx, e, judge, param), false
	}
	r := newRun(e, judge, param)
	r.attempt(ctx, func() (method, error) { return newConvex(ctx, e, nil) })
	return r.complete(ctx)
}

func newRun(e *eval.Evaluator, judge *verdict.Judge, param proximal.Parameters) *run {
	r := &run{e: e, judge: judge, param: param, incumbent: judge.NewIncumbent()}
	r.out.Last.Number = param.Done
	r.out.Last.Bound, r.nearest.distance, r.lowest.distance, r.lowest.violation = math.Inf(-1), math.Inf(1), math.Inf(1), math.Inf(1)
	e.Allocate(eval.Vectors{&r.point.X, &r.nearest.X, &r.lowest.X}, eval.Vectors{&r.point.Multiplier, &r.nearest.Multiplier, &r.lowest.Multiplier})
	return r
}

// complete returns the outcome of the first phase if that has one, and otherwise runs the second.
func (r *run) complete(ctx context.Context) (out proximal.Outcome, first bool) {
	if r.out.Status != verdict.Undecided {
		return r.out, true
	}
	for _, it := range [2]*iterate{&r.lowest, &r.nearest} {
		if it.distance < math.Inf(1) && r.e.MoveTo(it.X) {
			r.incumbent.Offer(ctx, it.Multiplier, 0, it.distance)
		}
	}
	if r.out.Err != nil {
		best := r.incumbent.Best(ctx)
		r.out.X, r.out.Multiplier = best.X, best.Multiplier
		return r.out, true
	}
	return r.finish(ctx), false
}

func (r *run) ended() bool { return r.out.Status != verdict.Undecided || r.out.Err != nil }

// attempt runs a method from the start, unless an earlier one has come near a solution.
func (r *run) attempt(ctx context.Context, begin func() (method, error)) {
	if r.ended() || r.nearest.distance <= r.param.Tolerance {
		return
	}
	r.e.MoveTo(r.judge.Start())
	m, err := begin()
	if err == nil {
		err = r.iterate(ctx, m)
	}
	if r.out.Status == verdict.Undecided && (ctx.Err() != nil || errors.Is(err, proximal.ErrIterationLimit)) {
		r.out.Err = cmp.Or(ctx.Err(), err)
	}
}

// iterate takes steps until the judge has decided, and otherwise returns the reason why it stopped.
func (r *run) iterate(ctx context.Context, m method) error {
	convex, _ := m.(*interior.Convex)
	reach := offerDistance * r.param.Tolerance
	for idle, held := 0, 0; r.out.Last.Number < r.param.MaxIterations; {
		before := m.Errors()
		err := cmp.Or(ctx.Err(), m.Step(ctx))
		e := m.Errors()
		if idle++; e.Distance() < progress*r.nearest.distance || e.Gap < before.Gap/2 && !r.isWithin(e, leastShare) {
			idle = 0
		}
		if err == nil {
			r.report(e)
		}
		r.remember(m, e)
		// The convex method watches its own progress.
		last := err != nil || convex == nil && r.nearest.distance <= reach && idle >= patience
		near := e.Distance() <= reach
		due := near && (last || idle > 0 || r.isAccurate(before, e))
		if held++; !due || last || held > r.centringSteps() {
			held = 0
		}
		m.Hold(held > 0)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case held > 0:
			idle = 0
		case due && r.offer(ctx, m, last):
			return nil
		case !near && convex != nil && r.examine != nil && r.examine(ctx, r, convex, idle > 0, last):
			return nil
		case last:
			if r.nearest.distance <= reach && r.nearest.distance < e.Distance() && convex != nil {
				r.conclude(r.nearest.Point, r.assess(ctx, r.nearest.Point))
			}
			return err
		}
	}
	return proximal.ErrIterationLimit
}

// isAccurate reports whether the objective is as certain as is worth while. An interior point is never
// better than its gap, so the steps go on beyond the tolerance while each gains several digits.
func (r *run) isAccurate(before, e interior.Errors) bool {
	const gain, share = 10, 1e-3
	superlinear := r.e.Polyhedral() && gain*e.Uncertainty < before.Uncertainty
	return r.isWithin(e, share) || !superlinear && r.isWithin(e, 1)
}

// centringSteps returns how many steps should keep μ before an iterate is offered. They give x all its
// digits in a curved cone, which a large problem would pay for with a fifth of its time.
func (r *run) centringSteps() int {
	const steps, small = 3, 500
	if r.e.Polyhedral() || len(r.e.X)+len(r.e.G) > small {
		return 0
	}
	return steps
}

// isWithin reports whether the uncertainty of the objective is within a share of the tolerance.
func (r *run) isWithin(e interior.Errors, share float64) bool {
	const zero = 1e-4 // The share of its size below which f counts as zero.
	return e.Uncertainty <= share*r.param.Tolerance*max(math.Abs(e.Objective), zero*min(1, e.Size))
}

// remember keeps the iterate if it is the best in either sense.
func (r *run) remember(m method, e interior.Errors) {
	if distance := e.Distance(); distance < r.nearest.distance {
		r.nearest.set(m, e, distance <= offerDistance*r.param.Tolerance)
	}
	level, least := max(e.Primal, r.param.Tolerance), max(r.lowest.violation, r.param.Tolerance)
	if level < least || level == least && e.Objective < r.lowest.objective {
		r.lowest.set(m, e, false)
	}
}

// offer asks for a verdict on the iterate, first as it is snapped to the boundary. It reports whether
// more steps are needless.
func (r *run) offer(ctx context.Context, m method, last bool) bool {
	p := &r.point
	m.Point(p.X, p.Multiplier, true)
	a := r.assess(ctx, *p)
	if a.Status != verdict.Solved && a.Better == nil {
		x, multiplier := slices.Clone(p.X), slices.Clone(p.Multiplier)
		if m.Point(p.X, p.Multiplier, false); !slices.Equal(x, p.X) || !slices.Equal(multiplier, p.Multiplier) {
			a = r.assess(ctx, *p)
		}
	}
	if r.better = a.Better; a.Status != verdict.Solved {
		return a.Better != nil
	}
	// The method sizes f at its start, which may be far out. The judge sizes it here.
	coarse := a.ObjectiveError > r.param.Tolerance*max(10*math.Abs(r.e.F), a.LeastSize/10)
	if _, convex := m.(*interior.Convex); (a.AtFloor || coarse) && !convex && !last {
		return false // Another Newton step may meet the tolerance itself.
	}
	constant := linalg.NormInf(r.e.Grad) == 0 && linalg.NormInf(r.e.H.Values) == 0
	if barrier, ok := m.(interface{ CurvesUpwards(context.Context) bool }); ok && !constant && !r.e.Linear() && !barrier.CurvesUpwards(ctx) {
		return true // The second phase can leave a saddle point.
	}
	r.conclude(*p, a)
	return true
}

// conclude ends the run at a point, if that is a solution.
func (r *run) conclude(p verdict.Point, a verdict.Assessment) {
	if a.Status == verdict.Solved {
		r.out.Status, r.out.X, r.out.Multiplier, r.out.Assessment = a.Status, p.X, p.Multiplier, a
	}
}

// assess judges a point. Where f is stationary by itself, it needs no multiplier.
func (r *run) assess(ctx context.Context, p verdict.Point) verdict.Assessment {
	if r.e.MoveTo(p.X) && linalg.NormInf(r.e.Grad) == 0 {
		clear(p.Multiplier)
	}
	return r.judge.Solution(ctx, p.X, p.Multiplier)
}

// report counts a step as an iteration.
func (r *run) report(e interior.Errors) {
	it := &r.out.Last
	it.Number++
	it.Objective, it.Evaluations = e.Objective, r.e.Count
	it.Gradient, it.Violation = e.Dual, max(e.Primal, e.Mu)
	it.Stationarity = it.Gradient / max(1, linalg.NormInf(r.e.Grad))
	if r.param.Progress != nil {
		r.param.Progress(*it)
	}
}

// finish runs the second phase: from where the first led, and failing that from the start.
func (r *run) finish(ctx context.Context) proximal.Outcome {
	param := r.param
	param.Incumbent, param.Done = &r.incumbent, r.out.Last.Number
	if r.better != nil && r.e.MoveTo(r.better) {
		return proximal.Solve(ctx, r.e, r.judge, param)
	}
	if r.nearest.distance <= finishDistance && r.e.MoveTo(r.nearest.X) {
		warm := param
		warm.Multiplier = r.nearest.Multiplier
		out := proximal.Solve(ctx, r.e, r.judge, warm)
		if out.Status != verdict.Undecided || ctx.Err() != nil || out.Last.Number >= param.MaxIterations {
			return out
		}
		param.Done = out.Last.Number
	}
	r.e.MoveTo(r.judge.Start())
	return proximal.Solve(ctx, r.e, r.judge, param)
}

// multipliersRanAway reports whether the solution misses the tolerance because its multipliers are
// so large that their rounding error does. They grow without end where the constraints have no interior.
func (r *run) multipliersRanAway() bool {
	if r.out.Assessment.Stationarity <= r.param.Tolerance || !r.e.MoveTo(r.out.X) {
		return false
	}
	terms := make([]float64, len(r.e.X))
	r.e.ColumnTerms(terms, r.out.Multiplier)
	return eval.Epsilon*linalg.NormInf(terms) > r.param.Tolerance*max(1, linalg.NormInf(r.e.Grad))
}

// withFreshMultipliers gives the second phase a few iterations from the solution, without its
// multipliers. It returns the more stationary of the two solutions, and whether that is the first.
func (r *run) withFreshMultipliers(ctx context.Context) (proximal.Outcome, bool) {
	const iterations = 20
	param := r.param
	param.Done = r.out.Last.Number
	param.MaxIterations = min(param.MaxIterations, param.Done+iterations)
	out := proximal.Solve(ctx, r.e, r.judge, param)
	if out.Status == verdict.Solved && out.Assessment.Stationarity < r.out.Assessment.Stationarity {
		return out, false
	}
	r.out.Last.Number = max(r.out.Last.Number, out.Last.Number)
	r.judge.Solution(ctx, r.out.X, r.out.Multiplier) // The result's bound multipliers come from the judge's last point.
	return r.out, true
}
