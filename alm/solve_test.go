package alm_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/largeproblem"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
	"github.com/copal/copal/testproblems"
)

func hs71() alm.Problem {
	p, _ := testproblems.HS71()
	return p
}

func sameBits(a, b alm.Result) string {
	return cmp.Diff(a, b, cmpopts.IgnoreFields(alm.Result{}, "Cones"))
}

// For min x²/2 subject to x − 1 = 0, Algorithm 1 has a closed form: with exact
// subproblems, xᵏ = (ρ − μ̂)/(1 + ρ) and μᵏ = −xᵏ.
func TestIteratesFollowAlgorithm1(t *testing.T) {
	p := alm.Problem{
		Objective: func(x []float64) float64 { return x[0] * x[0] / 2 }, Gradient: func(dst, x []float64) { dst[0] = x[0] },
		Start:       []float64{0},
		Constraints: []alm.Constraint{alm.Equal(1, func(x []float64) float64 { return x[0] }, func(dst, _ []float64) { dst[0] = 1 })},
	}
	for _, radius := range []float64{1e12, 0.5} {
		opt := alm.Published(3)
		opt.Epsilon, opt.Sigma, opt.Radius, opt.MaxIterations = 1e-12, 0.5, radius, 8
		rho, muHat, prevV := 0.1, 0.0, 1.0
		opt.Progress = func(it alm.Iteration) {
			x := (rho - muHat) / (1 + rho)
			if it.Rho != rho || !near(it.Objective, x*x/2, 1e-10) || !near(it.Violation, 1-x, 1e-10) {
				t.Errorf("R = %v: got %+v, want ρ = %v at x = %v", radius, it, rho, x)
			}
			if 1-x > 0.5*prevV {
				rho *= 2
			}
			muHat, prevV = max(-x, -radius), 1-x
		}
		if r := solve(t, p, opt); r.Status != alm.IterationLimit || r.Iterations != 8 {
			t.Errorf("R = %v: %v after %d iterations", radius, r.Status, r.Iterations)
		}
	}
}

func TestPublishedStartsFromRTimesIdentity(t *testing.T) {
	s := load(t, "../testdata/paper/cq-m3.json")[0]
	opt := alm.Published(3)
	opt.MaxIterations = 1
	if r := solve(t, s.problem(t, nil), opt); !near(r.Last.Violation, 1e12/0.1, 1e-12) || linalg.NormInf(r.Multipliers[0]) != 0 {
		t.Errorf("the first subproblem should be unconstrained, with v⁰ = μ̂⁰/ρ₀; got %+v", r)
	}
}

func TestPublishedGivesUpAfterFailures(t *testing.T) {
	p := hs71()
	p.Gradient = func(dst, _ []float64) { copy(dst, []float64{-9e3, 3e3, -1e3, 7e3}) }
	opt := alm.Published(5)
	opt.Epsilon = 1e-9
	if r := solve(t, p, opt); r.Status != alm.Stalled || r.Iterations != 14 || !strings.Contains(r.Message, "paper's rule") {
		t.Errorf("%v after %d iterations: %s", r.Status, r.Iterations, r.Message)
	}
}

// unproved finds no violation, but proves nothing, as when its search is cut short.
type unproved struct{ cone.Nonnegative }

func (u unproved) Clone() cone.Cone { return u }

func (unproved) Refine(context.Context, []float64, []float64, float64) (cone.Refinement, error) {
	return cone.Refinement{Gap: math.Inf(1)}, nil
}

func TestSolvedNeedsAProofOfTheCone(t *testing.T) {
	p := hs71()
	p.Constraints[0].Cone = unproved{1}
	published := alm.Published(3)
	published.MaxIterations = 100
	for _, opt := range []*alm.Options{nil, published} {
		if r := solve(t, p, opt); r.Status == alm.Solved || !near(r.Objective, 17.014, 1e-4) {
			t.Errorf("%v at %v", r.Status, r.Objective)
		}
	}
}

// gapped is an approximation that finds the same violation of the scaled g everywhere.
type gapped struct {
	cone.SecondOrder
	gap float64
}

func (g gapped) Clone() cone.Cone { return g }

