package nnls

import (
	"math"

	"github.com/copal/copal/linalg"
)

// To price a column is to find its cosine with the residual. The weights are
// optimal when no cosine is positive. Pricing is most of the work, so it is done at
// two levels: a sweep prices every column and picks a few candidates, and only
// those are priced again while they last.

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
	if move*move*float64(s.rows) > 1 {
		// The move is beyond a typical cosine, and one product is quicker than many.
		linalg.MulVec(bounds, s.units, s.direction)
		for _, j := range s.passive.index {
			bounds[j] = inUse
		}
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
		// Positive numbers order as their bit patterns do, and integers compare
		// without a branch to mispredict.
		best, steepest := -1, int64(math.Float64bits(tol))
		for i, cosine := range s.bounds[first:min(first+run, len(s.bounds))] {
			if bits := int64(math.Float64bits(cosine)); bits > steepest {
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

// runLength is the run that shortens a long list of columns to a sixteenth, and
// leaves a short one as it is.
func (s *Solver) runLength() int { return max(1, min(16, s.Columns()/32)) }

// popSteepest removes the candidate with the largest cosine and returns it, or
// returns −1 if no cosine is above least.
func (s *Solver) popSteepest(least float64) int {
	best := -1
	for i, j := range s.candidates {
		if s.cosines[j] > least {
			best, least = i, s.cosines[j]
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

// reprice prices the candidates for a new residual, and keeps the positive ones.
func (s *Solver) reprice() {
	inverse, kept := 1/s.residualNorm, 0
	// One product for all columns takes half as long for each as a product of its own.
	together := 2*len(s.candidates) > s.Columns()
	if together {
		linalg.MulVec(s.cosines[:s.Columns()], s.units, s.residual)
	}
	for _, j := range s.candidates {
		if !together {
			s.cosines[j] = linalg.Dot(s.unit(j), s.residual)
		}
		s.cosines[j] *= inverse
		s.candidates[kept] = j
		if s.cosines[j] > 0 {
			kept++
		}
	}
	s.candidates = s.candidates[:kept]
}
