package scaling_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/scaling"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/linalg"
)

type vector = []float64

func fit(p alm.Problem) (*eval.Evaluator, *scaling.Scaling) {
	e := restate.Evaluator(p)
	s := scaling.New(e)
	s.Fit(e)
	return e, &s
}

func within(a, b, factor float64) bool { return a <= factor*b && b <= factor*a }

func TestScaledProblemIsAlikeInAnyUnits(t *testing.T) {
	p := restate.Parse(t, "x=1 y=0:0:4 z w=2:2:2", "x^2+3*y+(z-1)^2+w", "x+2*y-z>=3", "x-y+w==1", "second-order: 2+x, y, z")
	_, plain := fit(p)
	for seed := range uint64(20) {
		units := restate.RandomUnits(rand.New(rand.NewPCG(seed, 1)), p, 6)
		e, s := fit(units.Apply(p))
		for j, unit := range restate.Over(s.Units, units.X)[:3] {
			if !within(unit, plain.Units[j], 32) {
				t.Errorf("seed %d: unit %d is %v, and %v in plain units", seed, j, unit, plain.Units[j])
			}
		}
		norms := make(vector, len(e.G))
		e.RowNorms(norms, s.Units)
		norms = restate.Times(norms, e.Scale)
		if !within(norms[0], 1, 2) || !within(norms[1], 1, 2) || !within(linalg.NormInf(norms[2:]), 1, 2) || !within(s.Size/units.F, plain.Size, 256) {
			t.Errorf("seed %d: the scaled rows have the norms %v, and F is %v", seed, norms, s.Size/units.F)
		}
	}
}

// Each point is on the boundary of its cone, with entries of very different sizes.
func TestConesAreBalancedAndKept(t *testing.T) {
	power := restate.Parse(t, "x=1e-6 y=1e6", "1e6*x+1e-6*y", "exponential: x, y, 1")
	power.Constraints[0].Cone = cone.Power{Alpha: 0.5}
	for _, p := range []alm.Problem{
		restate.Parse(t, "a=1e-6 b=1e6", "1e6*a+1e-6*b", "psd: a, 1; 1, b"),
		restate.Parse(t, "x=20.72326583694641 z=1e9", "1e-9*z-x", "exponential: x, 1, z"),
		power,
	} {
		e, _ := fit(p)
		scaled := restate.Times(e.G, e.Scale)
		if !within(slices.Min(scaled), slices.Max(scaled), 64) {
			t.Errorf("g is %v, and scaled %v", e.G, scaled)
		}
		for factor, inside := range map[float64]bool{1.01: true, 0.99: false} {
			g := slices.Clone(e.G)
			g[slices.Index(g, slices.Max(g))] *= factor
			if e.Excess(t.Context(), g, g); (linalg.NormInf(g) == 0) != inside {
				t.Errorf("%v with its largest entry times %v has the excess %v", e.G, factor, g)
			}
		}
	}
}

func TestHeavyTermStiffensOnlyItsOwnVariable(t *testing.T) {
	e, s := fit(restate.Parse(t, "x=1 y=1 w=1", "x^2+y^2+1e12*w^2"))
	if stiffness := 2e12 * s.Units[2] * s.Units[2] / s.Size; !within(s.Size, 2*s.Units[0]*s.Units[0], 4) || !within(stiffness, 16, 16) {
		t.Errorf("at %v the units are %v and F is %v", e.X, s.Units, s.Size)
	}
}

func TestUnitsGrowWithTheirVariables(t *testing.T) {
	e, s := fit(restate.Parse(t, "x=1 y=1", "x^4+y^4", "x*y>=1"))
	e.MoveTo(vector{1.1, 1})
	if s.IsStale(e, false) || !s.IsStale(e, true) {
		t.Error("a short move must make a scaling stale only under suspicion")
	}
	e.MoveTo(vector{1e3, 1e-3})
	stale := s.IsStale(e, false)
	if s.Renew(e); !stale || s.IsStale(e, true) || !within(s.Units[1], 1, 2) || !(s.Units[0] <= 1024) || !(s.Size > 1) {
		t.Errorf("stale was %v, and the new units are %v with F = %v", stale, s.Units, s.Size)
	}
	if d := scaling.Distance(vector{3, 110}, vector{0, 100}, vector{10, 1}); math.Abs(d-0.3) > 1e-15 {
		t.Errorf("the distance is %v, want 0.3", d)
	}
}

func TestFitIsAdoptedOnlyForSimilarData(t *testing.T) {
	_, earlier := fit(restate.Parse(t, "x y", "x^2+y^2", "x+y>=1"))
	for want, problems := range map[bool][]alm.Problem{
		true: {restate.Parse(t, "x y", "2*x^2+y^2", "x+2*y>=3")},
		false: {
			restate.Parse(t, "x y", "1e6*(x^2+y^2)", "x+y>=1"), restate.Parse(t, "x y", "x^2+y^2", "1e3*(x+y)>=1"),
			restate.Parse(t, "x y", "x^2+y^2"), restate.Parse(t, "x", "x^2", "x>=1"),
		},
	} {
		for i, p := range problems {
			e := restate.Evaluator(p)
			if s := scaling.New(e); s.Adopt(e, earlier) != want {
				t.Errorf("problem %d: Adopt is not %v", i, want)
			}
		}
	}
}
