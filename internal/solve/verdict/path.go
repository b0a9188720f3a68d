package verdict

import (
	"context"
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

const (
	// PathLength is how many times as far out as its start a path must end.
	PathLength = 1e50

	leastLeg      = 1e4  // The factor by which each leg must lead outwards.
	leftBehind    = 1e10 // A variable that has grown by this factor may have no bound ahead of it.
	roundingShare = 1e-3 // The share of the last fall that rounding errors may explain.

	// The share of its first rate at which f must still fall. The first point is not yet on the asymptote.
	steadyRate = 0.95
)

// Path tests whether f falls without end along feasible points, from the first through
// the middle to the last. The multiplier mu prices the rounding errors of g at the last.
func (j *Judge) Path(ctx context.Context, first, middle, last, mu []float64) Status {
	e := j.e
	if e.Quadratic && e.Affine() && j.cones.Polyhedral() {
		return Undecided // Such a problem is unbounded only along a ray.
	}
	if !j.IsAnchor(ctx, first) {
		return Undecided
	}
	start := max(1, linalg.NormInf(first))
	if !(linalg.NormInf(last) >= PathLength*max(start, linalg.NormInf(e.G))) {
		return Undecided
	}
	var rates [2]float64 // The fall of f for each factor e of distance.
	f, distance := e.F, start
	for leg, x := range [2][]float64{middle, last} {
		if !j.holdsToRounding(ctx, x) || !(linalg.NormInf(x) >= leastLeg*distance) {
			return Undecided
		}
		rates[leg] = (f - e.F) / math.Log(linalg.NormInf(x)/distance)
		if leg == 1 && !(j.roundingGain(mu) <= roundingShare*(f-e.F)) {
			return Undecided
		}
		f, distance = e.F, linalg.NormInf(x)
	}
	for k, x := range last {
		if math.Abs(x) > leftBehind*start && eval.Finite(e.Room(k, x, -x)) {
			return Undecided
		}
	}
	if rates[0] > 0 && rates[1] >= steadyRate*rates[0] {
		return Unbounded
	}
	return Undecided
}

// roundingGain returns how far f can fall through the misses that rounding allows at the evaluator's point.
func (j *Judge) roundingGain(mu []float64) (gain float64) {
	for i, allowed := range j.allowedMisses() {
		gain += math.Abs(mu[i]) * allowed
	}
	for k, slope := range j.e.Grad {
		gain += rounding * math.Abs(slope) * j.at.Size[k]
	}
	return gain
}

// allowedMisses returns the rounding error of each row's actual terms. A size would count a variable
// at 0 as 1, and a huge factor beside it would then excuse any miss, so it counts only up to the tolerance.
func (j *Judge) allowedMisses() []float64 {
	terms := make([]float64, len(j.e.G))
	j.e.RowTerms(terms, j.e.X)
	for i, b := range j.at.Blocks {
		if _, power := j.cones.Blocks[i].Cone.(cone.Power); !power && !j.cones.Blocks[i].Exponential() { // The entries of these differ in kind.
			b.Share(terms)
		}
	}
	for i, g := range j.e.G {
		terms[i] = max(rounding*(terms[i]+math.Abs(g)), min(j.tol, rounding*j.at.RowSize[i]))
	}
	return terms
}

// holdsToRounding reports whether each row holds at x up to the rounding error of its terms.
func (j *Judge) holdsToRounding(ctx context.Context, x []float64) bool {
	if !j.e.MoveTo(x) {
		return false
	}
	j.measureSizes()
	defer j.scaleMatrices(j.at.RowSize, raySpread, false)()
	j.cones.Excess(ctx, j.at.Misses, j.e.G)
	for i, allowed := range j.allowedMisses() {
		if !(math.Abs(j.at.Misses[i]) <= allowed) {
			return false
		}
	}
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; p.MayBeOuter() {
			least, _ := j.diagonalRange(p, j.at.RowSize)
			if _, proved := j.proveInCone(ctx, new(Search), i, j.e.G, searchRounding*least); !proved {
				return false
			}
		}
	}
	return true
}
