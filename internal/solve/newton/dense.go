package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// A cholesky is the dense factor of the condensed matrix.
type cholesky []float64

func (a cholesky) factor(ctx context.Context, s system) bool {
	n := len(s.diagonal)
	clear(a)
	for j, d := range s.diagonal {
		a[j*n+j] = d
	}
	s.e.H.AddTo(a, n)
	s.e.J.AddGram(a, n, s.weights)
	for i := range s.cones {
		c := &s.cones[i]
		for p := 0; p < len(c.variables) && c.assembled && !c.idle; p++ {
			row := a[int(c.variables[p])*n:]
			for q, value := range c.termRow(p) {
				row[c.variables[q]] += value
			}
		}
	}
	return dense.Cholesky(ctx, a, n)
}

func (a cholesky) Precondition(v []float64) { dense.SolveCholesky(a, len(v), v) }

// A jacobi is the diagonal of the condensed matrix, which stands in for a factor that would be too large.
type jacobi []float64

func (f jacobi) factor(_ context.Context, s system) bool {
	s.e.H.Diagonal(f)
	for j, d := range s.diagonal {
		f[j] = math.Abs(f[j]) + d
	}
	for i, weight := range s.weights {
		cols, values := s.e.J.Row(i)
		for k, j := range cols {
			f[j] += weight * values[k] * values[k]
		}
	}
	for i := range s.cones {
		c := &s.cones[i]
		for p := 0; p < len(c.variables) && c.assembled && !c.idle; p++ {
			f[c.variables[p]] += c.termRow(p)[p]
		}
	}
	return true
}

func (f jacobi) Precondition(v []float64) {
	for j, d := range f {
		v[j] /= d
	}
}
