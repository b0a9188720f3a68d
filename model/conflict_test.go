package model_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

func infeasibleResult(t *testing.T, file string) (*model.Model, alm.Result) {
	t.Helper()
	m, err := model.Read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	r, err := m.Solve(t.Context(), nil, nil)
	if err != nil || r.Status != alm.Infeasible {
		t.Fatalf("%v (%s), error %v", r.Status, r.Message, err)
	}
	return m, r
}

func conflictOf(t *testing.T, file string) model.Conflict {
	t.Helper()
	m, r := infeasibleResult(t, file)
	c, err := m.Conflict(t.Context(), nil, r)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestConflict(t *testing.T) {
	const xyz = `{"variables": [{"name": "x", "lower": 0, "upper": 2}, {"name": "y", "lower": 0, "upper": 9}, "z", "idle"], "minimize": "x + y", `
	for name, test := range map[string]struct {
		file string
		want model.Conflict
	}{
		"rows and a bound": {
			xyz + `"constraints": ["x + z <= 50", "x + y >= 5", "z == y", "1 <= z <= 2.5"]}`,
			model.Conflict{Constraints: []int{1, 2, 3}, Names: []string{"x + y >= 5", "z == y", "1 <= z <= 2.5"}, Upper: []string{"x"}, Proved: true},
		},
		"a row without variables": {
			xyz + `"constraints": ["x + z <= 5", "1 >= 2"]}`,
			model.Conflict{Constraints: []int{1}, Names: []string{"1 >= 2"}, Proved: true},
		},
		"a cone": {
			xyz + `"constraints": ["z <= 7", {"cone": "second-order", "vector": [1, "y", "z"]}, "y - z <= 4", "z >= 2 + x"]}`,
			model.Conflict{Constraints: []int{1, 3}, Names: []string{"constraint 2 (second-order)", "z >= 2 + x"}, Lower: []string{"x"}, Proved: true},
		},
		"curved rows": {
			xyz + `"constraints": ["x*y <= 30", "y^2 + z^2 <= 1", "exp(x) >= 2", "y + z >= 2"]}`,
			model.Conflict{Constraints: []int{1, 3}, Names: []string{"y^2 + z^2 <= 1", "y + z >= 2"}},
		},
		"the rows of an LP file": {
			"Minimize\n x\nSubject To\n spare: x + y <= 20\n demand: x + y >= 8\n balance: x - y = 0\n other: x - w >= -3\nBounds\n y <= 3\nEnd\n",
			model.Conflict{Constraints: []int{1, 2}, Names: []string{"demand", "balance"}, Upper: []string{"y"}, Proved: true},
		},
	} {
		test.want.Irreducible = true
		if diff := cmp.Diff(test.want, conflictOf(t, test.file)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

// plantConflict returns a file whose only conflict is the returned rows. These are a cycle
// x₀ ≥ x₁ + d, x₁ ≥ x₂ + d, …, and every other row has a free variable of its own.
func plantConflict(rng *rand.Rand, rows, size int) (file string, planted []int) {
	variables, constraints := make([]string, rows), make([]string, rows)
	order := rng.Perm(rows)
	for k, row := range order {
		variables[k] = fmt.Sprint("x", k)
		scale := []float64{1e-3, 1, 1e3}[rng.IntN(3)]
		if k < size {
			constraints[row] = fmt.Sprintf("%v*(x%d - x%d) >= %v", scale, k, (k+1)%size, scale*(0.1+rng.Float64()))
		} else {
			constraints[row] = fmt.Sprintf("%v*x%d + %.2f*x%d %s %.2f", scale, k, scale*rng.Float64(), rng.IntN(k), []string{"<=", ">=", "=="}[k%3], rng.NormFloat64())
		}
	}
	text, _ := json.Marshal(map[string]any{"variables": variables, "minimize": "x0^2", "constraints": constraints})
	return string(text), slices.Sorted(slices.Values(order[:size]))
}

func TestPlantedConflicts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 8 {
		file, want := plantConflict(rng, 20+rng.IntN(100), 2+rng.IntN(12))
		if c := conflictOf(t, file); !slices.Equal(c.Constraints, want) || !c.Irreducible || !c.Proved {
			t.Errorf("got %+v, want the rows %v", c, want)
		}
	}
}

func TestConflictIsHonestWhenStopped(t *testing.T) {
	file, planted := plantConflict(rand.New(rand.NewPCG(3, 4)), 30, 4)
	m, r := infeasibleResult(t, file)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c, err := m.Conflict(ctx, nil, r)
	missing := func(row int) bool { return !slices.Contains(c.Constraints, row) }
	if err != nil || c.Irreducible || slices.ContainsFunc(planted, missing) || !strings.Contains(c.String(), "perhaps fewer") {
		t.Errorf("got %v, error %v; want a set with the rows %v that is not called irreducible", c, err, planted)
	}
}

func TestConflictNeedsAnInfeasibleResultOfTheModel(t *testing.T) {
	m, _ := infeasibleResult(t, `{"variables": ["x"], "minimize": "x", "constraints": ["x >= 1", "x <= 0"]}`)
	for want, r := range map[string]alm.Result{"this one is solved": {Status: alm.Solved}, "has 0 variables": {Status: alm.Infeasible}} {
		if _, err := m.Conflict(t.Context(), nil, r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

// From −1.5 the violation falls to a local minimum at −1, but the row holds from 2.2 on.
func TestNoConflictBehindALocalMinimum(t *testing.T) {
	m, err := model.Read(strings.NewReader(`{"variables": [{"name": "x", "start": -1.5, "lower": -2, "upper": 9}], "minimize": "x", "constraints": ["x^3 - 3*x >= 4"]}`))
	if err != nil {
		t.Fatal(err)
	}
	c, err := m.Conflict(t.Context(), nil, alm.Result{Status: alm.Infeasible, X: []float64{-1}})
	if err != nil || len(c.Constraints) > 0 || !strings.Contains(c.String(), "more starts") {
		t.Errorf("got %v and the error %v", c, err)
	}
}
