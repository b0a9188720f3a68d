package interior

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/sparse"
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
	correctors     int
	watch          watch
}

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
	m := &Convex{program: p, regularization: 1e-10}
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
	for m.distance() > tol {
		if err := m.Step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (m *Convex) distance() float64 {
	e := m.Errors()
	return max(e.ScaledDual, e.ScaledPrimal, e.Gap/max(1, math.Abs(e.Objective)))
}

// evaluate sets f and the residual at the iterate.
func (m *Convex) evaluate() {
	p, x := &m.program, m.at.x
	gradient, g := m.residual.dual, m.residual.primal[:len(p.Constant)]
	clear(gradient)
	p.H.AddMul(gradient, x)
	m.f = p.Value + dense.Dot(p.Slope, x) + dense.Dot(gradient, x)/2
	dense.Axpy(gradient, 1, p.Slope)
	p.J.Mul(g, x)
	dense.Axpy(g, 1, p.Constant)
	m.setResidual(gradient, g)
}

// Step takes one step. It factors one matrix, unless rounding error spoils that.
func (m *Convex) Step(ctx context.Context) error {
	e := m.Errors()
	if m.watch.stalled(e) {
		return ErrNoProgress
	}
	dual, primal := m.allowance(e)
	m.system.assemble(ctx)
	if err := m.factor(ctx); err != nil {
		return err
	}
	m.aim(0, nil)
	m.solve(&m.step, &m.residual, 100*dual, 100*primal)
	primalLength, dualLength := m.lengths(&m.step, 1)
	mu := m.mu()
	if m.degree > 0 {
		share := m.gapAfter(&m.step, primalLength, dualLength) / e.Gap
		mu *= min(math.Pow(max(share, 0), max(1, 3*min(1, 1e9*min(primalLength, dualLength)*min(primalLength, dualLength)))), 1)
		m.aim(mu, &m.step)
		m.solve(&m.step, &m.residual, dual, primal)
		primalLength, dualLength = m.recentre(mu, dual, primal)
	}
	return m.advance(ctx, primalLength, dualLength)
}

func (m *Convex) sizeX() (size float64) {
	for j, x := range m.at.x {
		size = max(size, math.Abs(x)/m.scale.unit[j])
	}
	return size
}

func (m *Convex) sizeZ() (size float64) {
	for i, z := range m.at.z[:m.box.from] {
		size = max(size, math.Abs(z)*m.scale.size[i])
	}
	return size / m.scale.objective
}

// allowance returns the scaled residuals that a step may leave. They must be small beside the
// present ones, or move the objective by little beside the gap.
func (m *Convex) allowance(e Errors) (dual, primal float64) {
	share := 1e-2
	mu := m.mu() / m.scale.objective
	return max(share*max(e.ScaledDual, mu/max(1, m.sizeX())), 1e-15), max(share*max(e.ScaledPrimal, mu/max(1, m.sizeZ())), 1e-15)
}

// factor factors the assembled system. A convex problem has the wrong inertia only through rounding
// error, which more regularization outweighs.
func (m *Convex) factor(ctx context.Context) error {
	for r := m.regularization; r < 1e-2; r *= 30 {
		if m.system.factor(ctx, &m.scale, r*1*m.scale.objective, r/m.scale.objective) {
			m.regularization = max(r/3, 1e-10)
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return ErrNoProgress
}

// gapAfter returns ⟨s, z⟩ after steps of the given lengths along d.
func (m *Convex) gapAfter(d *point, primal, dual float64) (gap float64) {
	for i, s := range m.at.s {
		gap += (s + primal*d.s[i]) * (m.at.z[i] + dual*d.z[i])
	}
	return gap
}

// polyhedral reports whether all cones are orthants.
func (m *Convex) polyhedral() bool {
	for _, c := range m.shape.Cones[:len(m.shape.Cones)-1] {
		if _, ok := c.(*orthant); !ok {
			return false
		}
	}
	return true
}

// affordableCorrectors returns how many centrality correctors a step may try. Each costs a solve,
// so there are more where a factorization costs many.
func (m *Convex) affordableCorrectors() int {
	if !m.polyhedral() {
		return 0
	}
	solve := 2*float64(m.system.factors.Entries()) + 4*float64(len(m.system.values)) + 10*float64(len(m.at.all))
	return int(min(max(1+math.Log2(1+m.system.factors.Operations()/solve/2), 0), 6))
}

// recentre improves the step by Gondzio's correctors, and returns the lengths to take along it. A
// corrector moves the products sᵢzᵢ that a longer step would reach into a range around mu.
func (m *Convex) recentre(mu, dualAllowed, primalAllowed float64) (primal, dual float64) {
	const spread = 10
	reach := 0.3
	primal, dual = m.lengths(&m.step, 1)
	for k := 0; k < m.correctors && min(primal, dual) < 0.9; k++ {
		for _, c := range m.shape.Cones {
			c.(recentrer).recentre(&m.step, min(primal+reach, 1), min(dual+reach, 1), mu/spread, mu*spread)
		}
		m.solve(&m.other, &m.residual, dualAllowed, primalAllowed)
		p, d := m.lengths(&m.other, 1)
		if !(p+d > 1.01*(primal+dual) && min(p, d) > 0.9*min(primal, dual)) {
			break
		}
		m.step, m.other, primal, dual = m.other, m.step, p, d
	}
	share := 0.9 + 0.09*min(primal, dual)
	if m.polyhedral() {
		share = max(0.99, 1-mu/m.mu())
		share = min(share, 1-1e-6)
	}
	if primal == 1 || dual == 1 {
		return m.lengths(&m.step, share)
	}
	return share * primal, share * dual
}

type recentrer interface {
	recentre(d *point, primal, dual, low, high float64)
}

// advance moves along the step. Rounding error, or a length that is only an estimate, may take the
// point out of a cone, and then the step is shortened.
func (m *Convex) advance(ctx context.Context, primal, dual float64) error {
	if len(m.shape.H.Values) > 0 && 1 > 0 { // Different lengths would add H·dx to the dual residual.
		primal = min(primal, dual)
		dual = primal
	}
	from := m.other.all
	copy(from, m.at.all)
	for tries := 0; tries < 4 && ctx.Err() == nil && largest(m.step.all) <= math.MaxFloat64; tries++ {
		dense.Axpy(m.at.x, primal, m.step.x)
		dense.Axpy(m.at.s, primal, m.step.s)
		dense.Axpy(m.at.z, dual, m.step.z)
		if m.linearize(ctx) {
			m.evaluate()
			return nil
		}
		copy(m.at.all, from)
		primal, dual = 0.7*primal, 0.7*dual
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return ErrNoProgress
}

// A watch tells when the iterates lead nowhere.
type watch struct {
	least [3]float64
	steps int
	idle  int
}

// stalled reports whether for many steps no measure has fallen below half of its least value.
func (w *watch) stalled(e Errors) bool {
	const patience, maxSteps = 15, 200
	w.idle++
	for i, v := range [3]float64{e.Gap, e.ScaledPrimal, e.ScaledDual} {
		if w.steps == 0 || v < w.least[i]/2 {
			w.least[i], w.idle = v, 0
		}
	}
	w.steps++
	return w.idle > patience || w.steps > maxSteps
}
