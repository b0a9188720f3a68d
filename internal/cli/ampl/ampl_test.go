package ampl

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/nl"
)

func TestParseOptions(t *testing.T) {
	for list, want := range map[string][]Option{
		" \n":                           nil,
		"tol=1e-06 starts=4":            {{"tol", "1e-06"}, {"starts", "4"}},
		"TOL 1e-6\n\tseed = 3 ":         {{"tol", "1e-6"}, {"seed", "3"}},
		`name="a b=c" other='"' last=1`: {{"name", "a b=c"}, {"other", `"`}, {"last", "1"}},
		`tol="1e-6`:                     {{"tol", "1e-6"}},
		"seed=1 tol=":                   {{"seed", "1"}, {"tol", ""}},
	} {
		if diff := cmp.Diff(want, ParseOptions(list)); diff != "" {
			t.Errorf("%q (-want +got)\n%s", list, diff)
		}
	}
}

// A client takes any code below 200 for a solution.
func TestCodes(t *testing.T) {
	hundreds := map[alm.Status]Code{
		alm.Solved: 0, alm.Infeasible: 2, alm.Unbounded: 3, alm.IterationLimit: 4, alm.TimeLimit: 4, alm.Interrupted: 4,
		alm.Stalled: 5, alm.EvaluationError: 5,
	}
	seen := map[Code]bool{Refused: true}
	for status, want := range hundreds {
		code := CodeOf(status)
		if code/100 != want || seen[code] {
			t.Errorf("%v has the code %d, want one of its own from %d", status, code, 100*want)
		}
		seen[code] = true
	}
}

// checkFile compares a file with one in which "|" ends each line.
func checkFile(t *testing.T, s Solution, want string) {
	t.Helper()
	if got := strings.ReplaceAll(string(s.Bytes()), "\n", "|"); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestSolution(t *testing.T) {
	s := Solution{
		Header: nl.Header{Options: []int{1, 1, 0}, Variables: 3, Rows: 1}, Message: "done\nwell", Code: 401,
		X: []float64{1.0 / 3, math.Copysign(0, -1), -2e300}, Duals: []float64{0.5},
	}
	const values = "done|well||Options|3|1|1|0|1|1|3|3|0.5|0.3333333333333333|0|-2e+300|objno 0 401|"
	checkFile(t, s, values)

	// A lower bound that holds a minimum up has a positive dual, and one that holds a maximum down a negative.
	s.SetBoundDuals([]float64{-2, 0, 3}, false)
	checkFile(t, s, values+"suffix 4 3 13 0 0|ipopt_zL_out|0 2|1 0|2 0|suffix 4 3 13 0 0|ipopt_zU_out|0 0|1 0|2 -3|")
	s.SetBoundDuals([]float64{-2, -1, 0}, true)
	checkFile(t, s, values+"suffix 4 3 13 0 0|ipopt_zL_out|0 -2|1 -1|2 0|suffix 4 3 13 0 0|ipopt_zU_out|0 0|1 0|2 0|")
}

func TestHeaderIsEchoed(t *testing.T) {
	s := Solution{Header: nl.Header{Options: []int{0, 3, 0, 7}, VBTol: 1e-6, Variables: 2, Rows: 5}, Message: "no", Code: Refused}
	checkFile(t, s, "no||Options|6|0|3|0|7|5|0|2|0|1e-06|objno 0 510|")
	s.Header.Options = nil
	checkFile(t, s, "no||Options|3|0|0|0|5|0|2|0|objno 0 510|")
}

func TestOnlyFiniteVectorsAreWritten(t *testing.T) {
	s := Solution{Header: nl.Header{Variables: 1, Rows: 2}, Message: "m", X: []float64{4}, Duals: []float64{1, math.NaN()}, Lower: []float64{math.Inf(1)}}
	checkFile(t, s, "m||Options|3|0|0|0|2|0|1|1|4|objno 0 0|")
}

func TestMessageCannotEndEarly(t *testing.T) {
	s := Solution{Message: "1µs x₁\x1b\r\n\n \n Options\n" + strings.Repeat("a", 511)}
	checkFile(t, s, "1us x???|>  Options|"+strings.Repeat("a", maxLine)+"||Options|3|0|0|0|0|0|0|0|objno 0 0|")
}

func TestOptionsFromArgumentsAndFiles(t *testing.T) {
	want := []Option{{"tol", "1"}, {"seed", "2"}, {"option_file_name", "a b.opt"}}
	for _, got := range [][]Option{
		ParseArguments([]string{"tol=1 seed", "2", "option_file_name=a b.opt"}),
		ParseArguments([]string{"tol=1", "seed=2", `option_file_name="a b.opt"`}),
		ParseOptionFile("# starts 3\nTol 1 # timeout 4\n\nseed 2 option_file_name 'a b.opt'"),
	} {
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestIpoptOptionsAreKnown(t *testing.T) {
	for key, want := range map[string]bool{"mu_init": true, "resto.mu_init": true, "ma57_pivtol": true, "mu_ini": false, "mu_inits": false, "": false} {
		if IsIpoptOption(key) != want {
			t.Errorf("IsIpoptOption(%q) is not %v", key, want)
		}
	}
}
