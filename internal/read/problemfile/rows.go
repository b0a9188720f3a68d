package problemfile

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/nl"
)

// Rows relates the constraints of a problem to the rows lower ≤ body ≤ upper of an
// AMPL, MPS or LP file.
//
// The rows are gathered into at most four constraints, linear or not and equalities or
// not, so that they share defined variables and take few calls. A range gives two
// entries, lower then upper, and a row without limits gives none.
type Rows struct {
	Names []string  // In the order of the file.
	Sides [][]Side  // By constraint and entry.
	Duals []float64 // It is nil, or holds the file's start for each row.
}

// A Side tells that an entry is Sign·(row − limit).
type Side struct {
	Row  int
	Sign float64
}

// SetRows makes rows the constraints of p.
func (p *Problem) SetRows(rows []nl.Row, names []string) {
	p.Rows = &Rows{Names: names}
	p.gatherRows(rows, "linear equalities", true, Zero)
	p.gatherRows(rows, "linear inequalities", true, Nonnegative)
	p.gatherRows(rows, "nonlinear equalities", false, Zero)
	p.gatherRows(rows, "nonlinear inequalities", false, Nonnegative)
}

// gatherRows adds the constraint for the rows of one kind, if there are any.
func (p *Problem) gatherRows(rows []nl.Row, name string, linear bool, cone Cone) {
	belongs := func(row nl.Row) bool { return row.Linear == linear && (row.Lower == row.Upper) == (cone == Zero) }
	c := Constraint{Name: name, Cone: cone}
	var sides []Side
	add := func(e formula.Expr, side Side) {
		c.Entries, sides = append(c.Entries, Entry{Row: len(sides), Formula: e}), append(sides, side)
	}
	for i, row := range rows {
		if !belongs(row) {
			continue
		}
		body := row.Body
		if !math.IsInf(row.Lower, 0) {
			add(formula.AppendConstant(body, -row.Lower), Side{i, 1})
		}
		if !math.IsInf(row.Upper, 0) && cone != Zero {
			add(slices.Concat(formula.Constant(row.Upper), body, formula.Expr{{Op: formula.Sub}}), Side{i, -1})
		}
	}
	if c.Dim = len(sides); c.Dim > 0 {
		p.Constraints, p.Rows.Sides = append(p.Constraints, c), append(p.Rows.Sides, sides)
	}
}
