package cone_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/testkit/pair"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

type movingCone interface {
	cone.Approximation
	eval.MovingCone
	MulPolarDerivative(dst, z, v []float64)
}

// plantedProjection returns a moving cone, and a point z with its polar part, from Moreau's decomposition.
func plantedProjection(ctx context.Context, inner bool) (k movingCone, z, polar []float64) {
	p := pair.New(rand.New(rand.NewPCG(1, 2)), 15, 5)
	fixed := p.Nearest(inner).Constraints[0].Cone
	move, _ := attach.Get[func(context.Context, cone.Cone) cone.Cone](fixed)
	if inner {
		p.G, p.Y = p.Y, p.G
	}
	z, polar = make([]float64, fixed.Dim()), make([]float64, fixed.Dim())
	p.G.Pack(z)
	p.Y.Pack(polar)
	linalg.Scale(polar, -1)
	linalg.Axpy(z, 1, polar)
	return move(ctx, fixed).(movingCone), z, polar
}

// approach projects points that converge to z, as those of a solve do.
func approach(k movingCone, z []float64) []float64 {
	dst, near := make([]float64, len(z)), slices.Clone(z)
	for offset := 1e-2; offset > 1e-14; offset /= 10 {
		near[0] = z[0] + offset
		k.MulPolarDerivative(dst, near, z)
		k.Survey(offset)
	}
	k.ProjectPolar(dst, z)
	return dst
}

func farthest(a, b []float64) float64 {
	a = slices.Clone(a)
	linalg.Axpy(a, -1, b)
	return linalg.NormInf(a)
}

func TestMovingConeProjectsOntoTheTrueCone(t *testing.T) {
	for _, inner := range []bool{false, true} {
		k, z, want := plantedProjection(t.Context(), inner)
		got := approach(k, z)
		if !(farthest(got, want) < 1e-9) {
			t.Errorf("inner %v: the projection is off by %v", inner, farthest(got, want))
		}
		if k.MulPolarDerivative(got, z, z); !(farthest(got, want) < 1e-6) { // The projection is homogeneous.
			t.Errorf("inner %v: the derivative along z is off by %v", inner, farthest(got, want))
		}
		if k.Clone().(movingCone).Fix(z).ProjectPolar(got, z); !(farthest(got, want) < 1e-9) {
			t.Errorf("inner %v: with the cuts fixed, the projection is off by %v", inner, farthest(got, want))
		}
		z[0] = math.NaN()
		if k.ProjectPolar(got, z); !math.IsNaN(got[1]) || k.Fix(z).(*cone.Polyhedral).Len() != 15 {
			t.Errorf("inner %v: NaN projects to %v", inner, got)
		}
	}
}

func TestMovingConeFollowsACongruence(t *testing.T) {
	k, z, polar := plantedProjection(t.Context(), false)
	approach(k, z)
	diagonal, g, y := make([]float64, 15), symmat.New(15), symmat.New(15)
	for i := range diagonal {
		diagonal[i] = float64(1 + i)
	}
	linalg.Axpy(z, -1, polar)
	g.Unpack(z)
	y.Unpack(polar)
	scale := func(i, j int) float64 { return math.Sqrt(diagonal[i] * diagonal[j]) }
	testmatrix.Fill(15, func(i, j int) float64 { return y.At(i, j) / scale(i, j) }).Pack(polar)
	testmatrix.Fill(15, func(i, j int) float64 { return g.At(i, j)*scale(i, j) + y.At(i, j)/scale(i, j) }).Pack(z)
	congruent, _ := attach.Get[func(cone.Cone, []float64) cone.Cone](k)
	if congruent(k, diagonal).ProjectPolar(z, z); !(farthest(z, polar) < 1e-9) {
		t.Errorf("the first projection is off by %v", farthest(z, polar))
	}
}

func TestMovingConeProvesOnlyWhatHolds(t *testing.T) {
	k, z, polar := plantedProjection(t.Context(), false)
	approach(k, z)
	g := slices.Clone(z)
	linalg.Axpy(g, -1, polar)
	if r, err := k.Refine(t.Context(), g, polar, 1e-9); err != nil || r.Gap > 1e-9 || r.Changed {
		t.Errorf("for a copositive matrix: %+v, %v", r, err)
	}
	if r, err := k.Refine(t.Context(), z, polar, 1e-9); err != nil || r.Found < 0.1 || r.Gap < r.Found {
		t.Errorf("for one that is not: %+v, %v", r, err)
	}
	if _, err := k.Refine(t.Context(), g[1:], polar, 1e-9); err == nil {
		t.Error("a short vector is no error")
	}
}
