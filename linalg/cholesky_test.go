package linalg

import (
	"errors"
	"math"
	"slices"
	"testing"
)

func TestCholeskyKnownFactor(t *testing.T) {
	nan := math.NaN() // The upper triangle is not read.
	var c Cholesky
	if err := c.Factor([]float64{4, nan, nan, 12, 37, nan, -16, -43, 98}, 3); err != nil {
		t.Fatal(err)
	}
	checkEqual(t, "Factor", slices.Concat(c.Row(0), c.Row(1), c.Row(2)), []float64{2, 6, 1, -8, 5, 3})
	x := []float64{-20, -43, 192}
	c.Solve(x, x)
	checkEqual(t, "Solve", x, []float64{1, 2, 3})
}

func TestCholeskyRefuses(t *testing.T) {
	for _, a := range [][]float64{{1, 0, 2, 1}, {1, 0, 1, 1}, {1, 0, math.NaN(), 1}, {1, 0, 0, math.Inf(1)}} {
		var c Cholesky
		if err := c.Factor(a, 2); !errors.Is(err, ErrNotPositiveDefinite) || c.Order() != 1 {
			t.Errorf("%v: error %v at order %d, want ErrNotPositiveDefinite at order 1", a, err, c.Order())
		}
	}
	var c Cholesky
	if !c.Append([]float64{1}, 0) || c.Append([]float64{10, 101}, 0.01) || !c.Append([]float64{10, 101}, 0.009) {
		t.Error("a pivot of 1 on a diagonal of 101 must fail a tolerance of 0.01 and pass 0.009")
	}
}

func TestCholeskyUpdates(t *testing.T) {
	rng := newRand(4)
	var c Cholesky
	var vectors [][]float64 // A is their Gram matrix.
	for range 200 {
		if n := len(vectors); rng.IntN(16) < n {
			i := rng.IntN(n)
			c.Delete(i)
			vectors = slices.Delete(vectors, i, i+1)
		} else {
			vectors = append(vectors, randomVector(rng, 30))
			row := make([]float64, n+1)
			MulVec(row, slices.Concat(vectors...), vectors[n])
			if !c.Append(row, 0) {
				t.Fatal("an independent row was refused")
			}
		}
		for i, v := range vectors {
			for j := range i + 1 {
				checkNear(t, "an entry of LLᵀ", plainDot(c.Row(j), c.Row(i)), plainDot(v, vectors[j]), 30*32*epsilon)
			}
		}
	}
}

func TestCholeskyPanics(t *testing.T) {
	var c Cholesky
	checkPanics(t, map[string]func(){
		"Factor": func() { _ = c.Factor(make([]float64, 5), 2) },
		"Append": func() { c.Append(make([]float64, 2), 0) },
		"Delete": func() { c.Delete(0) },
		"Solve":  func() { c.Solve(make([]float64, 1), nil) },
	})
}
