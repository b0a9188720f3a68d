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

func TestApproximationAloneSolvesNothing(t *testing.T) {
	for _, c := range []struct {
		name  string
		p     alm.Problem
		x, mu vector
	}{
		{"a matrix that only the approximation holds", restate.Parse(t, "a b", "a+b", "copositive: a, -2; -2, b"), vector{0, 0}, vector{-1, 0, -1}},
		{"a multiplier that only the approximation holds", restate.Parse(t, "c", "-c", "completely-positive: 1, c; c, 1"), vector{0}, vector{0, 1 / math.Sqrt2, 0}},
	} {
		for _, s := range inUnits(c.p) {
			if a := s.Solution(t.Context(), s.point(c.x), s.Multiplier(c.mu)); a.Status == verdict.Solved || s.own && a.Flaw != local.NotProved {
				t.Errorf("%s, in the units %v: %v", c.name, s.Units, a.Flaw)
			}
		}
	}
}

func TestSmallObjectiveIsJudgedByItsOwnSize(t *testing.T) {
	for objective, want := range map[string]float64{"1e-20*(x-1)^2": 4e-20, "1e6*x": 1, "3": 1, "1e-9*x^8": 1e-9} {
		a := inOwnUnits(restate.Parse(t, "x", objective)).Solution(t.Context(), vector{0}, nil)
		if !(want/4 <= a.LeastSize && a.LeastSize <= 4*want) {
			t.Errorf("the least size of %s is %v, want about %v", objective, a.LeastSize, want)
		}
	}
}

// The approximation has only the vertices of the simplex, at which this matrix is positive.
func TestMeasureSeesTheTrueCopositiveCone(t *testing.T) {
	s := inOwnUnits(restate.Parse(t, "c", "c", "copositive: 1, c; c, 1"))
	if a := s.Measure(t.Context(), vector{-9}, vector{0, 0, 0}); math.Abs(a.Feasibility-4) > 1e-12 {
		t.Errorf("the violation is %v, want 4", a.Feasibility)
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
