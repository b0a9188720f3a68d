// Package threedim projects onto the polars of the exponential and power cones. Each is a cone in
// three dimensions whose boundary is a curve of rays, so a projection is a root in the curve's one
// parameter. Every slice must have the length 3.
package threedim

import (
	"math"

	"github.com/copal/copal/linalg"
)

type vec3 [3]float64

func (a vec3) dot(b vec3) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (a vec3) times(s float64) vec3 { return vec3{s * a[0], s * a[1], s * a[2]} }

func (a vec3) cross(b vec3) vec3 {
	return vec3{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vec3) unit() vec3 {
	a, _ = a.normalized()
	return a.times(1 / math.Sqrt(a.dot(a)))
}

// normalized returns a/2ᵉ, whose largest entry is about 1, and e.
func (a vec3) normalized() (vec3, int) {
	_, e := math.Frexp(max(math.Abs(a[0]), math.Abs(a[1]), math.Abs(a[2])))
	return a.shifted(-e), e
}

func (a vec3) shifted(e int) vec3 {
	return vec3{math.Ldexp(a[0], e), math.Ldexp(a[1], e), math.Ldexp(a[2], e)}
}

// A split is Moreau's decomposition of a point, with what its derivative needs.
type split struct {
	polar vec3

	// If curved, the two parts lie on the rays p and q of the two boundaries, and
	// move at the velocities dp and dq as the parameter grows. Otherwise each
	// entry of polar is either zero or, where kept says so, the point's own.
	curved       bool
	p, q, dp, dq vec3
	kept         [3]bool
}

// keepEntries returns the split whose polar part is the chosen entries of v.
func keepEntries(v vec3, kept [3]bool) split {
	for i := range v {
		if !kept[i] {
			v[i] = 0
		}
	}
	return split{polar: v, kept: kept}
}

// projectPolar is ProjectPolar for a cone that can split a normalized point.
func projectPolar(dst, z []float64, splitAt func(vec3) split) {
	polar := vec3{math.NaN(), math.NaN(), math.NaN()}
	if linalg.AllFinite(z) {
		v, e := vec3(z).normalized()
		polar = splitAt(v).polar.shifted(e)
	}
	copy(dst, polar[:])
}

// polarDerivative is PolarDerivative for such a cone. On the curved part, Π°
// keeps a change along q, drops one along p, and shares a change across both
// between the two parts, in proportion to their velocities.
func polarDerivative(buf, z []float64, splitAt func(vec3) split, yield func([]float64) bool) {
	v, _ := vec3(z).normalized()
	s := splitAt(v)
	if !s.curved {
		for i, kept := range s.kept {
			clear(buf)
			if buf[i] = 1; kept && !yield(buf) {
				break
			}
		}
		return
	}
	normal := s.q.unit()
	copy(buf, normal[:])
	if !yield(buf) {
		return
	}
	across := s.p.unit().cross(normal)
	inCone, inPolar := math.Abs(across.dot(s.dp)), math.Abs(across.dot(s.dq))
	if inPolar > 0 {
		across = across.times(math.Sqrt(inPolar / (inCone + inPolar)))
		copy(buf, across[:])
		yield(buf)
	}
}

// findRoot returns the point of [lo, hi] where f turns from negative to positive,
// or the nearer end if it does not. It takes Newton's step where that at least
// halves the last step, and bisects otherwise.
func findRoot(f func(float64) (value, slope float64), lo, hi float64) float64 {
	if value, _ := f(lo); value >= 0 {
		return lo
	}
	if value, _ := f(hi); value <= 0 {
		return hi
	}
	t, lastStep := (lo+hi)/2, hi-lo
	for range 200 {
		value, slope := f(t)
		if value < 0 {
			lo = t
		} else {
			hi = t
		}
		step := -value / slope
		resolution := 0x1p-52 * max(1, math.Abs(t))
		if math.Abs(step) <= resolution || hi-lo <= resolution {
			break
		}
		if next := t + step; !(lo < next && next < hi && 2*math.Abs(step) <= lastStep) {
			step = (lo+hi)/2 - t
		}
		t, lastStep = t+step, math.Abs(step)
	}
	return t
}
