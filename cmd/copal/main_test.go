package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

const (
	circle   = `{"variables": ["x", "y"], "maximize": "x + y", "constraints": ["x^2 + y^2 <= 2"]}`
	triangle = "p edge 4 4\ne 1 2\ne 2 3\ne 1 3\ne 3 4\n" // With a tail.
)

type outcome struct {
	status         int
	stdout, stderr string
}

func copal(stdin string, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := run(args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// want checks the exit status, and that the output holds each of parts.
func (o outcome) want(t *testing.T, status int, parts ...string) outcome {
	t.Helper()
	if o.status != status || status == exitBadInput && o.stdout != "" {
		t.Errorf("exit status %d, want %d\n%s%s", o.status, status, o.stdout, o.stderr)
	}
	for _, part := range parts {
		if !strings.Contains(o.stdout+o.stderr, part) {
			t.Errorf("%q is not in\n%s%s", part, o.stdout, o.stderr)
		}
	}
	return o
}

// decode parses standard output, which must hold one JSON value and nothing else.
func decode[T any](t *testing.T, o outcome) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &value); err != nil {
		t.Fatalf("%v in\n%s%s", err, o.stdout, o.stderr)
	}
	return value
}

func checkEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-7)); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func testdata(name string) string { return filepath.Join("..", "..", "testdata", name) }

func checkAbsent(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("%s was written (%v)", path, err)
	}
}

func TestSolveJSON(t *testing.T) {
	type result struct {
		Status      string
		Objective   float64
		X           []float64
		Multipliers [][]float64
	}
	o := copal(circle, "solve", "-", "--json", "-tol=1e-9", "-v").want(t, exitYes, `"tolerance":1e-09`)
	checkEqual(t, decode[result](t, o), result{"solved", 2, []float64{1, 1}, [][]float64{{-0.5}}})
	if rows, iterations := strings.Count(o.stderr, "\n")-1, decode[struct{ Iterations int }](t, o).Iterations; rows != iterations {
		t.Errorf("%d rows for %d iterations", rows, iterations)
	}
}

// A price must be the slope of the optimum, which is linear in the right-hand side here.
func TestPricesAreSlopes(t *testing.T) {
	type result struct {
		Objective float64
		Prices    []float64
	}
	for _, goal := range []string{`"minimize": "3*x"`, `"maximize": "1 - 3*x"`} {
		for _, form := range []string{"2*x >= B", "-x <= B", "B <= 2*x", "B >= -x", "2*x == B", "B == -x", "3*x >= x + B", "B <= x <= B + 1", "B + 1 >= -x >= B"} {
			solve := func(b string) result {
				file := `{"variables": ["x"], ` + goal + `, "constraints": [{"name": "need", "comparison": "` + strings.ReplaceAll(form, "B", b) + `"}]}`
				return decode[result](t, copal(file, "solve", "-json", "-").want(t, exitYes))
			}
			at4 := solve("4")
			checkEqual(t, at4.Prices, []float64{solve("5").Objective - at4.Objective})
		}
	}
}

func TestConflict(t *testing.T) {
	const file = "min x st spare: x + y <= 9 low: x + y >= 3 high: y <= 1 bounds x <= 1 end"
	type result struct {
		Conflict []int
		Upper    []string `json:"conflict_upper"`
	}
	checkEqual(t, decode[result](t, copal(file, "solve", "-conflict", "-json", "-").want(t, exitNo)), result{[]int{1, 2}, []string{"x"}})
	copal(file, "solve", "-conflict", "-").want(t, exitNo, "\n  low\n  high\n  the upper bound of x\n")
	checkEqual(t, decode[result](t, copal(circle, "solve", "-conflict", "-json", "-").want(t, exitYes)), result{})
}

// The maximum is 8.25 at (2.5, 3.5), where only the lower limit of the second row is active.
func TestSolveMPSAndLP(t *testing.T) {
	type result struct {
		Objective       float64
		Variables, Rows []string
		X, Duals        []float64
	}
	page := strings.ReplaceAll(contentOf(t, "../../docs/formats.md"), "\r\n", "\n")
	for _, kind := range []string{"mps", "lp"} {
		_, file, _ := strings.Cut(page, "```"+kind+"\n")
		file, _, _ = strings.Cut(file, "```")
		want := result{8.25, []string{"x", "y"}, []string{"cap", "mix"}, []float64{2.5, 3.5}, []float64{0, -2}}
		checkEqual(t, decode[result](t, copal(file, "solve", "-json", "-").want(t, exitYes)), want)
		copal(file, "solve", "-").want(t, exitYes, "dual\ncap ", "\nmix ")
	}
}

