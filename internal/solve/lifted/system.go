package lifted

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// A system holds what linear constraints say about the completely positive matrices Y of one
// kind of block. For a completely positive block, Y is the matrix and the constraints are the
// program's. For a copositive block, Y is the multiplier and they are those of the dual program.
//
// Its columns are the other unknowns, the entries of each Y, the constant 1, and then tags. Each
// constraint has a tag, so a reduced form tells which multiple of each was added to it.
type system struct {
	*echelon
	entries, constant, tags, signs int   // The first column of each kind. Signs are the tags of the inequalities.
	first                          []int // For each block of this kind, the column of Y₀₀.
	equations, inequalities        [][]term
	stated                         [][]term // Both of these, untagged, and in terms of Y as far as possible.
}

// The equations of a lifted program are sparse, and stay so. To spare other programs a dense
// elimination, it may take only so many operations for each of their terms, beyond a few in any case.
const operationsPerTerm, freeOperations = 32, 1 << 20

// newSystem returns nil if the equations contradict each other or are too dense, or if ctx ends.
func newSystem(ctx context.Context, p *check.Program, kind check.Cone) *system {
	unknowns, tagged, fill := len(p.Lower), len(p.Rows), (*system).addPrimal
	if kind == check.Copositive {
		unknowns, tagged, fill = tagged, unknowns, (*system).addDual
	}
	s := &system{entries: unknowns, constant: unknowns, first: make([]int, len(p.Blocks))}
	for i, b := range p.Blocks {
		if b.Cone == kind {
			s.first[i] = s.constant
			s.constant += b.To - b.From
		}
	}
	s.tags, s.signs = s.constant+1, s.constant+1+tagged
	fill(s, p)
	for k, form := range s.inequalities {
		s.inequalities[k] = append(form, unitTerm(s.signs+k))
	}
	s.echelon = newEchelon(s.signs + len(s.inequalities))
	limit := freeOperations
	for _, form := range s.equations {
		if limit += operationsPerTerm * len(form); !s.assume(form) || s.spent > limit || ctx.Err() != nil {
			return nil
		}
	}
	for _, form := range slices.Concat(s.equations, s.inequalities) {
		s.stated = append(s.stated, s.untagged(s.reduce(form, s.entries)))
	}
	return s
}

// addPrimal adds M(x) = Y, the rows and the bounds. A tag stands for the multiplier of a row.
func (s *system) addPrimal(p *check.Program) {
	var rows [][]term
	for i, b := range p.Blocks {
		for r := b.From; r < b.To; r++ {
			form := append(termsOf(&p.Rows[r], s.constant), unitTerm(s.tags+r))
			switch b.Cone {
			case check.CompletelyPositive:
				s.equations = append(s.equations, append(form, newTerm(s.first[i]+r-b.From, check.Exact(-1))))
			case check.Zero:
				rows = append(rows, form)
			case check.Nonnegative:
				s.inequalities = append(s.inequalities, form)
			default:
			}
		}
	}
	// A variable is then read from its simplest entry, with the least fill.
	slices.SortStableFunc(s.equations, func(a, b []term) int { return len(a) - len(b) })
	s.equations = append(s.equations, rows...)
	for j := range p.Lower {
		for _, row := range boundRows(p, j) {
			if form := termsOf(&row, s.constant); p.Lower[j] == p.Upper[j] {
				s.equations = append(s.equations, form)
			} else {
				s.inequalities = append(s.inequalities, form)
			}
		}
	}
}

