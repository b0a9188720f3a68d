package problemfile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/suggest"
	"github.com/copal/copal/internal/read/text"
)

// cbfVersion is the latest version of the format.
const cbfVersion = 4

// The blocks of a CBF file's nonzeros. Those from 0 on are its matrix constraints.
const (
	objectiveBlock = -2
	scalarBlock    = -1
)

// cbfIndices has the sections of coefficients, and the indices that stand before the
// value on each of their lines. Index i is a scalar constraint and I a matrix
// constraint, j is a scalar variable and J a matrix variable, and r and c are a row
// and a column of that matrix.
var cbfIndices = map[string]string{
	"OBJFCOORD": "Jrc", "OBJACOORD": "j", "OBJBCOORD": "",
	"FCOORD": "iJrc", "ACOORD": "ij", "BCOORD": "i",
	"HCOORD": "Ijrc", "DCOORD": "Irc",
}

// A cbfReader reads the Conic Benchmark Format ("The CBF Format", in the manuals of
// MOSEK), which states
//
//	minimize or maximize  Σ ⟨Fⱼ, Xⱼ⟩ + aᵀx + b
//	subject to  Σ ⟨Fᵢⱼ, Xⱼ⟩ + Ax + b ∈ K,  Σ xⱼHᵢⱼ + Dᵢ ⪰ 0,  x ∈ C,  Xⱼ ⪰ 0
//
// for products of cones K and C. A file is a series of sections: a keyword, a line
// of counts, and that many lines.
type cbfReader struct {
	text.Reader
	seen map[string]int // The place of each section so far.

	maximize          bool
	weights           map[string][][]float64 // The lists of POWCONES and POW*CONES.
	variables, rows   cbfStack               // VAR and CON.
	matrices, blocks  []int                  // The orders in PSDVAR and PSDCON.
	matrixStarts      []int                  // Where each matrix variable starts, after the scalar ones.
	nonzeros          []nonzero
	integers          []integer
	laterInstances    int
	size              problemSize
	coefficientsBegun bool
}

// A problemSize counts what the limits apply to.
type problemSize struct{ variables, constraints, entries int }

// isCBF reports whether f starts with the keyword VER, as a CBF file must.
func isCBF(f text.File) bool {
	keyword, _ := (&cbfReader{Reader: text.NewReader(f)}).line().Field(text.IsSpace)
	return strings.EqualFold(keyword.Text, "VER")
}

func readCBF(f text.File) (*Problem, error) {
	r := &cbfReader{Reader: text.NewReader(f), seen: map[string]int{}, weights: map[string][][]float64{}}
	for line := r.line(); line.Text != ""; line = r.line() {
		r.section(line)
	}
	if _, ok := r.seen["OBJSENSE"]; !ok {
		r.Failf(f.End(), "the CBF file ends without OBJSENSE")
	}
	if r.size.variables == 0 {
		r.Failf(f.End(), "the CBF file ends without a variable in VAR or PSDVAR")
	}
	if r.Err != nil {
		return nil, r.Err
	}
	return result(&r.Reader, r.problem())
}

// line returns the next line that holds more than a comment.
func (r *cbfReader) line() text.Span {
	return r.NextLine(func(line text.Span) text.Span { return line.Before("#").Trim() })
}

// record reads the next line into fields, which it must fill exactly.
func (r *cbfReader) record(fields []text.Span, what string) {
	if line := r.line(); line.Text == "" {
		r.Failf(r.End(), "the CBF file ends where it should give %s; it seems truncated", what)
	} else if len(line.Fields(fields, text.IsSpace)) < len(fields) || fields[len(fields)-1].End() < line.End() {
		r.Failf(line.At, "this line must give %s", what)
	}
}

// word reads a line that holds one field.
func (r *cbfReader) word(what string) text.Span {
	var field [1]text.Span
	r.record(field[:], what)
	return field[0]
}

// integer reads a line that holds one whole number from lo to hi.
func (r *cbfReader) integer(what string, lo, hi int) (n, at int) {
	word := r.word(what)
	return r.Integer(word, what, lo, hi), word.At
}

// grow adds to the size of the problem, before any memory is taken for it.
func (r *cbfReader) grow(at int, more problemSize) {
	r.size.variables += more.variables
	r.size.constraints += more.constraints
	r.size.entries += more.entries
	switch {
	case r.size.variables > MaxVariables:
		r.Failf(at, "the problem passes the limit of %d variables", MaxVariables)
	case r.size.constraints > MaxConstraints:
		r.Failf(at, "the problem passes the limit of %d constraints", MaxConstraints)
	case r.size.entries > MaxEntries:
		r.Failf(at, "the constraints pass the limit of %d entries", MaxEntries)
	}
}

func (r *cbfReader) section(line text.Span) {
	keyword := strings.ToUpper(line.Text)
	if at, ok := r.seen[keyword]; ok {
		r.Repeated(line.At, keyword, at)
	}
	r.seen[keyword] = line.At
	if _, ok := cbfIndices[keyword]; ok {
		r.coefficientsBegun = true
		r.coefficients(keyword)
		return
	}
	if r.coefficientsBegun && slices.Contains([]string{"VAR", "CON", "PSDVAR", "PSDCON"}, keyword) {
		r.Failf(line.At, "%s must come before the sections of coefficients", keyword)
	}
	switch keyword {
	case "VER":
		r.integer("the version of CBF", 1, cbfVersion)
	case "OBJSENSE":
		word := r.word("MIN or MAX")
		if r.maximize = strings.EqualFold(word.Text, "MAX"); !r.maximize && !strings.EqualFold(word.Text, "MIN") {
			r.Failf(word.At, "OBJSENSE is MIN or MAX, not %s", text.Quote(word.Text))
		}
	case "POWCONES", "POW*CONES":
		r.powerWeights(keyword)
	case "VAR":
		r.variables = r.stack("variables", true)
	case "CON":
		r.rows = r.stack("rows", false)
	case "PSDVAR":
		r.matrices = r.orders(true)
	case "PSDCON":
		r.blocks = r.orders(false)
	case "INT":
		r.integerList()
	case "PSDVARRANK1", "PSDCONRANK1":
		if r.line().Text != "0" {
			r.Failf(line.At, "constraints of rank 1 (%s) are not supported", keyword)
		}
	case "CHANGE":
		r.skipChanges()
	default:
		r.unknownKeyword(line)
	}
}

