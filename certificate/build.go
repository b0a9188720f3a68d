package certificate

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/prove/steps"
	"github.com/copal/copal/symmat"
)

const (
	// optionalWork is the limit for a proof that another can stand in for.
	optionalWork = integer.MaxWork / 16

	// witnessRatio is that of package copositive, so that both give the same verdict.
	witnessRatio = zeroTolerance * 15 / 16
)

// ForMatrix returns a certificate for the minimum of uᵀAu on the unit simplex, from
// a solver's minimizer and lower bound. It finds the proof by itself, checks it in
// exact arithmetic, and trusts neither argument.
//
// The certificate holds the minimizer, and a proof for lowerBound less
// 2.5e-13·max|Aᵢⱼ|, which allows for the solver's rounding. If lowerBound is zero up
// to that rounding, the proof is for exactly 0 when that holds and is quick to prove,
// and otherwise for −1e-12·uᵀ|A|u. Above order 12, where the proof may be too large,
// the certificate falls back on what the verdict needs: the bound 0 for a copositive
// matrix, and none for one that is not.
//
// The error wraps [ErrTooLarge] if even that is too large, and [ErrInvalid] if
// lowerBound is wrong.
func ForMatrix(ctx context.Context, a *symmat.Matrix, minimizer []float64, lowerBound float64) ([]byte, error) {
	if err := checkMatrix(a); err != nil {
		return nil, err
	}
	return written(a).certify(ctx, minimizer, lowerBound)
}

// ForMatrixFile is [ForMatrix] for the contents of a matrix file. If its mirror
// entries differ by rounding, the proof is about the file's own numbers, as [Verify]
// demands, and not about their means.
func ForMatrixFile(ctx context.Context, file []byte, minimizer []float64, lowerBound float64) ([]byte, error) {
	m, err := readWritten(file)
	if err != nil {
		return nil, err
	}
	return m.certify(ctx, minimizer, lowerBound)
}

func (m writtenMatrix) certify(ctx context.Context, minimizer []float64, lowerBound float64) ([]byte, error) {
	if math.IsNaN(lowerBound) || math.IsInf(lowerBound, 0) {
		return nil, fmt.Errorf("certificate: the lower bound is %v", lowerBound)
	}
	value, terms, err := m.valueAt(ctx, minimizer)
	if err != nil {
		return nil, err
	}
	claim := &matrixClaim{Vector: minimizer, Verdict: verdictUndecided}
	rounding := zeroTolerance * m.mean.NormMax()
	tight := max(lowerBound-rounding/4, -math.MaxFloat64)
	switch {
	case value.Cmp(terms.Mul(terms, integer.Rational(-witnessRatio))) < 0:
		claim.Verdict = verdictNotCopositive
		if err = claim.proveBound(ctx, m, tight, optionalWork); !errors.Is(err, ErrInvalid) {
			err = nil
		}
	case lowerBound >= -rounding:
		// A negative bound can be right for a matrix that is not copositive.
		if err = claim.proveCopositive(ctx, m, tight); lowerBound >= 0 || !errors.Is(err, ErrInvalid) {
			claim.Verdict = verdictCopositive
			break
		}
		fallthrough
	default:
		err = claim.proveBound(ctx, m, tight, integer.MaxWork)
	}
	if err != nil {
		return nil, err
	}
	return encode(&document{Subject: matrixSubject(m.mean), Matrix: claim})
}

// An attempt is a lower bound to prove, and how.
type attempt struct {
	bound, tolerance float64
	work             int64
	build            func(context.Context, *integer.Cases) ([]integer.Step, error)
}

func byCases(_ context.Context, c *integer.Cases) ([]integer.Step, error) { return steps.ByCases(c) }

// proveBound proves the bound exactly, or else past the values that count as zero.
func (c *matrixClaim) proveBound(ctx context.Context, m writtenMatrix, bound float64, work int64) error {
	err := c.prove(ctx, m, attempt{bound, 0, work, steps.Find})
	if errors.Is(err, ErrInvalid) && bound < 0 {
		return c.prove(ctx, m, attempt{bound, zeroTolerance, work, steps.Find})
	}
	return err
}

// proveCopositive proves the larger of tight and 0, or as near to that as it can.
func (c *matrixClaim) proveCopositive(ctx context.Context, m writtenMatrix, tight float64) error {
	if tight > 0 {
		if err := c.prove(ctx, m, attempt{tight, 0, optionalWork, steps.Find}); !errors.Is(err, ErrTooLarge) {
			return err
		}
		return c.prove(ctx, m, attempt{0, 0, integer.MaxWork, steps.Find})
	}
	// A matrix with a zero has no definite part, so only cases can prove it exactly.
	exact := c.prove(ctx, m, attempt{0, 0, optionalWork, byCases})
	if !errors.Is(exact, ErrInvalid) && !errors.Is(exact, ErrTooLarge) {
		return exact
	}
	err := c.prove(ctx, m, attempt{0, zeroTolerance, optionalWork, steps.Find})
	if errors.Is(err, ErrTooLarge) && errors.Is(exact, ErrTooLarge) {
		exact = c.prove(ctx, m, attempt{0, 0, integer.MaxWork, byCases})
		if !errors.Is(exact, ErrInvalid) {
			return exact
		}
	}
	if errors.Is(err, ErrTooLarge) {
		return c.prove(ctx, m, attempt{0, zeroTolerance, integer.MaxWork, byCases})
	}
	return err
}

// prove adds a lower bound with its proof, or changes nothing.
func (c *matrixClaim) prove(ctx context.Context, m writtenMatrix, a attempt) error {
	p, err := m.cases(integer.NewBudget(ctx, len(m.rows), a.work), a.bound, a.tolerance)
	if err != nil {
		return err
	}
	proof, err := a.build(ctx, p)
	if err != nil {
		return fmt.Errorf("%w, for the lower bound %v", err, a.bound)
	}
	c.LowerBound, c.Tolerance, c.Proof = &a.bound, a.tolerance, proof
	return nil
}

// encode writes a line for each step and each constraint.
func encode(doc *document) ([]byte, error) {
	doc.Format = doc.proofsFormat()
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
