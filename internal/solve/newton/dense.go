package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
)

// factorDense finds the Cholesky factor of the condensed matrix.
func (m *matrix) factorDense(ctx context.Context, diagonal, weights []float64) bool {
	n, a := len(diagonal), m.dense
	clear(a)
	for j, d := range diagonal {
		a[j*n+j] = d
	}
	m.e.H.AddTo(a, n)
	m.e.J.AddGram(a, n, weights)
	for i := range m.cones {
		c := &m.cones[i]
		for p := 0; p < len(c.variables) && c.assembled && !c.idle; p++ {
			row := a[int(c.variables[p])*n:]
			for q, value := range c.term[p*len(c.variables):][:p+1] {
				row[c.variables[q]] += value
			}
		}
	}
	return dense.Cholesky(ctx, a, n)
}

// correctDense takes the place of correct and updateResiduals where no refinement follows. It
// updates only what revise reads: the change of g, and the multipliers of the rows and the bounds.
func (m *model) correctDense() bool {
	weights, step := m.matrix.weights, m.dual
	rows, primal := m.matrix.scratch[:len(weights)], m.primal[:len(weights)]
	for i, weight := range weights {
		rows[i] = weight * primal[i]
	}
	m.e.J.AddMulTrans(step, rows)
	dense.SolveCholesky(m.matrix.dense, len(step), step)
	m.current = false
	if !linalg.AllFinite(step) {
		return false
	}
	d := m.d[:len(step)]
	for j, move := range step {
		d[j] -= move
	}
	m.e.J.Mul(rows, step)
	change, y := m.change[:len(rows)], m.y[:len(rows)]
	for i, move := range rows {
		change[i] -= move
		y[i] -= weights[i] * (move - primal[i])
	}
	m.updateCones()
	if m.matrix.anyFixed {
		m.updateDual()
	}
	return true
}

// factorDiagonal finds Jacobi's preconditioner, for a matrix whose factor would be too large.
func (m *matrix) factorDiagonal(diagonal, weights []float64) {
	f := m.jacobi
	m.e.H.Diagonal(f)
	for j, d := range diagonal {
		f[j] = math.Abs(f[j]) + d
	}
	for i, weight := range weights {
		cols, values := m.e.J.Row(i)
		for k, j := range cols {
			f[j] += weight * values[k] * values[k]
		}
	}
	for i := range m.cones {
		c := &m.cones[i]
		for p := 0; p < len(c.variables) && c.assembled && !c.idle; p++ {
			f[c.variables[p]] += c.term[p*len(c.variables)+p]
		}
	}
}
