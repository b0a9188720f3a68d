// Package cuts is the default method for a problem with a true copositive or completely positive
// cone. It runs the augmented Lagrangian method with fixed cuts where those are quick, and otherwise
// with cuts that move. docs/method.md describes it.
package cuts

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
)

const (
	// Up to smallOrder, fixed cuts are cheap and mostly enough. They get smallIterations.
	smallOrder      = 10
	smallIterations = 100

	// A linear program has a solution with no more factors than it has ties on them. With at most
	// fewTies, that is often a corner of the cone, which fixed cuts find within cornerIterations.
	fewTies          = 8
	cornerIterations = 12
)

// A mover is attached to the true cones. It returns one that moves its cuts.
type mover = func(context.Context, cone.Cone) cone.Cone

func largestOrder(e *eval.Evaluator) (order int) {
	for i := range e.Blocks {
		if b := &e.Blocks[i]; b.Approximated {
			order = max(order, b.Order)
		}
	}
	return order
}

// fixedIterations returns how many iterations fixed cuts get first.
func fixedIterations(e *eval.Evaluator) int {
	switch {
	case largestOrder(e) <= smallOrder:
		return smallIterations
	case e.Linear() && hasFewTies(e):
		return cornerIterations
	case len(e.X) <= fewTies: // A multiplier needs no more factors than there are variables.
		return smallIterations
	}
	return 0
}

// Solve runs the method from the evaluator's point, where the problem must be finite. It leaves
// each cone with fixed cuts at the outcome's point.
func Solve(ctx context.Context, e *eval.Evaluator, judge *verdict.Judge, param proximal.Parameters) proximal.Outcome {
	first := param
	if first.MaxIterations = min(param.MaxIterations, fixedIterations(e)); first.MaxIterations > 0 {
		out := proximal.Solve(ctx, e, judge, first)
		unfinished := errors.Is(out.Err, proximal.ErrNoDescent) || errors.Is(out.Err, proximal.ErrNoProgress) || errors.Is(out.Err, proximal.ErrIterationLimit)
		if !unfinished || out.Last.Number >= param.MaxIterations || !e.MoveTo(out.X) {
			return out
		}
		best := judge.NewIncumbent()
		best.Offer(ctx, out.Multiplier, out.Gap, math.Inf(1))
		param.Multiplier, param.Setup, param.Incumbent, param.Done = out.Multiplier, nil, &best, out.Last.Number
	}
	if e.Linear() && param.Setup == nil {
		if x, multiplier, ok := bracket(ctx, e, param.Tolerance); ok {
			e.MoveTo(x)
			param.Multiplier = multiplier
		}
	}
	for i := range e.Blocks {
		if move, ok := attach.Get[mover](e.Blocks[i].Cone); ok {
			e.Blocks[i].Cone = move(ctx, e.Blocks[i].Cone)
		}
	}
	// A stiff penalty makes the steps follow the curved boundary of a completely positive cone, which
	// costs more than further updates of the multipliers do. So ρ takes three times as many to grow.
	if slices.ContainsFunc(e.Blocks, func(b eval.Block) bool { return b.Moving() && b.MayBeInner() }) {
		param.Tau = math.Cbrt(param.Tau)
	}
	out := proximal.Solve(ctx, e, judge, param)
	fix(e, &out)
	return out
}

// hasFewTies counts the linear conditions on the completely positive matrices. There is one for
// each variable on a multiplier, and one for each other row on a value.
func hasFewTies(e *eval.Evaluator) bool {
	rows := len(e.G)
	for i := range e.Blocks {
		if b := &e.Blocks[i]; b.MayBeInner() {
			rows -= b.To - b.From
		}
	}
	return min(len(e.X), rows) <= fewTies
}

// fix gives each moving cone the points of the completely positive matrix at the outcome: g(x) for
// an inner approximation, and the negated multiplier for an outer one.
func fix(e *eval.Evaluator, out *proximal.Outcome) {
	_, g := e.Values(out.X)
	for i := range e.Blocks {
		b := &e.Blocks[i]
		moving, ok := b.Cone.(eval.MovingCone)
		if !ok {
			continue
		}
		z := make([]float64, b.To-b.From)
		for k, scale := range b.Of(e.Scale) {
			switch {
			case b.MayBeInner():
				z[k] = b.Of(g)[k] * scale
			case out.Farkas != nil:
				z[k] = b.Of(out.Farkas)[k] / scale
			default:
				z[k] = b.Of(out.Multiplier)[k] / scale
			}
		}
		b.Cone = moving.Fix(z)
	}
}