func (g gapped) Refine(context.Context, []float64, []float64, float64) (cone.Refinement, error) {
	return cone.Refinement{Gap: g.gap, Found: g.gap}, nil
}

// At 1e9 a gap of 1e-13 of the terms is within the rounding floor, but leaves f uncertain by 1e-4.
func TestRoundingFloorMayNotMoveTheObjective(t *testing.T) {
	difference := func(x []float64) float64 { return x[0] - x[1] }
	gradient := func(dst, _ []float64) { dst[0], dst[1] = 1, -1 }
	for _, c := range []struct {
		at, gap float64
		solved  bool
	}{{1, 1e-13, true}, {1e9, 0, true}, {1e9, 1e-13, false}} {
		constraint := alm.AtLeast(0, difference, gradient)
		constraint.Cone = gapped{1, c.gap}
		p := alm.Problem{Objective: difference, Gradient: gradient, Start: []float64{c.at, c.at}, Constraints: []alm.Constraint{constraint}}
		if r := solve(t, p, nil); (r.Status == alm.Solved) != c.solved {
			t.Errorf("%+v: %v at %v: %s", c, r.Status, r.Objective, r.Message)
		}
	}
}

func TestWrongGradientIsNotSolved(t *testing.T) {
	p := alm.Problem{
		Objective: func(x []float64) float64 { return x[0] * x[0] }, Gradient: func(dst, x []float64) { dst[0] = -1 - x[0]*x[0] },
		Start: []float64{3},
	}
	if r := solve(t, p, nil); r.Status != alm.Stalled || !strings.Contains(r.Message, "wrong derivative") || r.Objective > 9.001 {
		t.Errorf("%v at %v: %s", r.Status, r.X, r.Message)
	}
}

// A large constant makes every difference zero, which looks like a stationary point.
func TestDifferencesKnowTheirError(t *testing.T) {
	p := alm.Problem{Objective: func(x []float64) float64 { return 1e15 + x[0]*x[0] }, Start: []float64{3}}
	if r := solve(t, p, nil); r.Status != alm.Stalled || r.Tolerance != 1e-6 || r.Residuals.Stationarity < 1 {
		t.Errorf("%v with %+v: %s", r.Status, r.Residuals, r.Message)
	}
}

func TestCallbacksStayInsideTheBounds(t *testing.T) {
	for _, s := range load(t, "../testdata/nlp/hs0[4-9]*", "../testdata/traps/optimum*") {
		for _, differences := range []bool{false, true} {
			p := s.problem(t, nil)
			check := func(x []float64) {
				for i := range x {
					if p.Lower != nil && x[i] < p.Lower[i] || p.Upper != nil && x[i] > p.Upper[i] || math.IsNaN(x[i]) {
						t.Errorf("%s: a callback saw %v", s.model.Name, x)
					}
				}
			}
			f, gradient := p.Objective, p.Gradient
			p.Objective = func(x []float64) float64 { check(x); return f(x) }
			if p.Gradient = func(dst, x []float64) { check(x); gradient(dst, x) }; differences {
				p.Gradient = nil
			}
			p = with(p, alm.AtLeast(0, func(x []float64) float64 { check(x); return 1 }, nil))
			p.Start[0] = -1e3
			solve(t, p, &alm.Options{Starts: 2})
		}
	}
}

func TestWarmStart(t *testing.T) {
	for _, s := range load(t, "../testdata/nlp/hs071.json", "../testdata/nlp/hs113.json", "../testdata/copositive/cq-m5.json") {
		p := s.problem(t, nil)
		cold := solve(t, p, nil)
		for i := range p.Constraints {
			p.Constraints[i].Cone = cold.Cones[i]
		}
		warm, onlyX := solve(t, p, &alm.Options{Warm: &cold}), solve(t, p, &alm.Options{Warm: &alm.Result{X: cold.X}})
		if warm.Status != alm.Solved || !near(warm.Objective, cold.Objective, 1e-7) || warm.Iterations > 2 || warm.Iterations >= onlyX.Iterations {
			t.Errorf("%s: %v after %d iterations; %d without the multipliers", s.model.Name, warm.Status, warm.Iterations, onlyX.Iterations)
		}
	}
}

