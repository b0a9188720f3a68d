package alm

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/lifted"
	"github.com/copal/copal/linalg"
)

// solveOnFaces solves a program whose copositive or completely positive constraints can be reduced
// to faces. For a problem that the general method should solve, it returns a result without a status,
// and the best point if it has one.
func solveOnFaces(ctx context.Context, p Problem, opt Options) (Result, []float64) {
	if !p.isConic() {
		return Result{}, nil
	}
	r, x := p.runOnFaces(ctx, opt)
	if r.Status == Stalled && r.ObjectiveError > max(1, math.Abs(r.Objective)) { // Only the general method can show a problem unbounded.
		if general := solveOnce(ctx, &p, opt); general.Status <= Unbounded {
			return general, x
		}
	}
	return r, x
}

// runOnFaces returns a result without a status if it has no answer, and the best point if it has one.
func (p *Problem) runOnFaces(ctx context.Context, opt Options) (Result, []float64) {
	start := slices.Clone(p.Start)
	for j, v := range start {
		start[j] = min(max(v, p.Lower[j]), p.Upper[j])
	}
	report := func(it Iteration) {
		if opt.Progress != nil {
			opt.Progress(it)
		}
	}
	program := p.program(opt.fileProgram())
	a, ok := lifted.Solve(ctx, program, lifted.Options{
		Start: start, Tolerance: opt.Tolerance, MaxRounds: opt.MaxIterations, Master: p.solveMaster,
		Progress: func(round int, objective float64) {
			report(Iteration{Number: round, Objective: objective, Bound: math.Inf(-1), Evaluations: 1})
		},
	})
	if !ok {
		return Result{}, a.X
	}
	r := Result{
		Method: "facial-reduction", X: a.X, Objective: a.Objective, ObjectiveError: a.Gap,
		Tolerance: opt.Tolerance, Iterations: a.Rounds, Evaluations: 2, Starts: 1,
	}
	gap := check.Gap(r.Objective, r.Tolerance)
	r.Status, r.Message = explainAnswer(ctx, &a, gap)
	r.Last = Iteration{Number: a.Rounds, Objective: r.Objective, Evaluations: 1}
	r.Residuals.Feasibility = a.Violation
	r.addConstraints(p, program, &a)
	r.addProof(a.Finding, gap)
	report(r.Last)
	return r, r.X
}

func explainAnswer(ctx context.Context, a *lifted.Answer, gap float64) (Status, string) {
	known := "the point is feasible"
	if a.Gap < math.Inf(1) {
		known = fmt.Sprintf("the point is feasible, and within %.2g of the dual objective", a.Gap)
	}
	switch {
	case math.IsInf(a.Value, 1):
		return Infeasible, "a Farkas multiplier proves that no point satisfies the constraints"
	case a.Gap <= gap:
		return Solved, known
	case ctx.Err() != nil:
		status, reason := explainEnd(ctx)
		return status, reason + "; " + known
	case a.Limit == lifted.Rounds:
		return IterationLimit, "the iterations ran out; " + known
	case a.Limit == lifted.Reach:
		return Stalled, "the objective keeps improving far from the origin, as when there is no optimum; " + known
	case a.Limit == lifted.Memory:
		return Stalled, "the proof grew too large; " + known
	}
	return Stalled, "rounding error keeps the gap open, as when the optimum is not attained; " + known
}

// addConstraints sets the values, the multipliers and the cones, and the residuals that follow from them.
func (r *Result) addConstraints(p *Problem, program *check.Program, a *lifted.Answer) {
	slopes := make([]float64, len(r.X))
	p.Gradient(slopes, r.X)
	steepest := max(1, linalg.NormInf(slopes))
	for i, c := range p.Constraints {
		b, k := program.Blocks[i], c.Cone
		g, mu := make([]float64, k.Dim()), a.Multipliers[i]
		c.Func(g, r.X)
		for row, packing := range packings(b) {
			mu[row] *= -packing
			for _, t := range program.Rows[b.From+row].Terms {
				slopes[t.Variable] += mu[row] * packing * t.Value.High
			}
		}
		if matrix, ok := k.(*cone.Polyhedral); ok {
			matrix = matrix.Clone().(*cone.Polyhedral)
			for _, factor := range a.Factors[i] {
				_ = matrix.Add(factor) // It is nonnegative and finite.
			}
			k = matrix
		}
		r.Values, r.Multipliers, r.Cones = append(r.Values, g), append(r.Multipliers, mu), append(r.Cones, k)
		r.Residuals.Complementarity = max(r.Residuals.Complementarity, math.Abs(linalg.Dot(mu, g))/max(1, linalg.Norm2(mu)))
	}
	r.BoundMultipliers = make([]float64, len(r.X))
	for j, slope := range slopes {
		if slope > 0 && r.X[j] == p.Lower[j] || slope < 0 && r.X[j] == p.Upper[j] {
			r.BoundMultipliers[j], slopes[j] = -slope, 0
		}
	}
	r.Residuals.Stationarity = linalg.NormInf(slopes) / steepest
	if r.Status == Infeasible {
		r.Farkas = r.Multipliers
	}
}

// packings returns the factor from each of a block's rows to its entry of g.
func packings(b check.Block) []float64 {
	factors := slices.Repeat([]float64{1}, b.To-b.From)
	for i := range b.Order {
		for j := range i {
			factors[check.Triangle(i, j)] = math.Sqrt2
		}
	}
	return factors
}
