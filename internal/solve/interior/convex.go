package interior

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
)

// A Program is a problem with f(x) = Value + Slope·x + xᵀHx/2 and g(x) = Constant + Jx.
// A nil H stands for zero, and nil bounds for none.
type Program struct {
	Shape
	Value           float64
	Slope, Constant []float64
}

// Convex is Mehrotra's predictor-corrector method for a convex [Program], with the centrality
// correctors of Gondzio. Its iterates need not be feasible, nor within the bounds.
type Convex struct {
	state
	program Program
	other   point // Room for a second direction.

	regularization float64
	correctors     int // How many centrality correctors a step may try.
	watch          watch
}

const (
	// The scaled ρ and δ start here. They grow while rounding error spoils the factors, and then fall back.
	leastRegularization = 1e-10
	maxRegularization   = 1e-2

	// A step may leave this share of the residuals. The predictor, which is not taken, may leave more.
	residualShare  = 0.1
	predictorSlack = 100
)

// NewConvex returns the method at its first iterate.
func NewConvex(ctx context.Context, p Program) (*Convex, error) {
	n := len(p.Slope)
	if p.H == nil {
		p.H = new(sparse.Symmetric)
	}
	if p.Lower == nil {
		p.Lower = make([]float64, n)
		fill(p.Lower, math.Inf(-1))
	}
	if p.Upper == nil {
		p.Upper = make([]float64, n)
		fill(p.Upper, math.Inf(1))
	}
	if err := checkConvex(ctx, &p.Shape); err != nil {
		return nil, err
	}
	m := &Convex{program: p, regularization: leastRegularization}
	if err := m.init(ctx, p.Shape); err != nil {
		return nil, err
	}
	a := make(arena, len(m.at.all))
	m.other, m.correctors = a.point(n, len(m.at.s)), m.affordableCorrectors()
	if err := m.start(ctx); err != nil {
		return nil, err
	}
	return m, nil
}

