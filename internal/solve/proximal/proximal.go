// Package proximal is the outer loop of the default method: a proximal augmented Lagrangian
// method on an equilibrated problem. Package newton solves its subproblems, and package
// verdict judges what it finds. docs/solver.md describes the whole.
package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/diagnose"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/refine"
	"github.com/copal/copal/internal/solve/verdict"
)

// A run is one solve. Each of its parts holds the state of one job.
type run struct {
	method
	judge      *verdict.Judge
	diagnosis  *diagnose.Diagnosis
	progress   progress
	stagnation stagnation
	out        Outcome
	restarts   int // After a lack of progress.
}

// Solve runs the method from the evaluator's point, where the problem must be finite.
func Solve(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param Parameters) Outcome {
	r := run{judge: judge, diagnosis: diagnose.New(e, judge, param.Tolerance), progress: newProgress(e, judge, &param)}
	r.begin(e, &param)
	for !r.ended() {
		if r.out.Err = limit(ctx, r.progress.last.Number, &param); r.out.Err == nil {
			r.iterate(ctx)
		}
	}
	r.finish(ctx)
	return r.out
}

// limit returns the error of a run that may not go on after so many iterations, or nil.
func limit(ctx context.Context, iterations int, param *Parameters) error {
	if ctx.Err() == nil && iterations >= param.MaxIterations {
		return ErrIterationLimit
	}
	return ctx.Err()
}

func (r *run) ended() bool { return r.out.Status != verdict.Undecided || r.out.Err != nil }

// iterate is one outer iteration.
func (r *run) iterate(ctx context.Context) {
	s := &r.sub
	copy(s.Centre, s.X())
	report := r.minimize(ctx)
	if report.Outcome == newton.Diverged {
		r.recover(ctx)
		r.record(ctx, report, verdict.Search{})
		r.suspectUnbounded(ctx, report)
		r.checkProgress(ctx, report, false)
		return
	}
	search, better := r.seekSolution(ctx, report)
	if !search.Ran && !r.ended() {
		search = refine.Cones(ctx, r.e, s.Y, report.Residuals.Total()) // Move to Kᵏ⁺¹.
	}
	r.record(ctx, report, search)
	switch {
	case r.ended() || ctx.Err() != nil:
	case r.checkProgress(ctx, report, search.Changed):
	case better != nil && r.restartAt(better, r.param.Tau*min(s.Rho, maxWarmRho)): // A soft penalty would lead back to the same point.
	case r.suspectUnbounded(ctx, report):
	case r.stagnation.alarm(report, r.schedule.last.Primal, s.Rho) && r.suspectInfeasible(ctx):
	default:
		r.update(report, search.Changed)
		if r.scalingIsStale(report.Residuals) {
			r.rescale()
		}
	}
}

// seekSolution asks for a verdict once the scaled residuals are near the tolerance. It returns what the
// judge's searches of the approximated cones did, and any lower feasible point that refutes this one.
func (r *run) seekSolution(ctx context.Context, report newton.Report) (search verdict.Search, better []float64) {
	if report.Outcome == newton.Stopped || report.Residuals.Total() > 2*r.param.Tolerance && report.Outcome != newton.Stuck {
		return search, nil
	}
	x, mu := r.point()
	a := r.judge.Solution(ctx, x, mu)
	switch {
	case a.Status != verdict.Solved:
	case r.leaveSaddle(ctx, a.LeastSize):
		r.schedule = newSchedule()
	case ctx.Err() == nil: // Otherwise the search for a saddle may have been cut short.
		r.out.Status, r.out.X, r.out.Multiplier, r.out.Assessment = a.Status, x, mu, a
	}
	return a.Search, a.Better
}

// restartAt begins afresh at a feasible point and the given ρ, if the problem is finite there, and reports whether it is.
func (r *run) restartAt(x []float64, rho float64) bool {
	if !r.moveTo(x) {
		return false
	}
	r.reset()
	r.sub.Rho = rho
	r.progress.reach(r.e.F)
	return true
}

// record reports the iteration that has just ended.
func (r *run) record(ctx context.Context, report newton.Report, search verdict.Search) {
	if !r.ended() {
		r.out.Err = search.Err
	}
	r.progress.record(ctx, &r.sub, report, search, r.out.Status == verdict.Solved)
	if r.param.Progress != nil {
		r.param.Progress(r.progress.last)
	}
}

// maxRestarts bounds the restarts after a lack of progress.
const maxRestarts = 2

// checkProgress restarts a run that makes none, and in the end stops it. It reports whether it did
// either. The run may be at a saddle, or its units may have been fitted at a point unlike the solution.
func (r *run) checkProgress(ctx context.Context, report newton.Report, refined bool) bool {
	err := r.progress.check(report, refined)
	switch {
	case err == nil || r.ended():
		return false
	case r.restarts == maxRestarts:
		r.out.Err = err
		return true
	case r.e.Linear() || !r.sub.LeaveSaddle(ctx, r.param.Tolerance*math.Abs(r.e.F)):
		r.moveTo(r.progress.incumbent.Best(ctx).X)
	}
	r.restarts++
	r.reset()
	r.progress.restart()
	return true
}

// scalingIsStale reports whether the derivatives may have changed much since they were
// scaled: after a long move, or when the scaled residuals understate the user's.
func (r *run) scalingIsStale(now newton.Residuals) bool {
	const share = 1e-4
	it := &r.progress.last
	understated := now.Dual < share*min(1, it.Stationarity) || now.Primal < share*min(1, it.Violation)
	return r.scaling.IsStale(r.e, understated)
}

// finish completes the outcome.
func (r *run) finish(ctx context.Context) {
	out := &r.out
	out.Last = r.progress.last
	switch out.Status {
	case verdict.Solved:
		out.Setup = r.setup()
	case verdict.Undecided:
		best := r.progress.incumbent.Best(ctx)
		out.X, out.Multiplier, out.Gap = best.X, best.Multiplier, best.Gap
	}
}
