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
	at, first := &m.at, &m.other
	m.equilibrate()
	m.sizeObjective()
	m.addCentre(1, 1)
	if !m.linearize(ctx) {
		return failure(ctx)
	}
	m.system.assemble(ctx)
	if err := m.factor(ctx); err != nil {
		return err
	}
	m.leastSlacks(first)
	copy(m.residual.dual, m.program.Slope)
	m.shape.H.AddMul(m.residual.dual, at.x)
	clear(m.residual.primal)
	m.solveOnce(&m.step, &m.refiner.rest, &m.residual, false)
	copy(first.z, m.step.z)

	// The iterate is still the scaled centre, so the rates are minus the least eigenvalues.
	const overshoot, least = 1.5, 1e-2
	primal, dual := m.rates(first)
	dense.Axpy(first.s, overshoot*primal+least, at.s)
	dense.Axpy(first.z, overshoot*dual+least, at.z)
	gap := dense.Dot(first.s, first.z)
	primal, dual = gap/2/dense.Dot(at.s, first.z), gap/2/dense.Dot(first.s, at.z)
	copy(at.s, first.s)
	copy(at.z, first.z)
	if m.degree > 0 {
		if !m.polyhedral() { // A curved cone has no correctors to recover from a start that is too small.
			const deeperSlack, deeperMultiplier = 100, 10
			primal, dual = deeperSlack*primal, deeperMultiplier*dual
		}
		m.addCentre(primal, dual)
		m.adoptSizes()
	}
	if !m.linearize(ctx) {
		return failure(ctx)
	}
	m.evaluate()
	return nil
}

// leastSlacks sets x, and the slacks of d, to satisfy c(x) = s with the least change from the point
// nearest to the origin. A scalar row that holds there does not pull x towards its boundary.
func (m *Convex) leastSlacks(d *point) {
	at, r, kept := &m.at, &m.residual, m.step.s
	for j := range at.x {
		at.x[j] = min(max(0, m.shape.Lower[j]), m.shape.Upper[j])
	}
	m.evaluate()
	dense.Axpy(r.primal, 1, at.s)
	clear(r.dual)
	for _, c := range m.shape.Cones {
		for i := c.rows().from; i < c.rows().to && scalar(c) != nil; i++ {
			kept[i], r.primal[i] = max(r.primal[i], 0), min(r.primal[i], 0)
		}
	}
	m.solveOnce(d, &m.refiner.rest, r, false)
	dense.Axpy(d.s, 1, kept)
	dense.Axpy(at.x, 1, d.x)
}

// adoptSizes scales all units alike, and the objective, so that the mean entries of x and z are about 1.
func (m *Convex) adoptSizes() {
	scale, z := &m.scale, 0.0
	_, _, x, _ := m.extent()
	x = max(x/float64(len(m.at.x)), 1)
	for i, v := range m.at.z {
		z += math.Abs(v) * scale.size[i]
		scale.size[i] *= x
	}
	for j := range scale.unit {
		scale.unit[j] *= x
	}
	scale.objective = x * z / float64(len(m.at.z))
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
