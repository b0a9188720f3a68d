package threedim

import "math"

// Exponential is the closure of {(x, y, z) : y·exp(x/y − Shift) ≤ z, y > 0}. That is the exponential
// cone once its last entry is scaled by exp(−Shift) beside the others.
type Exponential struct{ Shift float64 }

// Dim returns 3.
func (Exponential) Dim() int { return 3 }

// ProjectPolar sets dst to the point of the polar cone nearest to z, or to NaN if z is not finite.
func (c Exponential) ProjectPolar(dst, z []float64) { projectPolar(dst, z, c.split) }

// PolarDerivative yields vectors b, in buf, for which the derivative of ProjectPolar is Σ bbᵀ.
func (c Exponential) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	polarDerivative(buf, z, c.split, yield)
}

// split uses Friberg's reduction to one unknown. The boundaries of the
// cone and of its polar are the orthogonal rays
//
//	p(r) = (r, 1, E)  and  q(r) = (1, 1−r, −1/E),  with E = exp(r − Shift).
//
// It finds the r for which v lies between them, and projects v onto those rays,
// so that an error in r never takes the result out of the polar cone.
func (c Exponential) split(v vec3) split {
	x, y, z := v[0], v[1], v[2]
	switch {
	case y > 0 && z > 0 && y*math.Exp(x/y-c.Shift) <= z:
		return split{}
	case x > 0 && z < 0 && x*math.Exp(y/x-1+c.Shift) <= -z:
		return keepEntries(v, [3]bool{true, true, true})
	case x <= 0 && y <= 0:
		return keepEntries(v, [3]bool{false, y < 0, z < 0})
	}
	r := c.ray(x, y, z)
	w := math.Exp(-math.Abs(r - c.Shift)) // Each ray is scaled so that nothing overflows.
	s := split{curved: true, p: vec3{r * w, w, 1}, dp: vec3{w, 0, 1}, q: vec3{1, 1 - r, -w}, dq: vec3{0, -1, w}}
	if r < c.Shift {
		s = split{curved: true, p: vec3{r, 1, w}, dp: vec3{1, 0, w}, q: vec3{w, (1 - r) * w, -1}, dq: vec3{0, -w, 1}}
	}
	a, b := max(0, v.dot(s.p))/s.p.dot(s.p), max(0, v.dot(s.q))/s.q.dot(s.q)
	s.polar, s.dp, s.dq = s.q.times(b), s.dp.times(a), s.dq.times(b)
	return s
}

// ray solves (x, y, z) = a·p(r) + b·q(r) for r. The first two entries
// give a and b, both positive between lo and hi; the third is the equation.
func (c Exponential) ray(x, y, z float64) float64 {
	const (
		flat     = 50   // So far from the shift, r²/E or r²·E is below rounding, and the root is an end.
		farthest = 1e18 // Beyond it the rays no longer turn.
	)
	lo, hi := c.Shift-flat, c.Shift+flat
	if x > 0 {
		lo = max(lo, 1-y/x)
	}
	if y > 0 {
		hi = min(hi, x/y)
	}
	switch {
	case lo >= c.Shift+flat:
		return min(lo, farthest)
	case hi <= c.Shift-flat:
		return max(hi, -farthest)
	}
	return findRoot(func(r float64) (value, slope float64) {
		a, b, d := (r-1)*x+y, x-r*y, r*r-r+1 // a and b are still to be divided by d.
		e := math.Exp(r - c.Shift)
		return a*e - b/e - d*z, (a+x)*e + (b+y)/e - (2*r-1)*z
	}, lo, hi)
}
