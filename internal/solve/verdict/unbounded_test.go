package verdict_test

import (
	"math"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/restate"
)

// Each ray begins at the problem's start.
func TestRay(t *testing.T) {
	for _, c := range []struct {
		name            string
		p               alm.Problem
		d               vector
		recedes, proves bool
	}{
		{"along an equation", restate.Parse(t, "x=0:0 y", "-x", "x==y"), vector{1, 1}, true, true},
		{"along a flat valley", restate.Parse(t, "x y", "(x-y)^2-x"), vector{1, 1}, true, true},
		{"a valley that rounding leaves", restate.Parse(t, "x y", "(x-3*y)^2-x"), vector{1, 1.0/3 + 0x1p-53}, true, true},
		{"a concave objective", restate.Parse(t, "x=1", "-x^2"), vector{1}, true, true},
		{"an objective that overflows", restate.Parse(t, "x", "-exp(x)"), vector{1}, true, true},
		{"beside a curved row", restate.Parse(t, "x y", "exp(y)-x", "y^2<=1"), vector{1, 0}, true, true},
		{"beside a curved row that is just missed", restate.Parse(t, "x y=1.000000000000002", "-x", "y^2<=1"), vector{1, 0}, true, true},
		{"a semidefinite cone", restate.Parse(t, "a=1 b=1", "-a", "psd: a, 1; 1, b"), vector{1, 0}, true, true},
		{"a second-order cone", restate.Parse(t, "t x", "-x", "second-order: t, x"), vector{2, 1}, true, true},
		{"a copositive cone", restate.Parse(t, "a=1 c", "c", "copositive: a, c; c, a"), vector{2, -1}, true, true},
		{"a curved copositive matrix", restate.Parse(t, "x=1", "-x", "copositive: 1, x^2; x^2, 1"), vector{1}, true, true},

		{"no direction", restate.Parse(t, "x", "-x"), vector{0}, false, false},
		{"an infinite direction", restate.Parse(t, "x", "-x"), vector{math.Inf(1)}, false, false},
		{"uphill", restate.Parse(t, "x", "x"), vector{1}, false, false},
		{"a slope near rounding", restate.Parse(t, "x y", "x-(1+1e-11)*y"), vector{1, 1}, false, false},
		{"a distant bound", restate.Parse(t, "x=0::1e30", "-x"), vector{1}, false, false},
		{"a row that is left slowly", restate.Parse(t, "x=1 y", "-x", "x>=y"), vector{1, 1 + 1e-10}, false, false},
		{"a slight curvature", restate.Parse(t, "x", "1e-12*x^2-x"), vector{1}, false, false},
		{"an infimum that is not attained", restate.Parse(t, "a=1 b=1", "a", "psd: a, 1; 1, b"), vector{-1e-20, 1}, false, false},
		{"a cone that is left slowly", restate.Parse(t, "t=1 x", "-x", "second-order: t, x"), vector{1, 1 + 1e-7}, false, false},
		{"a slope that hides in a cone", restate.Parse(t, "t=1 x y", "-y", "second-order: t, x, y", "t-x<=1"), vector{1, 1, 1e-8}, false, false},
		{"a ray of the approximation", restate.Parse(t, "a=1 c", "c", "copositive: a, c; c, a"), vector{1, -2}, false, false},

		{"an infeasible start", restate.Parse(t, "x y", "-x", "y>=1"), vector{1, 0}, true, false},
		{"a start in the approximation", restate.Parse(t, "x c=-2", "-x", "copositive: 1, c; c, 1"), vector{1, 0}, true, false},
		{"a slope that a violation makes", restate.Parse(t, "x=-1e-20 y=0:0", "x*y", "x>=0"), vector{0, 1}, true, false},
		{"an objective that levels off", restate.Parse(t, "x=1:1", "x^(-0.01)"), vector{1}, true, false},
		{"an objective that turns late", restate.Parse(t, "x", "1e-60*x^4-x"), vector{1}, true, false},
		{"a term that overflows", restate.Parse(t, "x=1", "1e-6*x^2-log(cosh(x))"), vector{1}, true, false},
		{"a curvature that a steep valley hides", restate.Parse(t, "x y", "1e4*(x-y)^2-x+1e-9*x^2"), vector{1, 1}, true, false},
		{"a sum of squares", restate.Parse(t, "x y", "(x-y)^2+(1e-12*x-1)^2"), vector{1, 1}, true, false},
		{"a curved row that breaks late", restate.Parse(t, "x", "-x", "x^2<=1e60"), vector{1}, true, false},
		{"a miss that grows", restate.Parse(t, "x=1 y=1e-20", "-x", "x*y+y^2<=0"), vector{1, 0}, true, false},
		{"a curved row that breaks after f overflows", restate.Parse(t, "x", "-exp(x)", "x^2<=1e10"), vector{1}, true, false},
		{"a curved row that breaks after rounding hides f", restate.Parse(t, "x y", "(x-3*y)^2-x", "x^2<=1e90"), vector{1, 1.0/3 + 0x1p-53}, true, false},
		{"an objective that turns after it overflows", restate.Parse(t, "x", "exp(x)*(x-1e5)"), vector{1}, true, false},
		{"a curved matrix that leaves the true cone", restate.Parse(t, "x", "-x", "copositive: 1, -x^2; -x^2, 1"), vector{1}, true, false},
	} {
		for _, s := range inUnits(c.p) {
			x, d := s.point(c.p.Start), s.point(c.d)
			if got := s.Ray(t.Context(), x, d, s.cones); (got == verdict.Unbounded) != c.proves {
				t.Errorf("%s, in the units %v: the status is %v", c.name, s.Units, got)
			}
			if got := s.Recedes(t.Context(), x, d, s.cones); got != c.recedes {
				t.Errorf("%s, in the units %v: Recedes is %v", c.name, s.Units, got)
			}
		}
	}
}

