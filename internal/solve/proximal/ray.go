package proximal

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/refine"
	"github.com/copal/copal/internal/solve/verdict"
)

// recedingPart returns a move without its noise, if that passes for a ray at x, and else nil.
func recedingPart(ctx context.Context, judge *verdict.Judge, x, move, units []float64, cones *eval.Cones) []float64 {
	for _, d := range withoutNoise(move, units) {
		if judge.Recedes(ctx, x, d, cones) {
			return d
		}
	}
	return nil
}

// solveForRay looks for a ray of affine constraints as the solution of a problem of its own,
// since on a curved cone the moves of x approach one only slowly. It returns nil if it finds
// none, and else also the cones as that problem has refined them.
func (m *method) solveForRay(ctx context.Context, judge *verdict.Judge) ([]float64, *eval.Cones) {
	const maxIterations = 200
	x := slices.Clone(m.e.X)
	m.e.SetHessian(true, make([]float64, len(m.e.G)))
	if m.e.ImplicitJacobian() || m.e.ImplicitHessian() {
		return nil, nil
	}
	problem, param := rayProblem(m.e, m.scaling.Fitted), m.param
	param.Multiplier, param.Setup = nil, nil
	e := eval.New(problem)
	e.MoveTo(make([]float64, len(x)))
	var inner method
	inner.begin(e, param)
	cones := &eval.Cones{Blocks: inner.e.Blocks[:len(m.e.Blocks)], Scale: inner.e.Scale[:len(m.e.G)]}
	for k := 0; k < maxIterations && ctx.Err() == nil; k++ {
		copy(inner.sub.Centre, inner.sub.X())
		report := inner.minimize(ctx, func() bool { return true })
		d, now := inner.sub.X(), report.Residuals
		if now.Primal <= 1e-6 {
			if ray := recedingPart(ctx, judge, x, d, inner.sub.Units, cones); ray != nil {
				return ray, cones
			}
		}
		if now.Dual <= 1e-2 && math.Abs(e.F) <= 1e-9 || report.Outcome == newton.Stuck && inner.sub.Rho > 1e16 {
			break // The solution is zero, or cannot be made more accurate.
		}
		inner.update(report, refine.Cones(ctx, inner.e, inner.sub.Y, now.Total()).Changed)
	}
	return nil, nil
}

// rayProblem returns the projection of −∇f onto the directions d that no bound stops and
// that have J·d in the cones and ∇²f·d = 0. Its solution is zero unless there is a ray.
func rayProblem(e *eval.Evaluator, units []float64) eval.Problem {
	n, slopes := len(units), slices.Clone(e.Grad)
	if e.Quadratic { // Far out, the gradient is mostly the curved part, which a ray does not feel.
		e.LagrangianGradient(slopes, clamped(&e.Problem, make([]float64, n)), make([]float64, len(e.G)))
	}
	size := math.SmallestNonzeroFloat64
	for j, unit := range units {
		size = max(size, math.Abs(slopes[j])*unit)
	}
	p := eval.Problem{Quadratic: true, Lower: make([]float64, n), Upper: make([]float64, n)}
	for j := range n {
		p.HessianPattern = append(p.HessianPattern, sparse.Entry{Row: j, Col: j})
		slopes[j] /= size
		if !eval.Finite(e.Lower[j]) {
			p.Lower[j] = e.Lower[j]
		}
		if !eval.Finite(e.Upper[j]) {
			p.Upper[j] = e.Upper[j]
		}
	}
	p.Objective = func(d []float64) (f float64) {
		for j, unit := range units {
			f += d[j] * (slopes[j] + d[j]/unit/unit/2)
		}
		return f
	}
	p.Gradient = func(dst, d []float64) {
		for j, unit := range units {
			dst[j] = slopes[j] + d[j]/unit/unit
		}
	}
	p.Hessian = func(dst, _ []float64) {
		for j, unit := range units {
			dst[j] = 1 / unit / unit
		}
	}
	for i, k := range e.Unscaled() {
		b := linearBlock{Block: eval.Block{Cone: k, From: e.Blocks[i].From, To: e.Blocks[i].To}}
		for row := b.From; row < b.To; row++ {
			cols, values := e.J.Row(row)
			for k, col := range cols {
				b.add(row-b.From, int(col), values[k])
			}
		}
		p.Blocks = append(p.Blocks, b.finish())
	}
	b := linearBlock{Block: eval.Block{Cone: cone.Zero(n), From: len(e.G), To: len(e.G) + n}}
	for k, value := range e.H.Values {
		row, col := int(e.H.Rows[k]), int(e.H.Cols[k])
		if b.add(row, col, value); row != col {
			b.add(col, row, value)
		}
	}
	p.Blocks = append(p.Blocks, b.finish())
	return p
}

func clamped(p *eval.Problem, x []float64) []float64 {
	for j := range x {
		x[j] = p.Clamp(j, x[j])
	}
	return x
}

// A linearBlock builds a constraint whose g is a sparse matrix times x.
type linearBlock struct {
	eval.Block
	values []float64
}

func (b *linearBlock) add(row, col int, value float64) {
	if value != 0 {
		b.JacobianPattern, b.values = append(b.JacobianPattern, sparse.Entry{Row: row, Col: col}), append(b.values, value)
	}
}

func (b *linearBlock) finish() eval.Block {
	b.Affine, b.Jacobian = true, func(dst, _ []float64) { copy(dst, b.values) }
	b.Func = func(dst, x []float64) {
		clear(dst)
		for k, at := range b.JacobianPattern {
			dst[at.Row] += b.values[k] * x[at.Col]
		}
	}
	return b.Block
}
