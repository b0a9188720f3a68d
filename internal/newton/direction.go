package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// A model is bᵀd + ½dᵀAd, over the variables that no bound holds, each in its unit.
type model struct {
	free    []int
	a       []float64 // Lower triangle, of order len(free).
	b, d    []float64
	scratch []float64
	factors linalg.Cholesky // Of A + λI.
}

// Held reports whether a bound holds x against a slope. A bound within rounding error
// of a typical move, which is x's [Unit], does.
func Held(x, slope, lower, upper, unit float64) bool {
	near := 0x1p-50 * unit
	return x-lower <= near && slope > 0 || upper-x <= near && slope < 0 || lower == upper
}

func (s *Solver) buildModel() {
	m, n := &s.model, len(s.x)
	free, b, unit := m.free[:0], m.b[:0], s.unit[:n]
	for i, x := range s.x {
		unit[i] = Unit(x, s.lower[i], s.upper[i])
		if !Held(x, s.grad[i], s.lower[i], s.upper[i], unit[i]) {
			free, b = append(free, i), append(b, s.grad[i]*unit[i])
		}
	}
	s.fn.Hessian(s.hessian)
	k := len(free)
	m.free, m.b, m.a, m.d, m.scratch = m.free[:k], m.b[:k], m.a[:k*k], m.d[:k], m.scratch[:k]
	for row, i := range free {
		from, to := s.hessian[i*n:][:n], m.a[row*k:][:row+1]
		for column, j := range free[:row+1] {
			to[column] = from[j] * unit[i] * unit[j]
		}
	}
}

// direction sets s.step to a descent direction that ends within the bounds. When
// the model's minimizer lies outside, it follows the model to the first bound,
// holds that variable there, and goes on with the others.
func (s *Solver) direction(ctx context.Context) bool {
	m := &s.model
	ok, convex := m.solve(ctx, s.radius)
	if s.indefinite = !convex; !ok {
		return false
	}
	clear(s.step)
	for {
		fraction, blocking := 1.0, -1
		for k, i := range m.free {
			move := m.d[k] * s.unit[i]
			if room := s.boundAhead(i, move) - s.x[i] - s.step[i]; move != 0 && room/move < fraction {
				fraction, blocking = max(0, room/move), k
			}
		}
		for k, i := range m.free {
			s.step[i] += fraction * m.d[k] * s.unit[i]
		}
		if blocking < 0 {
			return true
		}
		i := m.free[blocking]
		s.step[i] = s.boundAhead(i, m.d[blocking]) - s.x[i]
		m.hold(blocking, fraction)
	}
}

// hold drops variable k after a fraction of the step d, which leaves the rest of
// the model's gradient, and finds the step of the other variables.
func (m *model) hold(k int, fraction float64) {
	m.free, m.b, m.d = slices.Delete(m.free, k, k+1), slices.Delete(m.b, k, k+1), m.d[:len(m.d)-1]
	linalg.Scale(m.b, 1-fraction)
	m.factors.Delete(k)
	m.backSolve()
}

func (m *model) backSolve() {
	m.factors.Solve(m.d, m.b)
	linalg.Scale(m.d, -1)
}

// solve sets d = −(A + λI)⁻¹b, with λ = 0 if that gives a step within about the
// radius, and otherwise a λ that does, by a few steps of Moré and Sorensen's
// method. It reports whether there is a step, and whether A is positive definite.
func (m *model) solve(ctx context.Context, radius float64) (ok, convex bool) {
	slope := linalg.Norm2(m.b)
	if slope == 0 {
		return false, false
	}
	lambda, lo, hi := 0.0, 0.0, math.Inf(1)
	for try := range 60 {
		if !m.factor(ctx, lambda) {
			lo = lambda
			if lambda = math.Sqrt(lo) * math.Sqrt(hi); !(lambda < hi) {
				lambda = max(8*lo, slope/radius, 0x1p-50*m.size())
			}
			continue
		}
		convex = convex || lambda == 0
		m.backSolve()
		length := linalg.Norm2(m.d)
		if length > 2*radius {
			lo = lambda
		} else if hi = lambda; length > radius/4 || hi <= 4*lo || lambda*length <= 1e-3*slope || try >= 6 {
			return true, convex
		}
		m.factors.Solve(m.scratch, m.d)
		lambda += length * length / linalg.Dot(m.d, m.scratch) * (length - radius) / radius
		if !(lo < lambda && lambda < hi) {
			lambda = min(max(math.Sqrt(lo)*math.Sqrt(hi), hi/1000), max(8*lo, slope/radius))
		}
	}
	return false, false
}

// factor factors A + λI, and reports whether it is positive definite. It gives up if
// ctx ends.
func (m *model) factor(ctx context.Context, lambda float64) bool {
	k := len(m.free)
	m.factors.Reset()
	for i := range k {
		row := m.a[i*k : i*k+i+1]
		diagonal := row[i]
		row[i] += lambda
		ok := m.factors.Append(row, 0x1p-52)
		if row[i] = diagonal; !ok || i%32 == 31 && ctx.Err() != nil {
			return false
		}
	}
	return true
}

// size returns the largest entry of A.
func (m *model) size() float64 {
	k, size := len(m.free), 0.0
	for i := range k {
		size = max(size, linalg.NormInf(m.a[i*k:i*k+i+1]))
	}
	return size
}
