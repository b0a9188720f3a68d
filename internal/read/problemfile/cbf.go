package problemfile

import (
	"cmp"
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
	file text.File
	rest text.Span      // The lines not yet read.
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
	keyword, _ := (&cbfReader{rest: f.All()}).line().Field(text.IsSpace)
	return strings.EqualFold(keyword.Text, "VER")
}

func readCBF(f text.File) (*Problem, error) {
	r := &cbfReader{file: f, rest: f.All(), seen: map[string]int{}, weights: map[string][][]float64{}}
	for line := r.line(); line.Text != ""; line = r.line() {
		if err := r.section(line); err != nil {
			return nil, err
		}
	}
	if _, ok := r.seen["OBJSENSE"]; !ok {
		return nil, f.Errorf(f.End(), "the CBF file ends without OBJSENSE")
	}
	if r.size.variables == 0 {
		return nil, f.Errorf(f.End(), "the CBF file ends without a variable in VAR or PSDVAR")
	}
	return r.problem()
}

// line returns the next line that holds more than a comment. It is empty at the end
// of the file.
func (r *cbfReader) line() text.Span {
	for r.rest.Text != "" {
		var line text.Span
		line, r.rest = r.rest.Line()
		if line = line.Before("#").Trim(); line.Text != "" {
			return line
		}
	}
	return r.rest
}

// record reads the next line into fields, which it must fill exactly.
func (r *cbfReader) record(fields []text.Span, what string) error {
	line := r.line()
	if line.Text == "" {
		return r.file.Errorf(r.file.End(), "the CBF file ends where it should give %s; it seems truncated", what)
	}
	if len(line.Fields(fields, text.IsSpace)) < len(fields) || fields[len(fields)-1].End() < line.End() {
		return r.file.Errorf(line.At, "this line must give %s", what)
	}
	return nil
}

// integer reads a line that holds one whole number from lo to hi.
func (r *cbfReader) integer(what string, lo, hi int) (n, at int, err error) {
	var field [1]text.Span
	if err := r.record(field[:], what); err != nil {
		return 0, 0, err
	}
	n, err = r.file.Integer(field[0], what, lo, hi)
	return n, field[0].At, err
}

// grow adds to the size of the problem, before any memory is taken for it.
func (r *cbfReader) grow(at int, more problemSize) error {
	r.size.variables += more.variables
	r.size.constraints += more.constraints
	r.size.entries += more.entries
	switch {
	case r.size.variables > MaxVariables:
		return r.file.Errorf(at, "the problem passes the limit of %d variables", MaxVariables)
	case r.size.constraints > MaxConstraints:
		return r.file.Errorf(at, "the problem passes the limit of %d constraints", MaxConstraints)
	case r.size.entries > MaxEntries:
		return r.file.Errorf(at, "the constraints pass the limit of %d entries", MaxEntries)
	}
	return nil
}

func (r *cbfReader) section(line text.Span) (err error) {
	keyword := strings.ToUpper(line.Text)
	if at, ok := r.seen[keyword]; ok {
		return r.file.Errorf(line.At, "%s is repeated; it first appears on line %d", keyword, r.file.LineOf(at))
	}
	r.seen[keyword] = line.At
	if _, ok := cbfIndices[keyword]; ok {
		r.coefficientsBegun = true
		return r.coefficients(keyword)
	}
	if r.coefficientsBegun && slices.Contains([]string{"VAR", "CON", "PSDVAR", "PSDCON"}, keyword) {
		return r.file.Errorf(line.At, "%s must come before the sections of coefficients", keyword)
	}
	switch keyword {
	case "VER":
		_, _, err = r.integer("the version of CBF", 1, cbfVersion)
	case "OBJSENSE":
		err = r.sense()
	case "POWCONES", "POW*CONES":
		err = r.powerWeights(keyword)
	case "VAR":
		r.variables, err = r.stack("variables", true)
	case "CON":
		r.rows, err = r.stack("rows", false)
	case "PSDVAR":
		r.matrices, err = r.orders(true)
	case "PSDCON":
		r.blocks, err = r.orders(false)
	case "INT":
		err = r.integerList()
	case "PSDVARRANK1", "PSDCONRANK1":
		err = r.unsupported(line, "constraints of rank 1")
	case "CHANGE":
		r.skipChanges()
	default:
		err = r.unknownKeyword(line)
	}
	return err
}

func (r *cbfReader) unknownKeyword(line text.Span) error {
	if text.StartsNumber(line.Text) {
		return r.file.Errorf(line.At, "a keyword is expected here; the section above has more lines than it counts")
	}
	keywords := append(slices.Sorted(maps.Keys(cbfIndices)), "OBJSENSE", "POWCONES", "POW*CONES", "VAR", "CON", "PSDVAR", "PSDCON", "CHANGE")
	if name, near := suggest.Nearest(line.Text, keywords); near {
		return r.file.Errorf(line.At, "%s is no keyword of CBF; did you mean %s, alone on its line?", text.Quote(line.Text), name)
	}
	return r.file.Errorf(line.At, "%s is no keyword of CBF; a keyword stands alone on its line", text.Quote(line.Text))
}

