package linalg

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// symmetric returns the matrix with the given entries for j ≤ i.
func symmetric(n int, entry func(i, j int) float64) []float64 {
	a := make([]float64, n*n)
	for i := range n {
		for j := range i + 1 {
			a[i*n+j] = entry(i, j)
			a[j*n+i] = a[i*n+j]
		}
	}
	return a
}

func TestEigenResiduals(t *testing.T) {
	rng := newRand(7)
	one := func(condition bool) float64 {
		if condition {
			return 1
		}
		return 0
	}
	var e Eigen
	for name, entry := range map[string]func(i, j int) float64{
		"random":    func(_, _ int) float64 { return rng.NormFloat64() },
		"huge":      func(_, _ int) float64 { return 1e300 * rng.NormFloat64() },
		"tiny":      func(_, _ int) float64 { return 1e-290 * rng.NormFloat64() },
		"zero":      func(_, _ int) float64 { return 0 },
		"ones":      func(_, _ int) float64 { return 1 },
		"diagonal":  func(i, j int) float64 { return one(i == j) * float64(-i%3) },
		"Hilbert":   func(i, j int) float64 { return 1 / float64(i+j+1) },
		"graded":    func(i, j int) float64 { return math.Pow10(-12 * (i + j)) },
		"Wilkinson": func(i, j int) float64 { return one(i == j)*math.Abs(float64(i-10)) + one(i == j+1) },
	} {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{21, 0, 1, 2, 3, 4, 33} {
				a := symmetric(n, entry)
				if err := e.Factor(a, n); err != nil || len(e.Values()) != n || !slices.IsSorted(e.Values()) {
					t.Fatalf("order %d: values %v, error %v", n, e.Values(), err)
				}
				tol := 4 * float64(n) * epsilon
				checkOrthonormal(t, n, e.Vector, tol)
				for i, value := range e.Values() {
					r := make([]float64, n)
					MulVec(r, a, e.Vector(i))
					Axpy(r, -value, e.Vector(i))
					checkNear(t, "‖Av − λv‖", Norm2(r), 0, tol*NormInf(e.Values()))
				}
			}
		})
	}
}

// The matrix min(i, j), counted from 1, has the eigenvalues 1/(4 sin²((2k−1)π/(4n+2))).
func TestEigenKnownValues(t *testing.T) {
	const n = 12
	a := symmetric(n, func(_, j int) float64 { return float64(j + 1) })
	a[1] = math.NaN() // The upper triangle is not read.
	var e Eigen
	if err := e.Factor(a, n); err != nil {
		t.Fatal(err)
	}
	for i, got := range e.Values() {
		sin := math.Sin(float64(2*(n-i)-1) * math.Pi / (4*n + 2))
		checkNear(t, "an eigenvalue", got, 1/(4*sin*sin), 1e-13)
	}
	if allocs := testing.AllocsPerRun(10, func() { _ = e.Factor(a, n) }); allocs != 0 {
		t.Errorf("%v allocations on reuse", allocs)
	}
}

func TestEigenBadInput(t *testing.T) {
	var e Eigen
	for want, a := range map[string][]float64{
		"entry (1, 0) is NaN":  {1, 0, math.NaN(), 1},
		"entry (1, 1) is -Inf": {1, 0, 0, math.Inf(-1)},
		"overflows":            {1e308, 1e308, 1e308, 1e308},
	} {
		if err := e.Factor(a, 2); err == nil || !strings.Contains(err.Error(), want) || len(e.Values()) != 0 {
			t.Errorf("values %v and error %v, want no values and %q", e.Values(), err, want)
		}
	}
	checkPanics(t, map[string]func(){"Factor": func() { _ = e.Factor(make([]float64, 3), 2) }})
}
