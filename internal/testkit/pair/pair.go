// Package pair plants optima of copositive and completely positive programs, from a
// complementary pair of matrices.
package pair

import (
	"math/rand/v2"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// A Pair is a copositive G and a completely positive Y with ⟨G, Y⟩ = 0.
type Pair struct {
	G, Y    *symmat.Matrix
	Factors [][]float64 // Of Y.
}

// New returns a pair in which G is semidefinite plus nonnegative, and Y has order/5 random factors.
// If cycle is not 0, G also gets the matrix of Hoffman and Pereira of that order as its leading
// block. It is then no such sum, and the zeros of that block are further factors of Y.
func New(rng *rand.Rand, order, cycle int) Pair {
	const support = 4
	p := Pair{G: symmat.New(order), Y: symmat.New(order)}
	var zeros linalg.QR
	zeros.Reset(order)
	plant := func(rows []int, entry func() float64) {
		u := make([]float64, order)
		for _, i := range rows {
			u[i] = entry()
		}
		p.Y.AddOuter(1, u)
		p.Factors = append(p.Factors, u)
		zeros.Insert(zeros.Columns(), u, 1e-8)
	}
	for i := range cycle {
		plant([]int{i, (i + 1) % cycle}, func() float64 { return 1 })
	}
	for range order / 5 {
		rows := rng.Perm(order - cycle)[:support]
		for k := range rows {
			rows[k] += cycle
		}
		plant(rows, func() float64 { return 0.5 + rng.Float64() })
	}
	for range order / 2 {
		v, along := testmatrix.Normal(rng, order), make([]float64, zeros.Columns())
		zeros.MulQTrans(along, v)
		for k, length := range along {
			linalg.Axpy(v, -length, zeros.Q(k))
		}
		p.G.AddOuter(4/float64(order), v)
	}
	for i := range order {
		for j := range i + 1 {
			switch {
			case i < cycle:
				p.G.Set(i, j, testmatrix.HoffmanPereira(cycle).At(i, j))
			case j < cycle || j < i && p.Y.At(i, j) == 0:
				p.G.Set(i, j, p.G.At(i, j)+rng.Float64())
			}
		}
	}
	return p
}

// A Program is a convex problem with its least value.
type Program struct {
	alm.Problem
	Optimum float64
}

func (p Pair) newCone(inner bool) *cone.Polyhedral {
	build := cone.NewCopositive
	if inner {
		build = cone.NewCompletelyPositive
	}
	k, err := build(p.G.Order(), nil)
	if err != nil {
		panic(err)
	}
	return k
}

// sides returns the value and the negated multiplier of a completely positive constraint if
// inner is true, and otherwise those of a copositive one.
func (p Pair) sides(inner bool) (value, dual *symmat.Matrix) {
	if inner {
		return p.Y, p.G
	}
	return p.G, p.Y
}

// Nearest asks for the matrix of the cone that is nearest to ±(Y − G). By Moreau's
// decomposition that is Y for the completely positive cone, and G for the copositive one.
func (p Pair) Nearest(inner bool) Program {
	value, dual := p.sides(inner)
	n := symmat.PackedLen(value.Order())
	q, slope, optimum := alm.NewSparse(n, n), make([]float64, 0, n), 0.0
	for i := range value.Order() {
		for j, v := range value.Row(i)[:i+1] {
			weight, target := float64(1+min(1, i-j)), v-dual.At(i, j)
			q.Add(len(slope), len(slope), weight)
			slope, optimum = append(slope, -weight*target), optimum+weight*v*(v/2-target)
		}
	}
	problem := alm.Quadratic(q, slope)
	problem.Constraints = []alm.Constraint{alm.MatrixIn(p.newCone(inner), func(i, j int) int { return symmat.PackedLen(i) + j })}
	return Program{problem, optimum}
}

// Copositive returns a program in n variables whose matrix is G at the solution, with the
// multiplier −Y. Its objective has the Hessian curvature·I.
func (p Pair) Copositive(rng *rand.Rand, n int, curvature float64) Program {
	order, x := p.G.Order(), testmatrix.Normal(rng, n)
	constant := testmatrix.Fill(order, p.G.At)
	q, slope, matrices, optimum := alm.NewSparse(n, n), make([]float64, n), make([]*symmat.Matrix, n), 0.0
	for k := range n {
		matrices[k] = testmatrix.Fill(order, func(i, j int) float64 {
			switch {
			case k == 0 && i == j: // The identity makes the program strictly feasible.
				return 1
			case k == 0 || rng.IntN(n) > 1:
				return 0
			}
			return rng.NormFloat64()
		})
		linalg.Axpy(constant.Data(), -x[k], matrices[k].Data())
		if slope[k] = p.Y.Inner(matrices[k]) - curvature*x[k]; curvature != 0 {
			q.Add(k, k, curvature)
		}
		optimum += x[k] * (slope[k] + curvature*x[k]/2)
	}
	problem := alm.Quadratic(q, slope)
	problem.Constraints = []alm.Constraint{alm.AffineMatrix(p.newCone(false), constant, matrices...)}
	return Program{problem, optimum}
}

// Standard returns a linear program over a completely positive matrix with so many equations,
// the first of them on its trace. Y is a solution.
func (p Pair) Standard(rng *rand.Rand, equations int) Program {
	order := p.G.Order()
	n := symmat.PackedLen(order)
	rows, sides, y := alm.NewSparse(equations, n), make([]float64, equations), testmatrix.Normal(rng, equations)
	slope, optimum := make([]float64, 0, n), 0.0
	for i := range order {
		for j, v := range p.Y.Row(i)[:i+1] {
			cost := float64(1+min(1, i-j)) * p.G.At(i, j)
			for r := range equations {
				a := float64(1 - min(1, i-j))
				if r > 0 {
					a = rng.NormFloat64()
				}
				rows.Add(r, len(slope), a)
				sides[r], cost = sides[r]+a*v, cost+y[r]*a
			}
			slope, optimum = append(slope, cost), optimum+cost*v
		}
	}
	problem := alm.Quadratic(nil, slope)
	problem.Constraints = append(alm.Linear(sides, rows, sides), p.Nearest(true).Constraints...)
	return Program{problem, optimum}
}
