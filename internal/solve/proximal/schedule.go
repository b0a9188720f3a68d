package proximal

import (
	"math"

	"github.com/copal/copal/internal/solve/newton"
)

// The weight σ of the proximal term.
const (
	firstSigma  = 1e-4
	leastSigma  = 1e-15 // Below this it is lost in the rounding error of the Hessian.
	sigmaFactor = 30    // By which it falls in an iteration.

	// An outer approximation has rays that its cone lacks, so a linear f needs a stronger proximal term.
	firstSigmaOutside = 1e-1

	// While a cone changes, σ stays at this multiple of the residual. The error of the next
	// approximation moves x by that error over σ.
	sigmaPerResidual = 100
)

// The penalty ρ.
const (
	maxRho = 1e60 // Where no multiplier exists, only a huge ρ gives an accurate objective.

	// After a subproblem of so few steps a larger ρ costs little, and makes the multipliers converge
	// superlinearly. It then grows unless v has fallen cheapGain times as much as Step 4 asks.
	cheapSteps = 2
	cheapGain  = 50

	// New vectors raise v whatever ρ is. So after a refinement ρ grows only if v has hardly fallen,
	// and only up to where a subproblem whose cones still change becomes slow.
	slowRateWhileRefining = 0.7
	maxRhoWhileRefining   = 1e4
)

// A schedule holds what the rules for ρ and σ need to know of the last update of the multipliers.
type schedule struct {
	last    newton.Residuals
	refined bool // Whether a cone changed then.
}

func newSchedule() schedule {
	return schedule{last: newton.Residuals{Dual: math.Inf(1), Primal: math.Inf(1)}}
}

// nextRho is the paper's Step 4, which raises ρ unless v has fallen by the factor Sigma.
func (s *schedule) nextRho(rho float64, report newton.Report, p *Parameters) float64 {
	if now := report.Residuals; now.Inner > max(10*now.Primal, p.Tolerance/10) {
		return rho // What is left is the subproblem's own residual, which a stiffer penalty only makes harder.
	}
	rate, cheap := report.Residuals.Update/s.last.Primal, report.Steps <= cheapSteps
	grow := rate > p.Sigma || cheap && rate > p.Sigma/cheapGain
	if s.refined {
		grow = (cheap || rate > slowRateWhileRefining) && rho < maxRhoWhileRefining
	}
	if grow && rho < maxRho {
		return p.Tau * rho
	}
	return rho
}

func (s *schedule) nextSigma(sigma float64, now newton.Residuals, refined bool) float64 {
	if refined {
		return min(sigma, max(sigmaPerResidual*max(now.Total(), s.last.Primal), leastSigma))
	}
	return max(sigma/sigmaFactor, leastSigma)
}

// isAccurate reports whether a subproblem is solved well enough to update the multipliers. Either its
// residual is a tenth of the problem's, or both are a fifth of the problem's last.
func isAccurate(now newton.Residuals, last, epsilon float64) bool {
	total := now.Total()
	return now.Inner <= min(epsilon, total/10) || max(total, now.Inner) <= min(epsilon, last/5) || total == 0
}
