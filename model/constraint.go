package model

import (
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
)

// A Constraint describes a constraint g(x) ∈ K of a file.
//
// For a comparison, g is the greater side minus the lesser, in the cone
// "nonnegative", or left minus right in "zero". A range has two entries: for its
// lower limit, then its upper.
type Constraint struct {
	Name  string // The file's name for it, if any; "block 1" and so on in an SDPA file.
	Text  string // A comparison as written; empty for a cone object.
	Cone  string // The name of K, as in a problem file: "second-order", "psd", ….
	Order int    // The order of a matrix; 0 if g is a vector.
}

// Rows shapes a value or a multiplier of a matrix constraint, packed as in package
// symmat, like the matrix in the file. It returns nil unless c is a matrix
// constraint and packed has its length; a vector needs no shaping.
func (c Constraint) Rows(packed []float64) [][]float64 {
	if c.Order <= 0 || len(packed) != packedIndex(c.Order, 0) {
		return nil
	}
	rows := make([][]float64, c.Order)
	for i := range rows {
		rows[i] = make([]float64, c.Order)
		for j := range i + 1 {
			v := packed[packedIndex(i, j)] / packedScale(i, j)
			rows[i][j], rows[j][i] = v, v
		}
	}
	return rows
}

// packedIndex and packedScale give the place and the factor of entry (i, j ≤ i) in
// the packing of package symmat.
func packedIndex(i, j int) int { return i*(i+1)/2 + j }

func packedScale(i, j int) float64 {
	if i == j {
		return 1
	}
	return math.Sqrt2
}

func compileConstraint(compiler *formula.Compiler, c problemfile.Constraint) *formula.Function {
	for _, e := range c.Entries {
		if c.Order == 0 {
			compiler.Add(e.Row, 1, e.Formula)
		} else {
			compiler.Add(packedIndex(e.Row, e.Col), packedScale(e.Row, e.Col), e.Formula)
		}
	}
	return compiler.Finish()
}

// A coneSpec is what it takes to build the cone of a constraint.
type coneSpec struct {
	kind  problemfile.Cone
	size  int // The length of a vector, or the order of a matrix.
	alpha float64
}

func (s coneSpec) build(opt *cone.CopositiveOptions) (cone.Cone, error) {
	switch s.kind {
	case problemfile.Zero:
		return cone.Zero(s.size), nil
	case problemfile.Nonnegative:
		return cone.Nonnegative(s.size), nil
	case problemfile.SecondOrder:
		return cone.SecondOrder(s.size), nil
	case problemfile.Exponential:
		return cone.Exponential{}, nil
	case problemfile.Power:
		return cone.Power{Alpha: s.alpha}, nil
	case problemfile.PSD:
		return cone.NewPSD(s.size)
	case problemfile.Copositive:
		return cone.NewCopositive(s.size, opt)
	default:
		return cone.NewCompletelyPositive(s.size, opt)
	}
}

// ofRows returns the part of a list by constraint that belongs to the rows of m, which has
// some. The cones of a built model follow them.
func (m *Model) ofRows(list [][]float64) [][]float64 {
	return list[:max(0, len(list)-len(m.source.Constraints)+len(m.rows.Sides))]
}
