package alm

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/lifted"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// solveLifted solves a linear program that lifts a quadratic one to the completely positive
// cone, or the dual of such a program, given the index of that cone's constraint. It reports
// false for a problem that the general method should solve.
func solveLifted(ctx context.Context, p *Problem, matrix int, opt Options) (Result, bool) {
	reader := newLinearReader(*p)
	program, ok := reader.program(ctx, matrix)
	if !ok {
		return Result{}, false
	}
	var last Iteration
	answer, ok := lifted.Solve(ctx, program, lifted.Options{
		Start: reader.inside(p.Start), Tolerance: opt.Tolerance, MaxRounds: opt.MaxIterations,
		Progress: func(round int, objective, bound float64) {
			last = Iteration{Number: round, Objective: objective, Bound: bound, Evaluations: 1}
			if opt.Progress != nil {
				opt.Progress(last)
			}
		},
	})
	if !ok {
		return Result{}, false
	}
	x := answer.Evidence.X
	r := Result{
		X: x, Objective: p.Objective(x), BoundMultipliers: make([]float64, len(x)),
		Tolerance: opt.Tolerance, Iterations: last.Number, Evaluations: 2, Starts: 1, Last: last,
	}
	r.Bound, r.ObjectiveError = min(answer.Bound, r.Objective), answer.Gap
	r.Residuals.Feasibility, r.Residuals.Stationarity = answer.Violation, answer.Stationarity
	r.Status, r.Message = liftedStatus(ctx, &answer)
	r.addLiftedConstraints(p, &answer)
	return r, true
}

// liftedMatrix returns the index of the one copositive or completely positive constraint
// of a linear program whose other constraints are rows. It returns −1 for any other problem.
func liftedMatrix(p *Problem) int {
	if !p.Quadratic || p.Hessian == nil || len(p.HessianPattern) > 0 || p.Gradient == nil {
		return -1
	}
	matrix := -1
	for i, c := range p.Constraints {
		switch k := c.Cone.(type) {
		case cone.Zero, cone.Nonnegative:
		case *cone.Polyhedral:
			if matrix >= 0 || !k.WholeSimplex() || !k.Inner() && len(p.Start) < lifted.MinDualVariables {
				return -1
			}
			matrix = i
		default:
			return -1
		}
		if !c.Affine || c.Jacobian == nil && c.Adjoint == nil {
			return -1
		}
	}
	return matrix
}

func liftedStatus(ctx context.Context, a *lifted.Answer) (Status, string) {
	gap := fmt.Sprintf("the point is feasible, and within %.2g of a proved bound", a.Gap)
	switch {
	case a.Solved:
		return Solved, gap
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return TimeLimit, "time ran out; " + gap
	case ctx.Err() != nil:
		return Interrupted, "the solve was interrupted; " + gap
	case a.OutOfRounds:
		return IterationLimit, "the iterations ran out; " + gap
	case a.OutOfMemory:
		return Stalled, "the proof grew too large; " + gap
	}
	return Stalled, "rounding error keeps the gap open, as when the optimum is not attained; " + gap
}

// addLiftedConstraints sets the values, the multipliers, the cones and the complementarity.
func (r *Result) addLiftedConstraints(p *Problem, a *lifted.Answer) {
	rows := a.Multipliers
	for _, c := range p.Constraints {
		k := c.Cone
		g, mu := make([]float64, k.Dim()), make([]float64, k.Dim())
		c.Func(g, r.X)
		switch matrix := k.(type) {
		case cone.Zero:
			rows = rows[copy(mu, rows):]
		case *cone.Polyhedral:
			matrix = matrix.Clone().(*cone.Polyhedral)
			_ = matrix.Add(a.Evidence.Factor) // The verdict has checked the factor.
			k = matrix
			if !matrix.Inner() {
				symmat.PackOuter(mu, a.Evidence.Factor)
			} else if a.Dual != nil {
				a.Dual.Pack(mu)
			}
			linalg.Scale(mu, -1)
		}
		r.Values, r.Multipliers, r.Cones = append(r.Values, g), append(r.Multipliers, mu), append(r.Cones, k)
		r.Residuals.Complementarity = max(r.Residuals.Complementarity, math.Abs(linalg.Dot(mu, g))/max(1, linalg.Norm2(mu)))
	}
}
