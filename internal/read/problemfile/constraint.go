package problemfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/text"
)

func (r *jsonReader) constraints(list jsontext.Value) error {
	if absent(list) || list.Kind() == jsontext.Array && list.Len() == 0 {
		return nil
	}
	n, err := r.length(list, `"constraints"`, MaxConstraints)
	if err != nil {
		return err
	}
	r.problem.Constraints = make([]Constraint, n)
	for i, v := range list.Elements() {
		switch c := &r.problem.Constraints[i]; v.Kind() {
		case jsontext.String:
			err = r.comparison(c, v)
		case jsontext.Object:
			err = r.constraintObject(c, v)
		default:
			err = r.file.Errorf(v.At, "a constraint is a comparison in a string, or an object, not %s", v.Kind())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// reserve sets the dimension of c, if the limit allows.
func (r *jsonReader) reserve(c *Constraint, dim int, v jsontext.Value) error {
	if r.entries += dim; r.entries > MaxEntries {
		return r.file.Errorf(v.At, "the constraints pass the limit of %d entries", MaxEntries)
	}
	c.Dim, c.Entries = dim, make([]Entry, 0, dim)
	return nil
}

func (r *jsonReader) comparison(c *Constraint, v jsontext.Value) error {
	source := v.Unquote()
	rows, equality, err := r.parser.ParseComparison(source)
	if err := cmp.Or(r.place(v, err), r.reserve(c, len(rows), v)); err != nil {
		return err
	}
	c.Text, c.Cone = strings.Clone(strings.TrimSpace(source)), Nonnegative
	if equality {
		c.Cone = Zero
	}
	for i, e := range rows {
		c.Entries = append(c.Entries, Entry{Row: i, Formula: e})
	}
	return nil
}

// constraintObject reads a cone, or a comparison with its name.
func (r *jsonReader) constraintObject(c *Constraint, object jsontext.Value) error {
	var cone, vector, matrix, alpha, name, comparison jsontext.Value
	err := r.fields(object, []field{{"cone", &cone}, {"vector", &vector}, {"matrix", &matrix}, {"alpha", &alpha}, {"name", &name}, {"comparison", &comparison}})
	if err != nil {
		return err
	}
	if c.Name, err = r.optionalString(name, `"name"`); err != nil {
		return err
	}
	if !absent(comparison) {
		if at := max(cone.At, vector.At, matrix.At, alpha.At); at > 0 {
			return r.file.Errorf(at, `a "comparison" takes a "name", and only that`)
		}
		if err := r.expect(comparison, `"comparison"`, jsontext.String); err != nil {
			return err
		}
		return r.comparison(c, comparison)
	}
	if absent(cone) {
		return r.file.Errorf(object.At, `the constraint needs a "cone" or a "comparison"`)
	}
	if c.Cone, err = r.cone(cone); err != nil {
		return err
	}
	if c.Alpha, err = r.alpha(c.Cone, alpha, object); err != nil {
		return err
	}
	key, body, other, read := "vector", vector, matrix, r.vector
	if c.Cone.takesMatrix() {
		key, body, other, read = "matrix", matrix, vector, r.matrix
	}
	if absent(body) || !absent(other) {
		return r.file.Errorf(max(other.At, object.At), "the %s cone takes a %q, and only that", c.Cone, key)
	}
	return read(c, body)
}

// cone reads the name of a cone, in any letter case and with a space or "_" for "-".
func (r *jsonReader) cone(v jsontext.Value) (Cone, error) {
	if err := r.expect(v, `"cone"`, jsontext.String); err != nil {
		return "", err
	}
	name := strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' || text.IsMinus(r) {
			return '-'
		}
		return r
	}, strings.ToLower(strings.TrimSpace(v.Unquote())))
	names := []string{
		string(Zero), string(Nonnegative), string(SecondOrder), string(Exponential),
		string(Power), string(PSD), string(Copositive), string(CompletelyPositive),
	}
	if i := slices.Index(names, name); i >= 0 {
		return Cone(names[i]), nil
	}
	return "", r.unknown(v, "cone", names)
}

func (r *jsonReader) alpha(cone Cone, v, object jsontext.Value) (float64, error) {
	alpha, err := r.optionalNumber(v, `"alpha"`, 0)
	switch {
	case err != nil:
		return 0, err
	case cone != Power && !absent(v):
		return 0, r.file.Errorf(v.At, `only the power cone takes "alpha"`)
	case cone == Power && absent(v):
		return 0, r.file.Errorf(object.At, `the power cone needs "alpha", between 0 and 1`)
	case cone == Power && (alpha <= 0 || alpha >= 1):
		return 0, r.file.Errorf(v.At, `"alpha" is %v; it must lie strictly between 0 and 1`, alpha)
	}
	return alpha, nil
}

func (r *jsonReader) vector(c *Constraint, list jsontext.Value) error {
	n, err := r.length(list, `"vector"`, MaxEntries)
	if err != nil {
		return err
	}
	if (c.Cone == Exponential || c.Cone == Power) && n != 3 {
		return r.file.Errorf(list.At, "the %s cone takes a vector of 3 entries, not %d", c.Cone, n)
	}
	if err := r.reserve(c, n, list); err != nil {
		return err
	}
	for i, v := range list.Elements() {
		e, err := r.formula(v)
		if err != nil {
			return err
		}
		c.Entries = append(c.Entries, Entry{Row: i, Formula: e})
	}
	return nil
}
