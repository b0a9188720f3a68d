package cuts

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/interior"
	"github.com/copal/copal/linalg"
)

const (
	// A step of the interior-point method takes the cube of its variables. At maxVariables,
	// the bracket takes a few seconds.
	maxVariables = 1400

	// A bracket that stops further than this from its solution is no start.
	roughest = 1e-4
)

// A relaxed program is a linear program in which each true cone is replaced by its bracket. A
// copositive matrix is a semidefinite plus a nonnegative one, whose entries are new variables. A
// completely positive matrix is semidefinite and nonnegative, by copies of its rows.
type relaxed struct {
	interior.Program
	entries []sparse.Entry
	values  []float64
	copied  []int // The row that each further one repeats.
}

// bracket solves a linear program over the brackets of its cones. Up to order 4 they are the
// cones, and above that they often share the optimum. It reports whether it found a solution.
func bracket(ctx context.Context, e *eval.Evaluator, tol float64) (x, multiplier []float64, ok bool) {
	r, ok := relax(e)
	if !ok {
		return nil, nil, false
	}
	method, err := interior.NewConvex(ctx, r.Program)
	if err != nil {
		return nil, nil, false
	}
	_ = method.Solve(ctx, tol/100) // The errors tell how far it came.
	if left := method.Errors(); !(max(left.ScaledPrimal, left.ScaledDual, left.Gap/max(1, math.Abs(left.Objective))) < roughest) {
		return nil, nil, false
	}
	x, multiplier = make([]float64, len(r.Slope)), make([]float64, len(r.Constant))
	method.Point(x, multiplier, false)
	for k, row := range r.copied {
		multiplier[row] += multiplier[len(e.G)+k]
	}
	for j := range e.X {
		x[j] = e.Clamp(j, x[j])
	}
	return x[:len(e.X)], multiplier[:len(e.G)], true
}

// relax reports false if the relaxed program is too large, or has a cone that the method does not take.
func relax(e *eval.Evaluator) (r relaxed, ok bool) {
	if e.ImplicitJacobian() {
		return r, false
	}
	r.Lower, r.Upper, r.Slope, r.Constant = slices.Clone(e.Lower), slices.Clone(e.Upper), slices.Clone(e.Grad), make([]float64, len(e.G))
	r.Value = e.F - linalg.Dot(e.Grad, e.X)
	e.J.Mul(r.Constant, e.X)
	for row, g := range e.G {
		r.Constant[row] = g - r.Constant[row]
		r.copyRow(e, row, row)
	}
	for i := range e.Blocks {
		b := &e.Blocks[i]
		_, secondOrder := b.Cone.(cone.SecondOrder)
		switch {
		case b.Equality:
		case b.Separable:
			r.Cones = append(r.Cones, interior.Nonnegative(b.From, b.To))
		case secondOrder:
			r.Cones = append(r.Cones, interior.SecondOrder(b.From, b.To))
		case b.Order > 0:
			if r.Cones = append(r.Cones, interior.Semidefinite(b.From, b.Order)); b.Approximated {
				r.addNonnegativePart(e, b)
			}
		default:
			return r, false
		}
	}
	if len(r.copied) > 0 {
		r.Cones = append(r.Cones, interior.Nonnegative(len(e.G), len(r.Constant)))
	}
	j := sparse.New(len(r.Constant), len(r.entries))
	slots := j.AppendRows(len(r.Constant), r.entries)
	for k, value := range r.values {
		if slots != nil {
			k = int(slots[k])
		}
		j.Values[k] += value
	}
	r.J = &j
	return r, len(r.Slope) <= maxVariables
}

// copyRow gives row to the slopes of the problem's row from.
func (r *relaxed) copyRow(e *eval.Evaluator, to, from int) {
	columns, values := e.J.Row(from)
	for _, j := range columns {
		r.entries = append(r.entries, sparse.Entry{Row: to, Col: int(j)})
	}
	r.values = append(r.values, values...)
}

func (r *relaxed) addNonnegativePart(e *eval.Evaluator, b *eval.Block) {
	for i := range b.Order {
		for row := b.From + eval.Diagonal(i) - i; row < b.From+eval.Diagonal(i); row++ {
			if b.MayBeInner() {
				r.copyRow(e, len(r.Constant), row)
				r.Constant, r.copied = append(r.Constant, r.Constant[row]), append(r.copied, row)
				continue
			}
			r.entries, r.values = append(r.entries, sparse.Entry{Row: row, Col: len(r.Slope)}), append(r.values, -1)
			r.Slope, r.Lower, r.Upper = append(r.Slope, 0), append(r.Lower, 0), append(r.Upper, math.Inf(1))
		}
	}
}
