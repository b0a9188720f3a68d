// Package global finds the global minimum of a quadratic program with linear rows, bounds,
// binary variables and complementary pairs, and returns a [check.Tree] that proves it.
//
// The method is best-first branch and bound. A node's bound comes from a semidefinite relaxation
// with products of bounds and rows, and triangle inequalities, solved by Douglas–Rachford
// splitting. Its multipliers leave a convex function below f, which a simplex method can minimize
// exactly. All of that only proposes: each bound is the one that package check computes.
//
// [Minimize] is that method. A [Search] uses the same parts on a [Polytope], with branches and
// cuts of the narrower kind that a proof of copositivity can hold.
package global

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/dense"
)

const (
	epsilon = 0x1p-52

	// rowTolerance is the share of the size of its terms by which a point may break a row.
	rowTolerance = 0x1p-44
)

// A program is a [check.QP] with its numbers rounded to float64.
type program struct {
	*check.QP
	n         int          // The variables. The other quantities are rows.
	objective quadratic    // f
	rows      dense.Matrix // Each has its constant last.
	columns   dense.Matrix // The transpose of rows.
	pairs     [][2]int     // The partners, each pair once.

	orthant bool // Whether the only cuts are the products of lower sides, as for a [Search].
}

// A quadratic is uᵀMu. The last entry of u is 1, and entry k is (q − origin[k])/scale[k] for the
// quantity q at index[k].
type quadratic struct {
	coordinates
	matrix dense.Matrix // M, with both triangles.
}

type coordinates struct {
	index         []int
	origin, scale []float64
}

func newMatrix(rows, cols int) dense.Matrix {
	return dense.View(make([]float64, rows*cols), rows, cols)
}

func newProgram(q *check.QP) *program {
	n := len(q.TwoValued)
	p := &program{QP: q, n: n, rows: newMatrix(len(q.Forms)-n, n+1)}
	for i, form := range q.Forms[n:] {
		p.rows.Row(i)[n] = form.Constant.High
		for _, t := range form.Terms {
			p.rows.Row(i)[t.Variable] = t.Value.High
		}
	}
	p.columns = newMatrix(n+1, p.rows.Rows)
	dense.Transpose(p.columns, p.rows)
	f := &p.objective
	f.matrix, f.origin, f.scale = newMatrix(n+1, n+1), make([]float64, n), slices.Repeat([]float64{1}, n)
	for j := range n {
		f.index = append(f.index, j)
	}
	add := func(i, j int, c check.Number) {
		f.matrix.Row(i)[j] += c.High / 2
		f.matrix.Row(j)[i] += c.High / 2
	}
	add(n, n, q.Objective.Linear.Constant)
	for _, t := range q.Objective.Linear.Terms {
		add(n, t.Variable, t.Value)
	}
	for _, t := range q.Objective.Products {
		add(t.Row, t.Col, t.Value)
	}
	return p
}

// listPairs fills in the pairs, which are complete once the root is known.
func (p *program) listPairs() {
	p.pairs = nil
	for i, partners := range p.Partners {
		for j, paired := range partners[:i+1] {
			if paired {
				p.pairs = append(p.pairs, [2]int{i, j})
			}
		}
	}
}

// curved reports whether variable j is free in the region, and in a product with one that is.
func (p *program) curved(r check.Region, j int) bool {
	for k, c := range p.objective.matrix.Row(j)[:p.n] {
		if c != 0 && free(r, k) {
			return free(r, j)
		}
	}
	return false
}

// paired reports whether a quantity is a variable with a partner.
func (p *program) paired(i int) bool { return i < p.n && slices.Contains(p.Partners[i], true) }

func free(r check.Region, i int) bool { return r.Lower[i] < r.Upper[i] }

func width(r check.Region, i int) float64 { return r.Upper[i] - r.Lower[i] }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func clamp(v, lower, upper float64) float64 { return max(lower, min(v, upper)) }

// row returns the value of a row's quantity at x, and the size of its terms.
func (p *program) row(i int, x []float64) (value, size float64) {
	return affine(p.rows.Row(i-p.n), x[:p.n])
}

// affine evaluates a row whose constant is last, and returns the size of its terms too.
func affine(row, x []float64) (value, size float64) {
	value = row[len(x)]
	size = math.Abs(value)
	for j, v := range x {
		value += row[j] * v
		size += math.Abs(row[j] * v)
	}
	return value, size
}

// terms returns the size at x of the terms of each slope of f, and of f itself but for its constant.
func (p *program) terms(x []float64) (sizes []float64, sum float64) {
	sizes = make([]float64, p.n)
	p.objective.gradient(make([]float64, p.n), sizes, x)
	for j, size := range sizes {
		sum += size * math.Abs(x[j])
	}
	return sizes, sum
}

// feasible reports whether x meets the rows and the pairs. It does not look at the bounds.
func (p *program) feasible(x []float64) bool {
	for i := p.n; i < len(p.Forms); i++ {
		if v, size := p.row(i, x); !(math.Abs(v-clamp(v, 0, p.Given.Upper[i])) <= rowTolerance*size) {
			return false
		}
	}
	return !slices.ContainsFunc(p.pairs, func(pair [2]int) bool { return x[pair[0]]*x[pair[1]] != 0 })
}

// point returns the u that belongs to the values of the quantities.
func (c *coordinates) point(values []float64) []float64 {
	u := make([]float64, len(c.index)+1)
	for k, i := range c.index {
		u[k] = (values[i] - c.origin[k]) / c.scale[k]
	}
	u[len(c.index)] = 1
	return u
}

func (f *quadratic) at(values []float64) float64 {
	u := f.point(values)
	product := make([]float64, len(u))
	dense.MulVec(product, f.matrix.Data, u)
	return dense.Dot(u, product)
}

// gradient sets the slope along each quantity, and the size of its terms.
func (f *quadratic) gradient(slopes, sizes, values []float64) {
	u := f.point(values)
	for k, i := range f.index {
		slope, size := affine(f.matrix.Row(k), u[:len(f.index)])
		slopes[i], sizes[i] = 2*slope/f.scale[k], 2*size/f.scale[k]
	}
}

// hessianTimes returns the change of the gradient when the quantities change by d.
func (f *quadratic) hessianTimes(d []float64) []float64 {
	sum, change := make([]float64, len(f.index)+1), make([]float64, len(d))
	for k, i := range f.index {
		if d[i] != 0 {
			dense.Axpy(sum, d[i]/f.scale[k], f.matrix.Row(k))
		}
	}
	for k, i := range f.index {
		change[i] = 2 * sum[k] / f.scale[k]
	}
	return change
}
