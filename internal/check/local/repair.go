package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// testRepair applies test 6. A miss that is tiny beside a row's size can be all of its actual terms,
// and other rows can magnify it, as in x ≤ M·y with y ≤ M·z and z ≤ 0. So at some point next to x, whose
// move changes f by at most cost, each linearized row must hold to tol times its terms there.
//
// It narrows the range of each variable by one row after another, and fails only on a contradiction.
// A cone of vectors takes part through the tangent planes that the least moves so far would cross.
func (s *Snapshot) testRepair(ctx context.Context, f *Finding, cost float64) {
	planes := s.appendPlanes(nil, s.Misses)
	if s.PartialJ || planes == nil && !s.missesBesideTerms() {
		return
	}
	ranges, sides := s.nearbyRanges(cost), append(s.rowSides(), planes...)
	for range maxSweeps {
		narrowed := false
		for k := range sides {
			changed, possible := s.narrow(ranges, &sides[k])
			if !possible {
				f.failAt(NotRepairable, sides[k].row, -1)
				return
			}
			narrowed = narrowed || changed
		}
		if known := len(sides); !narrowed {
			if sides = s.appendPlanes(sides, s.missesWithin(ctx, ranges)); len(sides) == known {
				return
			}
		}
		slices.Reverse(sides)
	}
}

// missesBesideTerms reports whether x itself fails some row that is a constraint of its own.
func (s *Snapshot) missesBesideTerms() bool {
	for _, b := range s.Blocks {
		for row := b.From; row < b.To && b.Separable; row++ {
			if math.Abs(s.Misses[row]) > s.tol*s.Terms[row] {
				return true
			}
		}
	}
	return false
}

// A side is the condition constant + sign·Σ valuesₖ·x[colsₖ] ≥ 0, in which a column may be repeated.
type side struct {
	row            int
	constant, sign float64
	cols           []int32
	values         []float64
}

func (s *Snapshot) rowSides() []side {
	sides := make([]side, 0, 2*len(s.G))
	for _, b := range s.Blocks {
		for row := b.From; row < b.To && b.Separable; row++ {
			cols, values := s.J.Row(row)
			constant := s.constant(row)
			if sides = append(sides, side{row, s.raised(constant), 1, cols, values}); b.Equality {
				sides = append(sides, side{row, s.raised(-constant), -1, cols, values})
			}
		}
	}
	return sides
}

// raised returns a term of a row with the error that it may have.
func (s *Snapshot) raised(term float64) float64 { return term + max(s.tol, s.rounding)*math.Abs(term) }

// hasPlanes reports whether the block's excess is normal to a tangent plane of its cone. That of a
// matrix is not, since it is scaled unevenly, and an audit only estimates it.
func (s *Snapshot) hasPlanes(b Block) bool { return !b.Separable && b.Order == 0 && !s.firstOrder }

// appendPlanes adds the tangent plane of each cone whose excess is large beside the terms across that plane.
func (s *Snapshot) appendPlanes(sides []side, excess []float64) []side {
	for _, b := range s.Blocks {
		if excess == nil || !s.hasPlanes(b) {
			continue
		}
		miss := Norm(excess[b.From:b.To])
		if !(miss > planeMiss*s.tol*s.termsAlong(b, excess)) {
			continue
		}
		plane := side{row: b.From, sign: 1}
		for row := b.From; row < b.To; row++ {
			normal := -excess[row] / miss
			cols, values := s.J.Row(row)
			plane.constant, plane.cols = plane.constant+s.raised(normal*s.constant(row)), append(plane.cols, cols...)
			for _, value := range values {
				plane.values = append(plane.values, normal*value)
			}
		}
		sides = append(sides, plane)
	}
	return sides
}

// missesWithin returns the excess of the linearized rows at the point of the ranges that is nearest
// to x, or nil if that is x, or if no cone could give a plane.
func (s *Snapshot) missesWithin(ctx context.Context, ranges []span) []float64 {
	move := s.columns
	for j, x := range s.X {
		move[j] = min(max(x, -ranges[j][0]), ranges[j][1]) - x
	}
	if !slices.ContainsFunc(s.Blocks, s.hasPlanes) || linalg.NormInf(move) == 0 {
		return nil
	}
	s.MulJacobian(s.rows, move)
	linalg.Axpy(s.rows, 1, s.G)
	s.Excess(ctx, s.rows, s.rows)
	return s.rows
}

// A span is the range of a variable x, as the largest values of −x and of x.
type span [2]float64

// towards returns the end of a span at which a term with this coefficient is largest.
func towards(coefficient float64) int { return int(indicator(coefficient > 0)) }

// nearbyRanges lets each variable move by √tol times its size, within its bounds and the cost.
func (s *Snapshot) nearbyRanges(cost float64) []span {
	ranges := make([]span, len(s.X))
	for j, x := range s.X {
		move := math.Sqrt(s.tol) * s.Size[j]
		if !math.IsInf(cost, 1) {
			move = min(move, cost/math.Abs(s.Gradient[j]), math.Sqrt(cost/math.Abs(s.Curvature[j])))
		}
		ranges[j] = span{-max(x-move, s.Lower[j]), min(x+move, s.Upper[j])}
	}
	return ranges
}

// narrow drops the values that the other variables of a row cannot make up for. It reports whether
// that changed much, and whether the side can hold at all.
func (s *Snapshot) narrow(ranges []span, side *side) (changed, possible bool) {
	largestTerm := func(k int) float64 {
		return s.raised(math.Abs(side.values[k]) * ranges[side.cols[k]][towards(side.sign*side.values[k])])
	}

	// The greatest term is kept out of the sum, so that taking it out again loses no digits.
	others, greatest, top := side.constant, 0.0, -1
	for k := range side.cols {
		term := largestTerm(k)
		if term > greatest {
			term, greatest, top = greatest, term, k
		}
		others += term
	}
	if others+greatest < 0 {
		return false, false
	}
	for k, j := range side.cols {
		spare := others
		if k != top {
			spare += greatest - largestTerm(k)
		}
		limit := &ranges[j][1-towards(side.sign*side.values[k])]
		if narrower := s.raised(spare / math.Abs(side.values[k])); narrower < *limit {
			changed = changed || *limit-narrower > leastNarrowing*math.Abs(narrower)
			*limit = narrower
		}
	}
	return changed, true
}
