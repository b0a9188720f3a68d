package newton

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
)

// minimize follows guess, and sets d to a direction of descent that minimizes the model, or nearly.
// If the active set does not settle, the last round gives the step. If that does not descend, d is
// the plain semismooth Newton direction, which always does.
func (m *model) minimize(ctx context.Context) bool {
	m.expand(ctx)
	settled := m.settle(ctx)
	if m.matrix.factored && linalg.Dot(m.at.slopes, m.d) <= m.roundingError() {
		m.matrix.factored = settled // Otherwise the active set has changed since.
		return true
	}
	m.guess(m.at.mu)
	return m.solve(ctx)
}

// settle is the primal-dual active-set method: it solves for the present active set, and
// corrects that by the signs of the result. That can cycle, so it gives up once the
// corrections have repeatedly failed to become fewer.
func (m *model) settle(ctx context.Context) bool {
	const maxRounds, maxSetbacks = 8, 2
	fewest, setbacks := math.MaxInt, 0
	for round := 0; round < maxRounds && setbacks <= maxSetbacks && m.solve(ctx); round++ {
		wrong := m.revise()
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
// to be in the wrong one, and returns how many they are. It leaves d within the bounds.
func (m *model) revise() (wrong int) {
	for j, x := range m.at.x {
		v, d, slope := &m.variables[j], m.d[j], m.dual[j]
		m.d[j] = v.clip(x, d)
		pulledOff := v.fixed && v.lower < v.upper && (d == v.lower-x && slope < 0 || d == v.upper-x && slope > 0)
		if m.d[j] != d || pulledOff {
			v.fixed = !v.fixed
			wrong++
		}
	}
	for i, weight := range m.matrix.weights {
		r := &m.rows[i]
		if r.inequality && (weight > 0 && m.y[i] > 0 || weight == 0 && m.at.shifted[i]+r.scale*m.change[i] < 0) {
			m.matrix.weights[i] = r.weight() - weight
			wrong++
		}
	}
	return wrong
}
