package fuzz

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/internal/testkit/planted"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/simplexgrid"
)

func FuzzPlantedOptimum(f *testing.F) { fuzzProperty(f, solveFindsPlantedOptimum) }
func TestPlantedOptimum(t *testing.T) { checkSeeded(t, 2200, solveFindsPlantedOptimum) }
func FuzzAnyProblem(f *testing.F)     { fuzzProperty(f, solveNeverClaimsFalsely) }
func TestAnyProblem(t *testing.T)     { checkSeeded(t, 300, solveNeverClaimsFalsely) }

func FuzzPlantedEvidence(f *testing.F) { fuzzProperty(f, solveGivesTrueEvidence) }
func TestPlantedEvidence(t *testing.T) { checkSeeded(t, 100, solveGivesTrueEvidence) }

// solveGivesTrueEvidence plants an optimum, a Farkas multiplier or a ray over any cones, and
// states the program in other units.
func solveGivesTrueEvidence(t *testing.T, src *source) bool {
	all, kinds := planted.Kinds(), make([]planted.Kind, src.between(1, 3))
	for i := range kinds {
		kinds[i] = all[src.between(0, len(all)-1)]
	}
	rng := rand.New(rand.NewPCG(uint64(src.between(0, 255)), uint64(src.between(0, 255))))
	p := [...]func(*rand.Rand, ...planted.Kind) planted.Program{planted.Optimum, planted.Infeasible, planted.Unbounded}[src.between(0, 2)](rng, kinds...)
	units := restate.RandomUnits(rng, p.Problem, float64(src.between(0, 3)))
	// Solved allows an error of 10·Tolerance·max(1, |f|) as f is stated, and Check 1e-6 in its own units.
	r, err := alm.Solve(t.Context(), units.Apply(p.Problem), &alm.Options{MaxIterations: 150, Tolerance: 1e-8 * min(1, 10*units.F)})
	if err != nil {
		t.Fatal(err)
	}
	if p.Status == alm.Unbounded && r.Status == alm.Unbounded && r.Ray == nil {
		t.Logf("no ray was found: %s", r.Message)
		return false // The verdict is true, so this counts as a miss and not as an error.
	}
	if err := p.Check(r, units); err != nil {
		t.Error(err)
	}
	return r.Status == p.Status
}

// almCone decodes a cone with its definition.
func almCone(src *source) (cone.Cone, oracle.Set) {
	var k cone.Cone
	switch order := src.between(1, 3); src.between(0, 7) {
	case 0:
		k = cone.Zero(order)
	case 1, 2:
		k = cone.Nonnegative(order)
	case 3:
		k = cone.SecondOrder(order + 1)
	case 4:
		k = cone.Exponential{}
	case 5:
		k = cone.Power{Alpha: 0.5 + 0.45*src.uniform()}
	case 6:
		k, _ = cone.NewPSD(order)
	default:
		grid, _ := simplexgrid.New(order, 3)
		whole, _ := cone.NewCopositive(order, &cone.CopositiveOptions{Strategy: cone.Standard, Grid: true, Level: 3})
		return whole, oracle.Copositive(whole, grid)
	}
	set, _ := oracle.Exact(k)
	return k, set
}

// almConstraint returns g(x) = value + J·(x − at) + bend·‖x − at‖² ∈ k.
func almConstraint(k cone.Cone, at, value, jacobian, bend []float64) alm.Constraint {
	return alm.Dense(k, func(dst, x []float64) {
		step := oracle.Combine(x, -1, at)
		linalg.MulVec(dst, jacobian, step)
		linalg.Axpy(dst, linalg.Dot(step, step), bend)
		linalg.Axpy(dst, 1, value)
	}, func(dst, x []float64) {
		copy(dst, jacobian)
		linalg.AddOuter(dst, 2, bend, oracle.Combine(x, -1, at))
	})
}

// almObjective sets f(x) = scale·(slope·d + Σ square·d² + quartic·d⁴), for d = x − at.
func almObjective(p *alm.Problem, at, slope, square []float64, quartic, scale float64) {
	p.Objective = func(x []float64) (f float64) {
		for i, d := range oracle.Combine(x, -1, at) {
			f += d * (slope[i] + d*(square[i]+d*d*quartic))
		}
		return scale * f
	}
	p.Gradient = func(dst, x []float64) {
		for i, d := range oracle.Combine(x, -1, at) {
			dst[i] = scale * (slope[i] + d*(2*square[i]+4*d*d*quartic))
		}
	}
}

