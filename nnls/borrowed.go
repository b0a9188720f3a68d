package nnls

import (
	"math"

	"github.com/copal/copal/linalg"
)

// A single solve reads A where it lies. It looks at few columns on their own, and to
// copy them all, and collect the copy, would take about as long as the rest of the solve.

// borrowRows returns a Solver that reads the given rows, all of length n, and cannot
// gain or lose columns. It returns nil if a column is so small or large that products
// with it could underflow or overflow, or if an entry is not finite.
func borrowRows(a [][]float64, n int) *Solver {
	s := NewSolver(len(a))
	s.borrowed = a
	s.relocate(n)
	s.resize(n)
	addSquares(s.norms, a)
	for j, sum := range s.norms {
		if !(sum > 0x1p-900 && sum <= math.MaxFloat64) && !s.isZeroColumn(j) {
			return nil
		}
		s.norms[j], s.bounds[j] = max(math.Sqrt(sum), smallestNormal), unpriced
	}
	s.qr.Reserve(min(n, 16)) // The factors grow as the solve needs, which is seldom to half.
	return s
}

// addSquares adds to dst the sum of squares of each column.
func addSquares(dst []float64, a [][]float64) {
	n := len(dst)
	for ; len(a) >= 4; a = a[4:] {
		a0, a1, a2, a3 := a[0][:n], a[1][:n], a[2][:n], a[3][:n]
		for j := range dst {
			dst[j] += (a0[j]*a0[j] + a1[j]*a1[j]) + (a2[j]*a2[j] + a3[j]*a3[j])
		}
	}
	for _, row := range a {
		for j, v := range row {
			dst[j] += v * v
		}
	}
}

func (s *Solver) isZeroColumn(j int) bool {
	for _, row := range s.borrowed {
		if row[j] != 0 {
			return false
		}
	}
	return true
}

// gather returns borrowed column j over its norm. It is valid until the next call.
func (s *Solver) gather(j int) []float64 {
	unit, inverse := s.units[:len(s.borrowed)], 1/s.norms[j]
	for i, row := range s.borrowed {
		unit[i] = row[j] * inverse
	}
	return unit
}

// priceBorrowed sets dst to the products of the unit columns with v. It takes four
// rows at a time, so that they share the stores to dst.
func (s *Solver) priceBorrowed(dst, v []float64) {
	clear(dst)
	a, n := s.borrowed, len(dst)
	for ; len(a) >= 4; a, v = a[4:], v[4:] {
		a0, a1, a2, a3 := a[0][:n], a[1][:n], a[2][:n], a[3][:n]
		v0, v1, v2, v3 := v[0], v[1], v[2], v[3]
		for j := range dst {
			dst[j] += (v0*a0[j] + v1*a1[j]) + (v2*a2[j] + v3*a3[j])
		}
	}
	for i, row := range a {
		linalg.Axpy(dst, v[i], row)
	}
	for j, norm := range s.norms[:n] {
		dst[j] /= norm
	}
}
