// Package verdict decides whether a point, a multiplier or a ray is evidence for a status. It is
// the only source of [Solved], [Infeasible] and [Unbounded], and sees nothing of the method that found
// the evidence.
//
// A [Judge] evaluates the problem, searches the cones that are only approximated, and hands what it
// finds to a checker. For a solution that is package local. docs/verdicts.md defines each local verdict.
package verdict

import (
	"math"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A Status is a claim about a problem. The numbers are those of alm.Status.
type Status int

// The statuses. Undecided claims nothing.
const (
	Undecided Status = iota
	Solved
	Infeasible
	Unbounded
)

const rounding = local.Rounding

// A Judge weighs evidence about one problem. Its methods move the evaluator, and a
// search that fails to prove a cone may refine it. Its copies share their vectors.
type Judge struct {
	Proofs Proofs // At first it finds none, so that all claims are local.

	e     *eval.Evaluator
	cones *eval.Cones
	tol   float64
	at    local.Snapshot // Of the last point that was judged.

	start, startG []float64 // x and g at the start.
	startF        float64
	startChange   float64 // The change of f over a unit move from the start.

	lessViolated []float64 // From the last call of LeastViolation.
}

// New returns a judge for the problem of e, which must be at the start.
func New(e *eval.Evaluator, tol float64) (j Judge) {
	j.Proofs, j.e, j.cones, j.tol = noProofs{}, e, &e.Cones, tol
	follow(&j.at, e, tol)
	e.Allocate(eval.Vectors{&j.start}, eval.Vectors{&j.startG})
	j.at.Start = j.start
	copy(j.start, e.X)
	copy(j.startG, e.G)
	j.startF, j.startChange = e.F, j.objectiveChange()
	if j.startChange < 1 && !e.Quadratic { // The start may be flat, as 0 is for x⁸.
		j.startChange = max(j.startChange, j.probeChange())
	}
	return j
}

// Start returns x at the start, which the caller must not change.
func (j *Judge) Start() []float64 { return j.start }

// objectiveChange returns the first-order change of f over a move of max(1, |xⱼ|).
func (j *Judge) objectiveChange() float64 {
	change := 0.0
	for k, slope := range j.e.Grad {
		change += math.Abs(slope) * max(1, math.Abs(j.e.X[k]))
	}
	return change
}

// probeChange returns the change of f over one move of max(1, |xⱼ|) in every variable, or 0
// if f is not finite there.
func (j *Judge) probeChange() float64 {
	e := j.e
	near := make([]float64, len(e.X))
	for k, x := range e.X {
		near[k] = e.Displace(k, x, max(1, math.Abs(x)))
	}
	if f, _ := e.Values(near); eval.Finite(f) {
		return math.Abs(f - e.F)
	}
	return 0
}

// leastObjectiveSize returns F₀. It needs the snapshot's curvatures.
func (j *Judge) leastObjectiveSize() float64 {
	const startShare = 10 // The change at a far start overstates f, so it counts only up to so many times that here.
	if j.constantObjective() {
		return 1
	}
	change := j.objectiveChange()
	for k := 0; k < len(j.e.X) && change < 1; k++ {
		change += j.at.Curvature[k] * max(1, j.e.X[k]*j.e.X[k])
	}
	if change < min(1, j.startChange) {
		change = max(change, min(j.startChange, startShare*max(change, j.probeChange())))
	}
	if change == 0 {
		return 1
	}
	return min(1, change)
}

func (j *Judge) constantObjective() bool {
	return j.e.Quadratic && j.e.Hessian != nil && len(j.e.HessianPattern) == 0 && linalg.NormInf(j.e.Grad) == 0
}
