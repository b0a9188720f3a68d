package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/scaling"
)

// A Solver holds the iterate, and what carries over from one subproblem to the next.
// The caller sets the Subproblem between calls of Minimize.
//
// It is built in layers, each of which embeds the one before: a lagrangian evaluates L, a model
// finds a step, a search moves along it, and the Solver repeats that.
type Solver struct{ search }

// Init puts a zero Solver at the evaluator's point, with zero multipliers and no Units. It reuses
// the analysis of an earlier solver, which may be nil, if that is of the same pattern.
func (s *Solver) Init(e *eval.Evaluator, earlier *Analysis) {
	s.e, s.variables, s.rows = e, make([]variable, len(e.X)), make([]row, len(e.G))
	k := &s.matrix
	e.Allocate(eval.Vectors{&s.Centre, &s.scratch, &s.at.x, &s.at.slopes, &s.trial.x, &s.trial.slopes, &s.d, &s.dual, &k.diagonal},
		eval.Vectors{&s.Estimate, &s.Y, &s.at.shifted, &s.at.mu, &s.trial.shifted, &s.trial.mu, &s.y, &s.change, &s.primal, &k.weights, &k.scratch})
	copy(s.at.x, e.X)
	for j := range s.variables {
		s.variables[j].lower, s.variables[j].upper = e.Lower[j], e.Upper[j]
	}
	for i := range e.Blocks {
		p := &e.Blocks[i]
		for at := p.From; at < p.To; at++ {
			s.rows[at] = row{conic: !p.Separable, inequality: p.Separable && !p.Equality}
		}
		if !p.Separable {
			s.curved = append(s.curved, derivative{Block: p, scale: p.Of(e.Scale)})
		}
	}
	k.e, k.variables, k.cones, k.earlier = e, s.variables, s.curved, earlier
}

// X returns the current point, which the caller may change between subproblems.
func (s *Solver) X() []float64 { return s.at.x }

// Distance returns how many units the current point is from x, in the infinity norm.
func (s *Solver) Distance(x []float64) float64 { return scaling.Distance(s.at.x, x, s.Units) }

// Analysis returns the solver's own, or nil if it factors no sparse matrix.
func (s *Solver) Analysis() *Analysis {
	if f, ok := s.matrix.factorization.(*sparseFactorization); ok {
		return f.analysis
	}
	return nil
}

// An Outcome says why Minimize returned.
type Outcome int

// The outcomes.
const (
	Converged Outcome = iota // The goal was met.
	StepLimit                // The steps ran out, or x went so far that its units are out of date.
	Stuck                    // No step lowers L or the residual.
	Diverged                 // f outruns the penalty: x is moving far, and away from the constraints.
	Stopped                  // The context ended.
)

// A Report describes a call of Minimize.
type Report struct {
	Outcome   Outcome
	Residuals Residuals
	Steps     int
}

const (
	patience            = 3    // After so many steps that lower neither L nor the residual, a solver is stuck.
	maxInheritedDamping = 1e-2 // The short steps of the last subproblem say little about this one.
	nearConstraints     = 10   // The scaled violation up to which a convex quadratic may go any distance.
)

// Minimize takes at least one step and at most limit, until goal accepts the residuals.
// It leaves the evaluator at the last point, and Y in the polar cones.
func (s *Solver) Minimize(ctx context.Context, limit int, goal func(Residuals) bool) Report {
	report := Report{Outcome: Stuck, Residuals: Residuals{Inner: math.Inf(1), Dual: math.Inf(1), Primal: math.Inf(1)}}
	if !s.begin(ctx) {
		return s.end(ctx, report)
	}
	s.damping = min(s.damping, maxInheritedDamping)
	firstOutside, least, idle := s.at.outside, math.Inf(1), 0
	for {
		before := s.at.value
		length := s.step(ctx)
		report.Steps++
		report.Residuals = s.measure(ctx, length == 1, goal)
		idle++
		if report.Residuals.Inner < least/2 || s.at.value < before-s.roundingError() {
			idle = 0
		}
		least = min(least, report.Residuals.Inner)
		far := s.hasGoneFar()
		leaving := s.at.outside > min(2*firstOutside, max(1, firstOutside/2)) // The violation has doubled, or is large and has not halved.
		switch {
		case ctx.Err() != nil:
		case far && leaving:
			report.Outcome = Diverged
		case goal(report.Residuals):
			report.Outcome = Converged
		case idle >= patience:
		case report.Steps >= limit, far:
			report.Outcome = StepLimit
		default:
			continue
		}
		return s.end(ctx, report)
	}
}

// hasGoneFar reports whether x has left the region that the scaling describes.
func (s *Solver) hasGoneFar() bool {
	if s.e.Quadratic && !s.nonconvex && s.at.outside <= nearConstraints {
		return false
	}
	return s.Distance(s.Centre) > maxUnits/2
}

func (s *Solver) end(ctx context.Context, report Report) Report {
	if ctx.Err() != nil {
		report.Outcome = Stopped
	} else if report.Outcome != Converged {
		s.e.IntoPolar(ctx, s.Y)
	}
	return report
}

// measure returns the residuals of the better multiplier: that of L, or the one that a
// full step predicts. The second is free of the rounding errors of g, which ρ magnifies.
// It must be projected, which can be costly, so that waits until it is clearly needed.
func (s *Solver) measure(ctx context.Context, fullStep bool, goal func(Residuals) bool) Residuals {
	primal := s.residuals(s.at.mu, s.at.slopes)
	if fullStep && !slices.Equal(s.Y, s.at.mu) { // Both are 0 while no constraint is active.
		predicted := s.residualsOfY()
		if predicted.Inner < primal.Inner/2 || !goal(primal) {
			if goal(predicted) && s.e.IntoPolar(ctx, s.Y) {
				predicted = s.residualsOfY()
			}
			if goal(predicted) || predicted.Inner <= primal.Inner && !goal(primal) {
				return predicted
			}
		}
	}
	if fullStep || goal(primal) {
		copy(s.Y, s.at.mu)
	}
	return primal
}

func (s *Solver) residualsOfY() Residuals {
	s.gradient(s.scratch, s.Y)
	return s.residuals(s.Y, s.scratch)
}
