package newton

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
)

// settle is the primal-dual active-set method: it solves for the present active set, and
// corrects that by the signs of the result. That can cycle, so it gives up once the
// corrections have repeatedly failed to become fewer.
func (m *model) settle(ctx context.Context) bool {
	const maxRounds, maxSetbacks = 8, 2
	fewest, setbacks := math.MaxInt, 0
	for round := 0; round < maxRounds && setbacks <= maxSetbacks && m.solve(ctx); round++ {
		wrong := m.revise()
		if wrong == 0 {
			return m.descends()
		}
		m.current = false
		if wrong >= fewest {
			setbacks++
		}
		fewest = min(fewest, wrong)
	}
	return false
}

// descends reports whether L falls along d, up to rounding error.
func (m *model) descends() bool { return linalg.Dot(m.at.slopes, m.d) <= m.noise }

// guess starts from the step 0. It activates the rows that are violated or have a multiplier
// in y, and fixes the variables that the gradient presses against a bound.
func (m *model) guess(y []float64) {
	clear(m.primal)
	clear(m.bend)
	clear(m.matrix.weights)
	copy(m.y, m.at.mu) // That is 0 on an inactive row.
	anyActive := false
	for i := range m.rows {
		if r := &m.rows[i]; !r.conic && (!r.inequality || m.at.shifted[i] < 0 || y[i] < 0) {
			m.y[i], m.primal[i], m.matrix.weights[i] = y[i], m.e.G[i]+(m.Estimate[i]-y[i])/r.weight(), r.weight()
			anyActive = true
		}
	}
	if anyActive {
		m.gradient(m.dual, m.y)
	} else {
		copy(m.dual, m.at.slopes) // m.y is still the multiplier of L.
	}
	m.current = true
	for j, x := range m.at.x {
		v, slope := &m.variables[j], m.dual[j]
		move := v.clip(x, -slope/v.metric)
		m.d[j], v.fixed = 0, v.lower == v.upper
		if math.Abs(move) <= 1e-6*v.unit && (slope > 0 && move == v.lower-x || slope < 0 && move == v.upper-x) {
			m.d[j], v.fixed, m.current = move, true, m.current && move == 0
		}
	}
}

// revise moves to the other set each variable and inequality that the last solution shows
// to be in the wrong one, and returns how many they are. It leaves d within the bounds.
func (m *model) revise() (wrong int) {
	weights := m.matrix.weights
	for j, x := range m.at.x {
		v, d := &m.variables[j], m.d[j]
		m.d[j] = v.clip(x, d)
		pull := m.tolerance * v.metric * v.unit
		pulled := v.fixed && v.lower < v.upper && (d == v.lower-x && m.dual[j] < -pull || d == v.upper-x && m.dual[j] > pull)
		if pulled || math.Abs(m.d[j]-d) > m.tolerance*v.unit {
			v.fixed = !v.fixed
			wrong++
		}
	}
	for i, weight := range weights {
		r := &m.rows[i]
		if r.inequality && (weight > 0 && m.y[i] > m.tolerance*m.Size*r.scale || weight == 0 && m.at.shifted[i]+r.scale*m.change[i] < -m.tolerance) {
			weights[i] = r.weight() - weight
			wrong++
		}
	}
	return wrong
}
