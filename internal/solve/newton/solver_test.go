package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/internal/testkit/planted"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
)

type vector = []float64

// newSolver returns the subproblem of p with units of 1, centred at the start.
func newSolver(p alm.Problem, rho, sigma float64, earlier *newton.Analysis) *newton.Solver {
	e := restate.Evaluator(p)
	s := new(newton.Solver)
	s.Init(e, earlier)
	s.Rho, s.Sigma, s.Size = rho, sigma, 1
	s.Units = slices.Repeat(vector{1}, len(p.Start))
	copy(s.Centre, p.Start)
	return s
}

func accurate(r newton.Residuals) bool { return r.Inner <= 1e-10 }

func distance(a, b vector) float64 { return linalg.NormInf(oracle.Combine(a, -1, b)) }

// nearest returns the problem of minimizing ½‖x − a‖² for x in k.
func nearest(k cone.Cone, a vector) alm.Problem {
	identity, variables := alm.NewSparse(len(a), len(a)), make([]int, len(a))
	for j := range a {
		identity.Add(j, j, 1)
		variables[j] = j
	}
	p := alm.Quadratic(identity, oracle.Combine(a, -2, a))
	p.Constraints = []alm.Constraint{alm.VectorIn(k, variables...)}
	return p
}

// A projectOnly cone hides every optional method.
type projectOnly struct{ cone.Cone }

// The least of ½‖x − a‖² + ρ/2·‖Π°(x)‖² is at a − y, where y = ρ/(1+ρ)·Π°(a) is the multiplier.
func TestEveryFactorizationFindsTheProximalPoint(t *testing.T) {
	const rho = 50
	rng, cones := rand.New(rand.NewPCG(1, 1)), []cone.Cone{projectOnly{cone.SecondOrder(3)}}
	for _, k := range planted.Kinds() {
		cones = append(cones, k.Cone)
	}
	for _, k := range cones {
		for range 10 {
			a := testmatrix.Normal(rng, k.Dim())
			y := oracle.Polar(k, a)
			linalg.Scale(y, rho/(1.0+rho))
			for _, factorization := range newton.Factorizations() {
				p := nearest(k, a)
				p.Start = testmatrix.Normal(rng, k.Dim())
				s := newSolver(p, rho, 0, nil)
				s.Force(t.Context(), factorization)
				report := s.Minimize(t.Context(), 50, accurate)
				gradient, violation := s.UserResiduals()
				if report.Outcome != newton.Converged || !(max(distance(s.X(), oracle.Combine(a, -1, y)), distance(s.Y, y), gradient, math.Abs(rho*violation-linalg.NormInf(y))) <= 1e-7) {
					t.Errorf("%T, %s: %+v at %v with %v, want the multiplier %v", k, factorization, report, s.X(), s.Y, y)
				}
			}
		}
	}
}

// The proximal term makes the minimizer unique.
func TestFactorizationsAndDerivativesAgree(t *testing.T) {
	kinds := planted.Kinds()
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := planted.Optimum(rng, kinds[seed%8], kinds[1], kinds[rng.IntN(len(kinds))]).Problem
		for j := range p.Start {
			p.Start[j] = min(max(0, p.Lower[j]), p.Upper[j])
		}
		var want vector
		for _, factorization := range newton.Factorizations() {
			for _, derivatives := range []restate.Derivatives{restate.Exact, restate.Gradients} {
				s := newSolver(derivatives.Apply(p), 10, 0.1, nil)
				s.Force(t.Context(), factorization)
				report := s.Minimize(t.Context(), 200, accurate)
				if want == nil {
					want = s.X()
				}
				if report.Outcome != newton.Converged || !(distance(s.X(), want) <= 1e-7) {
					t.Errorf("seed %d, %s with %s: %+v at %v, want %v", seed, factorization, derivatives, report, s.X(), want)
				}
			}
		}
	}
}

