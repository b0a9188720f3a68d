// Package integer checks proofs about matrices in exact arithmetic, within a limit on the work.
// It searches for nothing. docs/proofs.md specifies its proof of copositivity.
package integer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/bits"
)

const (
	// Proofs up to alwaysOrder have at most 2¹² steps, and no limit on their work.
	alwaysOrder = 12
	// MaxWork limits any other piece of exact arithmetic to a few seconds.
	MaxWork  = 1 << 32
	pollWork = 1 << 20
)

// These are the errors of package certificate, which documents them.
var (
	ErrInvalid  = errors.New("certificate: invalid")
	ErrTooLarge = errors.New("certificate: too large")
)

// Invalid returns an error that wraps ErrInvalid.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// TooLarge returns an error that wraps ErrTooLarge.
func TooLarge(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrTooLarge, fmt.Sprintf(format, args...))
}

// A Budget counts products of 64-bit words, the same on every platform, and
// watches the context. After an error, the arithmetic that it pays for is void.
type Budget struct {
	ctx        context.Context
	left, poll int64
	Err        error
	product    big.Int
}

// NewBudget allows so much work on a matrix of the given order.
func NewBudget(ctx context.Context, order int, work int64) *Budget {
	if order <= alwaysOrder {
		work = math.MaxInt64
	}
	return &Budget{ctx: ctx, left: work, poll: max(0, work-pollWork)}
}

// Left returns the work that is still allowed.
func (b *Budget) Left() int64 { return b.left }

// Spend records work and reports whether to go on.
func (b *Budget) Spend(work int) bool {
	if b.left -= int64(work); b.left < b.poll && b.Err == nil {
		b.poll, b.Err = max(0, b.left-pollWork), b.ctx.Err()
		if b.left < 0 {
			b.Err = TooLarge("the exact arithmetic takes more work than the limit; only orders up to %d are sure to fit", alwaysOrder)
		}
	}
	return b.Err == nil
}

// Mul returns x·y, which is valid until the next call.
func (b *Budget) Mul(x, y *big.Int) *big.Int {
	if !b.Spend(40 + (x.BitLen()/64+1)*(y.BitLen()/64+1)) {
		return b.product.SetInt64(0)
	}
	return b.product.Mul(x, y)
}

// dot returns Σₖ row[indices[k]]·u[k].
func (b *Budget) dot(row []*big.Int, indices []int, u []*big.Int) *big.Int {
	sum := new(big.Int)
	for k, i := range indices {
		sum.Add(sum, b.Mul(row[i], u[k]))
	}
	return sum
}

// Inner returns Σₖ x[k]·y[k], over the length of the shorter.
func (b *Budget) Inner(x, y []*big.Int) *big.Int {
	sum := new(big.Int)
	for k := 0; k < min(len(x), len(y)) && b.Err == nil; k++ {
		sum.Add(sum, b.Mul(x[k], y[k]))
	}
	return sum
}

// A Matrix is a symmetric matrix of integers, which may be shared and so never change.
type Matrix [][]*big.Int

// NewMatrix calls entry for each j ≤ i, by rows.
func NewMatrix(n int, entry func(i, j int) *big.Int) Matrix {
	m := make(Matrix, n)
	for i := range m {
		m[i] = make([]*big.Int, n)
		for j := range i + 1 {
			m[i][j] = entry(i, j)
			m[j][i] = m[i][j]
		}
	}
	return m
}

// SemidefiniteOrder returns the order of the largest leading block of m that is
// positive semidefinite. It is Bareiss's elimination, by rows: entry (i, k) of l is
// that of the Schur complement before pivot k, times the last nonzero pivot.
func (b *Budget) SemidefiniteOrder(m Matrix) int {
	l := make([][]big.Int, len(m))
	for i := range m {
		l[i] = make([]big.Int, i+1)
		for j := range l[i] {
			l[i][j].Set(m[i][j])
		}
		last := big.NewInt(1)
		for k := range i {
			pivot := &l[k][k]
			if b.Err != nil || pivot.Sign() == 0 && l[i][k].Sign() != 0 {
				return i
			}
			if pivot.Sign() != 0 {
				for j := k + 1; j <= i; j++ {
					b.Eliminate(&l[i][j], pivot, &l[i][k], &l[j][k], last)
				}
				last = pivot
			}
		}
		if b.Err != nil || l[i][i].Sign() < 0 {
			return i
		}
	}
	return len(m)
}

// Eliminate sets z to (z·pivot − x·y)/last, a division that leaves no remainder.
func (b *Budget) Eliminate(z, pivot, x, y, last *big.Int) {
	z.Set(b.Mul(z, pivot))
	z.Sub(z, b.Mul(x, y))
	if words := last.BitLen()/64 + 1; b.Spend(100 + 3*words*words) {
		z.Quo(z, last)
	}
}

// FractionBits returns an s ≥ 0 for which each value times 2ˢ is an integer.
func FractionBits(values ...float64) int {
	s := 0
	for _, v := range values {
		fraction, exponent := math.Frexp(math.Abs(v))
		s = max(s, 53-bits.TrailingZeros64(uint64(fraction*(1<<53)))-exponent)
	}
	return s
}

// Fixed returns ⌊v·2ˢ⌋, for s ≥ 0.
func Fixed(v *big.Rat, s int) *big.Int {
	z := new(big.Int).Lsh(v.Num(), uint(s))
	return z.Div(z, v.Denom())
}

// Rational returns the exact value of a finite v.
func Rational(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

// Integers returns the values times 2ˢ, rounded down.
func Integers(values []float64, s int) []*big.Int {
	z := make([]*big.Int, len(values))
	for i, v := range values {
		z[i] = Fixed(Rational(v), s)
	}
	return z
}
