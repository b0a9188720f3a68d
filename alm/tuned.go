package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/newton"
	"github.com/copal/copal/linalg"
)

// tuned are the default rules.
type tuned struct {
	*solver
	journey
	tolerance float64 // εₖ, on the measure of solver.stationarity.
	reached   func(value float64, grad []float64) bool

	progress
	restarted   bool // Whether the verdict moved x, so that vᵏ is no guide.
	unconfirmed bool // Whether the last iteration passed every test but the recomputed residuals.

	start                        []float64
	rescalings, escapes, retries int
}

// progress counts the iterations that led nowhere, since x was last moved by force.
type progress struct {
	stagnant   int // In a row, in which the violation reached no new low.
	idle       int // In a row, that were feasible and came no nearer to the aims.
	fruitless  int // In a row, that did not improve the best point.
	acceptably int // In all, that the solve could have settled for.

	leastViolation, leastMiss float64
}

func noProgress() progress { return progress{leastViolation: math.Inf(1), leastMiss: math.Inf(1)} }

const (
	maxRho        = 1e40
	maxRescalings = 200 // In the end the scales stay fixed, as the convergence theory needs.
	maxEscapes    = 5

	// Below this scaled violation, it is rounding that makes a subproblem fail.
	noisyViolation = 1e-9
)

func (t *tuned) begin() {
	t.rescale()
	t.reached, t.progress = t.subproblemEnds, noProgress()
	t.start = t.memory.Take(len(t.x))
	copy(t.start, t.x)
	t.setOut(t.x)
}

