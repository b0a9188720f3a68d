package interior

import (
	"context"
	"errors"
	"math"

	"github.com/copal/copal/internal/numeric/lu"
)

// A Damping says which steps of Newton's method are too long. Each solves systems that the other does not.
type Damping int

const (
	// ByStep is Deuflhard's natural test: the next step, under the same Jacobian, must be shorter. That
	// does not depend on the units of the rows. A bound holds back only its own variable.
	ByStep Damping = iota

	// ByResidual asks ‖g‖₁ to fall below its recent values. A bound shortens the whole step.
	ByResidual
)

// Square is Newton's method for g(x) = 0, with as many rows as variables that are not fixed.
type Square struct {
	shape     Shape
	functions Functions
	damping   Damping
	factors   *lu.Factorization

	f                       float64
	x, g                    []float64
	unit, step, next, trial []float64

	length   float64    // Of the last step, as a share of Newton's.
	distance float64    // The length of the next, in units.
	recent   [5]float64 // ‖g‖₁ at the last iterates.
	steps    int
	settled  bool // Whether the last step was within rounding error.
}

const (
	maxSquareSteps = 80
	shortestLength = 1e-8
	toBound        = 0.99  // The share of the way to a bound that a step may cover.
	settled        = 1e-10 // A step of fewer units is rounding error, which only g itself can judge.
)

// NewSquare returns the method at x. It uses only the bounds and J of the shape.
func NewSquare(ctx context.Context, shape Shape, functions Functions, x []float64, damping Damping) (*Square, error) {
	n := len(x)
	factors, err := lu.Analyze(ctx, shape.J, n, maxNumbers/2)
	if errors.Is(err, lu.ErrTooLarge) {
		return nil, ErrTooLarge
	} else if err != nil {
		return nil, err
	}
	a := make(arena, 6*n)
	m := &Square{
		shape: shape, functions: functions, damping: damping, factors: factors, length: 1, distance: 1,
		x: a.take(n), unit: a.take(n), step: a.take(n), next: a.take(n), trial: a.take(n), g: a.take(len(shape.J.Start) - 1),
	}
	if copy(m.trial, x); damping == ByResidual {
		moveInside(m.trial, &shape)
	}
	if !m.move() {
		return nil, ErrNoProgress
	}
	return m, nil
}

// move makes the trial point the iterate, if the derivatives are finite there.
func (m *Square) move() bool {
	f, g, _, finite := m.functions.Differentiate(m.trial)
	if finite {
		m.f = f
		copy(m.x, m.trial)
		copy(m.g, g)
		m.recent[m.steps%len(m.recent)] = sumAbs(g)
	}
	return finite
}

// Step takes one step.
func (m *Square) Step(ctx context.Context) error {
	for j, x := range m.x {
		m.unit[j] = min(max(math.Abs(x), 1), m.shape.Upper[j]-m.shape.Lower[j])
	}
	m.functions.Differentiate(m.x) // The caller may have evaluated other points.
	if m.steps++; m.steps > maxSquareSteps || m.factors.Factor(ctx, m.shape.J, m.unit) != nil {
		return failure(ctx)
	}
	m.factors.Solve(m.step, m.g)
	full := m.norm(m.step)
	for length := m.firstLength(); length > shortestLength && full < runaway && ctx.Err() == nil; length /= 2 {
		for j, x := range m.x {
			m.trial[j] = min(max(x-length*m.step[j], x+toBound*(m.shape.Lower[j]-x)), x+toBound*(m.shape.Upper[j]-x))
		}
		_, g := m.functions.Values(m.trial)
		m.factors.Solve(m.next, g)
		rest := m.norm(m.next)
		var better bool
		switch {
		case full < settled:
			better = !m.settled || largest(g) < largest(m.g)
		case m.damping == ByStep:
			better = rest <= (1-length/4)*full
		default:
			better = sumAbs(g) <= (1-length/4)*largest(m.recent[:])
		}
		if better && m.move() {
			m.length, m.distance, m.settled = length, rest, full < settled
			return nil
		}
	}
	return failure(ctx)
}

// firstLength returns the length at which the search starts.
func (m *Square) firstLength() float64 {
	const growth = 10
	if m.damping == ByStep {
		return min(1, growth*m.length)
	}
	rate := 0.0
	for j, move := range m.step {
		if move != 0 {
			rate = max(rate, move/(m.x[j]-m.shape.Lower[j]), move/(m.x[j]-m.shape.Upper[j]))
		}
	}
	return length(rate, toBound)
}

// norm returns the root mean square of a step, in units.
func (m *Square) norm(step []float64) float64 {
	sum := 0.0
	for j, unit := range m.unit {
		if unit > 0 {
			sum += (step[j] / unit) * (step[j] / unit)
		}
	}
	return math.Sqrt(sum / float64(len(step)))
}

func sumAbs(v []float64) (sum float64) {
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}

// Hold does nothing, since there is no barrier.
func (m *Square) Hold(bool) {}

// Errors measures the iterate. Its scaled residual is the length of the next step.
func (m *Square) Errors() Errors {
	return Errors{Objective: m.f, Primal: largest(m.g), ScaledPrimal: m.distance}
}

// Point sets x to the iterate, and the multiplier to zero.
func (m *Square) Point(x, multiplier []float64, _ bool) {
	copy(x, m.x)
	clear(multiplier)
}
