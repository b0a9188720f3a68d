package lifted

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/linalg"
)

// A face holds every factor v of a block's completely positive matrix Y = Σ vvᵀ:
//
//	v ≥ 0,  Bv = 0,  vᵢvⱼ = 0 for some pairs.
//
// That follows from quadratic forms which the system makes zero at Y, and which are nowhere
// negative. A vector here has a column for each row of Y, and a form one for each entry.
type face struct {
	*system
	order, offset int // Offset is the column of Y₀₀.
	limits        []limit

	corner   []term   // Nil, or h ≥ 0 with hᵀYh = 1.
	means    []mean   // Those that lie in the span of B.
	normals  [][]term // The rows of B.
	square   []term   // A vanishing form that is positive wherever Bv ≠ 0.
	positive []term   // A vanishing form with no negative coefficient.
	scale    []float64
}

// A mean is an implied equation hᵀYa = 0, where h is a corner. It says that aᵀv is zero on average.
type mean struct{ corner, row []term }

// findFace finds all of the face but the pairs of binary variables, which need its polytope.
func findFace(ctx context.Context, s *system, block, order int) *face {
	f := &face{system: s, order: order, offset: s.first[block]}
	f.findLimits()
	corners := f.corners()
	rows := make([][][]term, len(corners))
	for k, h := range corners {
		if rows[k] = f.annihilators(h); f.corner == nil && (rows[k] != nil || k == len(corners)-1) {
			f.corner = h
		}
	}
	f.findScale(slices.Concat(rows...))
	for k, h := range corners {
		for _, a := range f.addSquares(ctx, h, rows[k]) {
			f.means = append(f.means, mean{h, a})
		}
	}
	for _, l := range f.limits {
		f.addIfNowhereNegative(l)
	}
	return f
}

// A limit is a constraint ⟨A, Y⟩ ≤ level that involves one block alone.
type limit struct {
	form       []term
	level      check.Number
	constraint []term // As the system has it.
}

// findLimits lists each equation twice, and leaves out what holds for every nonnegative Y.
func (f *face) findLimits() {
	add := func(constraint, form []term) {
		l := limit{constraint: constraint}
		for _, t := range form {
			switch {
			case t.column == f.constant:
				l.level = t.value.Neg()
			case f.owns(t):
				l.form = append(l.form, t)
			default:
				return
			}
		}
		if slices.ContainsFunc(l.form, isPositive) {
			f.limits = append(f.limits, l)
		}
	}
	for k, constraint := range slices.Concat(f.equations, f.inequalities) {
		if add(constraint, negated(f.stated[k])); k < len(f.equations) {
			add(constraint, f.stated[k])
		}
	}
}

// owns reports whether the term is an entry of this block.
func (f *face) owns(t term) bool {
	return f.offset <= t.column && t.column < f.offset+check.Triangle(f.order, 0)
}

func isPositive(t term) bool { return t.value.High > 0 }
func isNegative(t term) bool { return t.value.High < 0 }

// corners returns vectors h ≥ 0 with hᵀYh = 1: those along an axis, or else those that a constraint squares.
func (f *face) corners() (corners [][]term) {
	for i := range f.order {
		corners = f.addUnit(corners, []term{unitTerm(i)})
	}
	if corners != nil {
		return corners
	}
	return slices.DeleteFunc(f.squaredUnits(), func(h []term) bool { return slices.ContainsFunc(h, isNegative) })
}

// squaredUnits returns the vectors h with hᵀYh = 1 whose square is a constraint.
func (f *face) squaredUnits() (units [][]term) {
	for _, l := range f.limits {
		if rows, ok := f.completeSquares(l.form, 1); ok {
			units = f.addUnit(units, rows[0])
		}
	}
	return units
}

// addUnit appends the multiple of h with hᵀYh = 1, if the equations imply that there is one.
func (f *face) addUnit(units [][]term, h []term) [][]term {
	if form := f.normal(f.product(h, h)); len(form) == 1 && form[0].column == f.constant && isPositive(form[0]) {
		return append(units, addMultiple(nil, check.Exact(1).Over(form[0].value.Sqrt()), h))
	}
	return units
}

// addIfNowhereNegative narrows the face by a limit whose form, less its level, is nonnegative or semidefinite.
func (f *face) addIfNowhereNegative(l limit) {
	form := l.form
	if !l.level.IsZero() {
		if f.corner == nil {
			return
		}
		form = f.reduce(addMultiple(slices.Clip(form), l.level.Neg(), f.product(f.corner, f.corner)), 0)
	}
	rows, semidefinite := f.completeSquares(form, f.order)
	if form == nil || !semidefinite && slices.ContainsFunc(form, isNegative) || !f.assume(l.constraint) {
		return
	}
	weight := 0.0
	for _, t := range form {
		i, j := place(t.column - f.offset)
		weight = max(weight, math.Abs(t.value.High)*f.scale[i]*f.scale[j])
	}
	if !semidefinite {
		f.positive = addMultiple(f.positive, check.Exact(1/weight), form)
		return
	}
	f.normals, f.square = append(f.normals, rows...), addMultiple(f.square, check.Exact(1/weight), form)
}

// completeSquares writes a form as a positive combination of the squares of at most so many
// vectors, by Cholesky's method. It reports false if that cannot be done.
func (f *face) completeSquares(form []term, most int) (rows [][]term, ok bool) {
	for form != nil {
		var pivot term
		for _, t := range form {
			if i, j := place(t.column - f.offset); i == j && isNegative(t) {
				return nil, false
			} else if i == j && t.value.High > pivot.value.High {
				pivot = term{i, t.value, t.size}
			}
		}
		if pivot.size == 0 || len(rows) == most {
			return nil, false
		}
		var row []term
		for _, t := range form {
			if i, j := place(t.column - f.offset); i == pivot.column || j == pivot.column {
				row = append(row, t.times(newTerm(0, check.Exact(1/multiplicity(i, j))), i+j-pivot.column))
			}
		}
		rows = append(rows, row)
		form = f.reduce(addMultiple(slices.Clip(form), check.Exact(-1).Over(pivot.value), f.product(row, row)), 0)
	}
	return rows, true
}

// product returns the form aᵀYb.
func (f *face) product(a, b []term) []term {
	form := make([]term, 0, len(a)*len(b))
	for _, x := range a {
		for _, y := range b {
			form = append(form, x.times(y, f.offset+check.Triangle(x.column, y.column)))
		}
	}
	return form
}

// annihilators returns a basis of the vectors a for which the equations imply hᵀYa = 0.
func (f *face) annihilators(h []term) [][]term {
	forms := make([][]term, f.order)
	for j := range forms {
		forms[j] = f.normal(f.product(h, []term{unitTerm(j)}))
	}
	return dependencies(forms, f.tags)
}

// scaled returns aᵀv as a function of v over its scale.
func (f *face) scaled(a []term) []float64 {
	dense := make([]float64, f.order)
	for _, t := range a {
		dense[t.column] = t.value.High * f.scale[t.column]
	}
	return dense
}

// normalized returns the vector times the power of two that makes its scaled length about 1.
func (f *face) normalized(a []term) []term {
	_, exponent := math.Frexp(linalg.Norm2(f.scaled(a)))
	return addMultiple(nil, check.Exact(math.Ldexp(1, -exponent)), a)
}
