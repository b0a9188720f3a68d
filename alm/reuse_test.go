package alm_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/largeproblem"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/linalg"
)

// A program that knows nothing of Hessian and Jacobian replaces only the older callbacks.
func TestReplacedCallbacksOverruleTheSparseDerivatives(t *testing.T) {
	for _, c := range []struct {
		name           string
		file, replaced alm.Problem
		want           []float64
	}{
		{"a square added to a linear f", restate.Parse(t, "x y", "x+y", "x<=5"), restate.Parse(t, "x y", "x+y+x^2+y^2", "x<=5"), []float64{-0.5, -0.5}},
		{"a quartic added to a linear f", restate.Parse(t, "x y", "4*x+4*y", "x<=5"), restate.Parse(t, "x y", "4*x+4*y+x^4+y^4", "x<=5"), []float64{-1, -1}},
		{"f negated", restate.Parse(t, "x=1 y=1", "-x^2-y^2+x", "x<=5"), restate.Parse(t, "x y", "x^2+y^2-x", "x<=5"), []float64{0.5, 0}},
		{"f scaled", restate.Parse(t, "x=3 y=1", "1e8*(exp(x)-x+y^2)", "x<=5"), restate.Parse(t, "x y", "exp(x)-x+y^2", "x<=5"), []float64{0, 0}},
		{"a row changed", restate.Parse(t, "x y", "x^2+y^2", "x+y>=2"), restate.Parse(t, "x y", "x^2+y^2", "x+2*y>=5"), []float64{1, 2}},
		{"a variable added to a row", restate.Parse(t, "x y", "x^2+y^2", "x>=2"), restate.Parse(t, "x y", "x^2+y^2", "x+y>=2"), []float64{1, 1}},
		{"a disc moved", restate.Parse(t, "x y", "y", "x^2+y^2<=1"), restate.Parse(t, "x y", "y", "(x-3)^2+y^2<=1"), []float64{3, -1}},
		{"a row bent", restate.Parse(t, "x y", "-x-y", "x+y<=4"), restate.Parse(t, "x y", "-x-y", "x+y+x^2+y^2<=4"), []float64{1, 1}},
	} {
		p := c.file
		p.Objective, p.Gradient = c.replaced.Objective, c.replaced.Gradient
		p.Constraints[0].Func, p.Constraints[0].Adjoint = c.replaced.Constraints[0].Func, c.replaced.Constraints[0].Adjoint
		r := solve(t, p, nil)
		if r.Status != alm.Solved || linalg.NormInf(oracle.Combine(r.X, -1, c.want)) > 1e-6 {
			t.Errorf("%s: %v at %v, want %v: %s", c.name, r.Status, r.X, c.want, r.Message)
		}
		if p.Constraints[0].Jacobian == nil {
			t.Errorf("%s: Solve changed the caller's constraint", c.name)
		}
	}
}

// controllerAt returns the program of a controller whose first mass is displaced.
func controllerAt(position float64) alm.Problem {
	p := largeproblem.Predictive(200)
	p.Lower[0], p.Upper[0] = position, position
	return p
}

func TestSetupSparesIterationsAndMayBeShared(t *testing.T) {
	first := solve(t, controllerAt(2), nil)
	withoutSetup := first
	withoutSetup.Setup = nil
	cold, plain := solve(t, controllerAt(2.05), nil), solve(t, controllerAt(2.05), &alm.Options{Warm: &withoutSetup})
	warm := solve(t, controllerAt(2.05), &alm.Options{Warm: &first})
	if warm.Status != alm.Solved || !near(warm.Objective, cold.Objective, 1e-7) || warm.Iterations >= cold.Iterations || warm.Iterations > plain.Iterations {
		t.Errorf("warm: %v at %v in %d iterations; cold: %v in %d; without the setup: %d",
			warm.Status, warm.Objective, warm.Iterations, cold.Objective, cold.Iterations, plain.Iterations)
	}
	var solves sync.WaitGroup
	for range 4 {
		solves.Add(1)
		go func() {
			defer solves.Done()
			if r, err := alm.Solve(t.Context(), controllerAt(2.05), &alm.Options{Warm: &first}); err != nil || !slices.Equal(r.X, warm.X) {
				t.Errorf("a shared setup gave %v, want %v; %v", r.Objective, warm.Objective, err)
			}
		}()
	}
	solves.Wait()
	if !first.Setup.Equal(solve(t, controllerAt(2), nil).Setup) || first.Setup.Equal(nil) {
		t.Error("the setup has changed")
	}
}

// With 13 copies the setups hold an ordering. Many of the problems have the same shape.
func TestSetupOfAnotherProblemDoesNoHarm(t *testing.T) {
	forms := closedForms(t)
	forms = append(forms, closedForm{"disc in other units", restate.Parse(t, "x y", "3e-4*x+4e4*y", "(1e-4*x)^2+(1e4*y)^2<=1"), -5})
	for _, copies := range []int{1, 13} {
		for _, from := range forms {
			setup := solve(t, restate.Repeat(from.Problem, copies), nil).Setup
			for _, c := range forms {
				p := restate.Repeat(c.Problem, copies)
				r := solve(t, p, &alm.Options{Warm: &alm.Result{X: p.Start, Setup: setup}})
				c.check(t, "with the setup of "+from.name, r, r.Objective/float64(copies))
			}
		}
	}
	p := forms[0].Problem
	if r := solve(t, p, &alm.Options{Warm: &alm.Result{X: p.Start, Setup: new(alm.Setup)}}); r.Status != alm.Solved || math.Abs(r.Objective) > 1e-8 {
		t.Errorf("with an empty setup: %v at %v", r.Status, r.Objective)
	}
}

// The first data leave units and a point that are nothing like the second solution.
func TestWarmStartAfterTheDataChanged(t *testing.T) {
	layers := func(cost, share string) alm.Problem {
		return restate.Parse(t, "a=0:0 b=0:0 c=0:0 d=0:0", cost+"*d", "a>=1", "b>="+share+"*a", "c>="+share+"*b", "d>="+share+"*c")
	}
	first := solve(t, layers("8e3", "0.1"), nil)
	for _, warm := range []alm.Result{first, solve(t, layers("8e3", "0.1"), &alm.Options{Warm: &first})} {
		if r := solve(t, layers("2e9", "0.001"), &alm.Options{Warm: &warm}); r.Status != alm.Solved || !near(r.Objective, 2, 1e-6) {
			t.Errorf("%v at %v, want 2", r.Status, r.Objective)
		}
	}
}

// From the far side of a circle, a stiff penalty allows only tiny steps.
func TestWarmStartFromAfarTakesFewEvaluations(t *testing.T) {
	first := solve(t, restate.Parse(t, "x=1 y=1", "3*x+4*y", "x^2+y^2==1"), nil)
	r := solve(t, restate.Parse(t, "x y", "-4*x-3*y", "x^2+y^2==1"), &alm.Options{Warm: &first})
	if r.Status != alm.Solved || !near(r.Objective, -5, 1e-7) || r.Evaluations > 200 {
		t.Errorf("%v at %v after %d evaluations", r.Status, r.Objective, r.Evaluations)
	}
}
