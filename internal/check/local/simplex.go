package local

import (
	"context"
	"math"
	"slices"
)

// Shortfall returns the largest value of −uᵀAu that a local search finds on the unit simplex, with
// its u, or else 0 and nil. A is packed as in package symmat. A positive result shows that A is not
// copositive. The search starts at vertices, and moves weight from one entry of u to another.
func Shortfall(ctx context.Context, order int, a []float64) (shortfall float64, worst []float64) {
	at := func(i, j int) float64 {
		if i == j {
			return a[packed(i, i)]
		}
		return a[packed(i, j)] / math.Sqrt2
	}
	u, slope, starts := make([]float64, order), make([]float64, order), min(order, maxStarts)
	for start := 0; start < starts && ctx.Err() == nil; start++ {
		vertex := start * order / starts
		clear(u)
		u[vertex] = 1
		for i := range slope {
			slope[i] = at(i, vertex)
		}
		value := slope[vertex]
		for range movesPerRow * order {
			from, to := vertex, vertex
			for i, s := range slope {
				if u[i] > 0 && (u[from] == 0 || s > slope[from]) {
					from = i
				}
				if s < slope[to] {
					to = i
				}
			}
			fall, curvature := slope[from]-slope[to], at(from, from)+at(to, to)-2*at(from, to)
			move := u[from]
			if fall < curvature*move {
				move = fall / curvature
			}
			gain := move * (2*fall - move*curvature)
			if !(gain > leastDescent*math.Abs(value)) {
				break
			}
			u[from], u[to], value = u[from]-move, u[to]+move, value-gain
			for i := range slope {
				slope[i] += move * (at(i, to) - at(i, from))
			}
		}
		value = 0 // The running value has gathered rounding errors.
		for i, weight := range u {
			value += weight * slope[i]
		}
		if -value > shortfall {
			shortfall, worst = -value, slices.Clone(u)
		}
	}
	return shortfall, worst
}
