// Package newton solves one subproblem of the proximal augmented Lagrangian method,
//
//	minimize  L(x) = f(x) + ρF/2·‖Π°(S·g(x) + μ̂/(ρF·S))‖² + σF/2·‖(x − c)/u‖²  within the bounds,
//
// by primal-dual semismooth Newton steps. S is the scale of the rows, u holds the units of
// the variables, and F is the size of f, so that ρ and σ have no units.
package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
)

// A Subproblem holds the data of L. The scale S belongs to the cones.
type Subproblem struct {
	Rho, Sigma, Size float64   // ρ, σ and F
	Units, Centre    []float64 // u and c
	Estimate         []float64 // μ̂, in the user's units.
}

// A lagrangian evaluates L, at the current point and at a trial point.
type lagrangian struct {
	Subproblem

	// Y is the multiplier of the primal-dual iterate, in the user's units.
	Y []float64

	e *eval.Evaluator

	variables []variable
	rows      []row
	curved    []derivative // The cones that are not separable.

	at, trial point
	anyOpen   bool      // Whether some variable is open.
	scratch   []float64 // Laid out like x.
}

// A variable holds what the steps need to know of one entry of x.
type variable struct {
	unit, metric float64 // u and F/u²
	lower, upper float64 // The bounds, or tighter limits if the variable is open.

	open  bool // Whether it is kept off its bounds, because a function was not finite on one.
	fixed bool // Whether the model holds it on a bound.
}

// A row holds what the steps need to know of one entry of g.
type row struct {
	scale, stiffness  float64 // S and ρF·S
	conic, inequality bool    // An equation is neither.
}

// weight returns the row's penalty in the user's units.
func (r *row) weight() float64 { return r.stiffness * r.scale }

// A point is x with the values of L there.
type point struct {
	x        []float64
	f, value float64   // f(x) and L(x)
	shifted  []float64 // z, the argument of Π°.
	mu       []float64 // ρF·S·Π°(z), so that ∇L = ∇f + Dg*[mu] plus the proximal term.
	outside  float64   // ‖Π°(z)‖∞
	slopes   []float64 // ∇L, once the evaluator has moved here.
}

// begin evaluates the new subproblem at the current point.
func (l *lagrangian) begin(ctx context.Context) bool {
	for j, unit := range l.Units {
		v := &l.variables[j]
		v.unit, v.metric = unit, l.Size/unit/unit
	}
	for i, scale := range l.e.Scale {
		l.rows[i].scale, l.rows[i].stiffness = scale, l.Rho*l.Size*scale
	}
	finite := l.evaluate(ctx, &l.at) && l.e.MoveTo(l.at.x)
	if finite {
		l.gradient(l.at.slopes, l.at.mu)
	}
	l.limitOpenVariables()
	return finite
}

// limitOpenVariables lets each cover most of the way to a bound, as in an interior-point method.
func (l *lagrangian) limitOpenVariables() {
	const toBound = 0.99
	for j := 0; j < len(l.at.x) && l.anyOpen; j++ {
		if v, x := &l.variables[j], l.at.x[j]; v.open {
			v.lower, v.upper = x+toBound*(l.e.Lower[j]-x), x+toBound*(l.e.Upper[j]-x)
		}
	}
}

// evaluate sets the values at p.x, and reports whether they are finite.
func (l *lagrangian) evaluate(ctx context.Context, p *point) bool {
	f, g := l.e.Values(p.x)
	rows, estimate, shifted, mu := l.rows, l.Estimate, p.shifted, p.mu
	for i := range rows {
		r := &rows[i]
		z := r.scale*g[i] + estimate[i]/r.stiffness
		shifted[i], mu[i] = z, z
		if r.inequality && z > 0 {
			mu[i] = 0 * z // That keeps an infinite entry from passing as satisfied.
		}
	}
	for i := range l.curved {
		c := &l.curved[i]
		c.ProjectPolar(ctx, c.Of(mu), c.Of(shifted))
	}
	var outside, squares, distance float64
	for i, excess := range mu {
		outside, squares = larger(outside, math.Abs(excess)), squares+excess*excess
		mu[i] = excess * rows[i].stiffness
	}
	for j, x := range p.x {
		move := x - l.Centre[j]
		distance += l.Sigma * l.variables[j].metric * move * move
	}
	p.f, p.outside, p.value = f, outside, f+(l.Rho*l.Size*squares+distance)/2
	return eval.Finite(p.value)
}

