package global

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/internal/check"
)

// round looks for a feasible point of the region near the target, and improves it within the root.
// The local search makes so many random departures. It returns nil if it finds no point.
func (p *program) round(ctx context.Context, root, r check.Region, target []float64, random *rand.Rand, departures int) (x []float64, work int64) {
	s := newSimplex(p, r, target)
	if !s.dive(ctx, target) {
		return nil, s.work
	}
	w := newWalk(p, root, s.point())
	x = w.explore(ctx, random, departures)
	work = s.work + w.work
	settled := p.settled(root, x)
	if s = newSimplex(p, settled, x); !slices.Equal(settled.Lower[:p.n], settled.Upper[:p.n]) && s.restore(ctx) {
		if s.descend(ctx, &p.objective); p.feasible(s.point()) {
			x = s.point()
		}
	}
	for j := range x {
		x[j] += 0 // This turns −0 into 0.
	}
	if !p.feasible(x) {
		x = nil
	}
	return x, work + s.work
}

// dive fixes each two-valued variable, and one of each pair, beginning with those that the target
// is surest of. It takes the other case where the first leaves no point, and fails if both do.
func (s *simplex) dive(ctx context.Context, target []float64) bool {
	share, certainty := make([]float64, s.n), make([]float64, s.n)
	for j := range s.n {
		share[j] = (target[j] - s.Lower[j]) / s.units[j]
		if certainty[j] = 1 - share[j]; s.TwoValued[j] {
			certainty[j] = max(share[j], 1-share[j])
		}
	}
	for _, j := range descending(certainty, func(j int) bool { return s.TwoValued[j] || s.paired(j) }) {
		if !free(s.Region, j) || !s.TwoValued[j] && !s.contested(j) {
			continue
		}
		before, high := s.Clone(), s.TwoValued[j] && share[j] > 0.5
		if !s.settle(ctx, j, high) {
			if s.Region = before; !s.settle(ctx, j, !high) {
				return false
			}
		}
	}
	return s.restore(ctx)
}

// contested reports whether a partner of variable j can be positive.
func (s *simplex) contested(j int) bool {
	for k, paired := range s.Partners[j] {
		if paired && s.Upper[k] > 0 {
			return true
		}
	}
	return false
}

// settle takes one case of a variable, and reports whether a point is left.
func (s *simplex) settle(ctx context.Context, j int, high bool) bool {
	if !high {
		s.Upper[j] = s.Lower[j]
	} else if s.TwoValued[j] {
		s.Lower[j] = s.Upper[j]
	}
	for k, paired := range s.Partners[j] {
		if paired && s.Upper[j] > 0 {
			s.Upper[k] = 0
		}
	}
	for _, k := range s.nonbasic {
		s.values[k] = clamp(s.values[k], s.Lower[k], s.Upper[k])
	}
	return len(s.basic) == 0 && len(s.pairs) == 0 || !s.Empty() && s.restore(ctx)
}

// rowMultipliers returns those of a KKT point x, where the binary and the paired variables are held.
func (p *program) rowMultipliers(ctx context.Context, r check.Region, x []float64) []float64 {
	s, y := newSimplex(p, p.settled(r, x), x), make([]float64, p.rows.Rows)
	s.descend(ctx, &p.objective)
	for c, i := range s.nonbasic {
		if i >= p.n && (s.slopes[c] > 0 || !free(p.Given, i)) {
			y[i-p.n] = s.slopes[c]
		}
	}
	return y
}

// settled returns the region with each discrete choice made as at x.
func (p *program) settled(r check.Region, x []float64) check.Region {
	r = r.Clone()
	for j := range p.n {
		if p.TwoValued[j] || x[j] == 0 && p.paired(j) {
			r.Lower[j], r.Upper[j] = x[j], x[j]
		}
	}
	return r
}
