package proximal_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/planted"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/linalg"
)

func parameters() proximal.Parameters {
	return proximal.Parameters{Tolerance: 1e-8, Sigma: 0.05, Tau: 10, Rho: 100, Epsilon: 0.1, Radius: 1e100, MaxIterations: 1000}
}

func solve(ctx context.Context, p alm.Problem, param proximal.Parameters) proximal.Outcome {
	e := restate.Evaluator(p)
	judge := verdict.New(e, param.Tolerance)
	return proximal.Solve(ctx, e, &judge, param)
}

func checkOptimum(t *testing.T, name string, p alm.Problem, out proximal.Outcome, want float64) {
	t.Helper()
	if f := p.Objective(out.X); out.Status != verdict.Solved || !(math.Abs(f-want) <= 1e-6*max(1, math.Abs(want))) {
		t.Errorf("%s: the status is %v at %v, want it solved at %v: %v", name, out.Status, f, want, out.Err)
	}
}

func TestPlantedPrograms(t *testing.T) {
	kinds, verdicts, count := planted.Kinds(), 0, 96
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 9))
		plant := [...]func(*rand.Rand, ...planted.Kind) planted.Program{planted.Optimum, planted.Infeasible, planted.Unbounded}[seed%3]
		p := plant(rng, kinds[seed%len(kinds)], kinds[rng.IntN(len(kinds))])
		units := restate.RandomUnits(rng, p.Problem, 4)
		r, err := alm.Solve(t.Context(), units.Apply(p.Problem), nil)
		if err = errors.Join(err, p.Check(r, units)); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		} else if r.Status == p.Status {
			verdicts++
		}
	}
	if 10*verdicts < 9*count {
		t.Errorf("only %d of %d programs have a verdict", verdicts, count)
	}
}

func TestOptimaThatNeedCare(t *testing.T) {
	for _, c := range []struct {
		name string
		p    alm.Problem
		want float64
	}{
		{"a start where nothing has a slope", restate.Parse(t, "x=0:0:1 y=0:0:1 z=0:0:1", "-x*y*z"), -1},
		{"a row without a slope at the start", restate.Parse(t, "x y z", "x^2+y^2+z^2", "x*y*z>=1"), 3},
		{"a saddle", restate.Parse(t, "x=1 y", "x^2+(y^2-1)^2"), 0},
		{"a saddle in many variables", restate.Repeat(restate.Parse(t, "x y", "x^2+3*x*y+y^2+x^4+y^4"), 40), -5},
		{"a saddle that one step reaches", restate.Parse(t, "x=1 y z", "x^2+(2*x^2-1)*y^2+y^4", "z==0"), -0.25},
		{"an objective that explodes on the way", restate.Parse(t, "x=1:-1:1 y", "x^2+exp(y^2)", "x+y^2==30"), 1 + math.Exp(29)},
		{"a logarithm near its pole", restate.Parse(t, "x=5", "log(x)", "x>=1e-6"), math.Log(1e-6)},
		{"a flat row that f outruns", restate.Parse(t, "x=-50", "x", "exp(x)>=2"), math.Ln2},
		{"an objective that shrinks by 1e120", restate.Parse(t, "x=1e20 y=1e20", "x^6+y^6", "x+y==2"), 2},
		{"a start unlike the solution", restate.Parse(t, "x=200 y=200", "exp(x)+exp(y)", "x*y==1"), 2 * math.E},
		{"a start that is tiny by chance", restate.Parse(t, "x=1e-100 y=1", "x^4+y^4-x", "x+y>=0.1"), -0.75 / math.Cbrt(4)},
		{"a term far heavier than the rest", restate.Parse(t, "x=1 y=1 w=1", "x+y+1e15*w", "w>=0", "x^2+y^2<=1+w"), -math.Sqrt2},
		{"the Maratos effect", restate.Parse(t, "x=-1 y=0.01", "100*(x^2+y^2-1)-x", "x^2+y^2==1"), -1},
		{"entropy next to its bounds", restate.Parse(t, "x=1:0 y=1:0 z=1:0 u=1:0 v=1:0",
			"x*log(x)+y*log(y)+z*log(z)+u*log(u)+v*log(v)+50*(y+2*z+3*u+4*v)", "x+y+z+u+v==1"), 0},
		{"a pole outside the constraints", restate.Parse(t, "x=5", "-1/x^2", "x>=0.01"), -1e4},
		{"a local minimum of the violation", restate.Parse(t, "x=1", "(x-1)^2", "x^3-3*x+18<=0"), 16},
		{"a slope that is infinite on a bound", restate.Parse(t, "x=1:0 y=1:0", "sqrt(x)+(y-2)^2"), 0},
		{"the edge of an exponential cone", restate.Parse(t, "x y z", "(x+1)^2+(y+1)^2+(z-1)^2", "exponential: x, y, z"), 1},
		{"a row at its rounding floor", restate.Parse(t, "x y", "(x-1)^2+y^2", "1e12*x+3e12*y==1e11"), 0.081},
		{"a solution far from the start", restate.Parse(t, "x=1 y=1", "1e-9*x+1e9/x+(y-2)^2", "x>=1"), 2},
		{"a matrix with rows in other units", restate.Parse(t, "a b", "1e-8*a+4e8*b", "psd: a, 1; 1, b"), 4},
	} {
		checkOptimum(t, c.name, c.p, solve(t.Context(), c.p, parameters()), c.want)
	}
}

