package certificate

import (
	"context"
	"errors"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/prove/steps"
)

// migrate completes two kinds of claim about a matrix whose proof holds, but shows slightly less
// than the claim. It replaces the proof, and the verifier then checks that like any other.
//
//   - Format 1 has no tolerance, and took a bound just below zero for the verdict "copositive". Such a
//     bound says nothing of small entries. The claim becomes the bound 0 with a tolerance.
//   - A proof may be about the rounded means of a file's mirror entries, and not its own numbers.
//
// It leaves any other certificate as it is. The error wraps [ErrInvalid] if the claim is false.
func migrate(ctx context.Context, m writtenMatrix, doc *document) error {
	c := doc.Matrix
	if c == nil || c.LowerBound == nil || doc.Subject != matrixSubject(m.mean) || !(0 <= c.Tolerance && c.Tolerance <= zeroTolerance) {
		return nil
	}
	bound := *c.LowerBound
	holds := func(m writtenMatrix) error { return m.verifyProof(ctx, bound, c.Tolerance, c.Proof) }
	prove := func(bound, tolerance float64, otherwise string) error {
		err := c.prove(ctx, m, attempt{bound, tolerance, integer.MaxWork, steps.Find})
		if errors.Is(err, ErrInvalid) {
			return invalid("%s", otherwise)
		}
		return err
	}
	if !m.symmetric() && errors.Is(holds(m), ErrInvalid) && holds(written(m.mean)) == nil {
		if err := prove(bound, c.Tolerance, "the bound holds for the rounded means of the mirror entries, but not for the file's own numbers"); err != nil {
			return err
		}
	}
	if doc.Format == firstFormat && c.Verdict == verdictCopositive && -zeroTolerance*m.mean.NormMax() <= bound && bound < 0 && holds(m) == nil {
		return prove(0, zeroTolerance, "the matrix is not copositive: a value is negative beyond the rounding of its own terms")
	}
	return nil
}
