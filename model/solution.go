package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/linalg"
)

// A Solution is the outcome of solving a built model. Whatever its status, it has the best
// point found. Later changes of the model leave it as it is.
type Solution struct {
	Status  alm.Status
	Scope   alm.Scope // Whether a checked proof backs the status.
	Message string

	// Objective is as the model states it. Bound is a proved bound on the optimum: from below
	// for a minimum, and from above for a maximum. It is infinite if there is none.
	Objective, Bound float64

	// Result is that of [Builder.Model], which minimizes. It has the residuals and the counts.
	Result alm.Result

	built       Builder // As it was, and with a copy of the parameters.
	owner       *Builder
	model       *Model
	rowPrices   []float64
	uncertainty *uncertainty // It is found on demand.
}

// Solve looks for a local solution with opt, which may be nil. A model with binary variables is
// solved as by [Builder.SolveGlobal]. An error lists the mistakes in the model, or names one in
// opt. Every other end, that of ctx included, is a status.
//
// It starts from the last solution, unless opt has a Warm, or a start, a variable, a parameter or
// a constraint has been added since. If that fails without a proof, it solves again from the start.
func (b *Builder) Solve(ctx context.Context, opt *alm.Options) (*Solution, error) {
	return b.solve(opt, func(m *Model, opt *alm.Options) (alm.Result, error) { return m.solveAny(ctx, nil, opt) })
}

// SolveGlobal finds and proves the global optimum of a linear or quadratic objective, convex or
// not, subject to linear comparisons, bounds and binary variables. See [Model.SolveGlobal].
func (b *Builder) SolveGlobal(ctx context.Context, opt *alm.Options) (*Solution, error) {
	return b.solve(opt, func(m *Model, opt *alm.Options) (alm.Result, error) { return m.SolveGlobal(ctx, opt) })
}

// solveAny uses the global method if a variable is binary, and the local one otherwise.
func (m *Model) solveAny(ctx context.Context, cones *cone.CopositiveOptions, opt *alm.Options) (alm.Result, error) {
	if m.source.Binary != nil {
		return m.SolveGlobal(ctx, opt)
	}
	return m.Solve(ctx, cones, opt)
}

func (b *Builder) solve(opt *alm.Options, method func(*Model, *alm.Options) (alm.Result, error)) (*Solution, error) {
	m, err := b.Model()
	if err != nil {
		return nil, err
	}
	given := *cmp.Or(opt, &alm.Options{})
	warm := given
	warm.Warm = cmp.Or(given.Warm, b.warm)
	r, err := method(m, &warm)
	failed := r.Scope == alm.Local && (r.Status == alm.Stalled || r.Status == alm.EvaluationError || r.Status == alm.Infeasible)
	if failed && warm.Warm != given.Warm {
		r, err = method(m, &given)
	}
	if err != nil {
		return nil, err
	}
	return b.solution(m, r), nil
}

func (b *Builder) solution(m *Model, r alm.Result) *Solution {
	s := &Solution{
		Status: r.Status, Scope: r.Scope, Message: r.Message, Objective: 0 + m.sign*r.Objective, Bound: m.sign * r.Bound,
		Result: r, built: *b, owner: b, model: m, rowPrices: m.Duals(r.Multipliers),
	}
	s.built.values, s.built.warm = slices.Clone(b.values), nil
	if r.Status == alm.Solved {
		b.warm = &r
	}
	return s
}

func (s *Solution) flattener() flattener {
	f := s.built.flattener()
	f.owner = s.owner
	return f
}

// Eval returns the value of e, or NaN if e has a mistake.
func (s *Solution) Eval(e Expr) float64 { return s.EvalAll([]Expr{e})[0] }

// EvalAll returns the values of a list, and computes what they share once. All are NaN if one has a mistake.
func (s *Solution) EvalAll(list []Expr) []float64 {
	f := s.flattener()
	formulas, err := f.flattenAll(list)
	if err != nil {
		return slices.Repeat([]float64{math.NaN()}, len(list))
	}
	values := formula.Evaluate(f.defined, formulas, s.Result.X)
	for i := range values {
		values[i] += 0 // −0 becomes 0, which prints better.
	}
	return values
}

// Value returns the value of the variable or the parameter of that name, or that of the
// expression in the comparison of that name. It returns NaN for any other name.
func (s *Solution) Value(name string) float64 {
	if part := s.built.names[name]; part.kind != 0 && part.kind != namedCone {
		return s.Eval(part.value)
	}
	return math.NaN()
}

// Price returns the rate at which the optimum changes as the right-hand side of the named
// comparison grows. For a range, or the name of a variable, that is the limit or bound on
// which the solution rests. It returns NaN for any other name, and unless the status is Solved.
func (s *Solution) Price(name string) float64 {
	switch part := s.built.names[name]; {
	case s.Status != alm.Solved:
	case part.kind == namedComparison && part.index < len(s.rowPrices):
		return s.rowPrices[part.index]
	case part.kind == namedVariable && part.index < len(s.Result.BoundMultipliers):
		return 0 - s.model.sign*s.Result.BoundMultipliers[part.index]
	}
	return math.NaN()
}

// ConePrices returns the Y for which the optimum changes by ⟨Y, D⟩, to first order, if the named
// constraint g ∈ K becomes g − D ∈ K. For a minimum it lies in the dual cone. It is a full matrix,
// or one row for a vector. It is nil for any other name, and unless the status is Solved.
func (s *Solution) ConePrices(name string) [][]float64 {
	part := s.built.names[name]
	_, gathered := rowCounts(s.model.source)
	i := gathered + part.index
	if s.Status != alm.Solved || part.kind != namedCone || i >= len(s.Result.Multipliers) {
		return nil
	}
	prices := make([]float64, len(s.Result.Multipliers[i]))
	linalg.Axpy(prices, -s.model.sign, s.Result.Multipliers[i])
	if c := s.model.Constraints[i]; c.Order > 0 {
		return c.Rows(prices)
	}
	return [][]float64{prices}
}

// Conflict explains the status Infeasible, as [Model.Conflict] does.
func (s *Solution) Conflict(ctx context.Context) (Conflict, error) {
	m, source := *s.model, *s.model.source
	m.source, source.Defined = &source, slices.Clone(source.Defined)
	for i, v := range s.built.values { // The model may have moved on to others.
		source.Defined[i] = formula.Constant(v)
	}
	return m.Conflict(ctx, nil, s.Result)
}
