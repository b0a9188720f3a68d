package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// factorDense finds the Cholesky factor of the condensed matrix.
func (m *matrix) factorDense(ctx context.Context, diagonal, weights []float64) bool {
	n, a, h := len(diagonal), m.dense, &m.e.H
	clear(a)
	for j, d := range diagonal {
		a[j*n+j] = d
	}
	rows, cols := h.Rows[:len(h.Values)], h.Cols[:len(h.Values)]
	for k, value := range h.Values {
		a[int(rows[k])*n+int(cols[k])] += value
	}
	for i, weight := range weights {
		if weight != 0 {
			cols, values := m.e.J.Row(i)
			addOuter(a, n, weight, cols, values)
		}
	}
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

// addOuter adds weight·vvᵀ to the lower triangle of a, where v has the values in the sorted columns.
func addOuter(a []float64, n int, weight float64, cols []int32, values []float64) {
	values = values[:len(cols)]
	for p, i := range cols {
		row, weighted := a[int(i)*n:], weight*values[p]
		for q := 0; q <= p; q++ {
			row[cols[q]] += weighted * values[q]
		}
	}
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
