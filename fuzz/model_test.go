package fuzz

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/model"
)

// modelRefused reports whether err is an error, and checks that it is fit to show.
func modelRefused(t *testing.T, err error) bool {
	t.Helper()
	if err == nil {
		return false
	}
	var fault *model.ParseError
	if !errors.As(err, &fault) {
		t.Fatalf("%v is no ParseError", err)
	}
	unprintable := func(r rune) bool { return r != '\n' && unicode.IsControl(r) }
	if s := err.Error(); len(s) > 2000 || strings.ContainsFunc(s, unprintable) || !utf8.ValidString(s) ||
		(fault.Line > 0) != strings.HasSuffix(fault.Excerpt, "^") {
		t.Errorf("a bad message: %q", s)
	}
	return true
}

// modelOpens checks that a problem or SDPA file is refused, or gives a sound problem.
func modelOpens(t *testing.T, file []byte) {
	m, err := model.Read(bytes.NewReader(file))
	if modelRefused(t, err) || slices.ContainsFunc(m.Constraints, func(c model.Constraint) bool { return c.Order > 50 }) {
		return
	}
	p, err := m.Problem(nil)
	if err != nil && strings.Contains(err.Error(), "is binary") {
		return
	}
	if err != nil || len(p.Start) == 0 || len(p.Start) != len(m.Variables) || len(p.Constraints) != len(m.Constraints) {
		t.Fatalf("got %+v, %v", p, err)
	}
	gradient := make([]float64, len(p.Start))
	p.Objective(p.Start)
	p.Gradient(gradient, p.Start)
	for i, c := range p.Constraints {
		g := make([]float64, c.Cone.Dim())
		c.Func(g, p.Start)
		c.Adjoint(gradient, p.Start, g)
		if shape := m.Constraints[i]; len(shape.Rows(g)) != shape.Order {
			t.Errorf("constraint %d has order %d and dimension %d", i, shape.Order, len(g))
		}
	}
}

func FuzzProblemFile(f *testing.F) {
	fixture, err := os.ReadFile("../model/testdata/format1.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(fixture)
	f.Add([]byte(`{"Variables": [{"name": "\u03b1", "lower": -Infinity}], "minimize": "\t2α"}`))
	f.Fuzz(modelOpens)
}

func FuzzSDPAFile(f *testing.F) {
	f.Add([]byte("\"title\n2 = m\n2\n(2, -1)\n{1, 1D0}\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n"))
	f.Add([]byte("\xff\xfe1\x00\r\x00"))
	f.Fuzz(modelOpens)
}

// FuzzJSONText checks that valid JSON is refused only for the stated reasons, and
// that its strings mean what they do to encoding/json.
func FuzzJSONText(f *testing.F) {
	f.Add(`["a\"\ud835\udc65", {"k": [1e5, null]}, -0.5]`)
	f.Add(`{"a": 1, "a": 2}`)
	f.Fuzz(func(t *testing.T, file string) {
		var want []json.RawMessage
		valid := json.Unmarshal([]byte(file), &want) == nil && utf8.ValidString(file)
		root, err := jsontext.Parse(text.File(file))
		if err != nil {
			if valid && !strings.Contains(err.Error(), "repeated") && !strings.Contains(err.Error(), "limit") {
				t.Errorf("%q: %v", file, err)
			}
			return
		}
		if root.Kind() != jsontext.Array {
			return
		}
		if n := root.Len(); !valid {
			return
		} else if n != len(want) {
			t.Fatalf("%q has %d elements, want %d", file, n, len(want))
		}
		for i, v := range root.Elements() {
			var s string
			if v.Text != string(want[i]) || v.Kind() == jsontext.String && (json.Unmarshal(want[i], &s) != nil || v.Unquote() != s) {
				t.Errorf("%q: element %d is %q", file, i, v.Text)
			}
		}
	})
}

func FuzzMatrixFile(f *testing.F) {
	for _, seed := range []string{
		"1 -1/2\n−.5 1D0 # c", ",0,1\n0,1,2\n1,,3", "T\n;a;b\na;1,5\nb;\"2\";3", "id 1 2\n1 2 3\n2 3 4", "1e3 *\n1 2\n2 1",
		"A = np.array([[1, 2], [2, 3]], dtype=int)", "[1 ...\n2; 2 3]';",
		"%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 3", "%%MatrixMarket matrix array real general\n1 1\n3",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		// ReadMatrix ends in symmat.FromRows, whose errors are no ParseError.
		if a, err := model.ReadMatrix(bytes.NewReader(file)); !modelRefused(t, err) && a.Order() == 0 {
			t.Error("got an empty matrix")
		}
	})
}

func FuzzGraphFile(f *testing.F) {
	f.Add([]byte("c title\np edge 3 2\ne 1 2\nE 3 2\r\n"))
	f.Add([]byte("11\np edge 3 2\n\x00\x80\x60"))
	f.Fuzz(func(t *testing.T, file []byte) {
		g, err := model.ReadGraph(bytes.NewReader(file))
		if modelRefused(t, err) {
			return
		}
		for i, e := range g.Edges {
			if e[0] < 0 || e[0] >= e[1] || e[1] >= g.Order || i > 0 && slices.Compare(g.Edges[i-1][:], e[:]) >= 0 {
				t.Fatalf("edge %d of %v is out of place", i, g)
			}
		}
	})
}

// modelEncode saves file with some line ending, in UTF-8 or UTF-16.
func modelEncode(src *source, file string) *bytes.Reader {
	file = strings.ReplaceAll(file, "\n", []string{"\n", "\r\n", "\r", "\n\n"}[src.between(0, 3)])
	if !src.oneIn(4) {
		return bytes.NewReader([]byte(file))
	}
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + file)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	return bytes.NewReader(wide)
}

