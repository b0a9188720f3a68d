package copositive

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/connected"
	"github.com/copal/copal/internal/numeric/spn"
	"github.com/copal/copal/symmat"
)

const (
	// splitSlack, relative to each entry, is added to U before it is split. That
	// leaves room around a splitting even where U has zeros.
	splitSlack = 4 * slack

	// At first a branch of the tree may take the work of firstSteps steps of the
	// splitter, and at least leastPolls. Each time that one takes more, the splitter
	// has a turn, and the allowance grows by turnGrowth.
	firstSteps = 6
	leastPolls = 2 * shortPolls
	turnGrowth = 4

	// firstPatience gives the splitter about the time that the tree has had by then.
	firstPatience = 4
)

// A relaxation tries to prove a level at once, by splitting U into a semidefinite and
// a nonnegative matrix. It takes turns with the tree by counted work, so a search
// takes a small multiple of the time of whichever suits the matrix.
type relaxation struct {
	polls    int // The allowance of a branch.
	patience int // The allowance of the splitter.
	level    float64
	zeros    [][]float64   // The hints.
	splitter *spn.Splitter // For level.
}

// begin sets the first turns. Graphs and large matrices are left to the tree.
func (r *relaxation) begin(n int, graph bool, zeros [][]float64) {
	*r = relaxation{polls: unlimited, zeros: zeros}
	if !graph && n <= spn.MaxOrder {
		r.polls = max(leastPolls, spn.StepWork(n)/(pollWork/firstSteps))
		r.patience = firstPatience
	}
}

// turn returns exhausted if it proves level, and stopped if the tree must go on.
func (r *relaxation) turn(s *unitSearch, level float64) outcome {
	ctx := s.polish.meter.ctx
	s.load(level)
	if r.splitter == nil || r.level != level {
		if out := s.tryStarts(nil); out != exhausted {
			return out
		}
		if out := r.useStructure(ctx, s); out != stopped {
			return out
		}
		r.level, r.splitter = level, newSplitter(s.loosened())
	}
	first := r.splitter.Residual()
	if r.splitter.Run(ctx, r.patience) {
		return exhausted
	}
	dual := symmat.New(s.n)
	r.splitter.Dual(dual)
	if out := s.tryStarts(dual); out != exhausted {
		return out
	}
	growth := turnGrowth // A splitter that stalls gets an ever smaller share.
	if r.splitter.Residual() > first/2 {
		growth /= 2
	}
	r.polls, r.patience = grow(r.polls, turnGrowth), grow(r.patience, growth)
	return stopped
}

// useStructure tries the proofs that rest on the shape of U, or on its zeros.
func (r *relaxation) useStructure(ctx context.Context, s *unitSearch) outcome {
	zeros := s.inUnits(r.zeros)
	parts := connected.Components(s.n, func(i, j int) bool { return s.at(i, j) < 0 })
	if len(parts) > 1 && s.looseness() > 0 {
		return s.searchParts(ctx, parts, zeros)
	}
	if s.splitsAroundCore(ctx) {
		return exhausted
	}
	if splitter := newSplitter(s.loosened()); splitter.Restrict(zeros) && splitter.Run(ctx, r.patience) {
		return exhausted
	}
	return stopped
}

// grow multiplies a count, which is unlimited once that would overflow.
func grow(count, factor int) int {
	if count > unlimited/factor {
		return unlimited
	}
	return count * factor
}

// looseness returns the slack for a splitting. A raised form has none to spare.
func (u *unitForm) looseness() float64 {
	if u.source.raise > 0 {
		return 0
	}
	return splitSlack
}

// loosened returns U with the slack for a splitting.
func (u *unitForm) loosened() *symmat.Matrix {
	c, loose := symmat.New(u.n), u.looseness()
	for i := range u.n {
		for j, v := range u.row(i)[:i+1] {
			c.Set(i, j, v+loose*math.Abs(v))
		}
	}
	return c
}

func newSplitter(c *symmat.Matrix) *spn.Splitter { return spn.New(c, splitSlack*3/4) }

// tryStarts descends on U from up to maxSamples starts. Each is the positive part of a
// row of x, or a vertex if x is nil.
func (s *unitSearch) tryStarts(x *symmat.Matrix) outcome {
	for i := 0; i < s.n; i += 1 + s.n/maxSamples {
		clear(s.found.u)
		if x != nil && x.At(i, i) > 0 {
			for j, v := range x.Row(i) {
				s.found.u[j] = max(v, 0) / x.At(i, i)
			}
		}
		s.found.u[i] = 1
		if out := s.try(); out != exhausted {
			return out
		}
	}
	return exhausted
}
