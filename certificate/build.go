package certificate

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/symmat"
)

// optionalWork is the limit for a lower bound that the verdict does not need.
const optionalWork = maxWork / 16

// ForMatrix returns a certificate for the minimum of uᵀAu on the unit simplex, from
// a solver's minimizer and lower bound. It finds the proof by itself, in exact
// arithmetic, and trusts neither argument.
//
// The certificate holds the minimizer, and a proof for lowerBound less
// 2.5e-13·max|Aᵢⱼ|, which allows for the solver's rounding. If lowerBound is zero up
// to that rounding, the proof is for exactly 0 when that holds. Above order 12, where
// the proof may be too large, the certificate falls back on what the verdict needs:
// the bound 0 for a copositive matrix, and none for one that is not.
//
// The error wraps [ErrTooLarge] if even that is too large, and [ErrInvalid] if
// lowerBound is wrong.
func ForMatrix(ctx context.Context, a *symmat.Matrix, minimizer []float64, lowerBound float64) ([]byte, error) {
	if err := checkMatrix(a); err != nil {
		return nil, err
	}
	if math.IsNaN(lowerBound) || math.IsInf(lowerBound, 0) {
		return nil, fmt.Errorf("certificate: the lower bound is %v", lowerBound)
	}
	upper, err := valueAt(ctx, a, minimizer)
	if err != nil {
		return nil, err
	}
	claim := &matrixClaim{Vector: minimizer}
	zero := zeroTolerance * a.NormMax()
	tight := max(lowerBound-zero/4, -math.MaxFloat64)
	switch {
	case lowerBound >= -zero:
		claim.Verdict = verdictCopositive
		err = claim.proveCopositive(ctx, a, max(tight, -zero))
	case upper.Cmp(rational(-zero/2)) < 0: // Half, since the solver's own value is rounded.
		claim.Verdict = verdictNotCopositive
		if err = claim.prove(ctx, a, tight, optionalWork); !errors.Is(err, ErrInvalid) {
			err = nil
		}
	default:
		claim.Verdict = verdictUndecided
		err = claim.prove(ctx, a, tight, maxWork)
	}
	if err != nil {
		return nil, err
	}
	return encode(&document{Subject: matrixSubject(a), Matrix: claim})
}

// proveCopositive proves the larger of tight and 0 if it can, and else the other.
func (c *matrixClaim) proveCopositive(ctx context.Context, a *symmat.Matrix, tight float64) error {
	if tight > 0 {
		if err := c.prove(ctx, a, tight, optionalWork); !errors.Is(err, ErrTooLarge) {
			return err
		}
	}
	err := c.prove(ctx, a, 0, maxWork)
	if tight < 0 && errors.Is(err, ErrInvalid) {
		return c.prove(ctx, a, tight, maxWork)
	}
	return err
}

// prove adds a lower bound with its proof, or changes nothing.
func (c *matrixClaim) prove(ctx context.Context, a *symmat.Matrix, bound float64, work int64) error {
	p, err := shiftedProver(newBudget(ctx, a.Order(), work), a, bound)
	if err != nil {
		return err
	}
	proof, err := p.build()
	if err != nil {
		return fmt.Errorf("%w, for the lower bound %v", err, bound)
	}
	c.LowerBound, c.Proof = &bound, proof
	return nil
}

// encode writes a line for each step and each constraint.
func encode(doc *document) ([]byte, error) {
	doc.Format = formatVersion
	data, err := json.Marshal(doc)
	if err != nil {
		return nil, fmt.Errorf("certificate: %w", err)
	}
	data = bytes.ReplaceAll(data, []byte("[{"), []byte("[\n{"))
	data = append(bytes.ReplaceAll(data, []byte("},{"), []byte("},\n{")), '\n')
	if err := checkSize(data); err != nil {
		return nil, err
	}
	return data, nil
}
