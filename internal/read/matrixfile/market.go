package matrixfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

// A market reads the Matrix Market exchange format, and the like lists of Octave.
type market struct {
	text.Reader
	coordinate, pattern, symmetric, diagonal bool

	a      [][]float64
	places []int32 // By entry, row after row: where it was given, or 0.
}

var marketBanner = regexp.MustCompile(`(?i)^\s*%[% ]*MatrixMarket`)

func readMarket(f text.File) ([][]float64, error) {
	banner, rest := f.All().Trim().Line()
	m := &market{Reader: text.Reader{File: f, Rest: rest}}
	m.banner(banner)
	if !m.skipComments() {
		m.Failf(f.End(), "the file ends before the size of the matrix; it seems truncated")
	}
	size, what := make([]text.Span, 2), "the numbers of rows and columns"
	if m.coordinate {
		size, what = make([]text.Span, 3), "the numbers of rows, columns and entries"
	}
	m.record(size, what)
	return m.read(size)
}

// octaveHeader matches what Octave's save writes above a sparse or diagonal matrix.
// Its groups are the numbers of entries, rows and columns.
var octaveHeader = regexp.MustCompile(`^(?:#.*\n)*# type: (?:sparse (?:bool )?matrix\n# nnz: (\d+)|(?:float )?diagonal matrix)\n# rows: (\d+)\n# columns: (\d+)\n`)

func readOctave(f text.File, header []int) ([][]float64, error) {
	group := func(k int) text.Span { return f.All().To(max(0, header[2*k+1])).From(max(0, header[2*k])) }
	m := &market{Reader: text.Reader{File: f, Rest: f.All().From(header[1])}, coordinate: header[2] >= 0, diagonal: header[2] < 0}
	return m.read([]text.Span{group(2), group(3), group(1)})
}

func (m *market) banner(line text.Span) {
	_, line = line.Skip(func(r rune) bool { return r == '%' || r == ' ' }).Field(text.IsSpace)
	var words []string
	for _, valid := range [][]string{{"matrix"}, {"array", "coordinate"}, {"real", "integer", "pattern", "double", "unsigned-integer"}, {"general", "symmetric", "hermitian"}} {
		var word text.Span
		word, line = line.Field(text.IsSpace)
		if words = append(words, strings.ToLower(word.Text)); !slices.Contains(valid, words[len(words)-1]) {
			m.Failf(word.At, "the Matrix Market header must say %s here, not %s", strings.Join(valid, " or "), text.Quote(word.Text))
		}
	}
	m.coordinate, m.pattern, m.symmetric = words[1] == "coordinate", words[2] == "pattern", words[3] != "general"
	if m.pattern && !m.coordinate {
		m.Failf(line.At, "a pattern must be in coordinate form")
	}
}

// skipComments moves to the next field, if there is one.
func (m *market) skipComments() (more bool) {
	for m.Rest = m.Rest.Skip(text.IsSpace); strings.HasPrefix(m.Rest.Text, "%"); m.Rest = m.Rest.Skip(text.IsSpace) {
		_, m.Rest = m.Rest.Line()
	}
	return m.Rest.Text != ""
}

// record returns the next line as exactly len(dst) fields.
func (m *market) record(dst []text.Span, what string) {
	var line text.Span
	line, m.Rest = m.Rest.Line()
	var buf [4]text.Span
	if fields := line.Before("%").Fields(buf[:], text.IsSpace); copy(dst, fields) != len(dst) || len(fields) > len(dst) {
		m.Failf(line.At, "this line must give %s", what)
	}
}

// read reads the entries, given the fields with the numbers of rows, columns and entries.
func (m *market) read(size []text.Span) ([][]float64, error) {
	n, columns := m.Size(size[0], "the number of rows", MaxOrder), m.Size(size[1], "the number of columns", MaxOrder)
	count := n * n
	switch {
	case n != columns:
		m.Failf(size[0].At, "the matrix is not square: it is %d by %d", n, columns)
	case m.coordinate:
		count = m.Integer(size[2], "the number of entries", 0, math.MaxInt32)
	case m.diagonal:
		count = n
	case m.symmetric:
		count = n * (n + 1) / 2
	}
	if count > len(m.Rest.Text) {
		m.Failf(m.End(), "the file is too short for its %d entries; it seems truncated", count)
	}
	if m.Err == nil {
		m.a, m.places = newMatrix(n), make([]int32, n*n)
		m.entries(count)
	}
	if m.Err != nil {
		return nil, m.Err
	}
	return m.a, checkSymmetry(m.File, m.a, func(i, j int) int { return int(max(m.places[i*n+j], m.places[j*n+i])) })
}

func (m *market) entries(count int) {
	i, j := 0, 0 // An array runs down each column.
	for k := 0; k < count && m.Err == nil; k++ {
		if !m.skipComments() {
			m.Failf(m.End(), "the file ends after %d of its %d entries; it seems truncated", k, count)
		}
		if m.coordinate {
			m.coordinateEntry()
			continue
		}
		var value text.Span
		value, m.Rest = m.Rest.Field(text.IsSpace)
		m.set(i, j, value)
		if i++; i == len(m.a) || m.diagonal {
			if i, j = 0, j+1; m.symmetric || m.diagonal {
				i = j
			}
		}
	}
	if m.skipComments() {
		m.Failf(m.Rest.At, "the header promises %s, but the file goes on", text.Count(count, "entry", "entries"))
	}
}

func (m *market) coordinateEntry() {
	var buf [3]text.Span
	fields, what := buf[:], "a row, a column and a value"
	if m.pattern {
		buf[2] = text.Span{Text: "1", At: m.Rest.At}
		fields, what = buf[:2], "a row and a column"
	}
	m.record(fields, what)
	m.set(m.Integer(buf[0], "the row index", 1, len(m.a))-1, m.Integer(buf[1], "the column index", 1, len(m.a))-1, buf[2])
}

// set stores an entry. Repeated values add up, as SciPy and MATLAB have it. A symmetric
// file may give both of a pair, which must then agree.
func (m *market) set(i, j int, cell text.Span) {
	v, err := text.ParseNumber(cell.Text)
	if err != nil {
		m.Err = cmp.Or(m.Err, entryError(m.File, cell, i, j, err))
	}
	n := len(m.a)
	if earlier := m.places[i*n+j]; earlier != 0 && m.pattern {
		m.Failf(cell.At, "entry (%d, %d) was already given on line %d, so it may be 1 or 2", i+1, j+1, m.LineOf(int(earlier)))
	} else if earlier != 0 {
		v += m.a[i][j]
	}
	if math.IsInf(v, 0) {
		m.Failf(cell.At, "the sum of the values of entry (%d, %d) %v", i+1, j+1, text.ErrRange)
	}
	m.a[i][j], m.places[i*n+j] = v, int32(cell.At)
	if m.symmetric && m.places[j*n+i] == 0 {
		m.a[j][i] = v
	}
}
