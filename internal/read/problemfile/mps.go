package problemfile

import (
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
)

// An mpsReader reads the MPS format, with the quadratic sections of QPS files. A file is
// a series of sections: a line with a keyword, and then a record on each line.
type mpsReader struct {
	table
	fixed bool // Whether fields stand in fixed columns, so that names may hold spaces.

	reached   int // The place of the current line.
	section   string
	seen      map[string]int // The place of each section so far.
	vector    string         // The name of the first vector in this section.
	objective text.Span      // The name of its row.
	inMarkers bool           // Whether the next columns are integer.

	rowData    []mpsRow
	columnData []mpsColumn
	products   mpsProducts
}

// isMPS reports whether f starts with one of the sections that can open an MPS file.
func isMPS(f text.File) bool {
	for line := range f.All().Lines() {
		if word, _ := line.Field(text.IsSpace); !isMPSComment(word) {
			return slices.Contains([]string{"NAME", "OBJSENSE", "OBJNAME", "ROWS"}, strings.ToUpper(word.Text))
		}
	}
	return false
}

// isMPSComment reports whether a line with this first word is to be skipped.
func isMPSComment(word text.Span) bool { return word.Text == "" || word.Text[0] == '*' }

// readMPS tries the free form, and then the fixed one. If both fail, the file is taken
// to be of the form that reads further.
func readMPS(f text.File) (*Problem, error) {
	free := &mpsReader{table: newTable(f)}
	p, err := free.read()
	if err == nil {
		return p, nil
	}
	fixed := &mpsReader{table: newTable(f), fixed: true}
	if p, errFixed := fixed.read(); errFixed == nil || fixed.reached > free.reached {
		return p, errFixed
	}
	return nil, err
}

func (r *mpsReader) read() (*Problem, error) {
	r.seen = map[string]int{}
	var buffer [7]text.Span // A record has up to five fields, and then may have a comment.
	for line := range r.All().Lines() {
		r.reached = line.At
		fields := line.Fields(buffer[:], text.IsSpace)
		switch {
		case len(fields) == 0 || isMPSComment(fields[0]):
		case r.section == "ENDATA":
			if isQuadratic(strings.ToUpper(fields[0].Text)) { // Other text is a remark.
				r.Failf(fields[0].At, "a quadratic section must stand before ENDATA")
			}
		case r.isHeading(line, fields):
			r.heading(fields[0], line.From(fields[0].End()-line.At).Trim())
		case r.section == "OBJSENSE" || r.section == "OBJNAME":
			r.record([]text.Span{line.Trim()})
		case r.fixed:
			r.record(r.fixedFields(line, buffer[:0]))
		default:
			r.record(fields)
		}
		if r.Err != nil {
			return nil, r.Err
		}
	}
	if r.section != "ENDATA" {
		r.Failf(r.End(), "the MPS file ends without ENDATA; it seems truncated")
		return nil, r.Err
	}
	r.applyBounds()
	return r.finish(r.applyRows())
}

// isHeading tells the start of a section from a record, which in the free form need not
// be indented. Only the records of OBJSENSE and OBJNAME have a single field.
func (r *mpsReader) isHeading(line text.Span, fields []text.Span) bool {
	if r.section == "OBJSENSE" || r.section == "OBJNAME" {
		return false
	}
	if len(fields) == 1 || r.section == "" || r.section == "NAME" {
		return true
	}
	withArgument := []string{"OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}
	return fields[0].At == line.At && slices.Contains(withArgument, strings.ToUpper(fields[0].Text))
}

// fixedFields appends the fields that are not blank. What follows column 72 numbers the cards.
func (r *mpsReader) fixedFields(line text.Span, fields []text.Span) []text.Span {
	cut := func(from, to int) text.Span {
		return line.To(min(to, len(line.Text))).From(min(from, len(line.Text))).Trim()
	}
	end := 0
	for _, place := range [][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 72}} {
		if gap := cut(end, place[0]); gap.Text != "" {
			r.Failf(gap.At, "this stands between the fields of a fixed MPS file")
		}
		if field := cut(place[0], place[1]); field.Text != "" {
			fields = append(fields, field)
		}
		end = place[1]
	}
	if len(fields) == 0 {
		r.Failf(line.At, "this line has nothing in the fields of a fixed MPS file")
	}
	return fields
}

