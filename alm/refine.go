package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/linalg"
)

// refine moves each approximation on, and learns how far x is from the cone that
// it stands for.
func (s *solver) refine() Status {
	s.updateFloors()
	s.refined, s.last.Gap, s.gapShift = cone.Refinement{}, 0, 0
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.approximation == nil {
			continue
		}
		tol := s.gapTolerance(b)
		r, err := s.refineBlock(b, tol)
		s.refined = cone.Refinement{Gap: max(s.refined.Gap, r.Gap), Found: max(s.refined.Found, r.Found), Changed: s.refined.Changed || r.Changed}
		found := r.Found * tol
		if s.last.Gap = max(s.last.Gap, found); found > s.opt.Tolerance {
			s.gapShift += found * linalg.Norm2(b.of(s.mu))
		}
		if err != nil {
			s.refined.Gap = math.Inf(1)
			if status := s.interruption(); status != running {
				s.message = " before " + b.label(i) + " was proved to hold"
				return status
			}
			s.message = b.label(i) + " could not be refined: " + err.Error()
			return EvaluationError
		}
	}
	return running
}

// refineBlock refines one cone, and returns Gap and Found as multiples of tol.
func (s *solver) refineBlock(b *block, tol float64) (cone.Refinement, error) {
	g := b.of(s.g)
	if tol > s.opt.Tolerance {
		// A rounding floor is in the units of g, and must not loosen an inner
		// approximation's test of μ. So g shrinks instead.
		g = slices.Clone(g)
		linalg.Scale(g, s.opt.Tolerance/tol)
		tol = s.opt.Tolerance
	}
	r, err := b.approximation.Refine(s.ctx, g, s.multiplierForRefining(b), tol)
	r.Gap, r.Found = r.Gap/tol, r.Found/tol
	return r, err
}

// separates reports whether μ, which parts g from the approximations, parts it from
// the cones that they stand for too. Otherwise g may only be outside an inner one.
func (s *solver) separates() bool {
	margin := linalg.Dot(s.mu, s.g)
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.approximation == nil {
			continue
		}
		// A gap of μ can take about so many times itself from the margin.
		weight := linalg.NormInf(b.of(s.mu)) * linalg.Norm2(b.of(s.g)) * math.Sqrt(float64(b.to-b.from))
		// The origin is in every cone, so the gap there is that of μ alone.
		origin, tol := make([]float64, b.to-b.from), min(s.opt.Tolerance, margin/(10*weight))
		if r, err := b.approximation.Refine(s.ctx, origin, s.multiplierForRefining(b), tol); err != nil || !(r.Gap <= tol) {
			return false
		}
	}
	return true
}

// gapTolerance returns how far g may lie outside the cone that a block approximates.
func (s *solver) gapTolerance(b *block) float64 {
	return max(s.aimFor(b.from), s.scale.floors[b.from])
}

// multiplierForRefining returns a block's multiplier, enlarged if the problem's
// multipliers are all small, since a cone judges it against 1.
func (s *solver) multiplierForRefining(b *block) []float64 {
	mu := b.of(s.rowScratch)
	copy(mu, b.of(s.mu))
	typical := s.scale.objective / s.scale.rows[b.from]
	if s.withoutObjective {
		if linalg.Norm2(b.of(s.v)) <= s.settleFor(b.from) {
			clear(mu) // It is rounding error, and a feasible point needs no multiplier.
		}
		typical = orOne(linalg.NormInf(mu))
	}
	if typical < 1 {
		linalg.Scale(mu, 1/max(typical, 1e-200))
	}
	return mu
}
