package local

import (
	"context"
	"math"
)

// A Flaw is the first test that a point failed.
type Flaw int

// The flaws, in the order of the tests.
const (
	NoFlaw Flaw = iota
	NotFinite
	NotFeasible
	TooFarOut
	NotComplementary
	NotStationary
	NotAccurate // The objective's error is too large.
	NotRepairable
	NotMinimal // A feasible point with a lower objective was found.
	NotProved  // The caller could not prove what the snapshot takes for granted.
)

// String says in words what is wrong with the point.
func (f Flaw) String() string {
	return [...]string{
		"the point meets the residuals", "the problem is not finite at the point", "the point is not feasible",
		"x is so large that rounding error hides whether a cone holds",
		"the multipliers are not complementary", "the point is not stationary",
		"the residuals leave the objective uncertain", "a row is missed by little, but no short move makes it hold",
		"the objective still falls along a flat or a concave direction", "a cone is not proved to hold",
	}[f]
}

// A Finding is what the test knows of a point and a multiplier.
type Finding struct {
	Flaw Flaw

	// Row or Variable is the place of the flaw, and the other is −1. For NotAccurate it is the place
	// of the largest error, and both are −1 if that is the snapshot's Gap.
	Row, Variable int

	// The residuals in the user's units, as alm.Residuals defines them.
	Stationarity, Feasibility, Complementarity float64

	ObjectiveError, Allowance float64 // The error that was estimated, and its limit.

	AtFloor bool // Whether some test was passed only by its rounding floor.

	// InValley tells that H hides some curvature, which was measured from values. No proof can be polished there.
	InValley bool
	Better   []float64 // The point that shows NotMinimal.

	largestError float64
}

// Fail records a flaw that has no place, unless an earlier test has failed.
func (f *Finding) Fail(flaw Flaw) { f.failAt(flaw, -1, -1) }

func (f *Finding) failAt(flaw Flaw, row, variable int) {
	if f.Flaw == NoFlaw || flaw < f.Flaw {
		f.Flaw, f.Row, f.Variable = flaw, row, variable
	}
}

// addError adds to the objective's error, and keeps the place of its largest part.
func (f *Finding) addError(part float64, row, variable int) {
	f.ObjectiveError += part
	if f.Flaw == NoFlaw && !(part <= f.largestError) {
		f.largestError, f.Row, f.Variable = part, row, variable
	}
}

// within applies the tolerance to a residual that has a rounding floor.
func (f *Finding) within(residual, tol, floor float64) bool {
	if residual > tol && residual <= floor {
		f.AtFloor = true
	}
	return residual <= max(tol, floor)
}

// Solution tests whether the point is a local solution.
func (s *Snapshot) Solution(ctx context.Context) Finding {
	f := s.Residuals(ctx)
	if f.Flaw == NotStationary && !s.Linear {
		f.Better = s.downValley(ctx)
	}
	if f.Flaw == NoFlaw && !s.Linear {
		if f.Better = s.descend(ctx); f.Better != nil {
			f.Fail(NotMinimal)
		}
	}
	return f
}

// Residuals applies the tests that evaluate the problem at no other point, which are 1 to 6.
func (s *Snapshot) Residuals(ctx context.Context) (f Finding) {
	f.Allowance = s.objective * s.objectiveSize()
	f.addError(s.Gap, -1, -1)
	s.testRows(&f, s.Multiplier)
	s.testSlopes(ctx, &f)
	if !(f.ObjectiveError <= f.Allowance) {
		f.failAt(NotAccurate, f.Row, f.Variable)
	}
	if f.Flaw == NoFlaw {
		s.testRepair(ctx, &f, s.gain())
	}
	return f
}

// Feasible applies the tests that need neither a multiplier nor H, which are 1 and 6.
func (s *Snapshot) Feasible(ctx context.Context) (f Finding) {
	clear(s.rows)
	if s.testRows(&f, s.rows); f.Flaw == NoFlaw {
		s.testRepair(ctx, &f, math.Inf(1))
	}
	return f
}

// testRows applies tests 1 and 2, and adds the rows' part of the objective's error.
func (s *Snapshot) testRows(f *Finding, mu []float64) {
	for i := range s.Blocks {
		b := &s.Blocks[i]
		if !b.Separable {
			s.testConstraint(f, b, b.From, b.To, mu)
			if s.hasRunAway(b, mu) {
				f.failAt(TooFarOut, b.From, -1)
			}
			continue
		}
		for row := b.From; row < b.To; row++ {
			s.testConstraint(f, b, row, row+1, mu)
		}
	}
}

// testConstraint tests the constraint that has the given rows of a block.
func (s *Snapshot) testConstraint(f *Finding, b *Block, from, to int, mu []float64) {
	var product, slackProduct, pricedMisses float64
	for i := from; i < to; i++ {
		if !(math.Abs(s.Misses[i]) <= s.tol*s.RowSize[i]) && s.RowSize[i] != 0 {
			f.failAt(NotFeasible, i, -1)
		}
		product += mu[i] * s.G[i]
		slackProduct += mu[i] * (s.G[i] - s.Misses[i])
		pricedMisses += math.Abs(mu[i] * s.Misses[i])
	}
	if s.firstOrder && b.Approximated { // Its misses are only estimates, so Gap holds their price.
		pricedMisses, slackProduct = 0, product
	}
	f.addError(max(pricedMisses, math.Abs(slackProduct)), from, -1) // A miss lowers f, and a slack raises it.
	floor := s.Floor(b, from, to)
	violation := max(Norm(s.Misses[from:to]), b.Steep)
	complementarity := math.Abs(product) / max(1, Norm(mu[from:to]))
	if !f.within(violation, s.tol, floor) {
		f.failAt(NotFeasible, from, -1)
	}
	if !f.within(complementarity, s.tol, floor) {
		f.failAt(NotComplementary, from, -1)
	}
	f.Feasibility, f.Complementarity = max(f.Feasibility, violation), max(f.Complementarity, complementarity)
}

// hasRunAway reports whether rounding error hides the tolerance in an active cone, only because x is
// far larger than anything in the problem. A cone that has no interior point looks satisfied there.
func (s *Snapshot) hasRunAway(b *Block, mu []float64) bool {
	terms := s.termsAlong(*b, mu)
	if terms > 0 && Norm(s.Misses[b.From:b.To]) > s.tol { // It leans on its floor, which has all the terms.
		terms = Norm(s.Terms[b.From:b.To])
	}
	if s.rounding*terms <= s.tol || s.PartialJ || s.firstOrder {
		return false
	}
	largest := math.Abs(s.F)
	for row := b.From; row < b.To; row++ {
		cols, values := s.J.Row(row)
		for k, j := range cols {
			largest = max(largest, math.Abs(values[k])*max(s.Reach[j], math.Abs(s.Start[j])))
		}
		largest = max(largest, math.Abs(s.constant(row)))
	}
	return terms > maxConeReach*largest
}
