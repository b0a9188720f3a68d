package nnls

import (
	"math"

	"github.com/copal/copal/linalg"
)

// To price a column is to find its cosine with the residual. The weights are
// optimal when no cosine is positive.

// Two values of Solver.bounds lie beyond every cosine.
const (
	inUse    = -math.MaxFloat64 // A passive column, which is never priced.
	unpriced = 2                // A column that the next sweep must price.
)

// tolerance is the largest cosine that counts as zero.
func (s *Solver) tolerance() float64 { return 3 * epsilon * s.budget.slack(s.Rank()) }

// sweep lists as candidates all columns with a positive cosine. A cosine changes
// by no more than the unit residual moves, so a column that was safely negative is
// not priced again until the moves add up to its margin. After a small change of
// b, that spares nearly all of them.
func (s *Solver) sweep() {
	inverse, squares := 1/s.residualNorm, 0.0
	direction := s.direction[:len(s.residual)]
	for i, r := range s.residual {
		r *= inverse
		squares += (r - direction[i]) * (r - direction[i])
		direction[i] = r
	}
	move := math.Sqrt(squares) + 2*epsilon // Rounding must not lower a bound.

	tol, bounds, candidates := s.tolerance(), s.bounds, s.candidates[:0]
	for j, bound := range bounds {
		bound += move
		if bound > tol {
			if bound = linalg.Dot(s.unit(j), direction); bound > tol {
				candidates = append(candidates, j)
			}
		}
		bounds[j] = bound
	}
	s.candidates = candidates
}

// popSteepest removes the candidate with the largest cosine, and returns it.
func (s *Solver) popSteepest() int {
	best, last := 0, len(s.candidates)-1
	for i, j := range s.candidates {
		if s.bounds[j] > s.bounds[s.candidates[best]] {
			best = i
		}
	}
	j := s.candidates[best]
	s.candidates[best] = s.candidates[last]
	s.candidates = s.candidates[:last]
	return j
}

func (s *Solver) reprice() { s.candidates = s.candidates[:0] }