// Where a curved row is flat, its slope suggests a unit that is far too long.
func TestFlatStartInOtherUnits(t *testing.T) {
	p := restate.Parse(t, "x=-100", "x^2", "exp(x)>=2")
	for seed := range uint64(4) {
		units := restate.RandomUnits(rand.New(rand.NewPCG(seed, 9)), p, 3)
		out := solve(t.Context(), units.Apply(p), parameters())
		out.X = restate.Over(out.X, units.X)
		checkOptimum(t, fmt.Sprint(units), p, out, math.Ln2*math.Ln2)
	}
}

func TestCurvedVerdicts(t *testing.T) {
	for _, c := range []struct {
		name string
		p    alm.Problem
		want verdict.Status
	}{
		{"two discs apart", restate.Parse(t, "x y=1", "y", "x^2+y^2<=1", "(x-4)^2+y^2<=1"), verdict.Infeasible},
		{"a disc and a line", restate.Parse(t, "x y", "x*y", "x^2+y^2==1", "x+y>=3"), verdict.Infeasible},
		{"a parabola", restate.Parse(t, "x y", "-x", "y>=x^2"), verdict.Unbounded},
		{"a logarithm", restate.Parse(t, "x=1:1", "-log(x)"), verdict.Unbounded},
		{"a cylinder", restate.Parse(t, "x y", "-x-y", "(x-3*y)^2<=1"), verdict.Unbounded},
		{"a saddle of the violation", restate.Parse(t, "x=1:-1:1 y=0:-1:1", "x^2+1e6*y^2", "x+y^2>=4"), verdict.Infeasible},
		{"a cubic", restate.Parse(t, "x=1 y", "y^2-x^3", "y^2<=1"), verdict.Unbounded},
		{"a ray on the edge of a cone", restate.Parse(t, "t x y", "t-x-0.5*y", "second-order: t, x, y"), verdict.Unbounded},
	} {
		if out := solve(t.Context(), c.p, parameters()); out.Status != c.want {
			t.Errorf("%s: the status is %v at %v, want %v: %v", c.name, out.Status, out.X, c.want, out.Err)
		}
	}
}

func TestNoVerdictComesWithAReasonAndAPoint(t *testing.T) {
	wrongGradient := restate.Parse(t, "x=1", "x^2")
	wrongGradient.Gradient = func(dst, x []float64) { dst[0] = -2 * x[0] }
	disc := restate.Parse(t, "x y", "3*x+4*y", "x^2+y^2<=1")
	for _, c := range []struct {
		p             alm.Problem
		checks, limit int
		want          error
	}{
		{disc, math.MaxInt, 1, proximal.ErrIterationLimit},
		{disc, 0, 1000, context.Canceled},
		{disc, 10, 1000, context.Canceled},
		{wrongGradient, math.MaxInt, 1000, proximal.ErrNoDescent},
		{restate.Parse(t, "x=2:2", "1/log(x)"), math.MaxInt, 1000, proximal.ErrDiverging},
	} {
		param, reported := parameters(), 0
		param.MaxIterations, param.Progress = c.limit, func(proximal.Iteration) { reported++ }
		out := solve(countdown.New(c.checks), c.p, param)
		if out.Status != verdict.Undecided || !errors.Is(out.Err, c.want) || len(out.X) != len(c.p.Start) || !linalg.AllFinite(out.X) || out.Last.Number != reported {
			t.Errorf("got %+v after %d reports, want %v", out, reported, c.want)
		}
	}
}