// With the right matrix, Newton's method squares the error. A wrong one only multiplies it.
func TestStepNearTheMinimizerSquaresTheError(t *testing.T) {
	kinds := planted.Kinds()
	for seed := range uint64(24) {
		rng := rand.New(rand.NewPCG(seed, 3))
		p := planted.Optimum(rng, kinds[seed%8], kinds[0]).Problem
		p.Lower, p.Upper = nil, nil
		for _, factorization := range []string{"dense", "sparse"} {
			s := newSolver(p, 10, 0.1, nil)
			s.Force(t.Context(), factorization)
			s.Minimize(t.Context(), 200, accurate)
			want := slices.Clone(s.X())
			s = newSolver(p, 10, 0.1, nil)
			s.Force(t.Context(), factorization)
			copy(s.X(), oracle.Combine(want, 1e-6, testmatrix.Normal(rng, len(want))))
			if s.Minimize(t.Context(), 1, accurate); !(distance(s.X(), want) <= 1e-8) {
				t.Errorf("seed %d, %s: an error of 1e-6 became %v", seed, factorization, distance(s.X(), want))
			}
		}
	}
}

func TestMinimizersInClosedForm(t *testing.T) {
	for _, c := range []struct {
		name string
		p    alm.Problem
		rho  float64
		want vector
	}{
		{"a curved valley", restate.Parse(t, "x=-1.2 y=1", "100*(y-x^2)^2+(1-x)^2"), 1, vector{1, 1}},
		{"a concave objective in a box", restate.Parse(t, "x=0.1:-1:2 y=-0.1:-3:1 z=1:1:1", "-x^2-y^2+z"), 1, vector{2, -3, 1}},
		{"entropy", restate.Parse(t, "x=5:0 y=9:0", "x*log(x)+9*x+y*log(y)"), 1, vector{math.Exp(-10), math.Exp(-1)}},
		{"a steep function", restate.Parse(t, "x=10", "exp(x)-x"), 1, vector{0}},
		{"a circle", restate.Parse(t, "x=-1 y=0.1", "-2*100*1.01*(1.01^2-1)*x", "x^2+y^2==1"), 100, vector{1.01, 0}},
	} {
		for _, copies := range []int{1, 90} {
			for _, derivatives := range []restate.Derivatives{restate.Exact, restate.Gradients} {
				s := newSolver(derivatives.Apply(restate.Repeat(c.p, copies)), c.rho, 0, nil)
				report := s.Minimize(t.Context(), 300, accurate)
				if report.Outcome != newton.Converged || !(distance(s.X(), slices.Repeat(c.want, copies)) <= 1e-7) {
					t.Errorf("%s, %d copies with %s: %+v at %v", c.name, copies, derivatives, report, s.X()[:len(c.want)])
				}
			}
		}
	}
}

func TestOutcomes(t *testing.T) {
	wrongGradient := restate.Parse(t, "x=1", "x^2")
	wrongGradient.Gradient = func(dst, x vector) { dst[0] = -2 * x[0] }
	valley := restate.Parse(t, "x=-1.2 y=1", "100*(y-x^2)^2+(1-x)^2")
	for _, c := range []struct {
		p             alm.Problem
		checks, limit int
		want          newton.Outcome
	}{
		{valley, math.MaxInt, 2, newton.StepLimit},
		{valley, 3, 100, newton.Stopped},
		{wrongGradient, math.MaxInt, 100, newton.Stuck},
		{restate.Parse(t, "x=-1", "log(x)"), math.MaxInt, 100, newton.Stuck},
		{restate.Parse(t, "x=2", "-x^4", "x<=1"), math.MaxInt, 100, newton.Diverged},
	} {
		s := newSolver(c.p, 1, 0, nil)
		if report := s.Minimize(countdown.New(c.checks), c.limit, accurate); report.Outcome != c.want || report.Steps > c.limit || !linalg.AllFinite(s.X()) {
			t.Errorf("%+v at %v, want the outcome %v", report, s.X(), c.want)
		}
	}
}

