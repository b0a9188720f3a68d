package certificate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/prove/steps"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// ForFactors returns a certificate that A is completely positive, from nonnegative
// vectors v. It states a tolerance t, for which Σvvᵀ is within t·√(AᵢᵢAⱼⱼ) of each entry
// in exact arithmetic: the least of 0, 1e-15, 1e-14, …, 1e-9 that holds.
//
// The error wraps [ErrInvalid] if none does, and [ErrTooLarge] if the check would take
// more than about 1e8 products.
func ForFactors(ctx context.Context, a *symmat.Matrix, factors [][]float64) ([]byte, error) {
	if err := checkMatrix(a); err != nil {
		return nil, err
	}
	rest, err := newRemainder(ctx, written(a).rows, factors)
	if err != nil {
		return nil, err
	}
	claim := &factorsClaim{Factors: append([][]float64{}, factors...)}
	for _, claim.Tolerance = range []float64{0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10, maxFactorError} {
		if _, err = claim.verify(rest); err == nil {
			return encode(&document{Subject: matrixSubject(a), Factorization: claim})
		}
	}
	return nil, err
}

// ForSeparator returns a certificate that A is not completely positive, from a copositive
// W with ⟨W, A⟩ < 0. It finds the proof that W is copositive by itself, in exact arithmetic.
//
// The error wraps [ErrInvalid] if W is no separator, and [ErrTooLarge] if the proof is
// too large.
func ForSeparator(ctx context.Context, a, w *symmat.Matrix) ([]byte, error) {
	if err := cmp.Or(checkMatrix(a), checkMatrix(w)); err != nil {
		return nil, err
	}
	if w.Order() != a.Order() {
		return nil, invalid("the separator has order %d, and the matrix %d", w.Order(), a.Order())
	}
	claim := new(separatorClaim)
	for i := range w.Order() {
		if linalg.NormInf(w.Row(i)) > 0 {
			claim.Rows = append(claim.Rows, i)
			for _, j := range claim.Rows {
				claim.Entries = append(claim.Entries, w.At(i, j))
			}
		}
	}
	err := claim.checkSign(ctx, written(a).rows)
	if err == nil && !claim.plainlyCopositive(ctx) {
		err = claim.prove(ctx)
	}
	if err != nil {
		return nil, err
	}
	return encode(&document{Subject: matrixSubject(a), Separator: claim})
}

// prove first scales W to a unit diagonal, which shortens a proof. The rounding that
// comes with that can lose a W on the boundary of the cone, which is then taken as it is.
func (c *separatorClaim) prove(ctx context.Context) error {
	var roots []float64
	for k := range c.Rows {
		roots = append(roots, math.Sqrt(max(0, c.at(k, k))))
	}
	build := func() error {
		p, err := c.cases(ctx)
		if err == nil {
			c.Proof, err = steps.Find(ctx, p)
		}
		return err
	}
	if slices.Min(roots) > 0 {
		c.Scale = roots
		if err := build(); !errors.Is(err, ErrInvalid) {
			return err
		}
	}
	c.Scale = nil
	return build()
}