// addDual adds the slope of the Lagrangian in each variable that can grow without end at a linear
// cost. A tag stands for that variable.
func (s *system) addDual(p *check.Program) {
	slopes := make([][]term, len(p.Lower))
	add := func(column int, weight float64, f *check.Form) {
		for _, t := range f.Terms {
			slopes[t.Variable] = append(slopes[t.Variable], newTerm(column, t.Value.Scale(weight)))
		}
	}
	add(s.constant, 1, &p.Objective.Linear)
	for i, b := range p.Blocks {
		for r := b.From; r < b.To; r++ {
			if b.Cone == check.Copositive {
				add(s.first[i]+r-b.From, -multiplicity(place(r-b.From)), &p.Rows[r])
			} else if add(r, -1, &p.Rows[r]); b.Cone == check.Nonnegative {
				s.inequalities = append(s.inequalities, []term{unitTerm(r)})
			}
		}
	}
	for j, curved := range curvedVariables(p) {
		form := append(slices.Clip(slopes[j]), unitTerm(s.tags+j))
		falls, rises := math.IsInf(p.Lower[j], 0), math.IsInf(p.Upper[j], 0)
		switch {
		case curved:
		case falls && rises:
			s.equations = append(s.equations, form)
		case rises:
			s.inequalities = append(s.inequalities, form)
		case falls:
			s.inequalities = append(s.inequalities, negated(form))
		}
	}
}

// assume adds an equation, and reports false if it contradicts the others.
func (s *system) assume(form []term) bool {
	form = s.reduce(form, s.constant)
	return s.insert(form, s.entries) || s.insert(form, s.constant) || s.untagged(form) == nil
}

func (s *system) untagged(form []term) []term {
	var rest []term
	for _, t := range form {
		if t.column < s.tags {
			rest = append(rest, t)
		}
	}
	return rest
}

// normal returns what is left of a form where the equations hold: nothing, if they imply that it is zero.
func (s *system) normal(form []term) []term { return s.untagged(s.reduce(form, s.constant)) }

// move takes a form ⟨W, Y⟩ that the equations make constant. It returns the change of the tagged
// values that adds W to the block's copositive matrix, and leaves the slopes or the rows as they are.
// The multiples of the inequalities follow, which must not end up negative.
func (s *system) move(form []term) []check.Number {
	change := make([]check.Number, len(s.work)-s.tags)
	for _, t := range s.reduce(form, s.constant) {
		if s.tags <= t.column {
			change[t.column-s.tags] = t.value
		}
	}
	return change
}

// termsOf returns the form, with its constant in the given column.
func termsOf(f *check.Form, constant int) []term {
	form := make([]term, 0, len(f.Terms)+3)
	for _, t := range f.Terms {
		form = append(form, newTerm(t.Variable, t.Value))
	}
	if !f.Constant.IsZero() {
		form = append(form, newTerm(constant, f.Constant))
	}
	return form
}

func negated(form []term) []term { return addMultiple(nil, check.Exact(-1), form) }

// boundRows returns the finite bounds of variable j, as forms that must not be negative.
func boundRows(p *check.Program, j int) (rows []check.Form) {
	for k, bound := range [2]float64{p.Lower[j], p.Upper[j]} {
		if sign := float64(1 - 2*k); !math.IsInf(bound, 0) {
			rows = append(rows, check.Form{Constant: check.Exact(-sign * bound), Terms: []check.Term{{Variable: j, Value: check.Exact(sign)}}})
		}
	}
	return rows
}

// curvedVariables marks the variables in which the objective is not linear.
func curvedVariables(p *check.Program) []bool {
	curved := make([]bool, len(p.Lower))
	for _, product := range p.Objective.Products {
		curved[product.Row], curved[product.Col] = true, true
	}
	for _, square := range p.Objective.Squares {
		for _, t := range square.Terms {
			curved[t.Variable] = true
		}
	}
	return curved
}

// place is the inverse of check.Triangle, with j ≤ i.
func place(k int) (i, j int) {
	i = int(math.Sqrt(float64(8*k+1))-1) / 2
	return i, k - check.Triangle(i, 0)
}

// multiplicity returns how often an entry of the lower triangle stands in its matrix.
func multiplicity(i, j int) float64 {
	if i == j {
		return 1
	}
	return 2
}