// Each start is stationary, with the given multiplier.
func TestLeaveSaddle(t *testing.T) {
	for _, c := range []struct {
		name   string
		p      alm.Problem
		y      vector
		saddle bool
	}{
		{"a minimum", restate.Parse(t, "x y", "x^2+y^4"), nil, false},
		{"a saddle", restate.Parse(t, "x y", "x^2+3*x*y+y^2"), nil, true},
		{"a saddle on a bound", restate.Parse(t, "x y=0::0", "x^2-y^2"), nil, true},
		{"a saddle that a rounding error presses on its bound", restate.Parse(t, "x y=0:0", "x^2-y^2+1e-17*y"), nil, true},
		{"descent that a bound stops", restate.Parse(t, "x=1:0:1 y", "y^2-x^2"), nil, false},
		{"descent that an equation stops", restate.Parse(t, "x y", "x^2-y^2", "y==0"), vector{0}, false},
		{"a gain too small to count", restate.Parse(t, "x", "x^4-1e-5*x^2"), nil, false},
		{"the top of a circle", restate.Parse(t, "x y=1", "y", "x^2+y^2==1"), vector{-0.5}, true},
		{"the bottom of a circle", restate.Parse(t, "x y=-1", "y", "x^2+y^2==1"), vector{0.5}, false},
	} {
		for _, copies := range []int{1, 20} {
			p := restate.Repeat(c.p, copies)
			s := newSolver(p, 100, 0, nil)
			copy(s.Y, slices.Repeat(c.y, copies))
			if left := s.LeaveSaddle(t.Context(), 1e-8); left != c.saddle || left != (p.Objective(s.X()) < p.Objective(p.Start)) || s.Rho != 100 {
				t.Errorf("%s, %d copies: LeaveSaddle is %v, at %v", c.name, copies, left, s.X())
			}
		}
	}
}

// Here f outruns the penalty, but only outside the constraints.
func TestBreakingRowsLeavesNoSaddle(t *testing.T) {
	s := newSolver(restate.Parse(t, "x y", "1e9*x*y", "x>=0", "y>=0"), 100, 0, nil)
	if s.LeaveSaddle(t.Context(), 1e-8) {
		t.Errorf("moved to %v", s.X())
	}
}

// network returns a quadratic on a random graph, whose minimizer is all ones.
func network(seed uint64, n, edges int) alm.Problem {
	rng, q := rand.New(rand.NewPCG(seed, 4)), alm.NewSparse(n, n)
	for j := range n {
		q.Add(j, j, 1)
	}
	for range edges {
		i, j := rng.IntN(n), rng.IntN(n)
		q.Add(i, i, 1)
		q.Add(j, j, 1)
		q.Add(i, j, -1)
		q.Add(j, i, -1)
	}
	p := alm.Quadratic(q, slices.Repeat(vector{-1}, n))
	p.Start = testmatrix.Normal(rng, n)
	return p
}

func minimizeNetwork(t *testing.T, p alm.Problem, earlier *newton.Analysis) *newton.Analysis {
	t.Helper()
	s := newSolver(p, 1, 0, earlier)
	if report := s.Minimize(t.Context(), 50, accurate); !(distance(s.X(), slices.Repeat(vector{1}, len(p.Start))) <= 1e-8) {
		t.Errorf("%d variables: %+v, not at the minimizer", len(p.Start), report)
	}
	return s.Analysis()
}

func TestAnalysisServesOnlyItsOwnPattern(t *testing.T) {
	first := minimizeNetwork(t, network(1, 200, 300), nil)
	if first == nil || minimizeNetwork(t, network(1, 200, 300), first) != first || minimizeNetwork(t, network(2, 200, 300), first) == first {
		t.Error("the analysis was not reused, or was reused for another pattern")
	}
}

func TestTooLargeAFactorIsNotMade(t *testing.T) {
	if testing.Short() {
		t.Skip("the ordering takes a while")
	}
	if minimizeNetwork(t, network(1, 25_000, 200_000), nil) != nil {
		t.Error("a factor of about a gigabyte was made")
	}
}
