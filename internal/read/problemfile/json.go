package problemfile

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/text"
)

// A jsonReader reads a problem file of format 1.
type jsonReader struct {
	text.Reader
	parser   *formula.Parser
	entries  int // In the constraints so far.
	integers []integer
	problem  Problem
}

func readJSON(f text.File) (*Problem, error) {
	root, err := jsontext.Parse(f)
	if err != nil {
		return nil, err
	}
	r := &jsonReader{Reader: text.NewReader(f)}
	r.root(root)
	return result(&r.Reader, r.problem)
}

func (r *jsonReader) root(object jsontext.Value) {
	var format, name, description, variables, minimize, maximize, constraints, reference jsontext.Value
	r.fields(object, []field{
		{"format", &format}, {"name", &name}, {"description", &description}, {"variables", &variables},
		{"minimize", &minimize}, {"maximize", &maximize}, {"constraints", &constraints}, {"reference", &reference},
	})
	// A later format may have more keys, so its number is the better complaint.
	unknownKey := r.Err
	r.Err = nil
	if n := r.optionalNumber(format, `"format"`, 1); n != 1 {
		r.Failf(format.At, "the file is of format %v, and this version of copal reads format 1", n)
	}
	r.Err = cmp.Or(r.Err, unknownKey)

	r.problem.Name, r.problem.Description = r.optionalString(name, `"name"`), r.optionalString(description, `"description"`)
	if absent(variables) {
		r.Failf(object.At, `the problem needs "variables"`)
	}
	r.variables(variables)
	r.parser = formula.NewParser(r.problem.Variables)
	r.objective(object, minimize, maximize)
	r.constraints(constraints)
}

func (r *jsonReader) variables(list jsontext.Value) {
	places := make(map[string]int, r.length(list, `"variables"`, MaxVariables))
	for _, v := range r.elements(list) {
		name := r.variable(v)
		if at, ok := places[name]; ok {
			r.Repeated(v.At, "the variable "+text.Quote(name), at)
		}
		places[name] = v.At
	}
	r.problem.setIntegers(&r.Reader, r.integers)
}

// variable adds a variable, and returns its name.
func (r *jsonReader) variable(v jsontext.Value) string {
	var name, start, lower, upper, binary jsontext.Value
	if v.Kind() != jsontext.Object {
		name = v
	} else if r.fields(v, []field{{"name", &name}, {"start", &start}, {"lower", &lower}, {"upper", &upper}, {"binary", &binary}}); absent(name) {
		r.Failf(v.At, `the variable needs a "name"`)
	}
	id := strings.TrimFunc(r.string(name, "a variable's name"), text.IsSpace)
	if !formula.IsName(id) {
		r.Failf(name.At, `%s cannot name a variable: a name has letters, digits and "_", and does not start with a digit`, text.Quote(id))
	}
	if start.Kind() == jsontext.Null { // Many programs write NaN so.
		r.expect(start, `"start"`, jsontext.Number)
	}
	x := r.optionalNumber(start, `"start"`, 0)
	lo, hi := r.bound(lower, `"lower"`, math.Inf(-1)), r.bound(upper, `"upper"`, math.Inf(1))
	if lo > hi {
		r.Failf(lower.At, "the bounds of %s are crossed: lower %v is above upper %v", text.Quote(id), lo, hi)
	}
	if !absent(binary) && r.expect(binary, `"binary"`, jsontext.Boolean) && binary.Text == "true" {
		lo, hi = max(lo, 0), min(hi, 1)
		r.integers = append(r.integers, integer{len(r.problem.Variables), binary.At})
	}
	r.problem.addVariable(strings.Clone(id), x, lo, hi)
	return id
}

// bound reads a bound. It may spell out the infinity none, which stands for no bound.
func (r *jsonReader) bound(v jsontext.Value, what string, none float64) float64 {
	if x, err := strconv.ParseFloat(strings.Trim(v.Text, `"`), 64); err == nil && x == none {
		return none
	}
	return r.optionalNumber(v, what, none)
}

func (r *jsonReader) objective(root, minimize, maximize jsontext.Value) {
	switch {
	case absent(minimize) && absent(maximize):
		r.Failf(root.At, `the problem needs "minimize" or "maximize"`)
	case absent(minimize):
		r.problem.Objective, r.problem.Maximize = r.formula(maximize), true
	case absent(maximize):
		r.problem.Objective = r.formula(minimize)
	default:
		r.Failf(max(minimize.At, maximize.At), `the problem has both "minimize" and "maximize"; keep one`)
	}
}

// formula reads a number, or a formula in a string.
func (r *jsonReader) formula(v jsontext.Value) formula.Expr {
	switch v.Kind() {
	case jsontext.Number:
		return formula.Constant(r.Number(v.Span, "a constant"))
	case jsontext.String:
		e, err := r.parser.Parse(v.Unquote())
		r.place(v, err)
		return e
	}
	r.Failf(v.At, "a number or a formula is expected, not %s", v.Kind())
	return nil
}

// place notes an error in the formula v, if there is one, at its place in the file.
func (r *jsonReader) place(v jsontext.Value, err error) {
	var fault *formula.Error
	if errors.As(err, &fault) {
		r.Failf(v.Place(fault.Offset), "%s", fault.Message)
	}
}
