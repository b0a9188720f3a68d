package certificate

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/linalg"
)

// maxFactorError is the largest tolerance that a claim of complete positivity may state.
const maxFactorError = 1e-9

// A factorsClaim says that Σvvᵀ is within Tolerance·√(AᵢᵢAⱼⱼ) of each entry Aᵢⱼ.
type factorsClaim struct {
	Tolerance float64     `json:"tolerance"`
	Factors   [][]float64 `json:"factors"`
}

// verifyPositivity checks a claim for or against complete positivity.
func (m writtenMatrix) verifyPositivity(ctx context.Context, doc *document) (Report, error) {
	switch {
	case doc.Subject != matrixSubject(m.mean):
		return Report{}, invalid("it is not about this matrix")
	case doc.Separator != nil:
		return doc.Separator.verify(ctx, m.rows)
	}
	rest, err := newRemainder(ctx, m.rows, doc.Factorization.Factors)
	if err != nil {
		return Report{}, err
	}
	return doc.Factorization.verify(rest)
}

func (c *factorsClaim) verify(rest *remainder) (Report, error) {
	count := text.Count(len(c.Factors), "nonnegative factor", "nonnegative factors")
	switch {
	case !(0 <= c.Tolerance && c.Tolerance <= maxFactorError):
		return Report{}, invalid("its tolerance is %v, and factors must be within %v", c.Tolerance, maxFactorError)
	case !rest.within(c.Tolerance):
		return Report{}, invalid("Σvvᵀ is not within %v·√(AᵢᵢAⱼⱼ) of each entry", c.Tolerance)
	case c.Tolerance == 0:
		return Report{Claim: "the matrix is completely positive, exactly", Proved: []string{"A = Σvvᵀ over " + count}}, nil
	}
	return Report{
		Claim:     fmt.Sprintf("the matrix is completely positive within the tolerance %v, which is not to say exactly", c.Tolerance),
		Tolerance: c.Tolerance,
		Proved: []string{
			"no entry of A is negative",
			fmt.Sprintf("Σvvᵀ, over %s, is within %v·√(AᵢᵢAⱼⱼ) of each entry Aᵢⱼ", count, c.Tolerance),
		},
	}, nil
}

// A remainder is A − Σvvᵀ, in whole units of a power of two.
type remainder struct {
	diagonal []*big.Int // Of A.
	squares  []big.Int  // For each j ≤ i, the larger square of the entries (i, j) and (j, i).
}

func newRemainder(ctx context.Context, a, factors [][]float64) (*remainder, error) {
	n, s := len(a), 0
	for _, v := range factors {
		if len(v) != n || !linalg.AllFinite(v) || slices.Min(v) < 0 {
			return nil, invalid("each factor must have %d finite entries, none negative", n)
		}
		s = max(s, integer.FractionBits(v...))
	}
	for i, row := range a {
		if j := slices.IndexFunc(row, func(v float64) bool { return v < 0 }); j >= 0 {
			return nil, invalid("entry (%d, %d) of the matrix is negative", i+1, j+1)
		}
		s = max(s, (integer.FractionBits(row...)+1)/2)
	}
	work := integer.NewBudget(ctx, n, integer.MaxWork)
	r := &remainder{squares: exactProduct(work, n, factors, s)}
	for i := 0; i < n && work.Spend(1000*i); i++ {
		r.diagonal = append(r.diagonal, integer.Fixed(integer.Rational(a[i][i]), 2*s))
		for j := range i + 1 {
			entry, mirror := integer.Fixed(integer.Rational(a[i][j]), 2*s), integer.Fixed(integer.Rational(a[j][i]), 2*s)
			sum := &r.squares[triangle(i, j)]
			if entry.Sub(entry, sum).CmpAbs(mirror.Sub(mirror, sum)) < 0 {
				entry = mirror
			}
			sum.Set(work.Mul(entry, entry))
		}
	}
	return r, work.Err
}

// within reports whether each entry is at most tolerance·√(AᵢᵢAⱼⱼ).
func (r *remainder) within(tolerance float64) bool {
	square := integer.Rational(tolerance)
	square.Mul(square, square)
	var left, right, scaled big.Int
	for i, d := range r.diagonal {
		scaled.Mul(d, square.Num())
		for j, other := range r.diagonal[:i+1] {
			if left.Mul(&r.squares[triangle(i, j)], square.Denom()).Cmp(right.Mul(&scaled, other)) > 0 {
				return false
			}
		}
	}
	return true
}

// exactProduct returns the lower triangle of 4ˢ·Σvvᵀ. Each 2ˢ·v must be whole.
func exactProduct(work *integer.Budget, n int, factors [][]float64, s int) []big.Int {
	sums := make([]big.Int, triangle(n, 0))
	for _, factor := range factors {
		var support []int
		var v []*big.Int
		for i, x := range factor {
			if x != 0 {
				support, v = append(support, i), append(v, integer.Fixed(integer.Rational(x), s))
			}
		}
		if !work.Spend(n + 400*len(v)) {
			break
		}
		for k, i := range support {
			for l, j := range support[:k+1] {
				sum := &sums[triangle(i, j)]
				sum.Add(sum, work.Mul(v[k], v[l]))
			}
		}
	}
	return sums
}
