package model_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/model"
	"github.com/copal/copal/symmat"
)

var closely = cmpopts.EquateApprox(1e-15, 0)

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func load(t *testing.T, file string) (*model.Model, alm.Problem) {
	t.Helper()
	m, err := model.Read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Problem(nil)
	if err != nil {
		t.Fatal(err)
	}
	return m, p
}

func value(c alm.Constraint, x []float64) []float64 {
	g := make([]float64, c.Cone.Dim())
	c.Func(g, x)
	return g
}

func TestFormat1AlwaysOpens(t *testing.T) {
	m, p := load(t, contents(t, "testdata/format1.json"))
	inf, gradient := math.Inf(1), make([]float64, 3)
	p.Gradient(gradient, p.Start)
	got := [][]float64{p.Start, p.Lower, p.Upper, {p.Objective(p.Start)}, gradient}
	if diff := cmp.Diff([][]float64{{0.5, 2, 0}, {0, -inf, -inf}, {5, inf, inf}, {-0.25}, {-3, -3, -math.Pi / 10}}, got, closely); diff != "" {
		t.Errorf("start, bounds, negated objective and gradient:\n%s", diff)
	}
	if m.Name != "format 1" || !strings.HasPrefix(m.Description, "Uses") || !m.Maximize || !cmp.Equal(m.Variables, []string{"x", "y", "z"}) {
		t.Errorf("got %+v", m)
	}

	type constraint struct {
		model.Constraint
		Label, Type string
		Affine      bool
		Value       []float64
	}
	const r = math.Sqrt2
	want := []constraint{
		{model.Constraint{Text: "x*y >= 0.25", Cone: "nonnegative"}, "x*y >= 0.25", "cone.Nonnegative", false, []float64{0.75}},
		{model.Constraint{Text: "x <= y", Cone: "nonnegative"}, "x <= y", "cone.Nonnegative", true, []float64{1.5}},
		{model.Constraint{Text: "x + y == 1", Cone: "zero"}, "x + y == 1", "cone.Zero", true, []float64{1.5}},
		{model.Constraint{Text: "1 <= x + y <= 4", Cone: "nonnegative"}, "1 <= x + y <= 4", "cone.Nonnegative", true, []float64{1.5, 1.5}},
		{model.Constraint{Cone: "zero"}, "", "cone.Zero", false, []float64{1, 2, 1, 0, 0, 1, 0}},
		{model.Constraint{Cone: "nonnegative"}, "", "cone.Nonnegative", false, []float64{0, 0, 0, 0, 1, 0, 0}},
		{model.Constraint{Name: "radius", Cone: "second-order"}, "radius", "cone.SecondOrder", true, []float64{3, 0.5, 2}},
		{model.Constraint{Cone: "exponential"}, "", "cone.Exponential", true, []float64{0.5, 1, 2}},
		{model.Constraint{Cone: "power"}, "", "cone.Power", true, []float64{0.5, 2, 0}},
		{model.Constraint{Cone: "psd", Order: 3}, "", "*cone.PSD", false, []float64{0.5, r, 2, r, -2 * r, 7}},
		{model.Constraint{Cone: "copositive", Order: 2}, "", "*cone.Polyhedral", true, []float64{0.5, -r, 2}},
		{model.Constraint{Cone: "completely-positive", Order: 1}, "", "*cone.Polyhedral", true, []float64{2}},
	}
	var constraints []constraint
	for i, c := range p.Constraints {
		constraints = append(constraints, constraint{m.Constraints[i], c.Name, fmt.Sprintf("%T", c.Cone), c.Affine, value(c, p.Start)})
	}
	if diff := cmp.Diff(want, constraints, closely); diff != "" {
		t.Fatal(diff)
	}
	if k := p.Constraints[8].Cone; k != (cone.Power{Alpha: 0.25}) {
		t.Errorf("the power cone is %v", k)
	}
}

// The matrix [1 2; 2 1] is copositive, and not completely positive.
func TestCopositiveConesAreNotSwapped(t *testing.T) {
	for name, inside := range map[string]bool{"copositive": true, "completely-positive": false} {
		_, p := load(t, `{"variables": ["x"], "minimize": 0, "constraints": [{"cone": "`+name+`", "matrix": [[1, 2], [2, 1]]}]}`)
		c := p.Constraints[0]
		polar := value(c, p.Start)
		c.Cone.ProjectPolar(polar, polar)
		if got := cmp.Equal(polar, make([]float64, 3), cmpopts.EquateApprox(0, 1e-12)); got != inside {
			t.Errorf("%s: the polar part is %v", name, polar)
		}
	}
}

