package verdict

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A Point is a candidate for the result of a run that reaches no verdict.
type Point struct {
	X, Multiplier []float64
	Gap           float64 // The largest violation that a search has found of the true cones.
}

// An offer is a point with x, g and the multiplier end to end.
type offer struct {
	numbers []float64
	standing
	gap, residual float64
}

type standing struct{ objective, violation float64 }

// An Incumbent chooses among points. None that it was offered is better than its choice in
// both violation and objective.
type Incumbent struct {
	e     *eval.Evaluator
	cones *eval.Cones
	tol   float64

	// Measuring a violation takes a projection, which a short run that is solved never needs.
	pending []offer

	lowest  offer // The lowest of the feasible points, or else the least violated.
	nearest offer // The one with the least residual.
	seen    []standing
}

// maxPending is how many numbers may wait to be measured.
const maxPending = 4096

// NewIncumbent returns an incumbent that has seen no point.
func (j *Judge) NewIncumbent() Incumbent { return Incumbent{e: j.e, cones: j.cones, tol: j.tol} }

// Offer adds the evaluator's point, with a multiplier that may be nil. The residual is any
// measure of the distance from optimality.
func (in *Incumbent) Offer(ctx context.Context, mu []float64, gap, residual float64) {
	e := in.e
	n, m := len(e.X), len(e.G)
	numbers := make([]float64, n+2*m)
	copy(numbers, e.X)
	copy(numbers[n:], e.G)
	copy(numbers[n+m:], mu)
	in.pending = append(in.pending, offer{numbers, standing{objective: e.F}, gap, residual})
	if (len(in.pending)-1)*len(numbers) > maxPending && ctx.Err() == nil {
		in.measurePending(ctx)
	}
}

func (in *Incumbent) measurePending(ctx context.Context) {
	tol, n, m := in.tol, len(in.e.X), len(in.e.G)
	excess := make([]float64, m)
	for _, p := range in.pending {
		p.violation = max(violation(ctx, in.cones, excess, p.numbers[n:n+m]), p.gap)
		if math.IsNaN(p.violation) {
			p.violation = math.Inf(1)
		}
		level, least := max(p.violation, tol), max(in.lowest.violation, tol)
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
	p, n, m := in.choose(ctx), len(in.e.X), len(in.e.G)
	return Point{X: p.numbers[:n:n], Multiplier: p.numbers[n+m:], Gap: p.gap}
}

func (in *Incumbent) choose(ctx context.Context) offer {
	if in.seen == nil && len(in.pending) == 1 {
		return in.pending[0]
	}
	ctx, cancel := withGrace(ctx)
	defer cancel()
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

// withGrace returns a context for measuring the point of a run that has stopped. If ctx has
// ended, it lasts a moment longer, which is enough for all but the largest projections.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	if ctx.Err() == nil {
		return ctx, func() {}
	}
	return context.WithTimeout(context.WithoutCancel(ctx), 300*time.Millisecond)
}

// violation returns the largest distance of a constraint from its cone, in the user's units.
// For an approximated cone it is that from the approximation. It overwrites excess.
func violation(ctx context.Context, cones *eval.Cones, excess, g []float64) float64 {
	cones.Excess(ctx, excess, g)
	violation := 0.0
	for i := range cones.Parts {
		p := &cones.Parts[i]
		if !p.Separable {
			violation = max(violation, norm(p.Of(excess)), p.SteepViolation(g))
			continue
		}
		violation = max(violation, linalg.NormInf(p.Of(excess)))
	}
	return violation
}
