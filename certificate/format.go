package certificate

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/symmat"
)

// MaxBytes is the size of the largest certificate.
const MaxBytes = 64 << 20

const (
	// A certificate is written in firstFormat, which every release reads, unless it
	// uses something that only a later one has.
	firstFormat  = 1
	secondFormat = 2
	thirdFormat  = 3

	// These bound the memory that decoding takes.
	maxObjects = 1 << 20
	maxValues  = 1 << 22
)

var (
	// ErrInvalid is wrapped by the error for a claim that is false or not proved,
	// or that is about another matrix or problem.
	ErrInvalid = integer.ErrInvalid

	// ErrTooLarge is wrapped by the error for a certificate that would take too
	// much space or work to build or to verify.
	ErrTooLarge = integer.ErrTooLarge
)

func invalid(format string, args ...any) error { return integer.Invalid(format, args...) }

func tooLarge(format string, args ...any) error { return integer.TooLarge(format, args...) }

// A document is a certificate file. It holds one claim.
type document struct {
	Format   int            `json:"format"`
	Subject  string         `json:"subject"`
	Matrix   *matrixClaim   `json:"matrix,omitempty"`
	Solution *solutionClaim `json:"solution,omitempty"`

	// Format 1 lacks these, which are for and against complete positivity.
	Factorization *factorsClaim   `json:"factorization,omitempty"`
	Separator     *separatorClaim `json:"separator,omitempty"`

	Global *globalClaim `json:"global,omitempty"` // Only format 3 has it.
}

func (d *document) aboutPositivity() bool { return d.Factorization != nil || d.Separator != nil }

// leastFormat returns the earliest format that can hold the document.
func (d *document) leastFormat() int {
	if d.Global != nil {
		return thirdFormat
	}
	if d.aboutPositivity() || d.Solution != nil && len(d.Solution.Kinks) > 0 {
		return secondFormat
	}
	return d.proofsFormat()
}

// MarshalJSON raises the format if the document needs a later one.
func (d *document) MarshalJSON() ([]byte, error) {
	type plain document
	raised := plain(*d)
	raised.Format = max(d.Format, d.leastFormat())
	return json.Marshal(raised)
}

// A solutionClaim says that X meets the optimality conditions within tolerances.
type solutionClaim struct {
	X            []float64         `json:"x"`
	Stationarity float64           `json:"stationarity"`
	Constraints  []constraintClaim `json:"constraints"`

	// Kinks is empty, or has the weight of the first branch in the derivative of each
	// abs, min and max of the problem. Format 1 lacks it.
	Kinks []float64 `json:"kinks,omitempty"`
}

// A constraintClaim says that g(x) is near its cone, and −μ near the dual cone.
// Of a copositive and a completely positive cone, which are each other's duals,
// Proof serves the first and Factors the second.
type constraintClaim struct {
	Tolerance  float64        `json:"tolerance"`
	Multiplier []float64      `json:"multiplier"` // For a matrix, the lower triangle by rows.
	Factors    [][]float64    `json:"factors,omitempty"`
	Proof      []integer.Step `json:"proof,omitempty"`
}

func checkSize(data []byte) error {
	if len(data) > MaxBytes {
		return tooLarge("more than %d MiB", MaxBytes>>20)
	}
	if bytes.Count(data, []byte("{")) > maxObjects || bytes.Count(data, []byte(",")) > maxValues {
		return tooLarge("more than %d objects or %d values", maxObjects, maxValues)
	}
	return nil
}

func decode(data []byte) (*document, error) {
	if err := checkSize(data); err != nil {
		return nil, err
	}
	// The version comes first, since a later format may have other keys.
	var head struct{ Format int }
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, fmt.Errorf("certificate: not a certificate: %w", err)
	}
	if head.Format < firstFormat || head.Format > thirdFormat {
		return nil, fmt.Errorf("certificate: the format is %d, and only %d to %d are known", head.Format, firstFormat, thirdFormat)
	}
	var doc document
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&doc); err != nil {
		return nil, fmt.Errorf("certificate: the format is %d, but it is not a certificate: %w", head.Format, err)
	}
	if key, found := repeatedKey(data); found {
		return nil, fmt.Errorf("certificate: not a certificate: the key %q is given twice", key)
	}
	if least := doc.leastFormat(); doc.Format < least {
		return nil, fmt.Errorf("certificate: not a certificate: it has keys of format %d, and states format %d", least, doc.Format)
	}
	claims := []bool{doc.Matrix != nil, doc.Solution != nil, doc.Factorization != nil, doc.Separator != nil, doc.Global != nil}
	if k := slices.Index(claims, true); k < 0 || slices.Contains(claims[k+1:], true) {
		return nil, errors.New(`certificate: not a certificate: it needs exactly one of "matrix", "solution", "factorization", "separator" and "global"`)
	}
	return &doc, nil
}

// problemSubject names a problem by the bytes of its file, once unpacked.
func problemSubject(file []byte) string {
	if unpacked, err := text.Unpack(bytes.NewReader(file)); err == nil {
		file = []byte(unpacked)
	}
	return fmt.Sprintf("sha256:%x", sha256.Sum256(file))
}

// matrixSubject names a matrix by its values, so that any file of it will do.
func matrixSubject(a *symmat.Matrix) string {
	hash := sha256.New()
	var buf []byte
	for i := range a.Order() {
		buf = buf[:0]
		for _, v := range a.Row(i)[:i+1] {
			if v == 0 {
				v = 0 // Not −0.
			}
			buf = binary.BigEndian.AppendUint64(buf, math.Float64bits(v))
		}
		hash.Write(buf)
	}
	return fmt.Sprintf("sha256:%x", hash.Sum(nil))
}