func TestEveryProofHasACertificate(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		file, claim string
		status      int
	}{
		{"max x + y st x + 2 y <= 2 bounds x <= 1 end", "optimal", exitYes},
		{"max x + y st x + 2 y <= -2 end", "infeasible", exitNo},
		{"max x + y st x - 2 y <= 2 end", "unbounded", exitNo},
	} {
		writeFile(t, "a.lp", c.file)
		copal("", "solve", "-certificate", c.claim, "a.lp").want(t, c.status, "Scope global")
		checkEqual(t, decode[struct{ Claim string }](t, copal("", "verify", "-json", "a.lp", c.claim).want(t, exitYes)).Claim, c.claim)
	}
}

// Of the feasible points of 0 and 1, (1, 0, 1) has the value 8, and the next best has 7.
const knapsack = "max 5 a + 4 b + 3 c - [ 12 a * b ] / 2 st 2 a + b + c <= 3 binaries a b c end"

func TestGlobal(t *testing.T) {
	type result struct {
		Scope     string
		Objective float64
		X         []float64
	}
	t.Chdir(t.TempDir())
	copal(knapsack, "solve", "-").want(t, exitBadInput, "integer", "-global")
	copal(knapsack, "solve", "-global", "-starts", "2", "-").want(t, exitBadInput, "no extra starts")
	o := copal(knapsack, "solve", "-global", "-json", "-v", "-plot", "gap.svg", "-certificate", "proof.json", "-").want(t, exitYes, "best value", "upper bound")
	checkEqual(t, decode[result](t, o), result{"global", 8, []float64{1, 0, 1}})
	outcome{stdout: contentOf(t, "gap.svg")}.want(t, exitYes, "best value", "<circle")
	copal(knapsack, "verify", "-json", "-", "proof.json").want(t, exitYes, `"claim":"optimal"`)
	copal("min a st odd: 2 a + 2 b = 1 spare: a - b <= 1 binaries a b end", "solve", "-global", "-").want(t, exitNo, "infeasible: ", "-conflict")
}

// The least t with tI − [[0, 1], [1, 0]] semidefinite is 1.
func TestSolveSDPA(t *testing.T) {
	type result struct {
		Objective   float64
		Multipliers [][][]float64
	}
	o := copal("1\n1\n2\n1.0\n0 1 1 2 1.0\n1 1 1 1 1.0\n1 1 2 2 1.0\n", "solve", "-json", "-").want(t, exitYes)
	checkEqual(t, decode[result](t, o), result{1, [][][]float64{{{-0.5, -0.5}, {-0.5, -0.5}}}})
}

// Each of these files maximizes, so a wrong sign would show.
func TestSolveEvidence(t *testing.T) {
	type result struct {
		Objective, Bound float64
		BoundMultipliers []float64 `json:"bound_multipliers"`
		Ray              []float64
		Farkas           [][]float64
	}
	solve := func(status int, constraints string) result {
		file := `{"variables": [{"name": "x", "upper": 1}, "y"], "maximize": "2*x + y", "constraints": [` + constraints + `]}`
		return decode[result](t, copal(file, "solve", "-json", "-").want(t, status))
	}
	checkEqual(t, solve(exitYes, `"x + y <= 3"`), result{Objective: 4, Bound: 4, BoundMultipliers: []float64{1, 0}})
	if ray := solve(exitNo, "").Ray; len(ray) != 2 || ray[0] > 0 || !(2*ray[0]+ray[1] > 0) {
		t.Errorf("the objective does not rise along %v within the bounds", ray)
	}
	if y := solve(exitNo, `"x + y <= 1", "x + y >= 2"`).Farkas; len(y) != 2 || !(y[0][0] < 0 && math.Abs(y[1][0]/y[0][0]-1) < 1e-6) {
		t.Errorf("%v does not add the two constraints with equal weights", y)
	}
}

