package prove

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/linalg"
)

// A factorChart serves the matrix cones. Its parameters are the factors v of Σ vvᵀ, one after
// another, and then for the copositive cone the lower triangle of a nonnegative matrix.
type factorChart struct {
	entryChart
	order, rank int
}

// A Splitter returns the lower triangle of a nonnegative matrix N, such that the copositive
// matrix with the given triangle is N plus a nearly semidefinite one. Its form vanishes at zeros.
type Splitter = func(ctx context.Context, order int, triangle []float64, zeros [][]float64) []float64

// A Certifier returns the member with the given entries, if it can prove them copositive.
type Certifier = func(ctx context.Context, order int, triangle []check.Number, zeros [][]float64) (check.Member, error)

func newFactorChart(ctx context.Context, b check.Block, dual bool, guess Guess, units []float64, size, noise float64) *factorChart {
	noise = max(noise, roundingError)
	// Row a of a factor has the unit roots[a], in which the matrix has entries of at most 1.
	roots, scaled := make([]float64, b.Order), make([]float64, len(units))
	for a := range roots {
		roots[a] = math.Sqrt(size * units[check.Triangle(a, a)])
		for c := range a + 1 {
			scaled[check.Triangle(a, c)] = guess.Entries[check.Triangle(a, c)] / roots[a] / roots[c]
		}
	}
	var factors [][]float64
	var nonnegative []float64
	sign := 0.0
	switch {
	case b.Cone == check.Semidefinite:
		factors = cholesky(b.Order, scaled, noise)
	case (b.Cone == check.Copositive) == dual:
		factors, sign = rescaled(guess.Factors, func(a int) float64 { return 1 / roots[a] }), 1
	default:
		nonnegative = nonnegativePart(ctx, b.Order, scaled, rescaled(guess.Factors, func(a int) float64 { return roots[a] }), guess.Split)
		linalg.Axpy(scaled, -1, nonnegative)
		factors = cholesky(b.Order, scaled, noise)
	}
	factors = slices.DeleteFunc(factors, func(v []float64) bool { return !(linalg.Dot(v, v) > noise) })
	c := &factorChart{order: b.Order, rank: len(factors)}
	for _, v := range factors {
		for a, root := range roots {
			c.entryChart = append(c.entryChart, newParameter(v[a]*root, root/size, sign, size*noise))
		}
	}
	for k, v := range nonnegative {
		c.entryChart = append(c.entryChart, newParameter(v*size*units[k], units[k], 1, size*noise))
	}
	return c
}

// splitShift is added to the diagonal of a matrix with entries of at most 1, so that it has a
// splitting although it is only next to the cone.
const splitShift = 1e-7

// nonnegativePart splits a matrix, with the help of those vectors at which its form vanishes.
func nonnegativePart(ctx context.Context, order int, triangle []float64, vectors [][]float64, split Splitter) []float64 {
	triangle = slices.Clone(triangle)
	for a := range order {
		triangle[check.Triangle(a, a)] += splitShift
	}
	return split(ctx, order, triangle, slices.DeleteFunc(vectors, func(u []float64) bool {
		form := 0.0
		for a, ua := range u {
			form += ua * (2*linalg.Dot(triangle[check.Triangle(a, 0):][:a], u[:a]) + ua*triangle[check.Triangle(a, a)])
		}
		return form > 2*splitShift*linalg.Dot(u, u)
	}))
}

// A provedChart has no parameters. It serves a copositive matrix that has no splitting.
type provedChart struct {
	entryChart
	proved check.Member
}

func (c provedChart) member() check.Member { return c.proved }

// newProvedChart moves the guess into the copositive cone by as much as costs the given amount, and proves it there.
func newProvedChart(ctx context.Context, order int, guess Guess, units, costs []float64, amount float64) (provedChart, error) {
	entries, cost := check.Exacts(guess.Entries), 0.0
	for a := range order {
		cost += units[check.Triangle(a, a)] * math.Abs(costs[check.Triangle(a, a)])
	}
	for a := range order {
		entries[check.Triangle(a, a)].High += units[check.Triangle(a, a)] * amount / cost
	}
	proved, err := guess.Certify(ctx, order, entries, guess.Factors)
	return provedChart{proved: proved}, err
}

func rescaled(vectors [][]float64, by func(a int) float64) [][]float64 {
	copies := make([][]float64, len(vectors))
	for k, v := range vectors {
		copies[k] = slices.Clone(v)
		for a := range v {
			copies[k][a] *= by(a)
		}
	}
	return copies
}

// cholesky returns factors v with Σ vvᵀ near the matrix. It takes the largest pivot first, and
// stops when none is above least.
func cholesky(order int, triangle []float64, least float64) (factors [][]float64) {
	pivots := make([]float64, order)
	for a := range pivots {
		pivots[a] = triangle[check.Triangle(a, a)]
	}
	for len(factors) < order && slices.Max(pivots) > least {
		at, v := slices.Index(pivots, slices.Max(pivots)), make([]float64, order)
		for a := range v {
			v[a] = triangle[check.Triangle(a, at)]
		}
		for _, earlier := range factors {
			linalg.Axpy(v, -earlier[at], earlier)
		}
		root := math.Sqrt(pivots[at])
		for a := range v { // In a semidefinite matrix no entry exceeds what its diagonal allows.
			limit := math.Sqrt(max(0, pivots[a]))
			v[a] = min(max(v[a]/root, -limit), limit)
			pivots[a] -= v[a] * v[a]
		}
		pivots[at], factors = 0, append(factors, v)
	}
	return factors
}

func (c *factorChart) member() check.Member {
	values := c.entryChart.member().Entries
	return check.Member{Factors: slices.Collect(slices.Chunk(values[:c.order*c.rank], c.order)), Entries: values[c.order*c.rank:]}
}

func (c *factorChart) derivative(k int, add func(int, float64)) {
	if entry := k - c.order*c.rank; entry >= 0 {
		add(entry, 2-oneIf(onDiagonal(entry)))
		return
	}
	a := k % c.order
	for b, p := range c.entryChart[k-a:][:c.order] {
		if p.value.High != 0 {
			add(check.Triangle(a, b), 2*p.value.High)
		}
	}
}

// onDiagonal reports whether place k of a lower triangle is on the diagonal.
func onDiagonal(k int) bool {
	row := (int(math.Sqrt(float64(8*k+1))) - 1) / 2
	return k == check.Triangle(row, row)
}
