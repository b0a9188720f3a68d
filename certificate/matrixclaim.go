package certificate

import (
	"slices"

	"github.com/copal/copal/internal/check/integer"
)

// A matrixClaim bounds the minimum of uᵀAu on the simplex.
type matrixClaim struct {
	Verdict    string         `json:"verdict"`
	Vector     []float64      `json:"vector"` // Gives the upper bound, once scaled to sum 1.
	LowerBound *float64       `json:"lower_bound,omitempty"`
	Tolerance  float64        `json:"tolerance,omitempty"` // Needs format 2.
	Proof      []integer.Step `json:"proof,omitempty"`     // That A + Tolerance·|A| − LowerBound·E is copositive.
}

// The verdicts of a matrixClaim.
const (
	verdictCopositive    = "copositive"
	verdictNotCopositive = "not-copositive"
	verdictUndecided     = "undecided"
)

// proofsFormat returns the earliest format that can hold the proofs of a document.
func (d *document) proofsFormat() int {
	var steps []integer.Step
	if d.Matrix != nil {
		steps = d.Matrix.Proof
	}
	if d.Solution != nil {
		for _, c := range d.Solution.Constraints {
			steps = append(steps, c.Proof...)
		}
	}
	if d.Matrix != nil && d.Matrix.Tolerance != 0 || slices.ContainsFunc(steps, func(s integer.Step) bool { return len(s.Factor) > 0 }) {
		return secondFormat
	}
	return firstFormat
}
