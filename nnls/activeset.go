package nnls

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

const (
	// A residual or a gain below this share of ‖b‖ is rounding error.
	negligible = 2 * epsilon

	// A unit column this near to the passive columns' span lies in it.
	dependent = 16 * epsilon

	// A guess at the passive set is kept as far as its pivots are above this.
	clearlyIndependent = 0x1p-26
)

// descend is the main loop of Lawson and Hanson. Between its steps the weights are
// positive, and the least-squares solution on the passive columns.
func (s *Solver) descend(ctx context.Context) error {
	s.settle()
	for !s.isExact() {
		tol, before := s.tolerance(), s.budget.iterations
		if !s.sweep(tol) {
			break
		}
		s.shortlist(s.runLength(), tol)
		if len(s.candidates) == 0 {
			break
		}
		err := s.admitCandidates(ctx, tol)
		if err == nil && s.budget.iterations == before { // All were rounding error; try the rest.
			s.shortlist(1, tol)
			err = s.admitCandidates(ctx, tol)
		}
		if err != nil || s.budget.iterations == before {
			return err
		}
	}
	return nil
}

// isExact reports whether b is in the cone, to rounding.
func (s *Solver) isExact() bool {
	return s.Rank() == s.rows || s.residualNorm <= negligible*s.targetNorm
}

// admitCandidates lets in the steepest candidate, again and again. It stops when
// those left are so much flatter than the first that a sweep would find better.
func (s *Solver) admitCandidates(ctx context.Context, tol float64) error {
	priced, least := s.Columns(), tol
	for j := s.popSteepest(least); j >= 0; {
		if err := s.budget.spend(ctx, s.rows, priced+2*s.Rank()); err != nil {
			return err
		}
		if s.budget.exhausted() {
			return ErrIterationLimit
		}
		priced = len(s.candidates)
		if !s.admit(j) {
			j = s.popSteepest(least)
			continue
		}
		s.budget.iterations++
		if s.isExact() {
			break
		}
		least = max(least, s.cosines[j]/4)
		j = s.popStillSteep(least)
	}
	return nil
}

// admit makes column j passive, unless what it seems to gain is rounding error.
// Then it returns false, and the factors are untouched.
func (s *Solver) admit(j int) bool {
	k := s.Rank()
	if !s.qr.Insert(k, s.unit(j), dependent) {
		return false
	}
	q, z := s.qr.Q(k), s.trial[:k+1]
	gain := linalg.Dot(q, s.residual)
	s.coords[k] = gain
	s.qr.SolveR(z, s.coords[:k+1])
	if !s.isRealGain(gain, z) {
		s.qr.Delete(k)
		return false
	}
	s.passive.add(j)
	s.bounds[j] = inUse
	if i := s.passive.stepToward(z); i >= 0 {
		s.release(i)
		s.settle()
		return true
	}
	linalg.Axpy(s.residual, -gain, q)
	s.measureResidual()
	return true
}

// isRealGain reports whether moving to the weights z truly takes a part of norm
// gain out of the residual. Columns that cancel to within rounding seem to, but
// only with weights so large that their rounding error outweighs the gain.
func (s *Solver) isRealGain(gain float64, z []float64) bool {
	growth := 0.0
	for i, w := range s.passive.weight {
		growth += z[i] - w
	}
	growth += z[len(z)-1]
	noise := 8 * epsilon * math.Sqrt(float64(s.rows+1))
	return gain > negligible*s.targetNorm &&
		(growth <= s.targetNorm || gain*gain > noise*growth*s.residualNorm)
}

// settle is the inner loop: it moves towards the least-squares solution on the
// passive columns, and releases those that reach zero on the way.
func (s *Solver) settle() {
	for {
		y, z := s.coords[:s.Rank()], s.trial[:s.Rank()]
		s.qr.MulQTrans(y, s.target)
		s.qr.SolveR(z, y)
		i := s.passive.stepToward(z)
		if i < 0 {
			break
		}
		s.release(i)
	}
	copy(s.residual, s.target)
	s.qr.AddMulQ(s.residual, -1, s.coords[:s.Rank()])
	s.cleanNorm = s.targetNorm
	s.measureResidual()
}

// measureResidual updates residualNorm. After cancellation it first makes the
// residual orthogonal to Q again, so that its direction can be trusted however
// short it is.
func (s *Solver) measureResidual() {
	s.residualNorm = linalg.Norm2(s.residual)
	if 2*s.residualNorm >= s.cleanNorm || s.isExact() {
		return
	}
	y := s.trial[:s.Rank()]
	s.qr.MulQTrans(y, s.residual)
	s.qr.AddMulQ(s.residual, -1, y)
	s.residualNorm = linalg.Norm2(s.residual)
	s.cleanNorm = s.residualNorm
}

// release sets the passive column at position i to zero.
func (s *Solver) release(i int) {
	s.qr.Delete(i)
	j := s.passive.remove(i)
	s.x[j], s.bounds[j] = 0, unpriced
}

// renumber gives passive column j a lower index, or releases it if it is not kept.
func (s *Solver) renumber(j, index int, kept bool) {
	if i := slices.Index(s.passive.index, j); kept {
		s.passive.index[i] = index
	} else {
		s.release(i)
	}
}

// startFrom makes the columns with a positive weight in x passive, as far as they
// are clearly independent. The Solver must be cold.
func (s *Solver) startFrom(ctx context.Context, x []float64) {
	for j, weight := range x {
		if weight > 0 && ctx.Err() == nil && s.qr.Insert(s.Rank(), s.unit(j), clearlyIndependent) {
			s.passive.add(j)
			s.bounds[j] = inUse
		}
	}
}
