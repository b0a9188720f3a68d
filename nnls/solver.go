package nnls

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/linalg"
)

// A Solver holds the columns of A and solves for one b after another. Each solve
// starts from the passive columns of the last, those with a positive weight, and
// from their QR factors. A Solver serves one goroutine at a time.
//
// For each column aⱼ, the slope aⱼᵀ(b − Ax) is at most a small multiple of
// ε‖aⱼ‖·(‖b‖ + Σ xᵢ‖aᵢ‖), and that near to zero if xⱼ > 0. The one exception is a
// column that all but cancels the passive ones: it is left out if it needs weights
// so large that their rounding error outweighs the gain. The factors are rebuilt
// from time to time, so all this holds after any number of solves.
type Solver struct {
	rows int

	// For each column.
	units   []float64 // The column over its norm; rows entries each.
	norms   []float64
	x       []float64
	bounds  []float64 // Upper bounds on unitⱼ·direction; see sweep.
	cosines []float64 // Those of the candidates with the residual.

	// The passive columns, with weights for units and target.
	passive   passiveSet
	qr        linalg.QR
	deletions int       // From qr, since it was last built.
	coords    []float64 // Qᵀ·target, in the leading entries.
	trial     []float64 // Scratch, as long as coords.

	target       []float64 // b/scale.
	scale        float64   // A power of two.
	targetNorm   float64
	residual     []float64 // target − Q·coords.
	residualNorm float64
	cleanNorm    float64 // The size that the residual's rounding error is relative to.

	direction  []float64 // The unit residual of the last sweep.
	candidates []int     // Columns that were seen to lower the residual.

	budget budget
}

// NewSolver returns a Solver for columns of the given length, with no columns yet.
// It panics if rows is negative.
func NewSolver(rows int) *Solver {
	room := make([]float64, 3*rows)
	s := &Solver{rows: rows, scale: 1, target: room[:rows], residual: room[rows : 2*rows], direction: room[2*rows:]}
	s.qr.Reset(rows)
	return s
}

