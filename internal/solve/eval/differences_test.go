package eval_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
)

// The copies share no row, so three groups serve for any number of them.
func TestPatternAloneGroupsTheDifferences(t *testing.T) {
	const copies = 200
	rng, p := rand.New(rand.NewPCG(2, 2)), restate.Repeat(sample(t), copies)
	var merged alm.Constraint
	exact := restate.Evaluator(p)
	merged.Cone = cone.Nonnegative(len(exact.G))
	merged.Func = func(dst, x vector) { _, g := exact.Values(x); copy(dst, g) }
	for row := range exact.G {
		cols, _ := exact.J.Row(row)
		for _, col := range cols { // A repeated entry must count once.
			merged.JacobianPattern = append(merged.JacobianPattern, alm.Entry{Row: row, Col: int(col)}, alm.Entry{Row: row, Col: int(col)})
		}
	}
	p.Constraints, p.Hessian, p.HessianPattern = []alm.Constraint{merged}, nil, nil
	e := restate.Evaluator(p)
	x, v, mu := make(vector, 3*copies), testmatrix.Normal(rng, 3*copies), testmatrix.Normal(rng, 3*copies)
	for j := range x {
		x[j] = [3]float64{0.5 + rng.Float64(), 1.5, rng.NormFloat64() / 2}[j%3]
	}
	before := e.Count
	if e.MoveTo(x); e.Count-before != 1+2*3 {
		t.Errorf("a point with its Jacobian took %d evaluations, want 7", e.Count-before)
	}
	checkProducts(t, "a pattern", e, v, mu, restate.Differences)
}

func TestAffineRowKeepsItsSlopesBesideAHugeConstant(t *testing.T) {
	p := restate.Differences.Apply(restate.Parse(t, "x=0:0 y=0::0 z=1:1:1 w", "x", "1e15-3*x+1e-3*y+z>=0"))
	e := restate.Evaluator(p)
	got := make(vector, 4)
	e.LagrangianGradient(got, vector{5, -5, 1, 5}, vector{1})
	if want := (vector{1 - 3, 1e-3, 0, 0}); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b) }) {
		t.Errorf("the slopes are %v, want %v", got, want)
	}
}

// On a quadratic, each rank-one update makes the estimate exact along one more step.
func TestSecantLearnsTheCurvatureOfARow(t *testing.T) {
	const copies = 6
	p := restate.Differences.Apply(restate.Repeat(restate.Parse(t, "x y", "x^2", "x*y-y^2>=0"), copies))
	e, mu := restate.Evaluator(p), slices.Repeat(vector{-2}, copies)
	e.SetModelHessian(make(vector, copies))
	rng, steps := rand.New(rand.NewPCG(3, 3)), []vector(nil)
	for range copies {
		step := testmatrix.Normal(rng, 2*copies)
		x := slices.Clone(e.X)
		linalg.Axpy(x, 1, step)
		e.MoveTo(x)
		before := e.Count
		if e.SetModelHessian(mu); e.Count != before {
			t.Fatalf("an update took %d evaluations", e.Count-before)
		}
		steps = append(steps, step)
	}
	check := func(step vector) {
		t.Helper()
		got := make(vector, len(step))
		e.AddMulHessian(got, step)
		for j := 0; j < len(step); j += 2 {
			if x, y := step[j], step[j+1]; !(math.Hypot(got[j]-(2*x-2*y), got[j+1]-(4*y-2*x)) <= 1e-3) {
				t.Fatalf("the product with (%v, %v) is %v", x, y, got[j:j+2])
			}
		}
	}
	for _, step := range steps {
		check(step)
	}
	e.SetModelHessian(mu) // After n/2 updates it is built anew.
	check(testmatrix.Normal(rng, 2*copies))
}

func TestObjectiveCurvaturesTakeTwoValuesEach(t *testing.T) {
	e := restate.Evaluator(restate.Differences.Apply(restate.Parse(t, "x=1 y=2::2 z=3:3:3", "x^3-y^2+x*y*z")))
	got, before := make(vector, 3), e.Count
	if e.ObjectiveCurvatures(got); !(math.Hypot(got[0]-6, got[1]-2) <= 1e-3) || got[2] != 0 || e.Count-before != 5 {
		t.Errorf("%v after %d evaluations, want 6, 2 and 0 after 5", got, e.Count-before)
	}
}

func TestNoCostlyDifferencesAfterDone(t *testing.T) {
	e, done := restate.Evaluator(restate.Differences.Apply(sample(t))), make(chan struct{})
	close(done)
	e.Done = done
	before, mu := e.Count, vector{1, 1, 1}
	e.SetHessian(true, mu)
	if errors := e.DifferenceErrors(mu); e.Count != before || !math.IsInf(errors[0], 1) {
		t.Errorf("%d more evaluations, and the errors %v", e.Count-before, errors)
	}
}
