// Package exact reads the coefficients of a conic quadratic program from the formulas of a
// problem file, with outward rounding. So a proof about the program holds for the file's own
// numbers, however its formulas combine them.
package exact

import (
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
)

// Read returns the program of p, as a minimization. An objective that is not quadratic is nil,
// and a constraint that is not affine has the cone [check.Unknown]. So are those that would pass
// a limit on the work of multiplying out. It leaves p as it is.
func Read(p *problemfile.Problem) *check.Program {
	r := reader{defined: p.Defined, known: make([]*polynomial, len(p.Defined)), room: maxWork}
	program := &check.Program{Lower: p.Lower, Upper: p.Upper, Binary: p.Binary, Blocks: make([]check.Block, len(p.Constraints))}
	if f := r.read(p.Objective, 2); f != nil {
		if p.Maximize {
			r.scale(f, check.Exact(-1))
		}
		program.Objective = r.finish(f)
	}
	rows := 0
	for i, c := range p.Constraints {
		program.Blocks[i] = check.Block{Cone: Cone(c.Cone), From: rows, To: rows + c.Dim, Order: c.Order, Alpha: c.Alpha}
		rows += c.Dim
	}
	program.Rows = make([]check.Form, rows)
	for i, b := range program.Blocks {
		if rows := program.Rows[b.From:b.To]; !r.readRows(rows, &p.Constraints[i]) {
			clear(rows)
			program.Blocks[i].Cone, program.Blocks[i].Order = check.Unknown, 0
		}
	}
	return program
}

// Cone returns the checker's name for a cone.
func Cone(name problemfile.Cone) check.Cone {
	return check.Zero + check.Cone(slices.Index([]problemfile.Cone{
		problemfile.Zero, problemfile.Nonnegative, problemfile.SecondOrder, problemfile.Exponential,
		problemfile.Power, problemfile.PSD, problemfile.Copositive, problemfile.CompletelyPositive,
	}, name))
}

// readRows reports whether every entry of c is affine.
func (r *reader) readRows(rows []check.Form, c *problemfile.Constraint) bool {
	for _, e := range c.Entries {
		g, place := r.read(e.Formula, 1), e.Row
		if g == nil {
			return false
		}
		if c.Order > 0 {
			place = check.Triangle(e.Row, e.Col)
		}
		rows[place] = check.Form{Constant: g.Linear.Constant, Terms: slices.Clone(check.MergeTerms(g.Linear.Terms))}
		r.long, g.Linear.Terms = g.Linear.Terms, nil
		r.spare = append(r.spare, g)
	}
	return true
}

// finish multiplies out the squares that are not convex, or are those of a bare variable.
func (r *reader) finish(f *polynomial) *check.Quadratic {
	squares := f.Squares
	f.Squares = nil
	for _, s := range squares {
		if s.Weight.Lower() >= 0 && (len(s.Terms) > 1 || !s.Constant.IsZero()) {
			f.Squares = append(f.Squares, s)
		} else if !r.multiplyOut(f, s.Weight, &s.Form, &s.Form) {
			return nil
		}
	}
	f.Linear.Terms, f.Products = check.MergeTerms(f.Linear.Terms), check.MergeProducts(f.Products)
	return f
}

// read returns e as a polynomial of at most the given degree, or nil.
func (r *reader) read(e formula.Expr, degree int) *polynomial {
	failed := false
	return formula.Fold(e, func(n formula.Node, a, b *polynomial) *polynomial {
		if failed {
			return nil
		}
		f := r.operate(n, a, b)
		if failed = f == nil || degreeOf(f) > degree || !f.Linear.Constant.Finite() || r.room < 0; failed {
			return nil
		}
		return f
	})
}
