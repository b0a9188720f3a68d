package alm

import "slices"

// An anchor keeps x from leaving along a ray that only a coarse outer approximation
// allows. If f is flat along a ray of the true cone, nothing would bring x back, and
// far out, rounding hides any violation. A return is a null step of a bundle method.
type anchor struct {
	x         []float64 // The start, or the end of the last leap that held. Nil without approximations.
	objective float64
	returns   int
}

const (
	leapGrowth = 30

	// A leap holds if it gains this many times what a typical multiplier charges for its gap.
	leapMargin = 100
)

// dropAnchor anchors the solve at x, if it has an approximation.
func (t *tuned) dropAnchor() {
	if slices.ContainsFunc(t.blocks, func(b block) bool { return b.approximation != nil }) {
		t.anchor = anchor{x: t.memory.Take(len(t.x)), objective: t.f}
		copy(t.anchor.x, t.x)
	}
}

// leapt reports whether the last point is far beyond the anchor.
func (t *tuned) leapt() bool {
	return t.anchor.x != nil && size(t.at) > leapGrowth*size(t.anchor.x) && t.anchor.returns < t.opt.MaxIterations
}

// judgeLeap refines the cones at x. If the leap was idle, x returns to the anchor.
// Otherwise the anchor moves to x, and a runaway is followed as usual.
func (t *tuned) judgeLeap() Status {
	clear(t.mu) // Only g is on trial, so an inner approximation has no gap.
	if status := t.refine(); status != running {
		t.goBack()
		return status
	}
	if t.leapWasIdle() {
		if t.anchor.returns++; !t.refined.Changed {
			t.shortenSteps() // Or the same leap would follow.
		}
		copy(t.x, t.anchor.x)
		clear(t.muHat)
		t.setOut(t.x)
		t.restart()
		return running
	}
	copy(t.anchor.x, t.x)
	if t.anchor.objective = t.f; t.ranAway() {
		return t.followRunaway()
	}
	return running
}

// leapWasIdle reports whether f owes its fall to the cones' gap. Once that has
// happened, a leap that leaves f level is idle too. A clear rise is the constraints' doing.
func (t *tuned) leapWasIdle() bool {
	charge := 0.0
	for i := range t.blocks {
		if b := &t.blocks[i]; b.approximation != nil {
			charge = max(charge, t.last.Gap*t.scale.objective/t.scale.rows[b.from])
		}
	}
	gain := t.anchor.objective - t.f
	suspect := gain > 0 && t.refined.Changed || t.anchor.returns > 0 && gain > -1e-3*t.scaledGradient()
	return suspect && gain < leapMargin*charge
}
