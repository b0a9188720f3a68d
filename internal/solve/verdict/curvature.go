package verdict

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/cg"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A curvature is the matrix H + JᵀWJ + diag(shift), over the variables that no bound holds.
type curvature struct {
	e                       *eval.Evaluator
	weights, rows           []float64 // W, and scratch.
	shift, inverseDiagonals []float64 // The second is zero for a variable that is held.
}

// newCurvature returns the matrix for the judge's slopes and the evaluator's Hessian, with
// W = 0. A move by a variable's size costs value through the shift.
func (j *Judge) newCurvature(value float64) *curvature {
	m := &curvature{e: j.e}
	j.e.Allocate(eval.Vectors{&m.shift, &m.inverseDiagonals}, eval.Vectors{&m.weights, &m.rows})
	for k, x := range j.e.X {
		if size := j.size[k]; size > 0 && j.e.Room(k, x, j.slope[k]) > j.tol*size {
			m.shift[k] = value / size / size
			m.inverseDiagonals[k] = 1 / (m.shift[k] + j.curvature[k])
		}
	}
	return m
}

// onFree returns a copy of v without the entries of the held variables.
func (m *curvature) onFree(v []float64) []float64 {
	v = slices.Clone(v)
	for k, inverse := range m.inverseDiagonals {
		if inverse == 0 {
			v[k] = 0
		}
	}
	return v
}

// solve returns about m⁻¹b, or false if it meets a direction that does not curve upwards.
func (m *curvature) solve(ctx context.Context, b []float64) ([]float64, bool) {
	var solver cg.Solver
	x := slices.Clone(b)
	definite := solver.Solve(ctx, m, x, 1e-10, min(20+2*len(x), 200))
	return x, definite && ctx.Err() == nil
}

// condition estimates from below how much larger the diagonal is than the least eigenvalue.
// It is +Inf if it meets a direction that does not curve upwards.
func (m *curvature) condition(ctx context.Context) float64 {
	b, size := make([]float64, len(m.shift)), 0.0
	for k, inverse := range m.inverseDiagonals {
		if inverse > 0 {
			b[k] = eval.Scatter(0, k) / math.Sqrt(inverse)
			size += b[k] * b[k] * inverse
		}
	}
	x, definite := m.solve(ctx, b)
	if !definite {
		return math.Inf(1)
	}
	return linalg.Dot(b, x) / max(size, 1)
}

func (m *curvature) Mul(dst, v []float64) {
	for k, shift := range m.shift {
		dst[k] = shift * v[k]
	}
	m.e.AddMulHessian(dst, v)
	m.e.MulJacobian(m.rows, v)
	for i, weight := range m.weights {
		m.rows[i] *= weight
	}
	m.e.AddAdjoint(dst, m.rows)
}

func (m *curvature) Precondition(v []float64) {
	for k, inverse := range m.inverseDiagonals {
		v[k] *= inverse
	}
}
