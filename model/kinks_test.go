package model_test

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/alm"
)

func TestSolutionsOnKinks(t *testing.T) {
	const xy = `{"variables": [{"name": "x", "start": 5}, {"name": "y", "start": -3, "upper": 7}], `
	for _, c := range []struct {
		file        string
		objective   float64
		x           []float64
		multipliers [][]float64
	}{
		{xy + `"minimize": "abs(x - 1) + abs(x - 2) + abs(x - 9) + 3*abs(y - x)"}`, 8, []float64{2, 2}, nil},
		{xy + `"minimize": "max(abs(x), abs(x + y - 3), abs(x + 2*y - 2))"}`, 1, []float64{1, 1}, nil},
		{xy + `"minimize": "max(x^2, (x - 2)^2) + max(0, 1 - min(y, 2 - y))"}`, 1, []float64{1, 1}, nil},
		{xy + `"minimize": "(abs(x - 1) + abs(y) + 1)^2"}`, 1, []float64{1, 0}, nil},
		{xy + `"minimize": "abs(abs(x) - 1) + abs(y - 1) + max(0, -1 - 2*x)"}`, 0, []float64{1, 1}, nil},
		{xy + `"maximize": "y/2 - 2*abs(x - 3)"}`, -3.5, []float64{3, 7}, nil},
		{xy + `"maximize": "min(x, 2*y)", "constraints": ["x + y == 3"]}`, -2, []float64{2, 1}, [][]float64{{2.0 / 3}}},
		{xy + `"minimize": "(x - 3)^2 + (y - 1)^2", "constraints": ["abs(x) + abs(y) <= 1"]}`, 5, []float64{1, 0}, [][]float64{{-4}}},
		{xy + `"minimize": "x + y", "constraints": ["1 <= min(x, y/2)", {"cone": "second-order", "vector": [9, "x"]}]}`, 3, []float64{1, 2}, [][]float64{{-3}, {0, 0}}},
	} {
		m, p := load(t, c.file)
		var warm *alm.Result
		for range 2 { // The second solve starts from the first.
			r, err := m.Solve(t.Context(), nil, &alm.Options{Warm: warm})
			if err != nil || r.Status != alm.Solved {
				t.Fatalf("%s: %v, %v", c.file, r.Message, err)
			}
			diff := cmp.Diff([][]float64{c.x, {c.objective}}, [][]float64{r.X, {r.Objective}}, roughly)
			for i, g := range p.Constraints {
				diff += cmp.Diff(c.multipliers[i], r.Multipliers[i], roughly) + cmp.Diff(value(g, r.X), r.Values[i])
			}
			n := len(p.Constraints)
			if diff != "" || r.Objective != p.Objective(r.X) || len(r.BoundMultipliers) != 2 || len(r.Multipliers) != n || len(r.Values) != n || len(r.Cones) != n {
				t.Errorf("%.200s: got %+v\n%s", c.file, r, diff)
			}
			warm = &r
		}
	}
}

func TestVerdictsWithKinks(t *testing.T) {
	m, _ := load(t, `{"variables": ["x"], "minimize": "x", "constraints": ["abs(x - 3) + abs(x) <= 1"]}`)
	r, err := m.Solve(t.Context(), nil, nil)
	if err != nil || r.Status != alm.Infeasible || len(r.Farkas) > 1 || r.Residuals.Feasibility < 2-1e-9 {
		t.Errorf("got %+v, %v", r, err)
	}
	m, _ = load(t, `{"variables": ["x"], "minimize": "abs(x) - 2*x"}`)
	r, err = m.Solve(t.Context(), nil, nil)
	if err != nil || r.Status != alm.Unbounded || len(r.X) != 1 || r.Ray != nil && (len(r.Ray) != 1 || r.Ray[0] <= 0) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestErrorsSpeakOfTheFileAlone(t *testing.T) {
	m, _ := load(t, `{"variables": ["x"], "minimize": "abs(x)", "constraints": ["x >= 1"]}`)
	for want, opt := range map[string]*alm.Options{
		"must be 1 finite numbers, like Start": {Warm: &alm.Result{X: []float64{math.NaN()}}},
		"the problem has 1 constraint":         {Warm: &alm.Result{X: []float64{0}, Multipliers: make([][]float64, 2)}},
		"Tolerance":                            {Tolerance: -1},
	} {
		if _, err := m.Solve(t.Context(), nil, opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAMPLSolutionOnAKinkIsSolved(t *testing.T) {
	m, _ := load(t, contents(t, "testdata/kinks.nl"))
	r, err := m.Solve(t.Context(), nil, nil)
	if err != nil || r.Status != alm.Solved {
		t.Fatalf("got %v: %s, %v", r.Status, r.Message, err)
	}
	if diff := cmp.Diff([][]float64{{1, 0}, {1}, {-1}}, [][]float64{r.X, {r.Objective}, r.Multipliers[0]}, roughly); diff != "" {
		t.Error(diff)
	}
}
