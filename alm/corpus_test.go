package alm_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/model"
	"github.com/copal/copal/simplexgrid"
	"github.com/copal/copal/testproblems"
)

// A sample is a problem file with what is known of its answer.
type sample struct {
	model     *model.Model
	Reference struct {
		Status        string
		Objective     *float64
		GridObjective *float64  `json:"grid_objective"`
		Others        []float64 `json:"other_local_minima"`
	}
}

// load reads the files that match the patterns. A file holds a problem, or an array of them.
func load(t *testing.T, patterns ...string) (samples []sample) {
	t.Helper()
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern)
		if len(paths) == 0 {
			t.Fatalf("no file matches %s", pattern)
		}
		for _, path := range paths {
			data, err := os.ReadFile(path)
			documents := []json.RawMessage{data}
			if err == nil && data[0] == '[' {
				documents = nil
				err = json.Unmarshal(data, &documents)
			}
			for i := 0; err == nil && i < len(documents); i++ {
				var s sample
				if s.model, err = model.Read(bytes.NewReader(documents[i])); err == nil {
					err = json.Unmarshal(documents[i], &s)
				}
				if err == nil && s.model.Name == "hs098" { // It shares this local minimum with hs097.
					s.Reference.Others = []float64{4.071246356043992}
				}
				samples = append(samples, s)
			}
			if err != nil {
				t.Fatalf("%s: %v", path, err)
			}
		}
	}
	return samples
}

