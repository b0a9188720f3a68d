package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// The maximum of testdata/ampl/disc.nl is −1, at (1, 1, 1). There ∇f = (1, 1, −3) is
// half the gradient of the first row, plus −3 times that of the bound on z.
var discX, discDuals = []float64{1, 1, 1}, []float64{0.5, 0}

// inDiscDirectory enters a new directory that holds disc.nl, and returns that file.
func inDiscDirectory(t *testing.T) string {
	t.Helper()
	disc := strings.ReplaceAll(contentOf(t, testdata("ampl/disc.nl")), "\r\n", "\n")
	t.Chdir(t.TempDir())
	t.Setenv(optionsVariable, "")
	writeFile(t, "disc.nl", disc)
	return disc
}

func TestSolveAMPLFile(t *testing.T) {
	type result struct {
		Objective       float64
		Variables, Rows []string
		X, Duals        []float64
	}
	path := testdata("ampl/disc.nl")
	want := result{-1, []string{"x", "y", "z"}, []string{"disc", "band"}, discX, discDuals}
	checkEqual(t, decode[result](t, copal("", "solve", "-json", path).want(t, exitYes)), want)
	copal("", "solve", path).want(t, exitYes, "dual\ndisc ", "\nband ")

	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(inDiscDirectory(t))); err != nil || w.Close() != nil {
		t.Fatal("cannot compress:", err)
	}
	want.Variables, want.Rows = []string{"x1", "x2", "x3"}, []string{"c1", "c2"}
	checkEqual(t, decode[result](t, copal(packed.String(), "solve", "-json", "-").want(t, exitYes)), want)

	copal("", "solve", "-certificate", "proof.json", "disc.nl").want(t, exitYes)
	copal("", "verify", "disc.nl", "proof.json").want(t, exitYes)
	copal("", "solve", "-certificate", "disc.col", "disc.nl").want(t, exitBadInput, "would overwrite disc.col")
	copal("", "solve", "-plot", "disc.row", "disc.nl").want(t, exitBadInput, "would overwrite disc.row")
}

// A sol is a .sol file, as a client reads it.
type sol struct {
	message         string
	rows, variables int
	duals, x        []float64
	code            int
}

// takeSol reads a file whose .nl file has three options, and removes it.
func takeSol(t *testing.T, path string) (s sol) {
	t.Helper()
	parts := regexp.MustCompile(`(?s)^(.+?)\n\nOptions\n3\n\d\n\d\n\d\n(.*)objno 0 (\d+)\n`).FindStringSubmatch(contentOf(t, path))
	if err := os.Remove(path); parts == nil || err != nil {
		t.Fatalf("%s is not a .sol file (%v)", path, err)
	}
	var numbers []float64
	for word := range strings.FieldsSeq(parts[3] + " " + parts[2]) {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, v)
	}
	duals, values := int(numbers[2]), numbers[5:]
	if len(values) != duals+int(numbers[4]) {
		t.Fatalf("%s has the counts %v and the values %v", path, numbers[1:5], values)
	}
	return sol{parts[1], int(numbers[1]), int(numbers[3]), values[:duals], values[duals:], int(numbers[0])}
}

func TestAMPLProtocol(t *testing.T) {
	disc := inDiscDirectory(t)
	writeFile(t, "solve.nl", disc)
	writeFile(t, "tmp.pyomo.nl", disc)
	for stub, output := range map[string]string{"disc": "disc.sol", "disc.nl": "disc.sol", "solve": "solve.sol", "tmp.pyomo.nl": "tmp.pyomo.sol"} {
		copal("", stub, "-AMPL", "wantsol=1").want(t, exitYes, "copal: solved: ")
		s := takeSol(t, output)
		checkEqual(t, []int{s.code, s.rows, s.variables}, []int{0, 2, 3})
		checkEqual(t, [][]float64{s.x, s.duals}, [][]float64{discX, discDuals})
		outcome{stdout: s.message}.want(t, exitYes, "copal: solved: ", "objective is -")
	}
	copal("", "disc", "-AMPLln", "outlev=1").want(t, exitYes, "stationarity", "solved: ")
}

func TestAMPLArgumentsOverrideTheEnvironment(t *testing.T) {
	inDiscDirectory(t)
	t.Setenv(optionsVariable, "Tol 1e-7\ntimeout = \"1ns\"")
	for args, want := range map[string]int{"": 401, "timeout=60": 0, "timeout=1e+20 seed=3": 0, "timeout=1e-09": 401} {
		copal("", append([]string{"disc", "-AMPL"}, strings.Fields(args)...)...).want(t, exitYes)
		if s := takeSol(t, "disc.sol"); s.code != want || len(s.x) != 3 {
			t.Errorf("with %q the answer is %v, want the code %d and a point", args, s, want)
		}
	}
}

