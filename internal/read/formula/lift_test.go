package formula

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// showLifting writes the formulas, the affine conditions, the curved ones and the bounds.
func showLifting(l *Lifting) string {
	if l == nil {
		return ""
	}
	var parts []string
	for _, list := range [][]Expr{l.Formulas, l.Affine, l.Curved} {
		var shown []string
		for _, e := range list {
			shown = append(shown, show(e))
		}
		parts = append(parts, strings.Join(shown, " "))
	}
	return strings.Join(append(parts, fmt.Sprint(l.Lower, l.Upper)), " | ")
}

func TestLift(t *testing.T) {
	for _, c := range []struct {
		goal         Goal
		source, want string
	}{
		{Low, "2*abs(x - 1) + y", "((2*t0)+y) | (t0-(x-1)) (t0+(x-1)) |  | [0] [+Inf]"},
		{High, "y - abs(x)/3", "(y-(t0/3)) | (t0-x) (t0+x) |  | [0] [+Inf]"},
		{Low, "max(abs(x), y^2, 3)", "t0 | (t0-x) (t0+x) | (t0-(y^2)) | [3] [+Inf]"},
		{High, "min(x, 2, min(y, 5))", "t0 | (x-t0) (y-t0) |  | [-Inf] [2]"},
		{Low, "max(x, 1 - min(y, z))", "t0 | (t0-x) (y-t1) (z-t1) (t0-(1-t1)) |  | [-Inf -Inf] [+Inf +Inf]"},
		{Low, "-min(x, y)*(3 - 1)", "((-t0)*(3-1)) | (x-t0) (y-t0) |  | [-Inf] [+Inf]"},
		{Low, "abs(max(x, y))", "t0 |  | (t0-max(x,y)) (t0+max(x,y)) | [0] [+Inf]"},
		{Low, "exp(max(x, y)) - abs(z)", "(exp(t0)-abs(z)) | (t0-x) (t0-y) |  | [-Inf] [+Inf]"},
		{Low, "(abs(x) + y^2)^1.5", "((t0+(y^2))^1.5) | (t0-x) (t0+x) |  | [0] [+Inf]"},
		{High, "log(min(x, y)^0.5)", "log((t0^0.5)) | (x-t0) (y-t0) |  | [-Inf] [+Inf]"},
	} {
		if got := showLifting(Lift(len(testNames), 0, nil, []Expr{parse(t, c.source)}, []Goal{c.goal})); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.source, got, c.want)
		}
	}
}

func TestOtherKinksStay(t *testing.T) {
	for goal, sources := range map[Goal][]string{
		Low: {
			"x^2", "-abs(x)", "min(x, y)", "y*abs(x)", "abs(x)/y", "1/max(x, y)", "-2*max(x, y)", "abs(x)/-2", "0*abs(x)", "abs(-2)*x",
			"sin(abs(x))", "log(max(x, y))", "sqrt(max(x, y))", "max(x, y)^2", "(abs(x) - 1)^2", "abs(x)^2", "abs(x)^0.5", "2^abs(x)", "abs(x)^y",
		},
		High:    {"abs(x)", "max(x, y)", "min(x, y)^2", "min(x, y)^-1", "exp(min(x, y))"},
		Neither: {"abs(x) + max(x, y) + min(x, y)"},
	} {
		for _, source := range sources {
			if l := Lift(len(testNames), 0, nil, []Expr{parse(t, source)}, []Goal{goal}); l != nil {
				t.Errorf("%s under the goal %d became %s", source, goal, showLifting(l))
			}
		}
	}
}

func TestLiftThroughDefinitions(t *testing.T) {
	definitions := []Expr{parse(t, "abs(x - 5)"), {defined(0), defined(0), {Op: Add}}, parse(t, "y^2")}
	formulas := []Expr{{defined(1), defined(2), {Op: Add}}, {defined(1)}, {defined(2), defined(1), {Op: Sub}}}
	l := Lift(len(testNames), 0, definitions, formulas, []Goal{Low, High, High})
	got := []string{showLifting(l), show(l.Defined[3]), show(l.Defined[4])}
	if diff := cmp.Diff([]string{"(d4+d2) d1 (d2-d4) | (t0-(x-5)) (t0+(x-5)) |  | [0] [+Inf]", "t0", "(d3+d3)"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestComplete(t *testing.T) {
	e := append(parse(t, "max(x, 1 - min(y, z)) + abs(log(x))"), defined(0), Node{Op: Abs}, Node{Op: Add})
	l := Lift(len(testNames), 0, []Expr{parse(t, "y*z")}, []Expr{e}, []Goal{Low})
	if diff := cmp.Diff([]float64{-1, 2, -3, 0, 0, 6, 0, 4, -3}, l.Complete([]float64{-1, 2, -3, 0, 0})); diff != "" {
		t.Error(diff)
	}
}
