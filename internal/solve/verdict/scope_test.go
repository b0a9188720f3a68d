package verdict_test

import (
	"math"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/restate"
)

// A judge asks for a proof where the problem allows one, and otherwise makes a local claim.
func TestScopeOfEachVerdict(t *testing.T) {
	for _, c := range []struct {
		name    string
		p       alm.Problem
		status  alm.Status
		scope   alm.Scope
		optimum float64
	}{
		{"a vertex", restate.Parse(t, "x y", "-3*x-2*y", "x+y<=4", "x-y<=2"), alm.Solved, alm.Global, -11},
		{"a copositive cone", restate.Parse(t, "a b", "a+4*b", "copositive: a, -1; -1, b"), alm.Solved, alm.Global, 4},
		{"two rows in conflict", restate.Parse(t, "x", "x", "x>=1", "x<=0"), alm.Infeasible, alm.Global, 0},
		{"a ray of a cone", restate.Parse(t, "a=1 b=1", "-a", "psd: a, 1; 1, b"), alm.Unbounded, alm.Global, 0},
		{"a disc", restate.Parse(t, "x y", "3*x+4*y", "x^2+y^2<=25"), alm.Solved, alm.Local, -25},
		{"a negative square", restate.Parse(t, "x=1", "x", "x^2<=-1"), alm.Infeasible, alm.Local, 0},
		{"a curved objective", restate.Parse(t, "x", "-exp(x)"), alm.Unbounded, alm.Local, 0},
	} {
		r, err := alm.Solve(t.Context(), c.p, nil)
		if err != nil || r.Status != c.status || r.Scope != c.scope {
			t.Errorf("%s: %v with the scope %v, error %v", c.name, r.Status, r.Scope, err)
		}
		if r.Status == alm.Solved && (math.Abs(r.Objective-c.optimum) > 1e-6 || r.Bound > c.optimum) {
			t.Errorf("%s: the objective is %v and the bound %v, want %v", c.name, r.Objective, r.Bound, c.optimum)
		}
	}
}
