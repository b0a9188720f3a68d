package alm

import (
	"fmt"
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/linalg"
)

// An incumbent is the best point so far.
type incumbent struct {
	x, mu      []float64
	objective  float64
	gap        float64 // The largest violation found of an approximated cone.
	distance   float64 // From optimality, in no units.
	feasible   bool
	exists     bool
	acceptable bool // Whether the rules would settle for it.
	improved   bool // Whether the last iteration bettered it by a clear margin.
}

// offerPoint keeps the last iteration if it is the best so far: feasible with a
// lower objective, or nearer to optimal by its residuals. Feasibility alone does
// not decide, since the method approaches a solution from outside.
func (s *solver) offerPoint() {
	violation := s.excess(s.v, s.settleFor)
	feasible := violation <= 1 && s.refined.Gap <= 1
	distance := max(s.last.Stationarity, max(violation, s.refined.Found)*s.opt.Tolerance)
	b := &s.best
	fell := s.f < b.objective-s.opt.Tolerance*math.Abs(s.f)
	b.improved = !b.exists || distance < 0.9*b.distance || feasible && fell
	switch {
	case !b.exists:
	case b.acceptable && (!feasible || !fell):
		return
	case feasible && b.feasible && math.Abs(s.f-b.objective) > s.opt.Tolerance*math.Abs(s.f):
		if s.f > b.objective {
			return
		}
	case !(distance <= b.distance || feasible && s.f < b.objective):
		return
	}
	s.keepPoint()
	b.distance, b.feasible = distance, feasible
}

// keepPoint makes x the incumbent.
func (s *solver) keepPoint() {
	b := &s.best
	copy(b.x, s.x)
	copy(b.mu, s.mu)
	b.objective, b.gap, b.exists, b.acceptable = s.f, s.last.Gap, true, false
}

// finish builds the result of a run that ended with the given status.
func (s *solver) finish(status Status) Result {
	if status != Solved {
		status = s.fallBack(status)
	}
	count := len(s.blocks)
	views := make([][]float64, 2*count)
	r := Result{
		Status: status, Message: s.describe(status, s.residuals), X: s.x, Objective: s.f,
		Values: views[:count:count], Multipliers: views[count:], Cones: make([]cone.Cone, count),
		Residuals: s.residuals, Tolerance: s.opt.Tolerance,
		Iterations: s.last.Number, Evaluations: s.evaluations, Last: s.last,
	}
	for i := range s.blocks {
		b := &s.blocks[i]
		r.Values[i], r.Multipliers[i], r.Cones[i] = b.of(s.g), b.of(s.mu), b.cone
	}
	return r
}

// fallBack moves to the point that a run returns when it is not Solved, and measures
// it. A run that failed while improving on a solution is Solved after all.
func (s *solver) fallBack(status Status) Status {
	useBest := s.best.exists && status != Infeasible && status != Unbounded
	if useBest {
		copy(s.x, s.best.x)
		copy(s.mu, s.best.mu)
		s.last.Gap = s.best.gap
	}
	if !linalg.AllFinite(s.mu) {
		clear(s.mu)
	}
	if s.confirm() && useBest && s.best.acceptable {
		return Solved
	}
	return status
}

func (s *solver) describe(status Status, r Residuals) string {
	reason := s.message
	switch status {
	case Solved:
		if max(r.Feasibility, r.Complementarity) > s.opt.Tolerance {
			return "the residuals are within the tolerance, or within the rounding error of a large constraint"
		}
		return "the residuals are within the tolerance"
	case EvaluationError, Unbounded:
		return reason
	case Infeasible:
		return fmt.Sprintf("the constraints are violated by %.3g, and no nearby point violates them less", r.Feasibility)
	case IterationLimit:
		reason = fmt.Sprintf("the limit of %d iterations was reached", s.opt.MaxIterations)
	case TimeLimit:
		reason = "time ran out" + reason
	case Interrupted:
		reason = "the solve was interrupted" + reason
	}
	return fmt.Sprintf("%s (stationarity %.2g, feasibility %.2g, complementarity %.2g; tolerance %.2g)",
		reason, r.Stationarity, r.Feasibility, r.Complementarity, s.opt.Tolerance)
}