// Solve takes steps until the scaled residuals and the gap relative to max(1, |f|) are at most tol.
// After an error the iterate is the last one reached.
func (m *Convex) Solve(ctx context.Context, tol float64) error {
	for !(m.Errors().Distance() <= tol) {
		if err := m.Step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// evaluate sets f and the residual at the iterate.
func (m *Convex) evaluate() {
	p, x := &m.program, m.at.x
	gradient, g := m.residual.dual, m.residual.primal[:len(p.Constant)]
	clear(gradient)
	p.H.AddMul(gradient, x)
	f := p.Value + dense.Dot(p.Slope, x) + dense.Dot(gradient, x)/2
	dense.Axpy(gradient, 1, p.Slope)
	p.J.Mul(g, x)
	dense.Axpy(g, 1, p.Constant)
	m.setResidual(f, gradient, g)
}

// Step takes one step. It factors one matrix, unless rounding error spoils that.
func (m *Convex) Step(ctx context.Context) error {
	e := m.Errors()
	if m.watch.stalled(e) {
		return ErrNoProgress
	}
	allowed := m.allowance(e)
	if err := m.predict(ctx, allowance{predictorSlack * allowed.dual, predictorSlack * allowed.primal}); err != nil {
		return err
	}
	primal, dual, centring := 1.0, 1.0, 1.0
	if m.held {
		clear(m.step.all)
	} else if m.degree > 0 {
		primal, dual = m.lengths(&m.step, 1)
		centring = math.Pow(min(max(m.gapAfter(&m.step, primal, dual)/e.Gap, 0), 1), 3)
	}
	m.aim(centring*e.Mu, &m.step)
	if !m.held && !m.polyhedral() {
		// If the multipliers have no interior, x grows like μ over the dual residual, and its rounding
		// error with it. So that residual should fall no faster than μ, which lags behind its target.
		const lag, mostKept = 2, 0.7
		linalg.Scale(m.residual.dual, 1-min(lag*centring, mostKept))
	}
	miss := m.solve(&m.step, &m.residual, allowed)
	if m.degree > 0 {
		primal, dual = m.recentre(centring, allowed)
	}
	m.watch.record(miss)
	return m.advance(ctx, primal, dual)
}

// predict factors the system, and sets the step to the one for μ = 0. Rounding error can spoil the
// factors and yet leave their inertia right. Then only the step shows it.
func (m *Convex) predict(ctx context.Context, allowed allowance) error {
	const tries, growth = 3, 30
	m.system.assemble(ctx)
	m.aim(0, nil)
	for range tries {
		if err := m.factor(ctx); err != nil {
			return err
		}
		if m.solve(&m.step, &m.residual, allowed) < inaccurate {
			break
		}
		m.regularization *= growth
	}
	return nil
}

// extent returns the largest scaled entry, and the sum of them, of x and of the multipliers of g. Each is at least 1.
func (m *Convex) extent() (x, z, xSum, zSum float64) {
	x, z, xSum, zSum = 1, 1, 1, 1
	for j, v := range m.at.x {
		v = math.Abs(v) / m.scale.unit[j]
		if xSum += v; v > x {
			x = v
		}
	}
	for i, v := range m.at.z[:m.box.from] {
		v = math.Abs(v) * m.scale.size[i] * (1 / m.scale.objective)
		if zSum += v; v > z {
			z = v
		}
	}
	return x, z, xSum, zSum
}

// allowance returns the residuals that a step may leave. They must be small beside the present
// ones, or move the objective by little beside the gap.
func (m *Convex) allowance(e Errors) allowance {
	_, _, x, z := m.extent()
	gap := e.Gap / m.scale.objective
	return allowance{residualShare * max(e.ScaledDual, gap/x), residualShare * max(e.ScaledPrimal, gap/z)}
}

// factor factors the assembled system. A convex problem has the wrong inertia only through
// rounding error, which more regularization outweighs. The errors are ρ·dx and δ·dz, so δ shrinks
// and ρ grows as z outgrows x.
func (m *Convex) factor(ctx context.Context) error {
	x, z, _, _ := m.extent()
	size := m.scale.objective * max(1, z/x)
	for r := m.regularization; r < maxRegularization && ctx.Err() == nil; r *= 10 {
		if m.system.factor(ctx, &m.scale, r*size, r/size) {
			m.regularization = max(r/3, leastRegularization)
			return nil
		}
	}
	return failure(ctx)
}

// gapAfter returns ⟨s, z⟩ after steps of the given lengths along d.
func (m *Convex) gapAfter(d *point, primal, dual float64) (gap float64) {
	for i, s := range m.at.s {
		gap += (s + primal*d.s[i]) * (m.at.z[i] + dual*d.z[i])
	}
	return gap
}

// affordableCorrectors returns how many centrality correctors a step may try. Each costs a solve,
// so there are more where a factorization costs many.
func (m *Convex) affordableCorrectors() int {
	if !m.polyhedral() {
		return 0
	}
	const most = 6
	solve := 2*float64(m.system.factors.Entries()) + 4*float64(len(m.system.values)) + 10*float64(len(m.at.all))
	return int(min(math.Log2(1+m.system.factors.Operations()/solve), most))
}

// recentre improves the step by Gondzio's correctors, and returns the lengths to take along it. A
// corrector moves the products sᵢzᵢ that a longer step would reach into a range around the target.
func (m *Convex) recentre(centring float64, allowed allowance) (primal, dual float64) {
	const (
		reach  = 0.3 // By how much longer.
		spread = 10  // The range, as a factor.
		enough = 0.9 // A step of this length needs no corrector.
	)
	mu := centring * m.errors.Mu
	primalRate, dualRate := m.rates(&m.step)
	primal, dual = length(primalRate, 1), length(dualRate, 1)
	for k := 0; k < m.correctors && min(primal, dual) < enough; k++ {
		for _, c := range m.shape.Cones {
			scalar(c).recentre(&m.step, min(primal+reach, 1), min(dual+reach, 1), mu/spread, mu*spread)
		}
		m.solve(&m.other, &m.residual, allowed)
		pRate, dRate := m.rates(&m.other)
		p, d := length(pRate, 1), length(dRate, 1)
		if !(p+d > 1.01*(primal+dual) && min(p, d) > 0.9*min(primal, dual)) {
			break
		}
		m.step, m.other, primal, dual, primalRate, dualRate = m.other, m.step, p, d, pRate, dRate
	}
	// Near the boundary of a curved cone the next steps would be short. In an orthant a step may
	// go nearly all the way, which makes the convergence superlinear.
	share := 0.9 + 0.09*min(primal, dual)
	if m.polyhedral() {
		share = min(max(0.99, 1-centring), 1-1e-6)
	}
	return length(primalRate, share), length(dualRate, share)
}

// advance moves along the step. Rounding error, or a length that is only an estimate, may take the
// point out of a cone, and then the step is shortened.
func (m *Convex) advance(ctx context.Context, primal, dual float64) error {
	const tries, shrink = 4, 0.7
	from := m.other.all
	copy(from, m.at.all)
	for k := 0; k < tries && ctx.Err() == nil && largest(m.step.all) < runaway; k++ {
		dense.Axpy(m.at.x, primal, m.step.x)
		dense.Axpy(m.at.s, primal, m.step.s)
		dense.Axpy(m.at.z, dual, m.step.z)
		if m.linearize(ctx) {
			m.evaluate()
			return nil
		}
		copy(m.at.all, from)
		primal, dual = shrink*primal, shrink*dual
	}
	return failure(ctx)
}

// Divergence tells how nearly the iterate shows that there is no solution. If infeasible is below 1,
// no feasible point is within 1/infeasible times the size of x, and the multiplier approaches a Farkas
// multiplier. Likewise unbounded bounds the feasible multipliers, and the step approaches a ray.
func (m *Convex) Divergence() (infeasible, unbounded float64) {
	p, slope, constants := &m.program, m.other.x, m.other.s
	for j, lower := range p.Lower { // The constants are c(x) with only the fixed variables in place.
		if slope[j] = 0; lower == p.Upper[j] {
			slope[j] = lower
		}
	}
	p.J.Mul(constants[:m.box.from], slope)
	dense.Axpy(constants[:m.box.from], 1, p.Constant)
	m.setRows(constants, slope)
	clear(slope)
	p.H.AddMul(slope, m.at.x)
	curvature := 0.0
	for j, x := range m.at.x {
		curvature += math.Abs(slope[j] * x)
	}
	clear(slope)
	m.subtractFrom(slope, m.at.z)
	margin, descent := -dense.Dot(m.at.z, constants), 0.0
	for j, x := range m.at.x {
		if p.Lower[j] < p.Upper[j] {
			infeasible += math.Abs(slope[j]) * max(math.Abs(x), m.scale.unit[j])
			descent -= p.Slope[j] * x
		}
	}
	for i, z := range m.at.z {
		unbounded += math.Abs(constants[i]-m.residual.primal[i]) * max(math.Abs(z), m.scale.objective/m.scale.size[i])
	}
	return infeasible / max(margin, 0), (unbounded + curvature) / max(descent, 0)
}

// Direction returns the last step of x, and of the multiplier in the polar cones.
func (m *Convex) Direction() (x, multiplier []float64) {
	multiplier = slices.Clone(m.step.z[:m.box.from])
	negate(multiplier)
	return slices.Clone(m.step.x), multiplier
}
