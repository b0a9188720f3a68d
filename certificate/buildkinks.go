package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/numeric/boxfit"
)

const (
	// kinkRounds limits the linearizations. One is exact unless kinks are nested.
	kinkRounds = 8

	// insideKink is the weight at which a fit starts, which lets the branches of an outer
	// kink show the kinks within them.
	insideKink = 0.5

	// nearKink times tol·F is the most that the gap between a kink's branches may be worth.
	nearKink = 25
)

// A linearization is the gradient of the Lagrangian, as a function of the weights of
// the kinks that x is near.
type linearization struct {
	gradient []float64
	terms    []float64       // The size of each entry's terms.
	weights  []float64       // Of every kink.
	near     []int           // The indices of the near ones,
	columns  []boxfit.Column // and the derivatives by their weights.
}

// fitKinks returns the weights of the kinks that make the Lagrangian most nearly
// stationary, or nil if x is near none.
func (c *candidate) fitKinks(ctx context.Context, claim *solutionClaim) []float64 {
	l := c.linearize(claim, nil)
	if len(l.near) == 0 {
		return nil
	}
	for _, i := range l.near {
		l.weights[i] = insideKink
	}
	for range kinkRounds {
		l = c.linearize(claim, l.weights)
		if !c.improve(ctx, &l, claim.Stationarity) {
			break
		}
	}
	return l.weights
}

func (c *candidate) linearize(claim *solutionClaim, weights []float64) linearization {
	l := linearization{gradient: make([]float64, len(c.x)), terms: make([]float64, len(c.x))}
	t := newTape(c.x, weights)
	t.run(c.lagrangian(claim))
	for j, leaf := range t.leaves {
		l.gradient[j] += leaf.adjoint
		l.terms[j] += math.Abs(leaf.adjoint)
	}
	for i, k := range t.kinks {
		l.weights = append(l.weights, k.weight)
		force := t.nodes[k.node].adjoint
		if force*k.sign > 0 && math.Abs(force*(k.branches[0]-k.branches[1])) <= nearKink*claim.Stationarity*c.size() {
			var col boxfit.Column
			t.jump(k, func(j int, d float64) {
				col = append(col, boxfit.Term{Row: j, Value: d})
				l.terms[j] += math.Abs(d)
			})
			l.near, l.columns = append(l.near, i), append(l.columns, col)
		}
	}
	return l
}

// improve changes the weights by least squares, with each slope in units of its terms.
// It reports whether any moved. A variable at a bound gets a column for its multiplier.
func (c *candidate) improve(ctx context.Context, l *linearization, tolerance float64) bool {
	fit := boxfit.Problem{Columns: l.columns, Residual: l.gradient}
	for _, i := range l.near {
		fit.Lower, fit.Upper = append(fit.Lower, -l.weights[i]), append(fit.Upper, 1-l.weights[i])
	}
	for _, col := range fit.Columns {
		for k := range col {
			col[k].Value /= l.terms[col[k].Row]
		}
	}
	for j, size := range l.terms {
		fit.Residual[j] = finiteOrZero(fit.Residual[j] / size)
		held := func(room float64) float64 {
			if room <= tolerance*min(1, c.size()/size) {
				return math.Inf(1)
			}
			return 0
		}
		if down, up := held(c.x[j]-c.Lower[j]), held(c.Upper[j]-c.x[j]); down+up > 0 {
			fit.Columns = append(fit.Columns, boxfit.Column{{Row: j, Value: 1}})
			fit.Lower, fit.Upper = append(fit.Lower, -down), append(fit.Upper, up)
		}
	}
	steps := fit.Solve(ctx)[:len(l.near)]
	for k, i := range l.near {
		l.weights[i] = min(1, max(0, l.weights[i]+finiteOrZero(steps[k])))
	}
	return slices.ContainsFunc(steps, func(step float64) bool { return math.Abs(step) > local.Rounding })
}
