package alm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/global"
	"github.com/copal/copal/linalg"
)

// globalTolerance is the default of [SolveGlobal], which leaves a gap of 1e-6.
const globalTolerance = 1e-7

// SolveGlobal finds the global minimum of a linear or quadratic objective, convex or not, subject
// to linear equations and inequalities, by branch and bound on all cores. The variables whose indices
// are in binary must be 0 or 1. Build p with [Quadratic] and [Linear], which declare what they are.
//
// Solved means that Bound is within 10·Tolerance·max(1, |f|) of Objective, where the default
// tolerance is 1e-7. Infeasible comes with a proof too. Any other status comes with the proved bound
// and the best point; if there is no feasible one yet, the message says so. Multipliers belong to the
// problem with the binary variables held at X.
//
// Of the options, it uses Tolerance, Progress, the X of Warm, and MaxIterations, which by default
// sets no limit. An iteration is a fixed amount of work, about a tenth of a second on one core.
//
// An error means that the problem or the options are malformed, or that the problem is of another
// kind, has an unbounded variable in a nonconvex term, or is past the sizes in docs/global.md.
func SolveGlobal(ctx context.Context, p Problem, binary []int, opt *Options) (Result, error) {
	if err := p.validate(); err != nil {
		return Result{}, err
	}
	given := *cmp.Or(opt, &Options{})
	given.Tolerance = cmp.Or(given.Tolerance, globalTolerance)
	options, err := given.resolve(&p)
	if err != nil {
		return Result{}, err
	}
	p.prepare(&options)
	program, err := p.mixedProgram(binary, &options)
	if err != nil {
		return Result{}, err
	}
	start := p.Start
	if options.Warm != nil {
		start = options.Warm.X
	}
	progress := func(round int, value, bound float64) {
		if options.Progress != nil {
			options.Progress(Iteration{Number: round, Objective: value, Bound: bound, Evaluations: 1})
		}
	}
	// The search aims a little inside the gap, since the callbacks round f in their own way.
	gap := 0.99 * check.Gap(0, options.Tolerance)
	found, err := global.Minimize(ctx, program, global.Options{Gap: gap, Start: start, MaxRounds: float64(given.MaxIterations), Progress: progress})
	if unbounded := (*global.UnboundedError)(nil); errors.As(err, &unbounded) {
		if names, ok := attach.Get[global.Names](&options); ok {
			unbounded.Name = names[unbounded.Variable]
		}
	}
	if err != nil {
		return Result{}, fmt.Errorf("alm: %w", err)
	}
	if found.Stop == global.Unbounded {
		if r, ok := p.rayFrom(ctx, found.X, program, options.Tolerance); ok {
			return r, nil
		}
	}
	return p.globalResult(ctx, &found, program, options.Tolerance), nil
}

// mixedProgram returns the problem with its binary variables, or says why it is not of that kind.
func (p *Problem) mixedProgram(binary []int, opt *Options) (*check.Program, error) {
	program := p.program(opt.fileProgram())
	if program.Objective == nil {
		return nil, errors.New("alm: the global method needs an objective that is linear or quadratic, says so, and states its derivatives")
	}
	for i, b := range program.Blocks {
		if b.Cone != check.Zero && b.Cone != check.Nonnegative {
			name := cmp.Or(p.Constraints[i].Name, fmt.Sprint("constraint ", i+1))
			return nil, fmt.Errorf("alm: the global method needs linear equations and inequalities, and %q is not known to be one", name)
		}
	}
	program.Binary = make([]bool, len(p.Start))
	for _, j := range binary {
		if j < 0 || j >= len(p.Start) {
			return nil, fmt.Errorf("alm: the binary variable %d is not an index of the %d variables", j, len(p.Start))
		}
		program.Binary[j] = true
	}
	return program, nil
}

// rayFrom asks the local method for a proof that f falls without end, with the binary variables held at x.
func (p *Problem) rayFrom(ctx context.Context, x []float64, program *check.Program, tolerance float64) (Result, bool) {
	held, heldProgram := *p, *program
	held.Lower, held.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for j, binary := range program.Binary {
		if binary {
			held.Lower[j], held.Upper[j] = x[j], x[j]
		}
	}
	heldProgram.Lower, heldProgram.Upper = held.Lower, held.Upper
	attach.Put(&held, attach.Requirement(attach.Proofs))
	options := Options{Tolerance: tolerance}
	attach.Put(&options, func() *check.Program { return &heldProgram })
	r, err := Solve(ctx, held, &options)
	return r, err == nil && r.Status == Unbounded && r.Scope == Global
}

