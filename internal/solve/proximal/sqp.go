package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/verdict"
)

// SQP gives up after so many steps in a row that do not lower the least residual by this factor.
const sqpPatience, sqpProgress = 20, 0.9

// SolveBySQP is a quick attempt at a problem whose cones are all separable, from the evaluator's point.
// It reports whether it ended the solve. Otherwise the outcome tells only how many iterations are spent.
func SolveBySQP(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param *Parameters) (out Outcome, ended bool) {
	var m method
	m.begin(e, param)
	out.Last = Iteration{Number: param.Done, Bound: math.Inf(-1)}
	s, going := m.sub.BeginSQP(ctx)
	for least, idle := math.Inf(1), 0; going && idle < sqpPatience && out.Last.Number < param.MaxIterations && s.Step(ctx); {
		if idle++; s.Residual < sqpProgress*least {
			least, idle = s.Residual, 0
		}
		converged := s.Residual <= param.Tolerance || s.IsShort() && idle > 0 // Rounding error may stop the residual.
		if out.Last.Number++; converged || param.Progress != nil {
			out.Last.describe(e, s.Solver)
		}
		if param.Progress != nil {
			param.Progress(out.Last)
		}
		if !converged {
			continue
		}
		if lower := m.offer(ctx, judge, &out); lower != nil && e.MoveTo(lower) {
			next, judge := *param, *judge // The copy keeps the caller's judge off the heap.
			next.Multiplier, next.Done = nil, out.Last.Number
			return Solve(ctx, e, &judge, next), true
		}
		going = out.Status == verdict.Undecided && idle == 0 && e.MoveTo(s.X())
	}
	if out.Status == verdict.Undecided {
		if out.Err = limit(ctx, out.Last.Number, param); out.Err == nil {
			return out, false
		}
		m.stop(ctx, judge, &out)
	}
	return out, true
}

// offer completes the outcome if the point is a solution. It returns any lower point that refutes it.
//
// Dependent rows can make the multipliers of a stiff model so large that their rounding error excuses
// any slope. So a cold start, which loses little by trying another method, must meet the tolerance itself.
func (m *method) offer(ctx context.Context, judge *verdict.Judge, out *Outcome) (lower []float64) {
	x, mu := m.point()
	a := judge.Solution(ctx, x, mu)
	switch {
	case a.Status != verdict.Solved:
	case m.leaveSaddle(ctx, a.LeastSize):
		return m.sub.X()
	case ctx.Err() == nil && (m.param.Multiplier != nil || a.Stationarity <= m.param.Tolerance):
		out.Status, out.X, out.Multiplier, out.Assessment, out.Setup = a.Status, x, mu, a, m.setup()
	}
	return a.Better
}

// stop gives the outcome the better of the start and the present point.
func (m *method) stop(ctx context.Context, judge *verdict.Judge, out *Outcome) {
	incumbent := judge.NewIncumbent()
	if m.e.MoveTo(m.sub.X()) && out.Last.Number > m.param.Done {
		out.Last.describe(m.e, &m.sub)
		incumbent.Offer(ctx, m.sub.Y, 0, max(out.Last.Stationarity, out.Last.Violation))
	}
	best := incumbent.Best(ctx)
	out.X, out.Multiplier = best.X, best.Multiplier
}
