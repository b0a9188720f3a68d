package nnls

import (
	"math"

	"github.com/copal/copal/linalg"
)

// To price a column is to find its cosine with the residual. The weights are
// optimal when no cosine is positive. Pricing is most of the work, so it is done at
// two levels: a sweep prices every column and picks a few candidates, and each of
// those is priced again when its turn comes.

// Two values of Solver.bounds lie beyond every cosine.
const (
	inUse    = -math.MaxFloat64 // A passive column, which is never priced.
	unpriced = 2                // A column that the next sweep must price.
)

// tolerance is the largest cosine that counts as zero.
func (s *Solver) tolerance() float64 { return 3 * epsilon * s.budget.slack(s.Rank()) }

// sweep updates the bounds so that each is within tol or is the true cosine. It
// returns false only if all are within tol.
//
// A cosine changes by no more than the unit residual moves, so a column that was
// safely negative is left alone until the moves add up to its margin. After a small
// change of b, that spares nearly all of them.
func (s *Solver) sweep(tol float64) (positive bool) {
	move, bounds := s.turn()+2*epsilon, s.bounds // Rounding must not lower a bound.
	// One product is quicker than many if each must gather its column, or if the move is
	// beyond a typical cosine.
	if s.borrowed != nil || move*move*float64(s.rows) > 1 {
		s.priceAll()
		return true
	}
	for j, bound := range bounds {
		if bound += move; bound > tol {
			bound = linalg.Dot(s.unit(j), s.direction)
			positive = positive || bound > tol
		}
		bounds[j] = bound
	}
	return positive
}

// priceAll sets the bound of each column that is not passive to its true cosine.
func (s *Solver) priceAll() {
	if s.borrowed != nil {
		s.priceBorrowed(s.bounds, s.direction)
	} else {
		linalg.MulVec(s.bounds, s.units, s.direction)
	}
	for _, j := range s.passive.index {
		s.bounds[j] = inUse
	}
}

// turn sets direction to the unit residual, and returns how far it moved.
func (s *Solver) turn() float64 {
	inverse, squares := 1/s.residualNorm, 0.0
	direction := s.direction[:len(s.residual)]
	for i, r := range s.residual {
		r *= inverse
		squares += (r - direction[i]) * (r - direction[i])
		direction[i] = r
	}
	return math.Sqrt(squares)
}

// shortlist makes a candidate of the steepest column in each run of the given
// length, if its cosine is above tol. It follows a sweep.
func (s *Solver) shortlist(run int, tol float64) {
	s.candidates = s.candidates[:0]
	for first := 0; first < len(s.bounds); first += run {
		best, steepest := -1, order(tol)
		for i, cosine := range s.bounds[first:min(first+run, len(s.bounds))] {
			if bits := order(cosine); bits > steepest {
				best, steepest = i, bits
			}
		}
		if best >= 0 {
			s.candidates = append(s.candidates, first+best)
		}
	}
	for _, j := range s.candidates {
		s.cosines[j] = s.bounds[j]
	}
}

// order maps positive numbers to integers in the same order, and puts the rest below
// them. Integers compare without a branch to mispredict.
func order(x float64) int64 { return int64(math.Float64bits(x)) }

// runLength is the run that shortens a long list of columns to a sixteenth, and
// leaves a short one as it is.
func (s *Solver) runLength() int { return max(1, min(16, s.Columns()/32)) }

// popSteepest removes the candidate with the largest cosine and returns it, or
// returns −1 if no cosine is above least.
func (s *Solver) popSteepest(least float64) int {
	best, steepest := -1, order(least)
	for i, j := range s.candidates {
		if cosine := order(s.cosines[j]); cosine > steepest {
			best, steepest = i, cosine
		}
	}
	if best < 0 {
		return -1
	}
	j, last := s.candidates[best], len(s.candidates)-1
	s.candidates[best] = s.candidates[last]
	s.candidates = s.candidates[:last]
	return j
}

// popStillSteep is popSteepest after the residual has changed. Most cosines change
// little, so the old ones choose, and only the chosen column is priced again. If several
// in a row have flattened, it prices them all, or returns −1 where a sweep is quicker.
func (s *Solver) popStillSteep(least float64) int {
	for range 1 + s.rows/32 {
		j := s.popSteepest(least)
		if j < 0 {
			return -1
		}
		if old := s.cosines[j]; s.reprice(j) > max(least, old*2/3) {
			return j
		}
		s.candidates = append(s.candidates, j)
	}
	if 4*len(s.candidates) > s.Columns() {
		return -1
	}
	kept := 0
	for _, j := range s.candidates {
		if s.candidates[kept] = j; s.reprice(j) > 0 {
			kept++
		}
	}
	s.candidates = s.candidates[:kept]
	return s.popSteepest(least)
}

// reprice updates the cosine of candidate j, and returns it.
func (s *Solver) reprice(j int) float64 {
	s.cosines[j] = linalg.Dot(s.unit(j), s.residual) / s.residualNorm
	return s.cosines[j]
}
