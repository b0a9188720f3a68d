package alm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/paper"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
)

// result builds the result of a run from its outcome.
func (r *run) result(ctx context.Context, out *proximal.Outcome) (result Result) {
	a := &out.Assessment
	if out.Status != verdict.Solved {
		*a = r.judge.Measure(ctx, out.X, out.Multiplier)
		a.Feasibility = max(a.Feasibility, out.Gap)
	}
	r.e.MoveTo(out.X)
	parts, count := r.split(r.e.G, out.Multiplier), len(r.e.Blocks)
	result = Result{
		Status: Status(out.Status), X: out.X, Objective: r.e.F, Ray: out.Ray,
		Values: parts[:count:count], Multipliers: parts[count:], Cones: r.e.Unscaled(),
		BoundMultipliers: r.judge.BoundMultipliers(), ObjectiveError: math.Inf(1), Method: r.method,
		Residuals: Residuals{a.Stationarity, a.Feasibility, a.Complementarity}, Tolerance: r.opt.Tolerance,
		Iterations: out.Last.Number, Evaluations: r.e.Count, Starts: 1, Last: Iteration(out.Last),
	}
	if out.Status == verdict.Solved || out.Status == verdict.Undecided && max(a.Stationarity, a.Feasibility) <= 1e-3 {
		result.ObjectiveError = a.ObjectiveError // It is of first order, so it needs a point near a solution.
	}
	if out.Status == verdict.Solved {
		result.Inert = a.Inert
	}
	if out.Farkas != nil {
		result.Farkas = r.split(out.Farkas)
	}
	if out.Status == verdict.Solved && r.opt.published == nil {
		result.Setup = &Setup{out.Setup}
	}
	if out.Status == verdict.Undecided {
		result.Status, result.Message = r.explainStop(ctx, out.Err, a)
		r.judge.Proofs.Bound(ctx, out.X, out.Multiplier)
	}
	result.addProof(r.judge.Proofs.Finding(), check.Gap(result.Objective, result.Tolerance))
	if out.Status != verdict.Undecided {
		result.Message = explainVerdict(&result, a)
	}
	return result
}

// split cuts vectors that are laid out like g into the constraints' parts, one vector after another.
func (r *run) split(vectors ...[]float64) [][]float64 {
	parts := make([][]float64, 0, len(vectors)*len(r.e.Blocks))
	for _, v := range vectors {
		for i := range r.e.Blocks {
			parts = append(parts, r.e.Blocks[i].Of(v))
		}
	}
	return parts
}

func explainVerdict(r *Result, a *verdict.Assessment) string {
	switch {
	case r.Status == Solved && a.AtFloor:
		return "the residuals are within the tolerance, or within the rounding error of their terms"
	case r.Status == Solved:
		return "the residuals are within the tolerance"
	case r.Farkas != nil && r.Scope == Local:
		return fmt.Sprintf("a Farkas multiplier, in floating point, shows that no point satisfies the constraints; here they are violated by %.3g", a.Feasibility)
	case r.Farkas != nil:
		return fmt.Sprintf("a Farkas multiplier proves that no point satisfies the constraints; here they are violated by %.3g", a.Feasibility)
	case r.Status == Infeasible:
		return fmt.Sprintf("the constraints are violated by %.3g, and no nearby point violates them less", a.Feasibility)
	case r.Ray != nil:
		return "the objective improves without end along a ray from this feasible point"
	}
	return "the objective kept improving at feasible points, until x was 1e50 times as large as at the start"
}

// explainEnd returns the status and the reason for a context that has ended.
func explainEnd(ctx context.Context) (Status, string) {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return TimeLimit, "time ran out"
	}
	return Interrupted, "the solve was interrupted"
}

// explainStop returns the status and the message for a run that has no verdict.
func (r *run) explainStop(ctx context.Context, err error, a *verdict.Assessment) (Status, string) {
	status, reason := Stalled, err.Error()
	switch {
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		status, reason = explainEnd(ctx)
	case errors.Is(err, proximal.ErrIterationLimit), errors.Is(err, paper.ErrIterationLimit):
		status, reason = IterationLimit, fmt.Sprintf("the limit of %d iterations was reached", r.opt.MaxIterations)
	case errors.Is(err, verdict.ErrRefinement):
		return EvaluationError, reason
	}
	return status, fmt.Sprintf("%s; %v (stationarity %.2g, feasibility %.2g, complementarity %.2g; tolerance %.2g)",
		reason, a.Flaw, a.Stationarity, a.Feasibility, a.Complementarity, r.opt.Tolerance)
}

// faultAtStart returns the result for a problem that is not finite at x, nor next to it.
func (r *run) faultAtStart(ctx context.Context, x []float64) Result {
	fault := r.e.Fault()
	out := proximal.Outcome{Err: paper.ErrNotFinite, X: slices.Clone(x), Multiplier: make([]float64, len(r.e.G))}
	out.Last.Bound = math.Inf(-1)
	result := r.result(ctx, &out)
	result.Status, result.Message = EvaluationError, fault+" at the start, and the problem is not finite at the points tried next to it"
	return result
}
