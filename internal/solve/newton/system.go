package newton

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A system is the matrix of a Newton step, over the variables that are not fixed:
//
//	[ A   Jᵀ  ]
//	[ J  −1/W ]  with  A = H + shift·diag(metric) + the curved cones' terms ρ·Jᵀ·DΠ°·J.
//
// The second row is for the active equalities and inequalities. Eliminating it gives the
// condensed matrix A + JᵀWJ, which must be positive definite.
type system struct {
	e         *eval.Evaluator
	variables []variable
	cones     []derivative
	shift     float64
	diagonal  []float64 // What a factorization adds to H. It is infinite for a fixed variable.
	weights   []float64 // W, which is 0 for an inactive row and for the rows of curved cones.

	scratch []float64 // Laid out like g.
}

// setDiagonal sets the shift, and the diagonal from that and the fixed variables.
func (s *system) setDiagonal(shift float64) {
	s.shift = shift
	for j := range s.variables {
		v := &s.variables[j]
		if s.diagonal[j] = shift * v.metric; v.fixed {
			s.diagonal[j] = math.Inf(1)
		}
	}
}

// Mul sets dst to the condensed matrix times v.
func (s *system) Mul(dst, v []float64) {
	s.e.MulJacobian(s.scratch, v)
	for i := range s.e.Blocks {
		for p, row := &s.e.Blocks[i], s.e.Blocks[i].From; row < p.To && p.Separable; row++ {
			s.scratch[row] *= s.weights[row]
		}
	}
	s.mulCones(s.scratch, s.scratch)
	clear(dst)
	s.e.AddAdjoint(dst, s.scratch)
	s.addMulHessian(dst, v)
}

// addMulHessian adds (H + shift·diag(metric))·v to dst.
func (s *system) addMulHessian(dst, v []float64) {
	s.e.AddMulHessian(dst, v)
	for j := range s.variables {
		dst[j] += s.shift * s.variables[j].metric * v[j]
	}
}

// mulCones sets the curved cones' rows of dst, which may be v, to the change of their multipliers
// when g changes by v.
func (s *system) mulCones(dst, v []float64) {
	for i := range s.cones {
		c := &s.cones[i]
		c.mul(c.Of(dst), c.Of(v))
	}
}

// withStandIns returns a system that has only explicit parts, for a preconditioner. An estimated
// diagonal stands in for an implicit derivative, and equal weights for a cone that is not assembled.
func (s system) withStandIns() system {
	s.diagonal, s.weights = slices.Clone(s.diagonal), slices.Clone(s.weights)
	terms := make([]float64, len(s.diagonal))
	if s.e.ImplicitHessian() {
		s.e.Curvatures(terms)
		linalg.Axpy(s.diagonal, 1, terms)
	}
	for i := range s.cones {
		if c := &s.cones[i]; !c.assembled {
			c.meanWeights(c.Of(s.weights))
		}
	}
	if s.e.ImplicitJacobian() {
		roots := make([]float64, len(s.weights))
		for i, weight := range s.weights {
			if s.e.J.Start[i] == s.e.J.Start[i+1] {
				roots[i] = math.Sqrt(weight)
			}
		}
		s.e.ColumnTerms(terms, roots)
		for j, term := range terms {
			s.diagonal[j] += term * term
		}
	}
	return s
}
