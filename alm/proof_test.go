package alm_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/planted"
	"github.com/copal/copal/internal/testkit/restate"
)

// inequalities is: minimize cost·x subject to x ≥ 0 and rows[i][1:]·x ≥ rows[i][0].
func inequalities(cost []float64, rows ...[]float64) alm.Problem {
	a, lower := alm.NewSparse(len(rows), len(cost)), make([]float64, len(rows))
	for i, row := range rows {
		lower[i] = row[0]
		a.Add(i, 0, row[1:]...)
	}
	p := alm.Quadratic(nil, cost)
	p.Lower, p.Constraints = make([]float64, len(cost)), alm.Linear(lower, a, slices.Repeat([]float64{math.Inf(1)}, len(rows)))
	return p
}

// Buying x₁ and selling x₂ gains a little for each unit, beside a heavy cost of x₀.
func TestSmallGainBesideAHeavyCost(t *testing.T) {
	for _, heavy := range []float64{1, 1e3, 1e8, 1e12} {
		for _, gain := range []float64{0x1p-8, 0x1p-16, 0x1p-24} {
			for _, limit := range []float64{1e4, 1e7, 1e11, math.Inf(1)} {
				rows := [][]float64{{1, 1, 0, 0}, {0, 0, 1, -1}, {1, 1, 1, 0}}
				if !math.IsInf(limit, 1) {
					rows = append(rows, []float64{-limit, 0, 0, -1})
				}
				r, want := solve(t, inequalities([]float64{heavy, 2, -2 - gain}, rows...), nil), heavy-gain*limit
				wrongValue := r.Status == alm.Solved && !(math.Abs(r.Objective-want) <= 1e-6*max(1, math.Abs(r.Objective)))
				if wrongValue || r.Bound > want || r.Status == alm.Infeasible || r.Status == alm.Unbounded && !math.IsInf(want, -1) {
					t.Errorf("cost %g, gain %g, limit %g: %v at %v with the bound %v, want %v", heavy, gain, limit, r.Status, r.Objective, r.Bound, want)
				}
			}
		}
	}
}

// The only feasible points of xᵢ₊₁ ≥ growth·xᵢ with x₀ ≥ 1 are far beyond the least radius.
func TestFarFeasiblePointsAreNotInfeasible(t *testing.T) {
	for _, growth := range []float64{10, 1e3, 1e5} {
		for _, n := range []int{4, 9, 14} {
			rows := make([][]float64, n)
			for i := range rows {
				rows[i] = make([]float64, n+1)
				if rows[i][i], rows[i][i+1] = -growth, 1; i == 0 {
					rows[i][0] = 1
				}
			}
			if r := solve(t, inequalities(make([]float64, n), rows...), nil); r.Status == alm.Infeasible {
				t.Errorf("growth %g over %d variables: %s, with the radius %g", growth, n, r.Message, r.Radius)
			}
		}
	}
}

func TestScopeOfPlantedPrograms(t *testing.T) {
	count, global := 0, 0
	for k, kind := range planted.Kinds() {
		for seed, plant := range []func(*rand.Rand, ...planted.Kind) planted.Program{planted.Optimum, planted.Optimum, planted.Infeasible} {
			p := plant(rand.New(rand.NewPCG(uint64(k), uint64(100+seed))), kind)
			r := solve(t, p.Problem, nil)
			if count++; r.Scope != alm.Global {
				continue
			}
			global++
			tight := r.Status != alm.Solved || r.Bound <= p.Optimum+1e-12 && r.Bound > p.Optimum-2e-7*max(1, math.Abs(p.Optimum))
			if r.Status != p.Status || r.Proof == nil || !(r.Radius >= 1e6) || !tight {
				t.Errorf("%s cone: global %v with the bound %v and the radius %v, want %v at %v", kind.Name, r.Status, r.Bound, r.Radius, p.Status, p.Optimum)
			}
		}
	}
	if 4*global < 3*count {
		t.Errorf("%d of %d results are global", global, count)
	}
}

func TestOnlyProofsAreGlobal(t *testing.T) {
	for objective, want := range map[string]alm.Scope{"x^2+x*y+y^2-x": alm.Global, "x^4+y^2": alm.Local, "x*y": alm.Local} {
		r := solve(t, restate.Parse(t, "x=1:-2:2 y=1:-2:2", objective, "x+y>=1"), nil)
		if r.Status != alm.Solved || r.Scope != want || math.IsInf(r.Bound, -1) != (want == alm.Local) || r.Method == "" {
			t.Errorf("%s: %v by %q, with the scope %v and the bound %v", objective, r.Status, r.Method, r.Scope, r.Bound)
		}
	}
}

