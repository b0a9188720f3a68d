package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

func jsonOf(t *testing.T, r Report) string {
	t.Helper()
	var b strings.Builder
	if err := WriteJSON(&b, r); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestBoundHasTheSignOfTheFile(t *testing.T) {
	s := solutionAt(t, mixed)
	s.Result.Bound, s.Result.ObjectiveError, s.Result.BoundMultipliers = -3.25, 1e-9, []float64{-2, 0.5, 0, 0}
	checkHas(t, jsonOf(t, s), `"objective":3,`, `"bound_multipliers":[-2,0.5,0,0],"objective_error":1e-09,`, `"bound":3.25,`)
	checkHas(t, s.Text(), "objective 3 estimated error 1e-09 upper bound 3.25 (gap 0.25)", "bound multiplier x 2 (lower bound) -2 y 1 (upper bound) 0.5")

	s = solutionAt(t, withConstraints(""))
	s.Result.Bound, s.Result.Scope, s.Result.Radius = 1.5, alm.Global, 2e6
	checkHas(t, jsonOf(t, s), `"objective":2,`, `"scope":"global","method":"m","bound":1.5,"radius":2e+06`)
	checkHas(t, s.Text(), "solved: done. Scope global, lower bound 1.5, radius 2e+06, method m.", "objective 2 lower bound 1.5 (gap 0.5)")
}

func TestRay(t *testing.T) {
	s := solutionAt(t, mixed)
	s.Result.Status = alm.Unbounded
	checkHas(t, s.Text(), "The objective rises without limit.")
	s.Result.Ray = []float64{1, -0.5, 0, 0}
	checkHas(t, jsonOf(t, s), `"ray":[1,-0.5,0,0]`)
	checkHas(t, s.Text(), "value ray x 2 (lower bound) 1 y 1 (upper bound) -0.5", "objective rises without limit as t grows", "move along the ray")
	s.Model.Maximize = false
	checkHas(t, s.Text(), "objective falls without limit as t grows")
}

func TestFarkas(t *testing.T) {
	s := solutionAt(t, mixed)
	s.Result.Status, s.Result.Farkas = alm.Infeasible, [][]float64{{0, -4}, {-7, 0, 0}}
	s.Result.Bound = 1e7
	checkHas(t, s.Text(), "objective 3 variable")
	checkHas(t, jsonOf(t, s), `"farkas":[[0,-4],[[-7,0],[0,0]]]`)
	checkHas(t, s.Text(), "Farkas multiplier 0 <= x + y <= 4 [3 1] [0 -4] a b 1 [-7 0] [0 0]", "cannot all hold", "relax one")

	s.Conflict = &model.Conflict{Constraints: []int{1}, Names: []string{"a\nb"}, Lower: []string{"x"}, Proved: true}
	checkHas(t, jsonOf(t, s), `"conflict":[1],"conflict_lower":["x"],"conflict_upper":[],"conflict_proved":true,"conflict_irreducible":false`)
	checkHas(t, s.Text(), "Conflict: ", "a\ufffdb the lower bound of x")
}

func TestInertVariablesAreNamed(t *testing.T) {
	s := solutionAt(t, `{"variables": ["a", "b", "c", "d", "e", "f", "g", "h"], "minimize": "b"}`)
	s.Result.Inert = []int{0, 2, 3, 4, 5, 6, 7}
	checkHas(t, jsonOf(t, s), `"inert":[0,2,3,4,5,6,7]`)
	checkHas(t, s.Text(), "mean nothing: a, c, d, e, f, g, and 1 more.")
}

func TestSkippedStartsAreCounted(t *testing.T) {
	s := solutionAt(t, mixed)
	s.Starts, s.Result.Starts = 16, 3
	checkHas(t, s.Text(), "Only 3 of the 16 starts ran.")
	checkHas(t, jsonOf(t, s), `"starts":3`)
	if s.Result.Starts = 16; strings.Contains(s.Text(), "starts ran") {
		t.Errorf("all starts ran, and the report is\n%s", s.Text())
	}
}

func TestLongTablesShowTheRowsThatMatter(t *testing.T) {
	const n = 2000
	variables, constraints := make([]string, n), make([]string, n)
	for i := range n {
		variables[i], constraints[i] = fmt.Sprintf(`{"name": "x%d", "start": %d, "lower": 0}`, i, i), fmt.Sprintf(`"x%d >= 0"`, i)
	}
	s := solutionAt(t, `{"minimize": "x0", "variables": [`+strings.Join(variables, ",")+`], "constraints": [`+strings.Join(constraints, ",")+`]}`)
	r := &s.Result
	r.Multipliers[1500][0] = -9
	checkHas(t, s.Text(), "2000 variables, from 0 to 1999, with 1 on a bound. The first: variable value x0 0 (lower bound) x1 1",
		"largest multipliers: constraint slack multiplier right-hand side price x1500 >= 0 1500 -9 0 9 x0 >= 0 0 -1", "… and 1980 more")
	if lines := strings.Count(s.Text(), "\n"); lines > 60 {
		t.Errorf("the report has %d lines", lines)
	}

	r.Status, r.Residuals.Feasibility, r.Values[700][0], r.Values[900][0] = alm.Stalled, 5, -5, math.NaN()
	checkHas(t, s.Text(), "broken most: constraint slack multiplier right-hand side price x900 >= 0 undefined -1 0 1 x700 >= 0 -5 -1")

	r.Status = alm.Unbounded
	checkHas(t, s.Text(), "The largest: variable value x1999 1999")
	r.Ray = make([]float64, n)
	r.Ray[1200] = -1
	checkHas(t, s.Text(), "along the ray: variable value ray x1200 1200 -1")
}

// rowsFile returns an AMPL file that minimizes x from 5, subject to x ≥ i in each row i.
func rowsFile(n int) string {
	var bodies, limits, terms strings.Builder
	for i := range n {
		fmt.Fprintf(&bodies, "C%d\nn0\n", i)
		fmt.Fprintf(&limits, "2 %d\n", i)
		fmt.Fprintf(&terms, "J%d 1\n0 1\n", i)
	}
	return fmt.Sprintf("g3 1 1 0\n1 %d 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n%[1]d 1\n0 0\n0 0 0 0 0\n%sO0 0\nn0\nx1\n0 5\nr\n%sb\n3\nk0\n%sG0 1\n0 1\n",
		n, &bodies, &limits, &terms)
}

func TestAMPLRows(t *testing.T) {
	s := solutionAt(t, rowsFile(2))
	checkHas(t, jsonOf(t, s), `"rows":["c1","c2"],"duals":[1,0]`)
	checkHas(t, s.Text(), "row slack dual c1 5 1 c2 4 0")
	checkHas(t, s.Summary(), "solved: done", "7 evaluations", "The objective is 5.")

	s = solutionAt(t, rowsFile(3000))
	s.Result.Multipliers[0][2500] = -4
	checkHas(t, s.Text(), "3000 rows. Those with the largest duals: row slack dual c2501 -2495 4 c1 5 1", "… and 2980 more")
	s.Result.Status, s.Result.Residuals.Feasibility = alm.TimeLimit, 2994
	checkHas(t, s.Text(), "broken most: row slack dual c3000 -2994 0 c2999 -2993 0")
}
