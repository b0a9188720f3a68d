package verdict_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/restate"
)

type vector = []float64

// A statement is a problem in some units, with a judge at its start.
type statement struct {
	*verdict.Judge
	restate.Units
	e     *eval.Evaluator
	cones *eval.Cones
	own   bool // Whether the units are those in which the problem was written.
}

// inUnits states p in its own units, and then in several others.
func inUnits(p alm.Problem) (statements []statement) {
	for seed := range uint64(9) {
		u := restate.RandomUnits(rand.New(rand.NewPCG(seed, 1)), p, float64(seed)/2)
		e := restate.Evaluator(u.Apply(p))
		statements = append(statements, statement{newJudge(e), u, e, &e.Cones, seed == 0})
	}
	return statements
}

func inOwnUnits(p alm.Problem) statement {
	e := restate.Evaluator(p)
	return statement{Judge: newJudge(e), e: e, cones: &e.Cones, own: true}
}

func (s statement) point(x vector) vector { return restate.Times(x, s.X) }

// Each forgery fails only the test that it names. In other units it may fail others too.
func TestSolutionInAnyUnits(t *testing.T) {
	vertex := restate.Parse(t, "x y", "-3*x-2*y", "x+y<=4", "x-y<=2")
	for _, c := range []struct {
		name  string
		p     alm.Problem
		x, mu vector
		want  local.Flaw
	}{
		{"a vertex", vertex, vector{3, 1}, vector{-2.5, -0.5}, local.NoFlaw},
		{"two bounds", restate.Parse(t, "x=1:0 y=0::2", "x-y"), vector{0, 2}, nil, local.NoFlaw},
		{"a disc", restate.Parse(t, "x y", "3*x+4*y", "x^2+y^2<=25"), vector{-3, -4}, vector{-0.5}, local.NoFlaw},
		{"a second-order cone", restate.Parse(t, "x y", "3*x+4*y", "second-order: 5, x, y"), vector{-3, -4}, vector{-5, -3, -4}, local.NoFlaw},
		{"a semidefinite cone", restate.Parse(t, "a b", "a+4*b", "psd: a, 1; 1, b"), vector{2, 0.5}, vector{-1, 2 * math.Sqrt2, -4}, local.NoFlaw},
		{"a constant objective", restate.Parse(t, "x", "3", "x>=1"), vector{2}, vector{0}, local.NoFlaw},
		{"a point outside the domain", restate.Parse(t, "x=1", "log(x)"), vector{-1}, nil, local.NotFinite},
		{"a multiplier that is NaN", vertex, vector{3, 1}, vector{math.NaN(), 0}, local.NotFinite},
		{"1, a tiny row", restate.Parse(t, "x", "x^2", "1e-12*x>=1e-12"), vector{0}, vector{0}, local.NotFeasible},
		{"1, a tiny corner of a matrix", restate.Parse(t, "a", "a^2", "psd: 1, 1e-10; 1e-10, 1e-20*a"), vector{0}, vector{0, 0, 0}, local.NotFeasible},
		{"4, a multiplier of the wrong sign", restate.Parse(t, "x", "-x", "x>=0"), vector{0}, vector{1}, local.NotStationary},
		{"4, the wrong bound", restate.Parse(t, "x=0:0:1", "-x"), vector{0}, nil, local.NotStationary},
		{"4, a light term", restate.Parse(t, "x=0:0 y", "1+x+1e-9*y"), vector{0, 0}, nil, local.NotStationary},
		{"4, a slope that no error explains", restate.Parse(t, "x=0:0 y", "1+x+1e-14*y"), vector{0, 0}, nil, local.NotStationary},
		{"4, beside a heavy term", restate.Parse(t, "w=0:0 x", "1e12*w+(x-1)^2"), vector{0, 0}, nil, local.NotStationary},
		{"4, a tiny objective", restate.Parse(t, "x", "1e-20*(x-1)^2"), vector{0}, nil, local.NotStationary},
		{"5, a slope along a steep valley", restate.Parse(t, "x y", "1e15*(x-y)^2+x+y"), vector{1, 1}, nil, local.NotStationary},
		{"5, a long step along a steep valley", restate.Parse(t, "x y", "1e15*(x-y)^2+(x+y)^2"), vector{1, 1}, nil, local.NotStationary},
		{"a matrix that only the approximation holds", restate.Parse(t, "a b", "a+b", "copositive: a, -2; -2, b"), vector{0, 0}, vector{-1, 0, -1}, local.NotProved},
		{"a multiplier that only the approximation holds", restate.Parse(t, "c", "-c", "completely-positive: 1, c; c, 1"), vector{0}, vector{0, 1 / math.Sqrt2, 0}, local.NotProved},
	} {
		for _, s := range inUnits(c.p) {
			a := s.Solution(t.Context(), s.point(c.x), s.Multiplier(c.mu))
			if (a.Status == verdict.Solved) != (c.want == local.NoFlaw) || s.own && a.Flaw != c.want {
				t.Errorf("%s, in the units %v: %v, want: %v", c.name, s.Units, a.Flaw, c.want)
			}
		}
	}
}

