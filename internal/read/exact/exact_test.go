package exact

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
)

func parse(t *testing.T, rest string) *problemfile.Problem {
	t.Helper()
	p, err := problemfile.Read(strings.NewReader(`{"variables": ["x", "y"], ` + rest + `}`))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestObjectivesKeepTheirValue(t *testing.T) {
	const x, y = 3.0, -0.5
	for text, want := range map[string]float64{
		"2*x - y/4 + 1":                 2*x - y/4 + 1,
		"(x + 2*y - 1)^2 * 3":           3 * (x + 2*y - 1) * (x + 2*y - 1),
		"-(x - y)^2 + x^2 + x^1":        -(x-y)*(x-y) + x*x + x,
		"2*((x + 1)*(y - 2))":           2 * (x + 1) * (y - 2),
		"pi*x + sqrt(2)*y + 2^10":       math.Pi*x + math.Sqrt2*y + 1024,
		"exp(1)*x + log(3)*y + 2^0.5*x": math.E*x + math.Log(3)*y + math.Sqrt2*x,
	} {
		for sense, sign := range map[string]float64{"minimize": 1, "maximize": -1} {
			f := Read(parse(t, fmt.Sprintf("%q: %q", sense, text))).Objective
			if f == nil {
				t.Fatalf("%s was not read", text)
			}
			if got := f.At(check.Exacts([]float64{x, y})); !(math.Abs(got.High-sign*want) < 1e-12 && got.Radius < 1e-25) {
				t.Errorf("%s %s is %v, want %v", sense, text, got, sign*want)
			}
			for _, s := range f.Squares {
				if s.Weight.Lower() < 0 {
					t.Errorf("%s %s has a concave square", sense, text)
				}
			}
		}
	}
}

func TestCoefficientsAreNotRounded(t *testing.T) {
	f := Read(parse(t, `"minimize": "1e20*x + x - 1e20*x + (0.1 + 0.2 - 0.3)*y"`)).Objective
	if terms := f.Linear.Terms; len(terms) != 2 || terms[0].Value != check.Exact(1) || terms[1].Value != check.Exact(0x1p-55) {
		t.Errorf("the terms are %v, want x + 2⁻⁵⁵·y", terms)
	}
}

func TestWhatIsNotQuadraticIsLeftOut(t *testing.T) {
	for _, text := range []string{"x^3", "x*y*x", "x/y", "2^x", "sqrt(x)", "abs(x)", "sin(1)*x", "x/0 + 1", "(x^2)^2"} {
		if f := Read(parse(t, fmt.Sprintf(`"minimize": %q`, text))).Objective; f != nil {
			t.Errorf("%s was read as %v", text, f)
		}
	}
	p := Read(parse(t, `"minimize": "x", "constraints": ["x*y >= 1", {"cone": "copositive", "matrix": [["x", "2*y"], ["2*y", 5]]}]`))
	at := check.Exacts([]float64{3, 4})
	if p.Complete() || p.Blocks[0].Cone != check.Unknown || p.Blocks[1] != (check.Block{Cone: check.Copositive, From: 1, To: 4, Order: 2}) ||
		p.Rows[1].At(at).High != 3 || p.Rows[2].At(at).High != 8 || p.Rows[3].At(at).High != 5 {
		t.Errorf("the blocks are %v, and the rows %v", p.Blocks, p.Rows)
	}
}

func TestSharedFormulasAndTheLimitOnWork(t *testing.T) {
	defined := func(i int) formula.Node { return formula.Node{Op: formula.Defined, Index: int32(i)} }
	p := parse(t, `"minimize": "x"`)
	p.Defined = []formula.Expr{formula.AppendTerm(nil, 1, 1), {defined(0), {Op: formula.Sin}}, {defined(0), defined(0), {Op: formula.Add}}}
	for i := 2; i < 40; i++ { // Each doubles the last.
		p.Defined = append(p.Defined, formula.Expr{defined(i), defined(i), {Op: formula.Add}})
	}
	p.Objective = formula.Expr{defined(40)}
	if f := Read(p).Objective; f == nil || len(f.Linear.Terms) != 1 || f.Linear.Terms[0] != (check.Term{Variable: 1, Value: check.Exact(1 << 39)}) {
		t.Errorf("got %v, want 2³⁹·y", f)
	}
	if p.Objective = (formula.Expr{defined(1)}); Read(p).Objective != nil {
		t.Error("a shared sine was read")
	}
	var sum formula.Expr
	for j := range 5000 {
		sum = formula.AppendTerm(sum, 1, j)
	}
	sum = append(sum, formula.Node{Op: formula.Number, Value: 2}, formula.Node{Op: formula.Pow})
	p.Objective, p.Maximize = sum, true
	if Read(p).Objective != nil {
		t.Error("25 million products were multiplied out")
	}
}
