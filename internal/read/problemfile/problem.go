// Package problemfile reads problem files, in each of their formats, into one
// description, which depends on no solver.
package problemfile

import (
	"fmt"
	"io"
	"math"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/text"
)

// The limits on a problem, beside those of packages text and formula.
const (
	MaxVariables   = 1_000_000
	MaxConstraints = 250_000
	MaxOrder       = 2000      // Of a matrix.
	MaxEntries     = 2_500_000 // Of all constraints, with a matrix counted as its triangle.
)

// A Problem is what a file states.
type Problem struct {
	Name, Description string

	// Variables holds the names. Start, Lower and Upper have an entry for each; a
	// missing bound is ∓Inf.
	Variables           []string
	Start, Lower, Upper []float64

	// Binary is nil if no variable is binary. Otherwise it tells for each whether it must
	// be 0 or 1, and then each of its bounds is 0 or 1. No user of a Problem may ignore it.
	Binary []bool

	Objective   formula.Expr // As written, whether it is minimized or maximized.
	Maximize    bool
	Constraints []Constraint

	// Defined holds what the [formula.Defined] nodes stand for. Each uses only earlier ones.
	Defined []formula.Expr

	// Parameters counts the first of Defined that are single numbers which may change between solves.
	Parameters int

	Rows *Rows      // It is nil unless the file is an AMPL, MPS or LP file.
	AMPL *nl.Header // It is nil unless the file is an AMPL file.
}

// A Cone is the name of a cone, as in a problem file.
type Cone string

// The cones.
const (
	Zero               Cone = "zero"
	Nonnegative        Cone = "nonnegative"
	SecondOrder        Cone = "second-order"
	Exponential        Cone = "exponential"
	Power              Cone = "power"
	PSD                Cone = "psd"
	Copositive         Cone = "copositive"
	CompletelyPositive Cone = "completely-positive"
)

func (c Cone) takesMatrix() bool { return c == PSD || c == Copositive || c == CompletelyPositive }

// A Constraint says that a vector or a symmetric matrix of formulas lies in a cone.
// A comparison is a vector in Zero or Nonnegative.
type Constraint struct {
	Name  string // The file's name for it, if any.
	Text  string // A comparison as written; otherwise empty.
	Cone  Cone
	Alpha float64 // The exponent of Power.
	Order int     // The order of a matrix; 0 for a vector.
	Dim   int     // The length of the vector, or of the matrix's lower triangle.

	// Entries is sorted by Row and then Col. An entry that is left out is zero.
	Entries []Entry
}

// An Entry is a formula at a place of a vector (Col is 0) or of the lower triangle
// of a matrix (Col ≤ Row), counted from 0. It is not scaled.
type Entry struct {
	Row, Col int
	Formula  formula.Expr
}

// Read reads a file of any format, told apart by content. A fault in the file is
// a [*text.Error].
func Read(r io.Reader) (*Problem, error) {
	raw, err := text.Unpack(r)
	if err != nil {
		return nil, err
	}
	if nl.IsBinary(raw) {
		return readAMPL(raw)
	}
	f, err := text.Decode(raw)
	if err != nil {
		return nil, err
	}
	// A slash opens a comment, on which the JSON reader has the better message.
	if first := f.All().Trim().Text[0]; first == '{' || first == '/' {
		return readJSON(f)
	}
	switch {
	case nl.IsText(f):
		return readAMPL(string(f))
	case isCBF(f):
		return readCBF(f)
	case isMPS(f):
		return readMPS(f)
	case isLP(f):
		return readLP(f)
	}
	return readSDPA(f)
}

// triangle returns the number of entries in the lower triangle of a matrix.
func triangle(order int) int { return order * (order + 1) / 2 }

func (p *Problem) addVariable(name string, start, lower, upper float64) {
	p.Variables = append(p.Variables, name)
	p.Start, p.Lower, p.Upper = append(p.Start, start), append(p.Lower, lower), append(p.Upper, upper)
}

// setInteger makes variable j binary, or returns an error if its bounds allow another
// whole number, or none. Call it after all variables are added.
func (p *Problem) setInteger(j int) error {
	lower, upper := math.Ceil(p.Lower[j]), math.Floor(p.Upper[j])
	if lower < 0 || upper > 1 || lower > upper {
		return fmt.Errorf("integer variables are not supported unless they are binary, and %s has the bounds %v and %v",
			text.Quote(p.Variables[j]), p.Lower[j], p.Upper[j])
	}
	if p.Binary == nil {
		p.Binary = make([]bool, len(p.Variables))
	}
	p.Binary[j], p.Lower[j], p.Upper[j] = true, math.Abs(lower), upper // Ceil may give −0.
	return nil
}

// An integer is the declaration, at a place of a file, that a variable is a whole number.
type integer struct{ variable, at int }

func (p *Problem) setIntegers(r *text.Reader, list []integer) {
	for _, d := range list {
		if err := p.setInteger(d.variable); err != nil {
			r.Failf(d.at, "%v", err)
			return
		}
	}
}

// result returns a copy of p, which does not keep the file in memory, or else the fault of r.
func result(r *text.Reader, p Problem) (*Problem, error) {
	if r.Err != nil {
		return nil, r.Err
	}
	return &p, nil
}