func (s sample) problem(t *testing.T, opt *cone.CopositiveOptions) alm.Problem {
	t.Helper()
	p, err := s.model.Problem(opt)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (s sample) isBeale() bool { return strings.HasPrefix(s.model.Name, "B-") }

func solve(t *testing.T, p alm.Problem, opt *alm.Options) alm.Result {
	t.Helper()
	r, err := alm.Solve(t.Context(), p, opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(a, b, tol float64) bool { return math.Abs(a-b) <= tol*max(1, math.Abs(b)) }

// recheck fails unless r is Solved and its optimality conditions hold when recomputed.
func (s sample) recheck(t *testing.T, p alm.Problem, r alm.Result, grid simplexgrid.Grid) {
	t.Helper()
	sets := map[int]oracle.Set{}
	for i, c := range s.model.Constraints {
		switch c.Cone {
		case "copositive":
			sets[i] = oracle.Copositive(r.Cones[i].(*cone.Polyhedral), grid)
		case "completely-positive":
			sets[i] = oracle.CompletelyPositive(r.Cones[i].(*cone.Polyhedral), grid)
		}
	}
	tol := r.Tolerance
	if strings.Contains(r.Message, "rounding error") {
		e, terms := restate.Evaluator(p), make([]float64, len(slices.Concat(r.Values...)))
		e.MoveTo(r.X)
		e.RowTerms(terms, r.X)
		tol = max(1e-14*slices.Max(r.X), 2*eval.Epsilon*linalg.NormInf(terms)) // No float64 x need do better.
	}
	if r.Status != alm.Solved {
		t.Errorf("%s: %v: %s", s.model.Name, r.Status, r.Message)
	} else if err := oracle.Recheck(p, r, max(tol, r.Tolerance), sets); err != nil {
		t.Errorf("%s: Solved, but %v", s.model.Name, err)
	}
}

func (s sample) checkObjective(t *testing.T, got float64, want *float64) {
	t.Helper()
	if s.model.Maximize {
		got = -got
	}
	if want != nil && !slices.ContainsFunc(append(s.Reference.Others, *want), func(known float64) bool { return near(got, known, 1e-6) }) {
		t.Errorf("%s: the objective is %.10g, want %.10g", s.model.Name, got, *want)
	}
}

func TestCorpus(t *testing.T) {
	for _, s := range load(t, "../testdata/nlp/*", "../testdata/conic/*", "../testdata/traps/*", "../testdata/combinatorial/*",
		"../testdata/paper/*", "../testdata/copositive/*", "../testdata/curved/*", "testdata/hock-schittkowski.json") {
		if s.isBeale() {
			continue
		}
		p := s.problem(t, nil)
		r := solve(t, p, nil)
		if want := s.Reference.Status; want == "" {
			s.recheck(t, p, r, simplexgrid.Grid{})
			s.checkObjective(t, r.Objective, s.Reference.Objective)
		} else if r.Status.String() != want {
			t.Errorf("%s: %v, want %s: %s", s.model.Name, r.Status, want, r.Message)
		}
	}
}

// The hard problems are badly scaled, degenerate or nearly infeasible. None may get a false status,
// and nearly all must get their own. No single one has to, so none keeps a safeguard alive.
func TestHardProblems(t *testing.T) {
	samples := load(t, "testdata/hard.json")
	var missed []string
	for _, s := range samples {
		p := s.problem(t, nil)
		switch r, want := solve(t, p, nil), s.Reference.Status; {
		case r.Status == alm.Stalled || r.Status == alm.IterationLimit:
			missed = append(missed, s.model.Name)
		case want == "":
			s.recheck(t, p, r, simplexgrid.Grid{})
			s.checkObjective(t, r.Objective, s.Reference.Objective)
		case r.Status.String() != want:
			t.Errorf("%s: %v, want %s: %s", s.model.Name, r.Status, want, r.Message)
		}
	}
	if 20*len(missed) > len(samples) {
		t.Errorf("%d of %d have no verdict, want at most 5%%: %v", len(missed), len(samples), missed)
	}
}

func paperGrid(s sample) simplexgrid.Grid {
	order := s.model.Constraints[0].Order
	grid, _ := simplexgrid.New(order, map[int]int{3: 15, 5: 7}[order])
	return grid
}

func TestStrategiesOnThePapersGrids(t *testing.T) {
	for _, s := range load(t, "../testdata/paper/*") {
		grid := paperGrid(s)
		for _, strategy := range []cone.Strategy{cone.Adaptive, cone.Proposed, cone.Standard} {
			if s.isBeale() || testing.Short() && grid.Order() > 3 {
				continue
			}
			p := s.problem(t, &cone.CopositiveOptions{Strategy: strategy, Grid: true, Level: grid.Level()})
			r := solve(t, p, nil)
			s.recheck(t, p, r, grid)
			s.checkObjective(t, r.Objective, s.Reference.GridObjective)

			r = solve(t, p, alm.Published(grid.Order()))
			s.recheck(t, p, r, grid)
			if k := r.Cones[0].(*cone.Polyhedral); k.Level() != grid.Level() || r.Last.Gradient > 1e-5 || r.Last.Violation > 1e-5 {
				t.Errorf("%s, %v: stopped at level %d with %+v, against the paper's rule", s.model.Name, strategy, k.Level(), r.Last)
			}
		}
	}
}

func TestBealeWithManyStarts(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes 256 solves")
	}
	for _, s := range load(t, "../testdata/paper/B-m3.json", "../testdata/copositive/B-m[35].json", "../testdata/curved/B-m4.json") {
		p := s.problem(t, nil)
		s.recheck(t, p, solve(t, p, &alm.Options{Starts: 64}), simplexgrid.Grid{})
	}
}

func TestValleyWithoutMinimizer(t *testing.T) {
	for _, s := range load(t, "../testdata/paper/B-m5.json", "../testdata/copositive/B-m8.json") {
		for _, starts := range []int{1, 8} {
			r := solve(t, s.problem(t, nil), &alm.Options{Starts: starts})
			if r.Status != alm.Stalled || !strings.Contains(r.Message, "keeps growing") || !near(r.Objective, 0.452, 1e-3) || r.Evaluations > 20_000*starts {
				t.Errorf("%s: %v at %v after %d evaluations: %s", s.model.Name, r.Status, r.Objective, r.Evaluations, r.Message)
			}
		}
	}
}

// The numbers of evaluations are the same on every machine, up to rounding, so they
// can guard the speed where a timing cannot.
func TestEvaluationsStayFew(t *testing.T) {
	samples, logSum := load(t, "../testdata/nlp/*"), 0.0
	for _, s := range samples {
		logSum += math.Log(float64(solve(t, s.problem(t, nil), nil).Evaluations))
	}
	if mean := math.Exp(logSum / float64(len(samples))); mean > 20 {
		t.Errorf("the geometric mean is %.1f evaluations, want at most 20", mean)
	}
}

// With the curvature of the rows in every step, this system takes about 80 evaluations.
func TestSystemOfEquationsTakesGaussNewtonSteps(t *testing.T) {
	const n = 100
	var variables, rows []string
	for i := range n + 2 {
		variables = append(variables, fmt.Sprintf("x%d=1", i))
		if 0 < i && i <= n {
			rows = append(rows, fmt.Sprintf("atan(sin(%d*x%d)) == 0.05*(x%d+x%d+x%d)", i%100, i, i-1, i, i+1))
		}
	}
	p := restate.Parse(t, strings.Join(variables, " "), "0", rows...)
	r := solve(t, p, nil)
	if r.Status != alm.Solved || r.Evaluations > 50 || linalg.NormInf(slices.Concat(r.Values...)) > 1e-8 {
		t.Errorf("%v after %d evaluations, with the rows at %v", r.Status, r.Evaluations, r.Values)
	}
}

// On its way to the constraints, Powell's badly scaled function passes 1e280, and each
// subproblem then lowers it by only a factor of 50.
func TestLongWayDownAnExponentialIsProgress(t *testing.T) {
	objectives := testproblems.Objectives()
	f := objectives[slices.IndexFunc(objectives, func(f testproblems.Objective) bool { return f.Name == "Pbs" })]
	instance, err := testproblems.Generate(f, 10, 1)
	if err != nil {
		t.Fatal(err)
	}
	k, _ := cone.NewCopositive(10, nil)
	if r := solve(t, instance.Problem(k), nil); r.Status != alm.Solved || !(r.Objective <= f.Func(instance.Feasible)) {
		t.Errorf("%v at %v: %s", r.Status, r.Objective, r.Message)
	}
}
