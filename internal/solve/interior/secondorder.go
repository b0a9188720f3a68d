package interior

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// A secondOrder is the cone v₀ ≥ ‖v₁‖, with the scaling of Nesterov and Todd: D⁻¹ = W², where
// Wz = W⁻¹s = λ. The matrix W is η times the identity, except that it stretches p = (1, axis)/√2
// by ω and shrinks q = (1, −axis)/√2 by as much. So
//
//	W² = η²·(I + (ω² − 1)·ppᵀ − (1 − ω⁻²)·qqᵀ),
//
// and the system stays sparse with one extra row for each of p and q.
type secondOrder struct {
	span
	s, z         []float64
	eta, omega   float64
	axis, lambda []float64
	offset       []float64 // D⁻¹h.
	u, v         []float64 // Scratch.

	place, entries int // Of its first row in the system, and of its first entry off the diagonal.
}

// SecondOrder returns the second-order cone on the rows from from up to to, the first of which
// bounds the norm of the others.
func SecondOrder(from, to int) Cone {
	n := to - from
	if n == 1 {
		return Nonnegative(from, to)
	}
	a := make(arena, 5*n)
	return &secondOrder{span: span{from, to}, axis: a.take(n - 1), lambda: a.take(n), offset: a.take(n), u: a.take(n), v: a.take(n)}
}

func (c *secondOrder) identity(v []float64) {
	clear(c.of(v))
	v[c.from] = 1
}

// depth returns √(v₀² − ‖v₁‖²), which is positive only inside the cone.
func depth(v []float64) float64 {
	norm := math.Sqrt(dense.Squares(v[1:]))
	return math.Sqrt(v[0]-norm) * math.Sqrt(v[0]+norm)
}

func (c *secondOrder) barrier(_ context.Context, s []float64) float64 {
	return -math.Log(depth(c.of(s)))
}

func (c *secondOrder) declare(k *system) error {
	c.place, c.entries = k.keep(c.span), len(k.rows)
	p, q := k.extend(true), k.extend(false)
	for i := range c.to - c.from {
		k.declare(p, c.place+i)
		k.declare(q, c.place+i)
	}
	return nil
}

func (c *secondOrder) fill(_ context.Context, k *system) {
	n := len(c.s)
	diagonal, entries := k.values[c.place:][:n+2], k.values[k.order+c.entries:][:2*n]
	for i := range n {
		diagonal[i] -= c.eta * c.eta
	}
	diagonal[n], diagonal[n+1] = 1, -1
	p := c.eta * math.Sqrt((c.omega*c.omega-1)/2)
	q := p / c.omega
	entries[0], entries[1] = p, q
	for i, a := range c.axis {
		entries[2*i+2], entries[2*i+3] = p*a, -q*a
	}
}

func (c *secondOrder) linearize(_ context.Context, s, z []float64) bool {
	c.s, c.z = c.of(s), c.of(z)
	sDepth, zDepth := depth(c.s), depth(c.z)
	if !(sDepth > 0 && zDepth > 0) {
		return false
	}
	for i := range c.axis {
		c.axis[i] = c.s[i+1]/sDepth - c.z[i+1]/zDepth
	}
	length := math.Sqrt(dense.Squares(c.axis))
	for i := 0; i < len(c.axis) && length > 0; i++ {
		c.axis[i] /= length
	}
	length /= math.Sqrt(2 + 2*dense.Dot(c.s, c.z)/(sDepth*zDepth))
	c.eta, c.omega = math.Sqrt(sDepth/zDepth), length+math.Sqrt(1+length*length)
	c.stretch(c.lambda, c.z, c.eta, c.omega)
	return true
}

// stretch sets dst to Wᵏv, given ηᵏ and ωᵏ.
func (c *secondOrder) stretch(dst, v []float64, eta, omega float64) {
	along := dense.Dot(c.axis, v[1:])
	p, q := (v[0]+along)/2*omega, (v[0]-along)/2/omega
	dst[0] = eta * (p + q)
	for i, a := range c.axis {
		dst[i+1] = eta * (v[i+1] - along*a + (p-q)*a)
	}
}

func (c *secondOrder) slope(ds []float64) float64 {
	ds, size := c.of(ds), depth(c.s)
	return (dense.Dot(c.s[1:], ds[1:]) - c.s[0]*ds[0]) / (size * size)
}

// aim solves λ∘(W⁻¹ds + W·dz) = μe − λ∘λ − (W⁻¹ds′)∘(W·dz′) for ds + W²dz, where the primes
// mark the predictor, and u∘v = (uᵀv, u₀v₁ + v₀u₁).
func (c *secondOrder) aim(mu float64, predictor *point) {
	t, lambda := c.offset, c.lambda
	clear(t)
	if predictor != nil {
		c.stretch(c.u, c.of(predictor.s), 1/c.eta, 1/c.omega)
		c.stretch(c.v, c.of(predictor.z), c.eta, c.omega)
		dense.Axpy(t, -c.u[0], c.v)
		dense.Axpy(t, -c.v[0], c.u)
		t[0] = -dense.Dot(c.u, c.v)
	}
	t[0] = (lambda[0]*(t[0]+mu) - dense.Dot(lambda[1:], t[1:])) / (depth(c.s) * depth(c.z))
	for i := 1; i < len(t); i++ {
		t[i] = (t[i] - t[0]*lambda[i]) / lambda[0]
	}
	c.stretch(t, t, c.eta, c.omega)
	dense.Axpy(t, -1, c.s)
}

func (c *secondOrder) eliminate(w []float64, aimed bool) {
	if aimed {
		dense.Axpy(c.of(w), 1, c.offset)
	}
}

func (c *secondOrder) complete(d *point, aimed bool) {
	c.stretch(c.of(d.s), c.of(d.z), -c.eta*c.eta, c.omega*c.omega)
	c.eliminate(d.s, aimed)
}

func (c *secondOrder) rates(d *point) (primal, dual float64) {
	return exitRate(c.s, c.of(d.s)), exitRate(c.z, c.of(d.z))
}

// exitRate returns minus the least eigenvalue of d under the automorphism that takes v to e, or 0.
func exitRate(v, d []float64) float64 {
	size := depth(v)
	first := (v[0]*d[0] - dense.Dot(v[1:], d[1:])) / size
	factor, squares := (first+d[0])/(v[0]+size), 0.0
	for i := 1; i < len(v); i++ {
		rest := d[i] - factor*v[i]
		squares += rest * rest
	}
	return max(0, (math.Sqrt(squares)-first)/size)
}
