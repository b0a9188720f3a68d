package newton

import (
	"context"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
)

// measureBend sets the rows' bend from the trial point. For a curved cone it is the change
// of g that explains the multiplier there, so it includes the curvature of the cone.
func (m *model) measureBend() {
	m.current = false
	for j, x := range m.trial.x {
		m.scratch[j] = x - m.at.x[j]
	}
	m.e.MulJacobian(m.change, m.scratch)
	_, trial := m.e.Values(m.trial.x)
	for i, g := range trial {
		if r := &m.rows[i]; r.conic {
			r.bend += (m.trial.mu[i] - m.y[i]) / r.weight()
		} else {
			r.bend = g - m.e.G[i] - m.change[i]
		}
	}
}

// correctForCurvature solves again with the curvature of g that the trial point has shown,
// and sets the arc's correction. It reports false if that is longer than the step.
func (m *model) correctForCurvature(ctx context.Context) bool {
	curved := func(c derivative) bool { return !c.Approximated } // A polyhedral cone has only kinks.
	if !m.matrix.factored || m.e.Affine() && !slices.ContainsFunc(m.matrix.cones, curved) {
		return false
	}
	saved := eval.Scratch[float64](len(m.y))
	copy(saved, m.y)
	m.measureBend()
	ok := m.refine(ctx)
	var step, correction float64
	for j, d := range m.d {
		v := &m.variables[j]
		step, correction = step+v.metric*v.step*v.step, correction+v.metric*(d-v.step)*(d-v.step)
	}
	if !ok || !(correction < step) {
		copy(m.y, saved)
		return false
	}
	m.correctArc()
	return true
}

// correctArc makes the arc end at d.
func (m *model) correctArc() {
	for j, d := range m.d {
		m.variables[j].correction = d - m.variables[j].step
	}
}
