package model_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/dimacs"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/matrixfile"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/model"
)

func formatsPage(t *testing.T) string {
	t.Helper()
	return strings.ReplaceAll(contents(t, "../docs/formats.md"), "\r\n", "\n")
}

// snippetNumbers reads a snippet of the given kind, and returns its content as numbers.
// For a problem, these are the constraints at (1, 2), with matrices by rows.
func snippetNumbers(t *testing.T, kind, snippet string) (rows [][]float64) {
	t.Helper()
	switch kind {
	case "matrix":
		a, err := model.ReadMatrix(strings.NewReader(snippet))
		if err != nil {
			t.Fatal(err)
		}
		return a.Rows()
	case "dimacs":
		g, err := model.ReadGraph(strings.NewReader(snippet))
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range g.Edges {
			rows = append(rows, []float64{float64(e[0]), float64(e[1])})
		}
		return rows
	}
	m, p := load(t, snippet)
	for i, c := range p.Constraints {
		if g := value(c, []float64{1, 2}); m.Constraints[i].Order > 0 {
			rows = append(rows, m.Constraints[i].Rows(g)...)
		} else {
			rows = append(rows, g)
		}
	}
	return rows
}

func TestDocumentedSnippets(t *testing.T) {
	want := map[string][][]float64{
		"json":   {{1.75}, {2, 1}, {1, -1}, {-1, 2}, {3, 1, 2}},
		"mps":    {{9, 0, 3}},
		"lp":     {{9, 0, 3}},
		"sdpa":   {{1, 1}, {1, 2}, {0.5}},
		"cbf":    {{1, -1, 4}},
		"matrix": {{2, -0.5, 0}, {-0.5, 1, 1.5}, {0, 1.5, 3}},
		"dimacs": {{0, 1}, {1, 2}},
	}
	snippets := regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(formatsPage(t), -1)
	if len(snippets) < len(want) {
		t.Fatalf("found %d snippets", len(snippets))
	}
	for _, s := range snippets {
		if diff := cmp.Diff(want[s[1]], snippetNumbers(t, s[1], s[2]), closely); diff != "" {
			t.Errorf("%s\n%s", s[0], diff)
		}
	}
}

func TestDocumentedLimits(t *testing.T) {
	_, table, _ := strings.Cut(formatsPage(t), "## Limits")
	var got []int
	for _, cell := range regexp.MustCompile(`(?m)\| ([\d,]+) \|$`).FindAllStringSubmatch(table, -1) {
		n, _ := strconv.Atoi(strings.ReplaceAll(cell[1], ",", ""))
		got = append(got, n)
	}
	want := []int{
		text.MaxBytes >> 20, problemfile.MaxVariables, problemfile.MaxConstraints, problemfile.MaxEntries, problemfile.MaxOrder,
		formula.MaxNodes, formula.MaxDepth, jsontext.MaxDepth, problemfile.MaxNonzeros, nl.MaxRows, matrixfile.MaxOrder, dimacs.MaxVertices,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
