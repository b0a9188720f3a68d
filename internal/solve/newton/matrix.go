package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/cg"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A matrix is that of a Newton step, over the variables that are not fixed:
//
//	[ A   Jᵀ  ]
//	[ J  −1/W ]  with  A = H + shift·diag(metric) + the curved cones' terms ρ·Jᵀ·DΠ°·J.
//
// The second row is for the active equalities and inequalities. Eliminating it gives the
// condensed matrix A + JᵀWJ, which must be positive definite.
type matrix struct {
	e         *eval.Evaluator
	variables []variable
	rows      []row
	cones     []derivative
	shift     float64
	diagonal  []float64 // What a factorization adds to H. It is infinite for a fixed variable.
	weights   []float64 // W, which is 0 for an inactive row and for the rows of curved cones.

	// The factorization is one of these three. If it is not exact, it preconditions conjugate gradients.
	dense, jacobi             []float64
	sparse                    *sparseFactorization
	exact, factored, anyFixed bool
	earlier                   *Analysis

	scratch []float64 // Laid out like g.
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
		m.dense = make([]float64, n*n)
	} else if m.sparse = newSparseFactorization(ctx, m); m.sparse == nil {
		m.jacobi, m.exact = make([]float64, n), false
	}
}

// linearizeCones takes the derivatives of the projections at z, where the multiplier is mu.
func (m *matrix) linearizeCones(ctx context.Context, z, mu []float64, penalty float64) {
	if m.dense == nil && m.sparse == nil && m.jacobi == nil {
		m.choose(ctx)
	}
	for i := range m.cones {
		c := &m.cones[i]
		c.linearize(ctx, &m.e.J, c.Of(z), c.Of(mu), penalty)
	}
}

// setDiagonal sets the shift, and the diagonal from that and the fixed variables.
func (m *matrix) setDiagonal(shift float64) {
	variables, diagonal, anyFixed := m.variables[:len(m.diagonal)], m.diagonal, false
	for j := range diagonal {
		diagonal[j] = shift * variables[j].metric
		if variables[j].fixed {
			diagonal[j], anyFixed = math.Inf(1), true
		}
	}
	m.shift, m.anyFixed = shift, anyFixed
}

// factor follows setDiagonal, and reports whether the condensed matrix is positive definite.
func (m *matrix) factor(ctx context.Context) bool {
	diagonal, weights := m.diagonal, m.weights
	if !m.exact {
		weights = m.addStandIns(diagonal)
	}
	switch {
	case m.dense != nil:
		m.factored = m.factorDense(ctx, diagonal, weights)
	case m.sparse != nil:
		m.factored = m.sparse.factor(ctx, m, diagonal, weights)
	default:
		m.factorDiagonal(diagonal, weights)
		m.factored = true
	}
	return m.factored
}

// solve replaces x and y by the solution for that right side. Conjugate gradients work the
// more accurately the smaller the residual is, and report false on negative curvature.
func (m *matrix) solve(ctx context.Context, x, y []float64, residual float64) bool {
	if m.sparse != nil && m.exact {
		m.sparse.solve(x, y)
		return true
	}
	rows, y, active := m.scratch[:len(m.weights)], y[:len(m.weights)], false
	for i, weight := range m.weights {
		rows[i], active = weight*y[i], active || weight != 0
	}
	if active {
		m.e.AddAdjoint(x, rows)
	}
	if m.exact {
		m.Precondition(x)
	} else if !m.conjugateGradients(ctx, x, min(max(residual, 1e-6), 1e-2), maxProducts) {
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

// conjugateGradients is [cg.Solver.Solve] for the condensed matrix.
func (m *matrix) conjugateGradients(ctx context.Context, b []float64, tol float64, limit int) (definite bool) {
	var solver cg.Solver
	system := *m // The interface would move the whole solver to the heap.
	return solver.Solve(ctx, &system, b, tol, limit)
}

// findIndefinite replaces v by a direction of negative curvature, if conjugate gradients
// meet one from there. The last factorization guides them.
func (m *matrix) findIndefinite(ctx context.Context, v []float64) bool {
	return !m.conjugateGradients(ctx, v, 1e-8, maxProducts/5)
}

// Mul sets dst to the condensed matrix times v.
func (m *matrix) Mul(dst, v []float64) {
	m.e.MulJacobian(m.scratch, v)
	for i := range m.rows {
		if !m.rows[i].conic {
			m.scratch[i] *= m.weights[i]
		}
	}
	m.mulCones(m.scratch, m.scratch)
	clear(dst)
	m.e.AddAdjoint(dst, m.scratch)
	m.addMulHessian(dst, v)
}

// Precondition applies the inverse of the factorization.
func (m *matrix) Precondition(v []float64) {
	switch {
	case m.dense != nil:
		dense.SolveCholesky(m.dense, len(v), v)
	case m.sparse != nil:
		m.sparse.solve(v, nil)
	default:
		for j, d := range m.jacobi {
			v[j] /= d
		}
	}
}

// addMulHessian adds (H + shift·diag(metric))·v to dst.
func (m *matrix) addMulHessian(dst, v []float64) {
	m.e.AddMulHessian(dst, v)
	variables, dst, shift := m.variables[:len(v)], dst[:len(v)], m.shift
	for j := range variables {
		dst[j] += shift * variables[j].metric * v[j]
	}
}

// mulCones sets the curved cones' rows of dst, which may be v, to the change of their multipliers
// when g changes by v.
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
