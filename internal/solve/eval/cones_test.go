package eval_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/internal/testkit/planted"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
)

func conesOf(k cone.Cone) *eval.Cones {
	return &eval.New(eval.Problem{Cones: eval.Cones{Blocks: []eval.Block{{Cone: k, To: k.Dim()}}}}).Cones
}

// By Moreau, e is the scaled excess of g exactly when g − e is in the cone, S²e is in the
// polar, and the two are orthogonal. An approximation keeps one of the first two for its true cone.
func TestExcessUnderAnyScale(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, k := range planted.Kinds() {
		cones := conesOf(k.Cone)
		part := &cones.Blocks[0]
		if cones.Polyhedral() != (k.Name == "zero" || k.Name == "nonnegative") || part.MayBeOuter() != (k.Name == "copositive") || part.MayBeInner() != (k.Name == "completely-positive") {
			t.Errorf("%s is taken for %+v", k.Name, part)
		}
		for range 20 {
			scale := restate.RandomUnits(rng, alm.Problem{Constraints: []alm.Constraint{{Cone: k.Cone}}}, 1).Rows[0]
			cones.SetScale(scale)
			g, excess := testmatrix.Normal(rng, k.Cone.Dim()), make(vector, k.Cone.Dim())
			cones.Excess(t.Context(), excess, g)
			inside, polar := oracle.Combine(g, -1, excess), restate.Times(restate.Times(excess, scale), scale)
			if !part.MayBeOuter() && !k.InCone(inside, 1e-10) || !part.MayBeInner() && !k.InPolar(polar, 1e-10) || !(math.Abs(linalg.Dot(inside, polar)) <= 1e-10) {
				t.Errorf("%s under the scale %v: %v has the excess %v", k.Name, scale, g, excess)
			}
			kept := slices.Clone(polar)
			cones.IntoPolar(t.Context(), kept)
			mu := slices.Clone(g)
			changed := cones.IntoPolar(t.Context(), mu)
			if linalg.NormInf(oracle.Combine(kept, -1, polar)) > 1e-10 || !part.MayBeInner() && !k.InPolar(mu, 1e-10) || !changed && !slices.Equal(mu, g) {
				t.Errorf("%s under the scale %v: IntoPolar takes %v to %v, and %v to %v", k.Name, scale, polar, kept, g, mu)
			}
		}
	}
}

func TestScaleKeepsThePointsOfAnApproximation(t *testing.T) {
	for _, newCone := range []func(int, *cone.CopositiveOptions) (*cone.Polyhedral, error){cone.NewCopositive, cone.NewCompletelyPositive} {
		k, _ := newCone(2, nil)
		if err := k.Add(vector{1, 3}); err != nil {
			t.Fatal(err)
		}
		cones, scale := conesOf(k), make(vector, 3)
		cones.Blocks[0].FillScale(scale, func(a int) float64 { return [2]float64{2, 16}[a] })
		if !slices.Equal(scale, vector{4, 32, 256}) || cones.Blocks[0].LeastScale(scale) != 4 {
			t.Errorf("FillScale gave %v", scale)
		}
		cones.SetScale(scale)
		boundary := vector{9, -3 * math.Sqrt2, 1} // Its form is zero at (1, 3).
		outside := vector{9, -3.1 * math.Sqrt2, 1}
		if k.Inner() {
			boundary, outside = vector{1, 3 * math.Sqrt2, 9}, vector{1, 3.1 * math.Sqrt2, 9}
		}
		cones.Excess(t.Context(), boundary, boundary)
		cones.Excess(t.Context(), outside, outside)
		points := cones.Unscaled()[0].(*cone.Polyhedral).Points()
		if linalg.NormInf(boundary) > 1e-12 || linalg.NormInf(outside) < 1e-3 || !slices.EqualFunc(points, k.Points(), slices.Equal) {
			t.Errorf("the excesses are %v and %v, and the points %v", boundary, outside, points)
		}
	}
}

func TestInfiniteRowIsNotSatisfied(t *testing.T) {
	excess := vector{math.Inf(1)}
	if conesOf(cone.Nonnegative(1)).Excess(t.Context(), excess, excess); eval.Finite(excess[0]) {
		t.Errorf("the excess is %v", excess)
	}
}

func TestFillDiagonalBalancesARow(t *testing.T) {
	k, _ := cone.NewPSD(3)
	sizes := vector{4, 6, 0, 0, 0, 5}
	if conesOf(k).Blocks[0].FillDiagonal(sizes); !slices.Equal(sizes, vector{4, 6, 9, 0, 0, 5}) {
		t.Errorf("the sizes are %v", sizes)
	}
}

func TestOnlyASteepConeHasASteepViolation(t *testing.T) {
	g := vector{0, 1, 0.25}
	if steep, other := conesOf(cone.Power{Alpha: 0.1}).Blocks[0].SteepViolation(g), conesOf(cone.SecondOrder(3)).Blocks[0].SteepViolation(g); steep != 0.25 || other != 0 {
		t.Errorf("the violations are %v and %v", steep, other)
	}
}

// A search that finds a new point drops those that recent projections have not used.
func TestMarkUsedKeepsThePointOfTheMultiplier(t *testing.T) {
	k, _ := cone.NewCopositive(2, nil)
	cones := conesOf(k)
	part := &cones.Blocks[0]
	g, mu := vector{1, -math.Sqrt2, 1}, vector{-1, -math.Sqrt2, -1}
	working := part.Cone.(*cone.Polyhedral)
	_ = working.Add(vector{1, 1})
	for round := range 200 {
		a := 1 + float64(round+1)/8
		dented := vector{a * a, -1.000001 * a * math.Sqrt2, 1}
		part.ProjectPolar(t.Context(), make(vector, 3), dented)
		cones.MarkUsed(part, g, mu)
		if _, err := working.Refine(t.Context(), dented, make(vector, 3), 1e-12); err != nil {
			t.Fatal(err)
		}
	}
	if !slices.ContainsFunc(working.Points(), func(u vector) bool { return u[0] == 0.5 }) || working.Len() > 150 {
		t.Errorf("the cone has the %d points %v", working.Len(), working.Points())
	}
}
