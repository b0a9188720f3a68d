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
func (m *model) descends() bool { return linalg.Dot(m.s.at.slopes, m.d) <= m.s.noise }

// guess starts from the step 0. It activates the rows that are violated or have a multiplier
// in y, and fixes the variables that the gradient presses against a bound.
func (m *model) guess(y []float64) {
	s := m.s
	clear(m.primal)
	clear(m.bend)
	clear(m.matrix.weights)
	copy(m.y, s.at.mu) // That is 0 on an inactive row.
	anyActive := false
	for i := range s.rows {
		if r := &s.rows[i]; !r.conic && (!r.inequality || s.at.shifted[i] < 0 || y[i] < 0) {
			m.y[i], m.primal[i], m.matrix.weights[i] = y[i], s.e.G[i]+(s.Estimate[i]-y[i])/r.weight(), r.weight()
			anyActive = true
		}
	}
	if anyActive {
		s.gradient(m.dual, m.y)
	} else {
		copy(m.dual, s.at.slopes) // m.y is still the multiplier of L.
	}
	m.current = true
	for j, x := range s.at.x {
		v, slope := &s.variables[j], m.dual[j]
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
	s, weights := m.s, m.matrix.weights
	for j, x := range s.at.x {
		v, d := &s.variables[j], m.d[j]
		m.d[j] = v.clip(x, d)
		pull := m.tolerance * v.metric * v.unit
		pulled := v.fixed && v.lower < v.upper && (d == v.lower-x && m.dual[j] < -pull || d == v.upper-x && m.dual[j] > pull)
		if pulled || math.Abs(m.d[j]-d) > m.tolerance*v.unit {
			v.fixed = !v.fixed
			wrong++
		}
	}
	for i, weight := range weights {
		r := &s.rows[i]
		if r.inequality && (weight > 0 && m.y[i] > m.tolerance*s.Size*r.scale || weight == 0 && s.at.shifted[i]+r.scale*m.change[i] < -m.tolerance) {
			weights[i] = r.weight() - weight
			wrong++
		}
	}
	return wrong
}
