package lifted

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// A restriction is the program as it is with each block restricted to its columns. A copositive matrix
// need only reach the margin at these, and a completely positive one is a combination of their squares.
//
// Its variables are the program's, and then the weights of those combinations. A variable that is
// by itself an entry of a completely positive matrix is replaced by the weights.
type restriction struct {
	*solver
	lower, upper []float64
	objective    check.Form // The linear part.
	weights      map[*block]int
	sums         *echelon

	equations, inequalities []row
	cones                   [][]row // For each block of the program with another cone.
	cuts                    []*column
}

// A row is a form with the place of its multiplier. The solver's rows come first, and then the cuts.
type row struct {
	check.Form
	source int
	others []term // The multiples of other rows that were added to it.
}

func (s *solver) restrict() *restriction {
	p := s.program
	r := &restriction{solver: s, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper), weights: map[*block]int{}}
	for j, d := range s.definitions {
		if d.block != nil {
			r.lower[j], r.upper[j] = 0, 0
		}
	}
	for _, b := range s.blocks {
		if b.Cone == check.CompletelyPositive {
			r.weights[b] = len(r.lower)
			for range b.columns {
				r.lower, r.upper = append(r.lower, 0), append(r.upper, math.Inf(1))
			}
		}
	}
	r.sums = newEchelon(len(r.lower) + 1)
	r.cones = make([][]row, len(p.Blocks))
	for i, b := range p.Blocks {
		for k := b.From; k < b.To && !hasFace(b); k++ {
			switch next := (row{Form: r.form(r.substitute(&s.rows[k])), source: k}); b.Cone {
			case check.Zero:
				r.equations = append(r.equations, next)
			case check.Nonnegative:
				r.addInequality(next)
			default:
				r.cones[i] = append(r.cones[i], next)
			}
		}
	}
	for k := len(p.Rows); k < len(s.rows); k++ {
		r.addInequality(row{Form: r.form(r.substitute(&s.rows[k])), source: k})
	}
	var objective []term
	if !s.seeksFeasibility {
		objective = r.substitute(&p.Objective.Linear)
	}
	for _, b := range s.blocks {
		if b.Cone == check.Copositive {
			r.addCuts(b)
			continue
		}
		r.addEntries(b)
		for k, c := range b.columns {
			objective = append(objective, newTerm(r.weights[b]+k, check.Exact(-s.margin*c.mass)))
		}
	}
	r.objective = r.form(objective)
	r.reduceEquations()
	r.fixDependentVariables()
	return r
}

// constant returns the column of a term that has no variable.
func (r *restriction) constant() int { return len(r.sums.work) - 1 }

// form adds up the terms, and leaves exact zeros where they cancel.
func (r *restriction) form(terms []term) check.Form {
	terms = r.sums.reduce(terms, 0)
	var constant check.Number
	if at := slices.IndexFunc(terms, func(t term) bool { return t.column == r.constant() }); at >= 0 {
		constant = terms[at].value
		terms = slices.Delete(terms, at, at+1)
	}
	return check.Form{Constant: constant, Terms: formOf(terms).Terms}
}

// substitute returns a form of the program in the variables of the restriction.
func (r *restriction) substitute(f *check.Form) (terms []term) {
	for _, t := range termsOf(f, r.constant()) {
		if t.column == r.constant() || r.definitions[t.column].block == nil {
			terms = append(terms, t)
			continue
		}
		d := r.definitions[t.column]
		entry := &r.rows[d.row]
		value := append(r.entry(d.block, d.row), newTerm(r.constant(), entry.Constant.Neg()))
		terms = addMultiple(terms, t.value.Over(entry.Terms[0].Value), value)
	}
	return terms
}

// entry returns Σ weight·vᵢvⱼ for the entry of the block that has the given row.
func (r *restriction) entry(b *block, row int) (terms []term) {
	i, j := place(row - b.From)
	for k, c := range b.columns {
		if product := c.v[i].Times(c.v[j]); !product.IsZero() {
			terms = append(terms, newTerm(r.weights[b]+k, product))
		}
	}
	return terms
}

