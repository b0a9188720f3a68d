package lifted

import (
	"math"
	"math/bits"
	"slices"

	"github.com/copal/copal/internal/check"
)

// roundingShare is the share of its largest term below which a coefficient counts as zero.
const roundingShare = 0x1p-43

// A term is a coefficient of a linear form, with the size of the largest number that went into it.
// It has twice the working precision, since a proof multiplies its error by 1e10 or more.
type term struct {
	column int
	value  check.Number
	size   float64
}

func newTerm(column int, value check.Number) term { return term{column, value, math.Abs(value.High)} }

func unitTerm(column int) term { return newTerm(column, check.Exact(1)) }

func (t term) negligible() bool { return math.Abs(t.value.High) <= roundingShare*t.size }

// times returns the product of two coefficients, as a term in the given column.
func (t term) times(other term, column int) term {
	size := max(t.size*math.Abs(other.value.High), other.size*math.Abs(t.value.High))
	return term{column, t.value.Times(other.value).Midpoint(), size}
}

// addMultiple appends weight·other to the form.
func addMultiple(form []term, weight check.Number, other []term) []term {
	for _, t := range other {
		form = append(form, t.times(newTerm(0, weight), t.column))
	}
	return form
}

// An echelon is a sparse system of equations in which no row has the pivot of an earlier
// one. Whether a coefficient is zero is judged by its own terms, and so in no units.
type echelon struct {
	rows   [][]term // Each has 1 at its pivot.
	pivots []int
	rowOf  []int // For each column, the row whose pivot it is, or −1.
	spent  int   // The terms that reductions have subtracted.

	// These are zero between calls.
	work    []term   // A form, by column.
	pending []uint64 // A bit for each row whose pivot the form has.
}

func newEchelon(columns int) *echelon {
	return &echelon{rowOf: slices.Repeat([]int{-1}, columns), work: make([]term, columns)}
}

// reduce subtracts multiples of the rows whose pivots lie before the column end, so that
// the form has none of those pivots. The form may list a column several times.
func (e *echelon) reduce(form []term, end int) []term {
	var touched []int
	add := func(t term) {
		w := &e.work[t.column]
		if w.size == 0 {
			touched = append(touched, t.column)
			if r := e.rowOf[t.column]; r >= 0 && t.column < end {
				e.pending[r/64] |= 1 << (r % 64)
			}
		}
		*w = term{t.column, w.value.Plus(t.value).Midpoint(), max(w.size, t.size)}
	}
	for _, t := range form {
		add(t)
	}
	for word := range e.pending {
		for e.pending[word] != 0 {
			r := 64*word + bits.TrailingZeros64(e.pending[word])
			if factor := e.work[e.pivots[r]]; !factor.negligible() {
				factor.value, e.spent = factor.value.Neg(), e.spent+len(e.rows[r])
				for _, t := range e.rows[r] {
					add(t.times(factor, t.column))
				}
			}
			e.pending[word] &^= 1 << (r % 64)
		}
	}
	var reduced []term
	for _, column := range touched {
		if !e.work[column].negligible() {
			reduced = append(reduced, e.work[column])
		}
		e.work[column] = term{}
	}
	return reduced
}

// insert adds a reduced form as a row, with its largest coefficient before the column end
// as the pivot. It reports false if there is none.
func (e *echelon) insert(form []term, end int) bool {
	var pivot term
	for _, t := range form {
		if t.column < end && math.Abs(t.value.High) > math.Abs(pivot.value.High) {
			pivot = t
		}
	}
	if pivot.value.High == 0 {
		return false
	}
	for k, t := range form {
		form[k] = term{t.column, t.value.Over(pivot.value).Midpoint(), t.size / math.Abs(pivot.value.High)}
	}
	if len(e.rows) == 64*len(e.pending) {
		e.pending = append(e.pending, 0)
	}
	e.rowOf[pivot.column] = len(e.rows)
	e.rows, e.pivots = append(e.rows, form), append(e.pivots, pivot.column)
	return true
}

// truncate keeps only the first rows.
func (e *echelon) truncate(count int) {
	for _, pivot := range e.pivots[count:] {
		e.rowOf[pivot] = -1
	}
	e.rows, e.pivots = e.rows[:count], e.pivots[:count]
}

// span returns the echelon of forms that have no column from end on.
func span(forms [][]term, end int) *echelon {
	e := newEchelon(end)
	for _, form := range forms {
		e.insert(e.reduce(form, end), end)
	}
	return e
}

// dependencies returns a basis of the combinations of the forms that vanish, as sparse
// vectors with a column for each form. The forms have no column from end on.
func dependencies(forms [][]term, end int) [][]term {
	e := newEchelon(end + len(forms))
	var basis [][]term
	for k, form := range forms {
		if form = e.reduce(append(slices.Clip(form), unitTerm(end+k)), end); !e.insert(form, end) {
			for i := range form {
				form[i].column -= end
			}
			basis = append(basis, form)
		}
	}
	return basis
}
