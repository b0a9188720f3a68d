package certificate

import (
	"context"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
)

// scaledBits is the precision to which a scaled separator is rounded down.
const scaledBits = 64

// A separatorClaim says that a matrix W is copositive and has ⟨W, A⟩ < 0. No sum Σvvᵀ
// over nonnegative v has that.
type separatorClaim struct {
	Rows    []int     `json:"rows"`    // In increasing order. W is zero elsewhere.
	Entries []float64 `json:"entries"` // The lower triangle on those rows.

	// Proof shows that W is copositive or, if there is a Scale d, that the matrix of the
	// entries ⌊2⁶⁴·Wᵢⱼ/(dᵢdⱼ)⌋ is. A W that is nonnegative or of rank 1 needs none.
	Scale []float64      `json:"scale,omitempty"`
	Proof []integer.Step `json:"proof,omitempty"`
}

func (c *separatorClaim) verify(ctx context.Context, a [][]float64) (Report, error) {
	if err := c.checkSign(ctx, a); err != nil {
		return Report{}, err
	}
	if len(c.Proof) > 0 || !c.plainlyCopositive(ctx) {
		p, err := c.cases(ctx)
		if err == nil {
			err = p.Verify(c.Proof)
		}
		if err != nil {
			return Report{}, err
		}
	}
	return Report{
		Claim:  "the matrix is not completely positive, exactly",
		Proved: []string{"the separator W is copositive", "⟨W, A⟩ < 0"},
	}, nil
}

// checkSign checks the shape of W, and that ⟨W, A⟩ < 0.
func (c *separatorClaim) checkSign(ctx context.Context, a [][]float64) error {
	last := -1
	for _, i := range c.Rows {
		if i <= last || i >= len(a) {
			return invalid("the rows of the separator must increase, from 0 to below %d", len(a))
		}
		last = i
	}
	if want := triangle(len(c.Rows), 0); len(c.Entries) != want {
		return invalid("the separator must have %d entries", want)
	}
	// No sum of products of two float64 values needs more bits.
	inner, term := new(big.Float).SetPrec(4300), new(big.Float).SetPrec(106)
	for k, i := range c.Rows {
		for l, j := range c.Rows {
			inner.Add(inner, term.Mul(big.NewFloat(c.at(k, l)), big.NewFloat(a[i][j])))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if inner.Sign() >= 0 {
		return invalid("⟨W, A⟩ is not negative")
	}
	return nil
}

func (c *separatorClaim) at(k, l int) float64 { return c.Entries[triangle(max(k, l), min(k, l))] }

// plainlyCopositive reports whether W is nonnegative, or is wwᵀ/w₀ for its first row w.
func (c *separatorClaim) plainlyCopositive(ctx context.Context) bool {
	if slices.Min(c.Entries) >= 0 {
		return true
	}
	product := func(x, y float64) *big.Float {
		return new(big.Float).SetPrec(106).Mul(big.NewFloat(x), big.NewFloat(y))
	}
	for k := range c.Rows {
		for l := range k + 1 {
			if product(c.at(k, l), c.at(0, 0)).Cmp(product(c.at(k, 0), c.at(l, 0))) != 0 {
				return false
			}
		}
		if ctx.Err() != nil {
			return false
		}
	}
	return c.at(0, 0) > 0
}

func (c *separatorClaim) cases(ctx context.Context) (*integer.Cases, error) {
	n := len(c.Rows)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(c.Scale) > 0 && (len(c.Scale) != n || slices.Min(c.Scale) <= 0) {
		return nil, invalid("the scale must have %d positive entries", n)
	}
	s := integer.FractionBits(c.Entries...)
	return integer.NewCases(integer.NewBudget(ctx, n, integer.MaxWork), n, func(k, l int) *big.Int {
		w := integer.Rational(c.at(k, l))
		if len(c.Scale) == 0 {
			return integer.Fixed(w, s)
		}
		return integer.Fixed(w.Quo(w, integer.Rational(c.Scale[k])).Quo(w, integer.Rational(c.Scale[l])), scaledBits)
	})
}
