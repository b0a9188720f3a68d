package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/verdict"
)

const (
	// SQP gives up after so many steps in a row that do not lower the least residual by this factor.
	sqpPatience, sqpProgress = 20, 0.9
	// It may come back to a point that a lower one has refuted, so it starts only so many times.
	sqpStarts = 3
)

// SolveBySQP is a quick attempt at a problem whose cones are all separable, from the evaluator's point.
// It reports whether it ended the solve, and then sets out. Otherwise out holds only the count of iterations.
func SolveBySQP(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param *Parameters, out *Outcome) (ended bool) {
	var m method
	m.begin(e, param)
	out.Last = Iteration{Number: param.Done, Bound: math.Inf(-1)}
	for range sqpStarts {
		if lower := m.converge(ctx, judge, out); lower == nil || !m.moveTo(lower) {
			break
		}
		m.reset()
	}
	if out.Status == verdict.Undecided {
		if out.Err = limit(ctx, out.Last.Number, param); out.Err == nil {
			return false
		}
		m.stop(ctx, judge, out)
	}
	return true
}

// converge takes steps until the judge has decided, or until they lead nowhere. It returns any lower
// point that refutes the last.
func (m *method) converge(ctx context.Context, judge *verdict.Judge, out *Outcome) (lower []float64) {
	param, it := &m.param, &out.Last
	s, going := m.sub.BeginSQP(ctx)
	for least, idle := math.Inf(1), 0; going && idle < sqpPatience && it.Number < param.MaxIterations && s.Step(ctx); {
		if idle++; s.Residual < sqpProgress*least {
			least, idle = s.Residual, 0
		}
		converged := s.Residual <= param.Tolerance || s.IsShort() && idle > 0 // Rounding error may stop the residual.
		if it.Number++; converged || param.Progress != nil {
			it.describe(m.e, s.Solver)
		}
		if param.Progress != nil {
			param.Progress(*it)
		}
		if converged {
			lower = m.offer(ctx, judge, out)
			going = lower == nil && out.Status == verdict.Undecided && idle == 0 && m.e.MoveTo(s.X())
		}
	}
	return lower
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
