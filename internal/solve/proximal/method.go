package proximal

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/scaling"
	"github.com/copal/copal/linalg"
)

// A method is the augmented Lagrangian method on one problem, without any verdict.
type method struct {
	param    Parameters
	e        *eval.Evaluator
	sub      newton.Solver
	scaling  scaling.Scaling
	schedule schedule
}

// maxSteps bounds one subproblem, after which the scaling and the proximal centre move.
const maxSteps = 40

// begin gives a zero method its first subproblem, at the evaluator's point.
func (m *method) begin(e *eval.Evaluator, param *Parameters) {
	m.param, m.e, m.scaling = *param, e, scaling.New(e)
	s, setup := &m.sub, param.Setup
	if setup == nil {
		setup = new(Setup)
	}
	s.Init(e, setup.analysis)
	s.Units = m.scaling.Units
	if m.scaling.Adopt(e, &setup.scaling) {
		s.Rho, s.Sigma, s.Size, m.schedule = setup.rho, setup.sigma, m.scaling.Size, newSchedule()
	} else {
		m.reset()
	}
	copy(s.Estimate, param.Multiplier)
	copy(s.Y, s.Estimate)
}

// setup returns the method's Setup. The method must not run on.
func (m *method) setup() Setup {
	s := &m.sub
	return Setup{scaling: m.scaling, rho: min(s.Rho, maxWarmRho), sigma: max(s.Sigma, leastWarmSigma), analysis: s.Analysis()}
}

// reset begins the method afresh at the current point, with a new fit of the units.
func (m *method) reset() {
	s := &m.sub
	clear(s.Estimate)
	clear(s.Y)
	m.scaling.Fit(m.e)
	s.Rho, s.Sigma, s.Size, m.schedule = m.param.Rho, firstSigma, m.scaling.Size, newSchedule()
	if linalg.NormInf(m.e.H.Values) == 0 && slices.ContainsFunc(m.e.Blocks, func(p eval.Block) bool { return p.MayBeOuter() }) {
		s.Sigma = firstSigmaOutside
	}
}

// rescale renews the scaling at the current point. If F has collapsed, the multipliers shrink with it,
// or else their shift μ̂/(ρF) of the constraints would throw x far away.
func (m *method) rescale() {
	const collapse = 1e-3
	s := &m.sub
	m.e.MoveTo(s.X())
	m.scaling.Renew(m.e)
	if share := m.scaling.Size / s.Size; share < collapse {
		linalg.Scale(s.Estimate, share)
		linalg.Scale(s.Y, share)
	}
	s.Size = m.scaling.Size
}

// moveTo makes x the current point if the problem is finite there, and reports whether it is.
func (m *method) moveTo(x []float64) bool {
	finite := m.e.MoveTo(x)
	if finite {
		copy(m.sub.X(), x)
	} else {
		m.e.MoveTo(m.sub.X())
	}
	return finite
}

// minimize is Step 1 of the paper's Algorithm 1.
func (m *method) minimize(ctx context.Context) newton.Report {
	epsilon, last := m.param.Epsilon, m.schedule.last.Total()
	return m.sub.Minimize(ctx, maxSteps, func(now newton.Residuals) bool { return isAccurate(now, last, epsilon) })
}

// update is Steps 2 to 4: it moves on to the next μ̂, ρ and σ. refined tells that a cone has changed.
func (m *method) update(report newton.Report, refined bool) {
	if report.Outcome == newton.StepLimit { // The multiplier of an unfinished subproblem is no estimate.
		return
	}
	s := &m.sub
	copy(s.Estimate, s.Y)
	if norm := linalg.Norm2(s.Y); norm > m.param.Radius {
		linalg.Scale(s.Estimate, m.param.Radius/norm)
	}
	m.leanInward(report.Residuals.Primal)
	s.Rho, s.Sigma = m.schedule.nextRho(s.Rho, report, &m.param), m.schedule.nextSigma(s.Sigma, report.Residuals, refined)
	m.schedule = schedule{last: report.Residuals, refined: refined}
}

// leanInward enlarges the multiplier of a steep cone that x breaks although it is within the tolerance
// of it. The iterates approach from outside, and this shifts the next inwards by twice the violation.
func (m *method) leanInward(violation float64) {
	const leastShift = 1e-4 // As a share of the tolerance. A smaller one is lost in rounding.
	s, tol := &m.sub, m.param.Tolerance
	for i := range m.e.Blocks {
		p := &m.e.Blocks[i]
		if violation > tol || p.Separable || !(p.SteepViolation(m.e.G) > tol) {
			continue
		}
		size := 0.0
		for row := p.From; row < p.To; row++ {
			size = math.Hypot(size, s.Estimate[row]/m.e.Scale[row])
		}
		if size > 0 {
			linalg.Scale(p.Of(s.Estimate), 1+max(2*violation, leastShift*tol)*s.Rho*s.Size/size)
		}
	}
}

// leaveSaddle moves on from a stationary point, where f has the given least size, if it finds that
// to be a saddle point. It reports whether it did.
func (m *method) leaveSaddle(ctx context.Context, leastSize float64) bool {
	return !m.e.Linear() && !m.sub.ProvedConvex() && m.sub.LeaveSaddle(ctx, m.param.Tolerance*leastSize)
}

// point returns copies of x and of the multiplier.
func (m *method) point() (x, mu []float64) {
	m.e.Allocate(eval.Vectors{&x}, eval.Vectors{&mu})
	copy(x, m.sub.X())
	copy(mu, m.sub.Y)
	return x, mu
}
