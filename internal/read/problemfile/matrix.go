package problemfile

import (
	"math"
	"strings"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/matrixfile"
	"github.com/copal/copal/internal/read/text"
)

// matrix reads a symmetric matrix that is given in full.
func (r *jsonReader) matrix(c *Constraint, rows jsontext.Value) {
	c.Order = r.length(rows, `"matrix"`, MaxOrder)
	for i, row := range r.elements(rows) {
		if r.expect(row, `a row of "matrix"`, jsontext.Array) && row.Len() != c.Order {
			r.Failf(row.At, "row %d has %s, but the matrix has %s; give it in full",
				i+1, text.Count(row.Len(), "entry", "entries"), text.Count(c.Order, "row", "rows"))
		}
	}
	if !r.reserve(c, triangle(c.Order), rows) {
		return
	}
	upper := make([]jsontext.Value, c.Dim) // Each waits at the index of its mirror.
	largest := make([]float64, c.Order)
	for i, row := range r.elements(rows) {
		largest[i] = largestNumber(row)
		for j, v := range r.elements(row) {
			if j >= i {
				upper[triangle(j)+i] = v
			}
			if j <= i {
				c.Entries = append(c.Entries, Entry{i, j, r.mirrorPair(i, j, v, upper[triangle(i)+j], min(largest[i], largest[j]))})
			}
		}
	}
}

// largestNumber returns the largest magnitude among the entries that are numbers.
func largestNumber(row jsontext.Value) float64 {
	largest := 0.0
	for _, v := range row.Elements() {
		if v.Kind() == jsontext.Number {
			x, _ := text.ParseNumber(v.Text) // A bad number is reported when its turn comes.
			largest = max(largest, math.Abs(x))
		}
	}
	return largest
}

// mirrorPair returns the formula of entries (i, j) and (j, i), which must agree.
// Numbers that differ by rounding at the given scale are averaged.
func (r *jsonReader) mirrorPair(i, j int, lower, upper jsontext.Value, scale float64) formula.Expr {
	above := r.formula(upper)
	if lower.Text == upper.Text {
		return above
	}
	switch below := r.formula(lower); {
	case r.Err != nil:
	case lower.Kind() == jsontext.Number && upper.Kind() == jsontext.Number:
		if mean, ok := matrixfile.Average(above[0].Value, below[0].Value, scale); ok {
			return formula.Constant(mean)
		}
	case formula.Same(above, below):
		return above
	}
	r.Failf(lower.At, "the matrix is not symmetric: entry (%d, %d) is %s, but entry (%d, %d) is %s; write them alike",
		i+1, j+1, text.Quote(strings.Trim(lower.Text, `"`)), j+1, i+1, text.Quote(strings.Trim(upper.Text, `"`)))
	return nil
}