// addEntries adds the equation of each entry that defines no variable.
func (r *restriction) addEntries(b *block) {
	for k := b.From; k < b.To; k++ {
		if terms := r.rows[k].Terms; len(terms) != 1 || r.definitions[terms[0].Variable].row != k || r.definitions[terms[0].Variable].block != b {
			r.equations = append(r.equations, row{Form: r.form(append(r.substitute(&r.rows[k]), negated(r.entry(b, k))...)), source: k})
		}
	}
}

// addCuts adds vᵀM(x)v ≥ margin for each column.
func (r *restriction) addCuts(b *block) {
	entries := make([][]term, b.To-b.From)
	for k := range entries {
		entries[k] = r.substitute(&r.rows[b.From+k])
	}
	for _, c := range b.columns {
		var terms []term
		for k, entry := range entries {
			if i, j := place(k); !c.v[i].IsZero() && !c.v[j].IsZero() {
				terms = addMultiple(terms, c.v[i].Times(c.v[j]).Scale(multiplicity(i, j)), entry)
			}
		}
		cut := row{Form: r.form(terms), source: len(r.rows) + len(r.cuts)}
		cut.Constant = cut.Constant.Minus(check.Exact(r.margin * c.mass)).Midpoint()
		r.inequalities, r.cuts = append(r.inequalities, cut), append(r.cuts, c)
	}
}

// addInequality leaves out a row that the signs of the weights imply.
func (r *restriction) addInequality(next row) {
	binds := func(t check.Term) bool { return t.Variable < len(r.program.Lower) || t.Value.High < 0 }
	if next.Constant.High < 0 || slices.ContainsFunc(next.Terms, binds) {
		r.inequalities = append(r.inequalities, next)
	}
}

// reduceEquations puts those in the weights alone into echelon form. The face makes most of them
// follow from the others. Without those the multipliers are unique, so a search can go on from one
// master program to the next. One that nearly follows, like a rounded square, keeps only its difference.
func (r *restriction) reduceEquations() {
	slices.SortStableFunc(r.equations, func(a, b row) int { return len(r.rows[a.source].Terms) - len(r.rows[b.source].Terms) })
	tags := r.constant() + 1
	reduced, kept := newEchelon(tags+len(r.rows)), []row(nil)
	for _, e := range r.equations {
		if slices.ContainsFunc(e.Terms, func(t check.Term) bool { return t.Variable < len(r.program.Lower) }) {
			kept = append(kept, e)
			continue
		}
		form := reduced.reduce(termsOf(&e.Form, r.constant()), tags)
		var own []term
		for _, t := range form {
			if t.column < tags {
				own = append(own, t)
			} else {
				e.others = append(e.others, term{t.column - tags, t.value, t.size})
			}
		}
		if form = append(form, unitTerm(tags+e.source)); reduced.insert(form, r.constant()) || reduced.insert(form, tags) {
			e.Form = r.form(own)
			kept = append(kept, e)
		}
	}
	r.equations = kept
}

// fixDependentVariables does the same for the dual. It fixes each variable that only cuts and the
// objective have, if free ones can take its part.
func (r *restriction) fixDependentVariables() {
	columns := make([][]term, len(r.lower))
	for k, f := range append(slices.Clip(r.inequalities), row{Form: r.objective}) {
		for _, t := range f.Terms {
			columns[t.Variable] = append(columns[t.Variable], newTerm(k, t.Value))
		}
	}
	end := len(r.inequalities) + 1
	free := newEchelon(end)
	for _, j := range r.cutVariables {
		column := free.reduce(columns[j], end)
		if column == nil {
			if r.lower[j] = min(max(0, r.lower[j]), r.upper[j]); r.uses[j] == 0 {
				r.lower[j] = r.opt.Start[j]
			}
			r.upper[j] = r.lower[j]
		} else if math.IsInf(r.lower[j], 0) && math.IsInf(r.upper[j], 0) {
			free.insert(column, end)
		}
	}
}
