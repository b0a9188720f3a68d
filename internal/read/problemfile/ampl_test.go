package problemfile

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/formula"
)

func TestRowsOfAnAMPLFile(t *testing.T) {
	const file = "g0;1 4 0;1 0;0 0;1 0 0;0 0;0 0;2 0;0 0;0 0 0 0 0;" +
		"C0;o2;v0;v0;C1;n0;C2;n1;C3;n0;r;0 1 20;4 2;1 5;3;b;3;J1 1;0 2;J2 1;0 -1;"
	p, err := Read(strings.NewReader(strings.ReplaceAll(file, ";", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	got := map[string][]float64{}
	for _, c := range p.Constraints {
		compiler := formula.NewCompiler(1)
		for _, e := range c.Entries {
			compiler.Add(e.Row, 1, e.Formula)
		}
		got[c.Name] = make([]float64, c.Dim)
		compiler.Finish().Eval(got[c.Name], []float64{3})
	}
	diff := cmp.Diff(map[string][]float64{"linear equalities": {4}, "linear inequalities": {7}, "nonlinear inequalities": {8, 11}}, got) +
		cmp.Diff(&Rows{Names: []string{"c1", "c2", "c3", "c4"}, Sides: [][]Side{{{1, 1}}, {{2, -1}}, {{0, 1}, {0, -1}}}}, p.Rows)
	if diff != "" {
		t.Error(diff)
	}
	if _, err := Read(strings.NewReader("g3 1 1 0\n")); err == nil || !strings.Contains(err.Error(), "truncated") {
		t.Errorf("a first line alone: %v", err)
	}
}
