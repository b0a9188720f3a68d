package alm

import (
	"math"

	"github.com/copal/copal/linalg"
)

// How long the default rules wait, in outer iterations.
const (
	idleToSettle       = 2  // Then an acceptable point is Solved although it misses an aim,
	acceptablyToSettle = 40 // as it is after so many acceptable points.
	idleToStall        = 6
	fruitlessToStall   = 40
	fruitlessToReturn  = 4 // To an acceptable point that was left to pursue the aims.

	maxEscapes = 5
)

// progress counts the iterations that led nowhere, since x was last moved by force.
type progress struct {
	stagnant   int // In a row, in which the violation reached no new low.
	idle       int // In a row, that were feasible and came no nearer to the aims.
	fruitless  int // In a row, that did not improve the best point.
	acceptably int // In all, that the solve could have settled for.

	leastViolation, leastMiss float64
}

func noProgress() progress { return progress{leastViolation: math.Inf(1), leastMiss: math.Inf(1)} }

// verdict is the default stopping rule.
func (t *tuned) verdict() Status {
	if t.mayRescale() && t.scalesStale() {
		t.rescaleNow()
	}
	miss, drifting := t.miss(), t.drifting()
	t.countProgress(miss)
	acceptable := !drifting && t.acceptable() && !t.leanInward()
	if t.unconfirmed = false; acceptable && t.settles(miss) {
		return t.solvedUnlessSaddle()
	}
	if status := t.interruption(); status != running {
		return status
	}
	if t.stagnant > 0 && t.stagnant%2 == 0 && t.multipliersDwarfObjective() {
		if status := t.testInfeasibility(); status != running || t.restarted {
			return status
		}
	}
	if t.message = t.reasonToStall(drifting, acceptable); t.message != "" {
		return Stalled
	}
	return running
}

// settles keeps an acceptable point, and reports whether to end the solve there.
func (t *tuned) settles(miss float64) bool {
	t.acceptably++
	t.keepPoint()
	t.best.acceptable = true
	if miss > 1 && t.idle < idleToSettle && t.acceptably <= acceptablyToSettle {
		return false
	}
	t.unconfirmed = !t.confirm()
	return !t.unconfirmed
}

// reasonToStall returns why the solve should give up, or "" if it should not.
func (t *tuned) reasonToStall(drifting, acceptable bool) string {
	switch {
	case drifting && (t.idle >= idleToSettle || t.levelledOff()):
		return t.driftMessage()
	case t.idle >= idleToStall && t.problem.needsDifferences():
		return "no step makes progress, or finite differences are too inexact to confirm a solution: give derivatives or a larger tolerance"
	case t.idle >= idleToStall:
		return "no step makes progress: the cause may be rounding error, a kink or a wrong derivative"
	case t.fruitless >= fruitlessToStall, t.fruitless >= fruitlessToReturn && t.acceptably > 0 && !acceptable:
		return "the last iterations found no better point"
	}
	return ""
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
	feasible, violation := t.nearlyFeasible(), t.scaledNorm(t.v)
	t.stagnant++
	if feasible || violation < 0.9*t.leastViolation {
		t.stagnant = 0
	}
	t.leastViolation = min(t.leastViolation, violation)
	if feasible {
		t.leastViolation = math.Inf(1)
	}

	t.idle++
	stillFalling := t.steps >= newtonSteps && t.f < t.legObjective-1e-6*math.Abs(t.f)
	switch {
	case !feasible || t.refined.Changed || stillFalling:
		t.idle, t.leastMiss = 0, miss
	case miss < 0.7*t.leastMiss:
		t.idle = 0
	}
	t.leastMiss = min(t.leastMiss, miss)

	t.fruitless++
	if t.best.improved || t.refined.Changed {
		t.fruitless = 0
	}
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
