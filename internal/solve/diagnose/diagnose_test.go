package diagnose_test

import (
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/solve/diagnose"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/linalg"
)

type vector = []float64

func newDiagnosis(p alm.Problem) *diagnose.Diagnosis {
	e := restate.Evaluator(p)
	judge := verdict.New(e, 1e-8)
	return diagnose.New(e, &judge, 1e-8)
}

func TestRestoreFindsANearbyFeasiblePoint(t *testing.T) {
	for name, c := range map[string]struct {
		p          alm.Problem
		from, want vector
	}{
		"a disc":            {restate.Parse(t, "x y", "x", "x^2+y^2<=1"), vector{3, 4}, vector{0.6, 0.8}},
		"a cone":            {restate.Parse(t, "x y", "y", "second-order: 1, x, y"), vector{0, -9}, vector{0, -1}},
		"a copositive cone": {restate.Parse(t, "a", "a", "copositive: 1, a; a, 4"), vector{-5}, vector{-2}},
		"the domain of f":   {restate.Parse(t, "x=9", "log(x)", "atan(x-1)==0"), vector{9}, vector{1}},
	} {
		d := newDiagnosis(c.p)
		found := d.Restore(t.Context(), c.from)
		linalg.Axpy(found.X, -1, c.want)
		if !found.Feasible || found.Final() || !d.KnowsFeasible() || !(linalg.NormInf(found.X) <= 1e-2) {
			t.Errorf("%s: %+v, with X less %v", name, found, c.want)
		}
	}
}

// The rows add up to 0 ≥ 1 with the weights 1, 2 and 1, and with no others.
func TestConflictGivesAFarkasMultiplier(t *testing.T) {
	p := restate.Parse(t, "x y", "x", "x+y>=3", "x<=1", "x-y>=0")
	found := newDiagnosis(p).Feasibility(t.Context(), vector{50, -7})
	if y := found.Farkas; found.Status != verdict.Infeasible || !(y[0] < 0 && math.Hypot(y[1]/y[0]-2, y[2]/y[0]-1) <= 1e-9) {
		t.Errorf("%+v", found)
	}
}

func TestCurvedFeasibility(t *testing.T) {
	apart := newDiagnosis(restate.Parse(t, "x y=1", "y", "x^2+y^2<=1", "(x-4)^2+y^2<=1")).Feasibility(t.Context(), vector{2, 1})
	if apart.Status != verdict.Infeasible || apart.Farkas != nil || !(1 < apart.X[0] && apart.X[0] < 3 && math.Abs(apart.X[1]) <= 1e-6) {
		t.Errorf("two discs apart: %+v", apart)
	}
	// Each start is a stationary point of the violation. The answer is at most twice as far as the boundary.
	for name, c := range map[string]struct {
		p        alm.Problem
		boundary float64
	}{
		"a local minimum": {restate.Parse(t, "x=1", "x", "x^3-3*x+18<=0"), 4},
		"a corner":        {restate.Parse(t, "x=0:0 y=0:0 z=0:0", "x", "x*y*z>=1e-12"), 2e-4},
		"a saddle":        {restate.Parse(t, "x y", "x", "x^2-y^2>=1"), 1},
	} {
		d := newDiagnosis(c.p)
		for range 2 { // The second search knows a feasible point.
			found := d.Feasibility(t.Context(), c.p.Start)
			g := vector{0}
			c.p.Constraints[0].Func(g, found.X)
			if linalg.Axpy(found.X, -1, c.p.Start); !found.Feasible || g[0] < -1e-8 || !(linalg.NormInf(found.X) <= 4*c.boundary) {
				t.Errorf("%s: %+v from the start, where g is %v", name, found, g)
			}
		}
	}
}

func TestRays(t *testing.T) {
	for name, c := range map[string]struct {
		p    alm.Problem
		want vector // The only ray, or nil.
	}{
		"a strip":                {restate.Parse(t, "x=0:0 y", "-x", "x-2*y<=1", "x-2*y>=-1"), vector{2, 1}},
		"the floor of a trough":  {restate.Parse(t, "x y z=0:0:1", "(x+3*y)^2-y+z", "x<=5"), vector{-3, 1, 0}},
		"the edge of a cone":     {restate.Parse(t, "t x y", "-x", "second-order: t, x, y", "t-x<=1"), vector{1, 1, 0}},
		"a bounded program":      {restate.Parse(t, "x=0:0 y=0:0", "-x", "x+y<=1"), nil},
		"a row that is not flat": {restate.Parse(t, "x y", "-x", "y>=x^2"), nil},
	} {
		d := newDiagnosis(c.p)
		found := d.Ray(t.Context(), c.p.Start)
		if (found.Status == verdict.Unbounded) != (c.want != nil) {
			t.Errorf("%s: %+v", name, found)
		} else if c.want != nil && !(linalg.Dot(found.Ray, c.want) >= (1-1e-9)*linalg.Norm2(found.Ray)*linalg.Norm2(c.want)) {
			t.Errorf("%s: the ray is %v, want a multiple of %v", name, found.Ray, c.want)
		}
		if again := d.Ray(t.Context(), c.p.Start); again.Final() {
			t.Errorf("%s: the search was made twice", name)
		}
	}
}

// Far along the ray of its objective, this program looks feasible.
func TestRayOfAnInfeasibleProgramGivesAFarkasMultiplier(t *testing.T) {
	d := newDiagnosis(restate.Parse(t, "x y", "-x-y", "x-y>=1", "x-y<=0"))
	if found := d.Move(t.Context(), vector{1e9, 1e9}, vector{2e9, 2e9}, vector{1, 1}); found.Status != verdict.Infeasible {
		t.Errorf("%+v", found)
	}
}

func TestPathAlongAParabola(t *testing.T) {
	for objective, want := range map[string]verdict.Status{"-x": verdict.Unbounded, "1/(1+x^2)": verdict.Undecided} {
		d, found := newDiagnosis(restate.Parse(t, "x y", objective, "y>=x^2")), diagnose.Finding{}
		for x := 1e4; x < 1e40 && !found.Final(); x *= 1e4 {
			found = d.Path(t.Context(), vector{x, 1.5 * x * x}, vector{0})
		}
		if found.Status != want {
			t.Errorf("%s: %+v, want %v", objective, found, want)
		}
	}
}

func TestCylinderIsExtrapolatedOnlyFromFarOut(t *testing.T) {
	d := newDiagnosis(restate.Parse(t, "x y", "-x-y", "(x-3*y)^2<=1"))
	for size, want := range map[float64]verdict.Status{0x1p30: verdict.Undecided, 0x1p55: verdict.Unbounded} {
		x := vector{3 * size, size}
		d.Path(t.Context(), x, vector{0})
		if found := d.Cylinder(t.Context(), slices.Clone(x), vector{0}); found.Status != want {
			t.Errorf("from %v: %+v, want %v", x, found, want)
		}
	}
}
