package alm

import (
	"context"
	"errors"

	"github.com/copal/copal/internal/solve/cuts"
	"github.com/copal/copal/internal/solve/interior/phase"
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
	if cuts.Suits(r.e) {
		return cuts.Solve(ctx, r.e, &r.judge, param)
	}
	if opt.Warm != nil {
		warm := param
		warm.Near = r.e.Polyhedral()
		out := proximal.Solve(ctx, r.e, &r.judge, warm)
		if !errors.Is(out.Err, proximal.ErrNotNear) {
			return out
		}
		param.Done = out.Last.Number
		r.e.MoveTo(r.judge.Start())
	}
	out, byInterior := phase.Solve(ctx, r.e, &r.judge, param)
	if byInterior {
		r.method = "interior-point"
	}
	return out
}
