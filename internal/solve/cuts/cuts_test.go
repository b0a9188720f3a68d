package cuts_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/copositive"
	"github.com/copal/copal/internal/testkit/pair"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// checkSolved compares with the planted optimum, and rechecks both matrices of the last constraint.
func checkSolved(t *testing.T, p pair.Program, r alm.Result) {
	t.Helper()
	if r.Status != alm.Solved || !(math.Abs(r.Objective-p.Optimum) <= 1e-6*max(1, math.Abs(p.Optimum))) || r.Bound > p.Optimum+1e-9*max(1, math.Abs(p.Optimum)) {
		t.Fatalf("got %v at %v with the bound %v, want %v", r.Status, r.Objective, r.Bound, p.Optimum)
	}
	last := len(r.Cones) - 1
	k := r.Cones[last].(*cone.Polyhedral)
	factors := k.Factors(r.Multipliers[last])
	wide, narrow := symmat.New(k.Order()), symmat.New(k.Order())
	wide.Unpack(r.Values[last])
	narrow.Unpack(r.Multipliers[last])
	linalg.Scale(narrow.Data(), -1)
	if k.Inner() {
		wide, narrow, factors = narrow, wide, k.Factors(r.Values[last])
	}
	for _, v := range factors {
		narrow.AddOuter(-1, v)
	}
	if !(narrow.NormMax() < 1e-7) {
		t.Errorf("the factors miss the completely positive matrix by %v", narrow.NormMax())
	}
	if found := must(new(copositive.Solver).Below(t.Context(), wide, -1e-6)); found.LowerBound < -1e-6 {
		t.Errorf("the copositive matrix has the value %v", found.Minimum)
	}
}

// With a cycle, the copositive matrix at the solution is not semidefinite plus nonnegative.
func TestPlantedOptima(t *testing.T) {
	order, cycles := 30, []int{0, 5, 7}
	if testing.Short() {
		order, cycles = 14, []int{5}
	}
	for _, cycle := range cycles {
		rng := rand.New(rand.NewPCG(uint64(cycle), 1))
		p := pair.New(rng, order, cycle)
		for name, program := range map[string]pair.Program{
			"nearest copositive": p.Nearest(false), "nearest completely positive": p.Nearest(true),
			"quadratic": p.Copositive(rng, 2*order, 1), "linear": p.Copositive(rng, order, 0),
			"few variables": p.Copositive(rng, 8, 0), "standard form": pair.New(rng, order/2+4, cycle).Standard(rng, order),
		} {
			t.Run(fmt.Sprint(name, " ", cycle), func(t *testing.T) { checkSolved(t, program, must(alm.Solve(t.Context(), program.Problem, nil))) })
		}
	}
}

// The other cones are slack at the solution.
func TestBracketBesideOtherCones(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	p := pair.New(rng, 12, 0).Copositive(rng, 12, 0)
	constant := func(k cone.Cone, values ...float64) alm.Constraint {
		c := alm.Dense(k, func(dst, _ []float64) { copy(dst, values) }, func(dst, _ []float64) { clear(dst) })
		c.Affine = true
		return c
	}
	others := []alm.Constraint{constant(cone.Nonnegative(1), 1), constant(cone.SecondOrder(2), 2, 1), constant(must(cone.NewPSD(2)), 1, 0, 1)}
	p.Constraints = append(others, p.Constraints...)
	bracketed := must(alm.Solve(t.Context(), p.Problem, nil))
	checkSolved(t, p, bracketed)

	p.Constraints = slices.Insert(p.Constraints, 0, constant(cone.Exponential{}, 0, 1, 2))
	cold := must(alm.Solve(t.Context(), p.Problem, nil))
	if checkSolved(t, p, cold); bracketed.Evaluations >= cold.Evaluations {
		t.Errorf("%d evaluations from the bracket, and %d with a cone that rules it out", bracketed.Evaluations, cold.Evaluations)
	}
}

func TestInfeasibleAndUnbounded(t *testing.T) {
	const order = 12
	rng := rand.New(rand.NewPCG(3, 1))
	p := pair.New(rng, order, 0)

	// Each matrix has ⟨Y, ·⟩ = 0, but for the constant one.
	matrices := make([]*symmat.Matrix, 10)
	for k := range matrices {
		matrices[k] = testmatrix.Uniform(rng, order)
		linalg.Axpy(matrices[k].Data(), -p.Y.Inner(matrices[k])/p.Y.Inner(p.Y), p.Y.Data())
	}
	infeasible := alm.Quadratic(nil, testmatrix.Normal(rng, len(matrices)))
	outside := testmatrix.Fill(order, func(i, j int) float64 { return p.G.At(i, j) - 0.1 })
	infeasible.Constraints = []alm.Constraint{alm.AffineMatrix(must(cone.NewCopositive(order, nil)), outside, matrices...)}

	// The first variable adds a multiple of a matrix inside the cone.
	matrices[0] = testmatrix.Fill(order, func(i, j int) float64 { return p.G.At(i, j) + 0.1 })
	unbounded := alm.Quadratic(nil, slices.Repeat([]float64{-1}, len(matrices)))
	unbounded.Constraints = []alm.Constraint{alm.AffineMatrix(must(cone.NewCopositive(order, nil)), outside, matrices...)}

	for want, problem := range map[alm.Status]alm.Problem{alm.Infeasible: infeasible, alm.Unbounded: unbounded} {
		if r := must(alm.Solve(t.Context(), problem, nil)); r.Status != want || r.Proof == nil {
			t.Errorf("got %v with the proof %v after %d iterations, want %v: %s", r.Status, r.Proof, r.Iterations, want, r.Message)
		}
	}
}

func TestStopGivesAPointWithItsViolation(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	p := pair.New(rng, 20, 5).Copositive(rng, 40, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := must(alm.Solve(ctx, p.Problem, &alm.Options{Progress: func(alm.Iteration) { cancel() }}))
	g := symmat.New(20)
	g.Unpack(r.Values[0])
	least := must(copositive.Minimize(t.Context(), g, nil)).Minimum
	if r.Status != alm.Interrupted || r.Iterations != 1 || r.Residuals.Feasibility < -least/2 || r.Bound > p.Optimum {
		t.Errorf("got %v after %d iterations, with the violation %v and the bound %v; the least value is %v and the optimum %v",
			r.Status, r.Iterations, r.Residuals.Feasibility, r.Bound, least, p.Optimum)
	}
}

func TestWarmStartIsShorter(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	p := pair.New(rng, 16, 5).Copositive(rng, 20, 1)
	cold := must(alm.Solve(t.Context(), p.Problem, nil))
	p.Constraints[0].Cone = cold.Cones[0]
	warm := must(alm.Solve(t.Context(), p.Problem, &alm.Options{Warm: &cold}))
	if checkSolved(t, p, warm); warm.Evaluations >= cold.Evaluations {
		t.Errorf("%d evaluations from the solution, and %d from the start", warm.Evaluations, cold.Evaluations)
	}
}
