package certificate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

// excess estimates, in floating point, by how much each entry of v is outside the cone. A matrix is
// packed, and is first divided by its diagonal sizes to the given power, so that no row hides another.
// The factors are those of a completely positive v.
func (s shape) excess(ctx context.Context, v, sizes []float64, power float64, factors [][]float64) []float64 {
	e := slices.Clone(v)
	switch s.cone {
	case problemfile.Zero:
	case problemfile.Nonnegative:
		for k := range e {
			e[k] = min(0, v[k])
		}
	case problemfile.SecondOrder:
		clear(e)
		e[0] = min(0, v[0]-linalg.Norm2(v[1:]))
	case problemfile.Exponential, problemfile.Power:
		e = slices.Repeat([]float64{-s.leastMove(ctx, v)}, len(v))
	case problemfile.CompletelyPositive:
		for _, u := range factors {
			s.eachEntry(func(k, i, j int, packing float64) { e[k] -= packing * u[i] * u[j] })
		}
	default:
		units := make([]float64, s.order)
		for i := range units {
			units[i] = math.Pow(cmp.Or(sizes[triangle(i, i)], 1), power/2)
		}
		s.eachEntry(func(k, i, j int, _ float64) { e[k] /= units[i] * units[j] })
		if s.cone == problemfile.PSD {
			semidefinite.New(s.order).ProjectPolar(ctx, e, e)
		} else if shortfall, u := local.Shortfall(ctx, s.order, e); u != nil {
			length := linalg.Dot(u, u)
			s.eachEntry(func(k, i, j int, packing float64) { e[k] = -packing * shortfall * u[i] / length * u[j] / length })
		} else {
			clear(e)
		}
		s.eachEntry(func(k, i, j int, _ float64) { e[k] *= units[i] * units[j] })
	}
	return e
}

// sumOfForms returns Σ|vᵀAv| for a packed matrix, in which a violated part cannot cancel a slack one.
func (s shape) sumOfForms(a []float64, vectors [][]float64) (sum float64) {
	for _, v := range vectors {
		form := 0.0
		s.eachEntry(func(k, i, j int, packing float64) { form += packing * a[k] * v[i] * v[j] })
		sum += math.Abs(form)
	}
	return sum
}

// eachEntry visits the entries of a packed matrix, with the factor by which each is stored.
func (s shape) eachEntry(visit func(k, i, j int, packing float64)) {
	for i := range s.order {
		for j := range i {
			visit(triangle(i, j), i, j, math.Sqrt2)
		}
		visit(triangle(i, i), i, i, 1)
	}
}

// leastMove returns, within a factor of 2, the least move of each entry that brings v into an
// exponential or a power cone. It bisects the exponent, from a move that reaches the origin.
func (s shape) leastMove(ctx context.Context, v []float64) float64 {
	const halvings = 128
	move := 2 * linalg.NormInf(v)
	for step := halvings / 2; step > 0; step /= 2 {
		if less := math.Ldexp(move, -step); s.nearInFloats(ctx, v, slices.Repeat([]float64{less}, len(v))) {
			move = less
		}
	}
	return move
}
