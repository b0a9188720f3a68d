package report

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/certificate"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/copositive"
	"github.com/copal/copal/internal/cli/experiment"
	"github.com/copal/copal/internal/cli/motzkin"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/model"
)

// solutionAt returns a solution of the file that claims its start, with every
// multiplier −1, so that a report's numbers do not depend on the solver.
func solutionAt(t *testing.T, file string) Solution {
	t.Helper()
	m, err := model.Read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Problem(nil)
	if err != nil {
		t.Fatal(err)
	}
	r := alm.Result{Status: alm.Solved, Message: "done", X: p.Start, Objective: p.Objective(p.Start), Tolerance: 1e-8, Iterations: 1, Evaluations: 7}
	r.Method, r.Radius = "m", math.Inf(1)
	r.Bound, r.ObjectiveError, r.BoundMultipliers, r.Starts = math.Inf(-1), math.Inf(1), make([]float64, len(r.X)), 1
	for _, c := range p.Constraints {
		g, mu := make([]float64, c.Cone.Dim()), make([]float64, c.Cone.Dim())
		c.Func(g, p.Start)
		mu[0] = -1
		r.Values, r.Multipliers, r.Cones = append(r.Values, g), append(r.Multipliers, mu), append(r.Cones, c.Cone)
	}
	return Solution{Model: m, Result: r, Elapsed: 1234567 * time.Nanosecond}
}

// withConstraints returns a file with the variable x = 2.
func withConstraints(constraints string) string {
	return `{"variables": [{"name": "x", "start": 2}], "minimize": "x", "constraints": [` + constraints + `]}`
}

func checkJSON(t *testing.T, r Report, want string) {
	t.Helper()
	var b bytes.Buffer
	if err := WriteJSON(&b, r); err != nil || b.String() != want+"\n" {
		t.Errorf("error %v\n got %swant %s", err, &b, want)
	}
}