func (r *cbfReader) unknownKeyword(line text.Span) {
	keywords := append(slices.Sorted(maps.Keys(cbfIndices)), "OBJSENSE", "POWCONES", "POW*CONES", "VAR", "CON", "PSDVAR", "PSDCON", "CHANGE")
	switch name, near := suggest.Nearest(line.Text, keywords); {
	case text.StartsNumber(line.Text):
		r.Failf(line.At, "a keyword is expected here; the section above has more lines than it counts")
	case near:
		r.Failf(line.At, "%s is no keyword of CBF; did you mean %s, alone on its line?", text.Quote(line.Text), name)
	default:
		r.Failf(line.At, "%s is no keyword of CBF; a keyword stands alone on its line", text.Quote(line.Text))
	}
}

// integerList reads the body of INT.
func (r *cbfReader) integerList() {
	count, _ := r.integer("the number of integer variables", 0, r.variables.length)
	for k := 0; k < count && r.Err == nil; k++ {
		j, at := r.integer("an integer variable", 0, r.variables.length-1)
		r.integers = append(r.integers, integer{j, at})
	}
}

// skipChanges counts the problems that follow the first. Like other readers of the
// format, it takes CHANGE as the end of the file.
func (r *cbfReader) skipChanges() {
	r.laterInstances = 1
	for line := r.line(); line.Text != ""; line = r.line() {
		if strings.EqualFold(line.Text, "CHANGE") {
			r.laterInstances++
		}
	}
}

// orders reads the body of PSDVAR or PSDCON.
func (r *cbfReader) orders(areVariables bool) (orders []int) {
	count, _ := r.integer("the number of matrices", 0, MaxConstraints)
	for start := 0; len(orders) < count && r.Err == nil; {
		order, at := r.integer("the order of a matrix", 1, MaxOrder)
		more := problemSize{constraints: 1, entries: triangle(order)}
		if areVariables {
			more.variables = triangle(order)
			r.matrixStarts = append(r.matrixStarts, start)
			start += triangle(order)
		}
		r.grow(at, more)
		orders = append(orders, order)
	}
	return orders
}

// coefficients reads a section of [cbfIndices].
func (r *cbfReader) coefficients(keyword string) {
	indices, count := cbfIndices[keyword], 1
	what := "the value of " + keyword
	if indices != "" {
		what = text.Count(len(indices), "index", "indices") + " and a value of " + keyword
		var at int
		if count, at = r.integer("the number of lines of "+keyword, 0, math.MaxInt32); count > MaxNonzeros-len(r.nonzeros) {
			tooManyNonzeros(&r.Reader, at)
			return
		}
	}
	r.nonzeros = slices.Grow(r.nonzeros, min(count, len(r.Rest.Text)/len("0 1\n")))
	fields := make([]text.Span, len(indices)+1)
	for k := 0; k < count && r.Err == nil; k++ {
		r.record(fields, what)
		r.nonzeros = append(r.nonzeros, r.coefficient(indices, fields))
	}
}

func (r *cbfReader) coefficient(indices string, fields []text.Span) nonzero {
	z := nonzero{block: objectiveBlock, at: int32(fields[0].At)}
	var matrix, order, row, col int
	for k, index := range indices {
		switch index {
		case 'i':
			z.block, z.row = scalarBlock, int32(r.index(fields[k], "the row", "CON", r.rows.length))
		case 'j':
			z.matrix = int32(r.index(fields[k], "the variable", "VAR", r.variables.length) + 1)
		case 'I':
			if z.block = int32(r.index(fields[k], "the matrix constraint", "PSDCON", len(r.blocks))); r.Err == nil {
				order = r.blocks[z.block]
			}
		case 'J':
			if matrix = r.index(fields[k], "the matrix variable", "PSDVAR", len(r.matrices)); r.Err == nil {
				order = r.matrices[matrix]
			}
		case 'r':
			row = r.Integer(fields[k], "the row of the matrix", 0, order-1)
		case 'c':
			col = r.Integer(fields[k], "the column of the matrix", 0, order-1)
		}
	}
	value := fields[len(indices)]
	z.value = r.Number(value, "the value")
	row, col = max(row, col), min(row, col)
	switch {
	case z.block >= 0:
		z.row, z.col = int32(row), int32(col)
	case order > 0:
		z.matrix = int32(r.variables.length + r.matrixStarts[matrix] + triangle(row) + col + 1)
		if row != col {
			z.value = doubled(&r.Reader, z.value, value.At) // The entry stands twice in ⟨F, X⟩.
		}
	}
	return z
}

// index reads a number from 0 into the count things that a section declares.
func (r *cbfReader) index(field text.Span, what, section string, count int) int {
	if count == 0 {
		r.Failf(field.At, "%s is not declared in %s", what, section)
	}
	return r.Integer(field, what, 0, count-1)
}
