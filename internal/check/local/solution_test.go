package local_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

type vector = []float64

// judge returns what takes snapshots of p for the solver.
func judge(p alm.Problem) *verdict.Judge {
	j := verdict.New(restate.Evaluator(p), 1e-8)
	return &j
}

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
		{"6, switches that magnify a miss", restate.Parse(t, "x=0:0 y=0:0 z=0:0", "x", "x>=1", "x<=1e6*y", "y<=1e6*z", "z<=0"), vector{1, 1e-6, 1e-12}, vector{-1, 0, 0, 0}, local.NotRepairable},
		{"6, a chain with a price at its end", restate.Parse(t, "x=1:1 y=0:0 z=0:0", "1e18*z", "y>=1e-9*x", "z>=1e-9*y"), vector{1, 1e-9, 0}, vector{0, 0}, local.NotRepairable},
		{"6, the same with a curved price", restate.Parse(t, "x=1:1 y=0:0 z=0:0", "(1e18*z)^2", "y>=1e-9*x", "z>=1e-9*y"), vector{1, 1e-9, 0}, vector{0, 0}, local.NotRepairable},
		{"6, the same without a price", restate.Parse(t, "x=1:1 y=0:0 z=0:0", "x", "y>=1e-9*x", "z>=1e-9*y"), vector{1, 1e-9, 0}, vector{0, 0}, local.NoFlaw},
		{"6, the same in cones", restate.Parse(t, "x=1:1 y=0:0 z=0:0", "1e18*z", "second-order: y, 1e-9*x", "second-order: z, 1e-9*y"), vector{1, 1e-9, 0}, vector{0, 0, 0, 0}, local.NotRepairable},
		{"6, a miss beside a huge entry of a cone", restate.Parse(t, "t z", "1", "exponential: t, 1, z"), vector{50, 1e21}, vector{0, 0, 0}, local.NotRepairable},
		{"6, noise in equations", restate.Parse(t, "x y z", "1", "x==y", "y+z==0", "z==0"), vector{1e-17, -2e-17, 5e-18}, vector{0, 0, 0}, local.NoFlaw},
		{"7, an inflection", restate.Parse(t, "x", "(x^3-8)^2"), vector{0}, nil, local.NotMinimal},
		{"7, an inflection that a row holds", restate.Parse(t, "x", "(x^3-8)^2", "x<=0"), vector{0}, vector{0}, local.NoFlaw},
		{"7, an inflection just before a row", restate.Parse(t, "x", "(x^3-8)^2", "x<=0.1"), vector{0}, vector{0}, local.NotMinimal},
		{"7, an inflection along a curved row", restate.Parse(t, "x y", "x*y", "y==x^2"), vector{0, 0}, vector{0}, local.NotMinimal},
		{"7, a flat minimum", restate.Parse(t, "x y", "x^4+y^6"), vector{0, 0}, nil, local.NoFlaw},
		{"7, a saddle", restate.Parse(t, "x y", "x*y"), vector{0, 0}, nil, local.NotMinimal},
		{"7, a product that falls for some signs", restate.Parse(t, "w x y z", "(w*x*y*z+1)^2"), vector{0, 0, 0, 0}, nil, local.NotMinimal},
		{"7, a curved valley", restate.Parse(t, "x y", "(y-x^2)*(y-3*x^2)"), vector{0, 0}, nil, local.NotMinimal},
		{"7, a concave kink", restate.Parse(t, "x", "x^2-abs(x)"), vector{0}, nil, local.NotMinimal},
		{"7, a dip behind a plateau", restate.Parse(t, "x", "(erf(x-70)+0.5)^2"), vector{0}, nil, local.NotMinimal},
		{"7, a level valley with rounding errors", restate.Parse(t, "x y", "1+0.01*x^2-0.06*x*y+0.09*y^2"), vector{0, 0}, nil, local.NoFlaw},
		{"3, a multiplier of the wrong sign", restate.Parse(t, "x", "-x", "x>=0"), vector{0}, vector{1}, local.NotStationary},
		{"3, the wrong bound", restate.Parse(t, "x=0:0:1", "-x"), vector{0}, nil, local.NotStationary},
		{"3, a light term", restate.Parse(t, "x=0:0 y", "1+x+1e-9*y"), vector{0, 0}, nil, local.NotStationary},
		{"3, a slope that no error explains", restate.Parse(t, "x=0:0 y", "1+x+1e-14*y"), vector{0, 0}, nil, local.NotStationary},
		{"3, beside a heavy term", restate.Parse(t, "w=0:0 x", "1e12*w+(x-1)^2"), vector{0, 0}, nil, local.NotStationary},
		{"3, a tiny objective", restate.Parse(t, "x", "1e-20*(x-1)^2"), vector{0}, nil, local.NotStationary},
		{"4, a slope along a steep valley", restate.Parse(t, "x y", "1e15*(x-y)^2+x+y"), vector{1, 1}, nil, local.NotStationary},
		{"4, a long step along a steep valley", restate.Parse(t, "x y", "1e15*(x-y)^2+(x+y)^2"), vector{1, 1}, nil, local.NotStationary},
	} {
		for seed := range uint64(9) { // The first units are the problem's own.
			u := restate.RandomUnits(rand.New(rand.NewPCG(seed, 1)), c.p, float64(seed)/2)
			a := judge(u.Apply(c.p)).Solution(t.Context(), restate.Times(c.x, u.X), u.Multiplier(c.mu))
			if (a.Status == verdict.Solved) != (c.want == local.NoFlaw) || seed == 0 && a.Flaw != c.want {
				t.Errorf("%s, in the units %v: %v, want: %v", c.name, u, a.Flaw, c.want)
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
		{"1, a cone that only rounding lets hold", restate.Parse(t, "x y", "x", "second-order: y+x, y, 1"), vector{0, 1e9}, vector{-1, 1, 1e-9}, local.TooFarOut, false},
		{"3, a slope behind a row that has a price", restate.Parse(t, "x y", "y", "y==1e-14*x"), vector{0, 0}, vector{-1}, local.NotStationary, false},
		{"1, a steep cone", steepCone, vector{0, 1, 1e-2}, vector{0, 0, 0}, local.NotFeasible, false},
		{"2, a slack row with a multiplier", restate.Parse(t, "x", "1e6+x", "x>=0"), vector{1e-4}, vector{-1}, local.NotComplementary, false},
		{"3, a stiff variable", restate.Parse(t, "x", "1e6*x^2"), vector{1e-12}, nil, local.NotStationary, false},
		{"3, a stiff variable just within", restate.Parse(t, "x", "1e6*x^2"), vector{1e-15}, nil, local.NoFlaw, false},
		{"3, a slope that differences miss", restate.Differences.Apply(restate.Parse(t, "x", "1e11+(x-1)^2")), vector{1.0001}, nil, local.NotStationary, false},
		{"3, differences at the minimum", restate.Differences.Apply(restate.Parse(t, "x", "(x-1)^2")), vector{1}, nil, local.NoFlaw, false},
		{"3, a slope that matters over its reach", restate.Parse(t, "x=0:0 y", "1+x+1e-9*(y+y^2)"), vector{0, 0}, nil, local.NotStationary, false},
		{"3, a multiplier that should be zero", restate.Parse(t, "x=0:0 y", "1+x", "y>=0"), vector{0, 0}, vector{-1e-14}, local.NoFlaw, false},
		{"3, the same with a long reach", restate.Parse(t, "x=0:0 y=0::1e9", "1+x", "y>=0"), vector{0, 0}, vector{-1e-14}, local.NotStationary, false},
		{"4, a slope at its floor", restate.Parse(t, "x y", "1e12*(x-1)^2+y", "y==0"), vector{1 + ulp, 0}, vector{-1}, local.NoFlaw, true},
		{"4, a slope above its floor", restate.Parse(t, "x", "1e12*(x-1)^2"), vector{1 + 100*ulp}, nil, local.NotStationary, false},
		{"4, a long step that gains little", restate.Parse(t, "x y", "1e9+1e15*(x-y)^2+(x+y)^2"), vector{1, 1}, nil, local.NotStationary, true},
		{"4, a short step that gains much", restate.Parse(t, "x y", "1e15*(x-y)^2+1e3*(x+y-2.001)^2"), vector{1, 1}, nil, local.NotStationary, true},
		{"5, a violation with a high price", steepRow, vector{1 - 5e-9}, vector{-1e4}, local.NotAccurate, false},
		{"5, a slack with a high price", steepRow, vector{1 + 5e-9}, vector{-1e4}, local.NotAccurate, false},
		{"5, a small slope with much room", restate.Parse(t, "x=0:-1e6:1e6 y", "x+(1+1e-9)*y", "x+y>=0"), vector{0, 0}, vector{-1 - 1e-9}, local.NotAccurate, false},
		{"5, one small error", restate.Parse(t, "x=0:0", "x"), vector{5e-9}, nil, local.NoFlaw, false},
		{"5, many small errors", restate.Repeat(restate.Parse(t, "x=0:0", "x"), 100), slices.Repeat(vector{5e-9}, 100), nil, local.NotAccurate, false},
	} {
		a := judge(c.p).Solution(t.Context(), c.x, c.mu)
		if (a.Status == verdict.Solved) != (c.want == local.NoFlaw) || a.Flaw != c.want || a.AtFloor != c.atFloor {
			t.Errorf("%s: %+v, want: %v", c.name, a, c.want)
		}
	}
}

// Beyond 64 variables there is no dense matrix, and the open directions are the axes.
func TestBetterPointIsFeasibleAndLower(t *testing.T) {
	for _, copies := range []int{1, 40} {
		p := restate.Repeat(restate.Parse(t, "x=0::1 y", "(x^3-8)^2+(y-1)^2", "x<=0.5"), copies)
		x := slices.Repeat(vector{0, 1}, copies)
		better := judge(p).Solution(t.Context(), x, make(vector, copies)).Better
		if better == nil || !(p.Objective(better) < p.Objective(x)*(1-1e-6)) {
			t.Fatalf("%d copies: the better point is %v", copies, better)
		}
		for j := 0; j < len(better); j += 2 {
			if better[j] > 0.5 {
				t.Errorf("%d copies: the better point has x = %v", copies, better[j])
			}
		}
	}
}

func TestInertVariables(t *testing.T) {
	for _, c := range []struct {
		name  string
		p     alm.Problem
		x, mu vector
		want  []int
	}{
		{"a saturated sigmoid", restate.Parse(t, "a k", "(a*tanh(k)-2)^2"), vector{2, 40}, nil, []int{1}},
		{"a variable that is not used", restate.Parse(t, "x=0:0 y z=1:1:1", "x"), vector{0, 3, 1}, nil, []int{1}},
		{"a flat minimum", restate.Parse(t, "x y", "x^6+y^2"), vector{0, 0}, nil, nil},
		{"a variable of a row", restate.Parse(t, "x=0:0 y z", "x", "y>=1", "z^2<=1"), vector{0, 3, 0}, vector{0, 0}, nil},
		{"many flat minima", restate.Repeat(restate.Parse(t, "x", "x^4"), 70), make(vector, 70), nil, nil},
	} {
		if a := judge(c.p).Solution(t.Context(), c.x, c.mu); a.Status != verdict.Solved || !slices.Equal(a.Inert, c.want) {
			t.Errorf("%s: %v with the inert variables %v, want %v", c.name, a.Flaw, a.Inert, c.want)
		}
	}
}

// The search is local, so it may understate the shortfall now and then, but never overstate it.
func TestShortfallAgainstEnumeration(t *testing.T) {
	const matrices = 100
	rng, exact := rand.New(rand.NewPCG(5, 5)), 0
	for range matrices {
		order := 1 + rng.IntN(7)
		a := symmat.New(order)
		for i := range order {
			for j := range i {
				a.Set(i, j, rng.NormFloat64())
			}
			a.Set(i, i, 2*rng.Float64())
		}
		want := max(0, -testmatrix.Enumerate(a))
		packed := make(vector, symmat.PackedLen(order))
		a.Pack(packed)
		got, u := local.Shortfall(t.Context(), order, packed)
		if got > want+1e-12 || u != nil && (math.Abs(a.Quad(u)+got) > 1e-12 || slices.Min(u) < 0) {
			t.Errorf("got %v at %v, want at most %v", got, u, want)
		}
		if got >= want-1e-6 {
			exact++
		}
	}
	if exact < 95 {
		t.Errorf("only %d of %d are exact", exact, matrices)
	}
}

func TestPlain(t *testing.T) {
	if !local.Plain(9e-6, 9e-7, 1e-8) || local.Plain(2e-5, 0, 1e-8) || local.Plain(0, 2e-6, 1e-8) || local.Plain(math.NaN(), 0, 1e-8) {
		t.Error("the limits are not 1000 and 100 times the tolerance")
	}
}
