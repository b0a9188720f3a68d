package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/refine"
	"github.com/copal/copal/internal/solve/scaling"
	"github.com/copal/copal/internal/solve/verdict"
)

const (
	firstSigma  = 1e-6 // The proximal term only has to choose among the minimizers.
	leastSigma  = 1e-15
	sigmaFactor = 100

	stepsPerRound = 40
	maxRounds     = 200
	patience      = 4 // The rounds without progress after which a descent ends.

	// The violation counts as stationary when its slope is this share of its size.
	stationarySlope = 1e-6
)

// A descent minimizes the violation ½‖Π°(S·g(x))‖² within the bounds, by the proximal point method.
// That is the subproblem of package newton with f = 0, μ̂ = 0 and ρ = 1. At a minimizer that is not
// feasible, the multiplier of affine constraints is a Farkas multiplier.
type descent struct {
	e       *eval.Evaluator
	scaling scaling.Scaling
	sub     newton.Solver
	refined bool // Whether the last round changed a cone.
}

// withoutObjective returns an evaluator, at start, for the constraints of p. Its objective is 0
// wherever domain is finite. It returns nil if the constraints are not finite at start.
func withoutObjective(p eval.Problem, domain func(x []float64) float64, start []float64) *eval.Evaluator {
	p.Objective = func(x []float64) float64 { return 0 * domain(x) }
	p.Gradient, p.Hessian, p.HessianPattern, p.Quadratic = func(_, _ []float64) {}, func(_, _ []float64) {}, nil, true
	if e := eval.New(p); e.MoveTo(start) {
		return e
	}
	return nil
}

// newDescent fits the units at the evaluator's point.
func newDescent(e *eval.Evaluator) *descent {
	t := &descent{e: e, scaling: scaling.New(e)}
	t.scaling.Fit(e)
	t.sub.Init(e, nil)
	t.sub.Rho, t.sub.Size, t.sub.Units = 1, 1, t.scaling.Units
	return t
}

// An inspector looks at the end of a round. It reports whether the descent is done, and what any
// search of the approximated cones did.
type inspector func(now newton.Residuals) (done bool, search verdict.Search)

// run descends from x until inspect is done, or until no progress is made.
func (t *descent) run(ctx context.Context, x []float64, inspect inspector) error {
	s := &t.sub
	if !t.e.MoveTo(x) {
		return nil
	}
	t.scaling.Renew(t.e)
	copy(s.X(), x)
	copy(s.Centre, x)
	clear(s.Y)
	s.Sigma = firstSigma
	leastPrimal, leastDual := math.Inf(1), math.Inf(1)
	for round, idle := 0, 0; round < maxRounds && idle < patience && ctx.Err() == nil; round++ {
		now := s.Minimize(ctx, stepsPerRound, isAccurate).Residuals
		done, search := inspect(now)
		if !done && !search.Ran {
			search = refine.Cones(ctx, t.e, s.Y, max(now.Primal, now.Dual/max(now.Primal, math.SmallestNonzeroFloat64)))
		}
		if done || search.Err != nil {
			return search.Err
		}
		idle++
		if search.Changed || now.Primal < 0.9*leastPrimal || now.Dual < 0.1*leastDual {
			idle = 0
		}
		leastPrimal, leastDual = min(leastPrimal, now.Primal), min(leastDual, now.Dual)
		copy(s.Centre, s.X())
		if t.refined = search.Changed; !t.refined {
			s.Sigma = max(s.Sigma/sigmaFactor, leastSigma)
		}
		// A new scale changes the violation, and so would move a local minimizer of a curved one.
		if t.e.Affine() && t.e.MoveTo(s.X()) && t.scaling.IsStale(t.e, false) {
			t.scaling.Renew(t.e)
			leastPrimal, leastDual = math.Inf(1), math.Inf(1)
		}
	}
	return nil
}

// isAccurate asks for all the accuracy that the proximal term and rounding allow, since a proof needs it.
func isAccurate(now newton.Residuals) bool {
	const rounding = 1e-15
	return now.Inner <= 1e-3*now.Dual || now.Inner <= rounding*now.Primal || now.Primal <= rounding
}

// withoutNoise returns a copy of v in which the entries that are tiny in the given units are zero.
// Evidence that the judge cannot polish into a proof is tested entry by entry, so it needs its zeros.
func withoutNoise(v, units []float64) []float64 {
	const noise = 1e-9
	largest, v := 0.0, slices.Clone(v)
	for i, unit := range units {
		largest = max(largest, math.Abs(v[i])/unit)
	}
	for i, unit := range units {
		if math.Abs(v[i]) <= noise*largest*unit {
			v[i] = 0
		}
	}
	return v
}
