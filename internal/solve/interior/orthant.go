package interior

import (
	"context"
	"math"
)

// An orthant is the cone of nonnegative rows, where D is diag(z/s). It keeps its rows.
type orthant struct {
	span
	s, z   []float64
	target []float64 // Of z∘ds + s∘dz, which is s∘h.
	place  int       // Of its first row in the system.
}

// Nonnegative returns the cone in which the rows from from up to to are not negative.
func Nonnegative(from, to int) Cone {
	return &orthant{span: span{from, to}, target: make([]float64, to-from)}
}

func (c *orthant) identity(v []float64) {
	for i := c.from; i < c.to; i++ {
		v[i] = 1
	}
}

// barrier takes one logarithm for as many factors as stay far from overflow and underflow.
func (c *orthant) barrier(_ context.Context, s []float64) float64 {
	sum, product := 0.0, 1.0
	for _, v := range c.of(s) {
		if !(v > 0) {
			return math.Inf(1)
		}
		if product *= v; product < 1e-100 || product > 1e100 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return -sum - math.Log(product)
}

func (c *orthant) declare(k *system) error {
	c.place = k.keep(c.span)
	return nil
}

func (c *orthant) fill(_ context.Context, k *system) {
	diagonal := k.values[c.place:][:len(c.s)]
	for i, s := range c.s {
		diagonal[i] -= s / c.z[i]
	}
}

func (c *orthant) linearize(_ context.Context, s, z []float64) bool {
	c.s, c.z = c.of(s), c.of(z)
	for i, s := range c.s {
		if !(s > 0 && c.z[i] > 0) {
			return false
		}
	}
	return true
}

func (c *orthant) slope(ds []float64) (slope float64) {
	for i, move := range c.of(ds) {
		slope -= move / c.s[i]
	}
	return slope
}

func (c *orthant) aim(mu float64, predictor *point) {
	for i, s := range c.s {
		c.target[i] = mu - s*c.z[i]
	}
	if predictor != nil {
		dz := c.of(predictor.z)
		for i, ds := range c.of(predictor.s) {
			c.target[i] -= ds * dz[i]
		}
	}
}

// recentre changes the target, so as to move the products sᵢzᵢ at the given steps along d into
// the range from low to high. It lowers none by more than high.
func (c *orthant) recentre(d *point, primal, dual, low, high float64) {
	ds, dz := c.of(d.s), c.of(d.z)
	for i, s := range c.s {
		switch product := (s + primal*ds[i]) * (c.z[i] + dual*dz[i]); {
		case product < low:
			c.target[i] += low - product
		case product > high:
			c.target[i] += max(high-product, -high)
		}
	}
}

func (c *orthant) eliminate(w []float64, aimed bool) {
	if aimed {
		w = c.of(w)
		for i, z := range c.z {
			w[i] += c.target[i] / z
		}
	}
}

func (c *orthant) complete(d *point, aimed bool) {
	solveProducts(c.of(d.s), c.z, c.s, c.of(d.z), c.target, aimed)
}

// solveProducts solves a∘u + b∘v = target for u, with a target of zero unless aimed is true.
func solveProducts(u, a, b, v, target []float64, aimed bool) {
	a, b, v, target = a[:len(u)], b[:len(u)], v[:len(u)], target[:len(u)]
	for i := range u {
		rest := -b[i] * v[i]
		if aimed {
			rest += target[i]
		}
		u[i] = rest / a[i]
	}
}

func (c *orthant) rates(d *point) (primal, dual float64) {
	return fallRate(c.s, c.of(d.s)), fallRate(c.z, c.of(d.z))
}

// fallRate returns the largest −dᵢ/vᵢ, or 0.
func fallRate(v, d []float64) (rate float64) {
	for i, move := range d[:len(v)] {
		if -move > rate*v[i] {
			rate = -move / v[i]
		}
	}
	return rate
}

// A bound is the row sign·(x[variable] − value) ≥ 0.
type bound struct {
	variable    int
	sign, value float64
}

// A box is the orthant of the bounds, whose rows follow those of g. It is condensed.
type box struct {
	orthant
	bounds []bound
}

// scalar returns the orthant that a cone is, or nil if it is curved.
func scalar(c Cone) *orthant {
	switch c := c.(type) {
	case *orthant:
		return c
	case *box:
		return &c.orthant
	}
	return nil
}

// finiteBounds lists the bounds of the variables that are not fixed.
func finiteBounds(lower, upper []float64) []bound {
	var bounds []bound
	for j := range lower {
		if lower[j] == upper[j] {
			continue
		}
		if bounds == nil && (lower[j] > -noBound || upper[j] < noBound) {
			bounds = make([]bound, 0, 2*(len(lower)-j))
		}
		if lower[j] > -noBound {
			bounds = append(bounds, bound{j, 1, lower[j]})
		}
		if upper[j] < noBound {
			bounds = append(bounds, bound{j, -1, upper[j]})
		}
	}
	return bounds
}

func (c *box) declare(*system) error { return nil }

func (c *box) fill(_ context.Context, k *system) {
	for i, b := range c.bounds {
		k.values[b.variable] += c.z[i] / c.s[i]
	}
}

func (c *box) eliminate(w []float64, aimed bool) {
	w = c.of(w)
	for i := range w {
		w[i] = -w[i]
	}
	solveProducts(w, c.s, c.z, w, c.target, aimed)
}

func (c *box) complete(d *point, aimed bool) {
	solveProducts(c.of(d.z), c.s, c.z, c.of(d.s), c.target, aimed)
}
