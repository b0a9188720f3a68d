package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/newton"
	"github.com/copal/copal/linalg"
)

// tuned are the default rules. Steps 1 and 4 are here, and the stopping rule is in verdict.go.
type tuned struct {
	*solver
	journey
	anchor    anchor
	tolerance float64 // εₖ, on the measure of solver.stationarity.
	reached   func(value float64, grad []float64) bool

	progress
	restarted   bool // Whether the verdict moved x, so that vᵏ is no guide.
	unconfirmed bool // Whether the last iteration passed every test but the recomputed residuals.

	start                        []float64
	lowest                       float64 // f at the last feasible point that a runaway led to.
	rescalings, escapes, retries int
}

const (
	maxRho        = 1e40
	maxRescalings = 200 // In the end the scales stay fixed, as the convergence theory needs.

	// Below this scaled violation, it is rounding that makes a subproblem fail.
	noisyViolation = 1e-9

	// While a cone is changing, ρ grows only if it is small and the subproblem took at
	// most easySteps, or if the violation has not fallen for so many iterations.
	easySteps         = 6
	stagnantToStiffen = 8
)

func (t *tuned) begin() {
	t.rescale()
	t.reached, t.progress = t.subproblemEnds, noProgress()
	t.start = t.memory.Take(len(t.x))
	copy(t.start, t.x)
	t.lowest = math.Inf(1)
	t.dropAnchor()
	t.setOut(t.x)
}

// minimize solves the subproblem as accurately as the last violation deserves. It
// breaks off to measure the scales again when f has flattened, and to deal with a
// subproblem that leaps or runs away.
func (t *tuned) minimize() Status {
	t.tolerance = t.opt.Tolerance / 2
	if len(t.g) > 0 {
		wanted := max(t.scaledNorm(t.prevV), t.last.Gap/linalg.NormInf(t.scale.rows))
		if t.last.Number == 0 || t.restarted {
			wanted = t.opt.Epsilon
		}
		t.tolerance = max(t.tolerance, min(t.opt.Epsilon, wanted))
	}
	t.restarted = false
	for {
		t.beginLeg()
		outcome := t.descend(t.reached)
		t.moveTo(t.x)
		switch {
		case outcome == newton.Interrupted:
			return running // The verdict reports it, once the point is on record.
		case t.leapt():
			if status := t.judgeLeap(); status != running {
				return status
			}
		case t.ranAway():
			if status := t.followRunaway(); status != running {
				return status
			}
		case t.mayRescale() && t.objectiveFlattened():
			t.rescaleNow()
		default:
			if outcome == newton.Stalled && t.usesNewton {
				t.polishMultiplier()
			}
			return running
		}
	}
}

// polishMultiplier finishes a stalled subproblem in μ̂, if that lowers ∇L.
func (t *tuned) polishMultiplier() {
	saved := slices.Clone(t.muHat)
	t.Evaluate(t.gradL, t.x)
	for before, round := t.stationarity(t.gradL), 0; round < 3 && before > t.tolerance; round++ {
		t.absorbStep()
		value := t.Evaluate(t.gradL, t.x)
		after := t.stationarity(t.gradL)
		if !finite(value) || !(after < before/2) {
			break
		}
		before = after
		copy(saved, t.muHat)
	}
	copy(t.muHat, saved)
}

// subproblemEnds is the inner method's stopping test.
func (t *tuned) subproblemEnds(_ float64, grad []float64) bool {
	t.watchDrift()
	if t.leapt() || t.ranAway() || t.levelledOff() || t.mayRescale() && t.objectiveFlattened() {
		return true
	}
	// Each subproblem gets a step, or a small change of multiplier would not move x.
	return (t.steps > 0 || t.last.Number == 0) && t.meets(grad)
}

func (t *tuned) meets(grad []float64) bool { return t.stationarity(grad) <= t.tolerance }

func (t *tuned) mayRescale() bool { return t.rescalings < maxRescalings }

func (t *tuned) rescaleNow() {
	t.rescalings++
	t.rescale()
}

// restart forgets the progress made, after x has been moved.
func (t *tuned) restart() {
	t.restarted, t.progress = true, noProgress()
	t.rescale()
}

// nextRho is Step 4, which ends the switch below. The cases before it are departures.
func (t *tuned) nextRho() float64 {
	rho := t.rho
	switch {
	case t.restarted:
	case !t.met && t.steps >= newtonSteps:
		// The subproblem ran out of steps, and a stiffer one would take more.
		rho = max(rho/t.opt.Tau, min(rho, t.opt.Rho))
	case (!t.met || t.unconfirmed) && (t.nearlyFeasible() || t.scaledNorm(t.v) < noisyViolation):
		// The penalty's rounding error keeps a feasible point from stationarity.
		rho = max(rho/(t.opt.Tau*t.opt.Tau), 1/maxRho)
	case t.violationMiss() <= 1:
		// The violation is small enough.
	case t.refined.Changed && t.excess(t.v, t.aimFor) < t.refined.Found/3:
		// It is the cone that holds the solve back, not the penalty.
	case t.refined.Changed && t.stagnant < stagnantToStiffen && (t.steps > easySteps || rho >= 100*t.opt.Rho):
		// Many refinements may follow, and a stiffer penalty would slow and blur them all.
	case t.scaledNorm(t.v) > t.opt.Sigma*t.scaledNorm(t.prevV):
		rho = min(rho*t.opt.Tau, maxRho)
	}
	// Progress is judged on a fixed cone, so after a change v is measured again.
	copy(t.prevV, t.v)
	if t.restarted || t.refined.Changed {
		t.measureViolation(t.prevV)
	}
	if t.refined.Changed && !t.restarted {
		t.leastViolation = t.scaledNorm(t.prevV)
	}
	return rho
}
