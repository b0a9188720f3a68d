package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

// A smoothed is a problem restated without its convex kinks. Its variables and its
// constraints start with those of the original.
type smoothed struct {
	*program
	original *program
	complete func(x []float64) []float64 // Appends the extra variables.
}

// smooth returns nil if p has no convex kink. It leaves p as it is, and the field original unset.
func smooth(p *problemfile.Problem) *smoothed {
	formulas, goals := []formula.Expr{p.Objective}, []formula.Goal{formula.Low}
	if p.Maximize {
		goals[0] = formula.High
	}
	for _, c := range p.Constraints {
		for i := 0; i < len(c.Entries) && c.Cone == problemfile.Nonnegative; i++ {
			formulas, goals = append(formulas, c.Entries[i].Formula), append(goals, formula.High)
		}
	}
	l := formula.Lift(len(p.Start), p.Parameters, p.Defined, formulas, goals)
	if l == nil {
		return nil
	}
	q := &problemfile.Problem{
		Start: l.Complete(clamp(offKinks(p.Start), p.Lower, p.Upper)), Lower: slices.Concat(p.Lower, l.Lower), Upper: slices.Concat(p.Upper, l.Upper),
		Objective: l.Formulas[0], Maximize: p.Maximize, Defined: l.Defined, Parameters: p.Parameters,
	}
	formulas = l.Formulas[1:]
	for _, c := range p.Constraints {
		if c.Cone == problemfile.Nonnegative {
			c.Entries = slices.Clone(c.Entries)
			for i := range c.Entries {
				c.Entries[i].Formula, formulas = formulas[0], formulas[1:]
			}
		}
		q.Constraints = append(q.Constraints, c)
	}
	for _, conditions := range [][]formula.Expr{l.Affine, l.Curved} {
		c := problemfile.Constraint{Name: "the arguments of abs, min and max", Cone: problemfile.Nonnegative, Dim: len(conditions)}
		for i, e := range conditions {
			c.Entries = append(c.Entries, problemfile.Entry{Row: i, Formula: e})
		}
		if c.Dim > 0 {
			q.Constraints = append(q.Constraints, c)
		}
	}
	l.Formulas, l.Defined, l.Affine, l.Curved = nil, nil, nil, nil // Complete needs none of these.
	return &smoothed{program: compile(q), complete: l.Complete}
}

// offKinks returns a point next to x. A start such as 0 often lies on a concave kink, which
// gets no extra variable, and whose slope of 0 would pass for that of a minimum.
func offKinks(x []float64) []float64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] += 1e-7 * cmp.Or(math.Abs(x[i]), 1) / math.Sqrt(float64(i+1))
	}
	return x
}

// clamp returns x moved inside the bounds, either of which may be nil.
func clamp(x, lower, upper []float64) []float64 {
	x = slices.Clone(x)
	for i, bound := range lower {
		x[i] = max(x[i], bound)
	}
	for i, bound := range upper {
		x[i] = min(x[i], bound)
	}
	return x
}

// accepts reports whether warm is nil or has the shape of the original problem.
func (s *smoothed) accepts(warm *alm.Result) bool {
	fits := func(mu []float64, c compiledConstraint) bool { return len(mu) == c.dim }
	return warm == nil || len(warm.X) == len(s.original.start) && linalg.AllFinite(warm.X) &&
		(warm.Multipliers == nil || slices.EqualFunc(warm.Multipliers, s.original.constraints, fits))
}

// extend gives a warm start of the original problem the shape of the restated one.
func (s *smoothed) extend(warm *alm.Result) *alm.Result {
	if warm == nil {
		return nil
	}
	extended := &alm.Result{X: s.complete(clamp(warm.X, s.original.lower, s.original.upper))}
	if warm.Multipliers != nil {
		extended.Multipliers = slices.Clone(warm.Multipliers)
		for _, c := range s.constraints[len(warm.Multipliers):] {
			extended.Multipliers = append(extended.Multipliers, make([]float64, c.dim))
		}
	}
	return extended
}

