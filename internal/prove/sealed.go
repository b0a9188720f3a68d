// Package prove turns what a method found in floating point into evidence that package check
// accepts. Nothing here needs to be trusted.
package prove

import (
	"reflect"

	"github.com/copal/copal/internal/check"
)

// A Sealed carries a proof through the public API, without making its layout part of that.
type Sealed struct{ proof *check.Proof }

// Seal returns nil for nil.
func Seal(proof *check.Proof) *Sealed {
	if proof == nil {
		return nil
	}
	return &Sealed{proof}
}

// Open returns the proof, which the caller must not change, or nil for nil.
func Open(s *Sealed) *check.Proof {
	if s == nil {
		return nil
	}
	return s.proof
}

// Equal reports whether two proofs hold the same numbers. It lets tests compare results.
func (s *Sealed) Equal(other *Sealed) bool { return reflect.DeepEqual(s, other) }