// minimize solves the subproblem as accurately as the last violation deserves. It
// breaks off to measure the scales again when f has flattened, and to deal with a
// subproblem that runs away.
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
		case t.ranAway():
			if status := t.followRunaway(); status != running {
				return status
			}
		case t.mayRescale() && t.objectiveFlattened():
			t.rescaleNow()
		default:
			if t.updateFloors(); outcome == newton.Stalled && t.usesNewton {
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
	if t.ranAway() || t.levelledOff() || t.mayRescale() && t.objectiveFlattened() {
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

func (t *tuned) verdict() Status {
	if t.mayRescale() && t.scalesStale() {
		t.rescaleNow()
	}
	miss := t.miss()
	t.countProgress(miss)
	drifting := t.drifting()
	t.unconfirmed = false
	acceptable := !drifting && t.acceptable() && !t.leanInward()
	if acceptable {
		t.acceptably++
		t.keepPoint()
		t.best.acceptable = true
		if miss <= 1 || t.idle >= 2 || t.acceptably > 40 {
			if t.confirm() {
				return t.solvedUnlessSaddle()
			}
			t.unconfirmed = true
		}
	}
	if status := t.interruption(); status != running {
		return status
	}
	if t.stagnant >= 2 && t.stagnant%2 == 0 && t.multipliersDwarfObjective() {
		if status := t.testInfeasibility(); status != running || t.restarted {
			return status
		}
	}
	switch {
	case drifting && (t.idle >= 2 || t.levelledOff()):
		t.message = t.driftMessage()
	case t.idle >= 6 && t.problem.needsDifferences():
		t.message = "no step makes progress, or finite differences are too inexact to confirm a solution: give derivatives or a larger tolerance"
	case t.idle >= 6:
		t.message = "no step makes progress: the cause may be rounding error, a kink or a wrong derivative"
	case t.fruitless >= 40, t.fruitless >= 4 && t.acceptably > 0 && !acceptable:
		t.message = "the last iterations found no better point"
	default:
		return running
	}
	return Stalled
}

// miss returns by what factor the last iteration misses the worst of its aims.
func (t *tuned) miss() float64 {
	return max(t.stationarity(t.gradL)/t.opt.Tolerance, t.violationMiss(), t.refined.Found)
}

// violationMiss is miss for v alone: it must be small, and so must its effect on f.
func (t *tuned) violationMiss() float64 {
	return max(t.excess(t.v, t.aimFor), t.objectiveShift()/(10*t.opt.Tolerance))
}

func (t *tuned) countProgress(miss float64) {
	feasible := t.nearlyFeasible()
	violation := t.scaledNorm(t.v)
	if t.stagnant++; feasible || violation < 0.9*t.leastViolation {
		t.stagnant = 0
	}
	if t.leastViolation = min(t.leastViolation, violation); feasible {
		t.leastViolation = math.Inf(1)
	}
	if t.fruitless++; t.best.improved || t.refined.Changed {
		t.fruitless = 0
	}
	fell := t.steps >= newtonSteps && t.f < t.legObjective-1e-6*math.Abs(t.f)
	if t.idle++; !feasible || t.refined.Changed || fell {
		t.idle, t.leastMiss = 0, math.Inf(1)
	} else if miss < 0.7*t.leastMiss {
		t.idle = 0
	}
	t.leastMiss = min(t.leastMiss, miss)
}

// leanInward reports whether g is next to a steep cone and yet breaks its inequality.
// If so it lengthens μ̂, so that the next subproblem ends just inside the cone.
func (t *tuned) leanInward() (leaned bool) {
	for i := range t.blocks {
		b := &t.blocks[i]
		if b.steepViolation(t.g) <= t.promiseFor(b.from) {
			continue
		}
		muHat := b.of(t.muHat)
		depth := min(max(2*linalg.Norm2(b.of(t.v)), 1e-12*linalg.Norm2(b.of(t.g))), t.aimFor(b.from)/2)
		if length := linalg.Norm2(muHat); length > 0 {
			linalg.Scale(muHat, 1+depth*t.rho*t.weight[b.from]/length)
		}
		leaned = true
	}
	return leaned
}

// nearlyFeasible reports whether v is small enough to settle for, or is rounding error.
func (t *tuned) nearlyFeasible() bool {
	return t.excess(t.v, t.settleFor) <= 1 || t.scaledNorm(t.v) <= 64*epsilon
}

// solvedUnlessSaddle ends the solve, unless x can leave along a direction of
// negative curvature, as it must when it starts at a point of symmetry.
func (t *tuned) solvedUnlessSaddle() Status {
	if t.escapes < maxEscapes && t.escapeSaddle() {
		t.escapes++
		t.restart()
		return running
	}
	copy(t.mu, t.best.mu) // Looking for a way down has changed these.
	t.moveTo(t.x)
	return Solved
}

// restart forgets the progress made, after x has been moved.
func (t *tuned) restart() {
	t.restarted, t.progress = true, noProgress()
	t.rescale()
}

// nextRho is Step 4, with three changes. Progress is judged on a fixed cone. A
// violation that is small enough raises nothing. And ρ falls again when it is the
// penalty's rounding error that keeps a feasible point from stationarity.
func (t *tuned) nextRho() float64 {
	if t.restarted {
		t.measureViolation(t.prevV)
		return t.rho
	}
	rho, violation := t.rho, t.violationMiss()
	switch {
	case !t.met && t.steps >= newtonSteps:
		rho = max(rho/t.opt.Tau, min(rho, t.opt.Rho))
	case (!t.met || t.unconfirmed) && (t.nearlyFeasible() || t.scaledNorm(t.v) < noisyViolation):
		rho = max(rho/(t.opt.Tau*t.opt.Tau), 1/maxRho)
	case violation <= 1, t.refined.Changed && t.excess(t.v, t.aimFor) < t.refined.Found/3:
	case t.scaledNorm(t.v) > t.opt.Sigma*t.scaledNorm(t.prevV):
		rho = min(rho*t.opt.Tau, maxRho)
	}
	if copy(t.prevV, t.v); t.refined.Changed {
		t.measureViolation(t.prevV)
		t.leastViolation = t.scaledNorm(t.prevV)
	}
	return rho
}
