package interior

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// Functions evaluate a smooth problem, at points within the bounds. Each call may overwrite the
// slices that earlier ones returned.
type Functions interface {
	// Values returns f(x) and g(x).
	Values(x []float64) (f float64, g []float64)

	// Differentiate also sets J, and returns ∇f. It reports whether all of them are finite.
	Differentiate(x []float64) (f float64, g, gradient []float64, finite bool)

	// SetHessian sets H to ∇²(f + ⟨multiplier, g⟩), at the point that was last differentiated.
	SetHessian(multiplier []float64)
}

// Barrier is the method of Wächter and Biegler (2006) for a problem that need not be convex: Newton
// steps towards a minimizer of f + μ·barrier(s) subject to c(x) = s, for a falling sequence of μ.
// A shift of the Hessian makes each step descend, and a filter accepts its length. Without cones
// and bounds that is Newton's method on the optimality conditions.
type Barrier struct {
	state
	functions Functions
	gradient  []float64

	weight    float64 // μ, over the size of the objective.
	lastShift float64 // The last that was not zero.
	filter    filter
	restorer  restorer

	trial point
	right residual // The right side of a step that is not Newton's.

	steps      int
	negligible int // How many steps in a row were within rounding error.
}

const (
	maxBarrierSteps = 400
	maxNegligible   = 5
	feasible        = 1e-8 // A scaled residual below this counts as none.
	diverged        = 1e20 // The size of x at which the method gives up.

	// The scaled ρ and δ, and the share of the residuals that a step may leave.
	barrierRho, barrierDelta = 1e-10, 1e-9
	barrierShare             = 1e-4
)

// Step takes one step.
func (m *Barrier) Step(ctx context.Context) error {
	if m.steps++; m.steps > maxBarrierSteps || m.negligible > maxNegligible || !(largest(m.at.x) < diverged) {
		return ErrNoProgress
	}
	m.functions.Differentiate(m.at.x) // The caller may have evaluated other points.
	if m.restorer.active {
		return m.restore(ctx)
	}
	m.lowerWeight()
	multiplier := m.trial.z[:m.box.from]
	copy(multiplier, m.at.z)
	negate(multiplier)
	m.functions.SetHessian(multiplier)
	if !m.findStep(ctx) {
		return failure(ctx)
	}
	if m.search(ctx) {
		return nil
	}
	if !m.beginRestoration(ctx) {
		return failure(ctx)
	}
	return m.restore(ctx)
}

// lowerWeight lowers μ while the iterate solves the barrier problem to within a multiple of it.
func (m *Barrier) lowerWeight() {
	const (
		linear      = 0.2 // μ falls by this factor, or to μ^1.5, but by no more than fastest.
		leastWeight = 1e-30
		largeMean   = 100 // Larger multipliers excuse a larger dual residual.
	)
	multiple, fastest := 100.0, 1e-4
	if !m.polyhedral() { // In a curved cone, steps far from the central path are short.
		multiple, fastest = 2, 0.1
	}
	if m.degree == 0 || m.held {
		return
	}
	excuse := 0.0
	for i, z := range m.at.z {
		excuse += math.Abs(z) * m.scale.size[i]
	}
	excuse = max(1, excuse/m.scale.objective/float64(len(m.at.z))/largeMean)
	residual := max(m.errors.ScaledDual/excuse, m.errors.ScaledPrimal)
	if m.negligible > 0 || residual < feasible { // Rounding error may keep it from falling further.
		residual = 0
	}
	least, most := m.products()
	for m.weight > leastWeight && max(residual, (most-m.weight)/excuse, (m.weight-least)/excuse) <= multiple*m.weight {
		m.weight *= max(min(linear, math.Sqrt(m.weight)), fastest)
		m.filter.clear()
	}
}

// products returns the least and the largest scaled sᵢzᵢ. A curved cone counts with its mean.
func (m *Barrier) products() (least, most float64) {
	least = math.Inf(1)
	for _, c := range m.shape.Cones {
		s, z := c.rows().of(m.at.s), c.rows().of(m.at.z)
		if scalar(c) == nil {
			mean := dense.Dot(s, z) / dense.Squares(c.rows().of(m.centre))
			least, most = min(least, mean), max(most, mean)
			continue
		}
		for i := range s {
			least, most = min(least, s[i]*z[i]), max(most, s[i]*z[i])
		}
	}
	return least / m.scale.objective, most / m.scale.objective
}

// findStep finds the step with about the least shift that gives the system the inertia of a convex
// problem, and that is not so nearly singular as to make the step huge.
func (m *Barrier) findStep(ctx context.Context) bool {
	const firstShift, leastShift, maxShift, huge = 1e-4, 1e-20, 1e20, 1e8
	size := m.scale.objective
	// The rows' penalty 1/δ must outweigh H. But beside a barrier's terms, a smaller δ blurs the inertia.
	stiffness := size
	if m.degree == 0 {
		stiffness = max(size, largest(m.shape.H.Values))
	}
	m.shift, m.system.flat = 0, false
	m.system.assemble(ctx)
	m.aim(m.weight*size, nil)
	for growth := 8.0; m.shift < maxShift*size && ctx.Err() == nil; {
		if m.system.factor(ctx, &m.scale, m.shift+barrierRho*size, barrierDelta/stiffness) {
			m.solve(&m.step, &m.residual, m.allowance())
			if largest(m.step.x) < huge*max(1, largest(m.at.x)) && largest(m.step.all) < runaway {
				if m.shift > 0 {
					m.lastShift = m.shift
				}
				return true
			}
		}
		switch {
		case m.shift > 0:
			m.shift *= growth
		case m.lastShift > 0:
			m.shift = max(m.lastShift/3, leastShift*size)
		default:
			m.shift, growth = firstShift*size, 100
		}
	}
	return false
}

// allowance returns what a step may leave of the residual.
func (m *Barrier) allowance() allowance {
	e := &m.errors
	least := min(max(e.ScaledDual, e.ScaledPrimal), m.weight)
	return allowance{barrierShare * max(e.ScaledDual, least, m.weight*min(1, m.degree)), barrierShare * max(e.ScaledPrimal, least)}
}

// CurvesUpwards reports whether the Hessian of the last step has no negative curvature along the
// constraints, beyond rounding error. Then a stationary point next to the iterate is no saddle point.
func (m *Barrier) CurvesUpwards(ctx context.Context) bool {
	// A larger δ makes the inertia more reliable, and can only make the test stricter.
	const curvature, delta = 1e-7, 1e-7
	size := m.scale.objective
	return !m.system.flat && (m.shift <= curvature*size || m.system.factor(ctx, &m.scale, curvature*size, delta/size))
}
