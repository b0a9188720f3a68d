package alm

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/paper"
	"github.com/copal/copal/internal/solve/proximal"
)

// Options adjust a solve. Nil and the zero value give the defaults.
type Options struct {
	// Tolerance bounds the [Residuals] of a solution. Zero means 1e-8, or 1e-6 if
	// finite differences stand in for a derivative.
	Tolerance float64

	// MaxIterations caps the SQP and interior-point steps and the outer iterations together. Zero means 1000.
	MaxIterations int

	// Starts is the number of starting points, at most a million: the problem's
	// own, and others drawn with Seed. They run on all cores, so the problem's
	// callbacks must then be safe for concurrent use. The best result is returned.
	// Use it when a nonconvex problem ends at a poor point. Zero means 1.
	Starts int
	Seed   uint64

	// Warm is an earlier result, of a problem with the same shape. Its X and Multipliers
	// are the start, and its Setup spares the scaling and the ordering. To keep refined
	// cones too, put its Cones into the problem's constraints.
	Warm *Result

	// Progress, if not nil, is called after each of those iterations. With several
	// starts it follows the first one only, so it is never called concurrently.
	Progress func(Iteration)

	// The parameters of Algorithm 1, which rarely need changing. Unless the options
	// come from [Published], they serve only the augmented Lagrangian phase, and Rho and Epsilon
	// apply to the scaled problem.
	Sigma   float64 // σ in (0, 1): ρ grows unless ‖v‖ falls by this factor. Zero means 0.05.
	Tau     float64 // τ > 1: the factor by which ρ grows. Zero means 10.
	Rho     float64 // ρ₀ > 0. Zero means 100.
	Epsilon float64 // ε₀ > 0: the loosest tolerance of a subproblem. Zero means 0.1.
	Radius  float64 // R > 0: the largest norm of a multiplier estimate. Zero means 1e100.

	// published is Algorithm 1, or nil for the default method. Only a program that calls Published links it.
	published method

	attached // A model attaches the exact program of its file.
}

// A method solves from the evaluator's point, and from the multiplier unless that is nil.
type method interface {
	solve(ctx context.Context, r run, multiplier []float64) proximal.Outcome
}

type attached = attach.Values

const maxStarts = 1_000_000

// Published returns the paper's options for a copositive constraint of the given
// order: its σ, τ, ρ₀, ε₀, R and tolerance, and with them its rules for μ̂⁰, the
// scaling, εₖ and stopping, and BFGS for the subproblems. The values for order 3
// serve up to that order, and those for order 5 above it.
//
// They are for reproducing the paper. The defaults are faster and solve more.
func Published(order int) *Options {
	p := paper.Published(order)
	return &Options{Tolerance: p.Tolerance, Sigma: p.Sigma, Tau: p.Tau, Rho: p.Rho, Epsilon: p.Epsilon, Radius: p.Radius, published: algorithm1{}}
}

// resolve checks the options against p, and returns them with the defaults filled in.
func (o *Options) resolve(p *Problem) (Options, error) {
	usual := Options{Tolerance: 1e-8, MaxIterations: 1000, Sigma: 0.05, Tau: 10, Rho: 100, Epsilon: 0.1, Radius: 1e100}
	if p.needsDifferences() {
		usual.Tolerance = 1e-6
	}
	if o == nil {
		return usual, nil
	}
	opt := *o
	err := cmp.Or(
		fill("Tolerance", &opt.Tolerance, usual.Tolerance, 0, 1),
		fill("Sigma", &opt.Sigma, usual.Sigma, 0, 1),
		fill("Tau", &opt.Tau, usual.Tau, 1, math.Inf(1)),
		fill("Rho", &opt.Rho, usual.Rho, 0, math.Inf(1)),
		fill("Epsilon", &opt.Epsilon, usual.Epsilon, 0, math.Inf(1)),
		fill("Radius", &opt.Radius, usual.Radius, 0, math.Inf(1)))
	switch {
	case err != nil:
		return Options{}, err
	case opt.MaxIterations < 0:
		return Options{}, fmt.Errorf("alm: MaxIterations is %d, want it positive, or 0 for the default", opt.MaxIterations)
	case opt.Starts < 0 || opt.Starts > maxStarts:
		return Options{}, fmt.Errorf("alm: Starts is %d, want at most %d and not negative", opt.Starts, maxStarts)
	}
	opt.MaxIterations = cmp.Or(opt.MaxIterations, usual.MaxIterations)
	return opt, p.validateWarm(opt.Warm)
}

// fill gives an option its usual value if it is zero, and checks its range.
func fill(name string, value *float64, usual, from, to float64) error {
	if *value = cmp.Or(*value, usual); !(from < *value && *value < to) {
		return fmt.Errorf("alm: %s is %v, want it strictly between %v and %v", name, *value, from, to)
	}
	return nil
}
