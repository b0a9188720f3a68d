package global

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// A Polytope is the set {u ≥ 0 : u₀ = 1, Bu = 0}, on which a [Search] minimizes forms uᵀCu.
// The variables of its program are the entries of u after u₀.
type Polytope struct {
	source check.Program
	vertex *simplex
}

// NewPolytope returns the polytope of the given order and rows of B. It reports false if that is empty.
func NewPolytope(order int, equations [][]float64) (*Polytope, bool) {
	n := order - 1
	p := &Polytope{source: check.Program{Lower: make([]float64, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}}
	q := &check.QP{Objective: &check.Quadratic{}, TwoValued: make([]bool, n), Partners: make([][]bool, n)}
	for j := range n {
		q.Forms = append(q.Forms, check.Form{Terms: []check.Term{{Variable: j, Value: check.Exact(1)}}})
	}
	for _, row := range equations {
		q.Forms = append(q.Forms, form(row))
	}
	p.source.Rows, p.source.Blocks = q.Forms[n:], []check.Block{{Cone: check.Zero, To: len(equations)}}
	q.Given = check.Region{Lower: make([]float64, len(q.Forms)), Upper: slices.Concat(p.source.Upper, make([]float64, len(equations)))}
	p.vertex = newSimplex(newProgram(q), q.Given, p.source.Lower)
	p.vertex.orthant = true
	return p, p.vertex.restore(context.Background())
}

// form returns aᵀu as a function of the variables.
func form(a []float64) check.Form {
	f := check.Form{Constant: check.Exact(a[0])}
	for j, v := range a[1:] {
		if v != 0 {
			f.Terms = append(f.Terms, check.Term{Variable: j, Value: check.Exact(v)})
		}
	}
	return f
}

// with returns the program of minimizing uᵀCu.
func (p *Polytope) with(c *symmat.Matrix) *program {
	q := *p.vertex.program
	q.objective.matrix = newMatrix(q.n+1, q.n+1)
	for i := range q.n + 1 {
		row, from := q.objective.matrix.Row(i), c.Row((i+1)%(q.n+1))
		row[copy(row, from[1:])] = from[0]
	}
	return &q
}

// Minimize returns the least value of cᵀu and its proof: a vector ν ≥ 0 with
// cᵀu = least + νᵀu wherever u₀ = 1 and Bu = 0. It reports false if there is no least value.
func (p *Polytope) Minimize(c []float64) (least float64, nu []float64, ok bool) {
	if !p.vertex.descend(context.Background(), linear(form(c).Terms...)) {
		return 0, nil, false
	}
	least, size := affine(append(slices.Clone(c[1:]), c[0]), p.vertex.point())
	if math.Abs(least) <= cancellation*size {
		least = 0
	}
	return least, p.vertex.signMultipliers(false), true
}

// signMultipliers returns the multipliers of u ≥ 0.
func (s *simplex) signMultipliers(farkas bool) []float64 {
	nu := make([]float64, s.n+1)
	for _, c := range s.multipliers(farkas) {
		if j := c.Sides[0].Quantity(); j < s.n {
			nu[j+1] = c.Weight
		}
	}
	return nu
}

// Descend returns a KKT point of uᵀCu on the polytope, downhill from a point near start.
func (p *Polytope) Descend(start []float64, c *symmat.Matrix) []float64 {
	q := p.with(c)
	s := newSimplex(q, q.Given, start[1:])
	if !s.restore(context.Background()) {
		return homogeneous(p.vertex.point())
	}
	s.descend(context.Background(), &q.objective)
	return homogeneous(s.point())
}

func homogeneous(x []float64) []float64 { return append([]float64{1}, x...) }

// MinimizePaired searches briefly for the least uᵀCu with uᵢuⱼ = 0 wherever pairs has a
// positive entry. It returns the best point, or nil, and the work.
func (p *Polytope) MinimizePaired(ctx context.Context, c, pairs *symmat.Matrix) (u []float64, work int64) {
	source, opt := p.source, Options{Gap: 1e-6, MaxRounds: 0.125}
	source.Objective, source.Upper = &check.Quadratic{}, slices.Clone(source.Upper)
	for i := range c.Order() {
		row, entry := form(c.Row(i)), check.Form{Constant: check.Exact(1)}
		if i > 0 {
			entry = p.vertex.Forms[i-1]
		}
		source.Objective.AddProduct(check.Exact(1), &entry, &row)
		for j, v := range pairs.Row(i)[:i+1] {
			if v > 0 && (j == 0 || j == i) && i > 0 {
				source.Upper[i-1] = 0
			} else if v > 0 && i > 0 {
				opt.Pairs = append(opt.Pairs, [2]int{i - 1, j - 1})
			}
		}
	}
	r, err := Minimize(ctx, &source, opt)
	if err != nil || r.X == nil {
		return nil, r.Work
	}
	return homogeneous(r.X), r.Work
}

// A Ball is a bound τ on ‖u‖² over a polytope, with its proof: a nonnegative matrix R
// such that uᵀRu = τu₀² − ‖u‖² wherever Bu = 0.
type Ball struct {
	Square float64        // τ
	Proof  *symmat.Matrix // R
}

// Ball sums the products uᵢ(ūᵢ − uᵢ), where ūᵢ is the range of uᵢ, and then bounds Σūᵢuᵢ.
// It reports false if the polytope is unbounded.
func (p *Polytope) Ball() (Ball, bool) {
	order := p.vertex.n + 1
	proof, sum := symmat.New(order), make([]float64, order)
	for i := range order {
		axis := make([]float64, order)
		axis[i] = -1
		least, nu, ok := p.Minimize(axis)
		if !ok {
			return Ball{}, false
		}
		sum[i] = least
		AddProduct(proof, 1, i, nu)
	}
	least, nu, ok := p.Minimize(sum)
	if ok {
		AddProduct(proof, 1, 0, nu)
	}
	return Ball{-least, proof}, ok
}

// Add adds weight·A to dst.
func Add(dst *symmat.Matrix, weight float64, a *symmat.Matrix) {
	for i := range a.Order() {
		for j, v := range a.Row(i)[:i+1] {
			dst.Set(i, j, dst.At(i, j)+weight*v)
		}
	}
}

// AddProduct adds the quadratic form weight·uᵢ·aᵀu to dst.
func AddProduct(dst *symmat.Matrix, weight float64, i int, a []float64) {
	for j, v := range a {
		if j != i {
			v /= 2
		}
		dst.Set(i, j, dst.At(i, j)+weight*v)
	}
}

// concaveDirection returns a change of the variables that keeps the equations and along which f is
// concave, or nil if f is convex on the region. It moves few variables, whose priority is high.
func (p *program) concaveDirection(r check.Region, priority []float64) []float64 {
	const flat = 0x1p-40 // The share of f's largest entry down to which a curvature counts as convex.
	s, f := newSimplex(p, r, r.Lower), p.objective
	shift := flat * linalg.NormInf(f.matrix.Data)
	f.matrix.Data = slices.Clone(f.matrix.Data)
	var moving []int // The earliest independent variables become basic, so an edge moves only earlier ones.
	for _, j := range descending(priority, func(j int) bool { return free(r, j) }) {
		f.matrix.Row(j)[j] += shift
		best, largest := -1, 0.0
		for row, i := range s.basic {
			if size := math.Abs(s.tableau.Row(row)[j]); i >= p.n && size > largest {
				best, largest = row, size
			}
		}
		if best >= 0 {
			s.pivot(best, j)
		} else {
			moving = append(moving, j)
		}
	}
	d, length := s.direction(moving, &f)
	if finite(length) || shift == 0 {
		return nil
	}
	moving = slices.DeleteFunc(moving, func(j int) bool { return d[j] == 0 })
	for k := len(moving) - 2; k >= 0; k-- {
		fewer := slices.Delete(slices.Clone(moving), k, k+1)
		if _, length := s.direction(fewer, &f); !finite(length) {
			moving = fewer
		}
	}
	// The most concave direction on these edges stays so when the form is rounded.
	var eigen linalg.Eigen
	hessian := make([]float64, len(moving)*len(moving))
	for k := range moving {
		copy(hessian[k*len(moving):], s.curvatures(moving[:k+1], &f))
	}
	if eigen.Factor(hessian, len(moving)) == nil {
		d = s.edges(moving, eigen.Vector(0))
	}
	return d[:p.n]
}

// descending returns the indices that are kept, with the greatest key first.
func descending(key []float64, keep func(int) bool) (order []int) {
	for j := range key {
		if keep(j) {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(key[j], key[i]) })
	return order
}
