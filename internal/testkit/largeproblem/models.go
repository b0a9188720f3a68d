package largeproblem

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

// Obstacle finds the membrane of least energy on a square grid, held at 0 on its edge
// and lying above a bump. It is a quadratic program with bounds alone.
func Obstacle(n int) alm.Problem {
	side := int(math.Sqrt(float64(n)))
	n = side * side
	energy, lower := alm.NewSparse(n, n), make([]float64, n)
	for k := range n {
		i, j := k/side, k%side
		energy.Add(k, k, 4)
		for _, next := range [][2]int{{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}} {
			if min(next[0], next[1]) >= 0 && max(next[0], next[1]) < side {
				energy.Add(k, next[0]*side+next[1], -1)
			}
		}
		u, v := float64(i+1)/float64(side+1)-0.5, float64(j+1)/float64(side+1)-0.4
		lower[k] = 1 - 8*(u*u+v*v)
	}
	p := alm.Quadratic(energy, nil)
	p.Lower = lower
	return p
}

// Portfolio weighs risk against return, with long-only weights x that sum to 1. The
// covariance is diagonal plus FᵀF for 20 factors, whose exposures Fx are the last
// variables. It is a quadratic program with dense rows.
func Portfolio(n int) alm.Problem {
	const factors = 20
	assets, rng := n-factors, rand.New(rand.NewPCG(1, uint64(n)))
	risk, cost, rows := alm.NewSparse(n, n), make([]float64, n), alm.NewSparse(factors+1, n)
	for i := range assets {
		risk.Add(i, i, 1+9*rng.Float64())
		cost[i] = -rng.NormFloat64()
		rows.Add(factors, i, 1)
		for range 5 {
			rows.Add(rng.IntN(factors), i, rng.NormFloat64())
		}
	}
	for k := range factors {
		risk.Add(assets+k, assets+k, 2)
		rows.Add(k, assets+k, -1)
	}
	p, sides := alm.Quadratic(risk, cost), append(make([]float64, factors), 1)
	p.Lower = append(make([]float64, assets), slices.Repeat([]float64{math.Inf(-1)}, factors)...)
	p.Constraints = alm.Linear(sides, rows, sides)
	return p
}

// Transport ships one unit to each of n/5 customers, over five routes from depots of
// limited supply that lie near it on a ring. It is a linear program.
func Transport(n int) alm.Problem {
	const routes = 5
	sites, rng := n/routes, rand.New(rand.NewPCG(2, uint64(n)))
	n = routes * sites
	cost, rows := make([]float64, n), alm.NewSparse(2*sites, n)
	for k := range n {
		customer, distance := k/routes, k%routes*(k%routes)
		cost[k] = 1 + 9*rng.Float64()
		rows.Add(customer, k, 1)
		rows.Add(sites+(customer+distance)%sites, k, 1)
	}
	lower, upper := slices.Repeat([]float64{1}, 2*sites), slices.Repeat([]float64{1}, 2*sites)
	for depot := sites; depot < 2*sites; depot++ {
		lower[depot], upper[depot] = math.Inf(-1), 1+rng.Float64()/2
	}
	p := alm.Quadratic(nil, cost)
	p.Lower, p.Constraints = make([]float64, n), alm.Linear(lower, rows, upper)
	return p
}

// Chain hangs a chain of n/2 joints and length 2 between (0, 0) and (1, 0), and minimizes
// the mean height of its joints. Each link has a fixed length, which is not convex. The
// variables are the two coordinates of each joint in turn, and start on a parabola.
func Chain(n int) alm.Problem {
	joints := n / 2
	length := 2 / float64(joints-1)
	var b model.Builder
	var height model.Expr
	z := b.Vars("z", 2*joints)
	for k := range joints {
		x, y, t := z[2*k], z[2*k+1], float64(k)/float64(joints-1)
		b.Start(t, x)
		b.Start(3*t*(t-1), y)
		if height = height.Add(y); k > 0 { // The row is in units of length.
			b.Equal("", x.Sub(z[2*k-2]).Square().Add(y.Sub(z[2*k-1]).Square()).Times(0.5/length), length/2)
		}
	}
	b.Bound(0, 0, z[0], z[1], z[2*joints-1])
	b.Bound(1, 1, z[2*joints-2])
	b.Minimize(height.Times(1 / float64(joints)))
	return problem(&b)
}
