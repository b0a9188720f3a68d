package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/cg"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A matrix is that of a Newton step, over the variables that are not fixed:
//
//	[ A   Jᵀ  ]
//	[ J  −1/W ]  with  A = H + diag(diagonal) + the curved cones' terms ρ·Jᵀ·DΠ°·J.
//
// The second row is for the active equalities and inequalities. Eliminating it gives the
// condensed matrix A + JᵀWJ, which must be positive definite.
type matrix struct {
	e         *eval.Evaluator
	variables []variable
	cones     []derivative
	diagonal  []float64
	weights   []float64 // W, which is 0 for an inactive row and for the rows of curved cones.

	// If the factorization is not exact, it preconditions conjugate gradients.
	factorization             factorization
	exact, factored, anyFixed bool
	earlier                   *Analysis
	cg                        cg.Solver

	pivots, rows, products []float64 // Scratch, laid out like x, g and g.
}

// A factorization is that of a matrix, or of one close to it.
type factorization interface {
	// factor takes the given diagonal and W for the matrix's own, and reports whether the
	// condensed matrix is positive definite. An infinite diagonal entry fixes its variable.
	factor(ctx context.Context, m *matrix, diagonal, weights []float64) bool

	// Precondition replaces x by the solution of the condensed system for the right side x.
	Precondition(x []float64)
}

// The limits by which the linear algebra is chosen.
const (
	maxSmallOrder  = 24       // Up to here a dense factorization is quicker than an ordering.
	maxDenseOrder  = 1500     // Of the whole matrix, or of one cone's term.
	maxConeEntries = 1 << 24  // Of all the cones' terms.
	maxFactor      = 40 << 20 // The numbers in a sparse factor: 320 MB.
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
		if c.assembled = order <= maxDenseOrder && entries+order*order/2 <= maxConeEntries; c.assembled {
			entries += order * order / 2
		} else {
			m.exact = false
		}
	}
	if n <= maxSmallOrder || n <= maxDenseOrder && entries+len(m.e.H.Values) >= n*n/4 {
		m.factorization = &denseFactorization{n, make([]float64, n*n)}
	} else if kkt := newSparseFactorization(ctx, m); kkt != nil {
		m.factorization = kkt
	} else {
		m.factorization, m.exact = make(diagonalFactorization, n), false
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

// factor reports whether the condensed matrix is positive definite.
func (m *matrix) factor(ctx context.Context) bool {
	diagonal, weights := m.pivots[:len(m.variables)], m.weights
	m.anyFixed = false
	for j, d := range m.diagonal[:len(diagonal)] {
		if m.variables[j].fixed {
			d, m.anyFixed = math.Inf(1), true
		}
		diagonal[j] = d
	}
	if !m.exact {
		weights = m.addStandIns(diagonal)
	}
	m.factored = m.factorization.factor(ctx, m, diagonal, weights)
	return m.factored
}

// stable reports whether a solution is accurate enough without iterative refinement. The
// sparse factorization never is, since it does not pivot.
func (m *matrix) stable(rho float64) bool {
	_, dense := m.factorization.(*denseFactorization)
	return dense && m.exact && rho <= 1e10
}

// solve replaces x and y by the solution for that right side. Conjugate gradients work the
// more accurately the smaller the residual is, and report false on negative curvature.
func (m *matrix) solve(ctx context.Context, x, y []float64, residual float64) bool {
	if kkt, ok := m.factorization.(*sparseFactorization); ok && m.exact {
		kkt.solve(x, y)
		return true
	}
	rows, y, active := m.rows[:len(m.weights)], y[:len(m.weights)], false
	for i, weight := range m.weights {
		rows[i], active = weight*y[i], active || weight != 0
	}
	if active {
		m.e.AddAdjoint(x, rows)
	}
	if m.exact {
		m.factorization.Precondition(x)
	} else if !m.cg.Solve(ctx, m, x, min(max(residual, 1e-6), 1e-2), maxProducts) {
		return false
	}
	if active {
		m.e.MulJacobian(rows, x)
	}
	for i, weight := range m.weights {
		y[i] = weight * (rows[i] - y[i])
	}
	return true
}

// maxProducts bounds one run of conjugate gradients. A step that it cuts short still descends.
const maxProducts = 500

// findIndefinite replaces v by a direction of negative curvature, if conjugate gradients
// meet one from there. The last factorization guides them.
func (m *matrix) findIndefinite(ctx context.Context, v []float64) bool {
	return !m.cg.Solve(ctx, m, v, 1e-8, maxProducts/5)
}

// Mul sets dst to the condensed matrix times v.
func (m *matrix) Mul(dst, v []float64) {
	m.e.MulJacobian(m.rows, v)
	m.products = append(m.products[:0], m.rows...)
	for i, weight := range m.weights {
		m.rows[i] *= weight
	}
	m.mulCones(m.rows, m.products)
	clear(dst)
	m.e.AddAdjoint(dst, m.rows)
	m.addMulHessian(dst, v)
}

// Precondition applies the inverse of the factorization.
func (m *matrix) Precondition(v []float64) { m.factorization.Precondition(v) }

// addMulHessian adds (H + diag(diagonal))·v to dst.
func (m *matrix) addMulHessian(dst, v []float64) {
	m.e.AddMulHessian(dst, v)
	dst, v = dst[:len(m.diagonal)], v[:len(m.diagonal)]
	for j, d := range m.diagonal {
		dst[j] += d * v[j]
	}
}

// mulCones sets the curved cones' rows of dst to the change of their multipliers when g changes by v.
func (m *matrix) mulCones(dst, v []float64) {
	for i := range m.cones {
		c := &m.cones[i]
		c.mul(c.Of(dst), c.Of(v))
	}
}

// addStandIns completes the diagonal of an inexact factorization, and returns its W. The
// estimated diagonal stands in for an implicit Hessian, and equal weights for a cone that is
// not assembled.
func (m *matrix) addStandIns(diagonal []float64) (weights []float64) {
	terms, weights := make([]float64, len(diagonal)), slices.Clone(m.weights)
	if m.e.ImplicitHessian() {
		m.e.Curvatures(terms)
		linalg.Axpy(diagonal, 1, terms)
	}
	for i := range m.cones {
		if c := &m.cones[i]; !c.assembled {
			c.meanWeights(c.Of(weights))
		}
	}
	if m.e.ImplicitJacobian() {
		roots := make([]float64, len(weights))
		for i, weight := range weights {
			if m.e.J.Start[i] == m.e.J.Start[i+1] {
				roots[i] = math.Sqrt(weight)
			}
		}
		m.e.ColumnTerms(terms, roots)
		for j, term := range terms {
			diagonal[j] += term * term
		}
	}
	return weights
}
