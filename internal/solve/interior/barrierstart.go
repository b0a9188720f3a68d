package interior

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

const (
	firstWeight = 0.1

	// The start is moved inside a bound by this share of the bound, or of the distance between two.
	push = 1e-2

	// A row, or f, is scaled down until no slope at the start is steeper than this.
	steepest = 100
)

// NewBarrier returns the method at its first iterate, which is x moved inside the bounds. J and H
// must have their patterns, and H should be that of f near x.
func NewBarrier(ctx context.Context, shape Shape, functions Functions, x []float64) (*Barrier, error) {
	m := &Barrier{functions: functions, weight: firstWeight}
	if err := m.init(ctx, shape); err != nil {
		return nil, err
	}
	n, rows := len(x), len(m.at.s)
	a := make(arena, 3*n+3*rows)
	m.trial, m.right, m.gradient = a.point(n, rows), a.residual(n, rows), a.take(n)
	copy(m.at.x, x)
	moveInside(m.at.x, &shape)
	f, g, gradient, finite := functions.Differentiate(m.at.x)
	if !finite {
		return nil, ErrNoProgress
	}
	copy(m.gradient, gradient)
	m.scaleBySlopes()
	if !m.placeSlacks(ctx, g) {
		return nil, failure(ctx)
	}
	m.setResidual(f, gradient, g)
	m.filter.begin(m.violation(m.residual.primal))
	if m.estimateMultipliers(ctx) {
		m.setResidual(f, gradient, g)
	}
	return m, nil
}

func moveInside(x []float64, shape *Shape) {
	for j, lower := range shape.Lower {
		upper := shape.Upper[j]
		if lower > -noBound {
			x[j] = max(x[j], lower+push*min(max(1, math.Abs(lower)), upper-lower))
		}
		if upper < noBound {
			x[j] = min(x[j], upper-push*min(max(1, math.Abs(upper)), upper-lower))
		}
	}
}

// scaleBySlopes keeps the problem's units, apart from steep rows and an objective that is steep or faint.
func (m *Barrier) scaleBySlopes() {
	scale, curvatures := &m.scale, m.step.x
	fill(scale.unit, 1)
	m.sizeRows()
	for i, size := range scale.size {
		scale.size[i] = max(1, size/steepest)
	}
	m.shape.H.Diagonal(curvatures)
	var slope, change float64
	for j, v := range m.gradient {
		if m.shape.Lower[j] < m.shape.Upper[j] {
			reach := max(1, math.Abs(m.at.x[j]))
			slope, change = max(slope, math.Abs(v)), change+(math.Abs(v)+math.Abs(curvatures[j])*reach)*reach
		}
	}
	if change == 0 {
		change = 1
	}
	scale.objective = max(min(1, steepest*change), slope/steepest)
}

// placeSlacks sets each slack to its row, moved inside the cone, and z to the scaled centre.
func (m *Barrier) placeSlacks(ctx context.Context, g []float64) bool {
	const overshoot, depth = 1.5, 0.1 // For a curved cone.
	values := m.step.s
	copy(values, g)
	m.setRows(values, m.at.x)
	m.addCentre(1, 1)
	if !m.linearize(ctx) {
		return false
	}
	for _, c := range m.shape.Cones {
		s, v := c.rows().of(m.at.s), c.rows().of(values)
		switch c.(type) {
		case *box:
			copy(s, v)
		case *orthant:
			for i := range s {
				s[i] = max(math.Abs(v[i]), push*s[i]) // A small slack would block the steps that mend a violated row.
			}
		default:
			outside, _ := c.rates(&m.step)
			for i := range s {
				s[i] = v[i] + (overshoot*outside+depth)*s[i]
			}
		}
	}
	return m.linearize(ctx)
}

// estimateMultipliers gives the equalities the multipliers that leave the least dual residual, and
// reports whether it did. It rejects large ones, which come from rows that are nearly dependent.
func (m *Barrier) estimateMultipliers(ctx context.Context) bool {
	const large, delta = 1e3, 1e-13 // The rows of a fine grid have tiny singular values, which δ must not hide.
	equalities := len(m.at.z)
	for _, c := range m.shape.Cones {
		equalities -= c.rows().to - c.rows().from
	}
	if equalities == 0 {
		return false
	}
	m.system.flat = true
	m.system.assemble(ctx)
	if !m.system.factor(ctx, &m.scale, m.scale.objective, delta/m.scale.objective) {
		return false
	}
	copy(m.right.dual, m.residual.dual)
	m.solveOnce(&m.trial, &m.refiner.rest, &m.right, false)
	z := m.trial.z
	for _, c := range m.shape.Cones {
		clear(c.rows().of(z))
	}
	for i, v := range z {
		if !(math.Abs(v)*m.scale.size[i] <= large*m.scale.objective) {
			return false
		}
	}
	dense.Axpy(m.at.z, 1, z)
	return true
}
