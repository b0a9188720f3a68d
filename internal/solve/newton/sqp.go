package newton

import (
	"context"
	"math"
)

const (
	// Under this penalty, times the number of rows, the model keeps the linearized rows almost exactly.
	// A finer grid of a differential equation needs a larger one.
	stiffRho = 1e7

	leastDamping = 1e-10 // Without any, the model of a linear program would be singular.
	conflict     = 1e-4  // Linearized rows that the model misses by this much have no common point.
	shortestSQP  = 1e-4  // The length at which a search gives up.
	backtracking = 3     // The factor by which it shortens a step.
)

// An SQP is Newton's method on the problem itself, whose cones must all be separable. It is the
// limit of the augmented Lagrangian method in which ρ is stiff and μ̂ follows every step, which is
// known as stabilized SQP. It often needs only a few steps, but it may not converge.
type SQP struct {
	*Solver
	Residual float64 // The larger of the problem's scaled residuals, after a step.
	ceiling  float64 // No step may raise the violation above it.
}

// BeginSQP turns the solver to that method for good, and reports whether L is finite at its point.
func (s *Solver) BeginSQP(ctx context.Context) (SQP, bool) {
	s.Rho, s.Sigma, s.Estimate = stiffRho*float64(max(1, len(s.Y))), 0, s.Y
	s.damping, s.rough = leastDamping, true
	finite := s.begin(ctx)
	s.guess(s.Y)
	return SQP{s, 1, max(s.at.outside, 1)}, finite
}

// Step moves along the model's step to a point with a lower violation or a lower f, since a stiff L
// would allow only tiny steps along a curved constraint. It reports whether it found one.
//
// Y covers the same share of its step as x does, or the next Hessian would be as wrong as the full step.
func (s *SQP) Step(ctx context.Context) bool {
	if !s.minimize(ctx) {
		return false
	}
	change := s.change
	for i, y := range s.y {
		if change[i] = y - s.Y[i]; math.Abs(change[i]) > conflict*s.rows[i].stiffness {
			return false
		}
	}
	longest, slope := s.aim()
	for t := min(1, longest); t > shortestSQP && ctx.Err() == nil; t /= backtracking {
		for i, y := range s.y {
			s.Y[i] = y - (1-t)*change[i]
		}
		s.place(t)
		finite := s.evaluate(ctx, &s.trial)
		better := s.trial.outside < (1-t/2)*s.at.outside || s.trial.f < s.at.f && s.trial.outside < s.ceiling
		if finite && (better || s.IsShort()) && s.differentiate() {
			if s.accept(); t == 1 {
				s.extrapolate(ctx, slope, longest)
			}
			s.guess(s.Y)
			s.Residual = s.residuals(s.y, s.dual).Total()
			return true
		}
	}
	return false
}

// IsShort reports whether the last step was so short that the model is as good as the problem.
func (s *SQP) IsShort() bool { return s.reach < shortStep }