func TestIpoptOptions(t *testing.T) {
	inDiscDirectory(t)
	writeFile(t, "my options.opt", "# Comments, and a number of Fortran.\r\nmax_wall_time 1d-9 # none\r\nmu_strategy adaptive\r\n")
	writeFile(t, "empty.opt", "")
	const file = "option_file_name=my options.opt"
	for _, c := range []struct {
		args []string
		code int
		log  string
	}{
		{[]string{"linear_solver=ma57", "ma57_pivtol=1e-4", "resto.mu_init=1"}, 0, "Ipopt: linear_solver, ma57_pivtol, resto.mu_init\n"},
		{[]string{"max_iter=500", "max_cpu_time=inf", "option_file_name=empty.opt"}, 0, "solved"},
		{[]string{"max_cpu_time=1e-9", "max_wall_time=60"}, 401, "time-limit"},
		{[]string{file}, 401, "Ipopt: mu_strategy\n"},
		{[]string{"timeout=60", file}, 0, "solved"},
		{[]string{"print_level=5"}, 0, "variable"},
		{[]string{"max_iters=5"}, 510, `did you mean "max_iter"?`},
		{[]string{"obj_scaling_factor=-1"}, 510, "would change the problem"},
		{[]string{"option_file_name=missing.opt"}, 510, "cannot read missing.opt"},
		{[]string{"option_file_name=disc.nl"}, 510, `unknown option "g3"`},
	} {
		o := copal("", append([]string{"disc", "-AMPL"}, c.args...)...).want(t, exitYes, c.log)
		checkEqual(t, takeSol(t, "disc.sol").code, c.code)
		if regexp.MustCompile(`(?m)^\s*\d`).MatchString(o.stdout + o.stderr) {
			t.Errorf("%v: Pyomo would take a line for an iteration of Ipopt:\n%s%s", c.args, o.stdout, o.stderr)
		}
	}
	o := copal("", "disc", "-AMPL", "print_level=0", "sb=yes").want(t, exitYes)
	checkEqual(t, o.stdout+o.stderr, "")
}

// Maximize 2x + 3y subject to 2x + 2y ≤ 3, for binary x and y.
func TestAMPLGlobal(t *testing.T) {
	inDiscDirectory(t)
	writeFile(t, "binary.nl", strings.ReplaceAll("g3 1 1 0;2 1 1;0 0;0 0;0 0 0;0 0;2 0 0 0 0;2 2;0 0;0 0 0 0 0;C0;n0;O0 1;n0;r;1 3;b;0 0 1;0 0 1;J0 2;0 2;1 2;G0 2;0 2;1 3;", ";", "\n"))
	copal("", "binary", "-AMPL", "global=0").want(t, exitYes, "global=1")
	checkEqual(t, takeSol(t, "binary.sol").code, 510)
	copal("", "binary", "-AMPL", "global=1").want(t, exitYes, "solved")
	checkEqual(t, takeSol(t, "binary.sol").x, []float64{0, 1})
}

func TestAMPLAnswersEveryStatus(t *testing.T) {
	disc := inDiscDirectory(t)
	for code, edit := range map[int][2]string{
		200: {"0 -1 3\n", "0 5 6\n"},                         // The band misses the disc.
		300: {"2 -3\n", "2 3\n"},                             // f rises with z.
		501: {"O0 1\nn0\n", "O0 1\no43\no0\nn-9\no41\nv0\n"}, // f holds log(sin(x) − 9).
	} {
		writeFile(t, "edited.nl", strings.Replace(disc, edit[0], edit[1], 1))
		copal("", "edited", "-AMPL").want(t, exitYes)
		if s := takeSol(t, "edited.sol"); s.code != code || len(s.x) != 3 {
			t.Errorf("the answer is %v, want the code %d and a point", s, code)
		}
	}
}

func TestAMPLRefusals(t *testing.T) {
	disc := inDiscDirectory(t)
	writeFile(t, "integer.nl", strings.Replace(disc, "0 0 0 0 0\t# discrete", "0 1 0 0 0\t# discrete", 1))
	writeFile(t, "cut.nl", disc[:len(disc)-len("1 1\n2 -3\n")])
	for line, want := range map[string]string{
		"integer -AMPL":             "integer variables",
		"cut -AMPL":                 "cut.nl: ",
		"disc -AMPL tolerance=1e-6": `did you mean "tol"?`,
		"disc -AMPL tol=2":          "between 0 and 1",
		"disc -AMPL timeout=-1":     "timeout",
		"disc -AMPL starts":         "starts",
		"disc -AMPL starts=2000000": "Starts",
	} {
		args := strings.Fields(line)
		copal("", args...).want(t, exitYes, want)
		if s := takeSol(t, args[0]+".sol"); s.code != 510 || s.rows != 2 || s.variables != 3 || len(s.x) != 0 || !strings.Contains(s.message, want) {
			t.Errorf("%s is answered by %v, want a refusal that says %q", line, s, want)
		}
	}

	writeFile(t, "json.nl", circle)
	writeFile(t, "json.sol", "an earlier answer")
	copal("", "json", "-AMPL").want(t, exitBadInput, "json.nl: ")
	checkEqual(t, takeSol(t, "json.sol").code, 510)

	copal("", "missing", "-AMPL").want(t, exitBadInput, "cannot read missing.nl")
	checkAbsent(t, "missing.sol")
	if os.Symlink("disc.nl", "disc.sol") == nil {
		copal("", "disc", "-AMPL").want(t, exitBadInput, "would overwrite disc.nl")
	}
}

func TestAMPLVersionAndHelp(t *testing.T) {
	if o := copal("", "-v").want(t, exitYes); !regexp.MustCompile(`^copal \d+\.\d+\.\d+\S* \S+\n$`).MatchString(o.stdout) {
		t.Errorf("a client finds no version in %q", o.stdout)
	}
	list := copal("", "-=").want(t, exitYes, "tol=T", optionsVariable)
	checkEqual(t, copal("", "help", "ampl").stdout, list.stdout)
	checkEqual(t, copal("", "help", "-AMPL").stdout, list.stdout)
	page := contentOf(t, "../../docs/ampl.md")
	for _, name := range flagNames(new(amplJob).keywords()) {
		if !strings.Contains(page, "`"+name[1:]+"`") {
			t.Errorf("docs/ampl.md does not describe %s", name[1:])
		}
	}
}
