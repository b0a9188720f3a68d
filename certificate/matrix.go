package certificate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// zeroTolerance is that of package copositive: a value uᵀAu of at least
// −zeroTolerance·uᵀ|A|u counts as zero.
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

func (m writtenMatrix) verify(ctx context.Context, doc *document) (Report, error) {
	claim := doc.Matrix
	if claim == nil || doc.Subject != matrixSubject(m.mean) {
		return Report{}, invalid("it is not about this matrix")
	}
	if claim.Tolerance < 0 || claim.Tolerance > zeroTolerance {
		return Report{}, invalid("the tolerance is %v, and it must be from 0 to %v", claim.Tolerance, zeroTolerance)
	}
	upper, _, err := m.valueAt(ctx, claim.Vector)
	if err != nil {
		return Report{}, err
	}
	lower, err := m.verifyLowerBound(ctx, claim)
	if err != nil {
		return Report{}, err
	}
	report, err := verifyVerdict(claim, upper)
	if err != nil {
		return Report{}, err
	}
	report.Proved = slices.Concat(report.Proved, lower,
		[]string{fmt.Sprintf("uᵀAu ≤ %v at the certificate's vector, scaled onto the unit simplex", roundUp(upper))})
	return report, nil
}

// verifyLowerBound returns the sentence for the claim's lower bound, if it has one.
func (m writtenMatrix) verifyLowerBound(ctx context.Context, c *matrixClaim) ([]string, error) {
	if c.LowerBound == nil {
		if len(c.Proof) > 0 || c.Tolerance > 0 {
			return nil, invalid("it has a proof but no lower bound")
		}
		return nil, nil
	}
	err := m.verifyProof(ctx, *c.LowerBound, c.Tolerance, c.Proof)
	bound := fmt.Sprint(*c.LowerBound)
	if c.Tolerance > 0 {
		bound += fmt.Sprintf(" − %v·uᵀ|A|u", c.Tolerance)
	}
	return []string{"uᵀAu ≥ " + bound + " for every u on the unit simplex"}, err
}

func (m writtenMatrix) verifyProof(ctx context.Context, bound, tolerance float64, proof []integer.Step) error {
	p, err := m.cases(integer.NewBudget(ctx, len(m.rows), integer.MaxWork), bound, tolerance)
	if err != nil {
		return err
	}
	return p.Verify(proof)
}

// verifyVerdict states the verdict, if it follows from bounds that have been proved.
func verifyVerdict(c *matrixClaim, upper *big.Rat) (Report, error) {
	bounded := c.LowerBound != nil
	switch {
	case c.Verdict == verdictNotCopositive && upper.Sign() < 0:
		return verdictReport("the matrix is not copositive", 0), nil
	case c.Verdict == verdictUndecided && bounded:
		return verdictReport("the minimum lies between two bounds, with no verdict claimed", c.Tolerance), nil
	case c.Verdict == verdictCopositive && bounded && *c.LowerBound >= 0:
		return verdictReport("the matrix is copositive", c.Tolerance), nil
	}
	return Report{}, invalid("the verdict %.20q does not follow from the bounds", c.Verdict)
}

func verdictReport(verdict string, tolerance float64) Report {
	if tolerance == 0 {
		return Report{Claim: verdict + ", with tolerance 0", Proved: []string{verdict}}
	}
	verdict += fmt.Sprintf(" within %v·uᵀ|A|u", tolerance)
	return Report{Claim: verdict, Tolerance: tolerance, Proved: []string{verdict + ", which is not to say exactly"}}
}

// valueAt returns uᵀAu and uᵀ|A|u, both divided by (Σuᵢ)².
func (m writtenMatrix) valueAt(ctx context.Context, u []float64) (value, terms *big.Rat, err error) {
	if len(u) != len(m.rows) || !linalg.AllFinite(u) || slices.Min(u) < 0 || slices.Max(u) == 0 {
		return nil, nil, invalid("the vector must have %d finite entries, none negative and not all zero", len(m.rows))
	}
	work := integer.NewBudget(ctx, len(u), integer.MaxWork)
	x, s := integer.Integers(u, integer.FractionBits(u...)), m.fractionBits()
	var signed, absolute, sum big.Int
	for i, xi := range x {
		if xi.Sign() == 0 {
			continue
		}
		var au, size big.Int
		for j, xj := range x {
			if xj.Sign() != 0 && work.Spend(400) {
				term := work.Mul(integer.Fixed(integer.Rational(m.rows[i][j]), s), xj)
				au.Add(&au, term)
				size.Add(&size, term.Abs(term))
			}
		}
		signed.Add(&signed, work.Mul(&au, xi))
		absolute.Add(&absolute, work.Mul(&size, xi))
		sum.Add(&sum, xi)
	}
	unit := sum.Lsh(sum.Mul(&sum, &sum), uint(s))
	return new(big.Rat).SetFrac(&signed, unit), new(big.Rat).SetFrac(&absolute, unit), work.Err
}

// roundUp returns the least float64 that is not below v.
func roundUp(v *big.Rat) float64 {
	f, _ := v.Float64()
	if integer.Rational(f).Cmp(v) < 0 {
		return math.Nextafter(f, math.Inf(1))
	}
	return f
}
