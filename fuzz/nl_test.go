package fuzz

import (
	"bytes"
	"os"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/model"
)

// amplPattern checks that entries are distinct and inside a matrix, or its lower triangle.
func amplPattern(t *testing.T, pattern []alm.Entry, rows, cols int, lower bool) {
	t.Helper()
	seen := map[alm.Entry]bool{}
	for _, e := range pattern {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols || lower && e.Col > e.Row || seen[e] {
			t.Fatalf("the pattern of a %d by %d matrix has %v", rows, cols, e)
		}
		seen[e] = true
	}
}

// FuzzAMPLFile checks that a file is refused with a message that is fit to show, or gives
// a problem whose every callback runs.
func FuzzAMPLFile(f *testing.F) {
	for _, path := range []string{"../model/testdata/rows.nl", "../model/testdata/kinks.nl"} {
		file, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(file)
	}
	f.Add([]byte("b0\n1 1 1\n1 1\n0 0\n1 1 1\n0 0 1\n0 0\n0 0\n0 0\n0 0 0 0 0\nb3r1\x00\x00\x00\x00\x00\x00\xf0\x3f" +
		"C\x00\x00\x00\x00o\x05\x00\x00\x00v\x00\x00\x00\x00s\x02\x00O\x00\x00\x00\x00\x01\x00\x00\x00o\x0f\x00\x00\x00v\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		header, errHeader := nl.ReadHeader(string(file))
		m, err := model.Read(bytes.NewReader(file))
		if modelRefused(t, err) || !nl.IsBinary(string(file)) && !nl.IsText(text.File(file)) {
			return
		}
		p, err := m.Problem(nil)
		n := len(p.Start)
		if err != nil || errHeader != nil || n != header.Variables || len(m.RowNames) != header.Rows {
			t.Fatalf("got %+v, %v with the header %+v, %v", p, err, header, errHeader)
		}
		p.Objective(p.Start)
		p.Gradient(make([]float64, n), p.Start)
		if amplPattern(t, p.HessianPattern, n, n, true); p.Hessian != nil {
			p.Hessian(make([]float64, len(p.HessianPattern)), p.Start)
		}
		var values [][]float64
		for _, c := range p.Constraints {
			g := make([]float64, c.Cone.Dim())
			c.Func(g, p.Start)
			c.Adjoint(make([]float64, n), p.Start, g)
			if amplPattern(t, c.JacobianPattern, len(g), n, false); c.Jacobian != nil {
				c.Jacobian(make([]float64, len(c.JacobianPattern)), p.Start)
			}
			if amplPattern(t, c.HessianPattern, n, n, true); c.Hessian != nil {
				c.Hessian(make([]float64, len(c.HessianPattern)), p.Start, g)
			}
			values = append(values, g)
		}
		if duals := m.Duals(values); len(duals) != header.Rows {
			t.Errorf("%d duals for %d rows", len(duals), header.Rows)
		}
	})
}
