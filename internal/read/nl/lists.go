package nl

import "math"

// list reads a segment that has a record for each variable or row, or for some.
func (r *reader) list(key byte) {
	p := &r.problem
	switch key {
	case 'r':
		r.endRecord()
		for i := 0; i < p.Rows && r.err == nil; i++ {
			p.Constraints[i].Lower, p.Constraints[i].Upper = r.limits()
			r.endRecord()
		}
	case 'b':
		r.endRecord()
		p.Lower, p.Upper = make([]float64, p.Variables), make([]float64, p.Variables)
		for i := 0; i < p.Variables && r.err == nil; i++ {
			if p.Lower[i], p.Upper[i] = r.limits(); p.Lower[i] > p.Upper[i] {
				r.failf("the bounds of variable %d are crossed: lower %v is above upper %v", i, p.Lower[i], p.Upper[i])
			}
			r.endRecord()
		}
	case 'x':
		r.starts(p.Start, "the index of a variable")
	case 'd':
		p.Duals = make([]float64, p.Rows)
		r.starts(p.Duals, "the index of a constraint")
	default: // The lengths of the Jacobian's columns, which its rows give too.
		n := r.integer("the number of columns", 0, p.Variables)
		r.endRecord()
		for i := 0; i < n && r.err == nil; i++ {
			r.integer("the end of a column", 0, math.MaxInt32)
			r.endRecord()
		}
	}
}

// limits reads the bounds of a variable or of a row.
func (r *reader) limits() (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	switch kind := r.key("a kind of bound"); kind {
	case '0':
		lower, upper = r.real("a lower bound"), r.real("an upper bound")
	case '1':
		upper = r.real("an upper bound")
	case '2':
		lower = r.real("a lower bound")
	case '3':
	case '4':
		lower = r.number("a fixed value")
		upper = lower
	case '5':
		r.failf("complementarity constraints are not supported")
	default:
		r.failf("a kind of bound from 0 to 4 is expected here, not %q", []byte{kind})
	}
	if !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		r.failf("no number lies between the bounds %v and %v", lower, upper)
	}
	return lower, upper
}

func (r *reader) starts(dst []float64, index string) {
	n := r.integer("the number of starting values", 0, len(dst))
	r.endRecord()
	for k := 0; k < n && r.err == nil; k++ {
		i := r.integer(index, 0, len(dst)-1)
		dst[i] = r.number("a starting value")
		r.endRecord()
	}
}

// suffix skips an S segment, unless it states constraints.
func (r *reader) suffix() {
	const realValues = 4
	kind := r.integer("the kind of a suffix", 0, math.MaxInt32)
	n := r.integer("the number of values", 0, math.MaxInt32)
	if name := r.name("the name of a suffix"); n > 0 && (name == "sosno" || name == "sos" || name == "sosref") {
		r.failf("special ordered sets (the suffix %s) are not supported", name)
	}
	r.endRecord()
	owners := [...]int{r.problem.Variables, r.problem.Rows, r.problem.Objectives, 1}[kind&3]
	for k := 0; k < n && r.err == nil; k++ {
		r.integer("the index in a suffix", 0, owners-1)
		if kind&realValues != 0 || r.order == nil {
			r.real("the value of a suffix")
		} else {
			r.bits(4, "the value of a suffix")
		}
		r.endRecord()
	}
}
