package verdict_test

import (
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/restate"
)

func TestFarkas(t *testing.T) {
	apart, overlapping := restate.Parse(t, "x", "x", "x>=1", "x<=0"), restate.Parse(t, "x", "x", "x>=0", "x<=1")
	for _, c := range []struct {
		name   string
		p      alm.Problem
		y      vector
		proves bool
	}{
		{"two rows", apart, vector{-1, -1}, true},
		{"a row and a bound", restate.Parse(t, "x=0::0", "x", "x>=1"), vector{-1}, true},
		{"a narrow gap", restate.Parse(t, "x", "x", "x>=1+1e-7", "x<=1"), vector{-1, -1}, true},
		{"a start far away", restate.Parse(t, "x=1e20", "x", "x>=1", "x<=0"), vector{-1, -1}, true},
		{"beside a curved row", restate.Parse(t, "x", "x", "x>=1", "x<=0", "x^3>=1"), vector{-1, -1, -1}, true},
		{"a semidefinite cone", restate.Parse(t, "a=0::1 b=0::1", "a", "psd: a, 2; 2, b"), vector{-1, math.Sqrt2, -1}, true},
		{"a corner of a matrix", restate.Parse(t, "a b", "a", "psd: -1, a; a, b"), vector{-1, 0, 0}, true},
		{"a second-order cone", restate.Parse(t, "x", "x", "second-order: 1, x", "x>=2"), vector{-1, 1, -1}, true},
		{"a completely positive cone", restate.Parse(t, "c=2:2", "c", "completely-positive: 1, c; c, 1"), vector{-1, math.Sqrt2, -1}, true},

		{"zero", apart, vector{0, 0}, false},
		{"NaN", apart, vector{-1, math.NaN()}, false},
		{"a negative margin", overlapping, vector{-1, -1}, false},
		{"the wrong sign", overlapping, vector{1, 1}, false},
		{"a margin near rounding", restate.Parse(t, "x", "x", "x>=1+1e-11", "x<=1"), vector{-1, -1}, false},
		{"rows that meet far away", restate.Parse(t, "x y", "x", "x+y>=1", "x+(1+1e-10)*y<=0"), vector{-1, -1}, false},
		{"a bound on the other side", restate.Parse(t, "x=0:0", "x", "x>=1"), vector{-1}, false},
		{"a bound that leaves room", restate.Parse(t, "x=0:0:2", "x", "x>=1"), vector{-1}, false},
		{"a curved row", restate.Parse(t, "x", "x", "x^2>=1", "0*x>=-1e-3"), vector{-1, 0}, false},
		{"a curved row that cancels a slope", restate.Parse(t, "x", "x", "x>=1", "x-x^2<=0"), vector{-1, -1}, false},
		{"a small margin on a curved cone", restate.Parse(t, "x", "x", "second-order: 1, x", "x>=1+1e-7"), vector{-1, 1, -1}, false},
		{"a slope on a curved cone", restate.Parse(t, "x y", "x", "second-order: 1, x+y", "x+(1+1e-7)*y>=2"), vector{-1, 1, -1}, false},
		{"a matrix that is feasible far away", restate.Parse(t, "b", "b", "psd: 1e-9, 1; 1, b"), vector{-1, 1e-8 * math.Sqrt2, -1e-16}, false},
		{"a matrix just outside the polar", restate.Parse(t, "b", "b", "psd: 1e-20, 1; 1, b"), vector{-1, 1e-10, 0}, false},
		{"the polar of an approximation", restate.Parse(t, "c=0.5:0.5", "c", "completely-positive: 1, c; c, 1"), vector{0, 1, 0}, false},
	} {
		for _, s := range inUnits(c.p) {
			if got, _ := s.Farkas(t.Context(), s.Multiplier(c.y)); (got == verdict.Infeasible) != c.proves {
				t.Errorf("%s, in the units %v: the status is %v", c.name, s.Units, got)
			}
		}
	}
}

func TestLeastViolation(t *testing.T) {
	negativeSquare := restate.Parse(t, "x", "x", "x^2<=-1")
	for _, c := range []struct {
		name   string
		p      alm.Problem
		x      vector
		proves bool
	}{
		{"a negative square", negativeSquare, vector{0}, true},
		{"between two discs", restate.Parse(t, "x y", "x", "x^2+y^2<=1", "(x-4)^2+y^2<=1"), vector{2, 0}, true},
		{"on a bound", restate.Parse(t, "x=2:2", "x", "x^2==1"), vector{2}, true},
		{"a flat minimum beside a variable that is not used", restate.Parse(t, "x y", "y", "x^4<=-1"), vector{0, 0}, true},
		{"a plateau that rises on one side", restate.Parse(t, "x", "x", "exp(x)<=-1"), vector{-60}, true},
		{"a plateau that falls far away", restate.Parse(t, "x", "x", "erf(x-800)>=0.5"), vector{0}, false},
		{"a plateau with a narrow window", restate.Parse(t, "x y", "x", "exp(-(x-777)^2)-y^2>=0.5"), vector{0, 0}, false},
		{"the same without a pattern", restate.Gradients.Apply(restate.Parse(t, "x", "x", "exp(-(x-777)^2)>=0.5")), vector{0}, false},
		{"affine rows, which need a multiplier", restate.Parse(t, "x", "x", "x>=1", "x<=0"), vector{0.5}, false},
		{"a feasible point", restate.Parse(t, "x=0:0:0", "x", "x^2<=1"), vector{0}, false},
		{"a violation near rounding", restate.Parse(t, "x=1:1", "x", "x^2<=1-1e-12"), vector{1}, false},
		{"a violation that is small beside its row", restate.Parse(t, "x=1:1", "x", "1e6*x^2<=1e6-1e-3"), vector{1}, false},
		{"a slope", negativeSquare, vector{1e-3}, false},
		{"a narrow maximum", restate.Parse(t, "x", "x", "1e6*x^2-1e12*x^4>=1"), vector{0}, false},
		{"descent of third order", restate.Parse(t, "x=0:-1:1 y=0:-1:1 z=0:-1:1", "x", "x*y*z>=1"), vector{0, 0, 0}, false},
		{"the violation of an approximation", restate.Parse(t, "x", "x", "completely-positive: 1, 0.5+x^2; 0.5+x^2, 1"), vector{0}, false},
	} {
		for _, s := range inUnits(c.p) {
			s.cones.SetScale(restate.Over(s.cones.Scale, slices.Concat(s.Rows...))) // The violation is that of the scaled rows.
			if got := s.LeastViolation(t.Context(), s.point(c.x)); (got == verdict.Infeasible) != c.proves {
				t.Errorf("%s, in the units %v: the status is %v", c.name, s.Units, got)
			}
		}
	}
}

func TestPlateauGivesAPointWithLessViolation(t *testing.T) {
	s := inOwnUnits(restate.Parse(t, "x=0:0", "x", "erf(x-800)>=0.5"))
	if s.LeastViolation(t.Context(), vector{0}); s.LessViolated() == nil || !(math.Erf(s.LessViolated()[0]-800) > -1) {
		t.Errorf("got %v", s.LessViolated())
	}
}
