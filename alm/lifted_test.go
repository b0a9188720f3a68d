package alm_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/burer"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/model"
	"github.com/copal/copal/symmat"
)

func solveLiftedProgram(ctx context.Context, t *testing.T, p *burer.Program, opt *alm.Options) (alm.Problem, alm.Result) {
	t.Helper()
	problem, err := burer.Problem(p)
	if err != nil {
		t.Fatal(err)
	}
	r, err := alm.Solve(ctx, problem, opt)
	if err != nil {
		t.Fatal(err)
	}
	return problem, r
}

func checkProvedOptimum(t *testing.T, name string, r *alm.Result, want float64) {
	t.Helper()
	scale := max(1, math.Abs(want))
	if r.Status != alm.Solved || !(want-1e-7*scale <= r.Bound && r.Bound <= want+1e-12*scale && math.Abs(r.Objective-want) <= 1e-7*scale) {
		t.Errorf("%s: %v at %v with the bound %v, want %v", name, r.Status, r.Objective, r.Bound, want)
	}
}

func TestLiftedFiles(t *testing.T) {
	for name, minimum := range map[string]float64{
		"boxqp05-elim": -303, "maxcut05-elim": -55, "knapsack04-cp": -61, "heavyknapsack03-cp": -28, "qap3-cp": 20, "heavy-knapsack": 0,
		"knapsack04-dual": 61, "dual-of-heavy-knapsack": 6, "dual-of-wide-box": 1e6, "best-point-lost": 51,
	} {
		file, err := os.Open(filepath.Join("..", "testdata", "programs", name+".json"))
		if err != nil {
			t.Fatal(err)
		}
		m, err := model.Read(file)
		if file.Close(); err != nil {
			t.Fatal(err)
		}
		problem, err := m.Problem(nil)
		if err != nil {
			t.Fatal(err)
		}
		r, err := alm.Solve(t.Context(), problem, nil)
		if err != nil {
			t.Fatal(err)
		}
		checkProvedOptimum(t, name, &r, minimum)
	}
}

func TestLiftedResultIsComplete(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	in := burer.Box(rng, 4, 1)
	for sign, p := range map[float64]*burer.Program{1: in.Primal(rng), -1: in.Dual(rng)} {
		var last alm.Iteration
		problem, r := solveLiftedProgram(t.Context(), t, p, &alm.Options{Progress: func(it alm.Iteration) { last = it }})
		checkProvedOptimum(t, "a box", &r, sign*in.Optimum())
		if last != r.Last || last.Number != r.Iterations || math.Abs(last.Bound-r.Bound) > 1e-9 || r.Starts != 1 || r.Tolerance != 1e-8 {
			t.Errorf("the last iteration is %+v, and the result %+v", last, r)
		}

		slopes := slices.Clone(r.BoundMultipliers)
		problem.Gradient(slopes, r.X)
		for i, c := range problem.Constraints {
			c.Adjoint(slopes, r.X, r.Multipliers[i])
		}
		if worst := linalg.NormInf(slopes); !(worst < 1e-6 && r.Residuals.Stationarity < 1e-8 && r.ObjectiveError < 1e-5) {
			t.Errorf("sign %v: the Lagrangian has the slope %v; the residuals are %+v", sign, worst, r.Residuals)
		}

		z := r.Values[0]
		if p.Copositive {
			z = r.Multipliers[0]
		}
		sum, packed := symmat.New(p.Order), make([]float64, len(z))
		for _, v := range r.Cones[0].(*cone.Polyhedral).Factors(z) {
			sum.AddOuter(sign, v)
		}
		sum.Pack(packed)
		if diff := cmp.Diff(z, packed, cmpopts.EquateApprox(0, 1e-12)); diff != "" || r.Cones[0] == problem.Constraints[0].Cone {
			t.Errorf("sign %v: the cone is not a clone that holds the factors: %s", sign, diff)
		}
	}
}

func TestLiftedStopsHaveBounds(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes several rounds")
	}
	in := burer.Knapsack(rand.New(rand.NewPCG(3, 0)), 16, 9999)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, limited := solveLiftedProgram(ctx, t, in.Primal(nil), &alm.Options{MaxIterations: 1})
	_, canceled := solveLiftedProgram(ctx, t, in.Primal(nil), &alm.Options{Progress: func(alm.Iteration) { cancel() }})
	optimum := in.Optimum()
	for want, r := range map[alm.Status]alm.Result{alm.IterationLimit: limited, alm.Interrupted: canceled} {
		if r.Status != want || !(1.5*optimum < r.Bound && r.Bound <= optimum && optimum <= r.Objective+1e-9) {
			t.Errorf("%v between %v and %v, want %v around %v", r.Status, r.Bound, r.Objective, want, optimum)
		}
	}
}

// The two sides of a cut tie, so the dual's optimum is not attained, and 1e-12 is out of reach.
func TestLiftedStallsNearAnUnattainedOptimum(t *testing.T) {
	in := burer.MaxCut(rand.New(rand.NewPCG(1, 0)), 4)
	_, r := solveLiftedProgram(t.Context(), t, in.Dual(nil), &alm.Options{Tolerance: 1e-12})
	if want := -in.Optimum(); r.Status != alm.Stalled || math.Abs(r.Bound-want) > 1e-9 || !(r.Objective-want < 1e-5*want) {
		t.Errorf("%v at %v with the bound %v, want stalled near %v", r.Status, r.Objective, r.Bound, want)
	}
}

func TestLiftedKeepsCallbacksWithinBounds(t *testing.T) {
	in := burer.Knapsack(rand.New(rand.NewPCG(1, 0)), 3, 9)
	p := in.Primal(nil)
	clear(p.Lower)
	p.Lower[0] = 0.5
	p.Nonnegative = []burer.Form{p.Matrix[1]}
	problem, err := burer.Problem(p)
	if err != nil {
		t.Fatal(err)
	}
	objective := problem.Objective
	problem.Objective = func(x []float64) float64 {
		if x[0] < 0.5 || slices.Min(x) < 0 {
			t.Errorf("the objective was asked for at %v", x)
		}
		return objective(x)
	}
	r, err := alm.Solve(t.Context(), problem, nil)
	if err != nil {
		t.Fatal(err)
	}
	checkProvedOptimum(t, "a knapsack", &r, in.Optimum())
}
