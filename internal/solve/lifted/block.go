package lifted

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/global"
	"github.com/copal/copal/symmat"
)

// A block is a copositive or completely positive constraint, with its face and with the points
// of that face that are known so far.
type block struct {
	check.Block
	*section
	number  int // Its place among the program's blocks.
	ball    global.Ball
	bounded bool // Whether the section is the one through the corner.

	// linear marks the entries of v whose diagonal entry of the copositive matrix is always zero.
	// The section leaves them out.
	linear []bool

	// The face makes the form binary zero. Wherever Bv = 0 it equals pairs, a form in u that has
	// no negative entry, and a positive one at each pair.
	binary []term
	pairs  *symmat.Matrix

	columns []*column
	search  *search // The latest, or nil.

	allowance float64 // What its proof adds to each entry of a copositive matrix.
}

// A column is a point v of the face. The completely positive matrix is the sum of weight·vvᵀ.
type column struct {
	v      []check.Number
	u      []float64
	mass   float64 // The margin counts this many times at v.
	weight check.Number
	idle   int // The number of master programs since it last had weight.
}

// newBlock returns nil if the face has only the origin, or ctx ends.
func newBlock(ctx context.Context, f *face, linear []bool) *block {
	b := &block{linear: linear}
	var sum []term
	for i, scale := range f.scale {
		if !linear[i] {
			sum = append(sum, newTerm(i, check.Exact(1/scale)))
		}
	}
	if b.bounded = b.cutAt(f, f.corner); !b.bounded && !b.cutAt(f, sum) {
		return nil
	}
	positive := make([]check.Number, check.Triangle(f.order, 0))
	for _, t := range f.reduce(f.positive, 0) {
		positive[t.column-f.offset] = t.value.Scale(1 / multiplicity(place(t.column-f.offset)))
	}
	b.binary, b.pairs = f.positive, b.form(positive)
	for k, i := range b.index {
		if ctx.Err() != nil {
			return nil
		}
		if i >= 0 {
			b.addPairs(k)
		}
	}
	return b
}

// cutAt sets the section with the given normal, and reports whether it is bounded and not empty.
func (b *block) cutAt(f *face, normal []term) (ok bool) {
	if normal == nil {
		return false
	}
	if b.section = newSection(f, normal, f.normals, b.linear); b.section != nil {
		b.ball, ok = b.Ball()
	}
	return ok
}

// addPairs looks for implied equations uₖ·aᵀu = 0 in which aᵀu keeps its sign on the section, as
// for a binary variable. There aᵀu equals some νᵀu with ν ≥ 0, so uₖuⱼ = 0 wherever νⱼ > 0.
func (b *block) addPairs(k int) {
	entry := []term{newTerm(b.index[k], check.Exact(1/b.face.scale[b.index[k]]))}
	for _, a := range b.face.annihilators(entry) {
		if slices.ContainsFunc(a, func(t term) bool { return b.linear[t.column] }) {
			continue
		}
		for _, a := range [2][]term{a, negated(a)} {
			if least, nu, ok := b.Minimize(b.vector(a)); ok && least >= 0 && max(least, slices.Max(nu)) > 0 {
				nu[0] = least
				global.AddProduct(b.pairs, 1/slices.Max(nu), k, nu)
				b.binary = addMultiple(b.binary, check.Exact(1/slices.Max(nu)), b.face.product(entry, a))
			}
		}
	}
}

// add makes a column of a point of the section. It reports false if the point is known, or is
// not on the face within rounding.
func (b *block) add(u []float64) bool {
	const zero = 1e-13 // An entry of u that rounding has left in the place of 0.
	u = slices.Clone(u)
	for k, value := range u {
		if value < zero {
			u[k] = 0
		}
	}
	equations := []check.Form{formOf(b.normal)}
	equations[0].Constant = check.Exact(-1)
	for _, a := range b.face.normals {
		equations = append(equations, formOf(a))
	}
	v := check.Exacts(b.factor(u))
	known := func(c *column) bool { return c.mass == 1 && distance(c.u, u) <= zero }
	if b.pairs.Quad(u) > 0 || slices.ContainsFunc(b.columns, known) || !settle(equations, v, roundingShare) {
		return false
	}
	b.columns = append(b.columns, &column{v: v, u: u, mass: 1})
	return true
}

// extend adds a column for each linear entry along which the matrix falls, from a column with weight.
func (b *block) extend(matrix []check.Number) (added bool) {
	for i, linear := range b.linear {
		for _, c := range b.columns {
			if !linear || c.weight.IsZero() {
				continue
			}
			slope := 0.0
			for j, v := range c.v {
				slope += matrix[check.Triangle(i, j)].High * v.High
			}
			step := max(b.face.scale[i], c.v[i].High)
			far := &column{v: slices.Clone(c.v), u: c.u, mass: c.mass + step/b.face.scale[i]}
			far.v[i] = far.v[i].Plus(check.Exact(step))
			if slope < 0 && !slices.ContainsFunc(b.columns, func(c *column) bool { return slices.Equal(c.v, far.v) }) {
				b.columns, added = append(b.columns, far), true
			}
		}
	}
	return added
}

// mass returns how many times the margin counts in the objective.
func (b *block) mass() (sum float64) {
	for _, c := range b.columns {
		sum += c.weight.High * c.mass
	}
	return sum
}

// factors returns the vectors whose squares sum to the completely positive matrix.
func (b *block) factors() (factors [][]check.Number) {
	for _, c := range b.columns {
		if c.weight.High > 0 {
			root, factor := c.weight.Sqrt(), make([]check.Number, b.Order)
			for i, v := range c.v {
				factor[i] = v.Times(root).Midpoint()
			}
			factors = append(factors, factor)
		}
	}
	return factors
}

func distance(a, b []float64) (largest float64) {
	for k := range a {
		largest = max(largest, math.Abs(a[k]-b[k]))
	}
	return largest
}

func formOf(terms []term) (f check.Form) {
	for _, t := range terms {
		f.Terms = append(f.Terms, check.Term{Variable: t.column, Value: t.value})
	}
	return f
}