func TestStartsFindTheBetterMinimumOnAnyCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, s := range load(t, "../testdata/nlp/hs098.json", "../testdata/nlp/hs002.json", "../testdata/copositive/qp-m3.json") {
		var results []alm.Result
		for _, cores := range []int{1, 2, 7} {
			runtime.GOMAXPROCS(cores)
			results = append(results, solve(t, s.problem(t, nil), &alm.Options{Starts: 24, Seed: 5}))
			if diff := sameBits(results[0], results[len(results)-1]); diff != "" {
				t.Errorf("%s on %d cores: %s", s.model.Name, cores, diff)
			}
		}
		if !near(results[0].Objective, *s.Reference.Objective, 1e-6) {
			t.Errorf("%s: the best of the starts is %v, want %v", s.model.Name, results[0].Objective, *s.Reference.Objective)
		}
	}
}

func TestStartsKeepTheVerdict(t *testing.T) {
	for _, s := range load(t, "../testdata/conic/[iu]n*", "../testdata/traps/nowhere*") {
		if r := solve(t, s.problem(t, nil), &alm.Options{Starts: 4}); r.Status.String() != s.Reference.Status {
			t.Errorf("%s: %v", s.model.Name, r.Status)
		}
	}
}

func TestSolvesRunSideBySide(t *testing.T) {
	for _, s := range load(t, "../testdata/curved/cq-m4.json", "../testdata/conic/nearest*", "../testdata/combinatorial/cp*") {
		p := s.problem(t, nil)
		var results [4]alm.Result
		var group sync.WaitGroup
		for i := range results {
			group.Add(1)
			go func() {
				defer group.Done()
				results[i], _ = alm.Solve(t.Context(), p, nil)
			}()
		}
		group.Wait()
		for _, r := range results {
			if diff := sameBits(solve(t, p, nil), r); diff != "" {
				t.Errorf("%s: %s", s.model.Name, diff)
			}
		}
	}
}

// The context ends at each evaluation in turn, so every phase gets interrupted.
func TestInterruptionKeepsAPoint(t *testing.T) {
	for _, s := range load(t, "../testdata/nlp/hs001.json", "../testdata/copositive/cq-m5.json", "../testdata/conic/[iu]n*") {
		full := solve(t, s.problem(t, nil), nil)
		for limit := 1; limit < full.Evaluations/2; limit++ {
			ctx, cancel := context.WithCancel(t.Context())
			p, calls := s.problem(t, nil), 0
			f := p.Objective
			p.Objective = func(x []float64) float64 {
				if calls++; calls == limit {
					cancel()
				}
				return f(x)
			}
			r, err := alm.Solve(ctx, p, nil)
			cancel()
			stopped := r.Status == alm.Interrupted && calls <= limit+4
			if err != nil || !stopped && (r.Status != full.Status || calls > limit+4) || r.Objective != f(r.X) || len(p.Constraints) == 0 && r.Objective > f(p.Start) {
				t.Fatalf("%s, canceled at call %d of %d: %+v, %v", s.model.Name, limit, calls, r, err)
			}
		}
	}
}

func TestDeadline(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	for _, opt := range []*alm.Options{nil, {Starts: 1000}, alm.Published(3)} {
		if r, err := alm.Solve(ctx, hs71(), opt); err != nil || r.Status != alm.TimeLimit || r.Evaluations > 50 || !strings.Contains(r.Message, "time ran out") {
			t.Errorf("%+v, %v", r, err)
		}
	}
}

func TestIterationLimitReturnsTheBestPoint(t *testing.T) {
	r := solve(t, hs71(), &alm.Options{MaxIterations: 3})
	if r.Status != alm.IterationLimit || !near(r.Objective, 17.014, 1e-3) || r.Residuals.Feasibility == 0 {
		t.Errorf("%+v", r)
	}
}

func TestLargeSparseProblem(t *testing.T) {
	p, want, err := testproblems.Sparse(2000)
	if err != nil {
		t.Fatal(err)
	}
	r := solve(t, p, nil)
	if err := oracle.Recheck(p, r, 1e-8, nil); err != nil || r.Status != alm.Solved || linalg.NormInf(oracle.Combine(r.X, -1, want)) > 1e-6 {
		t.Errorf("%v: %s; %v", r.Status, r.Message, err)
	}
}

