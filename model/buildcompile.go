package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/internal/read/text"
)

// maxMistakes is how many an error lists. One slip in a loop makes thousands.
const maxMistakes = 10

// A compiled is the model of a [Builder], with what its treatment of kinks assumes.
type compiled struct {
	*Model
	factors  []Expr // Those of kinks that depend on parameters alone,
	negative []bool // and whether each was negative.
}

// Model returns the compiled model, or the mistakes. It gives the options of cones and
// [Model.Problem] to a program that needs them; [Builder.Solve] serves all others.
//
// The comparisons are its rows, and the cones follow those among its constraints. It takes
// on new values of the parameters at the next call of Model or Solve, and must be idle then.
func (b *Builder) Model() (*Model, error) {
	var mistakes []error
	for i, v := range b.values {
		if !isFinite(v) {
			mistakes = append(mistakes, fmt.Errorf("the parameter %s is %v", text.Quote(b.parameters[i].name), v))
		}
	}
	if c := b.compiled; c != nil && mistakes == nil && slices.Equal(c.negative, b.areNegative(c.factors)) {
		c.setParameters(b.values)
		return c.Model, nil
	}
	t := translation{flattener: b.flattener(), mistakes: slices.Concat(b.mistakes, mistakes)}
	p := t.problem(b)
	if len(t.mistakes) > maxMistakes {
		t.mistakes = append(t.mistakes[:maxMistakes], fmt.Errorf("and %d more", len(t.mistakes)-maxMistakes))
	}
	if err := errors.Join(t.mistakes...); err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	b.compiled = &compiled{newModel(p), t.factors, b.areNegative(t.factors)}
	return b.compiled.Model, nil
}

func (b *Builder) flattener() flattener {
	return flattener{owner: b, variables: len(b.variables), parameters: b.values}
}

func (b *Builder) areNegative(factors []Expr) (negative []bool) {
	f := b.flattener()
	formulas, _ := f.flattenAll(factors) // They come from a model without mistakes.
	for _, v := range formula.Evaluate(f.defined, formulas, nil) {
		negative = append(negative, v < 0)
	}
	return negative
}

// setParameters changes the formulas, which proofs read, and the compiled code.
func (m *Model) setParameters(values []float64) {
	for i, v := range values {
		m.source.Defined[i][0].Value = v
	}
	m.program.parameters.Set(values)
	if m.smoothed != nil {
		m.smoothed.parameters.Set(values)
	}
}

// A translation writes a built model as the problem that a file would state.
type translation struct {
	flattener
	mistakes []error
}

func (t *translation) failf(format string, args ...any) {
	t.mistakes = append(t.mistakes, fmt.Errorf(format, args...))
}

func (t *translation) problem(b *Builder) *problemfile.Problem {
	t.adjustable = true
	for _, v := range b.values {
		t.defined = append(t.defined, formula.Constant(v))
	}
	t.count(b.objective)
	for _, c := range b.comparisons {
		t.count(c.body)
	}
	for _, c := range b.cones {
		for _, e := range c.entries {
			t.count(e)
		}
	}

	p := &problemfile.Problem{Maximize: b.maximize, Parameters: len(b.values)}
	t.addVariables(p, b.variables)
	var err error
	if p.Objective, err = t.flatten(b.objective); err != nil {
		t.failf("the objective: %w", err)
	}
	t.addRows(p, b.comparisons)
	for i, c := range b.cones {
		t.addCone(p, c, i)
	}
	p.Defined = t.defined
	return p
}

func (t *translation) addVariables(p *problemfile.Problem, variables []variable) {
	if len(variables) == 0 {
		t.failf("there are no variables")
	}
	for _, v := range variables {
		lower, upper := v.lower, v.upper
		if v.binary {
			lower, upper = max(0, math.Ceil(lower)), min(1, math.Floor(upper))
		}
		if !isInterval(lower, upper) {
			t.failf("%s can take no value between its bounds %v and %v", text.Quote(v.name), v.lower, v.upper)
		}
		if !isFinite(v.start) {
			t.failf("%s starts at %v", text.Quote(v.name), v.start)
		}
		p.Variables, p.Binary = append(p.Variables, v.name), append(p.Binary, v.binary)
		p.Start, p.Lower, p.Upper = append(p.Start, v.start), append(p.Lower, lower), append(p.Upper, upper)
	}
	if !slices.Contains(p.Binary, true) {
		p.Binary = nil
	}
}

// isInterval reports whether a finite number lies between lower and upper.
func isInterval(lower, upper float64) bool {
	return lower <= upper && !math.IsInf(lower, 1) && !math.IsInf(upper, -1)
}

func (t *translation) addRows(p *problemfile.Problem, comparisons []comparison) {
	rows, names := make([]nl.Row, len(comparisons)), make([]string, len(comparisons))
	for i, c := range comparisons {
		body, err := t.flatten(c.body)
		if !isInterval(c.lower, c.upper) {
			err = fmt.Errorf("no number lies between its limits %v and %v", c.lower, c.upper)
		}
		if err != nil {
			t.failf("%s: %w", label(c.name, "comparison", i), err)
		}
		rows[i] = nl.Row{Body: body, Lower: c.lower, Upper: c.upper, Linear: c.body.traits().degree < nonlinear}
		names[i] = cmp.Or(c.name, label("", "comparison", i))
	}
	p.SetRows(rows, names)
}

func (t *translation) addCone(p *problemfile.Problem, c membership, index int) {
	var mistake error
	var at problemfile.Entry
	for _, e := range c.entries {
		var err error
		at.Formula, err = t.flatten(e)
		c.Entries, mistake = append(c.Entries, at), cmp.Or(mistake, err)
		if at.Col++; c.Order == 0 || at.Col > at.Row {
			at.Row, at.Col = at.Row+1, 0
		}
	}
	if mistake != nil {
		t.failf("%s: %w", label(c.Name, "cone", index), mistake)
	}
	c.Name = cmp.Or(c.Name, label("", "cone", index))
	p.Constraints = append(p.Constraints, c.Constraint)
}
