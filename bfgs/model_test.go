package bfgs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/linalg"
)

// curvedPair returns a random step and the change of gradient of a convex quadratic.
func curvedPair(rng *rand.Rand, n int) (s, y []float64) {
	s, y = make([]float64, n), make([]float64, n)
	for i := range s {
		s[i] = rng.NormFloat64()
	}
	for i := range s {
		y[i] = float64(2+i*i)*s[i] + s[(i+1)%n] + s[(i+n-1)%n]
	}
	return s, y
}

func TestSecantEquation(t *testing.T) {
	const n = 7
	rng := rand.New(rand.NewPCG(1, 1))
	for _, m := range []model{newDense(n), newLimited(n)} {
		m.reset(1)
		for range 2 * memory {
			s, y := curvedPair(rng, n)
			m.update(slices.Clone(s), slices.Clone(y), linalg.Dot(s, y))
			d := make([]float64, n)
			m.direction(d, fill(n, 0), y, box{})
			linalg.Scale(d, -1)
			checkNear(t, d, s, 1e-12)
		}
	}
}

// The step d minimizes the model over the variables that it leaves off their
// bounds if and only if g + H⁻¹d is zero there.
func TestDenseStepMinimizesModelOnItsFace(t *testing.T) {
	const n = 7
	rng := rand.New(rand.NewPCG(2, 1))
	m, b := newDense(n), box{fill(n, -1), fill(n, 1)}
	for range 30 {
		s, y := curvedPair(rng, n)
		m.update(s, y, linalg.Dot(s, y))
		_, g := curvedPair(rng, n)
		x, d := []float64{-1, 1, -1, 0.9, 0, 0, 0.5}, make([]float64, n)
		m.direction(d, x, g, b)

		h := make([]float64, n*n)
		for j := range n {
			unit := fill(n, 0)
			unit[j] = 1
			m.multiply(h[j*n:][:n], 1, unit)
		}
		var eigen linalg.Eigen
		if err := eigen.Factor(h, n); err != nil {
			t.Fatal(err)
		}
		force := slices.Clone(g)
		for k, value := range eigen.Values() {
			linalg.Axpy(force, linalg.Dot(eigen.Vector(k), d)/value, eigen.Vector(k))
		}
		for i := range d {
			if to := math.Abs(x[i] + d[i]); !(to <= 1+1e-15) || to < 1-1e-15 && math.Abs(force[i]) > 1e-10 {
				t.Fatalf("variable %d moves to %g, where the model's slope is %g", i, x[i]+d[i], force[i])
			}
		}
	}
}