func TestStabilityOfPaley29(t *testing.T) {
	p, err := testproblems.PaleyStability(29)
	if err != nil {
		t.Fatal(err)
	}
	if r := solve(t, p, nil); r.Status != alm.Solved || !near(r.Objective, 4, 1e-7) {
		t.Errorf("%v at %v", r.Status, r.Objective)
	}
}

// Next to an edge of the power cone, a point 1e-12 away can break the inequality by 0.02.
func TestPowerInequalityHoldsAtItsEdge(t *testing.T) {
	for _, alpha := range []float64{0.1, 0.2, 0.3} {
		target := []float64{-1, 1, 0.02}
		r := solve(t, alm.Problem{
			Objective: func(x []float64) float64 { return math.Pow(linalg.Norm2(oracle.Combine(x, -1, target)), 2) },
			Gradient:  func(dst, x []float64) { linalg.Axpy(dst, 2, oracle.Combine(x, -1, target)) },
			Start:     []float64{1, 1, 1},
			Constraints: []alm.Constraint{{
				Cone: cone.Power{Alpha: alpha}, Affine: true,
				Func: func(dst, x []float64) { copy(dst, x) }, Adjoint: func(dst, _, mu []float64) { linalg.Axpy(dst, 1, mu) },
			}},
		}, nil)
		if mean := math.Pow(r.X[0], alpha) * math.Pow(r.X[1], 1-alpha); r.Status != alm.Solved || !(math.Abs(r.X[2]) <= mean+1e-8) {
			t.Errorf("α = %v: %v at %v, where the mean is %v", alpha, r.Status, r.X, mean)
		}
	}
}

func TestEvaluationErrorNamesTheFunction(t *testing.T) {
	nan := func([]float64) float64 { return math.NaN() }
	one := func([]float64) float64 { return 1 }
	fillNaN := func(dst, _ []float64) { dst[2] = math.NaN() }
	named := alm.AtLeast(0, nan, nil)
	named.Name = "budget"
	broken, _ := cone.NewSeparated(1, func(_, _ []float64) bool { return true })
	start := []float64{1, 2, 3}
	for want, p := range map[string]alm.Problem{
		"the objective is NaN":                {Objective: nan, Start: start},
		"the objective is infinite":           {Objective: func([]float64) float64 { return math.Inf(1) }, Start: start},
		"entry 2 of the objective's gradient": {Objective: one, Gradient: fillNaN, Start: start},
		`constraint "budget" is NaN`:          with(hs71(), named),
		"the derivative of Constraints[2]":    with(hs71(), alm.Equal(0, one, fillNaN)),
		"Constraints[2] could not be refined": with(hs71(), alm.Dense(broken, func(dst, _ []float64) { dst[0] = 1 }, nil)),
	} {
		if r := solve(t, p, nil); r.Status != alm.EvaluationError || !strings.Contains(r.Message, want) || len(r.X) != len(p.Start) {
			t.Errorf("%v: %q, want %q", r.Status, r.Message, want)
		}
	}
}