// checkHas looks for each part in text, whatever the width of its columns.
func checkHas(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

const mixed = `{
	"variables": [{"name": "x", "start": 2, "lower": 2}, {"name": "y", "start": 1, "upper": 1},
		{"name": "z", "lower": 0, "upper": 0}, {"name": "free", "start": 0.25}],
	"maximize": "x + y",
	"constraints": ["0 <= x + y <= 4", {"cone": "psd", "matrix": [["x", "y"], ["y", "x"]], "name": "a\tb\u001b"}]}`

func TestSolution(t *testing.T) {
	s := solutionAt(t, mixed)
	s.Result.Residuals = alm.Residuals{Stationarity: math.NaN(), Feasibility: math.Inf(1), Complementarity: math.Copysign(0, -1)}
	checkJSON(t, s, `{"status":"solved","message":"done","objective":3,"variables":["x","y","z","free"],"x":[2,1,0,0.25],`+
		`"iterations":1,"evaluations":7,"seconds":0.001234567,"tolerance":1e-08,`+
		`"residuals":{"stationarity":null,"feasibility":null,"complementarity":0},"multipliers":[[-1,0],[[-1,0],[0,0]]],`+
		`"bound_multipliers":[0,0,0,0],"objective_error":null,"scope":"local","method":"m","bound":null,"radius":null,"starts":1,"prices":[-1,null]}`)

	s.Result.Residuals = alm.Residuals{Stationarity: 1e-9}
	want := `solved: done. Scope local, method m.
1 iteration and 7 evaluations in 1.23ms.
Stationarity 1e-09, feasibility 0, complementarity 0; tolerance 1e-08.

objective   3

variable   value
x          2 (lower bound)
y          1 (upper bound)
z          0 (fixed)
free       0.25

constraint        slack   multiplier   right-hand side   price
0 <= x + y <= 4   [3 1]   [-1 0]       [0 4]             -1
a b               1       [-1 0]
                          [0 0]
`
	if got := s.Text(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSlack(t *testing.T) {
	for constraint, want := range map[string]string{
		`"x >= 0.5"`:     "1.5",
		`"x <= 0.5"`:     "-1.5",
		`"x == 0.5"`:     "-1.5",
		`"log(-x) >= 0"`: "undefined",
		`{"cone": "nonnegative", "vector": [3, "x", 4]}`:                   "2",
		`{"cone": "second-order", "vector": ["4*x", 3, 4]}`:                "3",
		`{"cone": "second-order", "vector": ["-2*x", 3]}`:                  "-5",
		`{"cone": "exponential", "vector": [0, "x", 7]}`:                   "5",
		`{"cone": "exponential", "vector": [0, 0, "x"]}`:                   "0",
		`{"cone": "power", "alpha": 0.25, "vector": ["8*x", 1, -0.5]}`:     "1.5",
		`{"cone": "power", "alpha": 0.25, "vector": ["-x", 1, 0]}`:         "-2",
		`{"cone": "psd", "matrix": [["x", 3], [3, "x"]]}`:                  "-1",
		`{"cone": "copositive", "matrix": [["x", -3], [-3, "x"]]}`:         "-0.5",
		`{"cone": "completely-positive", "matrix": [["-x", 0], [0, "x"]]}`: "-2",
	} {
		if got := solutionAt(t, withConstraints(constraint)).slack(t.Context(), 0); got != want {
			t.Errorf("the slack of %s at x = 2 is %s, want %s", constraint, got, want)
		}
	}
}

func TestUnprovedSlackSaysSo(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := simplexMinimum(ctx, testmatrix.RandomGraph(rand.New(rand.NewPCG(1, 1)), 200, 0.9, 1)); !strings.HasPrefix(got, "at most ") {
		t.Errorf("got %q", got)
	}
}

func TestFactors(t *testing.T) {
	s := solutionAt(t, withConstraints(`"x >= 0", {"cone": "completely-positive", "matrix": [["2*x", 0], [0, 0]]}`))
	checkHas(t, s.Text(), "2: completely-positive is Σ vvᵀ over these v: [2 0]")
	if data, err := s.MarshalJSON(); err != nil || !bytes.Contains(data, []byte(`"factors":[null,[[2,0]]]`)) {
		t.Errorf("error %v in %s", err, data)
	}
}

func TestLongListsAreCut(t *testing.T) {
	long := `{"cone": "nonnegative", "name": "` + strings.Repeat("n", 99) + `", "vector": ["x", 2, 2, 2, 2, 2, 2]}`
	text := solutionAt(t, withConstraints(long+strings.Repeat(`, "x >= 0"`, maxRows+4))).Text()
	checkHas(t, text, " "+strings.Repeat("n", maxName-1)+"… 2 of norm 1", "105 constraints.", "… and 85 more")
}

func TestAdvice(t *testing.T) {
	s := solutionAt(t, withConstraints(`{"cone": "copositive", "matrix": [["x"]]}`))
	for status, want := range map[alm.Status]string{
		alm.Infeasible: "negative slack", alm.Unbounded: "missing bound", alm.Stalled: "-starts", alm.IterationLimit: "-iterations",
		alm.TimeLimit: "more time", alm.Interrupted: "best point", alm.EvaluationError: `"start"`,
	} {
		s.Result.Status = status
		checkHas(t, s.Text(), status.String()+": done.", "What to try:", want)
	}
	for name, want := range map[string]string{"copositive": "need not be copositive", "completely-positive": "a better point may exist"} {
		s = solutionAt(t, withConstraints(`{"cone": "`+name+`", "matrix": [["x"]]}`))
		s.Grid = true
		checkHas(t, s.Text(), want)
	}
}

func TestIterations(t *testing.T) {
	s := solutionAt(t, mixed)
	history := []alm.Iteration{
		{Number: 1, Objective: -2, Stationarity: 0.1, Violation: 0.2, Gap: 0.3, Rho: 10, Evaluations: 5},
		{Number: 2, Objective: -3, Rho: 100, Evaluations: 9},
	}
	var rows strings.Builder
	progress := Residuals{s.Model}
	write := progress.Table(&rows)
	write(history[0])
	write(history[1])
	checkHas(t, rows.String(), "evaluations 1 2 1.00e-01 2.00e-01 3.00e-01 1e+01 5 2 3 0.00e+00")
	checkHas(t, progress.Line(history[0])+".", "iteration 1, objective 2, residual 3.0e-01.")
	checkHas(t, progress.Line(history[1]), "objective 3, residual 0.0e+00")
	checkHas(t, string(progress.Plot("<a>", s.Result, history)), "&lt;a&gt;: solved", "stationarity", "violation", "cone gap", "tolerance")
	if svg := progress.Plot("a", s.Result, history[1:]); bytes.Contains(svg, []byte("cone gap")) {
		t.Error("a gap that is always 0 is drawn")
	}
}

func TestSearch(t *testing.T) {
	s := solutionAt(t, mixed)
	history := []alm.Iteration{{Number: 1, Objective: math.Inf(1), Bound: -0.75}, {Number: 9, Objective: -0.25, Bound: -0.5}}
	var rows strings.Builder
	search := Search{s.Model}
	write := search.Table(&rows)
	write(history[0])
	write(history[1])
	checkHas(t, rows.String(), "best value upper bound gap 1 -Inf 0.75 +Inf 9 0.25 0.5 2.50e-01")
	checkHas(t, search.Line(history[1]), "best value 0.25, upper bound 0.5, gap 2.5e-01")
	checkHas(t, string(search.Plot("<a>", s.Result, history)), "&lt;a&gt;: solved", ">best value<", ">upper bound<", ">0.3<", ">0.8<", ">gap<")
}

func TestCheck(t *testing.T) {
	c := Check{copositive.Result{Verdict: copositive.Undecided, Minimum: 0.5, LowerBound: -1, Minimizer: []float64{0.25, 0, 0.75}}, time.Second}
	checkJSON(t, c, `{"verdict":"undecided","minimum":0.5,"lower_bound":-1,"minimizer":[0.25,0,0.75],"seconds":1}`)
	checkHas(t, c.Text(), "undecided:", "between -1 and 0.5", "stopped after 1s", "1 0.25 3 0.75")
	c.Result.Verdict, c.Result.Minimum, c.Result.LowerBound = copositive.Copositive, -1e-17, -1e-17
	checkHas(t, c.Text(), "simplex is -1e-17", "counts as 0", "took 1s")
}

func TestGraph(t *testing.T) {
	g := Graph{motzkin.Clique, motzkin.Set{Vertices: []int{0, 4}, UpperBound: 3}, time.Second}
	checkJSON(t, g, `{"status":"undecided","size":2,"upper_bound":3,"vertices":[1,5],"seconds":1}`)
	checkHas(t, g.Text(), "undecided: the clique number is between 2 and 3", "clique: 1 5")
	g.Kind, g.Set.UpperBound = motzkin.StableSet, 2
	checkHas(t, g.Text(), "solved: the stability number is 2", "stable set: 1 5")
}

func TestExperiment(t *testing.T) {
	run := func(order int, s cone.Strategy, status alm.Status, seconds time.Duration) experiment.Run {
		return experiment.Run{Problem: "cq", Method: experiment.Method{Order: order, Strategy: s}, Level: 7, Elapsed: seconds * time.Second, Result: alm.Result{
			Status: status, Iterations: 4, Tolerance: 1e-5, Multipliers: [][]float64{{-1}}, Last: alm.Iteration{Gradient: 0.5, Violation: 0.25, Failures: 3},
		}}
	}
	e := Experiment{Seed: 9, Runs: []experiment.Run{
		run(1, cone.Proposed, alm.Solved, 2), run(1, cone.Adaptive, alm.Solved, 1), run(2, cone.Proposed, alm.Stalled, 1),
		run(1, cone.Proposed, alm.Stalled, 3), run(1, cone.Adaptive, alm.Solved, 4),
	}}
	checkHas(t, e.Text(), "cq 1 proposed 5.00e-01 2.50e-01 7 4 3 2.000000 0.500000 solved", "generated afresh", "seed 9",
		"proposed published, tolerance 1e-05 1 of 3 20 of 28 adaptive default, tolerance 1e-05 2 of 2 -")
	checkHas(t, string(ProfilePlot(e.Runs)), "m = 1", "m = 2", "proposed", "adaptive")
	checkHas(t, fmt.Sprint(contenders(e.Runs, 1)), "[{proposed [2 +Inf]} {adaptive [1 4]}]")

	checkJSON(t, Experiment{}, "[]")
	checkJSON(t, Experiment{Runs: e.Runs[:1]}, `[{"problem":"cq","m":1,"strategy":"proposed","status":"solved","message":"","objective":0,"x":[],`+
		`"iterations":4,"evaluations":0,"seconds":2,"tolerance":1e-05,"residuals":{"stationarity":0,"feasibility":0,"complementarity":0},`+
		`"multipliers":[[[-1]]],"gradient":0.5,"violation":0.25,"r":7,"fails":3}]`)
}

func TestVerification(t *testing.T) {
	v := Verification{Facts: certificate.Report{Proved: []string{"one"}, Checked: []string{"two"}}}
	checkHas(t, v.Text(), "valid: ", "Proved in exact arithmetic: one Checked in floating point only: two")
	checkJSON(t, Verification{Err: fmt.Errorf("%w: a sign is wrong", certificate.ErrInvalid)},
		`{"status":"invalid","message":"a sign is wrong","proved":[],"checked":[]}`)
	checkHas(t, Verification{Err: context.Canceled}.Text(), "undecided: ")
}