// unsupported refuses a section, unless it is empty.
func (r *cbfReader) unsupported(keyword text.Span, what string) error {
	if r.line().Text == "0" {
		return nil
	}
	return r.file.Errorf(keyword.At, "%s (%s) are not supported", what, strings.ToUpper(keyword.Text))
}

// integerList reads the body of INT.
func (r *cbfReader) integerList() error {
	count, _, err := r.integer("the number of integer variables", 0, r.variables.length)
	for k := 0; k < count && err == nil; k++ {
		var d integer
		d.variable, d.at, err = r.integer("an integer variable", 0, r.variables.length-1)
		r.integers = append(r.integers, d)
	}
	return err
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

func (r *cbfReader) sense() error {
	var word [1]text.Span
	if err := r.record(word[:], "MIN or MAX"); err != nil {
		return err
	}
	r.maximize = strings.EqualFold(word[0].Text, "MAX")
	if !r.maximize && !strings.EqualFold(word[0].Text, "MIN") {
		return r.file.Errorf(word[0].At, "OBJSENSE is MIN or MAX, not %s", text.Quote(word[0].Text))
	}
	return nil
}

// orders reads the body of PSDVAR or PSDCON.
func (r *cbfReader) orders(areVariables bool) (orders []int, err error) {
	count, _, err := r.integer("the number of matrices", 0, MaxConstraints)
	if err != nil {
		return nil, err
	}
	start := 0
	for range count {
		order, at, err := r.integer("the order of a matrix", 1, MaxOrder)
		if err != nil {
			return nil, err
		}
		more := problemSize{constraints: 1, entries: triangle(order)}
		if areVariables {
			more.variables = triangle(order)
			r.matrixStarts = append(r.matrixStarts, start)
			start += triangle(order)
		}
		if err := r.grow(at, more); err != nil {
			return nil, err
		}
		orders = append(orders, order)
	}
	return orders, nil
}

// coefficients reads a section of [cbfIndices].
func (r *cbfReader) coefficients(keyword string) (err error) {
	indices, count := cbfIndices[keyword], 1
	what := "the value of " + keyword
	if indices != "" {
		what = text.Count(len(indices), "index", "indices") + " and a value of " + keyword
		var at int
		if count, at, err = r.integer("the number of lines of "+keyword, 0, math.MaxInt32); err != nil {
			return err
		}
		if count > MaxNonzeros-len(r.nonzeros) {
			return r.file.Errorf(at, "the file passes the limit of %d nonzero entries", MaxNonzeros)
		}
	}
	r.nonzeros = slices.Grow(r.nonzeros, min(count, len(r.rest.Text)/len("0 1\n")))
	fields := make([]text.Span, len(indices)+1)
	for range count {
		if err := r.record(fields, what); err != nil {
			return err
		}
		z, err := r.coefficient(indices, fields)
		if err != nil {
			return err
		}
		r.nonzeros = append(r.nonzeros, z)
	}
	return nil
}

func (r *cbfReader) coefficient(indices string, fields []text.Span) (z nonzero, err error) {
	z = nonzero{block: objectiveBlock, at: int32(fields[0].At)}
	var matrix, order, row, col int
	for k, index := range indices {
		var n int
		switch index {
		case 'i':
			n, err = r.index(fields[k], "the row", "CON", r.rows.length)
			z.block, z.row = scalarBlock, int32(n)
		case 'j':
			n, err = r.index(fields[k], "the variable", "VAR", r.variables.length)
			z.matrix = int32(n + 1)
		case 'I':
			if n, err = r.index(fields[k], "the matrix constraint", "PSDCON", len(r.blocks)); err == nil {
				z.block, order = int32(n), r.blocks[n]
			}
		case 'J':
			if matrix, err = r.index(fields[k], "the matrix variable", "PSDVAR", len(r.matrices)); err == nil {
				order = r.matrices[matrix]
			}
		case 'r':
			row, err = r.file.Integer(fields[k], "the row of the matrix", 0, order-1)
		case 'c':
			col, err = r.file.Integer(fields[k], "the column of the matrix", 0, order-1)
		}
		if err != nil {
			return z, err
		}
	}
	value := fields[len(indices)]
	z.value, err = r.file.Number(value, "the value")
	row, col = max(row, col), min(row, col)
	switch {
	case z.block >= 0:
		z.row, z.col = int32(row), int32(col)
	case order > 0:
		z.matrix = int32(r.variables.length + r.matrixStarts[matrix] + triangle(row) + col + 1)
		if row != col {
			z.value *= 2 // The entry stands twice in ⟨F, X⟩.
		}
	}
	if math.IsInf(z.value, 0) {
		err = cmp.Or(err, r.file.Errorf(value.At, "with its mirror entry, this value %v", text.ErrRange))
	}
	return z, err
}

// index reads a number from 0 into the count things that a section declares.
func (r *cbfReader) index(field text.Span, what, section string, count int) (int, error) {
	if count == 0 {
		return 0, r.file.Errorf(field.At, "%s is not declared in %s", what, section)
	}
	return r.file.Integer(field, what, 0, count-1)
}