func TestMalformedInput(t *testing.T) {
	run := func(p alm.Problem, opt alm.Options) error {
		_, err := alm.Solve(t.Context(), p, &opt)
		return err
	}
	changed := func(change func(p *alm.Problem)) error {
		p := hs71()
		change(&p)
		return errors.Join(run(p, alm.Options{}), alm.CheckDerivatives(t.Context(), p))
	}
	adding := func(c alm.Constraint) error { return run(with(hs71(), c), alm.Options{}) }
	g, q := func(_, _ []float64) {}, symmat.New(2)
	x := make([]float64, 4)
	for want, err := range map[string]error{
		"Objective is nil":               changed(func(p *alm.Problem) { p.Objective = nil }),
		"Start is empty":                 changed(func(p *alm.Problem) { p.Start = nil }),
		"Start[1] is NaN":                changed(func(p *alm.Problem) { p.Start[1] = math.NaN() }),
		"Lower has 1 entries":            changed(func(p *alm.Problem) { p.Lower = p.Lower[:1] }),
		"Upper has 3 entries":            changed(func(p *alm.Problem) { p.Upper = p.Upper[:3] }),
		"Lower[2] = 6 and Upper[2] = 5":  changed(func(p *alm.Problem) { p.Lower[2] = 6 }),
		"Upper[0] = NaN":                 changed(func(p *alm.Problem) { p.Upper[0] = math.NaN() }),
		"Lower[3] = +Inf":                changed(func(p *alm.Problem) { p.Lower[3], p.Upper = math.Inf(1), nil }),
		"Constraints[2]: its Cone":       adding(alm.Constraint{Func: g}),
		"its function is nil":            adding(alm.AtMost(1, nil, nil)),
		"dimension -1":                   adding(alm.Dense(cone.Zero(-1), g, nil)),
		"dimensions in all":              adding(alm.Dense(cone.Zero(math.MaxInt), g, nil)),
		"alpha is 1":                     adding(alm.Dense(cone.Power{Alpha: 1}, g, nil)),
		"constant matrix is nil":         adding(alm.AffineMatrix(cone.Zero(3), nil)),
		"the cone has dimension 4":       adding(alm.AffineMatrix(cone.Zero(4), q)),
		"variable 1 is nil or not of":    adding(alm.AffineMatrix(cone.Zero(3), q, q, symmat.New(3))),
		"for 1 variables but Start has":  adding(alm.AffineMatrix(cone.Zero(3), q, q)),
		"Tolerance is -1":                run(hs71(), alm.Options{Tolerance: -1}),
		"Sigma is 1":                     run(hs71(), alm.Options{Sigma: 1}),
		"Tau is NaN":                     run(hs71(), alm.Options{Tau: math.NaN()}),
		"MaxIterations is -1":            run(hs71(), alm.Options{MaxIterations: -1}),
		"Starts is -1":                   run(hs71(), alm.Options{Starts: -1}),
		"Warm.X must be 4":               run(hs71(), alm.Options{Warm: &alm.Result{}}),
		"Warm has 1 multipliers":         run(hs71(), alm.Options{Warm: &alm.Result{X: x, Multipliers: [][]float64{{0}}}}),
		"multiplier for Constraints[2] ": run(with(hs71(), alm.Dense(cone.Zero(1), g, nil)), alm.Options{Warm: &alm.Result{X: x, Multipliers: [][]float64{{0}, {0}, {}}}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if got := alm.Status(0).String(); got != "Status(0)" {
		t.Errorf("the zero Status prints as %q", got)
	}
}

// Without a Hessian, each product of conjugate gradients costs a gradient.
func TestManyActiveBoundsWithProductsAlone(t *testing.T) {
	p := largeproblem.Obstacle(2500)
	want := solve(t, p, nil)
	p.Hessian, p.HessianPattern, p.Quadratic = nil, nil, false
	got := solve(t, p, nil)
	if got.Status != alm.Solved || !(math.Abs(got.Objective-want.Objective) <= 1e-8) || got.Evaluations > 2200 {
		t.Errorf("%v at %v after %d evaluations, want it solved at %v after at most 2200", got.Status, got.Objective, got.Evaluations, want.Objective)
	}
}

// The bounds bind along a whole arc, which an active-set method finds only a few points at a time.
func TestManyActiveBoundsTakeFewEvaluations(t *testing.T) {
	for _, n := range [2]int{200, 2000} {
		q := alm.NewSparse(n, n)
		for j := range n {
			if q.Add(j, j, 2); j > 0 {
				q.Add(j, j-1, -1)
				q.Add(j-1, j, -1)
			}
		}
		// A string under a load sags as a parabola, and meets the floor at −1 after a quarter of its length.
		p := alm.Quadratic(q, slices.Repeat([]float64{32 / float64((n+1)*(n+1))}, n))
		p.Lower = slices.Repeat([]float64{-1}, n)
		r := solve(t, p, nil)
		for j, x := range r.X {
			if left := max(0, 1-4*float64(min(j+1, n-j))/float64(n+1)); !(math.Abs(x+1-left*left) <= 1e-3) {
				t.Fatalf("%d points: x[%d] is %v, want %v", n, j, x, left*left-1)
			}
		}
		if r.Status != alm.Solved || r.Evaluations > 25 {
			t.Errorf("%d points: %v after %d evaluations", n, r.Status, r.Evaluations)
		}
	}
}
