package diagnose

import (
	"cmp"
	"context"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// nearlyRay is the scaled violation below which a direction is worth offering as a ray.
const nearlyRay = 1e-6

// Move offers the move from one point to another as a ray, unless f is higher far beyond it. units
// are those of the variables.
func (d *Diagnosis) Move(ctx context.Context, from, to, units []float64) Finding {
	const farBeyond = 100 // So many more such moves.
	move, beyond := make([]float64, len(to)), make([]float64, len(to))
	for j, x := range to {
		move[j] = x - from[j]
		beyond[j] = d.e.Clamp(j, x+farBeyond*move[j])
	}
	if !linalg.AllFinite(beyond) || !d.e.MoveTo(to) {
		return Finding{}
	}
	if f, _ := d.e.Values(beyond); f >= d.e.F {
		return Finding{}
	}
	return d.offerRay(ctx, from, to, withoutNoise(move, units), &d.e.Cones)
}

// Ray solves for a ray of affine constraints, with the derivatives of f at x. On a curved cone the
// moves of a solve approach a ray only slowly. It makes this search once.
func (d *Diagnosis) Ray(ctx context.Context, x []float64) Finding {
	if d.soughtRay || !d.e.Affine() || !d.e.MoveTo(x) {
		return Finding{}
	}
	d.soughtRay = true
	d.e.SetHessian(true, make([]float64, len(d.e.G)))
	if d.e.ImplicitJacobian() || d.e.ImplicitHessian() {
		return Finding{}
	}
	origin := make([]float64, len(x))
	e := withoutObjective(rayProblem(d.e), func([]float64) float64 { return 0 }, origin)
	if e == nil {
		return Finding{}
	}
	var found Finding
	t, cones := newDescent(e), &eval.Cones{Blocks: e.Blocks[:len(d.e.Blocks)], Scale: e.Scale[:len(d.e.G)]}
	err := t.run(ctx, origin, func(now newton.Residuals) (bool, verdict.Search) {
		if now.Primal <= nearlyRay {
			found = d.offerRay(ctx, x, x, withoutNoise(t.sub.X(), t.sub.Units), cones)
		}
		return found.Final(), verdict.Search{}
	})
	found.Err = cmp.Or(found.Err, err)
	return found
}

// offerRay offers a ray that passes the tests at one point, from an anchor and from another point. The
// cones are the approximations that the ray belongs to.
func (d *Diagnosis) offerRay(ctx context.Context, at, other, ray []float64, cones *eval.Cones) Finding {
	if !d.judge.Recedes(ctx, at, ray, cones) {
		return Finding{}
	}
	if found := d.anchor(ctx); found.Final() || d.feasible == nil {
		return found
	}
	for _, from := range [2][]float64{d.feasible, other} {
		if status := d.judge.Ray(ctx, from, ray, cones); status != verdict.Undecided {
			if !d.judge.KeepsCurvedRows(ray) { // Its samples are then a path, and say nothing of the points between them.
				ray = nil
			}
			return Finding{Status: status, X: slices.Clone(from), Ray: ray}
		}
	}
	return Finding{}
}

// rayProblem returns the conditions on a ray d at the evaluator's point:
//
//	J·d ∈ K,  ∇²f·d = 0,  ∇f·d ≤ −1,  and no bound stops d.
func rayProblem(e *eval.Evaluator) eval.Problem {
	n, m := len(e.X), len(e.G)
	p := eval.Problem{Lower: make([]float64, n), Upper: make([]float64, n)}
	p.Blocks = make([]eval.Block, len(e.Blocks)+2)
	origin := make([]float64, n)
	for j := range n {
		if origin[j] = e.Clamp(j, 0); !eval.Finite(e.Lower[j]) {
			p.Lower[j] = e.Lower[j]
		}
		if !eval.Finite(e.Upper[j]) {
			p.Upper[j] = e.Upper[j]
		}
	}
	var entries []coefficient
	for i, k := range e.Unscaled() {
		b := &e.Blocks[i]
		entries = nil
		for row := b.From; row < b.To; row++ {
			cols, values := e.J.Row(row)
			for k, col := range cols {
				entries = append(entries, coefficient{row - b.From, int(col), values[k]})
			}
		}
		p.Blocks[i] = affineBlock(b.From, b.To, entries, 0)
		p.Blocks[i].Cone, p.Blocks[i].Shifted = k, b.Shifted
	}

	entries = make([]coefficient, 2*len(e.H.Values))
	for k, value := range e.H.Values {
		row, col := int(e.H.Rows[k]), int(e.H.Cols[k])
		if entries[2*k] = (coefficient{row, col, value}); row != col {
			entries[2*k+1] = coefficient{col, row, value}
		}
	}
	flat, falls := &p.Blocks[len(e.Blocks)], &p.Blocks[len(e.Blocks)+1]
	*flat = affineBlock(m, m+n, entries, 0)
	flat.Separable, flat.Equality = true, true

	slopes := slices.Clone(e.Grad)
	if e.Quadratic { // Far out, the gradient is mostly the curved part, which a ray does not feel.
		e.LagrangianGradient(slopes, origin, make([]float64, m))
	}
	entries = make([]coefficient, n)
	for j, slope := range slopes {
		entries[j] = coefficient{0, j, -slope}
	}
	*falls = affineBlock(m+n, m+n+1, entries, -1)
	falls.Separable = true
	return p
}

type coefficient struct {
	row, col int
	value    float64
}

// affineBlock returns a constraint whose g is a sparse matrix times x, plus a constant in every row.
func affineBlock(from, to int, entries []coefficient, constant float64) (b eval.Block) {
	entries = slices.DeleteFunc(entries, func(c coefficient) bool { return c.value == 0 })
	b.From, b.To, b.Affine, b.JacobianPattern = from, to, true, make([]sparse.Entry, len(entries))
	for k, c := range entries {
		b.JacobianPattern[k] = sparse.Entry{Row: c.row, Col: c.col}
	}
	b.Jacobian = func(dst, _ []float64) {
		for k, c := range entries {
			dst[k] = c.value
		}
	}
	b.Func = func(dst, x []float64) {
		for i := range dst {
			dst[i] = constant
		}
		for _, c := range entries {
			dst[c.row] += c.value * x[c.col]
		}
	}
	return b
}
