package interior

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// A merit is what a filter judges a point by: θ = ‖c(x) − s‖₁ and φ = f + μ·barrier(s), both scaled.
type merit struct{ violation, value float64 }

// A filter holds merits that later points must beat in one part or the other.
type filter struct {
	entries []merit
	ceiling float64 // No violation may pass it.
	small   float64 // Below this violation, a step that promises much descent must deliver it.
}

func (f *filter) begin(violation float64) {
	const ceiling, small = 10, 1e-4
	f.ceiling, f.small = ceiling*max(1, violation), small*max(1, violation)
}

func (f *filter) clear() { f.entries = f.entries[:0] }

// The constants of Wächter and Biegler: the margins by which a point must improve on another,
// and the share of the promised descent that it must deliver.
const (
	violationMargin = 1e-5
	valueMargin     = 1e-8
	armijo          = 1e-8
)

// accept reports whether a step of the given length, along which φ has the given slope, may lead
// from one merit to the next. Unless it is accepted for its descent alone, the first joins the filter.
func (f *filter) accept(from, to merit, length, slope float64) bool {
	if !(to.violation <= f.ceiling && math.Abs(to.value) <= math.MaxFloat64) {
		return false
	}
	for _, old := range f.entries {
		if to.violation >= old.violation && to.value >= old.value {
			return false
		}
	}
	noise := 10 * epsilon * math.Abs(from.value)
	if slope < 0 && from.violation <= f.small && length*slope*slope > from.violation {
		return to.value <= from.value+armijo*length*slope+noise
	}
	corner := merit{(1 - violationMargin) * from.violation, from.value - valueMargin*from.violation + noise}
	if to.violation > corner.violation && to.value > corner.value {
		return false
	}
	f.entries = append(f.entries, corner)
	return true
}

func (m *Barrier) violation(primal []float64) (sum float64) {
	for i, r := range primal[:m.box.from] {
		sum += math.Abs(r) / m.scale.size[i]
	}
	return sum
}

func (m *Barrier) value(ctx context.Context, f float64, s []float64) float64 {
	value := f / m.scale.objective
	for _, c := range m.shape.Cones {
		value += m.weight * c.barrier(ctx, s)
	}
	return value
}

// search moves along the step by backtracking, and reports whether it found a length.
func (m *Barrier) search(ctx context.Context) bool {
	from := merit{m.violation(m.residual.primal), m.value(ctx, m.errors.Objective, m.at.s)}
	slope := dense.Dot(m.gradient, m.step.x) / m.scale.objective
	for _, c := range m.shape.Cones {
		slope += m.weight * c.slope(m.step.s)
	}
	hidden := m.errors.ScaledPrimal <= feasible && math.Abs(slope) < 100*epsilon*math.Abs(from.value)
	if m.negligible++; !hidden && !m.isNegligible() {
		m.negligible = 0
	}
	longest, dual := m.lengths(&m.step, m.share())
	shortest := 1e-4 // Below this, a restoration promises more.
	if m.errors.ScaledPrimal <= feasible {
		shortest = 1e-10 * longest
	}
	for length := longest; length > shortest && ctx.Err() == nil; length /= 2 {
		to := m.try(ctx, length)
		if (m.negligible > 0 || m.filter.accept(from, to, length, slope)) && m.move(ctx, length, dual) {
			return true
		}
	}
	return false
}

// share returns how much of the way to the boundary of the cones a step may cover.
func (m *Barrier) share() float64 {
	if !m.polyhedral() {
		return 0.95
	}
	return min(max(0.99, 1-m.weight), 1-1e-8)
}

// isNegligible reports whether the step is so short that rounding error hides what it gains.
func (m *Barrier) isNegligible() bool {
	const share, leastSize = 1e-11, 1e-3
	for j, move := range m.step.x {
		if math.Abs(move) > share*(math.Abs(m.at.x[j])+leastSize) {
			return false
		}
	}
	for i, move := range m.step.s[:m.box.from] {
		if math.Abs(move) > share*(math.Abs(m.at.s[i])+m.scale.size[i]) {
			return false
		}
	}
	return true
}

// try sets the trial point a given length along the step, leaves c(x) − s in its z, and returns its merit.
// A scalar slack rises to its row if that is larger, which lowers both parts of the merit.
func (m *Barrier) try(ctx context.Context, length float64) merit {
	t, d := &m.trial, &m.step
	for j, x := range m.at.x { // Only rounding error can take it past a bound.
		t.x[j] = min(max(x+length*d.x[j], m.shape.Lower[j]), m.shape.Upper[j])
	}
	copy(t.s, m.at.s)
	dense.Axpy(t.s, length, d.s)
	f, g := m.functions.Values(t.x)
	for _, c := range m.shape.Cones {
		if c, ok := c.(*orthant); ok {
			for i := c.from; i < c.to; i++ {
				t.s[i] = max(t.s[i], g[i])
			}
		}
	}
	copy(t.z, g)
	m.setRows(t.z, t.x)
	dense.Axpy(t.z, -1, t.s)
	return merit{m.violation(t.z), m.value(ctx, f, t.s)}
}

// move makes the trial point the iterate, with multipliers that have moved along the step: by the dual length in the
// cones, and as far as x elsewhere. It fails if the derivatives are not finite there.
func (m *Barrier) move(ctx context.Context, primal, dual float64) bool {
	t, d := &m.trial, &m.step
	copy(t.z, m.at.z)
	dense.Axpy(t.z, primal, d.z)
	for _, c := range m.shape.Cones {
		z := c.rows().of(t.z)
		copy(z, c.rows().of(m.at.z))
		dense.Axpy(z, dual, c.rows().of(d.z))
	}
	if m.at, m.trial = m.trial, m.at; m.settle(ctx) {
		return true
	}
	m.at, m.trial = m.trial, m.at
	m.settle(ctx)
	return false
}

// settle evaluates the iterate, and reports whether it is inside the cones and the functions' domain.
func (m *Barrier) settle(ctx context.Context) bool {
	f, g, gradient, finite := m.functions.Differentiate(m.at.x)
	if !finite || !m.linearize(ctx) {
		return false
	}
	copy(m.gradient, gradient)
	m.setResidual(f, gradient, g)
	return true
}
