package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// testRepair applies test 6. A miss that is tiny beside a row's size can be all of its actual terms,
// and other rows can magnify it, as in x ≤ M·y with y ≤ M·z and z ≤ 0. So some short move δ that changes
// f by at most cost must let each linearized row hold to tol times its terms.
//
// It narrows the range of each δⱼ by one row after another, and fails only on a contradiction. A cone of
// vectors takes part through the tangent planes that the least moves so far would cross.
func (s *Snapshot) testRepair(ctx context.Context, f *Finding, cost float64) {
	if s.PartialJ {
		return
	}
	planes := s.appendPlanes(nil, s.Misses)
	if planes == nil && !s.missesBesideTerms() {
		return
	}
	moves, sides := s.shortMoves(cost), append(s.rowSides(), planes...)
	for range maxSweeps {
		narrowed := false
		for k := range sides {
			changed, possible := s.narrow(moves, &sides[k])
			if !possible {
				f.failAt(NotRepairable, sides[k].row, -1)
				return
			}
			narrowed = narrowed || changed
		}
		if known := len(sides); !narrowed {
			if sides = s.appendPlanes(sides, s.missesAfter(ctx, moves)); len(sides) == known {
				return
			}
		}
		slices.Reverse(sides)
	}
}

// missesBesideTerms reports whether δ = 0 fails some row of its own.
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

// A side is the condition slack + sign·Σ valuesₖ·δ[colsₖ] ≥ 0, in which a column may be repeated.
type side struct {
	row         int
	slack, sign float64
	cols        []int32
	values      []float64
}

func (s *Snapshot) rowSides() []side {
	sides := make([]side, 0, 2*len(s.G))
	for _, b := range s.Blocks {
		for row := b.From; row < b.To && b.Separable; row++ {
			cols, values := s.J.Row(row)
			if sides = append(sides, side{row, s.tol*s.Terms[row] + s.G[row], 1, cols, values}); b.Equality {
				sides = append(sides, side{row, s.tol*s.Terms[row] - s.G[row], -1, cols, values})
			}
		}
	}
	return sides
}

// hasPlanes reports whether the block's excess is normal to a tangent plane of its cone. That of a
// matrix is not, since it is scaled unevenly, and an audit only estimates it.
func (s *Snapshot) hasPlanes(b Block) bool { return !b.Separable && b.Order == 0 && !s.firstOrder }

// appendPlanes adds the tangent plane of each cone whose excess is large beside its terms.
func (s *Snapshot) appendPlanes(sides []side, excess []float64) []side {
	for _, b := range s.Blocks {
		if excess == nil || !s.hasPlanes(b) {
			continue
		}
		miss, allowed := Norm(excess[b.From:b.To]), s.tol*Norm(s.Terms[b.From:b.To])
		if !(miss > 2*allowed) {
			continue
		}
		plane := side{row: b.From, slack: allowed, sign: 1}
		for row := b.From; row < b.To; row++ {
			normal := -excess[row] / miss
			cols, values := s.J.Row(row)
			plane.slack, plane.cols = plane.slack+normal*s.G[row], append(plane.cols, cols...)
			for _, value := range values {
				plane.values = append(plane.values, normal*value)
			}
		}
		sides = append(sides, plane)
	}
	return sides
}

// missesAfter returns the excess of the linearized rows after the moves that are forced, or nil if
// none is, or if no cone could give a plane.
func (s *Snapshot) missesAfter(ctx context.Context, moves []span) []float64 {
	forced := s.columns
	for j, move := range moves {
		forced[j] = min(0, move[1]) - min(0, move[0])
	}
	if !slices.ContainsFunc(s.Blocks, s.hasPlanes) || linalg.NormInf(forced) == 0 {
		return nil
	}
	s.MulJacobian(s.rows, forced)
	linalg.Axpy(s.rows, 1, s.G)
	s.Excess(ctx, s.rows, s.rows)
	return s.rows
}

// A span holds how far a variable may move down, and up. One of the two may be negative.
type span [2]float64

// towards returns the index in a span of the move that raises a term with this coefficient.
func towards(coefficient float64) int {
	if coefficient > 0 {
		return 1
	}
	return 0
}

// shortMoves lets each variable move by √tol times its size, within its bounds and the cost.
func (s *Snapshot) shortMoves(cost float64) []span {
	moves := make([]span, len(s.X))
	for j, size := range s.Size {
		move := math.Sqrt(s.tol) * size
		if !math.IsInf(cost, 1) {
			move = min(move, cost/math.Abs(s.Gradient[j]), math.Sqrt(cost/math.Abs(s.Curvature[j])))
		}
		moves[j] = span{min(move, s.X[j]-s.Lower[j]), min(move, s.Upper[j]-s.X[j])}
	}
	return moves
}

// narrow drops the moves that the other variables of a row cannot make up for. It reports whether
// that changed much, and whether the side can hold at all.
func (s *Snapshot) narrow(moves []span, side *side) (changed, possible bool) {
	cols, values := side.cols, side.values
	help := func(k int) float64 { return math.Abs(values[k]) * moves[cols[k]][towards(side.sign*values[k])] }

	// The largest help is kept out of the sum, so that taking it out again loses no digits.
	others, largest, top := side.slack, 0.0, -1
	for k := range cols {
		term := help(k)
		if term > largest {
			term, largest, top = largest, term, k
		}
		others += term + s.rounding*math.Abs(term)
	}
	if others+largest < 0 {
		return false, false
	}
	for k, j := range cols {
		spare := others
		if k != top {
			spare += largest - help(k)
		}
		limit := &moves[j][1-towards(side.sign*values[k])]
		if narrower := spare / math.Abs(values[k]); narrower < *limit {
			changed = changed || *limit-narrower > leastNarrows*math.Abs(narrower)
			*limit = narrower
		}
	}
	return changed, true
}
