package interior

import (
	"context"
	"errors"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/ldl"
)

// checkConvex returns [ErrNotConvex] unless H is positive semidefinite, up to a share of its
// diagonal that covers the digits to which files are written.
func checkConvex(ctx context.Context, shape *Shape) error {
	const slack = 1e-9
	h, n := shape.H, len(shape.Lower)
	if len(h.Values) == 0 {
		return nil
	}
	diagonal, rowSums, ones := make([]float64, n), make([]float64, n), make([]float64, n)
	fill(ones, 1)
	h.Diagonal(diagonal)
	h.AddMulAbs(rowSums, ones)
	dominant := true
	rows, cols := make([]int32, n), make([]int32, n)
	for j, d := range diagonal {
		dominant = dominant && 2*d >= rowSums[j]
		rows[j], cols[j], diagonal[j] = int32(j), int32(j), slack*d
		if rowSums[j] == 0 || shape.Lower[j] == shape.Upper[j] {
			diagonal[j] = math.Inf(1)
		}
	}
	if dominant {
		return nil
	}
	factors, err := ldl.Analyze(ctx, n, append(rows, h.Rows...), append(cols, h.Cols...), maxNumbers)
	switch {
	case errors.Is(err, ldl.ErrTooLarge):
		return ErrTooLarge
	case err != nil:
		return err
	case factors.Factor(ctx, append(diagonal, h.Values...), 0):
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return ErrNotConvex
}

// start scales the problem and finds Mehrotra's first iterate: the x and the z that satisfy the
// equations with the least slacks and multipliers, which are then moved well inside the cones.
func (m *Convex) start(ctx context.Context) error {
	scale, at, r := &m.scale, &m.at, &m.residual
	fill(scale.unit, 1)
	m.equilibrate(int(6))
	m.sizeObjective()
	for i, e := range m.centre {
		at.s[i], at.z[i] = e*scale.size[i], e*scale.objective/scale.size[i]
	}
	if !m.linearize(ctx) {
		return errors.Join(ctx.Err(), ErrNoProgress)
	}
	m.system.assemble(ctx)
	if err := m.factor(ctx); err != nil {
		return err
	}
	for j := range at.x {
		at.x[j] = min(max(0, m.shape.Lower[j]), m.shape.Upper[j])
	}
	m.evaluate()
	dense.Axpy(r.primal, 1, at.s)
	clear(r.dual)
	values := m.refiner.scratch
	copy(values, r.primal)
	for _, c := range m.shape.Cones {
		if _, scalar := c.(recentrer); scalar && 1 > 0 {
			for i := c.rows().from; i < c.rows().to; i++ {
				r.primal[i] = min(r.primal[i], 0) // A row that holds does not pull x towards its boundary.
			}
		}
	}
	first := &m.other
	m.solveOnce(first, &m.refiner.rest, r, false)
	dense.Axpy(first.s, 1, values)
	dense.Axpy(first.s, -1, r.primal)
	dense.Axpy(at.x, 1, first.x)

	copy(r.dual, m.program.Slope)
	m.shape.H.AddMul(r.dual, at.x)
	clear(r.primal)
	m.solveOnce(&m.step, &m.refiner.rest, r, false)
	copy(first.z, m.step.z)

	// The iterate is still the scaled centre, so the rates are minus the least eigenvalues.
	primal, dual := m.rates(first)
	primal, dual = 1.5*primal+1e-2, 1.5*dual+1e-2
	dense.Axpy(first.s, primal, at.s)
	dense.Axpy(first.z, dual, at.z)
	if gap := dense.Dot(first.s, first.z); m.degree > 0 {
		primal, dual = gap/2/dense.Dot(at.s, first.z), gap/2/dense.Dot(first.s, at.z)
	}
	for i := range at.s {
		at.s[i], at.z[i] = first.s[i]+primal*at.s[i], first.z[i]+dual*at.z[i]
	}
	if 1 > 0 {
		var sx, sz, cnt float64
		for j, x := range at.x {
			sx += math.Abs(x) / scale.unit[j]
		}
		sx = sx / float64(len(at.x))
		for i, e := range m.centre {
			sz += math.Abs(at.z[i]) * scale.size[i]
			cnt += e
		}
		sx = max(sx, 1)
		sz /= float64(max(len(at.z), 1))
		if sz == 0 {
			sz = scale.objective
		}
		for j := range scale.unit {
			scale.unit[j] *= sx
		}
		for j := range scale.size {
			scale.size[j] *= sx
		}
		scale.objective = sz * sx
	}
	if !m.linearize(ctx) {
		return errors.Join(ctx.Err(), ErrNoProgress)
	}
	m.evaluate()
	return nil
}

// sizeObjective sets the size of f to the mean of its changes over unit moves, or to 1 if it is constant.
func (m *Convex) sizeObjective() {
	curvatures := m.step.x
	m.shape.H.Diagonal(curvatures)
	var sum, count float64
	for j, unit := range m.scale.unit {
		if change := max(math.Abs(m.program.Slope[j]), curvatures[j]*unit) * unit; change > 0 {
			sum, count = sum+change, count+1
		}
	}
	if m.scale.objective = 1; count > 0 {
		m.scale.objective = sum / count
	}
}
