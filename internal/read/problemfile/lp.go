package problemfile

import (
	"cmp"
	"math"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

// An lpReader reads the LP format of CPLEX, which Gurobi, HiGHS and others share: an
// objective, and then sections of rows, bounds and integer variables, written as algebra.
type lpReader struct {
	table
	next lpScanner
}

// isLP reports whether f starts with a comment of the LP format or with the sense of an objective.
func isLP(f text.File) bool {
	s := newLPScanner(f)
	word := strings.ToLower(s.name().Text)
	return isMinimize(word) || isMaximize(word) || strings.HasPrefix(f.All().Trim().Text, `\`)
}

func readLP(f text.File) (*Problem, error) {
	r := &lpReader{newTable(f), newLPScanner(f)}
	var objective row
	start := r.next
	if r.next.section() != lpObjective {
		r.Failf(start.At, "an LP file starts with Minimize or Maximize, with no colon; the format of lp_solve is not supported")
	}
	r.problem.Maximize = isMaximize(strings.ToLower(start.name().Text))
	r.next.label()
	if !r.next.atSectionEnd() {
		r.sum(&objective, true)
	}
	for section := lpNone; section != lpEnd && r.Err == nil; {
		section = r.section()
	}
	if r.next.Text != "" {
		r.Failf(r.next.At, "the LP file goes on after End")
	}
	return r.finish(objective.Body)
}

// expected reports that something else stands where what should.
func (r *lpReader) expected(what string) {
	if word, _ := r.next.Field(text.IsSpace); word.Text == "" {
		r.Failf(r.End(), "the LP file ends without End; it seems truncated")
	} else if strings.HasPrefix(word.Text, "->") {
		r.Failf(word.At, "indicator constraints are not supported")
	} else {
		r.Failf(word.At, "%s is expected here, not %s", what, text.Quote(word.Text))
	}
}

// section reads a section after the objective, and returns its kind.
func (r *lpReader) section() lpSection {
	heading := r.next
	section := r.next.section()
	switch section {
	case lpNone:
		r.expected(`a sign or a section such as "Subject To"`)
	case lpObjective:
		r.Failf(heading.At, "the LP file has a second objective")
	}
	for section != lpEnd && r.Err == nil && !r.next.atSectionEnd() {
		switch section {
		case lpRows:
			r.row()
		case lpBounds:
			r.bound()
		case lpBinaries, lpIntegers:
			r.integer(section == lpBinaries)
		case lpSemicontinuous:
			r.Failf(heading.At, "semicontinuous variables are not supported")
		case lpSets:
			r.Failf(heading.At, "special ordered sets (SOS) are not supported")
		default:
			r.Failf(heading.At, "the section %s is not supported", text.Quote(heading.Before("\n").Trim().Text))
		}
	}
	return section
}

// variable reads a name, and returns its index. A variable is declared by its first use.
func (r *lpReader) variable() int {
	name := r.next.name()
	if name.Text == "" {
		r.expected("a variable")
	}
	return r.column(name)
}

// terms calls read with the sign of each term of a sum. The first needs no sign.
func (r *lpReader) terms(read func(sign float64)) {
	for sign := cmp.Or(r.next.sign(), 1); sign != 0 && r.Err == nil; sign = r.next.sign() {
		read(sign)
	}
}

// coefficient reads the number that may start a term, and reports whether it stands alone.
func (r *lpReader) coefficient() (value float64, alone bool) {
	numeral := r.next.numeral()
	if numeral.Text == "" {
		return 1, false
	}
	value = r.Number(numeral, "the coefficient")
	if r.next.accept("*") {
		return value, false
	}
	ahead := r.next
	return value, ahead.name().Text == "" || ahead.accept(":") || r.next.newLine && r.next.atSectionEnd()
}

// sum adds to a row its constants, linear terms, and quadratic terms in brackets.
func (r *lpReader) sum(to *row, isObjective bool) {
	r.terms(func(sign float64) {
		at := r.next.At
		if r.next.accept("[") {
			r.products(to, sign, isObjective)
		} else if weight, alone := r.coefficient(); alone {
			r.addTerm(to, at, sign*weight)
		} else {
			r.addTerm(to, at, sign*weight, r.variable())
		}
	})
	if at := r.next.At; r.next.accept("*", "^") {
		r.Failf(at, `quadratic terms stand in brackets, as in "[ x ^ 2 + 4 x * y ] / 2"`)
	}
}

// products reads what follows an opening bracket: the terms, the closing bracket, and
// the "/ 2" that an objective must have.
func (r *lpReader) products(to *row, factor float64, isObjective bool) {
	var terms []nonzero
	if !strings.HasPrefix(r.next.Text, "]") {
		r.terms(func(sign float64) { terms = append(terms, r.product(sign, len(terms))) })
	}
	if !r.next.accept("]") {
		r.expected(`a sign or "]"`)
	}
	if at := r.next.At; r.next.accept("/") {
		r.two(`"/ 2"`)
		factor /= 2
	} else if isObjective && r.next.Text != "" {
		r.Failf(at, `the quadratic terms of an objective are doubled, and followed by "/ 2"`)
	}
	for _, z := range terms {
		r.addTerm(to, int(z.at), factor*z.value, int(z.row), int(z.col))
	}
}

// product reads a term such as 3 x * y or x ^ 2, which follows so many earlier ones.
func (r *lpReader) product(sign float64, earlier int) nonzero {
	at := r.next.At
	if earlier == MaxNonzeros {
		tooManyNonzeros(&r.Reader, at)
	}
	weight, _ := r.coefficient()
	i := r.variable()
	j := i
	switch {
	case r.next.accept("^"):
		r.two(`the exponent 2`)
	case r.next.accept("*"):
		j = r.variable()
	default:
		r.expected(`"^ 2" or "*"`)
	}
	return nonzero{row: int32(i), col: int32(j), at: int32(at), value: sign * weight}
}

func (r *lpReader) two(what string) {
	ahead := r.next
	if v, _ := text.ParseNumber(ahead.numeral().Text); v != 2 {
		r.expected(what)
	}
	r.next = ahead
}

// constant reads a limit with its sign. If none stands next, it reads nothing.
func (r *lpReader) constant() (value float64, ok bool) {
	ahead := r.next
	sign, word := cmp.Or(ahead.sign(), 1), ahead.numeral()
	if word.Text == "" {
		if word = ahead.name(); !isInfinity(word.Text) {
			return 0, false
		}
	}
	r.next = ahead
	return sign * r.limit(word, "the limit"), true
}

// comparison reads "a <= body", "body <= b" or "a <= body <= b", with any of the
// relations. The function body reads its part, and returns the limits to set.
func (r *lpReader) comparison(body func() (lower, upper *float64)) {
	start := r.next
	a, ok := r.constant()
	before := r.next.relation()
	if !ok || before == 0 {
		r.next, before = start, 0
	}
	lower, upper := body()
	at := r.next.At
	after := r.next.relation()
	set := func(value float64, isLower, isUpper bool) {
		if isLower {
			*lower = value
		}
		if isUpper {
			*upper = value
		}
	}
	set(a, before == '<' || before == '=', before == '>' || before == '=')
	switch {
	case after == 0 && before == 0:
		r.expected(`a sign, "<=", ">=" or "="`)
	case after == 0:
	case before != 0 && (before != after || before == '='):
		r.Failf(at, `the two relations of a range must both be "<=" or both be ">="`)
	default:
		b, ok := r.constant()
		if !ok {
			r.expected("a number")
		}
		set(b, after != '<', after != '>')
	}
}

func (r *lpReader) row() {
	row := r.addRow(r.next.label())
	r.comparison(func() (lower, upper *float64) {
		if ahead := r.next; ahead.relation() == 0 { // HiGHS writes no term for an empty row.
			r.sum(row, false)
		}
		return &row.Lower, &row.Upper
	})
	// Otherwise "x >= 2 y + z <= 1" would be read as two rows.
	if ahead := r.next; !ahead.newLine && !ahead.atSectionEnd() && ahead.label().Text == "" {
		r.expected("the right-hand side is one number, so the end of the line")
	}
}

func (r *lpReader) bound() {
	p, ahead := &r.problem, r.next
	limits := func() (lower, upper *float64) {
		at := r.next.At
		j := r.variable()
		r.columns[j].at = at
		return &p.Lower[j], &p.Upper[j]
	}
	if ahead.name().Text != "" && strings.EqualFold(ahead.name().Text, "free") {
		lower, upper := limits()
		*lower, *upper, r.next = math.Inf(-1), math.Inf(1), ahead
		return
	}
	r.comparison(limits)
}

func (r *lpReader) integer(binary bool) {
	at := r.next.At
	j := r.variable()
	r.columns[j] = column{at: at, integer: true}
	if p := &r.problem; binary {
		p.Lower[j], p.Upper[j] = max(p.Lower[j], 0), min(p.Upper[j], 1)
	}
}
