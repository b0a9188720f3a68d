package interior

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// A semidefinite is the cone of such matrices, with the direction of Helmberg, Kojima and Monteiro:
//
//	dZ = μS⁻¹ − Z − sym(S⁻¹·(dS·Z + dS′·dZ′)),
//
// where the primes mark the predictor. It needs no eigenvalues, and is cheap for a sparse dS. The
// cone is condensed.
type semidefinite struct {
	span
	order int
	schur schur

	z, inverse       dense.Matrix // Z and S⁻¹.
	sFactor, zFactor dense.Matrix // The Cholesky factors.
	mu               float64
	second           dense.Matrix // (dS′·dZ′)ᵀ.
	a, b             dense.Matrix // Scratch.
	lanczos          lanczos
}

// Semidefinite returns the cone of positive semidefinite matrices of the given order, on the rows
// from from on. They hold the lower triangle by rows, with a factor of √2 off the diagonal.
func Semidefinite(from, order int) Cone {
	if order == 1 {
		return Nonnegative(from, from+1)
	}
	return &semidefinite{span: span{from, from + order*(order+1)/2}, order: order}
}

func (c *semidefinite) identity(v []float64) {
	clear(c.of(v))
	for i := range c.order {
		v[c.from+i*(i+3)/2] = 1
	}
}

func (c *semidefinite) barrier(ctx context.Context, s []float64) (value float64) {
	if !cholesky(ctx, c.a, c.of(s)) {
		return math.Inf(1)
	}
	for i := range c.order {
		value -= math.Log(c.a.Row(i)[i])
	}
	return 2 * value
}

func (c *semidefinite) declare(k *system) error {
	if err := c.schur.declare(k, c.span, c.order); err != nil {
		return err
	}
	matrices, n := [...]*dense.Matrix{&c.z, &c.inverse, &c.sFactor, &c.zFactor, &c.second, &c.a, &c.b}, c.order
	a := make(arena, len(matrices)*n*n)
	for _, m := range matrices {
		*m = dense.View(a.take(n*n), n, n)
	}
	c.lanczos = newLanczos(n)
	return nil
}

func (c *semidefinite) fill(ctx context.Context, k *system) {
	c.schur.fill(ctx, k, c.inverse, c.z, c.a, c.b, c.second)
}

func (c *semidefinite) linearize(ctx context.Context, s, z []float64) bool {
	if !cholesky(ctx, c.sFactor, c.of(s)) || !cholesky(ctx, c.zFactor, c.of(z)) {
		return false
	}
	unpack(c.z, c.of(z))
	dense.InvertCholesky(c.inverse, c.sFactor, c.a)
	return ctx.Err() == nil
}

func (c *semidefinite) slope(ds []float64) float64 {
	unpack(c.a, c.of(ds))
	return -dense.Dot(c.a.Data, c.inverse.Data)
}

func (c *semidefinite) aim(mu float64, predictor *point) {
	c.mu = mu
	clear(c.second.Data)
	if predictor != nil {
		unpack(c.b, c.of(predictor.z))
		c.addProduct(c.second, c.b, c.of(predictor.s))
	}
}

// eliminate is right only in the rows where J has an entry, since the system needs no others.
func (c *semidefinite) eliminate(w []float64, aimed bool) {
	w = c.of(w)
	for i := range w {
		w[i] = -w[i]
	}
	c.respond(w, w, aimed, c.schur.used)
}

func (c *semidefinite) complete(d *point, aimed bool) {
	c.respond(c.of(d.z), c.of(d.s), aimed, nil)
}

// respond sets dz to h − D·ds. If only is not nil, it may leave out the other entries.
func (c *semidefinite) respond(dz, ds []float64, aimed bool, only []place) {
	clear(c.b.Data)
	if aimed {
		copy(c.b.Data, c.second.Data)
	}
	c.addProduct(c.b, c.z, ds)
	if only != nil && len(only) < len(dz)/2 {
		for _, at := range only {
			i, j := int(at.row), int(at.col)
			dz[i*(i+1)/2+j] = -at.weight() * (dense.Dot(c.inverse.Row(i), c.b.Row(j)) + dense.Dot(c.inverse.Row(j), c.b.Row(i)))
		}
	} else {
		clear(c.a.Data)
		clear(dz)
		dense.AddProduct(c.a, 1, c.inverse, c.b)
		addPacked(dz, -1, c.a)
	}
	if aimed {
		addPacked(dz, c.mu, c.inverse)
		addPacked(dz, -1, c.z)
	}
}

// addProduct adds M·V to dst, for a symmetric M and a packed V. It overwrites c.a.
func (c *semidefinite) addProduct(dst, m dense.Matrix, v []float64) {
	nonzeros := 0
	for _, x := range v {
		if x != 0 {
			nonzeros++
		}
	}
	if nonzeros > len(v)/3 { // From that share on, the dense product is quicker.
		unpack(c.a, v)
		dense.AddProduct(dst, 1, m, c.a)
		return
	}
	clear(c.a.Data)
	for i := range c.order {
		for j, x := range v[i*(i+1)/2:][:i+1] {
			if x != 0 {
				x *= place{int32(i), int32(j)}.weight()
				dense.Axpy(c.a.Row(i), x, m.Row(j))
				dense.Axpy(c.a.Row(j), x, m.Row(i))
			}
		}
	}
	for i := range c.order {
		row := dst.Row(i)
		for j := range row {
			row[j] += c.a.Data[j*c.order+i]
		}
	}
}

func (c *semidefinite) rates(d *point) (primal, dual float64) {
	unpack(c.a, c.of(d.s))
	unpack(c.b, c.of(d.z))
	return c.lanczos.fallRate(c.sFactor, c.a), c.lanczos.fallRate(c.zFactor, c.b)
}

// A place is an entry of a lower triangle.
type place struct{ row, col int32 }

// weight returns the w for which the packed unit vector of the place is w·(eᵢeⱼᵀ + eⱼeᵢᵀ).
func (p place) weight() float64 {
	if p.row == p.col {
		return 0.5
	}
	return 1 / math.Sqrt2
}

// unpack sets a to the matrix whose packing is v.
func unpack(a dense.Matrix, v []float64) {
	for i := range a.Rows {
		row := a.Row(i)
		for j, x := range v[:i] {
			row[j], a.Data[j*a.Stride+i] = x*(1/math.Sqrt2), x*(1/math.Sqrt2)
		}
		row[i], v = v[i], v[i+1:]
	}
}

// addPacked adds to v the packing of factor·(A + Aᵀ)/2.
func addPacked(v []float64, factor float64, a dense.Matrix) {
	for i := range a.Rows {
		row := a.Row(i)
		for j := range v[:i] {
			v[j] += factor * (1 / math.Sqrt2) * (row[j] + a.Data[j*a.Stride+i])
		}
		v[i] += factor * row[i]
		v = v[i+1:]
	}
}

// cholesky sets l to the factor of a packed matrix, and reports whether that is positive definite.
func cholesky(ctx context.Context, l dense.Matrix, v []float64) bool {
	unpack(l, v)
	return dense.Cholesky(ctx, l.Data, l.Rows)
}
