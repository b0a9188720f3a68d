package interior

import (
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

const (
	maxLanczosSteps = 40

	// The iteration stops when so many steps have changed the rate by less than the given share.
	// A step keeps a larger share of the way clear of the boundary.
	lanczosStride   = 4
	lanczosAccuracy = 2e-3
)

// A lanczos finds how long a step may be in the semidefinite cone, by Lanczos's method (Toh, 2002).
// That takes a few products with vectors, where the eigenvalues would cost as much as the step.
type lanczos struct {
	basis           dense.Matrix
	diagonal, below []float64 // Of the tridiagonal matrix.
	scratch         []float64
}

func newLanczos(n int) lanczos {
	steps := min(n, maxLanczosSteps)
	a := make(arena, (steps+2)*n+2*steps)
	return lanczos{dense.View(a.take((steps+1)*n), steps+1, n), a.take(steps), a.take(steps), a.take(n)}
}

// fallRate estimates minus the least eigenvalue of L⁻¹DL⁻ᵀ, from below, or returns 0 if that is more.
func (c *lanczos) fallRate(l, d dense.Matrix) (rate float64) {
	first := c.basis.Row(0)
	for i := range first {
		_, first[i] = math.Modf(float64(i+1) * float64(i+1) * math.Phi) // These follow no pattern of the data.
		first[i] -= 0.4
	}
	normalize(first)
	for k := 0; ; k++ {
		next := c.basis.Row(k + 1)
		copy(c.scratch, c.basis.Row(k))
		dense.SolveUpper(l.Data, l.Rows, c.scratch)
		dense.MulVec(next, d.Data, c.scratch)
		dense.SolveLower(l.Data, l.Rows, next)
		c.diagonal[k] = dense.Dot(next, c.basis.Row(k))
		for i := k; i >= 0; i-- {
			dense.Axpy(next, -dense.Dot(next, c.basis.Row(i)), c.basis.Row(i))
		}
		c.below[k] = normalize(next)
		last := k+1 == len(c.diagonal) || !(c.below[k] > 1e-10*math.Abs(c.diagonal[k]))
		if last || (k+1)%lanczosStride == 0 && l.Rows > 3*lanczosStride {
			before := rate
			rate = tridiagonalRate(c.diagonal[:k+1], c.below, rate)
			if last || k > lanczosStride && rate-before < lanczosAccuracy*max(rate, 1) {
				return rate
			}
		}
	}
}

// normalize scales v to the length 1, and returns the length that it had.
func normalize(v []float64) float64 {
	length := math.Sqrt(dense.Squares(v))
	for i := range v {
		v[i] *= 1 / length
	}
	return length
}

// tridiagonalRate returns about the least t ≥ low for which T + tI is positive semidefinite, by bisection.
func tridiagonalRate(diagonal, below []float64, low float64) float64 {
	high := largest(diagonal) + 2*largest(below[:len(diagonal)-1])
	for high-low > lanczosAccuracy/8*max(low, 1) && high <= math.MaxFloat64 {
		t := low/2 + high/2
		pivot := diagonal[0] + t
		for i := 1; i < len(diagonal) && pivot > 0; i++ {
			pivot = diagonal[i] + t - below[i-1]*below[i-1]/pivot
		}
		if pivot > 0 {
			high = t
		} else {
			low = t
		}
	}
	return high
}