// modelSymmetric returns a matrix whose entries often look like row numbers.
func modelSymmetric(src *source, n int) [][]float64 {
	a, counting := make([][]float64, n), src.oneIn(3)
	for i := range a {
		a[i] = make([]float64, n)
		for j := range i + 1 {
			if a[i][j] = src.number(); counting {
				a[i][j] = float64(src.between(0, 3))
			}
			a[j][i] = a[i][j]
		}
	}
	return a
}

// modelTable writes the cells of a matrix in one of many styles, which leaves some
// out if it gives a triangle. It asks for each cell in turn.
func modelTable(src *source, n int, cell func(i, j int) string) string {
	separator := []string{" ", "\t", ",", ", ", ";"}[src.between(0, 4)]
	label := []string{"", "", "%d", "v%d", `"%d"`}[src.between(0, 4)]
	triangle, padded := src.between(0, 3), separator != " " && src.oneIn(2)
	lines := [][]string{nil, {"Table 2"}, {"# made in 2024", "A title, with a comma"}}[src.between(0, 2)]
	if label != "" {
		header := make([]string, n+1)
		for j := range n {
			header[j+1] = fmt.Sprintf(label, j)
		}
		lines = append(lines, strings.Join(header, separator))
	}
	for i := range n {
		var cells []string
		if label != "" {
			cells = append(cells, fmt.Sprintf(label, i))
		}
		for j := range n {
			if omitted := triangle == 1 && j > i || triangle == 2 && j < i; !omitted {
				cells = append(cells, cell(i, j))
			} else if padded {
				cells = append(cells, "")
			}
		}
		lines = append(lines, strings.Join(cells, separator))
	}
	table := strings.Join(lines, "\n")
	if separator == ";" {
		return strings.ReplaceAll(table, ".", ",")
	}
	return table
}

// modelNumbersColumns reports whether row is whole numbers in increasing order.
func modelNumbersColumns(row []float64) bool {
	return slices.IsSorted(row) && !slices.ContainsFunc(row, func(v float64) bool { return v != math.Floor(v) })
}

// modelMatrixStyles checks that a table is read as it was meant or is refused, and
// that it is refused if an entry is spoiled. Only a table of order 2 may be refused
// when it is sound.
func modelMatrixStyles(t *testing.T, src *source) bool {
	a := modelSymmetric(src, src.between(2, 8))
	spoil, spoiled := src.between(0, 2*len(a)*len(a)), false
	if spoil == 0 && modelNumbersColumns(a[0][1:]) {
		spoil = 1 // A word in the corner would make a sound table of labels.
	}
	file := modelTable(src, len(a), func(i, j int) string {
		if i*len(a)+j == spoil {
			spoiled = true
			return []string{"NaN", "x", "1.2.3", "#N/A", "?"}[src.between(0, 4)]
		}
		return strconv.FormatFloat(a[i][j], 'g', -1, 64)
	})
	got, err := model.ReadMatrix(modelEncode(src, file))
	switch {
	case modelRefused(t, err):
		if !spoiled && len(a) > 2 {
			t.Errorf("%s\nwas refused: %v", file, err)
		}
	case spoiled || !slices.EqualFunc(got.Rows(), a, slices.Equal):
		t.Errorf("%s\nwas read as %v", file, got.Rows())
	}
	return true
}

func FuzzMatrixStyles(f *testing.F) { fuzzProperty(f, modelMatrixStyles) }

func TestMatrixStyles(t *testing.T) { checkSeeded(t, 3000, modelMatrixStyles) }

// modelSDPAValues checks an SDPA block against Σ xᵢFᵢ − F₀, and its adjoint against
// the inner products with each Fᵢ.
func modelSDPAValues(t *testing.T, src *source) bool {
	order, x := src.between(1, 5), src.vector(src.between(1, 4))
	file := fmt.Sprintf("%d\n1\n%d\n%s\n", len(x), order, strings.Repeat("1 ", len(x)))
	f := make([][][]float64, len(x)+1)
	for k := range f {
		f[k] = modelSymmetric(src, order)
		for i := range order {
			for j := range i + 1 {
				format := []string{"%d 1 %d %d %v\n", "%[1]d 1 %[3]d %[2]d %[4]v\n"}[src.between(0, 1)]
				file += fmt.Sprintf(format, k, i+1, j+1, f[k][i][j])
			}
		}
	}
	m, err := model.Read(modelEncode(src, file))
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Problem(nil)
	if err != nil {
		t.Fatal(err)
	}
	c := p.Constraints[0]
	g, mu, adjoint := make([]float64, c.Cone.Dim()), src.vector(c.Cone.Dim()), make([]float64, len(x))
	c.Func(g, x)
	c.Adjoint(adjoint, x, mu)
	misses, weights := m.Constraints[0].Rows(g), m.Constraints[0].Rows(mu)
	for i := range order {
		for j := range order {
			misses[i][j] += f[0][i][j]
			for k := range x {
				misses[i][j] -= x[k] * f[k+1][i][j]
				adjoint[k] -= weights[i][j] * f[k+1][i][j]
			}
		}
	}
	if slices.ContainsFunc(append(slices.Concat(misses...), adjoint...), func(miss float64) bool { return !(math.Abs(miss) <= 1e-12) }) {
		t.Errorf("%s\nthe value misses by %v, and the adjoint by %v", file, misses, adjoint)
	}
	return true
}

func FuzzSDPAValues(f *testing.F) { fuzzProperty(f, modelSDPAValues) }

func TestSDPAValues(t *testing.T) { checkSeeded(t, 300, modelSDPAValues) }
