package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/cg"
	"github.com/copal/copal/linalg"
)

// A curvature is the matrix H + JᵀWJ + diag(shift), where W holds the active rows in place.
type curvature struct {
	functions     Functions
	weights, rows []float64 // W, and scratch.

	// Only conjugate gradients need these. They leave out the variables whose inverse is zero.
	shift, inverseDiagonal []float64
}

// newCurvature returns the matrix without a shift. A row is active if it is an equality, if it is
// missed, or if its multiplier is worth more than least over its size. It keeps W in the given zeros.
func (s *Snapshot) newCurvature(least float64, zeros []float64) curvature {
	m := curvature{functions: s.Functions, weights: zeros, rows: s.rows}
	s.MultiplierSizes(m.rows, s.Multiplier)
	for _, b := range s.Blocks {
		for row := b.From; row < b.To; row++ {
			size := s.RowSize[row]
			if size > 0 && (b.Equality || b.Separable && s.Misses[row] != 0 || m.rows[row]*size > least) {
				m.weights[row] = stiffness * s.objectiveSize() / size / size
			}
		}
	}
	return m
}

// Mul sets dst to the matrix times v, and leaves W·J·v in rows.
func (m *curvature) Mul(dst, v []float64) {
	clear(dst)
	for j, shift := range m.shift {
		dst[j] = shift * v[j]
	}
	m.functions.AddMulHessian(dst, v)
	m.functions.MulJacobian(m.rows, v)
	for i, weight := range m.weights {
		m.rows[i] *= weight
	}
	m.functions.AddAdjoint(dst, m.rows)
}

// Precondition divides v by the diagonal.
func (m *curvature) Precondition(v []float64) {
	for j, inverse := range m.inverseDiagonal {
		v[j] *= inverse
	}
}

// solve returns about m⁻¹b, or false if it meets a direction that does not curve upwards.
func (m *curvature) solve(ctx context.Context, b []float64) ([]float64, bool) {
	const accuracy, spareSteps = 1e-10, 20
	var solver cg.Solver
	x := slices.Clone(b)
	definite := solver.Solve(ctx, m, x, accuracy, min(spareSteps+2*len(x), maxProducts))
	return x, definite && ctx.Err() == nil
}

// condition estimates from below how much larger the diagonal is than the least eigenvalue.
// It is +Inf if it meets a direction that does not curve upwards.
func (m *curvature) condition(ctx context.Context) float64 {
	b, size := make([]float64, len(m.shift)), 0.0
	for j, inverse := range m.inverseDiagonal {
		if inverse > 0 {
			b[j] = Scatter(0, j) / math.Sqrt(inverse)
			size += b[j] * b[j] * inverse
		}
	}
	x, definite := m.solve(ctx, b)
	if !definite {
		return math.Inf(1)
	}
	return linalg.Dot(b, x) / max(size, 1)
}

// A split divides the free variables into those whose curvature is clearly positive, and the open
// ones. With M₁₁ for the first, the matrix holds −M₁₁⁻¹ and M₁₁⁻¹M₁₂, as the sweep operator leaves
// them. It is in units of the variables' sizes.
type split struct {
	variables []int
	matrix    []float64 // Nil if there are too many variables: then M₁₂ counts as zero.
	open      []bool
}

// sweep eliminates the variable of the largest curvature, as long as one exceeds its limit.
func (p *split) sweep(limits []float64) {
	n := len(p.variables)
	for {
		k := -1
		for a, open := range p.open {
			if pivot := p.matrix[a*n+a]; open && pivot > limits[a] && (k < 0 || pivot > p.matrix[k*n+k]) {
				k = a
			}
		}
		if k < 0 {
			return
		}
		p.open[k] = false
		row := p.matrix[k*n:][:n]
		inverse := 1 / row[k]
		for a := range n {
			if other := p.matrix[a*n:][:n]; a != k {
				factor := other[k] * inverse
				linalg.Axpy(other, -factor, row)
				other[k] = factor
			}
		}
		linalg.Scale(row, inverse)
		row[k] = -inverse
	}
}

// apply sets dst to the move that has the entries of v in the open variables. The others respond to
// that move, and to their entries of v as forces, so as to minimize the quadratic model.
func (p *split) apply(dst, v, sizes []float64) {
	n := len(p.variables)
	clear(dst)
	for a, j := range p.variables {
		move := v[a]
		if !p.open[a] && p.matrix != nil {
			move = -linalg.Dot(p.matrix[a*n:][:n], v[:n])
		}
		dst[j] = move * sizes[j]
	}
}
