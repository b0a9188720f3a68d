package alm

import (
	"cmp"
	"context"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
)

// Solve looks for a local minimizer of p. It changes neither p nor its cones.
//
// An error means that the problem or the options are malformed. Every other end,
// that of ctx included, is a [Status] and comes with a point.
func Solve(ctx context.Context, p Problem, opt *Options) (Result, error) {
	if err := p.validate(); err != nil {
		return Result{}, err
	}
	options, err := opt.resolve(&p)
	if err != nil {
		return Result{}, err
	}
	p.prepare(&options)
	if p.parts.faces != nil && options.published == nil {
		result, best := p.parts.faces(ctx, p, options)
		if result.Status != 0 {
			return result, nil
		}
		if best != nil && ctx.Err() != nil {
			p.Start = best
		}
	}
	if options.Starts > 1 {
		return solveFromMany(ctx, p, options), nil
	}
	return solveOnce(ctx, &p, options), nil
}

// A run is one solve from one start.
type run struct {
	opt    Options
	parts  *parts
	e      *eval.Evaluator
	judge  verdict.Judge
	method string // As in [Result].
}

func solveOnce(ctx context.Context, p *Problem, opt Options) Result {
	var r run
	r.opt, r.parts, r.e, r.method = opt, p.parts, eval.New(p.internal()), "augmented-lagrangian"
	if r.e.NeedsDifferences() {
		r.e.Done = ctx.Done()
	}
	start := eval.Scratch[float64](len(p.Start))
	multiplier := r.start(start, p.Start)
	finite := r.e.StartAt(start)
	r.judge = verdict.New(r.e, opt.Tolerance)
	// A quick attempt proves only bounds, so a problem that has none gets its proofs after that.
	late := opt.published == nil && (!p.Quadratic || !r.e.Affine())
	if !late {
		r.allowProofs(ctx, p)
	}
	switch {
	case !finite:
		return r.faultAtStart(ctx, start)
	case opt.published != nil:
		r.method = "published"
		out := opt.published.solve(ctx, r, multiplier)
		return r.result(ctx, &out)
	}
	param := r.parameters(multiplier)
	var out proximal.Outcome
	if !r.quickAttempt(ctx, &param, &out) {
		if late {
			r.allowProofs(ctx, p)
		}
		out = r.bothPhases(ctx, param)
	}
	return r.result(ctx, &out)
}

func (r *run) allowProofs(ctx context.Context, p *Problem) {
	if ctx.Err() == nil && r.parts.proofs != nil {
		r.judge.Proofs = cmp.Or(r.parts.proofs(*p, r.e, r.opt), r.judge.Proofs)
	}
}

// start sets x to the first point within the bounds, and returns the warm multipliers end to
// end, if any.
func (r *run) start(x, given []float64) (multiplier []float64) {
	if warm := r.opt.Warm; warm != nil {
		given = warm.X
		for _, mu := range warm.Multipliers {
			multiplier = append(multiplier, mu...)
		}
	}
	for j := range x {
		x[j] = r.e.Clamp(j, given[j])
	}
	return multiplier
}

// internal returns the problem as the methods take it. Its bounds must not be nil.
func (p *Problem) internal() eval.Problem {
	problem := eval.Problem{
		Objective: p.Objective, Gradient: p.Gradient, Hessian: p.Hessian, HessianPattern: p.HessianPattern,
		Quadratic: p.Quadratic, Lower: p.Lower, Upper: p.Upper,
	}
	problem.Blocks = make([]eval.Block, len(p.Constraints))
	rows := 0
	for i := range p.Constraints {
		b, c := &problem.Blocks[i], &p.Constraints[i]
		b.Name, b.Cone, b.Func, b.Adjoint, b.Affine = c.Name, c.Cone, c.Func, c.Adjoint, c.Affine
		b.Jacobian, b.JacobianPattern, b.Hessian, b.HessianPattern = c.Jacobian, c.JacobianPattern, c.Hessian, c.HessianPattern
		b.From, b.To = rows, rows+c.Cone.Dim()
		if _, ok := c.Cone.(cone.Exponential); ok {
			b.Shifted = p.parts.shifted
		}
		rows = b.To
	}
	return problem
}
