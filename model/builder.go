package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/internal/read/text"
)

// A Builder states a model by expressions. Its zero value is an empty model. It must not be
// copied, and it and its solutions serve one goroutine at a time.
//
// Variables, parameters and constraints share one set of names. A constraint's name may be
// empty. No method that builds returns an error or panics: [Builder.Solve] reports the mistakes.
type Builder struct {
	names       map[string]named
	variables   []variable
	parameters  []*symbol
	values      []float64 // Of the parameters.
	objective   Expr
	maximize    bool
	residuals   []Expr // They are nil unless the objective is a fit.
	comparisons []comparison
	cones       []membership
	mistakes    []error

	compiled *compiled   // It is nil after any change but that of a parameter.
	warm     *alm.Result // The last solution, while it has the model's shape.
}

// A named is what a name stands for.
type named struct {
	kind  namedKind
	index int
	value Expr // It is unset for a cone.
}

type namedKind uint8

const (
	namedVariable namedKind = 1 + iota
	namedParameter
	namedComparison
	namedCone
)

type variable struct {
	name                string
	start, lower, upper float64
	binary              bool
}

// A comparison is the constraint lower ≤ body ≤ upper.
type comparison struct {
	name         string
	body         Expr
	lower, upper float64
}

// A membership is the constraint that a vector, or the lower triangle of a matrix by rows, lies in a cone.
type membership struct {
	problemfile.Constraint // Without its entries.
	entries                []Expr
}

func (b *Builder) failf(format string, args ...any) {
	b.mistakes, b.compiled = append(b.mistakes, fmt.Errorf(format, args...)), nil
}

// add gives a new part of the model its name.
func (b *Builder) add(name string, part named) {
	b.compiled, b.warm = nil, nil
	if b.names == nil {
		b.names = map[string]named{}
	}
	switch {
	case b.names[name].kind != 0:
		b.failf("the name %s is used twice", text.Quote(name))
	case name != "":
		b.names[name] = part
	case part.kind == namedVariable || part.kind == namedParameter:
		b.failf("a variable or a parameter has an empty name")
	}
}

// Var adds a variable. It has no bounds, and starts at 0.
func (b *Builder) Var(name string) Expr {
	x := (&symbol{owner: b, name: name, index: len(b.variables)}).expr()
	b.add(name, named{namedVariable, len(b.variables), x})
	b.variables = append(b.variables, variable{name: name, lower: math.Inf(-1), upper: math.Inf(1)})
	return x
}

// Vars adds n variables, at most a million, named name[0], name[1] and so on.
func (b *Builder) Vars(name string, n int) []Expr {
	if n < 0 || n > problemfile.MaxVariables {
		b.failf("%s has the length %d, want 0 to %d", text.Quote(name), n, problemfile.MaxVariables)
		return nil
	}
	x := make([]Expr, n)
	for i := range x {
		x[i] = b.Var(name + "[" + strconv.Itoa(i) + "]")
	}
	return x
}

// Symmetric adds a symmetric matrix of variables, of order at most 2000, and returns its
// rows. Entries (i, j) and (j, i) are one variable, named name[i][j] with j ≤ i.
func (b *Builder) Symmetric(name string, order int) [][]Expr {
	if order < 0 || order > problemfile.MaxOrder {
		b.failf("%s has the order %d, want 0 to %d", text.Quote(name), order, problemfile.MaxOrder)
		return nil
	}
	rows := make([][]Expr, order)
	for i := range rows {
		rows[i] = b.Vars(name+"["+strconv.Itoa(i)+"]", i+1)
		for j := range i {
			rows[j] = append(rows[j], rows[i][j])
		}
	}
	return rows
}

// Bound replaces the bounds of variables. ∓Inf is no bound, and equal bounds fix a variable.
// No formula is evaluated outside the bounds, so they can guard a domain.
func (b *Builder) Bound(lower, upper float64, variables ...Expr) {
	b.change("Bound", variables, func(v *variable) { v.lower, v.upper = lower, upper })
}

// Start sets the point from which the next solve starts. It is moved inside the bounds.
func (b *Builder) Start(value float64, variables ...Expr) {
	b.warm = nil
	b.change("Start", variables, func(v *variable) { v.start = value })
}

// Binary lets variables take only the values 0 and 1, as far as their bounds allow these.
func (b *Builder) Binary(variables ...Expr) {
	b.change("Binary", variables, func(v *variable) { v.binary = true })
}

func (b *Builder) change(method string, variables []Expr, change func(*variable)) {
	b.compiled = nil
	for _, x := range variables {
		if s := b.ownSymbol(method, x, false); s != nil {
			change(&b.variables[s.index])
		}
	}
}

// ownSymbol returns the variable or the parameter that e is, or notes a mistake and returns nil.
func (b *Builder) ownSymbol(method string, e Expr, parameter bool) *symbol {
	want := "a variable"
	if parameter {
		want = "a parameter"
	}
	switch {
	case e.node == nil || e.node.symbol == nil || e.node.symbol.mistake != nil:
		b.failf("%s takes %s, not a number or a formula", method, want)
	case e.node.symbol.owner != b:
		b.failf("%s: %s belongs to another model", method, text.Quote(e.node.symbol.name))
	case e.node.symbol.parameter != parameter:
		b.failf("%s takes %s, which %s is not", method, want, text.Quote(e.node.symbol.name))
	default:
		return e.node.symbol
	}
	return nil
}

// Param adds a parameter: a number that [Builder.Set] can change between solves.
func (b *Builder) Param(name string, value float64) Expr {
	s := &symbol{owner: b, name: name, index: len(b.parameters), parameter: true}
	p := s.expr()
	b.add(name, named{namedParameter, s.index, p})
	b.parameters, b.values = append(b.parameters, s), append(b.values, value)
	return p
}

