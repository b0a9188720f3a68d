package alm

import (
	"context"
	"fmt"
	"math"
)

// A DerivativeError is an entry of a derivative that disagrees with finite differences.
type DerivativeError struct {
	Constraint int // The index in Problem.Constraints, or −1 for the objective.
	Row        int // The entry of the constraint's g.
	Variable   int

	Given, Estimated float64

	label string
}

// Error names the entry and gives both values.
func (e *DerivativeError) Error() string {
	return fmt.Sprintf("alm: the derivative of %s by x[%d] is given as %.8g, but differences give %.8g", e.label, e.Variable, e.Given, e.Estimated)
}

// CheckDerivatives compares p's Gradient and each Adjoint with finite differences at
// p.Start, moved inside the bounds. It returns a [*DerivativeError] for the first
// entry that differs by more than the differences can explain, and otherwise nil.
// Any other error means that p is malformed or not finite there, or that ctx ended.
//
// It evaluates each row of g about 4n times. A start where entries happen to be
// zero can hide a mistake, so check at more than one.
func CheckDerivatives(ctx context.Context, p Problem) error {
	if err := p.validate(); err != nil {
		return err
	}
	fn := newFunctions(&p)
	x, given := make([]float64, len(p.Start)), make([]float64, len(p.Start))
	for i, start := range p.Start {
		x[i] = fn.clamp(i, start)
	}
	if p.Gradient != nil {
		p.Gradient(given, x)
		if err := fn.compare(given, x, p.Objective, DerivativeError{Constraint: -1, label: "the objective"}); err != nil {
			return err
		}
	}
	unit := make([]float64, len(fn.g))
	for i := range fn.blocks {
		b := &fn.blocks[i]
		for row := 0; row < b.to-b.from && b.Adjoint != nil; row++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			clear(given)
			b.of(unit)[row] = 1
			b.Adjoint(given, x, b.of(unit))
			b.of(unit)[row] = 0
			entry := func(y []float64) float64 {
				b.Func(b.of(fn.g), y)
				return b.of(fn.g)[row]
			}
			place := DerivativeError{Constraint: i, Row: row, label: fmt.Sprintf("entry %d of %s", row, b.label(i))}
			if err := fn.compare(given, x, entry, place); err != nil {
				return err
			}
		}
	}
	return nil
}

// compare checks the given gradient of h at x.
func (fn *functions) compare(given, x []float64, h func([]float64) float64, place DerivativeError) error {
	if value := h(x); !finite(value) {
		return fmt.Errorf("alm: %s is %v at the start", place.label, value)
	}
	estimated := make([]float64, len(x))
	fn.addDifferences(estimated, x, h)
	errs := fn.differenceErrors(estimated, func(dst []float64) { fn.addDifferences(dst, x, h) })
	for i := range x {
		allowed := 1e-6*math.Abs(estimated[i]) + 100*errs[i]
		if fn.lower[i] < fn.upper[i] && !(math.Abs(given[i]-estimated[i]) <= allowed) {
			place.Variable, place.Given, place.Estimated = i, given[i], estimated[i]
			return &place
		}
	}
	return nil
}
