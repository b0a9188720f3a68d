package prove

import (
	"context"
	"math"

	"github.com/copal/copal/internal/check"
)

// guessError is the share of its terms up to which a sum is taken for the error of a guess.
const guessError = 1e-4

// Infeasible looks for a proof that no point is feasible, from a guess at a Farkas multiplier y
// for each block. The proof's radius suits the point x. It uses no implied bounds, so that its
// multiplier can be read on its own.
func (pr *Prover) Infeasible(ctx context.Context, x []float64, guesses []Guess) (Finding, error) {
	best := Finding{Bound: check.None()}
	pr.prepare()
	s := system{constant: make([]check.Number, len(x)), equations: make([]equation, len(x))}
	for i, b := range pr.program.Blocks {
		s.parts = append(s.parts, part{chart: fixedChart(guesses[i].Entries), block: b, rows: pr.rows[b.From:b.To]})
	}
	at, err := s.evaluate(ctx)
	if err != nil {
		return best, err
	}
	// At this corner of the box, −⟨y, g⟩ is least as far as the guess can tell.
	corner, lower, upper := make([]float64, len(x)), pr.program.Lower, pr.program.Upper
	var slopes, sizes float64 // The largest slope that no bound absorbs, and the largest terms.
	for j, slope := range at.residuals {
		bound := upper[j]
		if slope.High > 0 {
			bound = lower[j]
		}
		if corner[j] = min(max(0, lower[j]), upper[j]); !math.IsInf(bound, 0) && math.Abs(slope.High) > guessError*at.terms[j] {
			corner[j] = bound
		} else {
			slopes = max(slopes, math.Abs(slope.High)*pr.variableUnits[j])
		}
		sizes = max(sizes, at.terms[j]*pr.variableUnits[j])
	}
	costs, margin, terms := pr.values(check.Exacts(corner)), 0.0, 0.0
	for j, v := range corner {
		terms += at.terms[j] * math.Abs(v)
	}
	for i, b := range pr.program.Blocks {
		for k, y := range guesses[i].Entries {
			if b.Order > 0 && !onDiagonal(k) {
				y *= 2
			}
			margin, terms = margin-y*costs[b.From+k], terms+math.Abs(y*pr.rows[b.From+k].Constant.High)
		}
	}
	// Rows that conflict only by the rounding of their data are not called infeasible.
	if !(margin > roundingError*terms) || slopes > guessError*sizes {
		return best, ErrNoProof
	}
	radius := check.LeastRadius(x)
	s.equations, s.budget = prices(corner, lower, upper, radius), margin/4
	err = pr.attempts(ctx, &s, guesses, costs, &best, func(members []check.Member) *check.Dual {
		return &check.Dual{Farkas: true, Multipliers: members, Radius: radius}
	}, math.Inf(1))
	if err == nil && !pr.widen(ctx, &best, roundingError*terms) {
		return Finding{Bound: check.None()}, ErrNoProof
	}
	return best, err
}

// widen gives a proof of infeasibility as large a radius as it can bear, to a factor of a
// thousand. It reports whether the proof has at least the given margin.
func (pr *Prover) widen(ctx context.Context, found *Finding, margin float64) bool {
	const factor, largest = 1e3, 1e60
	dual := found.Proof.Dual
	minorant, err := dual.Minorant(ctx, pr.program)
	holds := func(radius float64) bool {
		least, err := minorant.Least(pr.lower, pr.upper, radius)
		return err == nil && least.Value > margin
	}
	if err != nil || !holds(dual.Radius) {
		return false
	}
	for !math.IsInf(found.Radius, 1) && dual.Radius < largest && holds(factor*dual.Radius) {
		dual.Radius *= factor
	}
	found.Bound, err = dual.BoundWithin(ctx, pr.program, pr.lower, pr.upper)
	return err == nil
}
