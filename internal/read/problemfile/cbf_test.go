package problemfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/formula"
)

// cbf turns sections that are written on one line, with "|" between lines, into a file.
func cbf(sections string) string {
	return strings.ReplaceAll("VER|4|OBJSENSE|MIN|"+sections, "|", "\n")
}

func affineValue(e formula.Expr, x []float64) float64 {
	return formula.Fold(e, func(n formula.Node, a, b float64) float64 {
		switch n.Op {
		case formula.Variable:
			return x[n.Index]
		case formula.Add:
			return a + b
		case formula.Sub:
			return a - b
		case formula.Mul:
			return a * b
		}
		return n.Value
	})
}

// values returns the entries of c at x, with a matrix as its lower triangle by rows.
func values(c Constraint, x []float64) []float64 {
	v := make([]float64, c.Dim)
	for _, e := range c.Entries {
		if c.Order > 0 {
			v[triangle(e.Row)+e.Col] = affineValue(e.Formula, x)
		} else {
			v[e.Row] = affineValue(e.Formula, x)
		}
	}
	return v
}

func TestCBFStatesItsProblem(t *testing.T) {
	p := read(t, strings.ReplaceAll(`# A comment.|ver|3||OBJSENSE|max|PSDVAR|2|1|2|VAR|4 5|F 1|L+ 1|L+ 0|L- 1|L= 1|INT|0
		PSDCON|1|2|CON|4 3|L= 1|F 1|l- 2 # Two rows.
		OBJFCOORD|2|0 0 0 2|1 0 1 3|OBJACOORD|1|1 -1|OBJBCOORD|0.5
		FCOORD|1|0 1 1 1 10|ACOORD|4|2 1 4|0 0 1|1 0 9|3 3 0|BCOORD|1|2 -1
		HCOORD|2|0 2 1 0 2|0 0 1 1 1|DCOORD|1|0 0 1 7
		CHANGE|OBJBCOORD|9|CHANGE|BCOORD|1|2 5`, "|", "\r\n"))
	x := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	if got := affineValue(p.Objective, x); got != 2*5+2*3*7-2+0.5 || !p.Maximize || !strings.Contains(p.Description, "first of the 3") {
		t.Errorf("the objective is %v, with Maximize %v and the description %q", got, p.Maximize, p.Description)
	}
	got := []string{fmt.Sprint(p.Variables), fmt.Sprint(p.Lower[:5], p.Upper[:5])}
	for _, c := range p.Constraints {
		got = append(got, fmt.Sprintf("%s: %s %d %v", c.Name, c.Cone, c.Order, values(c, x)))
	}
	want := []string{
		"[x0 x1 x2 x3 X0_0_0 X1_0_0 X1_1_0 X1_1_1]", "[-Inf 0 -Inf 0 -Inf] [+Inf +Inf 0 0 +Inf]",
		"row 0 in L=: zero 0 [81]", "row 2 to row 3 in L-: nonnegative 0 [-7 0]",
		"PSDCON 0: psd 2 [0 13 1]", "X0: psd 1 [5]", "X1: psd 2 [6 7 8]",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func norm(v []float64) (r float64) {
	for _, x := range v {
		r = math.Hypot(r, x)
	}
	return r
}

// inPower is the manual's definition of a power cone and its dual.
func inPower(dual bool, weights ...float64) func([]float64) bool {
	return func(v []float64) bool {
		product, sum := 1.0, total(weights)
		for i, w := range weights {
			if dual {
				product *= math.Pow(sum/w, w)
			}
			product *= math.Pow(v[i], w)
		}
		return slices.Min(v[:len(weights)]) >= 0 && math.Pow(product, 1/sum) >= norm(v[len(weights):])
	}
}

// satisfiable reports whether x meets the constraints of p for some values of the
// extra variables. It makes each as large as its power cone allows.
func satisfiable(p *Problem, x []float64) bool {
	given := len(x)
	x = append(x, make([]float64, len(p.Variables)-given)...)
	for _, c := range p.Constraints {
		v, holds := values(c, x), false
		switch c.Cone {
		case Nonnegative:
			holds = slices.Min(v) >= 0
		case SecondOrder:
			holds = v[0] >= norm(v[1:])
		case Exponential:
			holds = v[1] > 0 && v[1]*math.Exp(v[0]/v[1]) <= v[2]
		case Power:
			mean := math.Pow(v[0], c.Alpha) * math.Pow(v[1], 1-c.Alpha) // NaN for a negative factor.
			if bound := int(c.Entries[2].Formula[1].Index); bound >= given {
				x[bound] = mean
			}
			holds = mean >= math.Abs(v[2])
		}
		if !holds {
			return false
		}
	}
	return true
}

func TestCBFConesKeepTheirPoints(t *testing.T) {
	const weights = "POWCONES|3 8|2|1|3|5|0.5|2|1|1|4|1|2|POW*CONES|2 5|3|1|2|5|2|0.3|0.7|"
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name     string
		dim      int
		contains func(v []float64) bool
	}{
		{"Q", 1, func(v []float64) bool { return v[0] >= 0 }},
		{"Q", 3, func(v []float64) bool { return v[0] >= norm(v[1:]) }},
		{"QR", 2, func(v []float64) bool { return min(v[0], v[1]) >= 0 }},
		{"QR", 4, func(v []float64) bool { return min(v[0], v[1]) >= 0 && 2*v[0]*v[1] >= v[2]*v[2]+v[3]*v[3] }},
		{"EXP", 3, func(v []float64) bool { return v[1] > 0 && v[0] >= v[1]*math.Exp(v[2]/v[1]) }},
		{"EXP*", 3, func(v []float64) bool { return v[2] < 0 && math.E*v[0] >= -v[2]*math.Exp(v[1]/v[2]) }},
		{"@0:POW", 2, inPower(false, 1, 3)},
		{"@0:POW", 3, inPower(false, 1, 3)},
		{"@0:POW", 5, inPower(false, 1, 3)},
		{"@1:POW", 6, inPower(false, 0.5, 2, 1, 1, 4)},
		{"@1:POW", 7, inPower(false, 0.5, 2, 1, 1, 4)},
		{"@2:POW", 3, inPower(false, 2)},
		{"@0:POW*", 6, inPower(true, 1, 2, 5)},
		{"@1:POW*", 3, inPower(true, 0.3, 0.7)},
		{"GMEANABS", 2, inPower(false, 1)},
		{"GMEANABS", 5, inPower(false, 1, 1, 1, 1)},
		{"GMEANABS*", 4, inPower(true, 1, 1, 1)},
	} {
		identity := fmt.Sprint("ACOORD|", c.dim)
		for i := range c.dim {
			identity += fmt.Sprintf("|%d %[1]d 1", i)
		}
		for _, form := range []string{"VAR|%d 1|%s %[1]d", "VAR|%d 1|F %[1]d|CON|%[1]d 1|%s %[1]d|" + identity} {
			p := read(t, cbf(weights+fmt.Sprintf(form, c.dim, c.name)))
			inside := 0
			for range 2000 {
				v := make([]float64, c.dim)
				for i := range v {
					v[i] = 5*random.Float64() - 1
				}
				want := c.contains(v)
				if satisfiable(p, v) != want {
					t.Fatalf("%s %d: the point %v is in the cone: %v, but not so as read", c.name, c.dim, v, want)
				}
				if want {
					inside++
				}
			}
			if inside < 20 || inside > 1980 {
				t.Errorf("%s %d: %d points of 2000 are inside, which tests only one side", c.name, c.dim, inside)
			}
		}
	}
}

// The limits are checked on sizes that are worked out before the problem is built.
func TestCBFConesForetellTheirSize(t *testing.T) {
	for factors := 1; factors < 8; factors++ {
		for dim := factors; dim < factors+4; dim++ {
			c, b := cbfCone{kind: "POW", dim: dim, weights: slices.Repeat([]float64{1}, factors)}, &cbfBuilder{}
			b.addCone(c, "", make([]formula.Expr, dim))
			got := problemSize{len(b.Variables), len(b.Constraints), 0}
			for _, k := range b.Constraints {
				got.entries += k.Dim
			}
			if want := c.size(false); got != want {
				t.Errorf("%d factors in %d entries take %v, not %v", factors, dim, got, want)
			}
		}
	}
}

func TestCBFRefusals(t *testing.T) {
	checkRefusal(t, "VER\n‸5", "out of the range 1 to 4")
	checkRefusal(t, "VER\n1\nVAR\n1 1\nF 1‸", "without OBJSENSE")
	checkRefusal(t, "VER\n1\nOBJSENSE\n‸MINIMIZE", "MIN or MAX")
	checkRefusal(t, "VER\n1\nOBJSENSE‸", "truncated")
	const sizes = "VAR|2 1|F 2|CON|1 1|L+ 1|PSDVAR|1|2|PSDCON|1|2|"
	for marked, want := range map[string]string{
		"VAR|0 0‸":                             "without a variable",
		"VAR|‸2|F 2":                           "the numbers of variables and of cones",
		"VAR|‸3 1|F 2":                         "do not add up",
		"VAR|‸1 2|F 2|F 1":                     "do not add up",
		"VAR|2 2|F 1|‸CON|0 0":                 "a cone and its size",
		"VAR|4 1|EXP ‸4":                       "out of the range 3 to 3",
		"VAR|1 1|QR ‸1":                        "the size of the cone is 1",
		"VAR|3 1|‸POW 3":                       "@k:POW",
		"VAR|3 1|‸@0:Q 3":                      `"@0:Q" is not supported`,
		"VAR|6 1|‸SVECPSD 6":                   "ambiguous",
		"POWCONES|1 1|1|1|VAR|3 1|@‸0:POW* 3":  "not declared in POW*CONES",
		"POWCONES|1 2|2|1|1|VAR|1 1|@0:POW ‸1": "the size of the cone is 1",
		"POWCONES|‸1 3|2|1|1":                  "3 weights",
		"POWCONES|‸1 1|2|1|1":                  "1 weight",
		"POWCONES|1 2|2|1|‸0":                  "must be positive",
		"POWCONES|1 2|2|1|‸x":                  "not a number",
		"POWCONES|1 2|2|1|‸1e-17":              "lost in the rounding",
		"POWCONES|1 2|2|1e308|‸1e308":          "lost in the rounding",
		"POWCONES|1 2|2|1‸":                    "truncated",
		"VAR|1 1|F 1|ACOORD|1|‸0 0 1":          "the row is not declared in CON",
		"VAR|1 1|F 1|OBJBCOORD|1|‸PSDVAR":      "must come before",

		sizes + "Int|1|‸0":                  "integer variables",
		sizes + "‸PSDCONRANK1|1|0":          "rank 1",
		sizes + "‸VAR|1 1|F 1":              "first appears on line 5",
		sizes + "‸ACORD|0":                  "did you mean ACOORD",
		sizes + "‸QUADRATIC|0":              "no keyword",
		sizes + "BCOORD|0|‸0 1":             "more lines than it counts",
		sizes + "ACOORD|2|0 0 1‸":           "truncated",
		sizes + "ACOORD|2|0 0 1|‸BCOORD":    "2 indices and a value of ACOORD",
		sizes + "ACOORD|1|‸0 0 1 1":         "2 indices and a value",
		sizes + "ACOORD|‸-1":                "the number of lines of ACOORD",
		sizes + "ACOORD|1|0 ‸2 1":           "the variable is 2, out of the range 0 to 1",
		sizes + "ACOORD|1|0 0 ‸nan":         "not a finite number",
		sizes + "ACOORD|2|0 0 0|‸0 0 1":     "already given on line 19",
		sizes + "DCOORD|2|0 1 0 1|‸0 0 1 1": "or its mirror",
		sizes + "DCOORD|1|‸1 0 0 1":         "the matrix constraint is 1",
		sizes + "HCOORD|1|0 0 0 ‸2 1":       "the column of the matrix is 2",
		sizes + "FCOORD|1|0 ‸1 0 0 1":       "the matrix variable is 1",
		sizes + "OBJFCOORD|1|0 1 0 ‸1e308":  "outside the range",
	} {
		checkRefusal(t, cbf(marked), want)
	}
}

func TestHugeCBFHeadersTakeNoMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for marked, want := range map[string]string{
		"VAR|‸99999999999 1":                 "out of the range",
		"VAR|‸1000001 1":                     "limit of 1000000 variables",
		"VAR|1000000 1000000|F 1‸":           "truncated",
		"VAR|900000 1|‸GMEANABS 900000":      "limit of 1000000 variables",
		"CON|300000 1|‸GMEANABS 300000":      "limit of 250000 constraints",
		"PSDVAR|1|‸2000":                     "limit of 1000000 variables",
		"PSDCON|2|2000|‸2000":                "limit of 2500000 entries",
		"PSDCON|1|‸2001":                     "out of the range 1 to 2000",
		"POWCONES|1 2000000|2000000|1‸":      "truncated",
		"VAR|1 1|F 1|OBJACOORD|2000000|0 1‸": "truncated",
		"VAR|1 1|F 1|OBJACOORD|‸2000001|0 1": "limit of 2000000 nonzero",
	} {
		checkRefusal(t, cbf(marked), want)
	}
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 1<<20 {
		t.Errorf("the refusals took %d bytes", taken)
	}
}
