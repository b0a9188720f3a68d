package sparse_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/sparse"
)

// integers returns small whole numbers, whose sums and products are exact.
func integers(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = float64(rng.IntN(9) - 4)
	}
	return v
}

func identity(x float64) float64 { return x }

// checkProduct compares mul with the sums of term(entry(i, j)·v[j]). If adds, it must add to dst.
func checkProduct(t *testing.T, rng *rand.Rand, name string, mul func(dst, v []float64), adds bool, rows, cols int, entry func(i, j int) float64, term func(float64) float64) {
	t.Helper()
	got, v, want := integers(rng, rows), integers(rng, cols), make([]float64, rows)
	if adds {
		copy(want, got)
	}
	for i := range want {
		for j := range v {
			want[i] += term(entry(i, j) * v[j])
		}
	}
	if mul(got, v); !slices.Equal(got, want) {
		t.Errorf("%s gave %v, want %v", name, got, want)
	}
}

func TestMatrixMatchesTheDenseOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		rows, cols := 1+rng.IntN(6), 1+rng.IntN(6)
		pattern, dense := make([]sparse.Entry, rng.IntN(20)), map[sparse.Entry]float64{}
		for k := range pattern {
			pattern[k] = sparse.Entry{Row: rng.IntN(rows), Col: rng.IntN(cols)}
		}
		m, slots := sparse.New(rows, pattern)
		for k, value := range integers(rng, len(pattern)) {
			m.Values[slots[k]] += value
			dense[pattern[k]] += value
		}
		if len(m.Values) != len(dense) {
			t.Errorf("%v takes %d entries, want %d", pattern, len(m.Values), len(dense))
		}
		entry := func(i, j int) float64 { return dense[sparse.Entry{Row: i, Col: j}] }
		transposed := func(i, j int) float64 { return entry(j, i) }
		checkProduct(t, rng, "Mul", m.Mul, false, rows, cols, entry, identity)
		checkProduct(t, rng, "MulAbs", m.MulAbs, false, rows, cols, entry, math.Abs)
		checkProduct(t, rng, "AddMulTrans", m.AddMulTrans, true, cols, rows, transposed, identity)
		checkProduct(t, rng, "AddMulTransAbs", m.AddMulTransAbs, true, cols, rows, transposed, math.Abs)
	}
}

func TestSymmetricMatchesTheDenseOne(t *testing.T) {
	const n = 5
	rng := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		var s sparse.Symmetric
		var dense, sizes [n][n]float64
		for k, value := range integers(rng, rng.IntN(20)) {
			i := rng.IntN(n)
			j := rng.IntN(i + 1)
			s.Append(sparse.Entry{Row: i, Col: j})
			s.Values[k] += value
			dense[i][j], sizes[i][j] = dense[i][j]+value, sizes[i][j]+math.Abs(value)
		}
		checkProduct(t, rng, "AddMul", s.AddMul, true, n, n, func(i, j int) float64 { return dense[max(i, j)][min(i, j)] }, identity)
		checkProduct(t, rng, "AddMulAbs", s.AddMulAbs, true, n, n, func(i, j int) float64 { return sizes[max(i, j)][min(i, j)] }, math.Abs)
		diagonal := integers(rng, n)
		s.Diagonal(diagonal)
		for i, got := range diagonal {
			if got != dense[i][i] {
				t.Errorf("the diagonal of %v is %v", dense, diagonal)
			}
		}
	}
}
