package alm

import (
	"math"

	"github.com/copal/copal/bfgs"
	"github.com/copal/copal/internal/newton"
)

const (
	// Newton's method costs n gradients and a factorization for each step. Up to
	// newtonFirst variables it is used from the start, and up to newtonAtAll it takes
	// over once BFGS has failed on a subproblem.
	newtonFirst = 50
	newtonAtAll = 1000

	newtonSteps = 200
)

// subproblem is the state of Step 1.
type subproblem struct {
	origin  []float64 // Where the present subproblem started.
	stopped bool      // Whether its test ended it, so that gradL and mu belong to x.
	steps   int       // The steps that it has taken.
	stop    func(value float64, grad []float64) bool

	quasiNewton *bfgs.Solver // Nil while it knows no curvature.
	newton      newton.Solver
	usesNewton  bool
	curvature   curvature
	walk        factorWalk
}

// Stop hands each iterate of the inner method to the present test.
func (s *solver) Stop(_ []float64, value float64, grad []float64) bool {
	s.steps++
	if s.stopped = s.stop(value, grad); s.stopped {
		copy(s.gradL, grad)
	}
	return s.stopped
}

func (s *solver) beginDescent(stop func(value float64, grad []float64) bool) {
	s.stop, s.steps, s.stopped = stop, -1, false
}

// descend lowers L from x until stop says so, and reports how that ended.
func (s *solver) descend(stop func(value float64, grad []float64) bool) newton.Outcome {
	s.beginDescent(stop)
	n := len(s.x)
	if !s.usesNewton && n <= newtonFirst && !s.problem.needsDifferences() {
		s.switchToNewton()
	}
	if !s.usesNewton {
		steps := 200 + 2*n
		if !s.newtonApplies() {
			steps = 5000
		}
		outcome := s.descendByBFGS(steps)
		if outcome == newton.Stopped || outcome == newton.Interrupted || !s.switchToNewton() {
			return outcome
		}
	}
	return s.newton.Minimize(s.ctx, s, s.x, newtonSteps)
}

func (s *solver) newtonApplies() bool {
	work := 0.0 // A block yields up to one factor for each row, each as long as the block.
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.differentiable == nil {
			return false
		}
		work += float64(b.to-b.from) * float64(b.to-b.from)
	}
	return len(s.x) <= newtonAtAll && work <= 1e10
}

// switchToNewton makes Newton's method the inner one, and reports whether it could.
func (s *solver) switchToNewton() bool {
	if !s.usesNewton && s.newtonApplies() {
		s.newton.Init(s.lower, s.upper, &s.memory)
		s.usesNewton, s.walk.visit = true, s.visitFactor
	}
	return s.usesNewton
}

func (s *solver) descendByBFGS(steps int) newton.Outcome {
	if s.quasiNewton == nil {
		s.quasiNewton = new(bfgs.Solver)
	}
	result, err := s.quasiNewton.Minimize(s.ctx, s.Evaluate, s.x, &bfgs.Options{
		Lower: s.problem.Lower, Upper: s.problem.Upper, MaxIterations: steps,
		Tolerance: math.SmallestNonzeroFloat64, // Only Stop decides.
		Stop:      func(p bfgs.Point) bool { return s.Stop(p.X, p.Value, p.Gradient) },
	})
	if err != nil {
		return newton.Stalled
	}
	copy(s.x, result.X)
	switch result.Status {
	case bfgs.Stopped, bfgs.Converged:
		return newton.Stopped
	case bfgs.IterationLimit:
		return newton.OutOfSteps
	case bfgs.Interrupted:
		return newton.Interrupted
	default:
		return newton.Stalled
	}
}

// shortenSteps keeps later subproblems from leaping the penalty's barrier.
func (s *solver) shortenSteps() {
	if s.switchToNewton() {
		s.newton.Shorten()
	}
}

// escapeSaddle moves x downhill if L curves down there, and reports whether it did.
func (s *solver) escapeSaddle() bool {
	if len(s.x) <= newtonFirst {
		s.switchToNewton()
	}
	s.curvature.valid = false
	return s.usesNewton && s.newton.Escape(s.ctx, s, s.x)
}
