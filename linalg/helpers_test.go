package linalg

import (
	"math"
	"math/rand/v2"
	"testing"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 3)) }

func randomVector(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// plainDot is the definition, which the kernels are checked against.
func plainDot(x, y []float64) float64 {
	sum := 0.0
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

func checkNear(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Fatalf("%s is %v, want %v within %g", what, got, want, tol)
	}
}

func checkOrthonormal(t *testing.T, n int, vector func(int) []float64, tol float64) {
	t.Helper()
	for i := range n {
		checkNear(t, "a squared norm", plainDot(vector(i), vector(i)), 1, tol)
		for j := range i {
			checkNear(t, "an inner product", plainDot(vector(i), vector(j)), 0, tol)
		}
	}
}

func checkPanics(t *testing.T, calls map[string]func()) {
	t.Helper()
	for name, call := range calls {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
