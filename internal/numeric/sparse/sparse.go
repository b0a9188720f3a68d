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

// New returns the zero matrix with the given pattern, which may repeat an entry, and
// for each entry of the pattern its index in Values.
func New(rows int, pattern []Entry) (m Matrix, slots []int32) {
	indices := make([]int32, rows+1+3*len(pattern))
	byRow, slots := indices[:len(pattern)], indices[len(pattern):2*len(pattern)]
	m = Matrix{Start: indices[2*len(pattern):][:rows+1], Cols: indices[2*len(pattern)+rows+1:][:0]}
	ends := m.Start // Until row i is done, entry i says where its triplets end in byRow.
	for _, at := range pattern {
		ends[at.Row+1]++
	}
	for i := range rows {
		ends[i+1] += ends[i]
	}
	for k, at := range pattern {
		byRow[ends[at.Row]] = int32(k)
		ends[at.Row]++
	}
	from := int32(0)
	for i, to := range ends[:rows] {
		m.Start[i] = int32(len(m.Cols))
		slices.SortFunc(byRow[from:to], func(a, b int32) int { return pattern[a].Col - pattern[b].Col })
		last := -1
		for _, k := range byRow[from:to] {
			if j := pattern[k].Col; j != last {
				m.Cols, last = append(m.Cols, int32(j)), j
			}
			slots[k] = int32(len(m.Cols) - 1)
		}
		from = to
	}
	m.Start[rows], m.Values = int32(len(m.Cols)), make([]float64, len(m.Cols))
	return m, slots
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
	for _, at := range pattern {
		s.Rows, s.Cols, s.Values = append(s.Rows, int32(at.Row)), append(s.Cols, int32(at.Col)), append(s.Values, 0)
	}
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