func TestPackingIsThatOfSymmat(t *testing.T) {
	m, p := load(t, `{"variables": ["x"], "minimize": 0, "constraints": [{"cone": "psd", "matrix": [[1, 2, 3], [2, 4, 5], [3, 5, 6]]}, "x >= 0"]}`)
	rows, want := [][]float64{{1, 2, 3}, {2, 4, 5}, {3, 5, 6}}, make([]float64, 6)
	a, err := symmat.FromRows(rows)
	if err != nil {
		t.Fatal(err)
	}
	a.Pack(want)
	if diff := cmp.Diff(want, value(p.Constraints[0], p.Start)) + cmp.Diff(rows, m.Constraints[0].Rows(want), closely); diff != "" {
		t.Error(diff)
	}
	if m.Constraints[0].Rows(want[:5]) != nil || m.Constraints[1].Rows(want[:1]) != nil {
		t.Error("Rows shaped a slice of the wrong length, or a vector")
	}
}

func TestProblemsAreIndependent(t *testing.T) {
	m, first := load(t, `{"variables": [{"name": "x", "lower": -1}], "minimize": 0, "constraints": [{"cone": "copositive", "matrix": [["x"]]}]}`)
	first.Start[0], first.Lower[0], first.Constraints[0].Func, m.Constraints = 7, 7, nil, nil
	second, err := m.Problem(nil)
	if err != nil || second.Start[0] != 0 || second.Lower[0] != -1 || second.Upper != nil ||
		second.Constraints[0].Func == nil || second.Constraints[0].Cone == first.Constraints[0].Cone {
		t.Errorf("got %+v, %v", second, err)
	}
	if _, err := m.Problem(&cone.CopositiveOptions{Strategy: 99}); err == nil || !strings.HasPrefix(err.Error(), "model: constraint 1: ") {
		t.Errorf("bad options gave %v", err)
	}
}

func TestEveryTestProblemOpens(t *testing.T) {
	paths, _ := filepath.Glob("../testdata/*/*.json")
	if len(paths) < 100 {
		t.Fatalf("found only %d files", len(paths))
	}
	for _, path := range paths {
		if filepath.Base(path) == "minima.json" {
			continue
		}
		if _, err := model.Read(strings.NewReader(contents(t, path))); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestLargeSparseProblem(t *testing.T) {
	n := 100_000
	if testing.Short() {
		n = 2000
	}
	var variables, terms, constraints []string
	for i := range n {
		variables = append(variables, fmt.Sprintf(`{"name": "x%d", "start": 2}`, i))
		terms = append(terms, fmt.Sprintf("x%d^2", i))
		if i%2 == 1 {
			constraints = append(constraints, fmt.Sprintf(`"x%d^3/x%d >= 1"`, i-1, i))
		}
	}
	file := fmt.Sprintf(`{"variables": [%s], "minimize": "%s", "constraints": [%s]}`,
		strings.Join(variables, ","), strings.Join(terms, "+"), strings.Join(constraints, ","))

	before := liveBytes()
	m, p := load(t, file)
	if each := (liveBytes() - before) / n; each > 1200 {
		t.Errorf("the model keeps %d bytes for each variable", each)
	}
	runtime.KeepAlive(m)
	runtime.KeepAlive(file)

	gradient := make([]float64, n)
	p.Gradient(gradient, p.Start)
	for _, c := range p.Constraints {
		c.Adjoint(gradient, p.Start, value(c, p.Start)) // 3·(6, −2)
	}
	for i := 0; i < n; i += 2 {
		if gradient[i] != 4+18 || gradient[i+1] != 4-6 {
			t.Fatalf("entries %d and %d are %v", i, i+1, gradient[i:i+2])
		}
	}
}

func liveBytes() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // The first leaves what the pools held.
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestErrors(t *testing.T) {
	for name, read := range map[string]func(io.Reader) error{
		"Read":       func(r io.Reader) error { _, err := model.Read(r); return err },
		"ReadMatrix": func(r io.Reader) error { _, err := model.ReadMatrix(r); return err },
		"ReadGraph":  func(r io.Reader) error { _, err := model.ReadGraph(r); return err },
	} {
		var fault *model.ParseError
		if err := read(strings.NewReader("\r\n  what")); !errors.As(err, &fault) || fault.Line != 2 || !strings.Contains(fault.Excerpt, "what") {
			t.Errorf("%s of a word: %#v", name, err)
		}
		if err := read(bytes.NewReader(nil)); !errors.As(err, &fault) || err.Error() != "model: the file is empty" {
			t.Errorf("%s of nothing: %v", name, err)
		}
		if err := read(iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) || !strings.HasPrefix(err.Error(), "model: ") {
			t.Errorf("%s of a failing reader: %v", name, err)
		}
	}
}