// With too small a ball for the multiplier, the method is a penalty method, and needs a larger ρ.
func TestRadiusBoundsTheEstimate(t *testing.T) {
	p, param := restate.Parse(t, "x y", "3*x+4*y", "second-order: 1, x, y"), parameters()
	free := solve(t.Context(), p, param)
	param.Radius = 1e-3
	bounded := solve(t.Context(), p, param)
	checkOptimum(t, "a small radius", p, bounded, -5)
	if !(bounded.Last.Rho > free.Last.Rho) {
		t.Errorf("ρ is %v with a small radius, and %v without", bounded.Last.Rho, free.Last.Rho)
	}
}

func TestSetupServesNearAndFar(t *testing.T) {
	first := solve(t.Context(), restate.Parse(t, "x y", "3*x+4*y", "x^2+y^2<=1"), parameters())
	for _, radius := range []float64{1.01, 1e4} {
		p, param := restate.Parse(t, "x y r=0:0", "3*x+4*y", "x^2+y^2<=r^2"), parameters()
		p.Lower[2], p.Upper, p.Start = radius, []float64{math.Inf(1), math.Inf(1), radius}, append(slices.Clone(first.X), radius)
		param.Setup = &first.Setup // It is of another shape.
		cold := solve(t.Context(), p, param)
		checkOptimum(t, "another shape", p, cold, -5*radius)
		param.Setup, param.Multiplier = &cold.Setup, cold.Multiplier
		checkOptimum(t, "from the old start", p, solve(t.Context(), p, param), -5*radius)
		p.Start = cold.X
		warm := solve(t.Context(), p, param)
		if checkOptimum(t, "from the solution", p, warm, -5*radius); warm.Last.Number >= cold.Last.Number {
			t.Errorf("%d iterations from the solution, and %d from the start", warm.Last.Number, cold.Last.Number)
		}
	}
}

// A degenerate problem ends with a huge ρ, under which the next could hardly move.
func TestSetupOfAStiffSolve(t *testing.T) {
	const row = "second-order: 2-x^2-y^2, x, y"
	stiff, param := parameters(), parameters()
	stiff.Rho = 1e30
	first := solve(t.Context(), restate.Parse(t, "x=0.5 y=0.5", "(x-0.6)^2+(y-0.6)^2", row), stiff)
	param.Setup = &first.Setup
	p := restate.Parse(t, "x=0.6 y=0.8", "3*x+4*y", row)
	cold, warm := solve(t.Context(), p, parameters()), solve(t.Context(), p, param)
	if checkOptimum(t, "a disc", p, warm, -5); first.Status != verdict.Solved || warm.Last.Evaluations > 10*cold.Last.Evaluations {
		t.Errorf("%d evaluations with the setup, and %d without", warm.Last.Evaluations, cold.Last.Evaluations)
	}
}

// Rows may each have a scale of their own, but that would turn a cone into another.
func TestSetupOfRowsDoesNotScaleACone(t *testing.T) {
	rows := solve(t.Context(), restate.Parse(t, "x y", "x^2+y^2", "x+y>=-1", "1e4*x<=1e4", "1e-4*y<=1e-4"), parameters())
	p, param := restate.Parse(t, "x y", "3*x+4*y", "second-order: 1, x, y"), parameters()
	cold := solve(t.Context(), p, param)
	param.Setup = &rows.Setup
	warm := solve(t.Context(), p, param)
	if checkOptimum(t, "a disc", p, warm, -5); rows.Status != verdict.Solved || warm.Last != cold.Last {
		t.Errorf("it ends with %+v, and without the setup with %+v", warm.Last, cold.Last)
	}
}
