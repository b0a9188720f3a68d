package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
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