func TestBrokenPromisesProveNothing(t *testing.T) {
	outside := alm.Constraint{ // x² ≥ 1 has no slope at 0.
		Cone: cone.Nonnegative(1), Affine: true, JacobianPattern: []alm.Entry{{}},
		Func: func(dst, x []float64) { dst[0] = x[0]*x[0] - 1 }, Jacobian: func(dst, x []float64) { dst[0] = 2 * x[0] },
	}
	infeasible := alm.Quadratic(nil, []float64{0})
	infeasible.Constraints = []alm.Constraint{outside}
	dip := alm.Problem{ // It is x² as far as 1000.
		Start: []float64{1}, Quadratic: true, HessianPattern: []alm.Entry{{}},
		Objective: func(x []float64) float64 { return x[0]*x[0] - math.Pow(max(0, x[0]-1000), 3) },
		Gradient:  func(dst, x []float64) { dst[0] = 2*x[0] - 3*math.Pow(max(0, x[0]-1000), 2) },
		Hessian:   func(dst, _ []float64) { dst[0] = 2 },
	}
	for _, p := range []alm.Problem{infeasible, dip} {
		if r := solve(t, p, nil); r.Scope != alm.Local || r.Proof != nil || !math.IsInf(r.Bound, -1) {
			t.Errorf("%v with the scope %v and the bound %v", r.Status, r.Scope, r.Bound)
		}
	}
}

func TestResultFromJSONClaimsNoBound(t *testing.T) {
	r := solve(t, inequalities([]float64{-1}, []float64{-3, -1}), nil)
	data, err := json.Marshal(r)
	var back alm.Result
	if err != nil || json.Unmarshal(data, &back) != nil || r.Scope.String() != "global" {
		t.Fatal(r.Scope, err)
	}
	if back.Objective != r.Objective || !math.IsInf(back.Bound, -1) || !math.IsInf(back.Last.Bound, -1) || back.Scope.String() != "local" {
		t.Errorf("%s came back as %+v", data, back)
	}
}

func TestPanicInAStartReachesTheCaller(t *testing.T) {
	defer func() {
		if value := recover(); value != "far out" {
			t.Errorf("recovered %v", value)
		}
	}()
	solve(t, alm.Problem{Start: []float64{0}, Objective: func(x []float64) float64 {
		if math.Abs(x[0]) > 2 {
			panic("far out")
		}
		return x[0] * x[0]
	}}, &alm.Options{Starts: 50})
}

func TestPublishedAlwaysRunsAlgorithm1(t *testing.T) {
	k, _ := cone.NewCompletelyPositive(2, nil)
	trace := alm.NewSparse(1, 3)
	trace.Add(0, 0, 1, 2, 1)
	p := alm.Quadratic(nil, []float64{2, -2, 3})
	p.Constraints = append(alm.Linear([]float64{1}, trace, []float64{1}), alm.MatrixIn(k, func(i, j int) int { return i*(i+1)/2 + j }))
	if r := solve(t, p, alm.Published(2)); r.Method != "published" || r.Last.Rho == 0 {
		t.Errorf("the method is %q, with ρ = %v", r.Method, r.Last.Rho)
	}
}

// The least of x² − 2x + y² is −1. No constraint switches the prover on here.
func TestBuiltObjectivesAreProvedWithoutConstraints(t *testing.T) {
	q, rows := alm.NewSparse(2, 2), alm.NewSparse(2, 2)
	for j := range 2 {
		q.Add(j, j, 2)
		rows.Add(j, j, 1)
	}
	targets := []float64{1, 0}
	for want, p := range map[float64]alm.Problem{
		-1: alm.Quadratic(q, []float64{-2, 0}),
		0:  alm.LeastSquares([]float64{5, 5}, alm.Linear(targets, rows, targets)...),
	} {
		if r := solve(t, p, nil); r.Scope != alm.Global || !(want-1e-7 <= r.Bound && r.Bound <= want) {
			t.Errorf("the scope is %v and the bound %v, want %v", r.Scope, r.Bound, want)
		}
	}
}
