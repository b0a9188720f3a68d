// Package sparse holds the two kinds of sparse matrix that a derivative takes: a
// general one stored by rows, and a symmetric one stored as a list of entries.
//
// The products are kernels: a slice that is too short makes them panic.
package sparse

import (
	"math"
	"slices"
)

// An Entry is a place in a matrix.
type Entry = struct{ Row, Col int }

// A Matrix is stored by rows. Row i has the entries from Start[i] up to Start[i+1],
// in the order of their columns.
type Matrix struct {
	Start, Cols []int32
	Values      []float64
}

// New returns a matrix without rows that has room for so many rows and entries.
func New(rows, entries int) Matrix {
	indices := make([]int32, rows+1+entries)
	return Matrix{indices[: 1 : rows+1], indices[rows+1:][:0], make([]float64, 0, entries)}
}

// AppendRows adds so many zero rows with the given pattern, which may repeat an entry. For
// each entry it returns the index among the new values, or nil if the pattern is in their order.
func (m *Matrix) AppendRows(rows int, pattern []Entry) (slots []int32) {
	for k := 1; k < len(pattern); k++ {
		if a, b := pattern[k-1], pattern[k]; a.Row > b.Row || a.Row == b.Row && a.Col >= b.Col {
			pattern, slots = sorted(rows, pattern)
			break
		}
	}
	start, cols, k := m.Start, m.Cols, 0
	for i := range rows {
		for ; k < len(pattern) && pattern[k].Row == i; k++ {
			cols = append(cols, int32(pattern[k].Col))
		}
		start = append(start, int32(len(cols)))
	}
	m.Start, m.Cols, m.Values = start, cols, append(m.Values, make([]float64, len(pattern))...)
	return slots
}

// sorted returns the distinct entries of a pattern in order, and for each of its own the index there.
func sorted(rows int, pattern []Entry) (distinct []Entry, slots []int32) {
	ends, byRow := make([]int32, rows+1), make([]int32, len(pattern))
	for _, at := range pattern {
		ends[at.Row+1]++
	}
	for i := range rows {
		ends[i+1] += ends[i]
	}
	for k, at := range pattern { // This moves the start of each row to its end.
		byRow[ends[at.Row]] = int32(k)
		ends[at.Row]++
	}
	distinct, slots = make([]Entry, 0, len(pattern)), make([]int32, len(pattern))
	from := int32(0)
	for _, to := range ends[:rows] {
		slices.SortFunc(byRow[from:to], func(a, b int32) int { return pattern[a].Col - pattern[b].Col })
		for _, k := range byRow[from:to] {
			if len(distinct) == 0 || pattern[k] != distinct[len(distinct)-1] {
				distinct = append(distinct, pattern[k])
			}
			slots[k] = int32(len(distinct) - 1)
		}
		from = to
	}
	return distinct, slots
}

// Row returns the columns and the values of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	from, to := m.Start[i], m.Start[i+1]
	return m.Cols[from:to], m.Values[from:to]
}

// Mul sets dst to m·v. It walks the entries with one index, since most rows are short.
func (m *Matrix) Mul(dst, v []float64) {
	cols, values, k := m.Cols, m.Values[:len(m.Cols)], 0
	for i, end := range m.Start[1:][:len(dst)] {
		sum := 0.0
		for ; k < int(end); k++ {
			sum += values[k] * v[cols[k]]
		}
		dst[i] = sum
	}
}

// AddMulTrans adds mᵀ·v to dst.
func (m *Matrix) AddMulTrans(dst, v []float64) {
	cols, values, k := m.Cols, m.Values[:len(m.Cols)], 0
	for i, end := range m.Start[1:][:len(v)] {
		if weight := v[i]; weight != 0 {
			for ; k < int(end); k++ {
				dst[cols[k]] += weight * values[k]
			}
		}
		k = int(end)
	}
}

// AddGram adds mᵀ·diag(weights)·m to the lower triangle of the dense matrix a, of order n.
func (m *Matrix) AddGram(a []float64, n int, weights []float64) {
	cols, values, from := m.Cols, m.Values[:len(m.Cols)], uint(0)
	for i, end := range m.Start[1:][:len(weights)] {
		if weight := weights[i]; weight != 0 {
			for p := from; p < uint(end); p++ {
				row, weighted := int(cols[p])*n, weight*values[p]
				for q := from; q <= p; q++ {
					a[row+int(cols[q])] += weighted * values[q]
				}
			}
		}
		from = uint(end)
	}
}

// MulAbs sets dst to |m|·|v|, the size of the terms of m·v.
func (m *Matrix) MulAbs(dst, v []float64) {
	for i := range dst {
		cols, values := m.Row(i)
		sum := 0.0
		for k, j := range cols {
			sum += math.Abs(values[k] * v[j])
		}
		dst[i] = sum
	}
}

// AddMulTransAbs adds |m|ᵀ·|v| to dst.
func (m *Matrix) AddMulTransAbs(dst, v []float64) {
	for i, weight := range v {
		if weight != 0 {
			cols, values := m.Row(i)
			for k, j := range cols {
				dst[j] += math.Abs(weight * values[k])
			}
		}
	}
}

// A Symmetric matrix lists entries of its lower triangle. Repeated entries add up.
type Symmetric struct {
	Rows, Cols []int32
	Values     []float64
}

// NewSymmetric returns a matrix without entries that has room for so many.
func NewSymmetric(size int) Symmetric {
	indices := make([]int32, 2*size)
	return Symmetric{indices[:0:size], indices[size:size], make([]float64, 0, size)}
}

// Append adds zero entries at the places of a pattern.
func (s *Symmetric) Append(pattern ...Entry) {
	rows, cols := s.Rows, s.Cols
	for _, at := range pattern {
		rows, cols = append(rows, int32(at.Row)), append(cols, int32(at.Col))
	}
	s.Rows, s.Cols, s.Values = rows, cols, append(s.Values, make([]float64, len(pattern))...)
}

// AddMul adds s·v to dst.
func (s *Symmetric) AddMul(dst, v []float64) {
	rows, cols, v := s.Rows[:len(s.Values)], s.Cols[:len(s.Values)], v[:len(dst)]
	for k, value := range s.Values {
		i, j := rows[k], cols[k]
		dst[i] += value * v[j]
		if i != j {
			dst[j] += value * v[i]
		}
	}
}

// AddTo adds s to the lower triangle of the dense matrix a, of order n.
func (s *Symmetric) AddTo(a []float64, n int) {
	rows, cols := s.Rows[:len(s.Values)], s.Cols[:len(s.Values)]
	for k, value := range s.Values {
		a[int(rows[k])*n+int(cols[k])] += value
	}
}

// AddMulAbs adds |s|·|v| to dst.
func (s *Symmetric) AddMulAbs(dst, v []float64) {
	for k, value := range s.Values {
		i, j := s.Rows[k], s.Cols[k]
		dst[i] += math.Abs(value * v[j])
		if i != j {
			dst[j] += math.Abs(value * v[i])
		}
	}
}

// Diagonal sets dst to the diagonal of s.
func (s *Symmetric) Diagonal(dst []float64) {
	clear(dst)
	for k, value := range s.Values {
		if s.Rows[k] == s.Cols[k] {
			dst[s.Rows[k]] += value
		}
	}
}
