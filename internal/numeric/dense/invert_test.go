package dense

import (
	"math"
	"testing"
)

// The matrix min(i, j), counted from 1, has the inverse tridiag(−1, 2, −1) with 1 in its last corner.
func TestInvertCholesky(t *testing.T) {
	for _, n := range []int{1, 5, panelWidth, 2*panelWidth + 7} {
		square := func() Matrix { return View(make([]float64, n*n), n, n) }
		a, inverse := square(), square()
		for k := range a.Data {
			a.Data[k] = float64(min(k/n, k%n) + 1)
		}
		if !Cholesky(t.Context(), a.Data, n) {
			t.Fatalf("order %d: no factor", n)
		}
		InvertCholesky(inverse, a, square())
		for k, got := range inverse.Data {
			want := map[int]float64{-1: -1, 0: 2, 1: -1}[k/n-k%n]
			if k == n*n-1 {
				want = 1
			}
			if !(math.Abs(got-want) <= 1e-12) {
				t.Errorf("order %d: entry (%d, %d) is %v, want %v", n, k/n, k%n, got, want)
			}
		}
	}
}