// Set changes a parameter. The next solve compiles nothing, unless a factor of an Abs, Min or
// Max has changed its sign, which changes whether that kink is convex.
func (b *Builder) Set(parameter Expr, value float64) {
	if s := b.ownSymbol("Set", parameter, true); s != nil {
		b.values[s.index] = value
	}
}

// Minimize replaces the objective. A model without one asks for any feasible point.
func (b *Builder) Minimize(e Expr) {
	b.objective, b.maximize, b.residuals, b.compiled = e, false, nil, nil
}

// Maximize replaces the objective.
func (b *Builder) Maximize(e Expr) {
	b.Minimize(e)
	b.maximize = true
}

// Fit minimizes the sum of the squares of the residuals, and lets [Solution.StdErr] give standard errors.
func (b *Builder) Fit(residuals ...Expr) {
	if len(residuals) == 0 {
		b.failf("Fit has no residuals")
	}
	var sum Expr
	for _, r := range residuals {
		sum = sum.Add(r.Square())
	}
	b.Minimize(sum)
	b.residuals = slices.Clone(residuals)
}

// Equal adds the constraint e = value.
func (b *Builder) Equal(name string, e Expr, value float64) { b.Between(name, e, value, value) }

// AtLeast adds the constraint e ≥ lower.
func (b *Builder) AtLeast(name string, e Expr, lower float64) { b.Between(name, e, lower, math.Inf(1)) }

// AtMost adds the constraint e ≤ upper.
func (b *Builder) AtMost(name string, e Expr, upper float64) { b.Between(name, e, math.Inf(-1), upper) }

// Between adds the constraint lower ≤ e ≤ upper.
func (b *Builder) Between(name string, e Expr, lower, upper float64) {
	b.add(name, named{namedComparison, len(b.comparisons), e})
	b.comparisons = append(b.comparisons, comparison{name, e, lower, upper})
}

// SecondOrder adds the constraint t ≥ ‖v‖₂.
func (b *Builder) SecondOrder(name string, t Expr, v ...Expr) {
	b.addCone(problemfile.Constraint{Name: name, Cone: problemfile.SecondOrder}, append([]Expr{t}, v...))
}

// Exponential adds the constraint that (x, y, z) is in the closure of y·exp(x/y) ≤ z, y > 0.
func (b *Builder) Exponential(name string, x, y, z Expr) {
	b.addCone(problemfile.Constraint{Name: name, Cone: problemfile.Exponential}, []Expr{x, y, z})
}

// Power adds the constraint x^α·y^(1−α) ≥ |z| with x, y ≥ 0, for 0 < α < 1.
func (b *Builder) Power(name string, alpha float64, x, y, z Expr) {
	c := b.addCone(problemfile.Constraint{Name: name, Cone: problemfile.Power, Alpha: alpha}, []Expr{x, y, z})
	if !(0 < alpha && alpha < 1) {
		b.failf("%s: alpha is %v, want it strictly between 0 and 1", c, alpha)
	}
}

// PSD adds the constraint that a symmetric matrix is positive semidefinite. Give the rows of
// its lower triangle, or full rows that hold the same Expr at (i, j) and (j, i).
func (b *Builder) PSD(name string, rows [][]Expr) { b.addMatrix(name, problemfile.PSD, rows) }

// Copositive adds the constraint uᵀMu ≥ 0 for every u ≥ 0. M is given as for [Builder.PSD].
func (b *Builder) Copositive(name string, rows [][]Expr) {
	b.addMatrix(name, problemfile.Copositive, rows)
}

// CompletelyPositive adds the constraint M = Σ vvᵀ with every v ≥ 0. M is given as for [Builder.PSD].
func (b *Builder) CompletelyPositive(name string, rows [][]Expr) {
	b.addMatrix(name, problemfile.CompletelyPositive, rows)
}

// addCone returns the constraint's label.
func (b *Builder) addCone(c problemfile.Constraint, entries []Expr) string {
	b.add(c.Name, named{kind: namedCone, index: len(b.cones)})
	c.Dim = len(entries)
	b.cones = append(b.cones, membership{c, entries})
	return label(c.Name, "cone", len(b.cones)-1)
}

func (b *Builder) addMatrix(name string, cone problemfile.Cone, rows [][]Expr) {
	triangle, err := lowerTriangle(rows)
	c := b.addCone(problemfile.Constraint{Name: name, Cone: cone, Order: len(rows)}, triangle)
	if err != nil {
		b.failf("%s: %w", c, err)
	}
}

func lowerTriangle(rows [][]Expr) (triangle []Expr, err error) {
	order := len(rows)
	if order < 1 || order > problemfile.MaxOrder {
		return nil, fmt.Errorf("the matrix has %d rows, want 1 to %d", order, problemfile.MaxOrder)
	}
	for i, row := range rows {
		if len(row) != i+1 && len(row) != order {
			return nil, fmt.Errorf("row %d has the length %d, want %d for a lower triangle or %d for a full matrix", i, len(row), i+1, order)
		}
		for j, e := range row[:i] {
			if len(rows[j]) > i && rows[j][i] != e {
				return nil, fmt.Errorf("entries (%d, %d) and (%[2]d, %[1]d) are not the same Expr; give the lower triangle alone", i, j)
			}
		}
		triangle = append(triangle, row[:i+1]...)
	}
	return triangle, nil
}

// label names a constraint in a message. Those without a name count from 1 within their kind.
func label(name, kind string, index int) string {
	if name == "" {
		return kind + " " + strconv.Itoa(index+1)
	}
	return text.Quote(name)
}
