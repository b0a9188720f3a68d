package sparse_test

import (
	"cmp"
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

// checkTriangle checks that add adds the given entries to the lower triangle, and nothing above it.
func checkTriangle(t *testing.T, rng *rand.Rand, name string, add func(a []float64), n int, entry func(i, j int) float64) {
	t.Helper()
	got := integers(rng, n*n)
	want := slices.Clone(got)
	for i := range n {
		for j := range i + 1 {
			want[i*n+j] += entry(i, j)
		}
	}
	if add(got); !slices.Equal(got, want) {
		t.Errorf("%s gave %v, want %v", name, got, want)
	}
}

func TestMatrixMatchesTheDenseOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		rows, cols := 1+rng.IntN(6), 1+rng.IntN(6)
		pattern, dense := make([]sparse.Entry, rng.IntN(20)), map[sparse.Entry]float64{}
		for k := range pattern {
			pattern[k] = sparse.Entry{Row: rng.IntN(rows), Col: rng.IntN(cols)}
		}
		if trial%2 == 0 {
			slices.SortFunc(pattern, func(a, b sparse.Entry) int { return cmp.Or(a.Row-b.Row, a.Col-b.Col) })
		}
		if trial%4 == 0 {
			pattern = slices.Compact(pattern)
		}
		m := sparse.New(rng.IntN(rows), rng.IntN(20))
		for block := range 2 {
			first, slots := len(m.Values), m.AppendRows(rows, pattern)
			if trial%4 == 0 && slots != nil {
				t.Errorf("%v is in order, but has the slots %v", pattern, slots)
			}
			for k, value := range integers(rng, len(pattern)) {
				dense[sparse.Entry{Row: block*rows + pattern[k].Row, Col: pattern[k].Col}] += value
				if slots != nil {
					k = int(slots[k])
				}
				m.Values[first+k] += value
			}
		}
		rows *= 2
		if len(m.Values) != len(dense) {
			t.Errorf("%v takes %d entries, want %d", pattern, len(m.Values), len(dense))
		}
		entry := func(i, j int) float64 { return dense[sparse.Entry{Row: i, Col: j}] }
		transposed := func(i, j int) float64 { return entry(j, i) }
		checkProduct(t, rng, "Mul", m.Mul, false, rows, cols, entry, identity)
		checkProduct(t, rng, "MulAbs", m.MulAbs, false, rows, cols, entry, math.Abs)
		checkProduct(t, rng, "AddMulTrans", m.AddMulTrans, true, cols, rows, transposed, identity)
		checkProduct(t, rng, "AddMulTransAbs", m.AddMulTransAbs, true, cols, rows, transposed, math.Abs)
		weights := integers(rng, rows)
		checkTriangle(t, rng, "AddGram", func(a []float64) { m.AddGram(a, cols, weights) }, cols, func(i, j int) (sum float64) {
			for row, weight := range weights {
				sum += weight * entry(row, i) * entry(row, j)
			}
			return sum
		})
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
		checkTriangle(t, rng, "AddTo", func(a []float64) { s.AddTo(a, n) }, n, func(i, j int) float64 { return dense[i][j] })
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
