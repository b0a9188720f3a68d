package newton

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// minimize follows guess, and sets d to a direction of descent that minimizes the model, or nearly.
// If the active set does not settle, the last round gives the step. If that does not descend, d is
// the plain semismooth Newton direction, which always does.
func (m *model) minimize(ctx context.Context) bool {
	m.expand(ctx)
	settled := m.settle(ctx)
	if m.matrix.factored && m.isNoise(linalg.Dot(m.at.slopes, m.d)) {
		m.matrix.factored = settled // Otherwise the active set has changed since.
		return true
	}
	m.guess(m.at.mu)
	return m.solve(ctx)
}

// settle is the primal-dual active-set method: it solves for the present active set, and corrects
// that by the signs of the result. That can cycle, which shows when the corrections repeatedly fail to
// become fewer. A small convex model then goes on with one correction a round, which is Murty's rule
// and cannot cycle, as in the block pivoting method of Júdice and Pires. Any other gives up.
func (m *model) settle(ctx context.Context) bool {
	const maxRounds, maxSetbacks, pivotsPerIndex = 8, 2, 5
	fewest, setbacks := math.MaxInt, 0
	for round := range maxRounds + pivotsPerIndex*(len(m.d)+len(m.y)) {
		cycling := round >= maxRounds || setbacks > maxSetbacks
		if cycling && (m.nonconvex || !IsSmall(m.e)) || !m.solve(ctx) {
			return false
		}
		wrong := m.revise(cycling)
		if wrong == 0 {
			return true
		}
		m.current = false
		if wrong >= fewest {
			setbacks++
		}
		fewest = min(fewest, wrong)
	}
	return false
}

// IsSmall reports whether the cones are separable, and a round of the active-set method costs less
// than setting up a sparse factorization.
func IsSmall(e *eval.Evaluator) bool {
	return len(e.X) <= maxSmallOrder && len(e.G) <= 2*maxSmallOrder && e.Polyhedral()
}

// A variable that is within onBound units of a bound counts as on it.
const onBound = 1e-6

// guess starts from the step 0. It activates the rows that are violated or have a multiplier
// in y, and fixes the variables that the gradient presses against a bound.
func (m *model) guess(y []float64) {
	for i := range m.rows {
		r, mu := &m.rows[i], m.at.mu[i]
		m.change[i] = 0
		if r.conic || r.inequality && !(mu < 0 || y[i] < 0) {
			m.y[i], m.primal[i], m.matrix.weights[i] = mu, 0, 0
		} else {
			m.y[i], m.primal[i], m.matrix.weights[i] = y[i], m.e.G[i]+(m.Estimate[i]-y[i])/r.weight(), r.weight()
		}
	}
	m.gradient(m.dual, m.y)
	m.current = true
	for j, x := range m.at.x {
		v, slope := &m.variables[j], m.dual[j]
		move := v.clip(x, -slope/v.metric)
		m.d[j], v.fixed = 0, v.lower == v.upper
		if math.Abs(move) <= onBound*v.unit && (slope > 0 && move == v.lower-x || slope < 0 && move == v.upper-x) {
			m.d[j], v.fixed, m.current = move, true, m.current && move == 0
		}
	}
}

// revise moves to the other set each variable and inequality that the last solution shows
// to be in the wrong one, or only the first, and returns how many they are. It leaves d within the bounds.
func (m *model) revise(onlyFirst bool) (wrong int) {
	for j, x := range m.at.x {
		v, d, slope := &m.variables[j], m.d[j], m.dual[j]
		m.d[j] = v.clip(x, d)
		pulledOff := v.fixed && v.lower < v.upper && (d == v.lower-x && slope < 0 || d == v.upper-x && slope > 0)
		if m.d[j] != d || pulledOff {
			if wrong++; wrong == 1 || !onlyFirst {
				v.fixed = !v.fixed
			}
		}
	}
	for i, weight := range m.matrix.weights {
		r := &m.rows[i]
		if r.inequality && (weight > 0 && m.y[i] > 0 || weight == 0 && m.at.shifted[i]+r.scale*m.change[i] < 0) {
			if wrong++; wrong == 1 || !onlyFirst {
				m.matrix.weights[i] = r.weight() - weight
			}
		}
	}
	return wrong
}
