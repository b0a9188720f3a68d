package alm

import (
	"fmt"
	"slices"

	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/linalg"
)

// Quadratic returns the problem of minimizing ½·xᵀQx + cᵀx from the start 0, with
// exact derivatives. Add bounds and constraints to it.
//
// Q is square and is taken as it stands, so give both triangles of a symmetric one.
// A nil q or c stands for zeros, and so Quadratic(nil, c) is a linear objective.
func Quadratic(q *Sparse, c []float64) Problem {
	if q == nil {
		q = NewSparse(len(c), len(c))
	}
	if c == nil {
		c = make([]float64, q.cols)
	}
	n, bad := len(c), slices.IndexFunc(c, func(v float64) bool { return !finite(v) })
	switch {
	case q.invalid != nil:
		return Problem{invalid: q.invalid}
	case q.rows != n || q.cols != n:
		return Problem{invalid: fmt.Errorf("its matrix has %d rows and %d columns, want %d of each", q.rows, q.cols, n)}
	case bad >= 0:
		return Problem{invalid: fmt.Errorf("entry %d of its linear term is %v", bad, c[bad])}
	}
	lower := slices.Clone(q.coefficients) // The lower triangle of (Q + Qᵀ)/2.
	for k, e := range lower {
		if e.Row != e.Col {
			lower[k] = coefficient{Entry{max(e.Row, e.Col), min(e.Row, e.Col)}, e.value / 2}
		}
	}
	h := newAffineMap(lower, slices.Clone(c))
	p := Problem{
		Objective: func(x []float64) float64 {
			sum := linalg.Dot(h.constant, x)
			for k, at := range h.pattern {
				term := h.values[k] * x[at.Row] * x[at.Col]
				if at.Row == at.Col {
					term /= 2
				}
				sum += term
			}
			return sum
		},
		Gradient: func(dst, x []float64) {
			copy(dst, h.constant)
			for k, at := range h.pattern {
				dst[at.Row] += h.values[k] * x[at.Col]
				if at.Row != at.Col {
					dst[at.Col] += h.values[k] * x[at.Row]
				}
			}
		},
		Hessian: h.copyValues, HessianPattern: h.pattern, Quadratic: true,
		Start: make([]float64, n), variables: &n,
	}
	attach.Put(&p, attach.Requirement(attach.Proofs))
	return p
}
