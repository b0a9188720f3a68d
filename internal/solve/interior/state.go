package interior

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/dense"
)

// A state is what both methods hold: an iterate, its residuals, and the means to find a step.
type state struct {
	shape  Shape // Its cones are in the order of their rows, and end with the box.
	box    box
	degree float64 // ⟨e, e⟩, so that μ = ⟨s, z⟩/degree.
	scale  scaling
	system system

	f        float64
	at, step point
	residual residual
	centre   []float64 // e.

	shift   float64 // The multiple of 1/unit² that is added to H on purpose, and not refined away.
	damping float64 // Likewise, the multiple of size² that is added to D⁻¹.
	refiner refiner
}

// init prepares for a problem of the given shape.
func (t *state) init(ctx context.Context, shape Shape) error {
	n, m := len(shape.Lower), len(shape.J.Start)-1
	bounds := finiteBounds(shape.Lower, shape.Upper)
	rows := m + len(bounds)
	a := make(arena, 5*n+9*rows+len(bounds))
	t.at, t.step, t.residual, t.refiner.rest = a.point(n, rows), a.point(n, rows), a.residual(n, rows), a.residual(n, rows)
	t.centre, t.scale.unit, t.scale.size, t.refiner.scratch = a.take(rows), a.take(n), a.take(rows), a.take(rows)
	t.box = box{orthant{span: span{m, rows}, target: a.take(len(bounds))}, bounds}
	shape.Cones = append(slices.Clip(shape.Cones), &t.box)
	slices.SortStableFunc(shape.Cones, func(a, b Cone) int { return cmp.Compare(a.rows().from, b.rows().from) })
	t.shape = shape
	for _, c := range shape.Cones {
		c.identity(t.centre)
	}
	t.degree = dense.Squares(t.centre)
	return t.system.analyze(ctx, &t.shape, m)
}

// setRows completes c(x), whose first rows hold g(x), with those of the bounds.
func (t *state) setRows(c, x []float64) {
	c = t.box.of(c)
	for i, b := range t.box.bounds {
		c[i] = b.sign * (x[b.variable] - b.value)
	}
}

// mul sets dst to Dc·v.
func (t *state) mul(dst, v []float64) {
	t.shape.J.Mul(dst[:t.box.from], v)
	dst = t.box.of(dst)
	for i, b := range t.box.bounds {
		dst[i] = b.sign * v[b.variable]
	}
}

// subtractFrom replaces v by Dcᵀz − v, or by 0 for a fixed variable.
func (t *state) subtractFrom(v, z []float64) {
	negate(v)
	t.shape.J.AddMulTrans(v, z[:t.box.from])
	z = t.box.of(z)
	for i, b := range t.box.bounds {
		v[b.variable] += b.sign * z[i]
	}
	for j, lower := range t.shape.Lower {
		if lower == t.shape.Upper[j] {
			v[j] = 0
		}
	}
}

func negate(v []float64) {
	for i := range v {
		v[i] = -v[i]
	}
}

// setResidual sets the residual of the iterate from ∇f and g there.
func (t *state) setResidual(gradient, g []float64) {
	r := &t.residual
	copy(r.dual, gradient)
	t.subtractFrom(r.dual, t.at.z)
	negate(r.dual)
	copy(r.primal, g)
	t.setRows(r.primal, t.at.x)
	dense.Axpy(r.primal, -1, t.at.s)
}

// gap returns ⟨s, z⟩, and mu its mean.
func (t *state) gap() float64 { return dense.Dot(t.at.s, t.at.z) }
func (t *state) mu() float64  { return t.gap() / max(t.degree, 1) }

// linearize linearizes the cones at the iterate, and reports whether that is inside all of them.
func (t *state) linearize(ctx context.Context) bool {
	for _, c := range t.shape.Cones {
		if !c.linearize(ctx, t.at.s, t.at.z) {
			return false
		}
	}
	return true
}

func (t *state) aim(mu float64, predictor *point) {
	for _, c := range t.shape.Cones {
		c.aim(mu, predictor)
	}
}

// rates returns the inverses of the longest steps along ds and dz that stay in the cones.
func (t *state) rates(d *point) (primal, dual float64) {
	for _, c := range t.shape.Cones {
		p, d := c.rates(d)
		primal, dual = max(primal, p), max(dual, d)
	}
	return primal, dual
}

// lengths returns the steps along d, at most 1, that cover the given share of the way to the boundary.
func (t *state) lengths(d *point, share float64) (primal, dual float64) {
	primal, dual = t.rates(d)
	return share / max(primal, share), share / max(dual, share)
}

// Point sets x and the multiplier in the polar cones from the iterate. An iterate is never on the
// boundary, and a solution is. So if snap is true, of each scalar slack and its multiplier the
// smaller becomes zero: a variable moves onto its bound, or a row loses its multiplier.
func (t *state) Point(x, multiplier []float64, snap bool) {
	for j, v := range t.at.x {
		x[j] = min(max(v, t.shape.Lower[j]), t.shape.Upper[j])
	}
	for i := range multiplier {
		multiplier[i] = -t.at.z[i]
	}
	if !snap {
		return
	}
	for i, b := range t.box.bounds {
		if t.active(t.box.from + i) {
			x[b.variable] = b.value
		}
	}
	for _, c := range t.shape.Cones {
		if c, ok := c.(*orthant); ok {
			for i := c.from; i < c.to; i++ {
				if !t.active(i) {
					multiplier[i] = 0
				}
			}
		}
	}
}

// active reports whether the last step shrank the slack of a scalar row by a larger factor than
// its multiplier. That is Tapia's indicator, which needs no units.
func (t *state) active(i int) bool {
	if 0 > 0 {
		return t.step.s[i]*t.at.z[i] < t.step.z[i]*t.at.s[i]
	}
	return t.at.s[i]*t.scale.objective < t.at.z[i]*t.scale.size[i]*t.scale.size[i]
}

// Direction returns the last step of x and of the multiplier in the polar cones. Where the iterates
// diverge, those approach a ray or a Farkas multiplier.
func (t *state) Direction() (x, multiplier []float64) {
	multiplier = slices.Clone(t.step.z[:t.box.from])
	negate(multiplier)
	return slices.Clone(t.step.x), multiplier
}

// Errors tell how far an iterate is from a solution.
type Errors struct {
	Objective float64 // f(x).
	Gap       float64 // ⟨s, z⟩.

	// The largest residuals of the two equations, in the units of the problem and as the method scales them.
	Dual, Primal             float64
	ScaledDual, ScaledPrimal float64
}

// Errors measures the iterate.
func (t *state) Errors() Errors {
	e := Errors{Objective: t.f, Gap: t.gap(), Dual: largest(t.residual.dual), Primal: largest(t.residual.primal)}
	e.ScaledDual, e.ScaledPrimal = t.scale.norms(&t.residual)
	return e
}

// largest returns ‖v‖∞, or NaN if an entry is.
func largest(v []float64) (size float64) {
	for _, x := range v {
		if x = math.Abs(x); x > size || math.IsNaN(x) {
			size = x
		}
	}
	return size
}
