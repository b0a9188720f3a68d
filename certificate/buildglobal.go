package certificate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
)

// A Proof is the Proof of a result of package alm.
type Proof = prove.Sealed

// treeTolerance is that of a search by branch and bound, which closes the gap to 1e-6.
const treeTolerance = 1e-7

// ForProof returns a certificate for what the proof shows of the problem in file: that it is
// infeasible, that it is unbounded from s.X, or a bound. If s.X is feasible and meets that bound
// within s.Tolerance, the certificate shows it to be a global optimum. It needs no multipliers.
//
// The error wraps [ErrInvalid] if the proof does not hold for the file, and [ErrTooLarge] if the
// certificate would pass a limit.
func ForProof(ctx context.Context, file []byte, proof *Proof, s Solution) ([]byte, error) {
	tol := cmp.Or(s.Tolerance, defaultTolerance)
	if proof == nil || !(tol > 0 && tol < 1) {
		return nil, fmt.Errorf("certificate: the proof is nil, or the tolerance %v is not between 0 and 1", tol)
	}
	p, err := readSubject(file)
	if err != nil {
		return nil, err
	}
	claim, err := p.strongestClaim(ctx, *prove.Open(proof), s, tol)
	if err != nil {
		return nil, asVerdict(ctx, err)
	}
	return encode(&document{Subject: problemSubject(file), Global: claim})
}

func (p subject) strongestClaim(ctx context.Context, proof check.Proof, s Solution, tol float64) (*globalClaim, error) {
	point, violation, unproved := prove.Feasible(ctx, p.Program, proof.Point, s.X, s.Factors, tol)
	withPoint := &globalClaim{Kind: unboundedKind, Violation: max(tol, oneDigitUp(violation)), Tolerance: tol, Proof: proof}
	withPoint.Point, proof.Point = point, nil
	if proof.Ray != nil {
		if unproved != nil {
			return nil, fmt.Errorf("the start of the ray: %w", unproved)
		}
		_, err := p.verify(ctx, withPoint)
		return withPoint, err
	}
	bound, err := proof.Bound(ctx, p.Program)
	switch {
	case err != nil:
		return nil, err
	case math.IsInf(bound.Value, -1):
		return nil, errors.New("the proof shows no bound")
	case math.IsInf(bound.Value, 1):
		return &globalClaim{Kind: infeasibleKind, Proof: proof}, nil
	case unproved == nil && bound.Radius >= check.LeastRadius(s.X):
		f := p.Objective.At(check.Exacts(s.X))
		for _, withPoint.Tolerance = range [...]float64{tol, 2 * tol, max(tol, treeTolerance)} {
			if f.Minus(check.Exact(bound.Value)).Magnitude() <= check.Gap(f.High, withPoint.Tolerance) {
				withPoint.Kind = optimalKind
				return withPoint, nil
			}
		}
	}
	return &globalClaim{Kind: boundKind, Proof: proof}, nil
}

// oneDigitUp returns a number that is at least v, and has about one digit.
func oneDigitUp(v float64) float64 {
	if !(v > 0) {
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(v)))
	return max(v, math.Ceil(v/unit)*unit)
}
