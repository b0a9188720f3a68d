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
	file     text.File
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
	r := &jsonReader{file: f}
	if err := r.root(root); err != nil {
		return nil, err
	}
	return &r.problem, nil
}

func (r *jsonReader) root(object jsontext.Value) error {
	var format, name, description, variables, minimize, maximize, constraints, reference jsontext.Value
	errKeys := r.fields(object, []field{
		{"format", &format}, {"name", &name}, {"description", &description}, {"variables", &variables},
		{"minimize", &minimize}, {"maximize", &maximize}, {"constraints", &constraints}, {"reference", &reference},
	})
	var errName, errDescription error
	r.problem.Name, errName = r.optionalString(name, `"name"`)
	r.problem.Description, errDescription = r.optionalString(description, `"description"`)
	// A later format may have more keys, so its number is the better complaint.
	if err := cmp.Or(r.format(format), errKeys, errName, errDescription); err != nil {
		return err
	}
	if absent(variables) {
		return r.file.Errorf(object.At, `the problem needs "variables"`)
	}
	if err := r.variables(variables); err != nil {
		return err
	}
	r.parser = formula.NewParser(r.problem.Variables)
	if err := r.objective(object, minimize, maximize); err != nil {
		return err
	}
	return r.constraints(constraints)
}

func (r *jsonReader) format(v jsontext.Value) error {
	n, err := r.optionalNumber(v, `"format"`, 1)
	if err == nil && n != 1 {
		return r.file.Errorf(v.At, "the file is of format %v, and this version of copal reads format 1", n)
	}
	return err
}

func (r *jsonReader) variables(list jsontext.Value) error {
	n, err := r.length(list, `"variables"`, MaxVariables)
	if err != nil {
		return err
	}
	places := make(map[string]int, n)
	for i, v := range list.Elements() {
		if err := r.variable(v); err != nil {
			return err
		}
		name := r.problem.Variables[i]
		if at, ok := places[name]; ok {
			return r.file.Errorf(v.At, "the variable %s is repeated; it first appears on line %d", text.Quote(name), r.file.LineOf(at))
		}
		places[name] = v.At
	}
	return r.problem.setIntegers(r.file, r.integers)
}

func (r *jsonReader) variable(v jsontext.Value) error {
	var name, start, lower, upper, binary jsontext.Value
	if v.Kind() != jsontext.Object {
		name = v
	} else if err := r.fields(v, []field{{"name", &name}, {"start", &start}, {"lower", &lower}, {"upper", &upper}, {"binary", &binary}}); err != nil {
		return err
	} else if absent(name) {
		return r.file.Errorf(v.At, `the variable needs a "name"`)
	}
	if err := r.expect(name, "a variable's name", jsontext.String); err != nil {
		return err
	}
	id := strings.TrimFunc(name.Unquote(), text.IsSpace)
	if !formula.IsName(id) {
		return r.file.Errorf(name.At, `%s cannot name a variable: a name has letters, digits and "_", and does not start with a digit`, text.Quote(id))
	}
	if start.Kind() == jsontext.Null { // Many programs write NaN so.
		return r.expect(start, `"start"`, jsontext.Number)
	}
	x, errStart := r.optionalNumber(start, `"start"`, 0)
	lo, errLower := r.bound(lower, `"lower"`, math.Inf(-1))
	hi, errUpper := r.bound(upper, `"upper"`, math.Inf(1))
	if err := cmp.Or(errStart, errLower, errUpper); err != nil {
		return err
	}
	if lo > hi {
		return r.file.Errorf(lower.At, "the bounds of %s are crossed: lower %v is above upper %v", text.Quote(id), lo, hi)
	}
	if !absent(binary) && binary.Text != "false" {
		if binary.Text != "true" {
			return r.file.Errorf(binary.At, `"binary" must be true or false`)
		}
		lo, hi = max(lo, 0), min(hi, 1)
		r.integers = append(r.integers, integer{len(r.problem.Variables), binary.At})
	}
	r.problem.addVariable(strings.Clone(id), x, lo, hi)
	return nil
}

// bound reads a bound. It may spell out the infinity none, which stands for no bound.
func (r *jsonReader) bound(v jsontext.Value, what string, none float64) (float64, error) {
	if x, err := strconv.ParseFloat(strings.Trim(v.Text, `"`), 64); err == nil && x == none {
		return none, nil
	}
	return r.optionalNumber(v, what, none)
}

func (r *jsonReader) objective(root, minimize, maximize jsontext.Value) (err error) {
	switch {
	case absent(minimize) && absent(maximize):
		return r.file.Errorf(root.At, `the problem needs "minimize" or "maximize"`)
	case !absent(minimize) && !absent(maximize):
		return r.file.Errorf(max(minimize.At, maximize.At), `the problem has both "minimize" and "maximize"; keep one`)
	}
	objective := minimize
	if r.problem.Maximize = absent(minimize); r.problem.Maximize {
		objective = maximize
	}
	r.problem.Objective, err = r.formula(objective)
	return err
}

// formula reads a number, or a formula in a string.
func (r *jsonReader) formula(v jsontext.Value) (formula.Expr, error) {
	switch v.Kind() {
	case jsontext.Number:
		x, err := r.file.Number(v.Span, "a constant")
		return formula.Constant(x), err
	case jsontext.String:
		e, err := r.parser.Parse(v.Unquote())
		return e, r.place(v, err)
	}
	return nil, r.file.Errorf(v.At, "a number or a formula is expected, not %s", v.Kind())
}

// place moves an error in the formula v to its place in the file.
func (r *jsonReader) place(v jsontext.Value, err error) error {
	var fault *formula.Error
	if !errors.As(err, &fault) {
		return err
	}
	return r.file.Errorf(v.Place(fault.Offset), "%s", fault.Message)
}
