package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/testkit/countdown"
)

// definite returns the lower triangle of a diagonally dominant matrix, with NaN above it.
func definite(rng *rand.Rand, n int) []float64 {
	a := slices.Repeat([]float64{math.NaN()}, n*n)
	for i := range n {
		for j := range i {
			a[i*n+j] = 2*rng.Float64() - 1
		}
		a[i*n+i] = float64(n)
	}
	return a
}

func TestCholeskySolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, 2, 5, 15, 24, 25, 26, 27, 32, 33, 70, 131, 301} {
		a, want, x := definite(rng, n), make([]float64, n), make([]float64, n)
		for i := range want {
			want[i] = rng.NormFloat64()
		}
		for i := 3; i < n; i += 7 { // An infinite pivot makes the solution zero.
			want[i] = 0
		}
		for i := range n {
			for j := range n {
				x[i] += a[max(i, j)*n+min(i, j)] * want[j]
			}
		}
		for i := 3; i < n; i += 7 {
			a[i*n+i], x[i] = math.Inf(1), 5
		}
		if !Cholesky(t.Context(), a, n) {
			t.Fatalf("order %d: refused", n)
		}
		for k, v := range a {
			if math.IsNaN(v) != (k%n > k/n) {
				t.Fatalf("order %d: entry (%d, %d) is %v", n, k/n, k%n, v)
			}
		}
		SolveCholesky(a, n, x)
		for i := range x {
			if !(math.Abs(x[i]-want[i]) <= 1e-13) {
				t.Fatalf("order %d: x[%d] = %v, want %v", n, i, x[i], want[i])
			}
		}
	}
}

func TestCholeskyRefuses(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{1, 6, 45} {
		for i := range n {
			for _, bad := range []float64{0, -1, math.NaN()} {
				a := definite(rng, n)
				a[i*n+i] = bad
				if Cholesky(t.Context(), a, n) {
					t.Errorf("order %d: accepted %v in row %d", n, bad, i)
				}
			}
		}
	}
	if Cholesky(countdown.New(2), definite(rng, 100), 100) {
		t.Error("the end of the context went unseen")
	}
}