// Neither problem is feasible, although each has points within the tolerance.
func TestRayNeedsMoreThanANearlyFeasiblePoint(t *testing.T) {
	for _, c := range []struct {
		p    alm.Problem
		x, d vector
	}{
		{restate.Parse(t, "x", "-x", "second-order: x, x, 1"), vector{1e9}, vector{1}},
		{restate.Parse(t, "x y", "-x", "exponential: y, 1, 0"), vector{0, -25}, vector{1, 0}},
	} {
		s := inOwnUnits(c.p)
		if got := s.Ray(t.Context(), c.x, c.d, s.cones); got != verdict.Undecided {
			t.Errorf("from %v: the status is %v", c.x, got)
		}
	}
}

func TestPath(t *testing.T) {
	parabola, logarithm := restate.Parse(t, "x=1 y=1", "-x", "y>=x^2"), restate.Parse(t, "x=1:1", "-log(x)")
	on := func(exponent int) vector { return vector{math.Ldexp(1, exponent), math.Ldexp(1, 2*exponent)} }
	one, middle, far := vector{1}, vector{1e12}, vector{1e10 * verdict.PathLength}
	for _, c := range []struct {
		name                    string
		p                       alm.Problem
		first, middle, last, mu vector
		proves                  bool
	}{
		{"a parabola", parabola, on(0), on(25), on(120), vector{-0x1p-121}, true},
		{"a logarithm", logarithm, vector{1e5}, middle, far, nil, true},
		{"a copositive matrix", restate.Parse(t, "x=1", "-x", "copositive: 1, x^2; x^2, 1"), one, middle, far, vector{0, 0, 0}, true},

		{"a linear program, which needs a ray", restate.Parse(t, "x=1", "-x"), one, middle, far, nil, false},
		{"an infeasible first point", parabola, vector{1, 0}, on(25), on(120), vector{0}, false},
		{"an infeasible middle", parabola, on(0), vector{0x1p26, 0x1p50}, on(120), vector{0}, false},
		{"a last point just outside", parabola, on(0), on(25), vector{0x1p120, 0x1p240 - 0x1p200}, vector{0}, false},
		{"a last point outside the domain", logarithm, one, middle, vector{-1e30}, nil, false},
		{"a short path", logarithm, one, vector{1e6}, vector{1e14}, nil, false},
		{"a short last leg", logarithm, one, vector{far[0] / 10}, far, nil, false},
		{"a large constant", restate.Parse(t, "x=1", "-x", "x^2<=1e200"), one, middle, far, vector{0}, false},
		{"a distant bound", restate.Parse(t, "x=1:1:1e100", "-log(x)"), one, middle, far, nil, false},
		{"a fall that rounding can buy", parabola, on(0), on(25), on(120), vector{-1}, false},
		{"an objective that levels off", restate.Parse(t, "x=1:1", "x^(-0.1)"), one, middle, far, nil, false},
		{"an objective that levels off slowly", restate.Parse(t, "x=1:1", "x^(-0.002)"), one, middle, far, nil, false},
		{"a level objective", restate.Parse(t, "x y", "y^4"), vector{1, 0}, vector{1e12, 0}, vector{far[0], 0}, nil, false},
		{"a miss beside a huge factor", restate.Parse(t, "x=1 v=1:0", "-x", "x*v==1"), vector{1, 1}, vector{1e20, 0}, vector{far[0], 0}, vector{0}, false},
		{"a path in the approximation", restate.Parse(t, "x=1", "-x", "copositive: 1, -1e-60*x^2; -1e-60*x^2, 1"), one, middle, far, vector{0, 0, 0}, false},
	} {
		for _, s := range inUnits(c.p) {
			got := s.Path(t.Context(), s.point(c.first), s.point(c.middle), s.point(c.last), s.Multiplier(c.mu))
			if (got == verdict.Unbounded) != c.proves {
				t.Errorf("%s, in the units %v: the status is %v", c.name, s.Units, got)
			}
		}
	}
}

func TestOnlyARayThatLeavesCurvedRowsAloneIsKnownToStayFeasible(t *testing.T) {
	p := restate.Parse(t, "x y", "-x-y", "(x-500)^2>=1", "y>=0")
	if s := inOwnUnits(p); s.KeepsCurvedRows(vector{1, 0}) || !s.KeepsCurvedRows(vector{0, 1}) {
		t.Error("want false along x, and true along y")
	}
	if inOwnUnits(restate.Gradients.Apply(p)).KeepsCurvedRows(vector{0, 1}) {
		t.Error("without a pattern, a row may contain any variable")
	}
}
