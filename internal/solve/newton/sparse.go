package newton

import (
	"context"
	"slices"

	"github.com/copal/copal/internal/numeric/ldl"
)

// An Analysis is the ordering and the symbolic factorization for one pattern. It does not
// change, so any number of solvers may share it.
type Analysis struct {
	order      int
	rows, cols []int32
	symbolic   *ldl.Factorization
}

// maxFactor bounds the numbers in a sparse factor: 320 MB.
const maxFactor = 40 << 20

// A sparseFactorization is the LDLᵀ factorization of the whole matrix, which never forms JᵀWJ.
// Its entries are those of the diagonal, of H, of the assembled cones, and of J, in that order.
type sparseFactorization struct {
	analysis       *Analysis
	ldl            *ldl.Factorization
	values, vector []float64
	inMatrix       []bool // Whether a row of J has entries.
}

// newSparseFactorization returns nil if the factor would be too large, or if ctx ends.
func newSparseFactorization(ctx context.Context, s *system, earlier *Analysis) *sparseFactorization {
	n, e := len(s.diagonal), s.e
	f := &sparseFactorization{vector: make([]float64, n+len(s.weights)), inMatrix: slices.Repeat([]bool{true}, len(s.weights))}
	size := len(f.vector) + len(e.H.Values) + len(e.J.Values)
	rows, cols := make([]int32, len(f.vector), size), make([]int32, len(f.vector), size)
	for i := range rows {
		rows[i], cols[i] = int32(i), int32(i)
	}
	rows, cols = append(rows, e.H.Rows...), append(cols, e.H.Cols...)
	for i := range s.cones {
		if c := &s.cones[i]; c.assembled {
			clear(f.inMatrix[c.From:c.To])
			for p, row := range c.variables {
				for _, col := range c.variables[:p+1] {
					rows, cols = append(rows, row), append(cols, col)
				}
			}
		}
	}
	for i, in := range f.inMatrix {
		held, _ := e.J.Row(i)
		for k := 0; k < len(held) && in; k++ {
			rows, cols = append(rows, int32(n+i)), append(cols, held[k])
		}
	}
	a := &Analysis{order: len(f.vector), rows: rows, cols: cols}
	if old := earlier; old != nil && old.order == a.order && slices.Equal(old.rows, a.rows) && slices.Equal(old.cols, a.cols) {
		a = old
	} else {
		var err error
		if a.symbolic, err = ldl.Analyze(ctx, a.order, a.rows, a.cols, maxFactor); err != nil {
			return nil
		}
	}
	f.analysis, f.ldl, f.values = a, a.symbolic.Clone(), make([]float64, len(a.rows))
	return f
}

func (f *sparseFactorization) factor(ctx context.Context, s system) bool {
	values := f.values[:copy(f.values, s.diagonal)]
	for _, weight := range s.weights {
		values = append(values, -1/weight) // For an inactive row that is infinite, which fixes y at 0.
	}
	values = append(values, s.e.H.Values...)
	for i := range s.cones {
		c := &s.cones[i]
		for p := 0; p < len(c.variables) && c.assembled; p++ {
			values = append(values, c.termRow(p)...)
		}
	}
	for i, in := range f.inMatrix {
		if _, row := s.e.J.Row(i); in {
			values = append(values, row...)
		}
	}
	return f.ldl.Factor(ctx, values, len(s.weights))
}

func (f *sparseFactorization) Precondition(v []float64) { f.solve(v, nil) }

// solve replaces x and y by the solution for that right side.
func (f *sparseFactorization) solve(x, y []float64) {
	rows := f.vector[copy(f.vector, x):]
	clear(rows[copy(rows, y):])
	f.ldl.Solve(f.vector)
	copy(x, f.vector)
	copy(y, rows)
}
