package newton

import (
	"context"

	"github.com/copal/copal/internal/numeric/cg"
)

// A factorization stands for the inverse of a system's condensed matrix.
type factorization interface {
	// factor reports whether the condensed matrix is positive definite.
	factor(ctx context.Context, s system) bool

	// Precondition applies the inverse to v.
	Precondition(v []float64)
}

// A matrix is a system with the means to solve it.
type matrix struct {
	system
	factorization factorization
	exact         bool // If the factorization is not, it preconditions conjugate gradients.
	factored      bool // Whether it belongs to the present system.
	earlier       *Analysis
}

// The limits by which the linear algebra is chosen.
const (
	maxSmallOrder  = 24      // Up to here a dense factorization is quicker than an ordering.
	maxDenseOrder  = 1500    // Of the whole matrix, or of one cone's term.
	maxMovingOrder = 400     // Of the term of a cone whose cuts move, where each column costs a solve.
	maxConeEntries = 1 << 24 // Of all the cones' terms.
)

// Conjugate gradients reduce the residual by a factor that is as small as the residual itself, within these limits.
const (
	loosestSolve  = 1e-2
	tightestSolve = 1e-6
	maxProducts   = 500 // A step that this cuts short still descends.
)

// choose picks the factorization from the sizes and the pattern.
func (m *matrix) choose(ctx context.Context) {
	n := len(m.diagonal)
	m.exact = !m.e.ImplicitJacobian() && !m.e.ImplicitHessian()
	entries, marks := 0, make([]int32, n*min(1, len(m.cones)))
	for i := range m.cones {
		c := &m.cones[i]
		c.findColumns(&m.e.J, marks)
		order := len(c.variables)
		if c.assembled = order <= maxDenseOrder && (!c.Moving() || order <= maxMovingOrder) && entries+order*order/2 <= maxConeEntries; c.assembled {
			entries += order * order / 2
		} else {
			m.exact = false
		}
	}
	if halfFull := entries+len(m.e.H.Values) >= n*n/4; n <= maxSmallOrder || n <= maxDenseOrder && halfFull {
		m.factorization = make(cholesky, n*n)
	} else if f := newSparseFactorization(ctx, &m.system, m.earlier); f != nil {
		m.factorization = f
	} else {
		m.factorization, m.exact = make(jacobi, n), false
	}
}

// linearizeCones takes the derivatives of the projections at z, where the multiplier is mu.
func (m *matrix) linearizeCones(ctx context.Context, z, mu []float64, penalty float64) {
	if m.factorization == nil {
		m.choose(ctx)
	}
	for i := range m.cones {
		c := &m.cones[i]
		c.linearize(ctx, &m.e.J, c.Of(z), c.Of(mu), penalty)
	}
}

// factor follows setDiagonal, and reports whether the condensed matrix is positive definite.
func (m *matrix) factor(ctx context.Context) bool {
	s := m.system
	if !m.exact {
		s = s.withStandIns()
	}
	m.factored = m.factorization.factor(ctx, s)
	return m.factored
}

// solve replaces x and y by the solution for that right side, whose size is residual. Conjugate
// gradients report false on negative curvature.
func (m *matrix) solve(ctx context.Context, x, y []float64, residual float64) bool {
	if f, whole := m.factorization.(*sparseFactorization); whole && m.exact {
		f.solve(x, y)
		return true
	}
	rows := m.scratch
	for i, weight := range m.weights {
		rows[i] = weight * y[i]
	}
	m.e.AddAdjoint(x, rows)
	if m.exact {
		m.factorization.Precondition(x)
	} else if !m.conjugateGradients(ctx, x, min(max(residual, tightestSolve), loosestSolve), maxProducts) {
		return false
	}
	m.e.MulJacobian(rows, x)
	for i, weight := range m.weights {
		y[i] = weight * (rows[i] - y[i])
	}
	return true
}

// conjugateGradients is [cg.Solver.Solve] for the condensed matrix. If that is not definite, it
// leaves a direction of negative curvature in b.
func (m *matrix) conjugateGradients(ctx context.Context, b []float64, tol float64, limit int) (definite bool) {
	type preconditioned struct {
		system
		factorization
	}
	return new(cg.Solver).Solve(ctx, &preconditioned{m.system, m.factorization}, b, tol, limit)
}
