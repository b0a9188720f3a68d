package alm

import (
	"context"

	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/proximal"
)

// parameters returns those of the default method, for a start with the given multiplier or nil.
func (r *run) parameters(multiplier []float64) proximal.Parameters {
	opt := &r.opt
	param := proximal.Parameters{
		Tolerance: opt.Tolerance, Sigma: opt.Sigma, Tau: opt.Tau, Rho: opt.Rho, Epsilon: opt.Epsilon, Radius: opt.Radius,
		MaxIterations: opt.MaxIterations, Multiplier: multiplier,
	}
	if opt.Warm != nil && opt.Warm.Setup != nil {
		param.Setup = &opt.Warm.Setup.setup
	}
	if progress := opt.Progress; progress != nil {
		param.Progress = func(it proximal.Iteration) { progress(Iteration(it)) }
	}
	return param
}

// quickAttempt tries SQP on a warm or a small problem, and reports whether that ended the solve.
// Otherwise it returns to the start, and counts its iterations as done.
//
// It solves a small problem in less time than the interior-point phase needs to start. But the
// model of a linear program has no curvature, so its active set is slow to settle.
func (r *run) quickAttempt(ctx context.Context, param *proximal.Parameters, out *proximal.Outcome) (ended bool) {
	if r.opt.Warm != nil && r.e.Polyhedral() || newton.IsSmall(r.e) && !r.e.Linear() {
		if ended = proximal.SolveBySQP(ctx, r.e, &r.judge, param, out); !ended {
			param.Done = out.Last.Number
			r.e.MoveTo(r.judge.Start())
		}
	}
	return ended
}

// bothPhases solves from the evaluator's point, by the phases that suit the problem.
func (r *run) bothPhases(ctx context.Context, param proximal.Parameters) proximal.Outcome {
	judge := r.judge // Only this copy goes to the heap.
	switch {
	case r.parts.cuts != nil:
		return r.parts.cuts(ctx, r.e, &judge, param)
	case r.opt.Warm != nil && !r.e.Polyhedral():
		return proximal.Solve(ctx, r.e, &judge, param)
	}
	out, byInterior := r.parts.interior(ctx, r.e, &judge, param)
	if byInterior {
		r.method = "interior-point"
	}
	return out
}
