// Package simplexgrid counts and enumerates Yıldırım's grids on the unit simplex
// Δₘ = {z ≥ 0 : Σzᵢ = 1}:
//
//	δᵐᵣ = ⋃ₖ₌₀ʳ {z ∈ Δₘ : (k+2)z is a vector of integers}.
//
// They are the grids of Fukuda, Gómez, Haeser and Mito, "Exploiting cone
// approximations in an augmented Lagrangian method for conic optimization",
// section 3. Here m is the order and r the level. A point belongs to the first
// level that holds it, which is decided in integers.
package simplexgrid

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
)

const (
	maxOrder = 100_000
	maxLevel = 100_000
)

// A Grid is δᵐᵣ. It stores no points. The zero Grid is empty.
type Grid struct {
	order, level int
	count        int64
}

// New returns the grid of order m and level r, each at most 100,000. It is an error
// if the number of points overflows an int64.
func New(order, level int) (Grid, error) {
	if order < 1 || order > maxOrder {
		return Grid{}, fmt.Errorf("simplexgrid: the order is %d, want 1 to %d", order, maxOrder)
	}
	if level < 0 || level > maxLevel {
		return Grid{}, fmt.Errorf("simplexgrid: the level is %d, want 0 to %d", level, maxLevel)
	}
	count, ok := countPoints(order, level+2)
	if !ok {
		return Grid{}, fmt.Errorf("simplexgrid: the grid of order %d and level %d is too large: its count overflows", order, level)
	}
	return Grid{order, level, count}, nil
}

// Order returns m, the length of each point.
func (g Grid) Order() int { return g.order }

// Level returns r. No coordinate has a denominator above r+2.
func (g Grid) Level() int { return g.level }

// Count returns the number of points, the paper's ℓᵐᵣ.
func (g Grid) Count() int64 { return g.count }

// All yields each point once, with the first level that holds it, in the paper's
// order: δᵐ₀, then δᵐ₁ \ δᵐ₀, and so on. The slice is reused between points.
func (g Grid) All() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		point := make([]float64, g.order)
		for c := g.Cursor(); c.Next(point); {
			if !yield(c.Level(), point) {
				return
			}
		}
	}
}

// countPoints counts the points whose least denominator is at most top. Of the
// C(q+m−1, q) points with denominator q, a sieve removes those of q's divisors.
func countPoints(m, top int) (count int64, ok bool) {
	repeated := slices.Grow(make([]uint64, 0, 32), top+1)[:top+1] // A usual level needs no allocation.
	all, total := uint64(1), uint64(0)
	for q := 1; q <= top; q++ {
		hi, lo := bits.Mul64(all, uint64(q+m-1))
		if hi >= uint64(q) {
			return 0, false
		}
		all, _ = bits.Div64(hi, lo, uint64(q))
		fresh := all - repeated[q]
		if fresh > math.MaxInt64-total {
			return 0, false
		}
		total += fresh
		for multiple := 2 * q; multiple <= top; multiple += q {
			repeated[multiple] += fresh
		}
	}
	return int64(total), true
}
