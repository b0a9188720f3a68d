package local

import (
	"math"
	"slices"
)

// testRepair applies test 6. A miss that is tiny beside a row's size can be all of its actual terms,
// and other rows can magnify it, as in x ≤ M·y with y ≤ M·z and z ≤ 0. So some short move δ that changes
// f by at most cost must let each linearized row hold to tol times its terms.
//
// It narrows the range of each δⱼ by one row after another, and fails only on a contradiction.
func (s *Snapshot) testRepair(f *Finding, cost float64) {
	if s.PartialJ || !s.missesBesideTerms() {
		return
	}
	moves, sides := s.shortMoves(cost), s.sides()
	for range maxSweeps {
		narrowed := false
		for _, side := range sides {
			changed, possible := s.narrow(moves, side)
			if !possible {
				f.failAt(NotRepairable, side.row, -1)
				return
			}
			narrowed = narrowed || changed
		}
		if !narrowed {
			return
		}
		slices.Reverse(sides)
	}
}

// missesBesideTerms reports whether δ = 0 fails some row.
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

// A side is the condition sign·(g + J·δ) ≥ −tol·terms for one row.
type side struct {
	row  int
	sign float64
}

func (s *Snapshot) sides() []side {
	sides := make([]side, 0, 2*len(s.G))
	for _, b := range s.Blocks {
		for row := b.From; row < b.To && b.Separable; row++ {
			if sides = append(sides, side{row, 1}); b.Equality {
				sides = append(sides, side{row, -1})
			}
		}
	}
	return sides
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
func (s *Snapshot) narrow(moves []span, side side) (changed, possible bool) {
	cols, values := s.J.Row(side.row)
	help := func(k int) float64 { return math.Abs(values[k]) * moves[cols[k]][towards(side.sign*values[k])] }

	// The largest help is kept out of the sum, so that taking it out again loses no digits.
	others, largest, top := side.sign*s.G[side.row]+s.tol*s.Terms[side.row], 0.0, -1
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