// These tests name the user's units, or are close to their limits.
func TestSolutionInTheUsersUnits(t *testing.T) {
	const ulp = 0x1p-52
	steepRow, steepCone := restate.Parse(t, "x", "1e4*(x-1)", "x>=1"), restate.Parse(t, "x y z", "1", "zero: x, y, z")
	steepCone.Constraints[0].Cone = cone.Power{Alpha: 0.1}
	for _, c := range []struct {
		name    string
		p       alm.Problem
		x, mu   vector
		want    local.Flaw
		atFloor bool
	}{
		{"1, a row just within", restate.Parse(t, "x", "1", "x>=1"), vector{1 - 5e-9}, vector{0}, local.NoFlaw, false},
		{"1, a large row", restate.Parse(t, "x", "1", "1e6*x>=1e6"), vector{1 - 1e-9}, vector{0}, local.NotFeasible, false},
		{"1, a row at its floor", restate.Parse(t, "x", "1", "1e12*x>=1e12"), vector{1 - ulp}, vector{0}, local.NoFlaw, true},
		{"1, a row above its floor", restate.Parse(t, "x", "1", "1e12*x>=1e12"), vector{1 - 100*ulp}, vector{0}, local.NotFeasible, false},
		{"1, a point that has run away", restate.Parse(t, "x y", "1", "x-y==1"), vector{1e15, 1e15}, vector{0}, local.NotFeasible, false},
		{"1, a steep cone", steepCone, vector{0, 1, 1e-2}, vector{0, 0, 0}, local.NotFeasible, false},
		{"2, a slack row with a multiplier", restate.Parse(t, "x", "1e6+x", "x>=0"), vector{1e-4}, vector{-1}, local.NotComplementary, false},
		{"3, a stiff variable", restate.Parse(t, "x", "1e6*x^2"), vector{1e-12}, nil, local.NotStationary, false},
		{"3, a stiff variable just within", restate.Parse(t, "x", "1e6*x^2"), vector{1e-15}, nil, local.NoFlaw, false},
		{"3, a slope that differences miss", restate.Differences.Apply(restate.Parse(t, "x", "1e11+(x-1)^2")), vector{1.0001}, nil, local.NotStationary, false},
		{"3, differences at the minimum", restate.Differences.Apply(restate.Parse(t, "x", "(x-1)^2")), vector{1}, nil, local.NoFlaw, false},
		{"4, a slope that matters over its reach", restate.Parse(t, "x=0:0 y", "1+x+1e-9*(y+y^2)"), vector{0, 0}, nil, local.NotStationary, false},
		{"4, a multiplier that should be zero", restate.Parse(t, "x=0:0 y", "1+x", "y>=0"), vector{0, 0}, vector{-1e-14}, local.NoFlaw, false},
		{"4, the same with a long reach", restate.Parse(t, "x=0:0 y=0::1e9", "1+x", "y>=0"), vector{0, 0}, vector{-1e-14}, local.NotStationary, false},
		{"5, a slope at its floor", restate.Parse(t, "x y", "1e12*(x-1)^2+y", "y==0"), vector{1 + ulp, 0}, vector{-1}, local.NoFlaw, true},
		{"5, a slope above its floor", restate.Parse(t, "x", "1e12*(x-1)^2"), vector{1 + 100*ulp}, nil, local.NotStationary, false},
		{"5, a long step that gains little", restate.Parse(t, "x y", "1e9+1e15*(x-y)^2+(x+y)^2"), vector{1, 1}, nil, local.NotStationary, true},
		{"5, a short step that gains much", restate.Parse(t, "x y", "1e15*(x-y)^2+1e3*(x+y-2.001)^2"), vector{1, 1}, nil, local.NotStationary, true},
		{"6, a violation with a high price", steepRow, vector{1 - 5e-9}, vector{-1e4}, local.NotAccurate, false},
		{"6, a slack with a high price", steepRow, vector{1 + 5e-9}, vector{-1e4}, local.NotAccurate, false},
		{"6, a small slope with much room", restate.Parse(t, "x=0:-1e6:1e6 y", "x+(1+1e-9)*y", "x+y>=0"), vector{0, 0}, vector{-1 - 1e-9}, local.NotAccurate, false},
		{"6, one small error", restate.Parse(t, "x=0:0", "x"), vector{5e-9}, nil, local.NoFlaw, false},
		{"6, many small errors", restate.Repeat(restate.Parse(t, "x=0:0", "x"), 100), slices.Repeat(vector{5e-9}, 100), nil, local.NotAccurate, false},
	} {
		a := inOwnUnits(c.p).Solution(t.Context(), c.x, c.mu)
		if (a.Status == verdict.Solved) != (c.want == local.NoFlaw) || a.Flaw != c.want || a.AtFloor != c.atFloor {
			t.Errorf("%s: %+v, want: %v", c.name, a, c.want)
		}
	}
}

