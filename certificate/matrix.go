package certificate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// zeroTolerance is that of package copositive: a minimum of at least
// −zeroTolerance·max|Aᵢⱼ| counts as zero.
const zeroTolerance = 1e-12

func checkMatrix(a *symmat.Matrix) error {
	if a == nil || a.Order() == 0 {
		return errors.New("certificate: the matrix is empty")
	}
	for k, v := range a.Data() {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("certificate: entry (%d, %d) is %v", k/a.Order(), k%a.Order(), v)
		}
	}
	return nil
}

func verifyMatrix(ctx context.Context, a *symmat.Matrix, doc *document) (Report, error) {
	claim := doc.Matrix
	if claim == nil || doc.Subject != matrixSubject(a) {
		return Report{}, invalid("it is not about this matrix")
	}
	upper, err := valueAt(ctx, a, claim.Vector)
	if err != nil {
		return Report{}, err
	}
	verdict, err := claim.verdictSentence(upper, a.NormMax())
	if err != nil {
		return Report{}, err
	}
	proved := []string{verdict}
	if claim.LowerBound != nil {
		p, err := shiftedProver(newBudget(ctx, a.Order(), maxWork), a, *claim.LowerBound)
		if err != nil {
			return Report{}, err
		}
		if err := p.verify(claim.Proof); err != nil {
			return Report{}, err
		}
		proved = append(proved, fmt.Sprintf("uᵀAu ≥ %v for every u on the unit simplex", *claim.LowerBound))
	} else if len(claim.Proof) > 0 {
		return Report{}, invalid("it has a proof but no lower bound")
	}
	proved = append(proved, fmt.Sprintf("uᵀAu ≤ %v at the certificate's vector, scaled onto the unit simplex", roundUp(upper)))
	return Report{Proved: proved}, nil
}

// verdictSentence states the verdict, if it follows from the bounds.
func (c *matrixClaim) verdictSentence(upper *big.Rat, largest float64) (string, error) {
	bounded := c.LowerBound != nil
	switch {
	case c.Verdict == verdictNotCopositive && upper.Sign() < 0:
		return "the matrix is not copositive", nil
	case c.Verdict == verdictCopositive && bounded && *c.LowerBound >= 0:
		return "the matrix is copositive", nil
	case c.Verdict == verdictCopositive && bounded && *c.LowerBound >= -zeroTolerance*largest:
		return fmt.Sprintf("the matrix is copositive within %v·max|Aᵢⱼ|, which is not to say exactly", zeroTolerance), nil
	case c.Verdict == verdictUndecided && bounded:
		return "the minimum lies between two bounds, with no verdict claimed", nil
	}
	return "", invalid("the verdict %.20q does not follow from the bounds", c.Verdict)
}

// valueAt returns uᵀAu/(Σuᵢ)².
func valueAt(ctx context.Context, a *symmat.Matrix, u []float64) (*big.Rat, error) {
	if len(u) != a.Order() || !linalg.AllFinite(u) || slices.Min(u) < 0 || slices.Max(u) == 0 {
		return nil, invalid("the vector must have %d finite entries, none negative and not all zero", a.Order())
	}
	work := newBudget(ctx, len(u), maxWork)
	x, s := integers(u, fractionBits(u...)), fractionBits(a.Data()...)
	value, sum := new(big.Int), new(big.Int)
	for i, xi := range x {
		if xi.Sign() == 0 {
			continue
		}
		au := new(big.Int)
		for j, xj := range x {
			if xj.Sign() != 0 && work.spend(400) {
				au.Add(au, work.mul(fixed(rational(a.At(i, j)), s), xj))
			}
		}
		value.Add(value, work.mul(au, xi))
		sum.Add(sum, xi)
	}
	return new(big.Rat).SetFrac(value, sum.Lsh(sum.Mul(sum, sum), uint(s))), work.err
}

// roundUp returns the least float64 that is not below v.
func roundUp(v *big.Rat) float64 {
	f, _ := v.Float64()
	if rational(f).Cmp(v) < 0 {
		return math.Nextafter(f, math.Inf(1))
	}
	return f
}

// shiftedProver returns the prover for A − bound·E, times a power of two.
func shiftedProver(work *budget, a *symmat.Matrix, bound float64) (*prover, error) {
	s := max(fractionBits(a.Data()...), fractionBits(bound))
	shift := fixed(rational(bound), s)
	return newProver(work, a.Order(), func(i, j int) *big.Int {
		z := fixed(rational(a.At(i, j)), s)
		return z.Sub(z, shift)
	})
}
