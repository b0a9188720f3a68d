package alm

import (
	"context"

	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/proximal"
)

// defaultMethod solves from the evaluator's point, and from the multiplier unless it is nil.
func (r *run) defaultMethod(ctx context.Context, multiplier []float64) proximal.Outcome {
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
	// A small problem is solved in less time than the interior-point phase needs to start. The model of
	// a linear program has no curvature, so its active set is slow to settle.
	if opt.Warm != nil && r.e.Polyhedral() || newton.IsSmall(r.e) && !r.e.Linear() {
		out, ended := proximal.SolveBySQP(ctx, r.e, &r.judge, &param)
		if ended {
			return out
		}
		param.Done = out.Last.Number
		r.e.MoveTo(r.judge.Start())
	}
	judge := r.judge // Only this copy goes to the heap, which spares a small solve a tenth of its time.
	switch {
	case r.parts.cuts != nil:
		return r.parts.cuts(ctx, r.e, &judge, param)
	case opt.Warm != nil && !r.e.Polyhedral():
		return proximal.Solve(ctx, r.e, &judge, param)
	}
	out, byInterior := r.parts.interior(ctx, r.e, &judge, param)
	if byInterior {
		r.method = "interior-point"
	}
	return out
}
