package copositive

import (
	"slices"

	"github.com/copal/copal/linalg"
)

// A splitting finds a large principal submatrix of a matrix C with unit diagonal
// that is a definite matrix M plus a nonnegative one, and so holds no violator.
// It borders M by one index at a time, with the column below C's that leaves the
// largest pivot.
type splitting struct {
	c     []float64
	n     int // The order of C.
	meter *meter

	holds    []bool    // Whether each index is accepted.
	accepted []int     // The indices of M.
	m        []float64 // Row p of M starts at p·n.
	factor   linalg.Cholesky

	// The search for a column.
	ceiling []float64 // C's column.
	column  []float64
	tight   []int // The rows where column meets ceiling.
	block   linalg.Cholesky
	y, next []float64
}

// start empties M, for a matrix c of order n.
func (s *splitting) start(c []float64, n int, m *meter) {
	s.c, s.n, s.meter = c, n, m
	s.holds, s.m = resize(s.holds, n), resize(s.m, n*n)
	s.ceiling, s.column = resize(s.ceiling, n), resize(s.column, n)
	s.y, s.next = resize(s.y, n), resize(s.next, n)
	s.accepted = s.accepted[:0]
	clear(s.holds)
	s.factor.Reset()
}

// keep borders M with C's own columns for the indices from first on, and reports
// whether it stayed definite.
func (s *splitting) keep(first int) bool {
	for j := first; j < s.n; j++ {
		copy(s.column, s.gather(j))
		if s.meter.stopped || !s.border(j) {
			return false
		}
	}
	return true
}

// grow borders M with each of the indices for which it finds a column.
func (s *splitting) grow(indices []int) {
	for _, j := range indices {
		if s.gather(j); !s.meter.stopped && s.lowerColumn() {
			s.border(j)
		}
	}
}

// gather sets the ceiling for index j.
func (s *splitting) gather(j int) []float64 {
	row := s.c[j*s.n:][:s.n]
	for p, i := range s.accepted {
		s.ceiling[p] = row[i]
	}
	return s.ceiling[:len(s.accepted)]
}

// border accepts index j if the column keeps M definite. The proof rests on this
// function alone, however inexact the column is.
func (s *splitting) border(j int) bool {
	q := len(s.accepted)
	column := s.column[:q+1]
	for p := range q {
		column[p] = min(column[p], s.ceiling[p])
	}
	column[q] = 1
	if s.meter.spend(q * q / 2); !s.factor.Append(column, 0) {
		return false
	}
	for p, v := range column {
		s.m[p*s.n+q], s.m[q*s.n+p] = v, v
	}
	s.accepted, s.holds[j] = append(s.accepted, j), true
	return true
}

// lowerColumn finds the column b ≤ ceiling with the least bᵀM⁻¹b. That is −My for
// the y ≥ 0 that minimizes yᵀMy + 2yᵀceiling, found as Lawson and Hanson do. It
// returns false once bᵀM⁻¹b is known to be at least 1.
func (s *splitting) lowerColumn() bool {
	q := len(s.accepted)
	column, ceiling := s.column[:q], s.ceiling[:q]
	clear(column)
	s.tight = s.tight[:0]
	s.block.Reset()
	for range 2 * q {
		if !s.meter.spend(len(s.tight)*(q+2*len(s.tight)) + q + 50) {
			return false
		}
		worst, excess := -1, slack/4
		for p, v := range column {
			if v-ceiling[p] > excess {
				worst, excess = p, v-ceiling[p]
			}
		}
		if worst < 0 || !s.tighten(worst) {
			break
		}
		s.solveTight()
		clear(column)
		norm := 0.0
		for k, p := range s.tight {
			linalg.Axpy(column, -s.y[k], s.m[p*s.n:][:q])
			norm -= s.y[k] * ceiling[p]
		}
		if !(norm < 1) {
			return false
		}
		for _, p := range s.tight {
			column[p] = ceiling[p]
		}
	}
	return true
}

func (s *splitting) tighten(p int) bool {
	k := len(s.tight)
	row := s.next[:k+1]
	for t, i := range s.tight {
		row[t] = s.m[p*s.n+i]
	}
	row[k] = 1
	s.tight, s.y[k] = append(s.tight, p), 0
	return s.block.Append(row, 0)
}

// solveTight moves y to its best value on the tight rows, releasing those where it
// would turn negative.
func (s *splitting) solveTight() {
	for {
		y, next := s.y[:len(s.tight)], s.next[:len(s.tight)]
		for k, p := range s.tight {
			next[k] = -s.ceiling[p]
		}
		s.block.Solve(next, next)
		length, blocker := 1.0, -1
		for k, v := range next {
			if v < 0 && y[k] < length*(y[k]-v) {
				length, blocker = y[k]/(y[k]-v), k
			}
		}
		for k, v := range next {
			y[k] += length * (v - y[k])
		}
		if blocker < 0 {
			return
		}
		copy(y[blocker:], y[blocker+1:])
		s.tight = slices.Delete(s.tight, blocker, blocker+1)
		s.block.Delete(blocker)
	}
}