// heading ends a section, and starts the next.
func (r *mpsReader) heading(word, argument text.Span) {
	r.addProducts()
	r.section, r.vector = strings.ToUpper(word.Text), ""
	key := r.section
	if r.section == "OBJNAME" && r.seen["COLUMNS"] > 0 {
		r.Failf(word.At, "OBJNAME must come before COLUMNS")
	}
	switch r.section {
	case "NAME":
		r.problem.Name = strings.Clone(argument.Text)
	case "OBJSENSE", "OBJNAME":
		if argument.Text != "" {
			r.record([]text.Span{argument})
		}
	case "COLUMNS":
		r.chooseObjective()
	case "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX":
		key = "the quadratic part of " + text.Quote(r.startProducts(word, argument))
	case "ROWS", "RHS", "RANGES", "BOUNDS", "ENDATA":
	default:
		if mpsUnsupported(r.section) == "" {
			r.Failf(word.At, "unknown section %s; those of an MPS file are NAME, OBJSENSE, ROWS, COLUMNS, RHS, RANGES, BOUNDS, QUADOBJ, QMATRIX, QCMATRIX and ENDATA", text.Quote(word.Text))
		}
	}
	if at, ok := r.seen[key]; ok {
		r.Repeated(word.At, key, at)
	}
	r.seen[key] = word.At
}

func isQuadratic(section string) bool {
	return slices.Contains([]string{"QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"}, section)
}

// mpsUnsupported says what a section states if copal cannot solve that, and is otherwise empty.
func mpsUnsupported(section string) string {
	switch section {
	case "SOS", "SETS":
		return "special ordered sets"
	case "INDICATORS":
		return "indicator constraints"
	case "CSECTION":
		return "cones in an MPS file"
	case "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON":
		return "general and piecewise linear functions"
	case "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS":
		return "lazy constraints and cuts"
	}
	return ""
}

func (r *mpsReader) record(fields []text.Span) {
	if r.Err != nil {
		return
	}
	switch fields = r.withoutComment(fields); r.section {
	case "OBJSENSE":
		sense := strings.ToLower(fields[0].Text)
		if r.problem.Maximize = isMaximize(sense); !r.problem.Maximize && !isMinimize(sense) {
			r.Failf(fields[0].At, "OBJSENSE is MIN or MAX, not %s", text.Quote(fields[0].Text))
		}
		r.section = ""
	case "OBJNAME":
		r.objective, r.section = fields[0], ""
	case "ROWS":
		r.rowRecord(fields)
	case "COLUMNS":
		r.columnRecord(fields)
	case "RHS", "RANGES":
		r.vectorRecord(fields)
	case "BOUNDS":
		r.boundRecord(fields)
	case "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX":
		r.productRecord(fields)
	default:
		r.Failf(fields[0].At, "%s (%s) are not supported", mpsUnsupported(r.section), r.section)
	}
}

// withoutComment cuts a record at a field after the second that starts with "$" and is no name.
func (r *mpsReader) withoutComment(fields []text.Span) []text.Span {
	for k := 2; k < len(fields); k++ {
		if word := fields[k].Text; word[0] == '$' {
			_, isRow := r.rowIndex[word]
			if _, isColumn := r.columnIndex[word]; !isRow && !isColumn {
				return fields[:k]
			}
		}
	}
	return fields
}

// expect reports whether a record has one of the given numbers of fields.
func (r *mpsReader) expect(fields []text.Span, form string, counts ...int) bool {
	if !slices.Contains(counts, len(fields)) {
		r.Failf(fields[0].At, "a line of %s has %s", r.section, form)
	}
	return r.Err == nil
}

// findRow returns the index of a row, and whether the file has declared it.
func (r *mpsReader) findRow(name text.Span) (int, bool) {
	i, ok := r.rowIndex[name.Text]
	if !ok {
		r.Failf(name.At, "unknown row %s; ROWS does not declare it", text.Quote(name.Text))
	}
	return i, ok
}

// chooseObjective takes the first row of type N, unless OBJNAME has named one.
func (r *mpsReader) chooseObjective() {
	if r.objective.Text != "" {
		if i, ok := r.findRow(r.objective); ok && r.rowData[i].kind != "N" {
			r.Failf(r.objective.At, "the objective %s is not a row of type N", text.Quote(r.objective.Text))
		}
	} else if i := slices.IndexFunc(r.rowData, func(d mpsRow) bool { return d.kind == "N" }); i >= 0 {
		r.objective.Text = r.rows[i].name
	} else { // A quadratic part still needs a row.
		r.addRow(r.objective)
		r.rowData = append(r.rowData, mpsRow{kind: "N"})
	}
}

// applyRows sets the limits of the rows, drops those of type N, and returns the objective.
func (r *mpsReader) applyRows() (objective formula.Expr) {
	constraints := r.rows[:0]
	for i, row := range r.rows {
		switch data := r.rowData[i]; {
		case data.kind != "N":
			row.Lower, row.Upper = data.limits()
			constraints = append(constraints, row)
		case row.name == r.objective.Text:
			r.addTerm(&row, data.rhs.at, -data.rhs.value)
			objective = row.Body
		}
	}
	r.rows = constraints
	return objective
}
