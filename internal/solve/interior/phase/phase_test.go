package phase_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/model"
	"github.com/copal/copal/symmat"
	"github.com/copal/copal/testproblems"
)

const first, second = "interior-point", "augmented-lagrangian"

// padded adds so many rows 1 ≥ 0 that the problem is too large for the attempt by SQP.
func padded(p alm.Problem) alm.Problem {
	const rows = 50
	ones := slices.Repeat([]float64{1}, rows)
	p.Constraints = append(slices.Clip(p.Constraints), alm.Constraint{
		Cone: cone.Nonnegative(rows), Func: func(dst, _ []float64) { copy(dst, ones) }, Jacobian: func(_, _ []float64) {}, Affine: true,
	})
	return p
}

func solve(t *testing.T, p alm.Problem, opt *alm.Options) alm.Result {
	t.Helper()
	r, err := alm.Solve(t.Context(), p, opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(x, want []float64, tol float64) bool {
	return slices.EqualFunc(x, want, func(a, b float64) bool { return math.Abs(a-b) <= tol })
}

func TestSolutionsAndTheirPhases(t *testing.T) {
	boxed, chain := "x0=0:0:1", "-x0"
	for j := 1; j < 30; j++ {
		boxed, chain = fmt.Sprintf("%s x%d=0:0:1", boxed, j), fmt.Sprintf("%s + (x%d - x%d)^2 - x%[2]d", chain, j, j-1)
	}
	for _, c := range []struct {
		name, method string
		problem      alm.Problem
		want         []float64
		tol          float64
	}{
		{"a linear program", first, restate.Parse(t, "x y=0:0", "x + 2*y", "3*x + y >= 1", "x <= 7"), []float64{1.0 / 3, 0}, 1e-11},
		{"a nonconvex quadratic", first, padded(restate.Parse(t, "x=1:0:2 y=1:0", "y - x^2", "x - y <= 1.5")), []float64{2, 0.5}, 1e-10},
		{"a second-order cone", first, restate.Parse(t, "x y", "3*x + 4*y", "second-order: 5, x - 1, y", "x + y <= 9"), []float64{-2, -4}, 1e-7},
		{"a semidefinite cone", first, restate.Parse(t, "x y", "x + 9*y", "psd: x, 2; 2, y", "x <= 50"), []float64{6, 2.0 / 3}, 1e-7},
		{"a curved row in a cone", first, restate.Parse(t, "x=3 y=0.2", "2*x + y", "psd: x^2, 1; 1, x^2*y^2"), []float64{1, 1}, 1e-7},
		{"a square system", first, restate.Parse(t, "x=9 y=1:0", "0", "1e9*atan(x - 2) == 0", "log(y/x) == 0"), []float64{2, 2}, 1e-12},
		{"a saddle point", second, padded(restate.Parse(t, "x=1 y z", "x^2 + (y^2 - 1)^2 + z", "z == 1")), nil, 0},
		{"bounds alone", second, restate.Parse(t, "x=3:1", "exp(x)"), []float64{1}, 0},
		{"a large quadratic within bounds", first, restate.Parse(t, boxed, chain), slices.Repeat([]float64{1}, 30), 1e-9},
		{"another cone", second, restate.Parse(t, "x", "x", "exponential: 1, 1, x"), []float64{math.E}, 1e-7},
	} {
		r := solve(t, c.problem, nil)
		if r.Status != alm.Solved || r.Method != c.method || c.want != nil && !near(r.X, c.want, c.tol) || c.want == nil && math.Abs(r.Objective-1) > 1e-8 {
			t.Errorf("%s: %v by %s at %v, want %v by %s", c.name, r.Status, r.Method, r.X, c.want, c.method)
		}
	}
}

func TestDivergingIteratesBecomeEvidence(t *testing.T) {
	r := solve(t, restate.Parse(t, "x=0:0 y", "x", "x + y >= 2", "2*x + 2*y <= 3"), nil)
	if y := slices.Concat(r.Farkas...); r.Status != alm.Infeasible || r.Method != first || math.Abs(y[0]/y[1]-2) > 1e-12 {
		t.Errorf("%v by %s with the multiplier %v, want a multiple of [2 1]", r.Status, r.Method, y)
	}
	r = solve(t, restate.Parse(t, "x y", "-x", "x - y <= 1", "y - x <= 1"), nil)
	if r.Status != alm.Unbounded || r.Method != first || !(r.Ray[0] > 0) || r.Ray[0] != r.Ray[1] || math.Abs(r.X[0]-r.X[1]) > 1+1e-8 {
		t.Errorf("%v by %s from %v along %v, want a multiple of [1 1]", r.Status, r.Method, r.X, r.Ray)
	}
}

// Neither problem is within the first phase's reach, and the count goes on in the second.
func TestIterationsAreCountedOverBothPhases(t *testing.T) {
	for want, p := range map[alm.Status]alm.Problem{
		alm.Infeasible: restate.Parse(t, "x=1 y=2", "x", "x^2 + y^2 == -1"),
		alm.Solved:     restate.Parse(t, "x=1 y z", "x^2 + (y^2 - 1)^2 + z", "z == 1"),
	} {
		var seen []alm.Iteration
		r := solve(t, padded(p), &alm.Options{Progress: func(it alm.Iteration) { seen = append(seen, it) }})
		for k, it := range seen {
			if it.Number != k+1 {
				t.Fatalf("%v: iteration %d has the number %d", want, k+1, it.Number)
			}
		}
		if r.Status != want || r.Iterations != len(seen) || seen[0].Rho != 0 || r.Last.Rho == 0 {
			t.Errorf("%v after %d iterations, want %v after %d of both phases", r.Status, r.Iterations, want, len(seen))
		}
	}
}

func TestStopsKeepTheWorkSoFar(t *testing.T) {
	const want = 17.0140173
	p, _ := testproblems.HS71()
	p = padded(p)
	r := solve(t, p, &alm.Options{MaxIterations: 5})
	if r.Status != alm.IterationLimit || r.Iterations != 5 || r.Method != first || math.Abs(r.Objective-want) > 1e-3 {
		t.Errorf("%v by %s at %v after %d iterations", r.Status, r.Method, r.Objective, r.Iterations)
	}
	for calls := 0; r.Status != alm.Solved; calls++ {
		r, _ = alm.Solve(countdown.New(calls), p, nil)
		if r.Status != alm.Interrupted && r.Status != alm.Solved || r.Iterations >= 5 && math.Abs(r.Objective-want) > 1e-3 {
			t.Fatalf("after %d calls: %v at %v after %d iterations", calls, r.Status, r.Objective, r.Iterations)
		}
	}
}

// The least trace of a matrix of variables that is at least the identity is its order.
func TestLargeMatrixOfVariablesIsLeftToProjections(t *testing.T) {
	for order, method := range map[int]string{5: first, 42: second} {
		k, _ := cone.NewPSD(order)
		identity, pattern := make([]float64, k.Dim()), make([]alm.Entry, k.Dim())
		for i := range order {
			identity[symmat.PackedLen(i+1)-1] = 1
		}
		for i := range pattern {
			pattern[i] = alm.Entry{Row: i, Col: i}
		}
		p := alm.Problem{
			Start: make([]float64, k.Dim()), Quadratic: true, Hessian: func(_, _ []float64) {},
			Gradient: func(dst, _ []float64) { copy(dst, identity) },
			Objective: func(x []float64) (trace float64) {
				for i, v := range x {
					trace += identity[i] * v
				}
				return trace
			},
			Constraints: []alm.Constraint{{
				Cone: k, Affine: true, JacobianPattern: pattern,
				Jacobian: func(dst, _ []float64) { copy(dst, slices.Repeat([]float64{1}, len(dst))) },
				Func: func(dst, x []float64) {
					for i, v := range x {
						dst[i] = v - identity[i]
					}
				},
			}},
		}
		if r := solve(t, p, nil); r.Status != alm.Solved || r.Method != method || !near(r.X, identity, 1e-7) {
			t.Errorf("order %d: %v by %s at %v", order, r.Status, r.Method, r.Objective)
		}
	}
}

// The bound for bisecting a graph minimizes Σ xᵢ subject to x₀·11ᵀ + Diag(x) + A ⪰ 0. Its multiplier
// has no interior, since its entries sum to zero, and every large x₀ is optimal. Rounding decides
// single cases, so the test counts over the family.
func TestMultipliersWithoutAnInterior(t *testing.T) {
	const order, graphs, mostMissed = 40, 40, 2
	var missed []uint64
	for seed := range uint64(graphs) {
		rng, file := rand.New(rand.NewPCG(seed, 2)), new(strings.Builder)
		fmt.Fprintf(file, "%d\n1\n%d\n0%s\n", order+1, order, strings.Repeat(" 1", order))
		for i := 1; i <= order; i++ {
			fmt.Fprintf(file, "%d 1 %d %[2]d 1\n1 1 %[2]d %[2]d 1\n", i+1, i)
			for j := i + 1; j <= order; j++ {
				fmt.Fprintf(file, "1 1 %d %d 1\n0 1 %[1]d %[2]d %d\n", i, j, rng.IntN(10)/9)
			}
		}
		m, err := model.Read(strings.NewReader(file.String()))
		if err != nil {
			t.Fatal(err)
		}
		r, err := m.Solve(t.Context(), nil, &alm.Options{Tolerance: 1e-6, MaxIterations: 40})
		if err != nil || r.Status == alm.Infeasible || r.Status == alm.Unbounded {
			t.Fatalf("seed %d: %v, error %v", seed, r.Status, err)
		}
		if r.Status != alm.Solved || r.Method != first {
			missed = append(missed, seed)
		}
	}
	if len(missed) > mostMissed {
		t.Errorf("the first phase did not solve the graphs of the seeds %v", missed)
	}
}

// An equation that is also stated as an inequality leaves no interior, and fixes only the sum of the two multipliers.
func TestRunawayMultipliersAreReplaced(t *testing.T) {
	r := solve(t, padded(restate.Parse(t, "x=52 y=0", "100*((x - 6)^4 + (y + 9)^2)", "8*x + 2*y == 6", "8*x + 2*y >= 6")), nil)
	if r.Status != alm.Solved || !near(r.X, []float64{4, -13}, 1e-8) {
		t.Fatalf("%v at %v, want [4 -13]", r.Status, r.X)
	}
	if a, b := r.Multipliers[0][0], r.Multipliers[1][0]; math.Abs(a+b-400) > 1e-5 || math.Abs(b) > 1e6 {
		t.Errorf("got the multipliers %v and %v, want moderate ones with the sum 400", a, b)
	}
}
