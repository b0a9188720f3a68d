package interior

import (
	"context"
	"math"
)

// A restorer takes over when the search finds no step. It ignores f, and lowers the violation by
// Levenberg–Marquardt steps on
//
//	ψ = ‖(c(x) − s)/size‖²/2δ + μ·barrier(s).
//
// Those solve the same system, with H = 0, the shift as the damping, and a δ that is not small.
type restorer struct {
	active    bool
	steps     int
	violation float64 // At its start.
	weight    float64 // The method's μ, which returns at its end.
}

const (
	maxRestorationSteps = 60

	// A restoration ends when it has lowered the violation by the first factor. If it can go no
	// further, the second will do.
	restored, improved = 0.1, 0.9

	// At its start, the largest residual weighs so many times as much in ψ as the barrier of one row.
	urgency = 1000
)

// beginRestoration reports whether there is a violation to lower.
func (m *Barrier) beginRestoration(ctx context.Context) bool {
	worst, size := m.errors.ScaledPrimal, m.scale.objective
	if !(worst > feasible) || ctx.Err() != nil {
		return false
	}
	m.restorer = restorer{active: true, violation: m.violation(m.residual.primal), weight: m.weight}
	m.weight, m.shift, m.damping, m.system.flat = 1, size, worst*worst/urgency/size, true
	for j, x := range m.at.x { // Then the damping limits relative changes.
		m.scale.unit[j] = max(1, math.Abs(x))
	}
	return m.resetMultipliers(ctx)
}

// restore takes one step of a restoration, and ends it if that is due.
func (m *Barrier) restore(ctx context.Context) error {
	r := &m.restorer
	r.steps++
	moved := r.steps <= maxRestorationSteps && m.lowerViolation(ctx)
	share := m.violation(m.residual.primal) / r.violation
	if moved && share > restored {
		return nil
	}
	if !(share <= improved) {
		return failure(ctx)
	}
	r.active, m.weight, m.damping = false, r.weight, 0
	fill(m.scale.unit, 1)
	m.filter.clear()
	if !m.resetMultipliers(ctx) {
		return failure(ctx)
	}
	return nil
}

// lowerViolation takes a step that lowers ψ, and reports whether it found one.
func (m *Barrier) lowerViolation(ctx context.Context) bool {
	const share, shortest, adapt = 0.99, 1e-8, 3
	m.system.assemble(ctx)
	for !m.system.factor(ctx, &m.scale, m.shift, m.damping) {
		if m.shift *= 10; ctx.Err() != nil || !(m.shift < runaway) {
			return false
		}
	}
	clear(m.right.dual)
	m.subtractFrom(m.right.dual, m.at.z)
	negate(m.right.dual)
	copy(m.right.primal, m.residual.primal)
	for i, z := range m.at.z[:m.box.from] {
		m.right.primal[i] += m.damping * m.scale.size[i] * m.scale.size[i] * z
	}
	m.aim(m.weight*m.scale.objective, nil)
	m.solveOnce(&m.step, &m.refiner.rest, &m.right, true)
	longest, dual := m.lengths(&m.step, share)
	before := m.penalized(ctx, m.residual.primal, m.at.s)
	for length := longest; length > shortest*longest && largest(m.step.all) < runaway && ctx.Err() == nil; length /= 2 {
		m.try(ctx, length)
		after := m.penalized(ctx, m.trial.z, m.trial.s)
		if !(after < before && m.move(ctx, length, dual)) {
			continue
		}
		if length == longest {
			m.shift /= adapt
		} else {
			m.shift *= adapt
		}
		if before-after < m.weight*m.degree { // The barrier may be what holds ψ up.
			m.weight /= adapt
		}
		return true
	}
	return false
}

// penalized returns ψ, scaled.
func (m *Barrier) penalized(ctx context.Context, primal, s []float64) float64 {
	squares := 0.0
	for i, r := range primal[:m.box.from] {
		squares += (r / m.scale.size[i]) * (r / m.scale.size[i])
	}
	return squares/(2*m.damping*m.scale.objective) + m.value(ctx, 0, s)
}

// resetMultipliers sets z to μ/s in the orthants and to 0 in the equalities. The curved cones keep theirs.
func (m *Barrier) resetMultipliers(ctx context.Context) bool {
	at, next := &m.at, 0
	for _, c := range m.shape.Cones {
		clear(at.z[next:c.rows().from])
		next = c.rows().to
		for i := c.rows().from; i < next && scalar(c) != nil; i++ {
			at.z[i] = m.weight * m.scale.objective / at.s[i]
		}
	}
	return m.settle(ctx)
}
