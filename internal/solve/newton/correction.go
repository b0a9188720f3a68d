package newton

import (
	"context"
	"slices"
)

// measureBend sets bend from the trial point. For a curved cone it is the change of g that
// explains the multiplier there, so it includes the curvature of the cone.
func (m *model) measureBend() {
	s := m.s
	m.current = false
	for j, x := range s.trial.x {
		s.scratch[j] = x - s.at.x[j]
	}
	s.e.MulJacobian(m.change, s.scratch)
	_, trial := s.e.Values(s.trial.x)
	for i, g := range trial {
		if r := &s.rows[i]; r.conic {
			m.bend[i] += (s.trial.mu[i] - m.y[i]) / r.weight()
		} else {
			m.bend[i] = g - s.e.G[i] - m.change[i]
		}
	}
}

// correctForCurvature solves again with the curvature of g that the trial point has shown,
// and sets the arc's correction. It reports false if that is longer than the step.
func (m *model) correctForCurvature(ctx context.Context) bool {
	s := m.s
	curved := func(c derivative) bool { return c.Approximation == nil } // A polyhedral cone has only kinks.
	if !m.matrix.factored || s.e.Affine() && !slices.ContainsFunc(m.matrix.cones, curved) {
		return false
	}
	copy(m.savedY, m.y)
	m.measureBend()
	ok := m.refine(ctx)
	var step, correction float64
	for j, d := range m.d {
		v := &s.variables[j]
		step, correction = step+v.metric*v.step*v.step, correction+v.metric*(d-v.step)*(d-v.step)
	}
	if !ok || !(correction < step) {
		copy(m.y, m.savedY)
		return false
	}
	m.correctArc()
	return true
}

// correctArc makes the arc end at d.
func (m *model) correctArc() {
	for j, d := range m.d {
		m.s.variables[j].correction = d - m.s.variables[j].step
	}
}
