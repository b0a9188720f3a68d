package cpfit_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/cpfit"
	"github.com/copal/copal/internal/testkit/pair"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

func packed(a *symmat.Matrix) []float64 {
	v := make([]float64, symmat.PackedLen(a.Order()))
	a.Pack(v)
	return v
}

// settle descends from the given factors, and returns Y, packed.
func settle(ctx context.Context, f *cpfit.Fit, z []float64, factors [][]float64) []float64 {
	f.SetTarget(1, z)
	f.Start(factors)
	for range 10 {
		f.Descend(ctx, 0)
	}
	y := make([]float64, len(z))
	f.PackSum(y)
	return y
}

// nearby returns two copies of each factor, with all entries moved.
func nearby(rng *rand.Rand, factors [][]float64) (starts [][]float64) {
	for _, v := range slices.Concat(factors, factors) {
		v = slices.Clone(v)
		for i := range v {
			v[i] += 0.05 * rng.Float64()
		}
		starts = append(starts, v)
	}
	return starts
}

func distance(a, b []float64) float64 {
	a = slices.Clone(a)
	linalg.Axpy(a, -1, b)
	return linalg.NormInf(a)
}

// By Moreau's decomposition, the projection of Y − G is Y.
func TestDescentReachesAPlantedProjection(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, order := range []int{8, 20, 50} {
		p := pair.New(rng, order, 0)
		z := packed(p.Y)
		linalg.Axpy(z, -1, packed(p.G))
		if y := settle(t.Context(), cpfit.New(order), z, nearby(rng, p.Factors)); !(distance(y, packed(p.Y)) < 1e-11) {
			t.Errorf("order %d: the fit is %v from the projection", order, distance(y, packed(p.Y)))
		}
	}
}

// The larger order has too many variables for a factorization.
func TestDerivativeAgreesWithDifferences(t *testing.T) {
	const step = 1e-6
	rng := rand.New(rand.NewPCG(3, 4))
	for _, order := range []int{10, 60} {
		z, w := packed(testmatrix.Uniform(rng, order)), packed(testmatrix.Uniform(rng, order))
		f := cpfit.New(order)
		f.SetTarget(1, z)
		f.Start(nil)
		for range 20 * order {
			u := make([]float64, order)
			u[rng.IntN(order)], u[rng.IntN(order)] = 1, 1
			f.Add(u, 0.1)
		}
		start := cpfit.New(order)
		y := settle(t.Context(), start, z, f.Factors())
		linalg.Axpy(z, step, w)
		want := settle(t.Context(), f, z, start.Factors())
		linalg.Axpy(want, -1, y)
		linalg.Scale(want, 1/step)
		start.Linearize()
		if start.MulDerivative(t.Context(), y, w, 1e-8); !(distance(y, want) < 1e-2*linalg.NormInf(want)) {
			t.Errorf("order %d: the derivative is %v from the differences, whose size is %v", order, distance(y, want), linalg.NormInf(want))
		}
	}
}

func TestAddTakesTheBestMultiple(t *testing.T) {
	f := cpfit.New(2)
	f.SetTarget(1, []float64{4, -math.Sqrt2, -1})
	f.Start(nil)
	for _, u := range [][]float64{{0, 0}, {0, 1}, {math.Inf(1), 0}} {
		if f.Add(u, 0) {
			t.Errorf("%v was added", u)
		}
	}
	if f.Add([]float64{5, 0}, 4.1) || !f.Add([]float64{5, 0}, 3.9) || distance(f.Factors()[0], []float64{2, 0}) > 1e-15 {
		t.Errorf("the factors are %v, want (2, 0)", f.Factors())
	}
	if size := f.Size(); math.Abs(size-1) > 1e-15 {
		t.Errorf("the size is %v, want that of the residual, 1", size)
	}
}