// almSolve solves p, and fails if a callback sees a point outside the bounds or a
// result that is Solved does not recheck.
func almSolve(t *testing.T, p alm.Problem, sets map[int]oracle.Set) alm.Result {
	t.Helper()
	gradient := p.Gradient
	p.Gradient = func(dst, x []float64) {
		for i := range x {
			if !(p.Lower[i] <= x[i] && x[i] <= p.Upper[i]) {
				t.Fatalf("x = %v is outside the bounds", x)
			}
		}
		gradient(dst, x)
	}
	r, err := alm.Solve(t.Context(), p, &alm.Options{MaxIterations: 150})
	if err != nil || !linalg.AllFinite(r.X) || r.Message == "" {
		t.Fatalf("Solve gave %+v, %v", r, err)
	}
	if r.Status == alm.Solved {
		tol := r.Tolerance // Unless a constraint is so large that its rounding floor applies.
		for _, g := range r.Values {
			tol = max(tol, 1e-11*linalg.Norm2(g))
		}
		if err := oracle.Recheck(p, r, max(tol, 1e-11*linalg.Dot(r.X, r.X)), sets); err != nil {
			t.Errorf("Solved, but %v", err)
		}
	}
	return r
}

// almBounds gives p a start and bounds that hold at. It returns, for each variable,
// a slope that the bound holds there.
func almBounds(src *source, p *alm.Problem, at []float64) []float64 {
	n := len(at)
	p.Start, p.Lower, p.Upper = src.vector(n), slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	linalg.Scale(p.Start, math.Pow10(src.between(0, 2)))
	held := make([]float64, n)
	for i := range n {
		switch push := math.Abs(src.number()); src.between(0, 7) {
		case 0:
			p.Lower[i], held[i] = at[i], push
		case 1:
			p.Upper[i], held[i] = at[i], -push
		case 2:
			p.Lower[i], p.Upper[i] = at[i]-push, at[i]+push
		}
	}
	return held
}

// solveFindsPlantedOptimum builds a strongly convex problem around a point that
// meets the optimality conditions, with ties, repeated constraints and degeneracy.
func solveFindsPlantedOptimum(t *testing.T, src *source) bool {
	var p alm.Problem
	n := src.between(1, 6)
	optimum, sets := src.vector(n), map[int]oracle.Set{}
	slope, pull := almBounds(src, &p, optimum), 0.0
	for range src.between(0, 3) {
		k, set := almCone(src)
		z := src.vector(k.Dim())
		mu, jacobian := oracle.Polar(k, z), src.vector(n*k.Dim())
		linalg.AddMulTransVec(slope, -1, jacobian, mu)
		pull += linalg.Norm2(mu)
		c := almConstraint(k, optimum, oracle.Combine(z, -1, mu), jacobian, make([]float64, k.Dim()))
		for range 1 + src.between(0, 5)/5 {
			sets[len(p.Constraints)] = set
			p.Constraints = append(p.Constraints, c)
		}
	}
	square, scale := make([]float64, n), math.Pow10(src.between(-8, 3))
	for i := range square {
		square[i] = 1 + math.Abs(src.number())
	}
	almObjective(&p, optimum, slope, square, float64(src.between(0, 1)), scale)

	r := almSolve(t, p, sets)
	if r.Status == alm.Infeasible || r.Status == alm.Unbounded || r.Status == alm.EvaluationError {
		t.Fatalf("a problem with an optimum is %v: %s", r.Status, r.Message)
	}
	// Strong convexity bounds the squared distance by the residuals, whatever the degeneracy.
	for _, mu := range r.Multipliers {
		pull += linalg.Norm2(mu) / scale
	}
	miss := linalg.Norm2(oracle.Combine(r.X, -1, optimum))
	if r.Status == alm.Solved && miss*miss > 100*r.Tolerance*(1+pull) {
		t.Errorf("solved at %v, but the optimum is %v", r.X, optimum)
	}
	return r.Status == alm.Solved
}

// solveNeverClaimsFalsely solves problems that may be nonconvex, infeasible or
// unbounded. Some are built around a feasible point, with convex constraints.
func solveNeverClaimsFalsely(t *testing.T, src *source) bool {
	var p alm.Problem
	n := src.between(1, 5)
	at, sets, feasible := src.vector(n), map[int]oracle.Set{}, src.oneIn(2)
	almBounds(src, &p, at)
	for i := range src.between(0, 3) {
		k, set := almCone(src)
		value, bend := src.vector(k.Dim()), make([]float64, k.Dim())
		if feasible {
			value = oracle.Combine(value, -1, oracle.Polar(k, value))
		} else if src.oneIn(2) {
			bend = src.vector(k.Dim())
		}
		sets[i], p.Constraints = set, append(p.Constraints, almConstraint(k, at, value, src.vector(n*k.Dim()), bend))
	}
	quartic := float64(src.between(0, 1))
	almObjective(&p, at, src.vector(n), src.vector(n), quartic, math.Pow10(src.between(-6, 3)))

	switch r := almSolve(t, p, sets); {
	case r.Status == alm.Infeasible && feasible:
		t.Errorf("infeasible, but the constraints are convex and hold at %v", at)
	case r.Status == alm.Unbounded && quartic > 0:
		t.Errorf("unbounded, but the objective grows like x⁴: %s", r.Message)
	default:
		return r.Status == alm.Solved || r.Status == alm.Infeasible || r.Status == alm.Unbounded
	}
	return true
}
