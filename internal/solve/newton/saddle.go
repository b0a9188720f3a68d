package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

const (
	leastCurvature = 1e-6 // The negative curvature that counts, as a multiple of the metric.
	saddleRho      = 1e7  // Under a softer penalty, L may curve downwards only by leaving the constraints.
	shortStep      = 1e-3 // Over so many units, the curvature does not change.
	trustedShare   = 1e-3 // A shift below this share of a curvature does not hide it.
)

// ProvedConvex reports whether the last step has shown that L has no negative curvature: it
// factored the whole matrix, added too little to hide any, and was too short to change it.
func (s *Solver) ProvedConvex() bool {
	constant := s.e.Quadratic && s.e.Affine()
	if s.e.NeedsDifferences() || !s.matrix.exact || !s.matrix.factored || s.nonconvex || s.reach > shortStep && !constant {
		return false
	}
	s.e.H.Diagonal(s.scratch)
	for j, curvature := range s.scratch {
		if added := s.matrix.shift * s.variables[j].metric; added > leastCurvature*s.variables[j].metric || curvature < 0 && added > -trustedShare*curvature {
			return false
		}
	}
	return true
}

// LeaveSaddle looks for a direction of negative curvature at the current point, and moves
// along it if that lowers L by more than leastGain. It reports whether it moved.
func (s *Solver) LeaveSaddle(ctx context.Context, leastGain float64) bool {
	const (
		promisedShare = 1e-3  // The share of the fall that curvature promises which a move must give.
		overNoise     = 1e12  // The first move promises so many rounding errors of L, if that is more than F.
		tiny          = 1e-40 // The least gain as a share of F, which ends the search where L is 0.
	)
	defer func(rho, sigma float64) { s.Rho, s.Sigma = rho, sigma }(s.Rho, s.Sigma)
	s.Rho, s.Sigma = max(s.Rho, saddleRho), 0
	copy(s.Estimate, s.Y)
	if !s.begin(ctx) || !s.negativeCurvature(ctx) {
		return false
	}
	direction, noise := slices.Clone(s.d), s.roundingError()
	leastGain = max(leastGain, 4*noise, tiny*s.Size)
	for promise := max(s.Size, overNoise*noise, 100*leastGain); promise > leastGain/4 && ctx.Err() == nil; promise /= 16 {
		for _, sign := range [2]float64{1, -1} {
			copy(s.d, direction)
			linalg.Scale(s.d, sign*math.Sqrt(promise/s.Size))
			goal := s.at.value - max(leastGain, promisedShare*promise)
			s.place(1)
			finite := s.evaluate(ctx, &s.trial)
			if finite && s.trial.value >= goal && !s.e.Affine() && s.followConstraints(ctx) {
				s.place(1)
				finite = s.evaluate(ctx, &s.trial)
			}
			if finite && s.trial.value < goal && s.differentiate() && !s.gainsByViolation() {
				s.accept()
				return true
			}
		}
	}
	s.e.MoveTo(s.at.x)
	return false
}

// gainsByViolation reports whether a move back to the constraints could undo the fall of L at
// the trial point. A cubic such as xyz outruns any penalty on x ≥ 0.
func (s *Solver) gainsByViolation() bool {
	s.gradient(s.scratch, s.Y)
	slope := 0.0
	for j, unit := range s.Units {
		slope += math.Abs(s.scratch[j]) * unit
	}
	return 2*slope*(s.trial.outside-s.at.outside) > s.at.value-s.trial.value
}

// negativeCurvature sets d to a direction along which the model falls by about F to second
// order, and reports whether it found one.
func (m *model) negativeCurvature(ctx context.Context) bool {
	const (
		noSlope  = 1e-8 // A scaled slope below this is rounding error, and holds no variable on its bound.
		accuracy = 1e-8 // Conjugate gradients that reach it have met no negative curvature.
	)
	m.expand(ctx)
	m.shift = leastCurvature
	m.e.H.Diagonal(m.scratch)
	for j, curvature := range m.scratch { // A variable with no slope may have too small a unit.
		if v := &m.variables[j]; curvature < 0 {
			v.metric = max(min(v.metric, -curvature), eval.Epsilon*v.metric)
		}
	}
	m.guess(m.Y)
	for j, slope := range m.dual {
		if math.Abs(slope)*m.Units[j] < noSlope*m.Size && m.e.Lower[j] < m.e.Upper[j] {
			m.variables[j].fixed = false
		}
	}
	if !m.solve(ctx) || !m.nonconvex && m.matrix.exact {
		return false
	}
	m.matrix.setDiagonal(leastCurvature)
	for j := range m.d {
		m.d[j] = eval.Scatter(0, j) * math.Sqrt(m.variables[j].metric)
	}
	if m.matrix.conjugateGradients(ctx, m.d, accuracy, maxProducts/5) {
		return false
	}
	linalg.Scale(m.d, 1/linalg.NormInf(m.d))
	m.matrix.Mul(m.scratch, m.d)
	linalg.Scale(m.d, math.Sqrt(-m.Size/linalg.Dot(m.scratch, m.d)))
	return linalg.AllFinite(m.d)
}

// followConstraints adds to d the move that undoes the curvature of the active rows, which the trial
// point has shown. For a curved cone that is the change of g which explains the multiplier there.
func (m *model) followConstraints(ctx context.Context) bool {
	move := m.scratch
	for j, x := range m.trial.x {
		move[j] = x - m.at.x[j]
	}
	m.e.MulJacobian(m.change, move)
	_, trial := m.e.Values(m.trial.x)
	for i, g := range trial {
		if m.primal[i] = g - m.e.G[i] - m.change[i]; m.rows[i].conic {
			m.primal[i] = (m.trial.mu[i] - m.y[i]) / m.rows[i].weight()
		}
	}
	clear(move)
	clear(m.change)
	m.matrix.mulCones(m.change, m.primal)
	m.e.AddAdjoint(move, m.change)
	ok := m.matrix.solve(ctx, move, m.primal, tightestSolve)
	linalg.Axpy(m.d, -1, move)
	return ok && linalg.AllFinite(m.d)
}
