package certificate

import (
	"context"

	"github.com/copal/copal/symmat"
)

// A Report says what a valid certificate shows, one sentence for each fact.
type Report struct {
	Claim     string   // The claim with its tolerance, without a full stop.
	Tolerance float64  // The loosest tolerance that the claim rests on; 0 if it is exact.
	Proved    []string // In exact arithmetic, or with outward rounding.
	Checked   []string // In floating point only.

	// Kind names a claim about a problem, and is empty for one about a matrix. It is "first-order"
	// for a point that meets the first-order conditions, and otherwise says what is proved of all
	// points: "bound", "optimal", "infeasible" or "unbounded".
	Kind string

	// Bound comes with "bound" and "optimal": no feasible point has a better objective, as the file
	// states it. Radius comes with all four, and is as in a result of package alm.
	Bound, Radius float64
}

// Verify checks a certificate against the contents of its matrix or problem file.
//
// The error wraps [ErrInvalid] if the certificate does not prove its claim about
// that file. Any other error means that there was no verdict: a file is malformed,
// the certificate is past a limit ([ErrTooLarge]), or ctx ended.
func Verify(ctx context.Context, file, certificate []byte) (Report, error) {
	doc, err := decode(certificate)
	if err != nil {
		return Report{}, err
	}
	switch {
	case doc.Global != nil:
		return verifyGlobal(ctx, file, doc)
	case doc.Solution != nil:
		report, err := verifySolution(ctx, file, doc)
		if err == nil {
			report.Kind = firstOrderKind
		}
		return report, err
	}
	m, err := readWritten(file)
	if err != nil {
		return Report{}, err
	}
	return verifyMatrix(ctx, m, doc)
}

// VerifyMatrix is [Verify] for a matrix in memory.
func VerifyMatrix(ctx context.Context, a *symmat.Matrix, certificate []byte) (Report, error) {
	if err := checkMatrix(a); err != nil {
		return Report{}, err
	}
	doc, err := decode(certificate)
	if err != nil {
		return Report{}, err
	}
	return verifyMatrix(ctx, written(a), doc)
}

func verifyMatrix(ctx context.Context, m writtenMatrix, doc *document) (Report, error) {
	if doc.aboutPositivity() {
		return m.verifyPositivity(ctx, doc)
	}
	if err := migrate(ctx, m, doc); err != nil {
		return Report{}, err
	}
	return m.verify(ctx, doc)
}
