package problemfile

import (
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/text"
)

func (r *jsonReader) constraints(list jsontext.Value) {
	if absent(list) || list.Kind() == jsontext.Array && list.Len() == 0 {
		return
	}
	r.problem.Constraints = make([]Constraint, r.length(list, `"constraints"`, MaxConstraints))
	for i, v := range r.elements(list) {
		switch c := &r.problem.Constraints[i]; v.Kind() {
		case jsontext.String:
			r.comparison(c, v)
		case jsontext.Object:
			r.constraintObject(c, v)
		default:
			r.Failf(v.At, "a constraint is a comparison in a string, or an object, not %s", v.Kind())
		}
	}
}

// reserve sets the dimension of c, and reports whether the file is sound and within the limit.
func (r *jsonReader) reserve(c *Constraint, dim int, v jsontext.Value) bool {
	if r.entries += dim; r.entries > MaxEntries {
		r.Failf(v.At, "the constraints pass the limit of %d entries", MaxEntries)
	}
	if r.Err == nil {
		c.Dim, c.Entries = dim, make([]Entry, 0, dim)
	}
	return r.Err == nil
}

func (r *jsonReader) comparison(c *Constraint, v jsontext.Value) {
	source := r.string(v, `"comparison"`)
	rows, equality, err := r.parser.ParseComparison(source)
	if r.Err == nil {
		r.place(v, err)
	}
	r.reserve(c, len(rows), v)
	c.Text, c.Cone = strings.Clone(strings.TrimSpace(source)), Nonnegative
	if equality {
		c.Cone = Zero
	}
	for i, e := range rows {
		c.Entries = append(c.Entries, Entry{Row: i, Formula: e})
	}
}

// constraintObject reads a cone, or a comparison with its name.
func (r *jsonReader) constraintObject(c *Constraint, object jsontext.Value) {
	var cone, vector, matrix, alpha, name, comparison jsontext.Value
	r.fields(object, []field{{"cone", &cone}, {"vector", &vector}, {"matrix", &matrix}, {"alpha", &alpha}, {"name", &name}, {"comparison", &comparison}})
	c.Name = r.optionalString(name, `"name"`)
	if !absent(comparison) {
		if at := max(cone.At, vector.At, matrix.At, alpha.At); at > 0 {
			r.Failf(at, `a "comparison" takes a "name", and only that`)
		}
		r.comparison(c, comparison)
		return
	}
	if absent(cone) {
		r.Failf(object.At, `the constraint needs a "cone" or a "comparison"`)
	}
	c.Cone = r.cone(cone)
	c.Alpha = r.alpha(c.Cone, alpha, object)
	key, body, other, read := "vector", vector, matrix, r.vector
	if c.Cone.takesMatrix() {
		key, body, other, read = "matrix", matrix, vector, r.matrix
	}
	if absent(body) || !absent(other) {
		r.Failf(max(other.At, object.At), "the %s cone takes a %q, and only that", c.Cone, key)
	}
	read(c, body)
}

// cone reads the name of a cone, in any letter case and with a space or "_" for "-".
func (r *jsonReader) cone(v jsontext.Value) Cone {
	name := strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' || text.IsMinus(r) {
			return '-'
		}
		return r
	}, strings.ToLower(strings.TrimSpace(r.string(v, `"cone"`))))
	names := []string{
		string(Zero), string(Nonnegative), string(SecondOrder), string(Exponential),
		string(Power), string(PSD), string(Copositive), string(CompletelyPositive),
	}
	if i := slices.Index(names, name); i >= 0 {
		return Cone(names[i])
	}
	if r.Err == nil {
		r.unknown(v, "cone", names)
	}
	return ""
}

func (r *jsonReader) alpha(cone Cone, v, object jsontext.Value) float64 {
	alpha := r.optionalNumber(v, `"alpha"`, 0)
	switch {
	case cone != Power && !absent(v):
		r.Failf(v.At, `only the power cone takes "alpha"`)
	case cone == Power && absent(v):
		r.Failf(object.At, `the power cone needs "alpha", between 0 and 1`)
	case cone == Power && (alpha <= 0 || alpha >= 1):
		r.Failf(v.At, `"alpha" is %v; it must lie strictly between 0 and 1`, alpha)
	}
	return alpha
}

func (r *jsonReader) vector(c *Constraint, list jsontext.Value) {
	n := r.length(list, `"vector"`, MaxEntries)
	if (c.Cone == Exponential || c.Cone == Power) && n != 3 {
		r.Failf(list.At, "the %s cone takes a vector of 3 entries, not %d", c.Cone, n)
	}
	r.reserve(c, n, list)
	for i, v := range r.elements(list) {
		c.Entries = append(c.Entries, Entry{Row: i, Formula: r.formula(v)})
	}
}
