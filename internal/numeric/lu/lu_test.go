package lu

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/sparse"
)

// random returns a matrix that has a zero diagonal, rows of very different sizes, and one full column.
func random(rng *rand.Rand, n int) *sparse.Matrix {
	var pattern []sparse.Entry
	for i := range n {
		for _, j := range []int{(i + 1) % n, 0, rng.IntN(n), rng.IntN(n)} {
			if j != i {
				pattern = append(pattern, sparse.Entry{Row: i, Col: j})
			}
		}
	}
	a := sparse.New(n, len(pattern))
	a.AppendRows(n, pattern)
	for i := range n {
		_, values := a.Row(i)
		size := math.Pow(10, 20*rng.Float64()-10)
		for k := range values {
			values[k] = size * rng.NormFloat64()
		}
	}
	return &a
}

func solve(t *testing.T, a *sparse.Matrix, units, b []float64) []float64 {
	t.Helper()
	f, err := Analyze(t.Context(), a, len(units), 1e6)
	for k := 0; k < 2 && err == nil; k++ { // The second call must not see the first.
		err = f.Factor(t.Context(), a, units)
	}
	if err != nil {
		t.Fatal(err)
	}
	x := slices.Repeat([]float64{math.NaN()}, len(units))
	f.Solve(x, b)
	return x
}

func TestEachRowIsSolvedBesideItsOwnTerms(t *testing.T) {
	for seed, n := range []int{2, 5, 30, 200} {
		a, ones := random(rand.New(rand.NewPCG(uint64(seed), 0)), n), slices.Repeat([]float64{1}, n)
		b, got, terms := make([]float64, n), make([]float64, n), make([]float64, n)
		a.Mul(b, ones)
		a.MulAbs(terms, ones)
		a.Mul(got, solve(t, a, ones, b))
		for i := range b {
			if !(math.Abs(got[i]-b[i]) <= 1e-12*terms[i]) {
				t.Errorf("order %d: row %d is %v, want %v", n, i, got[i], b[i])
			}
		}
	}
}

func TestDependentRowsAndFixedColumnsAreLeftOut(t *testing.T) {
	a := sparse.New(3, 7)
	a.AppendRows(3, []sparse.Entry{{}, {Col: 1}, {Col: 2}, {Row: 1}, {Row: 1, Col: 1}, {Row: 1, Col: 2}, {Row: 2, Col: 1}})
	copy(a.Values, []float64{1, 1, 9, 2, 2, 18, 4})
	if x := solve(t, &a, []float64{1, 1, 0}, []float64{3, 6, 8}); !slices.Equal(x, []float64{1, 2, 0}) {
		t.Errorf("x = %v, want [1 2 0]", x)
	}
}

func TestLimitsAndContexts(t *testing.T) {
	a, ones := random(rand.New(rand.NewPCG(1, 0)), 100), slices.Repeat([]float64{1}, 100)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Analyze(t.Context(), a, 100, 10); !errors.Is(err, ErrTooLarge) {
		t.Errorf("Analyze past the limit: %v", err)
	}
	if _, err := Analyze(ended, a, 100, 1e6); !errors.Is(err, context.Canceled) {
		t.Errorf("Analyze after the context has ended: %v", err)
	}
	f, _ := Analyze(t.Context(), a, 100, 1e6)
	if err := f.Factor(ended, a, ones); !errors.Is(err, context.Canceled) {
		t.Errorf("Factor after the context has ended: %v", err)
	}
	if f.maxEntries = 100; !errors.Is(f.Factor(t.Context(), a, ones), ErrTooLarge) {
		t.Error("Factor passed the limit")
	}
}
