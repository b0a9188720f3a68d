package problemfile

import (
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

// A setting is a number that a file may give once. Its place is 0 until it does.
type setting struct {
	value float64
	at    int
}

type mpsRow struct {
	kind       string // N, L, G or E.
	rhs, width setting
	lastEntry  int // The place of its latest coefficient.
}

type mpsColumn struct {
	lower, upper setting
	used         bool // Whether COLUMNS or a quadratic section names it.
}

// mpsProducts holds the entries of a quadratic section until it ends.
type mpsProducts struct {
	row     int
	entries []nonzero
}

func (r *mpsReader) rowRecord(fields []text.Span) {
	if !r.expect(fields, "a type and a name", 2) {
		return
	}
	kind := strings.ToUpper(fields[0].Text)
	if !slices.Contains([]string{"N", "L", "G", "E"}, kind) {
		r.Failf(fields[0].At, "the type of a row is N, L, G or E, not %s", text.Quote(fields[0].Text))
	}
	r.addRow(fields[1])
	r.rowData = append(r.rowData, mpsRow{kind: kind})
}

// column returns the index of a column, and adds it if it is new. Some writers leave a
// column out of COLUMNS if it has only quadratic terms.
func (r *mpsReader) column(name text.Span) int {
	j := r.table.column(name)
	if j == len(r.columnData) {
		r.columnData = append(r.columnData, mpsColumn{})
	}
	return j
}

func (r *mpsReader) usedColumn(name text.Span) int {
	j := r.column(name)
	r.columnData[j].used = true
	return j
}

func (r *mpsReader) columnRecord(fields []text.Span) {
	if n := len(fields); n >= 3 && strings.EqualFold(fields[n-2].Text, "'MARKER'") {
		r.marker(fields[n-1])
		return
	}
	if !r.expect(fields, "a column, and then one or two rows, each with a value", 3, 5) {
		return
	}
	known := len(r.columns)
	j := r.usedColumn(fields[0])
	if j == known {
		r.columns[j].integer = r.inMarkers
	} else if j != len(r.columns)-1 {
		r.Repeated(fields[0].At, "the column "+text.Quote(fields[0].Text), r.columns[j].at)
	}
	for pair := range slices.Chunk(fields[1:], 2) {
		i, ok := r.findRow(pair[0])
		if !ok {
			return
		}
		if last := r.rowData[i].lastEntry; last > r.columns[j].at {
			r.Repeated(pair[0].At, "the entry of this column in the row "+text.Quote(pair[0].Text), last)
		}
		r.rowData[i].lastEntry = pair[0].At
		r.addTerm(&r.rows[i], pair[1].At, r.Number(pair[1], "the coefficient"), j)
	}
}

func (r *mpsReader) marker(kind text.Span) {
	switch strings.ToUpper(kind.Text) {
	case "'INTORG'":
		r.inMarkers = true
	case "'INTEND'":
		r.inMarkers = false
	case "'SOSORG'":
		r.Failf(kind.At, "special ordered sets (SOS) are not supported")
	default:
		r.Failf(kind.At, "a marker is 'INTORG' or 'INTEND', not %s", text.Quote(kind.Text))
	}
}

// vectorRecord reads a line of RHS or RANGES, on which the vector's name may be left out.
func (r *mpsReader) vectorRecord(fields []text.Span) {
	if !r.expect(fields, "a name, and then one or two rows, each with a value", 2, 3, 4, 5) {
		return
	}
	vector := ""
	if len(fields)%2 == 1 {
		vector, fields = fields[0].Text, fields[1:]
	}
	for pair := range slices.Chunk(fields, 2) {
		i, ok := r.findRow(pair[0])
		switch {
		case !ok:
		case r.section == "RANGES":
			r.set(&r.rowData[i].width, vector, pair[0], r.limit(pair[1], "the range"))
		case r.rowData[i].kind == "N":
			r.set(&r.rowData[i].rhs, vector, pair[0], r.Number(pair[1], "the constant of the objective"))
		default:
			r.set(&r.rowData[i].rhs, vector, pair[0], r.limit(pair[1], "the right-hand side"))
		}
	}
}

// set gives s its value, unless it has one. A section may hold several vectors, and only
// its first must not contradict itself.
func (r *mpsReader) set(s *setting, vector string, name text.Span, value float64) {
	if r.vector == "" {
		r.vector = vector
	}
	if s.at == 0 {
		*s = setting{value, name.At}
	} else if s.value != value && vector == r.vector {
		r.Repeated(name.At, "this entry of "+text.Quote(name.Text)+" in "+r.section, s.at)
	}
}

// limits returns the limits of a row that is not of type N.
func (d mpsRow) limits() (lower, upper float64) {
	b, width := d.rhs.value, math.Abs(d.width.value)
	if d.width.at == 0 && d.kind != "E" {
		width = math.Inf(1)
	}
	other := func(sign float64) float64 {
		if math.IsInf(width, 0) { // Then b may be infinite too.
			return sign * width
		}
		return b + sign*width
	}
	if d.kind == "L" || d.kind == "E" && d.width.value < 0 {
		return other(-1), b
	}
	return b, other(1)
}

// boundRecord reads a line of BOUNDS, on which the vector's name may be left out.
func (r *mpsReader) boundRecord(fields []text.Span) {
	const form = "a type, a name, a column, and for most types a value"
	if !r.expect(fields, form, 2, 3, 4) {
		return
	}
	kind, rest := strings.ToUpper(fields[0].Text), fields[1:]
	needsValue := slices.Contains([]string{"LO", "UP", "FX", "LI", "UI"}, kind)
	vector, last := "", rest[len(rest)-1].Text
	_, isColumn := r.columnIndex[last]
	isValue := (text.StartsNumber(last) || isInfinity(strings.TrimLeft(last, "+-"))) && (needsValue || !isColumn)
	if len(rest) == 3 || len(rest) == 2 && !isValue {
		vector, rest = rest[0].Text, rest[1:]
	}
	j := r.column(rest[0])
	if needsValue && len(rest) == 1 {
		r.Failf(rest[0].End(), "a bound of type %s needs a value", kind)
		return
	}
	lower, upper := math.Inf(-1), math.Inf(1)
	switch {
	case needsValue:
		lower = r.limit(rest[1], "the bound")
		upper = lower
	case kind == "BV":
		lower, upper = 0, 1
	case kind == "SC" || kind == "SI":
		r.Failf(fields[0].At, "semicontinuous and semi-integer variables (%s) are not supported", kind)
	case kind != "FR" && kind != "MI" && kind != "PL":
		r.Failf(fields[0].At, "the type of a bound is LO, UP, FX, FR, MI, PL, BV, LI or UI, not %s", text.Quote(fields[0].Text))
	}
	if kind != "UP" && kind != "UI" && kind != "PL" {
		r.set(&r.columnData[j].lower, vector, rest[0], lower)
	}
	if kind != "LO" && kind != "LI" && kind != "MI" {
		r.set(&r.columnData[j].upper, vector, rest[0], upper)
	}
	r.columns[j] = column{rest[0].At, r.columns[j].integer || kind == "BV" || kind == "LI" || kind == "UI"}
}

// applyBounds replaces the default bounds by those that the file gives or implies.
func (r *mpsReader) applyBounds() {
	p := &r.problem
	for j, c := range r.columnData {
		if !c.used {
			r.Failf(r.columns[j].at, "unknown column %s; only BOUNDS names it", text.Quote(p.Variables[j]))
		}
		if c.lower.at != 0 {
			p.Lower[j] = c.lower.value
		} else if c.upper.value < 0 {
			p.Lower[j] = math.Inf(-1)
		}
		if c.upper.at != 0 {
			p.Upper[j] = c.upper.value
		} else if c.lower.at == 0 && r.columns[j].integer {
			p.Upper[j] = 1
		}
	}
}

// startProducts starts a quadratic section, and returns the name of its row.
func (r *mpsReader) startProducts(word, name text.Span) string {
	if r.section == "QUADOBJ" || r.section == "QMATRIX" {
		name = text.Span{Text: r.objective.Text, At: word.At}
	}
	r.products.row, _ = r.findRow(name)
	return name.Text
}

func (r *mpsReader) productRecord(fields []text.Span) {
	if !r.expect(fields, "a column, and then one or two columns, each with a value", 3, 5) {
		return
	}
	i := r.usedColumn(fields[0])
	for pair := range slices.Chunk(fields[1:], 2) {
		j := r.usedColumn(pair[0])
		z := nonzero{row: int32(max(i, j)), col: int32(min(i, j)), at: int32(pair[0].At), mirrored: i < j, value: r.Number(pair[1], "the coefficient")}
		if r.products.entries = append(r.products.entries, z); len(r.products.entries) > MaxNonzeros {
			tooManyNonzeros(&r.Reader, pair[0].At)
		}
	}
}

// addProducts adds the quadratic section that has just ended, if any, to its row. QCMATRIX
// states xᵀQx, and the others xᵀQx/2. A section named MATRIX lists both triangles of Q.
func (r *mpsReader) addProducts() {
	full := strings.HasSuffix(r.section, "MATRIX")
	for list := range byPlace(r.products.entries) {
		z, last := list[0], list[len(list)-1]
		weight, count := z.value/2, 1
		if r.section == "QCMATRIX" {
			weight = z.value
		}
		if z.row != z.col && full {
			count = 2
		}
		switch {
		case len(list) > count || len(list) == 2 && z.mirrored == last.mirrored:
			r.Repeated(int(last.at), "this entry of "+r.section+", or its mirror,", int(z.at))
		case len(list) < count && z.value != 0 || last.value != z.value:
			r.Failf(int(last.at), "%s lists a symmetric matrix in full, but this entry has no equal mirror", r.section)
		case z.row != z.col:
			weight = doubled(&r.Reader, weight, int(last.at))
		}
		r.addTerm(&r.rows[r.products.row], int(z.at), weight, int(z.col), int(z.row))
	}
	r.products.entries = nil
}
