// Package proximal is the outer loop of the default method: a proximal augmented Lagrangian
// method on an equilibrated problem. Package newton solves its subproblems, and package
// verdict judges what it finds. docs/solver.md describes the whole.
package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/diagnose"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/refine"
	"github.com/copal/copal/internal/solve/verdict"
)

// A run is one solve. Each of its parts holds the state of one job.
type run struct {
	method
	judge *verdict.Judge
	out   Outcome

	progress   progress
	stagnation stagnation
	diagnosis  diagnose.Diagnosis

	lastRecovered float64 // f at the last feasible point that a diverged subproblem led to.

	better     []float64 // A lower feasible point that the judge has just found, or nil,
	lastBetter float64   // and f at the lowest such point so far.

	nullStep bool // Whether the next subproblem keeps the centre of the last.
	restarts int  // From the best point, after a lack of progress.
}

// Solve runs the method from the evaluator's point, where the problem must be finite.
func Solve(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param Parameters) Outcome {
	var r run
	r.judge, r.diagnosis, r.lastRecovered = judge, diagnose.New(e, judge, param.Tolerance), math.Inf(1)
	r.lastBetter = math.Inf(1)
	r.progress.begin(e, judge)
	r.begin(e, param)
	for !r.ended() {
		switch {
		case ctx.Err() != nil:
			r.out.Err = ctx.Err()
		case r.progress.last.Number >= param.MaxIterations:
			r.out.Err = ErrIterationLimit
		default:
			r.iterate(ctx)
		}
	}
	r.finish(ctx)
	return r.out
}

func (r *run) ended() bool { return r.out.Status != verdict.Undecided || r.out.Err != nil }

// iterate is one outer iteration.
func (r *run) iterate(ctx context.Context) {
	s := &r.sub
	if !r.nullStep {
		copy(s.Centre, s.X())
	}
	report := r.minimize(ctx, r.countStep) // Step 1 of the paper's Algorithm 1.
	if report.Outcome == newton.Diverged {
		r.recover(ctx)
		r.record(ctx, report, verdict.Search{})
		r.suspectUnbounded(ctx, report)
		r.checkProgress(ctx, report, false)
		return
	}
	search := r.seekSolution(ctx, report)
	if !search.Ran && !r.ended() {
		search = refine.Cones(ctx, r.e, r.sub.Y, report.Residuals.Total()) // Move to Kᵏ⁺¹.
	}
	r.record(ctx, report, search)
	if r.checkProgress(ctx, report, search.Changed) || r.takeBetter() {
		return
	}

	// An approximation has rays that its cone lacks. As in a bundle method, a long move
	// that a new vector cuts off changes nothing else.
	r.nullStep = search.Changed && report.Outcome == newton.Converged && s.Distance(s.Centre) > 10
	if r.nullStep || r.ended() || ctx.Err() != nil {
		return
	}
	if r.suspectUnbounded(ctx, report) || report.Outcome != newton.StepLimit && r.stagnation.alarm(report.Residuals.Primal, r.schedule.last.Primal, s.Rho) && r.suspectInfeasible(ctx) {
		return
	}
	r.update(report, search.Changed) // Steps 2 to 4.
	if r.scalingIsStale(report.Residuals) {
		r.rescale()
	}
}

// seekSolution asks for a verdict once the scaled residuals are near the tolerance. It returns
// what the judge's searches of the approximated cones did.
func (r *run) seekSolution(ctx context.Context, report newton.Report) verdict.Search {
	s := &r.sub
	if report.Outcome == newton.Stopped || report.Residuals.Total() > 2*r.param.Tolerance && report.Outcome != newton.Stuck {
		return verdict.Search{}
	}
	var x, mu []float64
	r.e.Allocate(eval.Vectors{&x}, eval.Vectors{&mu})
	copy(x, s.X())
	copy(mu, s.Y)
	a := r.judge.Solution(ctx, x, mu)
	if r.better = a.Better; a.Better != nil || a.Search.Changed || a.Flaw == local.NotFeasible {
		return a.Search
	}
	if !r.e.Linear() && !s.ProvedConvex() && s.LeaveSaddle(ctx, r.param.Tolerance*a.LeastSize) {
		r.schedule = newSchedule()
		return a.Search
	}
	if a.Status != verdict.Solved || ctx.Err() != nil { // The search for a saddle may have been cut short.
		return a.Search
	}
	r.out.Status, r.out.X, r.out.Multiplier, r.out.Assessment = a.Status, x, mu, a
	return a.Search
}

// takeBetter begins afresh at the point that refuted a solution, and reports whether there was one.
func (r *run) takeBetter() bool {
	better := r.better
	if r.better = nil; better == nil || r.ended() || !r.moveTo(better) {
		return false
	}
	if r.e.F < r.lastBetter {
		r.lastBetter = r.e.F
		r.progress.restart()
	}
	r.nullStep = false
	r.reset()
	return true
}

// record reports the iteration that has just ended.
func (r *run) record(ctx context.Context, report newton.Report, search verdict.Search) {
	if !r.ended() {
		r.out.Err = search.Err
	}
	r.progress.record(ctx, r.judge, &r.sub, report, search, r.out.Status == verdict.Solved)
	if r.param.Progress != nil {
		r.param.Progress(r.progress.last)
	}
}

// countStep counts an accelerated step as an iteration, since it updates the multipliers. It
// reports false in place of the last that is allowed, which iterate completes.
func (r *run) countStep() bool {
	if r.progress.last.Number+1 >= r.param.MaxIterations {
		return false
	}
	r.progress.last.Number++
	if r.param.Progress != nil {
		r.progress.describe(&r.sub)
		r.param.Progress(r.progress.last)
	}
	return true
}

// checkProgress restarts a run that makes none, and in the end stops it. It reports whether
// it did either. The units may have been fitted at a point that was unlike the solution.
func (r *run) checkProgress(ctx context.Context, report newton.Report, refined bool) bool {
	const maxRestarts = 2
	err := r.progress.check(report, refined)
	switch {
	case err == nil || r.ended():
		return false
	case r.restarts == maxRestarts:
		r.out.Err = err
	default:
		r.restarts++
		r.moveTo(r.progress.incumbent.Best(ctx).X)
		r.reset()
		r.progress.restart()
	}
	r.nullStep = false
	return true
}

// scalingIsStale reports whether the derivatives may have changed much since they were
// scaled: after a long move, or when the scaled residuals understate the user's.
func (r *run) scalingIsStale(now newton.Residuals) bool {
	it := &r.progress.last
	understated := now.Dual < 1e-4*min(1, it.Stationarity) || now.Primal < 1e-4*min(1, it.Violation)
	return r.scaling.IsStale(r.e, understated)
}

// finish completes the outcome.
func (r *run) finish(ctx context.Context) {
	out := &r.out
	out.Last = r.progress.last
	switch {
	case out.Status == verdict.Solved:
		out.Setup = r.setup()
	case out.Status == verdict.Undecided:
		best := r.progress.incumbent.Best(ctx)
		out.X, out.Multiplier, out.Gap = best.X, best.Multiplier, best.Gap
	}
}
