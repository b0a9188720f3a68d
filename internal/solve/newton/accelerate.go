package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
)

// stiffRho, times the number of rows, is a penalty under which the model keeps the linearized
// constraints almost exactly. A finer grid of a differential equation needs a larger one.
const stiffRho = 1e7

// Accelerate applies Newton's method to the problem itself, from the centre, if all cones are
// separable. That is stabilized SQP: ρ is stiff, and μ̂ follows every step. It often needs far
// fewer steps than the subproblems do, but it may not converge. So it ends at the point with
// the least residual, which becomes the centre and gives μ̂, and reports the steps up to there.
// After each step that lowers the residual, it goes on only if goOn agrees.
func (s *Solver) Accelerate(ctx context.Context, tol float64, goOn func() bool) (best Report) {
	const patience = 20
	saved := s.Subproblem
	s.Rho, s.Sigma, s.Estimate = max(s.Rho, stiffRho*float64(len(s.Y))), 0, s.Y
	s.damping = 1e-10 // The model of a linear program would be singular.
	going := s.begin(ctx)
	best.Residuals = s.guess(s.Y)
	ceiling, least, steps := max(s.at.outside, 1), best.Residuals.Total(), 0
	last := least
	for going && steps < best.Steps+patience {
		steps++
		s.tolerance = 1e-3 * min(1, last)
		moved := s.stepByFilter(ctx, ceiling)
		stopped := ctx.Err() != nil
		if !moved && !stopped {
			break
		}
		now := s.guess(s.Y)
		residual := now.Total()
		if residual <= tol || residual <= 0.9*least || stopped { // A stop keeps the work so far.
			best.Residuals, best.Steps, least = now, steps, residual
			copy(s.Centre, s.at.x)
			copy(saved.Estimate, s.Y)
		}
		atFloor := s.reach < 1e-6 && residual > 0.9*last
		going, last = residual > tol && !atFloor && !stopped && (steps > best.Steps || goOn()), residual
	}
	s.Subproblem, s.tolerance = saved, 0
	if steps > best.Steps || ctx.Err() != nil {
		s.matrix.factored = false // It does not belong to the centre.
		copy(s.Y, s.Estimate)
		copy(s.at.x, s.Centre)
		s.begin(ctx)
	}
	return s.end(ctx, best)
}

// leastStep ends the search of an accelerated step. On a fine grid the first step is far too
// long, since the Hessian lacks the constraints' curvature until there are multipliers.
const leastStep = 1e-4

// Over shortStep units, the model is as good as the problem.
const shortStep = 1e-3

// stepByFilter moves along the model's step to a point that has a lower violation, or a lower
// f and a violation below the ceiling, since a stiff L allows only tiny steps along a curved
// constraint. It reports false if it finds none, or if the linearized constraints conflict.
// Y covers the same share of its step as x, or the next Hessian would be as wrong as the full step.
func (s *Solver) stepByFilter(ctx context.Context, ceiling float64) bool {
	if !s.minimize(ctx) {
		return false
	}
	changes := eval.Scratch[float64](len(s.y))
	for i, y := range s.y {
		changes[i] = y - s.Y[i]
		if violation := math.Abs(changes[i]) / s.rows[i].stiffness; violation > 1e-4 {
			return false
		}
	}
	longest, slope := s.aim()
	for t := min(1, longest); t > leastStep; t /= 3 {
		for i, change := range changes {
			s.Y[i] = s.y[i] - (1-t)*change
		}
		s.place(t)
		finite := s.evaluate(ctx, &s.trial)
		better := s.trial.outside < (1-t/2)*s.at.outside || s.trial.f < s.at.f && s.trial.outside < ceiling
		if finite && (better || s.reach < shortStep) && s.differentiate() {
			s.accept()
			if t == 1 {
				s.extrapolate(ctx, slope, longest)
			}
			return true
		}
	}
	s.e.MoveTo(s.at.x)
	return false
}
