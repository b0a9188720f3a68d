package verdict

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A Point is a candidate for the result of a run that reaches no verdict.
type Point struct {
	X, Multiplier []float64
	Gap           float64 // The largest violation that a search has found of the true cones.
}

// An offer is a point with what is known of it. Its multiplier is nil at the start.
type offer struct {
	Point
	g []float64
	standing
	residual float64
}

type standing struct{ objective, violation float64 }

// An Incumbent chooses among points. None that it was offered is better than its choice in
// both violation and objective.
type Incumbent struct {
	e   *eval.Evaluator
	tol float64

	// Measuring a violation takes a projection, which a short run that is solved never needs.
	start   offer
	pending []offer

	lowest  offer // The lowest of the feasible points, or else the least violated.
	nearest offer // The one with the least residual.
	seen    []standing
}

const (
	maxPending = 4096 // How many numbers may wait to be measured.
	fewOffers  = 6    // A small problem seldom takes more iterations.
)

// NewIncumbent returns an incumbent that has seen only the start.
func (j *Judge) NewIncumbent() Incumbent {
	start := offer{Point{X: j.start}, j.startG, standing{objective: j.startF}, math.Inf(1)}
	return Incumbent{e: j.e, tol: j.tol, start: start}
}

// Offer adds the evaluator's point, with a multiplier that may be nil. The residual is any
// measure of the distance from optimality.
func (in *Incumbent) Offer(ctx context.Context, mu []float64, gap, residual float64) {
	p := offer{Point: Point{Gap: gap}, standing: standing{objective: in.e.F}, residual: residual}
	in.e.Allocate(eval.Vectors{&p.X}, eval.Vectors{&p.g, &p.Multiplier})
	copy(p.X, in.e.X)
	copy(p.g, in.e.G)
	copy(p.Multiplier, mu)
	if in.pending == nil {
		in.pending = make([]offer, 0, fewOffers)
	}
	in.pending = append(in.pending, p)
	if len(in.pending)*(len(p.X)+2*len(p.g)) > maxPending && ctx.Err() == nil {
		in.measurePending(ctx)
	}
}

func (in *Incumbent) measurePending(ctx context.Context) {
	if in.seen == nil {
		in.pending = append([]offer{in.start}, in.pending...)
	}
	excess := make([]float64, len(in.e.G))
	for _, p := range in.pending {
		p.violation = max(violation(ctx, &in.e.Cones, excess, p.g), p.Gap)
		if math.IsNaN(p.violation) {
			p.violation = math.Inf(1)
		}
		level, least := max(p.violation, in.tol), max(in.lowest.violation, in.tol)
		if in.seen == nil || level < least || level == least && level < math.Inf(1) && p.objective <= in.lowest.objective {
			in.lowest = p
		}
		if in.seen == nil || p.residual <= in.nearest.residual {
			in.nearest = p
		}
		in.seen = append(in.seen, p.standing)
	}
	in.pending = in.pending[:0]
}

// Best returns the point nearest to optimal, if it is close and none beats it, and otherwise
// the lowest. A method approaches a solution from outside, so those often differ.
func (in *Incumbent) Best(ctx context.Context) Point {
	p := in.choose(ctx).Point
	if p.Multiplier == nil {
		p.X, p.Multiplier = slices.Clone(p.X), make([]float64, len(in.e.G))
	}
	return p
}

func (in *Incumbent) choose(ctx context.Context) offer {
	if in.seen == nil && len(in.pending) == 0 {
		return in.start
	}
	ctx = withGrace(ctx)
	in.measurePending(ctx)
	beaten := slices.ContainsFunc(in.seen, func(other standing) bool {
		return other.objective < in.nearest.objective && other.violation <= in.nearest.violation
	})
	if beaten || !(in.nearest.residual <= 1e-2) {
		return in.lowest
	}
	return in.nearest
}

// SawFeasible reports whether some point was within the tolerance of the constraints.
func (in *Incumbent) SawFeasible(ctx context.Context) bool {
	in.measurePending(ctx)
	return in.lowest.violation <= in.tol
}

// violation returns the largest distance of a constraint from its cone, in the user's units.
// For an approximated cone it is that from the approximation. It overwrites excess.
func violation(ctx context.Context, cones *eval.Cones, excess, g []float64) float64 {
	cones.Excess(ctx, excess, g)
	violation := 0.0
	for i := range cones.Blocks {
		p := &cones.Blocks[i]
		if !p.Separable {
			violation = max(violation, local.Norm(p.Of(excess)), p.SteepViolation(g))
			continue
		}
		violation = max(violation, linalg.NormInf(p.Of(excess)))
	}
	return violation
}