func TestSolutionInAnApproximatedCone(t *testing.T) {
	for _, c := range []struct {
		p     alm.Problem
		x, mu vector
	}{
		{restate.Parse(t, "a b", "a+b", "copositive: a, -1; -1, b"), vector{1, 1}, vector{-1, -math.Sqrt2, -1}},
		{restate.Parse(t, "a b", "a+b", "completely-positive: a, 1; 1, b"), vector{1, 1}, vector{-1, math.Sqrt2, -1}},
	} {
		if err := c.p.Constraints[0].Cone.(*cone.Polyhedral).Add(vector{1, 1}); err != nil {
			t.Fatal(err)
		}
		if a := inOwnUnits(c.p).Solution(t.Context(), c.x, c.mu); a.Status != verdict.Solved || !a.Search.Ran {
			t.Errorf("%+v, want it solved after a search", a)
		}
	}
}

// A brokenCone is an approximation whose search fails.
type brokenCone struct{ cone.Nonnegative }

func (b brokenCone) Clone() cone.Cone { return b }

func (brokenCone) Refine(context.Context, vector, vector, float64) (cone.Refinement, error) {
	return cone.Refinement{}, errors.ErrUnsupported
}

func TestFailedSearchProvesNothing(t *testing.T) {
	p := restate.Parse(t, "x", "x", "x>=0")
	p.Constraints[0].Cone, p.Constraints[0].Name = brokenCone{1}, "floor"
	a := inOwnUnits(p).Solution(t.Context(), vector{0}, vector{-1})
	if err := a.Search.Err; a.Flaw != local.NotProved || !errors.Is(err, verdict.ErrRefinement) || !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "floor") {
		t.Errorf("got %+v", a)
	}
}

func TestMeasureGivesTheResidualsAfterAStop(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	s := inOwnUnits(restate.Parse(t, "x y z=0:0", "4*x+y+3*z", "x>=1", "psd: y, 0; 0, 1"))
	a := s.Measure(ended, vector{1.5, -0.25, 0}, vector{-2, 0, 0, 0})
	if a.Status != verdict.Undecided || a.Stationarity != 0.5 || a.Feasibility != 0.25 || a.Complementarity != 0.5 || !strings.Contains(a.Flaw.String(), "not feasible") {
		t.Errorf("got %+v", a)
	}
	if nu := s.BoundMultipliers(); !slices.Equal(nu, vector{0, 0, -3}) {
		t.Errorf("the bound multipliers are %v", nu)
	}
	mu := vector{math.Inf(-1), 0, 0, 0}
	if a := s.Measure(t.Context(), vector{1, 0, 0}, mu); a.Stationarity != 1 || mu[0] != 0 {
		t.Errorf("an infinite multiplier gave %+v and %v", a, mu)
	}
}

func newJudge(e *eval.Evaluator) *verdict.Judge {
	j := verdict.New(e, 1e-8)
	return &j
}
