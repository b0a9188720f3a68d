package matrixfile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/internal/text"
)

// maxLines bounds the lines of a table, with its titles and notes.
const maxLines = MaxOrder + 1000

// A table is lines of cells. Its body is the matrix, perhaps with row labels.
// Above it may stand titles and column labels, and below it notes.
type table struct {
	grid
	dialect    dialect
	lines      []line
	top, below int  // The body is lines[top:below].
	labelled   bool // Whether each line of the body starts with a label.
}

// A line is a row that may turn out to be a title. Its first entry is its first
// number; the cells from indent up to there are its label.
type line struct {
	row
	indent  int  // The blank cells that it starts with.
	numbers int  // Its numeric cells.
	clean   bool // Whether every cell after the first number is numeric or blank.
}

func newLine(s text.Span, cells []text.Span) line {
	indent, end := occupied(cells)
	l := line{row: row{s, end, end}, indent: indent, clean: true}
	for i, cell := range cells {
		if isNumeric(cell) {
			l.first = min(l.first, i)
			l.numbers++
		} else if i > l.first && cell.Text != "" {
			l.clean = false
		}
	}
	return l
}

func (l line) hasLabel() bool { return l.first > l.indent }

// numeric reports whether l is numbers, after a label if it has one.
func (l line) numeric() bool { return l.numbers > 0 && l.clean }

// width counts the cells of l, without the blanks at both ends.
func (l line) width() int { return l.end - l.indent }

func readTable(f text.File, body text.Span) ([][]float64, error) {
	t := &table{grid: grid{file: f}}
	if err := t.readLines(body); err != nil {
		return nil, err
	}
	if !t.findBody() {
		return nil, t.noBodyError()
	}
	if err := t.findNumericLabels(); err != nil {
		return nil, cmp.Or(t.checkMargins(), err)
	}
	t.dropTitles()
	if err := cmp.Or(t.checkMargins(), t.checkLabelOrder()); err != nil {
		return nil, err
	}
	a, err := t.matrix(t.body())
	if err != nil {
		return nil, err
	}
	return a, t.applyScale(a)
}

func (t *table) readLines(body text.Span) error {
	var spans []text.Span
	for s := range body.Lines() {
		// Leave out empty rows, and rules such as |---|---|.
		if strings.TrimFunc(s.Text, func(r rune) bool { return strings.ContainsRune(`,;|"-=+:_`, r) || text.IsSpace(r) }) == "" {
			continue
		}
		if len(spans) == maxLines {
			return tooLarge(t.file, s.At)
		}
		spans = append(spans, s)
	}
	t.dialect = detectDialect(spans)
	t.split, t.marks.decimal = t.dialect.split, t.dialect == ';'
	for _, s := range spans {
		cells := t.cells(s)
		if len(cells) == maxCells {
			return tooLarge(t.file, s.At)
		}
		t.lines = append(t.lines, newLine(s, cells))
	}
	return nil
}

// findBody takes the lines from the first numeric one to the last, among those
// that have or lack a label as most do. It reports whether there are any.
func (t *table) findBody() bool {
	votes := 0
	for _, l := range t.lines {
		if l.numeric() && l.hasLabel() {
			votes += l.numbers
		} else if l.numeric() {
			votes -= l.numbers
		}
	}
	// A header of numbers above one labelled row makes a tie.
	t.labelled = votes > 0 || votes == 0 && len(t.lines) == 2 && t.lines[1].hasLabel() && t.overhangs(t.lines[0], t.lines[1])
	if t.top = slices.IndexFunc(t.lines, t.fits); t.top < 0 {
		return false
	}
	for t.below = len(t.lines); !t.fits(t.lines[t.below-1]); {
		t.below--
	}
	return true
}

func (t *table) fits(l line) bool { return l.numeric() && l.hasLabel() == t.labelled }

func (t *table) noBodyError() error {
	var rows []row
	for _, l := range t.lines {
		if l.numbers > 0 {
			rows = append(rows, l.row)
		} else if text.StartsNumber(l.Text) {
			rows = append(rows, row{l.Span, l.indent, l.end})
		}
	}
	if err := t.badEntry(rows); err != nil {
		return err
	}
	if len(t.lines) == 0 {
		return &text.Error{Message: "the file holds no matrix, only comments or empty rows"}
	}
	return t.file.Errorf(t.lines[0].At, "the file holds no rows of numbers")
}

