package interior

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/dense"
)

// A state is what both methods hold: an iterate, its residuals, and the means to find a step.
type state struct {
	shape  Shape // Its cones are in the order of their rows, and end with the box.
	box    box
	fixed  []int   // The variables whose bounds are equal.
	degree float64 // ⟨e, e⟩, so that μ = ⟨s, z⟩/degree.
	scale  scaling
	system system

	at, step point
	residual residual
	errors   Errors
	centre   []float64 // e.

	shift   float64 // The multiple of 1/unit² that is added to H on purpose, and not refined away.
	damping float64 // Likewise, the multiple of size² that is added to D⁻¹.
	refiner refiner
	held    bool // Whether the steps keep μ.
}

// init prepares for a problem of the given shape.
func (t *state) init(ctx context.Context, shape Shape) error {
	n, m := len(shape.Lower), len(shape.J.Start)-1
	bounds := finiteBounds(shape.Lower, shape.Upper)
	rows := m + len(bounds)
	for j, lower := range shape.Lower {
		if lower == shape.Upper[j] {
			t.fixed = append(t.fixed, j)
		}
	}
	a := make(arena, 5*n+8*rows+len(bounds))
	t.at, t.step, t.residual, t.refiner.rest = a.point(n, rows), a.point(n, rows), a.residual(n, rows), a.residual(n, rows)
	t.centre, t.scale.unit, t.scale.size = a.take(rows), a.take(n), a.take(rows)
	t.box = box{orthant{span: span{m, rows}, target: a.take(len(bounds))}, bounds}
	shape.Cones = append(slices.Clip(shape.Cones), &t.box)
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
	for _, j := range t.fixed {
		v[j] = 0
	}
}

func negate(v []float64) {
	for i := range v {
		v[i] = -v[i]
	}
}

// setResidual sets the residual of the iterate from f, ∇f and g there.
func (t *state) setResidual(f float64, gradient, g []float64) {
	r := &t.residual
	copy(r.dual, gradient)
	t.subtractFrom(r.dual, t.at.z)
	negate(r.dual)
	copy(r.primal, g)
	t.setRows(r.primal, t.at.x)
	dense.Axpy(r.primal, -1, t.at.s)
	t.measure(f)
}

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
	return length(primal, share), length(dual, share)
}

func length(rate, share float64) float64 { return share / max(rate, share) }

// polyhedral reports whether all cones are orthants.
func (t *state) polyhedral() bool {
	return !slices.ContainsFunc(t.shape.Cones, func(c Cone) bool { return scalar(c) == nil })
}

// addCentre adds multiples of the scaled centre of the cones to s and z.
func (t *state) addCentre(s, z float64) {
	for i, e := range t.centre {
		if e != 0 {
			t.at.s[i] += s * t.scale.size[i]
			t.at.z[i] += z * t.scale.objective / t.scale.size[i]
		}
	}
}

// Hold makes the next steps keep μ, or lower it again. In a curved cone an iterate can be as far as
// √μ from the solution, where the point of the central path is within a multiple of μ.
func (t *state) Hold(held bool) { t.held = held }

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

// active reports whether the scaled slack of a scalar row is smaller than its multiplier.
func (t *state) active(i int) bool {
	return t.at.s[i]*t.scale.objective < t.at.z[i]*t.scale.size[i]*t.scale.size[i]
}

// Errors tell how far an iterate is from a solution.
type Errors struct {
	Objective, Size float64 // f(x), and its size as the method scales it.
	Gap, Mu         float64 // ⟨s, z⟩, and its mean.

	// Uncertainty is the gap, plus what the residuals add to the difference of the primal and dual objectives.
	Uncertainty float64

	// The largest residuals of the two equations, in the units of the problem and as the method scales them.
	Dual, Primal             float64
	ScaledDual, ScaledPrimal float64
}

// Distance returns the largest of the scaled residuals and the uncertainty relative to max(1, |f|).
func (e Errors) Distance() float64 {
	return max(e.ScaledDual, e.ScaledPrimal, e.Uncertainty/max(1, math.Abs(e.Objective)))
}

// Errors measures the iterate.
func (t *state) Errors() Errors { return t.errors }

func (t *state) measure(f float64) {
	r, gap := &t.residual, dense.Dot(t.at.s, t.at.z)
	e := Errors{Objective: f, Size: t.scale.objective, Gap: gap, Mu: gap / max(t.degree, 1), Dual: largest(r.dual), Primal: largest(r.primal)}
	e.Uncertainty = gap + math.Abs(dense.Dot(t.at.x, r.dual)) + math.Abs(dense.Dot(t.at.z, r.primal))
	e.ScaledDual, e.ScaledPrimal = t.scale.norms(r)
	t.errors = e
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
