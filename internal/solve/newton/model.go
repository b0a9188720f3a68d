package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// A model is L with f and the curved cones expanded to second order and g to first, around
// the current point. It keeps the kinks of the bounds and of the inequalities.
type model struct {
	lagrangian
	matrix matrix

	d, y []float64 // The step, and the multiplier that it predicts.

	rough     bool    // Whether a step goes without iterative refinement, since the next step does that job.
	damping   float64 // The Levenberg–Marquardt parameter, which grows after a short step.
	shift     float64 // δ, the multiple of the metric that is added to the Hessian.
	lastShift float64 // The last δ that negative curvature called for.
	nonconvex bool    // Whether it did in the last step.

	change       []float64 // J·d
	dual, primal []float64 // The residuals of the model's optimality conditions.
	current      bool      // Whether those belong to the present d, δ and active set.
}

// expand evaluates the second derivatives at the current point, with the multiplier Y.
func (m *model) expand(ctx context.Context) {
	m.e.SetModelHessian(m.Y)
	m.matrix.linearizeCones(ctx, m.at.shifted, m.at.mu, m.Rho*m.Size)
	if m.nonconvex && m.shift < maxShift {
		m.lastShift = m.shift
	}
	m.shift, m.nonconvex = m.damping, false
}

// solve minimizes the model for the present active set.
func (m *model) solve(ctx context.Context) bool {
	for {
		if m.matrix.setDiagonal(m.Sigma + m.shift); m.matrix.factor(ctx) && m.refine(ctx) {
			return true
		}
		if !m.convexify(ctx) {
			m.matrix.factored = false
			return false
		}
	}
}

// The search for δ, as in Ipopt. It starts a little below the last δ that was needed.
const (
	firstShift  = 0.3 // In a scaled problem the curvatures are about 1.
	leastShift  = 1e-12
	maxShift    = 1e30 // A matrix that needs more is not finite, or far beyond its scaling.
	shiftGrowth = 8
	shiftDecay  = 4
)

// convexify raises δ after the matrix was not positive definite. It reports whether another
// attempt is worthwhile.
func (m *model) convexify(ctx context.Context) bool {
	switch {
	case m.nonconvex:
		m.shift *= shiftGrowth
	case m.lastShift > 0:
		m.shift = max(m.lastShift/shiftDecay, shiftDecay*m.shift, leastShift)
	default:
		m.shift = max(firstShift, shiftDecay*m.shift)
	}
	m.nonconvex, m.current = true, m.current && linalg.NormInf(m.d) == 0
	return m.shift < maxShift && ctx.Err() == nil
}

// refine corrects d and y until they satisfy the optimality conditions for the active set.
// The first correction is the Newton step, and any others are iterative refinement.
func (m *model) refine(ctx context.Context) bool {
	const maxRounds, enough, rounding = 4, 1e-10, 1e-15
	if !m.current {
		m.updateResiduals()
	}
	if m.rough && m.matrix.exact {
		solved := m.correct(ctx, 0)
		m.updateRows()
		if slices.ContainsFunc(m.variables, func(v variable) bool { return v.fixed }) { // Only these need their slopes.
			m.updateSlopes()
		}
		return solved
	}
	first := m.residualSize()
	for k, size := 0, first; k < maxRounds; k++ {
		if !m.correct(ctx, first) {
			return false
		}
		m.updateResiduals()
		last := size
		size = m.residualSize()
		if size <= enough*first || size <= rounding || k > 0 && size > last/4 || !m.matrix.exact {
			break
		}
	}
	return true
}

// correct takes the step that removes the residuals, which have the given size.
func (m *model) correct(ctx context.Context, size float64) bool {
	m.current = false
	ok := m.matrix.solve(ctx, m.dual, m.primal, size) && linalg.AllFinite(m.dual)
	if ok {
		linalg.Axpy(m.d, -1, m.dual)
		linalg.Axpy(m.y, -1, m.primal)
	}
	return ok
}

// updateResiduals sets the multipliers that follow from d, and the residuals that are left:
//
//	dual = ∇f + (H + δ)·d + Jᵀy + the proximal term,  primal = g + J·d + (μ̂ − y)/ρ on the active rows.
func (m *model) updateResiduals() {
	m.updateRows()
	m.updateSlopes()
}

func (m *model) updateRows() {
	m.e.MulJacobian(m.change, m.d)
	rows, change, primal, y, weights := m.rows, m.change, m.primal, m.y, m.matrix.weights
	for i := range rows {
		if weights[i] == 0 {
			primal[i], y[i] = 0, 0
		} else {
			primal[i] = m.e.G[i] + change[i] + (m.Estimate[i]-y[i])/rows[i].weight()
		}
	}
	for i := range m.curved {
		c := &m.curved[i]
		c.mul(c.Of(m.y), c.Of(m.change))
		linalg.Axpy(c.Of(m.y), 1, c.Of(m.at.mu))
	}
}

func (m *model) updateSlopes() {
	m.gradient(m.dual, m.y)
	m.matrix.addMulHessian(m.dual, m.d)
	m.current = true
}

// residualSize returns the largest residual, without units.
func (m *model) residualSize() (size float64) {
	for j, r := range m.dual {
		if v := &m.variables[j]; !v.fixed {
			size = larger(size, math.Abs(r)*v.unit)
		}
	}
	size /= m.Size
	for i, r := range m.primal {
		size = larger(size, math.Abs(r)*m.rows[i].scale)
	}
	return size
}

// curvature returns that of the model along the last step, as a multiple of the metric.
func (m *model) curvature() float64 {
	var length, slope float64
	for j, gradient := range m.at.slopes {
		length, slope = length+m.variables[j].metric*m.d[j]*m.d[j], slope+gradient*m.d[j]
	}
	if length == 0 {
		return 1
	}
	return math.Abs(slope) / length
}
