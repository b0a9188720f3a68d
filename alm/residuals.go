package alm

import (
	"math"

	"github.com/copal/copal/linalg"
)

// A solve aims at more than the tolerance promises, so that a tiny objective or
// constraint is solved as well as any other. Where rounding stops it short of an
// aim, it settles for this many times as much, but never for less than the promise.
const settleFactor = 1000

// A constraint's rounding floor is a factor times the size of its terms. The factor
// is larger for an approximation, whose last vectors are nearly parallel.
const (
	exactFloor         = 16 * epsilon
	approximationFloor = 1e-12
)

func (b *block) floorFactor() float64 {
	if b.approximation != nil {
		return approximationFloor
	}
	return exactFloor
}

// forEachPart calls visit with the rows of each constraint, or with each row of a
// separable one.
func (s *solver) forEachPart(visit func(b *block, from, to int)) {
	for i := range s.blocks {
		b := &s.blocks[i]
		if !b.separable {
			visit(b, b.from, b.to)
			continue
		}
		for j := b.from; j < b.to; j++ {
			visit(b, j, j+1)
		}
	}
}

// aimFor returns the violation that the solve aims at in row j.
func (s *solver) aimFor(j int) float64 {
	return max(s.opt.Tolerance*min(1, s.scale.rows[j]), s.scale.floors[j]/16)
}

// settleFor returns the largest violation of row j that counts as none.
func (s *solver) settleFor(j int) float64 {
	return max(min(s.opt.Tolerance, settleFactor*s.aimFor(j)), s.scale.floors[j])
}

// promiseFor returns the largest violation of row j that Solved allows.
func (s *solver) promiseFor(j int) float64 { return max(s.opt.Tolerance, s.scale.floors[j]) }

// excess returns the largest ratio of a part of v to its allowance.
func (s *solver) excess(v []float64, allowance func(row int) float64) float64 {
	worst := 0.0
	s.forEachPart(func(_ *block, from, to int) {
		if size := partNorm(v[from:to]); size != 0 {
			worst = max(worst, size/allowance(from))
		}
	})
	return worst
}

// partNorm is the Euclidean norm. Most parts have one row, and need no root.
func partNorm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	return linalg.Norm2(v)
}

// updateFloors measures the rounding floors at the last point, if any constraint
// is large enough for its floor to matter.
func (s *solver) updateFloors() {
	floors := s.scale.floors
	clear(floors)
	largest := linalg.NormInf(s.scale.rows) + linalg.NormInf(s.g)
	if approximationFloor*largest < s.opt.Tolerance/10 {
		return
	}
	s.measureRows(floors, 1e-6, func(i int) float64 { return math.Abs(s.at[i]) })
	s.forEachPart(func(b *block, from, to int) {
		fill(floors[from:to], b.floorFactor()*(partNorm(floors[from:to])+partNorm(s.g[from:to])))
	})
}

// stationarity returns the measure that the solve aims to bring within the
// tolerance. It is never below [Residuals].Stationarity. Beyond that it is relative
// to a tiny ∇f, ignores a large slope that a bound holds, and notices a gentle
// slope along a large variable.
func (s *solver) stationarity(grad []float64) float64 {
	var norm, moved float64
	size, movedSize := s.scale.slope, s.scale.slope
	for i, slope := range grad {
		if s.held(i, slope) {
			continue
		}
		residual, objective, unit := math.Abs(slope), math.Abs(s.gradF[i]), s.unit(i)
		norm, size = larger(norm, residual), larger(size, objective)
		moved, movedSize = larger(moved, residual*unit), larger(movedSize, objective*unit)
	}
	return max(norm/size, moved/(100*movedSize))
}

// acceptable reports whether the last iteration is one that the solve may settle for.
func (s *solver) acceptable() bool {
	size := max(min(1, settleFactor*s.scale.slope), linalg.NormInf(s.gradF))
	return s.last.Gradient <= s.opt.Tolerance*size && s.refined.Gap <= 1 && s.excess(s.v, s.settleFor) <= 1 &&
		s.objectiveShift() <= 10*math.Sqrt(s.opt.Tolerance) && s.gapShift <= 100*s.opt.Tolerance*max(math.Abs(s.f), s.scale.slope)
}

// objectiveShift returns about how much the violation changes f, relative to f. It
// stays large where the multipliers grow without bound.
func (s *solver) objectiveShift() float64 {
	return math.Abs(linalg.Dot(s.mu, s.v)) / max(math.Abs(s.f), s.scale.slope)
}

// confirm recomputes s.residuals at x and mu from the problem's callbacks, and
// reports whether they are within the tolerance. Nothing is Solved without it, and
// without a refinement at x that closed the gap.
func (s *solver) confirm() bool {
	r := &s.residuals
	*r = Residuals{}
	s.moveTo(s.x)
	s.updateFloors()
	s.lagrangianGradient(s.gradL, s.mu)
	r.Stationarity = s.projectedNorm(s.gradL)
	if s.problem.needsDifferences() {
		errs := s.differenceErrors(s.gradL, func(dst []float64) {
			s.objectiveGradient(dst, s.x)
			s.addAdjoints(dst, s.x, s.mu, false)
			s.addAdjoints(dst, s.x, s.mu, true)
		})
		for i, err := range errs {
			if !s.held(i, s.gradL[i]) || math.Abs(s.gradL[i]) < err {
				r.Stationarity = max(r.Stationarity, math.Abs(s.gradL[i])+err)
			}
		}
	}
	r.Stationarity /= max(1, linalg.NormInf(s.gradF))
	within := r.Stationarity <= s.opt.Tolerance && finite(s.f)

	outside := s.rowScratch
	for i := range s.blocks {
		b := &s.blocks[i]
		b.cone.ProjectPolar(b.of(outside), b.of(s.g))
	}
	s.forEachPart(func(b *block, from, to int) {
		mu := s.mu[from:to]
		distance := max(partNorm(outside[from:to]), b.steepViolation(s.g))
		product := math.Abs(linalg.Dot(mu, s.g[from:to])) / max(1, partNorm(mu))
		r.Feasibility, r.Complementarity = max(r.Feasibility, distance), max(r.Complementarity, product)
		within = within && max(distance, product) <= s.promiseFor(from)
	})
	r.Feasibility = max(r.Feasibility, s.last.Gap)
	return within
}