func TestSolveEndings(t *testing.T) {
	if o := copal(circle, "solve", "-").want(t, exitYes, "solved: ", "x^2 + y^2 <= 2"); o.stderr != "" {
		t.Errorf("a pipe got %q", o.stderr)
	}
	// One batch of the grid is added at each iteration, so one is too few.
	copal("", "solve", "-iterations", "1", "-strategy", "proposed", "-grid", "7", testdata("paper/cq-m5.json")).want(t, exitNo, "iteration-limit: ", "What to try")
	copal(circle, "solve", "-", "-timeout", "1ns", "-starts", "1000").want(t, exitNo, "time-limit: ", " of the 1000 starts ran")
	copal(circle, "solve", "-", "-timeout", "1ns", "-json").want(t, exitNo, `"status":"time-limit"`, `"x":[`)
	copal(`{"variables": ["x"], "minimize": "log(x - 1)"}`, "solve", "-", "-json").want(t, exitNo, `"objective":null`, `"multipliers":[]`)
	copal("", "solve", testdata("traps/nowhere-defined.json")).want(t, exitNo, "evaluation-error: ")
}

// The file starts in the higher of two wells.
func TestStartsFindTheLowerMinimum(t *testing.T) {
	const wells = `{"variables": [{"name": "x", "start": 1.1, "lower": -2, "upper": 2}], "minimize": "(x^2 - 1)^2 + x/10"}`
	for starts, sign := range map[string]float64{"1": 1, "16": -1} {
		o := copal(wells, "solve", "-json", "-starts", starts, "-seed", "3", "-").want(t, exitYes)
		if x := decode[struct{ X []float64 }](t, o).X[0]; math.Abs(x-sign) > 0.1 {
			t.Errorf("%s starts end at %g", starts, x)
		}
	}
}

func TestGridIsARelaxation(t *testing.T) {
	file, proof := testdata("copositive/cq-m5.json"), filepath.Join(t.TempDir(), "proof.json")
	objective := func(flags ...string) float64 {
		o := copal("", append([]string{"solve", "-json", file}, flags...)...).want(t, exitYes)
		return decode[struct{ Objective float64 }](t, o).Objective
	}
	grid := objective("-grid", "7")
	if ratio := grid / objective(); !(0.98 < ratio && ratio < 0.995) {
		t.Errorf("the grid's objective is %g of the true one", ratio)
	}
	checkEqual(t, objective("-grid", "7", "-strategy", "Proposed", "-batch", "900")/grid, 1)
	copal("", "solve", "-grid", "7", "-certificate", proof, file).want(t, exitYes, "need not be copositive", "no certificate was written")
	checkAbsent(t, proof)
}

func TestCheck(t *testing.T) {
	type result struct {
		Verdict    string
		Minimum    float64
		LowerBound float64 `json:"lower_bound"`
		Minimizer  []float64
	}
	o := copal("1 -2\n-2 1", "check", "-json", "-").want(t, exitNo)
	checkEqual(t, decode[result](t, o), result{"not-copositive", -0.5, -0.5, []float64{0.5, 0.5}})
	copal("", "check", "--", testdata("matrices/horn.txt")).want(t, exitYes, "copositive: ")
}

func TestGraphs(t *testing.T) {
	copal(triangle, "clique", "-").want(t, exitYes, "the clique number is 3", "clique: 1 2 3\n")
	copal(triangle, "stability", "-json", "-").want(t, exitYes, `"size":2,"upper_bound":2`, ",4]")
}

func TestCertificates(t *testing.T) {
	proof := filepath.Join(t.TempDir(), "proof.json")
	copal(circle, "solve", "-timeout", "1ns", "-certificate", proof, "-").want(t, exitNo, "no certificate", "time-limit")
	checkAbsent(t, proof)

	copal(circle, "solve", "-certificate", proof, "-").want(t, exitYes)
	copal(circle, "verify", "-", proof).want(t, exitYes, "valid: ")
	copal(strings.Replace(circle, "<= 2", "<= 1", 1), "verify", "-", proof).want(t, exitNo, "invalid: ")

	factored := testdata("combinatorial/cp-cycle5.json")
	copal("", "solve", "-json", "-certificate", proof, factored).want(t, exitYes, `"factors":[null,[[`)
	copal("", "verify", factored, proof).want(t, exitYes, "global optimum")

	copal("1 -2\n-2 1", "check", "-certificate", proof, "-").want(t, exitNo)
	copal("1 -2\n-2 1", "verify", "-json", "-", proof).want(t, exitYes, `"status":"valid"`, "not copositive")
	copal("{", "verify", factored, "-").want(t, exitBadInput, "certificate")
}

func TestPlotIsWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plot.svg")
	iterations := decode[struct{ Iterations int }](t, copal(circle, "solve", "-json", "-plot", path, "-").want(t, exitYes)).Iterations
	svg, err := os.ReadFile(path)
	if dots := strings.Count(string(svg), "<circle"); err != nil || dots != 2*iterations {
		t.Errorf("error %v; %d dots for two residuals and %d iterations", err, dots, iterations)
	}
}

func TestStoppedPaperDrawsNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plot.svg")
	copal("", "paper", "-json", "-timeout", "1ns", "-plot", path).want(t, exitNo, "stopped before the end")
	checkAbsent(t, path)
}

func TestHelp(t *testing.T) {
	for _, args := range [][]string{nil, {"help"}, {"-h"}, {"--help"}, {"help", "help"}} {
		copal("", args...).want(t, exitYes, "usage: copal COMMAND", "example:", "stability")
	}
	for _, cmd := range commands() {
		byFlag := copal("", cmd.name, "-h").want(t, exitYes, "usage: copal "+cmd.name, "example:")
		checkEqual(t, copal("", "help", cmd.name).stdout, byFlag.stdout)
	}
	copal("", "--version").want(t, exitYes, "copal ", " go1")
}

func TestBadUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"p.json": circle, "bad.txt": "1 2\n3 4\n", "m.json": `{"variables": ["x"], "minimize": "x", "constraints": [{"cone": "copositive", "matrix": [["x", 0, 0], [0, 1, 0], [0, 0, 1]]}]}`} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for line, want := range map[string]string{
		"slove p.json":                               `did you mean "solve"?`,
		"help chek":                                  `did you mean "check"?`,
		"frobnicate":                                 "the choices are help, solve, check",
		"p.json":                                     "a command must come before",
		"-json solve p.json":                         "a command must come before",
		"solve":                                      "FILE is missing",
		"verify p.json":                              "CERTIFICATE is missing",
		"solve p.json more":                          `unexpected argument "more"`,
		"solve -timout 1s p.json":                    `did you mean "-timeout"?`,
		"version -x":                                 "the choices are none",
		"solve p.json -tol":                          "-tol needs a value",
		"solve -tol 0 p.json":                        "between 0 and 1",
		"solve -tol NaN p.json":                      "between 0 and 1",
		"solve -timeout 5 p.json":                    "with its unit",
		"solve -timeout -1s p.json":                  "with its unit",
		"solve -starts 0 p.json":                     "1 or more",
		"solve -starts 2000000 p.json":               "Starts",
		"solve -grid -1 p.json":                      "0 or more",
		"paper -seed x":                              "whole number",
		"solve -strategy propsed p.json":             `did you mean "proposed"?`,
		"solve -strategy standard -":                 "needs -grid",
		"solve -batch 3 p.json":                      "needs -strategy proposed",
		"solve -strategy standard -grid 9000 m.json": "too large",
		"solve -plot -json p.json":                   "name of a file",
		"solve -plot no/plot.svg p.json":             "cannot write no/plot.svg",
		"solve -plot ./p.json p.json":                "would overwrite p.json",
		"check -certificate bad.txt bad.txt":         "would overwrite bad.txt",
		"paper -plot a.svg -sweep ./a.svg":           "would overwrite a.svg",
		"solve missing.json":                         "cannot read missing.json",
		"verify missing.json p.json":                 "cannot read missing.json",
		"verify p.json missing.json":                 "cannot read missing.json",
		"verify - -":                                 "only one",
		"check bad.txt":                              "bad.txt: ",
		"clique -":                                   "standard input: ",
	} {
		t.Run(line, func(t *testing.T) { copal("", strings.Fields(line)...).want(t, exitBadInput, want) })
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestLostOutputIsAnError(t *testing.T) {
	var stderr strings.Builder
	status := run([]string{"solve", "-"}, strings.NewReader(circle), fullDisk{}, &stderr)
	outcome{status: status, stderr: stderr.String()}.want(t, exitBadInput, "the disk is full")
}
