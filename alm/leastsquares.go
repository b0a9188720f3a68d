package alm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/linalg"
)

// Beyond these limits, JᵀJ takes too much memory or time to form.
const (
	maxGramEntries  = 1 << 23
	maxGramProducts = 1 << 29
)

// LeastSquares returns the problem of minimizing ½·‖r(x)‖² from the given start. Add
// bounds and constraints to it. The residuals r are the functions of the equations:
// constraints on a [cone.Zero], from [Linear], [Dense] or [Equal], or written out.
//
// The gradient is exact if each equation has a first derivative. The Hessian
// JᵀJ + Σ rⱼ∇²rⱼ is exact and sparse if each has a Jacobian, and is Affine or has a
// Hessian, unless JᵀJ has over 2²³ entries or needs over 2²⁹ products. Differences
// stand in for what is missing.
func LeastSquares(start []float64, equations ...Constraint) Problem {
	if err := validateEquations(start, equations); err != nil {
		return Problem{Start: start, invalid: err}
	}
	equations, n := slices.Clone(equations), len(start)
	r := newStack(equations, func(*Constraint) bool { return true })
	// The pool gives each of several starts room of its own.
	pool := sync.Pool{New: func() any { return &leastSquaresRoom{make([]float64, r.rows), make([]float64, len(r.jacobian))} }}
	at := func(x []float64) *leastSquaresRoom {
		room := pool.Get().(*leastSquaresRoom)
		r.values(room.residuals, x)
		return room
	}
	p := Problem{Start: start, variables: &n, Quadratic: true}
	attach.Put(&p, attach.Requirement(attach.Proofs))
	hasGradient, hasHessian := true, true
	for _, c := range equations {
		p.Quadratic = p.Quadratic && c.Affine
		hasGradient = hasGradient && (c.Adjoint != nil || c.Jacobian != nil)
		hasHessian = hasHessian && c.Jacobian != nil && (c.Affine || c.Hessian != nil)
	}
	p.Objective = func(x []float64) float64 {
		room := at(x)
		defer pool.Put(room)
		return linalg.Dot(room.residuals, room.residuals) / 2
	}
	if hasGradient {
		p.Gradient = func(dst, x []float64) {
			room := at(x)
			defer pool.Put(room)
			clear(dst)
			r.addAdjoint(dst, x, room.residuals, room.jacobian)
		}
	}
	if !hasHessian {
		return p
	}
	if gram, ok := newGramPlan(r.jacobian, r.rows, n); ok {
		p.HessianPattern = slices.Concat(gram.pattern, r.hessian)
		p.Hessian = func(dst, x []float64) {
			room := at(x)
			defer pool.Put(room)
			r.jacobianValues(room.jacobian, x)
			gram.multiply(dst[:len(gram.pattern)], room.jacobian)
			r.hessianValues(dst[len(gram.pattern):], x, room.residuals)
		}
	}
	return p
}

type leastSquaresRoom struct{ residuals, jacobian []float64 }

func validateEquations(start []float64, equations []Constraint) error {
	if len(equations) == 0 {
		return errors.New("it has no equations")
	}
	if err := validateConstraints(start, equations...); err != nil {
		return errors.New(strings.Replace(strings.TrimPrefix(err.Error(), "alm: "), "Constraints[", "equations[", 1))
	}
	for i, c := range equations {
		if _, ok := c.Cone.(cone.Zero); !ok {
			return fmt.Errorf("the cone of equations[%d] is a %T, want a cone.Zero", i, c.Cone)
		}
	}
	return nil
}

// A gramPlan forms the lower triangle of JᵀJ, a row at a time.
type gramPlan struct {
	jacobian     []Entry
	byRow, byCol [][]int // Indices into jacobian.
	pattern      []Entry // By rows.
}

// newGramPlan returns the plan for a pattern of J, or false if it passes the limits.
func newGramPlan(jacobian []Entry, rows, cols int) (*gramPlan, bool) {
	g := &gramPlan{jacobian: jacobian, byRow: make([][]int, rows), byCol: make([][]int, cols)}
	products := int64(0)
	for k, at := range jacobian {
		g.byRow[at.Row], g.byCol[at.Col] = append(g.byRow[at.Row], k), append(g.byCol[at.Col], k)
		products += int64(len(g.byRow[at.Row]))
	}
	if products > maxGramProducts {
		return nil, false
	}
	lastRow := slices.Repeat([]int{-1}, cols) // The last row of JᵀJ with an entry in each column.
	for i, column := range g.byCol {
		for _, k := range column {
			for _, l := range g.byRow[jacobian[k].Row] {
				if j := jacobian[l].Col; j <= i && lastRow[j] != i {
					lastRow[j], g.pattern = i, append(g.pattern, Entry{i, j})
				}
			}
		}
		if len(g.pattern) > maxGramEntries {
			return nil, false
		}
	}
	return g, true
}

// multiply sets dst to the entries g.pattern of JᵀJ, given the values of J.
func (g *gramPlan) multiply(dst, values []float64) {
	row, next := make([]float64, len(g.byCol)), 0
	for i, column := range g.byCol {
		for _, k := range column {
			for _, l := range g.byRow[g.jacobian[k].Row] {
				if j := g.jacobian[l].Col; j <= i {
					row[j] += values[k] * values[l]
				}
			}
		}
		for ; next < len(g.pattern) && g.pattern[next].Row == i; next++ {
			j := g.pattern[next].Col
			dst[next], row[j] = row[j], 0
		}
	}
}