func (p *Problem) globalResult(ctx context.Context, found *global.Result, program *check.Program, tolerance float64) Result {
	r := Result{
		Method: "branch-and-bound", X: found.X, Tolerance: tolerance, ObjectiveError: math.Inf(1),
		Iterations: found.Rounds, Evaluations: 2, Starts: 1,
	}
	proof := &check.Proof{Tree: found.Tree}
	if r.X == nil {
		for j, v := range p.Start {
			r.X = append(r.X, eval.Clamp(v, p.Lower[j], p.Upper[j]))
		}
		found.Multipliers = make([]float64, len(program.Rows))
	} else {
		proof.Point, found.Bound.Value = &check.Point{X: slices.Clone(r.X)}, min(found.Bound.Value, found.Value)
		r.ObjectiveError = found.Value - found.Bound.Value
	}
	r.Objective = program.Objective.At(check.Exacts(r.X)).High
	r.Status, r.Message = globalStatus(ctx, found)
	p.addRows(&r, program, found.Multipliers)
	r.Last = Iteration{Number: r.Iterations, Objective: found.Value, Evaluations: 1}
	r.addProof(prove.Finding{Proof: proof, Bound: found.Bound}, check.Gap(r.Objective, tolerance))
	return r
}

func globalStatus(ctx context.Context, found *global.Result) (Status, string) {
	tree := fmt.Sprintf("a tree of %d nodes", found.Nodes)
	if found.Nodes == 1 {
		tree = "a tree of one node"
	}
	state := "no feasible point was found in " + tree
	if found.X != nil {
		state = fmt.Sprintf("the point is feasible, and %s proves that none is better by more than %.2g", tree, found.Value-found.Bound.Value)
	}
	switch {
	case found.Stop == global.Closed && found.X == nil:
		return Infeasible, tree + " proves that no point satisfies the constraints"
	case found.Stop == global.Closed:
		return Solved, state
	case ctx.Err() != nil:
		status, reason := explainEnd(ctx)
		return status, reason + "; " + state
	case found.Stop == global.OutOfRounds:
		return IterationLimit, "the iterations ran out; " + state
	case found.Stop == global.OutOfMemory:
		return Stalled, fmt.Sprintf("the tree reached its limit of %d MiB; %s", global.MaxMemory>>20, state)
	case found.Stop == global.Unbounded:
		return Stalled, "better points lie ever further out, but no ray was proved; give the variables bounds"
	}
	return Stalled, "rounding error keeps the gap open; " + state
}

// addRows sets the values, the multipliers and the residuals, given the rows' multipliers y = −μ.
func (p *Problem) addRows(r *Result, program *check.Program, y []float64) {
	slopes, x := make([]float64, len(r.X)), check.Exacts(r.X)
	p.Gradient(slopes, r.X)
	size, balance := max(1, linalg.NormInf(slopes)), check.Exacts(slopes)
	for i, b := range program.Blocks {
		var g, mu []float64
		squares := 0.0
		for k := b.From; k < b.To; k++ {
			value := program.Rows[k].At(x).High
			g, mu = append(g, value), append(mu, 0-y[k])
			if program.Rows[k].AddTo(balance, check.Exact(-y[k])); value < 0 || b.Cone == check.Zero {
				squares += value * value
			}
			r.Residuals.Complementarity = max(r.Residuals.Complementarity, math.Abs(y[k]*value)/max(1, math.Abs(y[k])))
		}
		r.Values, r.Multipliers, r.Cones = append(r.Values, g), append(r.Multipliers, mu), append(r.Cones, p.Constraints[i].Cone)
		r.Residuals.Feasibility = max(r.Residuals.Feasibility, math.Sqrt(squares))
	}
	r.BoundMultipliers = make([]float64, len(r.X))
	for j, slope := range balance {
		if program.Binary[j] || slope.High > 0 && r.X[j] == p.Lower[j] || slope.High < 0 && r.X[j] == p.Upper[j] {
			r.BoundMultipliers[j] = 0 - slope.High
		} else {
			r.Residuals.Stationarity = max(r.Residuals.Stationarity, math.Abs(slope.High)/size)
		}
	}
}
