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
// so large that their rounding error outweighs the gain. The factors do not
// drift, so all this holds after any number of solves.
type Solver struct {
	rows     int
	borrowed [][]float64 // Nil, or the caller's A; units then holds one column at a time.

	// For each column.
	units   []float64 // The column over its norm; rows entries each.
	norms   []float64
	x       []float64
	bounds  []float64 // Upper bounds on unitⱼ·direction; see sweep.
	cosines []float64 // Those of the candidates with the residual, when last priced.

	// The passive columns, with weights for units and target.
	passive passiveSet
	qr      linalg.QR
	coords  []float64 // Qᵀ·target, in the leading entries.
	trial   []float64 // Scratch, as long as coords.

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
	s := &Solver{rows: rows, scale: 1}
	s.qr.Reset(rows)
	return s
}

// Clone returns a Solver in the same state that shares no memory with s. It only
// reads s, so several goroutines may call it at once.
func (s *Solver) Clone() *Solver {
	c := *s
	c.qr = *s.qr.Clone()
	c.relocate(cap(s.x)) // Until then c shares its vectors with s.
	return &c
}

// Reset forgets the last solve, so that the next starts cold. The columns stay.
func (s *Solver) Reset() {
	s.passive.reset()
	s.qr.Reset(s.rows)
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
	if len(b) != s.rows {
		return fmt.Errorf("nnls: b has %d entries, want %d", len(b), s.rows)
	}
	largest := linalg.NormInf(b)
	if !(largest <= math.MaxFloat64) {
		return notFinite("b", b)
	}
	if s.Columns() == 0 {
		return nil
	}
	s.setTarget(b, largest)
	s.budget = newBudget(limit, s.Columns())
	err := s.descend(ctx)
	if !s.publish() {
		return errOverflow
	}
	return err
}

var errOverflow = errors.New("nnls: a weight overflows")

// setTarget stores b, with its largest entry brought near 1 without rounding.
func (s *Solver) setTarget(b []float64, largest float64) {
	const exponentBits = 0x7ff << 52
	s.scale = max(math.Float64frombits(math.Float64bits(largest)&exponentBits), smallestNormal)
	inverse, squares := 1/s.scale, 0.0
	for i, v := range b {
		v *= inverse
		s.target[i] = v
		squares += v * v
	}
	s.targetNorm = math.Sqrt(squares)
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
