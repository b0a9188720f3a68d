package alm

import (
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/linalg"
)

// refine moves each approximation on, and learns how far x is from the cone that
// it stands for.
func (s *solver) refine() Status {
	s.updateFloors()
	s.refined, s.last.Gap = cone.Refinement{}, 0
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.approximation == nil {
			continue
		}
		tol := s.gapTolerance(b)
		r, err := b.approximation.Refine(s.ctx, b.of(s.g), s.multiplierForRefining(b), tol)
		s.last.Gap = max(s.last.Gap, r.Found)
		s.refined = cone.Refinement{
			Gap: max(s.refined.Gap, r.Gap/tol), Found: max(s.refined.Found, r.Found/tol), Changed: s.refined.Changed || r.Changed,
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
		typical = orOne(linalg.NormInf(mu))
	}
	if typical < 1 {
		linalg.Scale(mu, 1/max(typical, 1e-200))
	}
	return mu
}