// FromRows returns a Solver for the matrix with the given rows, which it copies.
// Rows of unequal length are an error, as is a column that AddColumn refuses.
func FromRows(a [][]float64) (*Solver, error) {
	n := 0
	for i, row := range a {
		if n = len(a[0]); len(row) != n {
			return nil, fmt.Errorf("nnls: row %d has %d entries, but row 0 has %d", i, len(row), n)
		}
	}
	s := NewSolver(len(a))
	s.Reserve(n)
	s.resize(n)
	writeColumns(s.units, a)
	for j := range n {
		if err := s.normalize(j); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// writeColumns sets dst to the columns of a, one after another. It reads four rows
// at a time, so that each visit to a column's memory does more.
func writeColumns(dst []float64, a [][]float64) {
	m, i := len(a), 0
	for ; i < m-3; i += 4 {
		a0 := a[i]
		a1, a2, a3 := a[i+1][:len(a0)], a[i+2][:len(a0)], a[i+3][:len(a0)]
		for j := range a0 {
			col := dst[j*m+i : j*m+i+4]
			col[0], col[1], col[2], col[3] = a0[j], a1[j], a2[j], a3[j]
		}
	}
	for ; i < m; i++ {
		for j, v := range a[i] {
			dst[j*m+i] = v
		}
	}
}

// Reserve makes room for n columns in all, so that adding them allocates nothing.
func (s *Solver) Reserve(n int) {
	if n > cap(s.x) {
		s.relocate(n)
	}
}

// relocate moves all that grows with the columns to new memory, with room for n.
func (s *Solver) relocate(n int) {
	rank := min(n, s.rows)
	floats, ints := make([]float64, n*(s.rows+4)+3*rank), make([]int, n+rank)
	s.units = carve(&floats, n*s.rows, s.units)
	s.norms = carve(&floats, n, s.norms)
	s.x = carve(&floats, n, s.x)
	s.bounds = carve(&floats, n, s.bounds)
	s.cosines = carve(&floats, n, nil)[:n]
	s.passive.weight = carve(&floats, rank, s.passive.weight)
	s.coords = carve(&floats, rank, s.coords)[:rank]
	s.trial = floats
	s.passive.index = carve(&ints, rank, s.passive.index)
	s.candidates = ints[:0]
	s.qr.Reserve(rank)
}

// carve moves old into a slice of capacity n that it cuts from the front of room.
func carve[T float64 | int](room *[]T, n int, old []T) []T {
	part := (*room)[:0:n]
	*room = (*room)[n:]
	return append(part, old...)
}

// Clone returns a Solver in the same state that shares no memory with s. It only
// reads s, so several goroutines may call it at once.
func (s *Solver) Clone() *Solver {
	c := NewSolver(s.rows)
	c.qr, c.deletions = *s.qr.Clone(), s.deletions
	c.scale, c.targetNorm = s.scale, s.targetNorm
	copy(c.target, s.target)
	copy(c.direction, s.direction)
	c.units, c.norms, c.x, c.bounds, c.passive, c.coords = s.units, s.norms, s.x, s.bounds, s.passive, s.coords
	c.relocate(cap(s.x)) // Copies what was just borrowed.
	return c
}

// Columns returns the number of columns.
func (s *Solver) Columns() int { return len(s.x) }

// AddColumn appends a copy of col to A, with weight zero. It is an error if col
// has the wrong length, or if an entry or its norm is not finite.
func (s *Solver) AddColumn(col []float64) error {
	n := s.Columns()
	if len(col) != s.rows {
		return fmt.Errorf("nnls: column %d has %d entries, want %d", n, len(col), s.rows)
	}
	if n == cap(s.x) {
		s.Reserve(max(2*n, 16))
	}
	s.resize(n + 1)
	copy(s.unit(n), col)
	err := s.normalize(n)
	if err != nil {
		s.resize(n)
	}
	return err
}

// resize sets the number of columns, within the room that there is.
func (s *Solver) resize(n int) {
	s.units = s.units[:n*s.rows]
	s.norms = s.norms[:n]
	s.x = s.x[:n]
	s.bounds = s.bounds[:n]
}

// normalize takes in a new column that has been written to unit(j).
func (s *Solver) normalize(j int) error {
	unit := s.unit(j)
	norm := linalg.Norm2(unit)
	if !(norm <= math.MaxFloat64) {
		return notFinite(fmt.Sprint("column ", j), unit)
	}
	norm = max(norm, smallestNormal) // A zero column stays zero, and is never a candidate.
	linalg.Scale(unit, 1/norm)
	s.norms[j], s.x[j], s.bounds[j] = norm, 0, unpriced
	return nil
}

func (s *Solver) unit(j int) []float64 { return s.units[j*s.rows:][:s.rows] }

// Retain drops the columns for which keep is false, and renumbers the rest in
// order. It calls keep once for each column, in ascending order; keep may read
// X()[j]. If a passive column goes, the others are fitted to the last b again.
func (s *Solver) Retain(keep func(j int) bool) {
	rank, n := s.Rank(), 0
	for j := range s.Columns() {
		kept := keep(j)
		if s.bounds[j] == inUse {
			s.renumber(j, n, kept)
		}
		if kept {
			copy(s.unit(n), s.unit(j))
			s.norms[n], s.x[n], s.bounds[n] = s.norms[j], s.x[j], s.bounds[j]
			n++
		}
	}
	s.resize(n)
	if s.Rank() < rank {
		s.settle()
		s.publish()
	}
}

// Reset forgets the last solve, so that the next starts cold. The columns stay.
func (s *Solver) Reset() {
	s.passive.reset()
	s.qr.Reset(s.rows)
	s.deletions = 0
	clear(s.direction)
	for j := range s.x {
		s.x[j], s.bounds[j] = 0, unpriced
	}
}

// Solve minimizes ‖Ax − b‖ over x ≥ 0; X and Fit then give the answer. It does not
// allocate. A b of the wrong length or with an entry that is not finite is an
// error that changes nothing. A weight that overflows is an error too.
//
// On [ErrIterationLimit] or ctx's error, X and Fit give the best point so far, and
// another Solve goes on from it. A solve of a few microseconds does not look at ctx.
func (s *Solver) Solve(ctx context.Context, b []float64) error {
	return s.solve(ctx, b, 0)
}

func (s *Solver) solve(ctx context.Context, b []float64, limit int) error {
	if err := s.setTarget(b); err != nil {
		return err
	}
	s.budget = newBudget(limit, s.Columns())
	err := s.descend(ctx)
	if !s.publish() {
		return errOverflow
	}
	return err
}

var errOverflow = errors.New("nnls: a weight overflows")

// setTarget stores b, brought near 1 without rounding.
func (s *Solver) setTarget(b []float64) error {
	if len(b) != s.rows {
		return fmt.Errorf("nnls: b has %d entries, want %d", len(b), s.rows)
	}
	largest := linalg.NormInf(b)
	if !(largest <= math.MaxFloat64) {
		return notFinite("b", b)
	}
	const exponentBits = 0x7ff << 52
	s.scale = max(math.Float64frombits(math.Float64bits(largest)&exponentBits), smallestNormal)
	inverse, squares := 1/s.scale, 0.0
	for i, v := range b {
		v *= inverse
		s.target[i] = v
		squares += v * v
	}
	s.targetNorm = math.Sqrt(squares)
	return nil
}

// publish writes the passive weights to x in the user's units, and reports
// whether they are finite there.
func (s *Solver) publish() (finite bool) {
	finite = true
	for i, j := range s.passive.index {
		s.x[j] = s.passive.weight[i] * (s.scale / s.norms[j])
		finite = finite && s.x[j] <= math.MaxFloat64
	}
	return finite
}

// X returns the weights, one for each column. The view is read-only, and valid
// until the Solver changes.
func (s *Solver) X() []float64 { return s.x[:len(s.x):len(s.x)] }

// Fit sets dst to Ax, the projection of the last b onto the cone of the columns.
// It is formed from the orthonormal basis and not from x, so b − dst is orthogonal
// to the passive columns to a few ε‖b‖ even when they are nearly parallel. dst may
// be that b itself. Fit panics unless dst is as long as a column.
func (s *Solver) Fit(dst []float64) {
	clear(dst)
	s.qr.AddMulQ(dst, s.scale, s.coords[:s.Rank()])
}

// Rank returns the number of passive columns, which are independent.
func (s *Solver) Rank() int { return s.passive.len() }

// Basis returns vector i of an orthonormal basis of the passive columns' span, for
// 0 ≤ i < Rank. The view is read-only, and valid until the Solver changes.
func (s *Solver) Basis(i int) []float64 { return s.qr.Q(i) }

// notFinite describes a vector whose norm is not finite.
func notFinite(name string, v []float64) error {
	for i, e := range v {
		if math.IsNaN(e) || math.IsInf(e, 0) {
			return fmt.Errorf("nnls: entry %d of %s is %v", i, name, e)
		}
	}
	return fmt.Errorf("nnls: the norm of %s overflows", name)
}
