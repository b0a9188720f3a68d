package newton_test

import (
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/restate"
)

func always() bool { return true }

func TestAccelerateFindsPointAndMultiplierInFewSteps(t *testing.T) {
	for _, c := range []struct {
		name  string
		p     alm.Problem
		x, y  vector
		steps int
	}{
		{"a quadratic program", restate.Parse(t, "x y z=0:0", "x^2+y^2+z", "x+y>=2", "x<=5"), vector{1, 1, 0}, vector{-2, 0}, 2},
		{"a linear program", restate.Parse(t, "x=0:0 y=0:0", "-2*x-y", "x+y<=3", "x<=1"), vector{1, 2}, vector{-1, -1}, 4},
		{"a singular model", restate.Parse(t, "x y", "1e-3*(x-50)^2", "x<=60"), vector{50, 0}, vector{0}, 2},
		{"a circle", restate.Parse(t, "x=0.6 y=0.8", "(x-2)^2+y^2", "x^2+y^2==1"), vector{1, 0}, vector{1}, 8},
		{"a step that must be shortened", restate.Parse(t, "x=3 y=3", "sqrt(1+x^2)+sqrt(1+y^2)", "x==y"), vector{0, 0}, vector{0}, 8},
	} {
		s := newSolver(c.p, 100, 1e-4, nil)
		report := s.Accelerate(t.Context(), 1e-10, always)
		if !(max(distance(s.X(), c.x), distance(s.Y, c.y), report.Residuals.Total()) <= 1e-9) || report.Steps > c.steps {
			t.Errorf("%s: %+v at %v with %v", c.name, report, s.X(), s.Y)
		}
		if s.Rho != 100 || s.Sigma != 1e-4 || !slices.Equal(s.Centre, s.X()) || !slices.Equal(s.Estimate, s.Y) {
			t.Errorf("%s: the next subproblem is %+v", c.name, s.Subproblem)
		}
	}
}

// A multiplier of the size of ρ would mislead the subproblems that follow.
func TestAccelerateChangesNothingIfTheRowsConflict(t *testing.T) {
	s := newSolver(restate.Parse(t, "x=9", "x^2", "x>=2", "x<=1"), 100, 1e-4, nil)
	if report := s.Accelerate(t.Context(), 1e-10, always); report.Steps != 0 || s.X()[0] != 9 || !slices.Equal(s.Y, vector{0, 0}) || s.ProvedConvex() {
		t.Errorf("%+v at %v with %v", report, s.X(), s.Y)
	}
}

// The slope grows along this way, so the least residual is that of the start.
func TestStoppedAccelerationKeepsItsWork(t *testing.T) {
	p, lowest := restate.Parse(t, "x=1 y", "-x^2", "y==0"), math.Inf(1)
	for checks := range 20 {
		s := newSolver(p, 100, 1e-4, nil)
		report := s.Accelerate(countdown.New(checks), 1e-10, always)
		f := p.Objective(s.X())
		if report.Outcome != newton.Stopped || !(f <= lowest) {
			t.Fatalf("after %d checks: %+v at %v", checks, report, s.X())
		}
		lowest = f
	}
	if lowest > -2 {
		t.Errorf("f has only fallen to %v", lowest)
	}
}