// rows returns the entries of lines, taken as the body. Blank cells before them
// are missing entries, unless they are the other half of an upper triangle.
func (t *table) rows(lines []line) []row {
	start, staircase := maxCells, true
	for i, l := range lines {
		if t.fits(l) {
			start = min(start, l.first)
		}
		staircase = staircase && l.numeric() && l.first == lines[0].first+i
	}
	rows := make([]row, len(lines))
	for i, l := range lines {
		// Without delimiters, a label may be any number of words.
		if rows[i] = l.row; !t.fits(l) || !staircase && t.dialect != ' ' {
			rows[i].first = min(start, l.end)
		}
	}
	return rows
}

func (t *table) body() []row { return t.rows(t.lines[t.top:t.below]) }

// dropTitles shortens a body that has too many lines, if the extra ones are titles.
func (t *table) dropTitles() {
	const maxTitles = 20
	for top := t.top; top < min(t.below, t.top+maxTitles); top++ {
		isRow := func(l line) bool { return !t.isTitle(l, t.below-top) }
		if shapeOf(t.rows(t.lines[top:t.below])) != ragged && !slices.ContainsFunc(t.lines[t.top:top], isRow) {
			t.top = top
			return
		}
	}
}

// isTitle reports whether l, above a matrix of order n, is no row of it but words
// such as "Table 1", the size of the matrix, or numbers for its columns.
func (t *table) isTitle(l line, n int) bool {
	cells := t.entries(l.row)
	switch {
	case !l.numeric():
		return 2*l.numbers < l.width()
	case len(cells) == n:
		return counts(cells) || t.labelled && !l.hasLabel()
	case l.hasLabel():
		return len(cells) < n
	}
	return len(cells) <= 2 && wholeNumber(cells[0]) == n && wholeNumber(cells[len(cells)-1]) == n
}

// checkMargins refuses to pass over lines around the body that may be rows with a
// bad entry: without them, a triangle would still be a triangle.
func (t *table) checkMargins() error {
	n := t.below - t.top
	for i, l := range t.lines {
		outside := i < t.top && !t.isTitle(l, n) || i >= t.below
		if outside && l.numeric() && !l.hasLabel() {
			return t.strayRowError(min(i, t.top), max(i+1, t.below))
		}
	}
	s, top, below := shapeOf(t.body()), t.top, t.below
	for top > 0 && s != lower && resembles(t.lines[top-1], t.lines[top], s, n) {
		top--
	}
	for below < len(t.lines) && resembles(t.lines[below], t.lines[below-1], s, n) {
		below++
	}
	if below-top > n {
		return t.strayRowError(top, below)
	}
	return nil
}

// resembles reports whether l may be a row that is missing next to neighbour, from
// a body of n rows in the shape s.
func resembles(l, neighbour line, s shape, n int) bool {
	switch {
	case l.numbers == 0:
		return false
	case s == ragged:
		return n < neighbour.count() && l.width() == neighbour.width()
	case s == full && n > 1:
		return false
	}
	return l.width() == neighbour.width()+1 || !l.hasLabel() && !l.numeric() && 2*l.numbers >= l.width()
}

// strayRowError explains why lines[top:below] are no matrix.
func (t *table) strayRowError(top, below int) error {
	rows := make([]row, below-top)
	for i, l := range t.lines[top:below] {
		rows[i] = row{l.Span, l.indent, l.end}
	}
	var labelledErr error
	if t.labelled && t.lines[top].hasLabel() && t.lines[below-1].hasLabel() {
		labelledErr = t.badEntry(t.rows(t.lines[top:below]))
	}
	return cmp.Or(labelledErr, t.badEntry(rows), t.file.Errorf(rows[0].At, "this row of numbers does not fit the matrix"))
}

// scaleOf returns the factor on a line such as "1.0e+03 *", which MATLAB prints
// above a matrix, or else 0.
func scaleOf(cells []text.Span) float64 {
	if len(cells) != 2 || cells[1].Text != "*" {
		return 0
	}
	scale, _ := text.ParseNumber(cells[0].Text)
	return scale
}

func (t *table) applyScale(a [][]float64) error {
	for _, l := range t.lines[:t.top] {
		scale := scaleOf(dialect(' ').split(nil, l.Span))
		if scale == 0 {
			continue
		}
		for _, values := range a {
			for j := range values {
				if values[j] *= scale; math.IsInf(values[j], 0) {
					return t.file.Errorf(l.At, "with this factor, an entry %v", text.ErrRange)
				}
			}
		}
	}
	return nil
}