// solve returns a result in the terms of the original problem.
func (s *smoothed) solve(ctx context.Context, cones *cone.CopositiveOptions, opt alm.Options) (alm.Result, error) {
	p, err := s.problem(cones)
	if err != nil {
		return alm.Result{}, err
	}
	opt.Warm = s.extend(opt.Warm)
	return s.solveWith(opt, func(opt *alm.Options) (alm.Result, error) {
		r, err := alm.Solve(ctx, p, opt)
		for i, k := range r.Cones { // Another solve goes on with the refined cones.
			p.Constraints[i].Cone = k
		}
		return r, err
	})
}

// solveWith runs a solver of the restated problem. The violations of many extra conditions,
// each within the tolerance, can add up to more in the comparison that they come from.
// Then it runs the solver again, to a tighter tolerance.
func (s *smoothed) solveWith(opt alm.Options, solve func(*alm.Options) (alm.Result, error)) (alm.Result, error) {
	const maxSolves = 4
	full, err := solve(&opt)
	if err != nil {
		return alm.Result{}, err
	}
	result, limit := s.restrict(full), opt.MaxIterations
	for solves := 1; overstates(full, result); solves++ {
		if solves == maxSolves {
			return unsolved(result, alm.Stalled), nil
		}
		if limit > 0 && result.Iterations >= limit {
			return unsolved(result, alm.IterationLimit), nil
		}
		warm := full
		opt.Warm, opt.Starts, opt.MaxIterations = &warm, 1, max(0, limit-result.Iterations)
		opt.Tolerance = 0.1 * full.Tolerance * result.Tolerance / result.Residuals.Feasibility
		if full, err = solve(&opt); err != nil {
			return alm.Result{}, err
		}
		result.Iterations += full.Iterations
		result.Evaluations += full.Evaluations
		switch full.Status {
		case alm.Solved:
		case alm.IterationLimit, alm.TimeLimit, alm.Interrupted:
			return unsolved(result, full.Status), nil
		default:
			return unsolved(result, alm.Stalled), nil
		}
		next := s.restrict(full)
		next.Iterations, next.Evaluations, next.Tolerance, next.Starts = result.Iterations, result.Evaluations, result.Tolerance, result.Starts
		result = next
	}
	return result, nil
}

// overstates reports whether full is solved though its restriction is not feasible. Where the
// solver has itself accepted more than its tolerance, rounding error allows no better.
func overstates(full, restricted alm.Result) bool {
	return full.Status == alm.Solved && restricted.Residuals.Feasibility > restricted.Tolerance && full.Residuals.Feasibility <= full.Tolerance
}

func unsolved(r alm.Result, status alm.Status) alm.Result {
	r.Status = status
	r.Message = fmt.Sprintf("a comparison with abs, min or max is violated by %.2g, above the tolerance %.2g", r.Residuals.Feasibility, r.Tolerance)
	return r
}

// restrict drops the extra variables and conditions from a result, and evaluates the
// original formulas.
//
// What is left is still evidence. The original formulas are at least as close to their
// goals along a ray, and the terms dropped from a Farkas sum are not positive once the extra
// variables take their exact values.
func (s *smoothed) restrict(r alm.Result) alm.Result {
	n, m := len(s.original.start), len(s.original.constraints)
	r.X, r.BoundMultipliers, r.Ray = head(r.X, n), head(r.BoundMultipliers, n), head(r.Ray, n)
	r.Scope, r.Bound, r.Radius, r.Proof = alm.Local, math.Inf(-1), math.Inf(1), nil // No checker has seen the restatement.
	r.Last.Bound = r.Bound
	r.Inert = slices.DeleteFunc(slices.Clone(r.Inert), func(j int) bool { return j >= n })
	r.Multipliers, r.Farkas, r.Cones = head(r.Multipliers, m), head(r.Farkas, m), head(r.Cones, m)

	objective := s.original.objective.Value(r.X)
	if gap := math.Abs(objective - r.Objective); gap > r.ObjectiveError {
		r.ObjectiveError = gap
	}
	r.Objective, r.Values = objective, make([][]float64, m)
	for i, c := range s.original.constraints {
		r.Values[i] = make([]float64, c.dim)
		c.function.Eval(r.Values[i], r.X)
		if c.cone.kind == problemfile.Nonnegative {
			r.Residuals.Feasibility = max(r.Residuals.Feasibility, -slices.Min(r.Values[i]))
		}
	}
	return r
}

// head returns a copy of the first n elements of s, or nil if s is nil.
func head[T any](s []T, n int) []T { return slices.Clone(s[:min(n, len(s))]) }
