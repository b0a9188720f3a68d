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
)

// Solve runs both phases from the evaluator's point, where the problem must be finite. It reports
// whether the outcome is that of the first.
func Solve(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param proximal.Parameters) (out proximal.Outcome, first bool) {
	// Bounds alone need no barrier, since the second phase projects onto them. But it finds the active
	// ones of a fine grid only a few at a time, so a quadratic program gets the convex method.
	movable, bounded := countVariables(e)
	if len(e.G) == 0 && !(e.Quadratic && bounded > 0) || e.ImplicitJacobian() {
		return proximal.Solve(ctx, e, judge, param), false
	}
	r := run{e: e, judge: judge, param: param, incumbent: judge.NewIncumbent()}
	r.out.Last.Number = param.Done
	r.out.Last.Bound, r.nearest.distance, r.lowest.violation = math.Inf(-1), math.Inf(1), math.Inf(1)
	e.Allocate(eval.Vectors{&r.point.X, &r.nearest.X, &r.lowest.X}, eval.Vectors{&r.point.Multiplier, &r.nearest.Multiplier, &r.lowest.Multiplier})
	system := isSystem(e)
	if system && movable == len(e.G) {
		for _, damping := range [...]interior.Damping{interior.ByStep, interior.ByResidual} {
			r.attempt(ctx, func() (method, error) {
				return interior.NewSquare(ctx, interior.Shape{Lower: e.Lower, Upper: e.Upper, J: &e.J}, functions{e}, e.X, damping)
			})
		}
	}
	// For curved equations alone the second phase is the method of Levenberg and Marquardt, which is better.
	if !system || bounded > 0 || e.Affine() {
		r.attempt(ctx, func() (method, error) { return newMethod(ctx, e) })
	}
	if r.out.Status != verdict.Undecided {
		return r.out, true
	}
	for _, it := range [2]*iterate{&r.lowest, &r.nearest} {
		if r.lowest.violation < math.Inf(1) && e.MoveTo(it.X) {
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
	suspicion, tol := newSuspicion(), r.param.Tolerance
	for idle := 0; r.out.Last.Number < r.param.MaxIterations; {
		err := cmp.Or(ctx.Err(), m.Step(ctx))
		e := m.Errors()
		if idle++; e.Distance() < progress*r.nearest.distance {
			idle = 0
		}
		if err == nil {
			r.report(e)
		}
		r.remember(m, e)
		// The convex method watches its own progress.
		last := err != nil || convex == nil && r.nearest.distance <= offerDistance*tol && idle >= patience
		switch near := e.Distance() <= offerDistance*tol; {
		case ctx.Err() != nil:
			return ctx.Err()
		case near && (last || idle > 0 || isAccurate(e, tol)) && r.offer(ctx, m, last):
			return nil
		case !near && convex != nil && suspicion.examine(ctx, r, convex, last):
			return nil
		case last:
			return err
		}
	}
	return proximal.ErrIterationLimit
}

// isAccurate reports whether the uncertainty of the objective is within the tolerance. An interior
// point is never better than that says, so it is taken beside |f| even where f is small.
func isAccurate(e interior.Errors, tol float64) bool {
	const zero = 1e-4 // The share of its size below which f counts as zero.
	return e.Uncertainty <= tol*max(math.Abs(e.Objective), zero*min(1, e.Size))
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
	a := r.assess(ctx)
	if a.Status != verdict.Solved && a.Better == nil {
		x, multiplier := slices.Clone(p.X), slices.Clone(p.Multiplier)
		if m.Point(p.X, p.Multiplier, false); !slices.Equal(x, p.X) || !slices.Equal(multiplier, p.Multiplier) {
			a = r.assess(ctx)
		}
	}
	if r.better = a.Better; a.Status != verdict.Solved {
		return a.Better != nil
	}
	switch m := m.(type) {
	case *interior.Barrier:
		if linalg.NormInf(r.e.Grad)+linalg.NormInf(r.e.H.Values) > 0 && !r.e.Linear() && !m.CurvesUpwards(ctx) {
			return true // The second phase can leave a saddle point.
		}
	case *interior.Square:
		if a.AtFloor && !last {
			return false // Another step may meet the tolerance itself.
		}
	}
	r.out.Status, r.out.X, r.out.Multiplier, r.out.Assessment = a.Status, p.X, p.Multiplier, a
	return true
}

// assess judges the point. Where f is stationary by itself, it needs no multiplier.
func (r *run) assess(ctx context.Context) verdict.Assessment {
	if r.e.MoveTo(r.point.X) && linalg.NormInf(r.e.Grad) == 0 {
		clear(r.point.Multiplier)
	}
	a := r.judge.Solution(ctx, r.point.X, r.point.Multiplier)
	return a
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