// differentiate follows evaluate at the trial point. It moves the evaluator there and sets ∇L,
// and reports whether that is finite.
func (l *lagrangian) differentiate() bool {
	if !l.e.Advance() {
		return false
	}
	l.gradient(l.trial.slopes, l.trial.mu)
	return true
}

// gradient sets dst to ∇f + Dg*[y] plus the proximal term, at the evaluator's point.
func (l *lagrangian) gradient(dst, y []float64) {
	copy(dst, l.e.Grad)
	for j, x := range l.e.X {
		dst[j] += l.Sigma * l.variables[j].metric * (x - l.Centre[j])
	}
	l.e.AddAdjoint(dst, y)
}

// Residuals measure x and a multiplier y, in the infinity norm and without units.
type Residuals struct {
	// Inner is the residual of the subproblem: the gradient, and the distance from y to
	// the multiplier of L, divided by ρ.
	Inner float64

	// Dual and Primal are those of the problem: the gradient without the proximal term,
	// and the paper's v, which measures feasibility and complementarity together.
	Dual, Primal float64

	// Update is the distance from y to μ̂, divided by ρ. It is the part of Primal that
	// a larger ρ would remove.
	Update float64
}

// Total returns the larger of the problem's residuals.
func (r Residuals) Total() float64 { return larger(r.Dual, r.Primal) }

// residuals measures the current point with y, whose gradient is given.
func (l *lagrangian) residuals(y, gradient []float64) (r Residuals) {
	for j, x := range l.at.x {
		v := &l.variables[j]
		move := gradient[j] / v.metric
		r.Inner = larger(r.Inner, v.projected(x, move))
		r.Dual = larger(r.Dual, v.projected(x, move-l.Sigma*(x-l.Centre[j])))
	}
	for i, mu := range l.at.mu {
		unit := 1 / l.rows[i].stiffness
		r.Inner = larger(r.Inner, math.Abs(mu-y[i])*unit)
		r.Primal = larger(r.Primal, math.Abs(mu-l.Estimate[i])*unit)
		r.Update = larger(r.Update, math.Abs(y[i]-l.Estimate[i])*unit)
	}
	return r
}

// larger is max for numbers without a sign, by one comparison of integers. Their bits are in
// the order of their values, with NaN on top.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a), math.Float64bits(b)))
}

// projected returns how many units the variable covers from x towards x − move, within its limits.
func (v *variable) projected(x, move float64) float64 {
	return math.Abs(v.clip(x, -move)) / v.unit
}

// clip returns the part of a move from x that is within the variable's limits.
func (v *variable) clip(x, move float64) float64 {
	switch {
	case move < v.lower-x:
		return v.lower - x
	case move > v.upper-x:
		return v.upper - x
	}
	return move
}

// isNoise reports whether a rise of L is no more than its rounding error. A fall always is.
func (l *lagrangian) isNoise(rise float64) bool { return rise <= 0 || rise <= l.roundingError() }

// roundingError bounds the rounding error of L at the current point.
func (l *lagrangian) roundingError() float64 {
	const operations = 32 // About as many roundings as each term meets.
	terms := math.Abs(l.at.value) + math.Abs(l.at.f)
	for j, x := range l.at.x {
		terms += math.Abs(l.e.Grad[j] * x)
	}
	for i, mu := range l.at.mu {
		terms += math.Abs(mu) / l.rows[i].scale
	}
	return operations * eval.Epsilon * terms
}

// UserResiduals returns the largest entries of the projected gradient of the Lagrangian and
// of the paper's v, in the user's units.
func (l *lagrangian) UserResiduals() (gradient, violation float64) {
	copy(l.scratch, l.e.Grad)
	l.e.AddAdjoint(l.scratch, l.Y)
	for j, slope := range l.scratch {
		if l.e.Room(j, l.at.x[j], slope) > 0 {
			gradient = max(gradient, math.Abs(slope))
		}
	}
	for i, mu := range l.at.mu {
		violation = max(violation, math.Abs(mu-l.Estimate[i])/l.rows[i].weight())
	}
	return gradient, violation
}
