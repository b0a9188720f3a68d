package prove

import (
	"context"
	"math"

	"github.com/copal/copal/internal/check"
)

// A chart states a member of a cone by parameters. Any values that have the right signs give a
// member, so a Newton step in the parameters never leaves the cone.
type chart interface {
	// parameters returns the chart's own list, which the caller may change.
	parameters() []parameter

	// member returns the member for the present parameters.
	member() check.Member

	// derivative gives add the nonzero entries of the member's derivative by parameter k. Those
	// off the diagonal of a matrix are doubled. It follows a call of member.
	derivative(k int, add func(row int, value float64))
}

type parameter struct {
	value check.Number
	unit  float64 // The change that moves the member by about one of its own units. Zero fixes the value.
	sign  float64 // That which the value must have, or 0 for any.
}

// set gives the parameter a value, or 0 if that has the wrong sign or is at most so many units.
func (p *parameter) set(value check.Number, noise float64) {
	if p.value = value.Midpoint(); value.High*p.sign < 0 || !(math.Abs(value.High) > noise*p.unit) {
		p.value = check.Number{}
	}
}

func newParameter(value, unit, sign, noise float64) parameter {
	p := parameter{unit: unit, sign: sign}
	p.set(check.Exact(value), noise)
	return p
}

// entryChart has the entries themselves as its parameters.
type entryChart []parameter

// fixedChart has the given entries, which need not be in any cone.
func fixedChart(entries []float64) entryChart {
	c := make(entryChart, len(entries))
	for k, v := range entries {
		c[k].value.High = v
	}
	return c
}

func (c entryChart) parameters() []parameter { return c }

func (c entryChart) member() check.Member {
	entries := make([]check.Number, len(c))
	for k := range c {
		entries[k] = c[k].value
	}
	return check.Member{Entries: entries}
}

func (c entryChart) derivative(k int, add func(int, float64)) { add(k, 1) }

// matrixChart is an entryChart for the lower triangle of a matrix.
type matrixChart struct{ entryChart }

func (c matrixChart) derivative(k int, add func(int, float64)) { add(k, 2-oneIf(onDiagonal(k))) }

// A Guess is a point next to a cone, in the layout of a block's rows.
type Guess struct {
	Entries []float64

	// Factors are nonnegative vectors v. For a completely positive point, Σ vvᵀ is about the
	// point. For a copositive one, they are where its form vanishes, as far as that is known.
	Factors [][]float64

	// These two serve a copositive point.
	Split   Splitter
	Certify Certifier
}

// newChart returns a chart for the block's cone, or for its dual, that starts next to the
// guess. The entries have the given units. The guess has the given size in them, and what is
// below the share noise of that is taken for zero. Without noise, a definite matrix keeps its
// entries as parameters, which is far cheaper than factors. A long step then leaves the cone.
func newChart(ctx context.Context, b check.Block, dual bool, guess Guess, units []float64, size, noise float64) chart {
	switch {
	case b.Cone == check.Semidefinite && noise == 0 && (&check.Member{Entries: check.Exacts(guess.Entries)}).In(ctx, b) == nil:
		c := fixedChart(guess.Entries)
		for k, unit := range units {
			c[k].unit = unit
		}
		return matrixChart{c}
	case b.Order > 0:
		return newFactorChart(ctx, b, dual, guess, units, size, noise)
	case !separable(b.Cone):
		return newEpigraphChart(b, dual, guess.Entries, units[0], size*noise)
	}
	c := make(entryChart, len(units))
	for k, unit := range units {
		switch {
		case b.Cone == check.Nonnegative:
			c[k] = newParameter(guess.Entries[k], unit, 1, size*noise)
		case b.Cone == check.Zero && dual:
			c[k] = newParameter(guess.Entries[k], unit, 0, size*noise)
		}
	}
	return c
}
