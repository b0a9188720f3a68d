package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// leastCurvature is the negative curvature that counts, as a multiple of the metric.
const leastCurvature = 1e-6

// Over shortStep units, the model is as good as the problem.
const shortStep = 1e-3

// ProvedConvex reports whether the last step has shown that L has no negative curvature: it
// factored the whole matrix, added too little to hide any, and was too short to change it.
func (s *Solver) ProvedConvex() bool {
	constant := s.e.Quadratic && s.e.Affine()
	if s.e.NeedsDifferences() || !s.matrix.exact || !s.matrix.factored || s.nonconvex || s.reach > shortStep && !constant {
		return false
	}
	s.e.H.Diagonal(s.scratch)
	for j, curvature := range s.scratch {
		if added := s.matrix.shift * s.variables[j].metric; added > leastCurvature*s.variables[j].metric || curvature < 0 && added > -1e-3*curvature {
			return false
		}
	}
	return true
}

// LeaveSaddle looks for a direction of negative curvature at the current point, and moves
// along it if that lowers L by more than leastGain. It reports whether it moved.
func (s *Solver) LeaveSaddle(ctx context.Context, leastGain float64) bool {
	// Under a soft penalty, L may curve downwards only by leaving the constraints.
	defer func(rho, sigma float64) { s.Rho, s.Sigma = rho, sigma }(s.Rho, s.Sigma)
	s.Rho, s.Sigma = max(s.Rho, 10/leastCurvature), 0
	copy(s.Estimate, s.Y)
	if !s.begin(ctx) || !s.negativeCurvature(ctx) {
		return false
	}
	direction, noise := slices.Clone(s.d), s.roundingError()
	leastGain = max(leastGain, 4*noise, 1e-40*s.Size)
	for length := math.Sqrt(max(s.Size, 1e12*noise, 1e2*leastGain) / s.Size); length*length*s.Size > leastGain/4 && ctx.Err() == nil; length /= 4 {
		for _, sign := range [2]float64{1, -1} {
			for j, speed := range direction {
				s.variables[j].step, s.variables[j].correction = sign*length*speed, 0
			}
			goal := s.at.value - max(leastGain, 1e-3*length*length*s.Size)
			s.place(1)
			finite := s.evaluate(ctx, &s.trial)
			if finite && s.trial.value >= goal && !s.e.Affine() && s.followConstraints(ctx) {
				s.correctArc()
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
	m.expand(ctx)
	m.shift = leastCurvature
	m.e.H.Diagonal(m.scratch)
	for j, curvature := range m.scratch { // A variable with no slope may have too small a unit.
		if v := &m.variables[j]; curvature < 0 {
			v.metric = max(min(v.metric, -curvature), 1e-16*v.metric)
		}
	}
	m.guess(m.Y)
	for j, slope := range m.dual { // A slope of rounding errors holds no variable.
		if math.Abs(slope)*m.Units[j] < 1e-8*m.Size && m.e.Lower[j] < m.e.Upper[j] {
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
	if m.matrix.conjugateGradients(ctx, m.d, 1e-8, maxProducts/5) {
		return false
	}
	linalg.Scale(m.d, 1/linalg.NormInf(m.d))
	m.matrix.Mul(m.scratch, m.d)
	linalg.Scale(m.d, math.Sqrt(-m.Size/linalg.Dot(m.scratch, m.d)))
	return linalg.AllFinite(m.d)
}

// followConstraints sets d to the arc's step plus the move that undoes the curvature of the
// active rows, which the trial point has shown.
func (m *model) followConstraints(ctx context.Context) bool {
	for i := range m.rows {
		m.rows[i].bend = 0
	}
	m.measureBend()
	for i := range m.rows {
		m.primal[i] = m.rows[i].bend
	}
	clear(m.d)
	clear(m.change)
	m.matrix.mulCones(m.change, m.primal)
	m.e.AddAdjoint(m.d, m.change)
	ok := m.matrix.solve(ctx, m.d, m.primal, 1e-4)
	for j, move := range m.d {
		m.d[j] = m.variables[j].step - move
	}
	return ok && linalg.AllFinite(m.d)
}
