package alm

import (
	"fmt"
	"math"

	"github.com/copal/copal/linalg"
)

// A journey watches x for the two ways in which it can leave for infinity: with f
// falling without limit, or levelling off. A stage ends when ‖x‖ has grown, or f
// has fallen, by a large factor. The solve then returns to the feasible set, so that
// only feasible descent counts.
type journey struct {
	stageSize    float64 // ‖x‖∞ where the stage began, at least 1.
	stageEnd     float64 // f at the end of the last stage, or NaN.
	stageFall    float64 // How far f fell in the last stage.
	runaways     int
	legObjective float64 // f at solver.origin.

	markSize, markValue float64 // ‖x‖∞ and f when ‖x‖∞ last doubled.
	markFall            float64 // How far f fell in that doubling.
	doublings           int     // In a row, each with a smaller fall than the last.
}

const (
	stageGrowth = 1e4
	stageDepth  = 1e12 // In units of f's scale.
	infiniteX   = 1e20
	infiniteF   = 1e200
	maxRunaways = 100
)

func size(x []float64) float64 { return max(1, linalg.NormInf(x)) }

// setOut begins a journey at x.
func (j *journey) setOut(x []float64) {
	*j = journey{stageSize: size(x), stageEnd: math.NaN(), markSize: size(x), markValue: math.Inf(1), runaways: j.runaways}
}

// beginLeg notes where a descent starts.
func (t *tuned) beginLeg() {
	t.moveTo(t.x)
	copy(t.origin, t.x)
	t.legObjective, t.stageSize = t.f, min(t.stageSize, size(t.x))
}

// ranAway reports whether the last point ends a stage.
func (t *tuned) ranAway() bool {
	return linalg.NormInf(t.at) > stageGrowth*t.stageSize || t.f < t.legObjective-stageDepth*t.scale.objective
}

// followRunaway looks for a feasible point next to one that has run away. If f is
// still far down there, and lower than at any such point before, the solve goes on
// from it. Otherwise the penalty was too weak or the cone too coarse, and it goes back.
func (t *tuned) followRunaway() Status {
	if t.runaways++; t.runaways > maxRunaways {
		t.message = "the subproblems keep running away from the feasible set"
		t.goBack()
		return Stalled
	}
	if t.f >= t.legObjective { // It is the constraints that lead x out.
		t.setOut(t.x)
		t.restart()
		return running
	}
	if overshoot := size(t.x) / (100 * stageGrowth * t.stageSize); overshoot > 1 {
		for i, x := range t.x { // So far out, rounding would hide a violation.
			t.x[i] = t.clamp(i, t.origin[i]+(x-t.origin[i])/overshoot)
		}
	}
	t.moveTo(t.x)
	scale, fall := t.scale.objective, t.legObjective-t.f
	found := t.restore()
	if status := t.interruption(); status != running {
		t.goBack()
		return status
	}
	t.moveTo(t.x)
	far := size(t.x) > 10*size(t.origin) || t.legObjective-t.f > min(fall/2, 1e3*scale)
	switch {
	case found == leastViolation:
		return t.infeasibleUnlessStartLeadsIn()
	case found == feasible && far && t.objectiveIsFinite() && t.setsNewLow():
		t.lowest = t.f
		if status := t.endStage(); status != running {
			return status
		}
	default:
		t.goBack()
		t.rho = min(t.rho*t.opt.Tau*t.opt.Tau, maxRho)
		t.setOut(t.x)
		t.shortenSteps()
	}
	t.restart()
	return running
}

// setsNewLow reports whether f at a feasible x is below t.lowest, by more than it might
// owe to the violation that is left and to the constraints' rounding floors.
func (t *tuned) setsNewLow() bool {
	t.measureScales() // Those from before the search for x may be far too large.
	floor := 0.0
	for i := range t.blocks {
		floor = max(floor, t.blocks[i].floorFactor())
	}
	noise := 1000 * (floor + t.scaledNorm(t.v)) * min(t.scaledGradient(), math.MaxFloat64)
	return t.f < t.lowest-noise
}

// goBack returns to where the descent started.
func (t *tuned) goBack() {
	copy(t.x, t.origin)
	clear(t.mu)
}

// endStage judges a feasible point at the end of a stage.
func (t *tuned) endStage() Status {
	fall, before := t.stageEnd-t.f, t.stageFall
	t.stageSize, t.stageEnd, t.stageFall = size(t.x), t.f, fall
	switch {
	case t.f < -infiniteF || size(t.x) > infiniteX && before > 0 && fall > before/10:
		t.message = fmt.Sprintf("the objective falls without limit: it is %.3g at a feasible point of size %.3g", t.f, size(t.x))
		clear(t.mu)
		return Unbounded
	case size(t.x) > infiniteX && fall >= 0 && fall <= before/10:
		t.message = t.driftMessage()
		clear(t.mu)
		t.keepPoint()
		return Stalled
	}
	return running
}
