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
func (m *model) descends() bool {
	return linalg.Dot(m.at.slopes, m.d) <= m.roundingError()
}

// A variable that is within onBound units of a bound counts as on it.
const onBound = 1e-6

// guess starts from the step 0. It activates the rows that are violated or have a multiplier
// in y, and fixes the variables that the gradient presses against a bound. It returns the
// residuals that y has in an accelerated step, where σ is 0 and y is μ̂.
func (m *model) guess(y []float64) Residuals {
	rows, violation := m.rows, 0.0
	for i := range rows {
		r, mu := &rows[i], m.at.mu[i]
		r.bend, m.change[i] = 0, 0
		if r.conic || r.inequality && !(mu < 0 || y[i] < 0) {
			m.y[i], m.primal[i], m.matrix.weights[i] = mu, 0, 0
			continue
		}
		estimate, weight := m.Estimate[i], r.weight()
		violation = larger(violation, math.Abs(mu-estimate)/r.stiffness)
		m.y[i], m.primal[i], m.matrix.weights[i] = y[i], m.e.G[i]+(estimate-y[i])/weight, weight
	}
	m.gradient(m.dual, m.y)
	m.current = true
	variables, d, dual, stationarity := m.variables, m.d, m.dual, 0.0
	for j, x := range m.at.x {
		v, slope := &variables[j], dual[j]
		move := v.clip(x, -slope/v.metric)
		units := math.Abs(move) / v.unit
		d[j], v.fixed, stationarity = 0, v.lower == v.upper, larger(stationarity, units)
		if units <= onBound && (slope > 0 && move == v.lower-x || slope < 0 && move == v.upper-x) {
			d[j], v.fixed, m.current = move, true, m.current && move == 0
		}
	}
	return Residuals{Inner: larger(stationarity, violation), Dual: stationarity, Primal: violation}
}

// revise moves to the other set each variable and inequality that the last solution shows
// to be in the wrong one, and returns how many they are. It leaves d within the bounds.
func (m *model) revise() (wrong int) {
	variables, steps, dual, tol := m.variables, m.d, m.dual, m.tolerance
	for j, x := range m.at.x {
		v, d := &variables[j], steps[j]
		misplaced := false
		if clipped := v.clip(x, d); clipped != d {
			steps[j], misplaced = clipped, math.Abs(clipped-d) > tol*v.unit
		} else if v.fixed && v.lower < v.upper {
			pull := tol * v.metric * v.unit
			misplaced = d == v.lower-x && dual[j] < -pull || d == v.upper-x && dual[j] > pull
		}
		if misplaced {
			v.fixed = !v.fixed
			wrong++
		}
	}
	rows, weights := m.rows, m.matrix.weights
	for i, weight := range weights {
		r := &rows[i]
		if r.inequality && (weight > 0 && m.y[i] > tol*m.Size*r.scale || weight == 0 && m.at.shifted[i]+r.scale*m.change[i] < -tol) {
			weights[i] = r.weight() - weight
			wrong++
		}
	}
	return wrong
}
