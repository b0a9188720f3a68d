package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/linalg"
)

const (
	firstSigma = 1e-4
	leastSigma = 1e-15

	// An outer approximation has rays that its cone lacks, so a linear f needs a stronger proximal term.
	firstSigmaOutside = 1e-1

	maxRho = 1e60 // Where no multiplier exists, only a huge ρ gives an accurate objective.

	// Above this ρ, a subproblem whose cones still change is too slow to be worth it.
	maxRhoWhileRefining = 1e4
)

// maxSteps bounds one subproblem, after which the scaling and the proximal centre move.
const maxSteps = 40

// noResiduals stand for the last ones where there are none to compare with.
func noResiduals() newton.Residuals { return newton.Residuals{Dual: math.Inf(1), Primal: math.Inf(1)} }

// minimize solves the subproblem well enough to update the multipliers: until its residual
// is small beside those of the problem, or until those have fallen anyway. Where it is due, it
// tries acceleration first.
func (m *method) minimize(ctx context.Context, goOn func() bool) newton.Report {
	epsilon, last := m.param.Epsilon, m.last.Total()
	if last <= m.accelerateBelow {
		if report := m.accelerate(ctx, goOn); report.Steps > 0 {
			return report
		}
	}
	return m.sub.Minimize(ctx, maxSteps, func(now newton.Residuals) bool {
		total := now.Total()
		return now.Inner <= min(epsilon, total/10) || max(total, now.Inner) <= min(epsilon, last/5) || total == 0
	})
}

// accelerate tries Newton's method on the problem itself, as Algencan does. After a failure
// it waits until the subproblems have lowered the residual tenfold.
func (m *method) accelerate(ctx context.Context, goOn func() bool) newton.Report {
	tol := min(m.param.Tolerance, m.last.Total()) / 10
	if m.e.Linear() { // A dual bound needs slopes that vanish up to rounding error.
		tol = min(tol, 1e-13)
	}
	report := m.sub.Accelerate(ctx, tol, goOn)
	switch residual := report.Residuals.Total(); {
	case report.Steps == 0:
		m.accelerateBelow = min(residual, m.last.Total()) / 10
	case residual > tol:
		m.accelerateBelow = residual / 10
	default:
		m.accelerateBelow = residual
	}
	return report
}

// update moves on to the next μ̂, ρ and σ. refined tells that a cone has changed.
func (m *method) update(report newton.Report, refined bool) {
	s, now := &m.sub, report.Residuals
	if report.Outcome == newton.StepLimit { // The multiplier of an unfinished subproblem is no estimate.
		if report.Steps == maxSteps && now.Inner > now.Primal {
			s.Rho = max(s.Rho/m.param.Tau, min(s.Rho, 1)) // A stiff penalty keeps the steps along a curve short.
		}
		return
	}
	m.safeguardMultiplier()
	m.leanInward(now)
	m.updateRho(report)
	if refined { // The next cone has its own error, which moves x by that over σ.
		s.Sigma = min(s.Sigma, max(100*max(now.Dual, now.Primal, m.last.Primal), leastSigma))
	} else {
		s.Sigma = max(s.Sigma/30, leastSigma)
	}
	m.last, m.refined = now, refined
}

// updateRho is the paper's Step 4, which raises ρ unless v has fallen by the factor Sigma.
// It also raises ρ while a subproblem takes only a step or two, which makes the multipliers
// converge superlinearly.
func (m *method) updateRho(report newton.Report) {
	s, now, tau := &m.sub, report.Residuals, m.param.Tau
	rate, easy := now.Update/m.last.Primal, report.Steps <= 2
	switch {
	case now.Inner > max(10*now.Primal, m.param.Tolerance/10): // The violation is not what is left.
	case m.refined: // The new vectors have raised v, whatever ρ is.
		if (easy || rate > 0.7) && s.Rho < maxRhoWhileRefining {
			s.Rho *= tau
		}
	case easy && rate > 4*m.param.Sigma:
		s.Rho *= tau * tau
	case rate > m.param.Sigma, easy && rate > m.param.Sigma/50:
		s.Rho *= tau
	}
	s.Rho = min(s.Rho, max(maxRho, m.param.Rho))
}

// safeguardMultiplier sets μ̂ to the multiplier, projected onto the ball of radius R.
func (m *method) safeguardMultiplier() {
	s := &m.sub
	copy(s.Estimate, s.Y)
	sum := 0.0
	for _, y := range s.Y {
		sum += y / m.param.Radius * y / m.param.Radius
	}
	for i := 0; i < len(s.Y) && sum > 1; i++ {
		s.Estimate[i] /= math.Sqrt(sum)
	}
}

// leanInward enlarges the multiplier of a steep cone that x still breaks although it is next
// to it. The method approaches from outside, and this makes the next iterate land just inside.
func (m *method) leanInward(now newton.Residuals) {
	s, tol := &m.sub, m.param.Tolerance
	for i := range m.e.Blocks {
		p := &m.e.Blocks[i]
		if now.Primal > tol || p.Separable || !(p.SteepViolation(m.e.G) > tol) {
			continue
		}
		size := 0.0
		for row := p.From; row < p.To; row++ {
			size = math.Hypot(size, s.Estimate[row]/m.e.Scale[row])
		}
		if size > 0 {
			linalg.Scale(p.Of(s.Estimate), 1+max(2*now.Primal, 1e-4*tol)*s.Rho*s.Size/size)
		}
	}
}
