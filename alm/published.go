package alm

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/paper"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// algorithm1 is the paper's method. It stops when the paper's test of success holds and the judge agrees.
type algorithm1 struct{}

func (algorithm1) solve(ctx context.Context, r run, multiplier []float64) proximal.Outcome {
	e, opt := r.e, &r.opt
	var at []float64
	problem := paper.Problem{
		Start: slices.Clone(e.X), Lower: e.Lower, Upper: e.Upper, Multiplier: multiplier, Cones: r.e.Unscaled(),
		Evaluate: func(g, x []float64) float64 {
			at = append(at[:0], x...)
			f, values := e.Values(x)
			copy(g, values)
			return f
		},
		Gradient: func(dst, _, mu []float64) { e.LagrangianGradient(dst, at, mu) },
	}
	param := paper.Parameters{
		Sigma: opt.Sigma, Tau: opt.Tau, Rho: opt.Rho, Epsilon: opt.Epsilon, Radius: opt.Radius,
		Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations,
	}
	out, incumbent := proximal.Outcome{Last: proximal.Iteration{Bound: math.Inf(-1)}}, r.judge.NewIncumbent()
	out.Err = paper.Run(ctx, problem, param, func(it paper.Iterate) (stop bool) {
		e.MoveTo(it.X)
		out.Last = proximal.Iteration{
			Number: it.Number, Objective: it.Objective, Bound: math.Inf(-1), Gradient: it.Gradient,
			Stationarity: it.Gradient / max(1, linalg.NormInf(e.Grad)), Violation: it.Violation, Gap: it.Found,
			Rho: it.Rho, Failures: it.Failures, Evaluations: e.Count,
		}
		if opt.Progress != nil {
			opt.Progress(Iteration(out.Last))
		}
		if it.Success {
			mu := slices.Clone(it.Mu)
			if a := r.judge.Solution(ctx, it.X, mu); a.Status == verdict.Solved {
				out.Status, out.X, out.Multiplier, out.Assessment = a.Status, slices.Clone(it.X), mu, a
				return true
			}
		}
		incumbent.Offer(ctx, it.Mu, it.Found, max(out.Last.Stationarity, it.Violation, it.Found))
		return false
	})
	if refine := (*paper.RefineError)(nil); errors.As(out.Err, &refine) {
		out.Err = verdict.RefinementError(refine.Cone, e.Blocks[refine.Cone].Name, refine.Err)
	}
	if out.Status == verdict.Undecided {
		best := incumbent.Best(ctx)
		out.X, out.Multiplier, out.Gap = best.X, best.Multiplier, best.Gap
	}
	return out
}
