package bfgs

import (
	"math"

	"github.com/copal/copal/linalg"
)

// dense is the model that stores H.
type dense struct {
	n       int
	h       []float64 // The lower triangle of H, row by row.
	updated bool      // Whether H is more than a guess.
	work    []float64

	// For steps within bounds; allocated at the first.
	target  []float64 // The model's minimizer, given the pinned variables.
	pinned  []bool
	columns []float64 // One of length n for each pinned variable; see pin.
}

func newDense(n int) *dense {
	block := make([]float64, n+n*(n+1)/2)
	return &dense{n: n, work: block[:n:n], h: block[n:]}
}

// row returns H[i, 0…i].
func (m *dense) row(i int) []float64 { return m.h[i*(i+1)/2:][:i+1] }

func (m *dense) reset(scale float64) {
	clear(m.h)
	for i := range m.n {
		m.row(i)[i] = scale
	}
	m.updated = false
}

func (m *dense) stretch(factor float64) {
	for i := range m.h {
		m.h[i] *= factor
	}
}

// multiply sets dst to sign·H·v.
func (m *dense) multiply(dst []float64, sign float64, v []float64) {
	for i := range m.n {
		row := m.row(i)
		vi := sign * v[i]
		below, dst0, v0 := row[:i], dst[:i], v[:i]
		sum := 0.0
		for j, h := range below {
			sum += h * v0[j]
			dst0[j] += h * vi
		}
		dst[i] = sign*sum + row[i]*vi
	}
}

// update replaces H by (I − syᵀ/sᵀy)·γH·(I − ysᵀ/sᵀy) + ssᵀ/sᵀy. The plain formula
// has γ = 1. It mends an H that is too large quickly, but one that is too small
// very slowly, so γ enlarges that by up to sᵀy/yᵀHy (Al-Baali's self-scaling). More
// than doubling is for an H that is far off, since it also magnifies its errors.
func (m *dense) update(s, y []float64, sy float64) {
	if !m.updated {
		m.reset(inverseCurvature(y, sy))
		m.updated = true
	}
	u := m.work
	m.multiply(u, 1, y)
	yHy := linalg.Dot(y, u)
	gamma := max(1, min(sy/yHy, 2), sy/yHy/16)
	// The new H is γH + usᵀ + suᵀ.
	half := (1 + gamma*yHy/sy) / 2
	for i := range u {
		u[i] = (half*s[i] - gamma*u[i]) / sy
	}
	for i := range m.n {
		row := m.row(i)
		si, ui, s0, u0 := s[i], u[i], s[:len(row)], u[:len(row)]
		for j, h := range row {
			row[j] = gamma*h + (ui*s0[j] + si*u0[j])
		}
	}
}

// direction lowers the model gᵀd + ½dᵀH⁻¹d within the box. It pins the variables
// that their bounds hold, and walks towards the minimizer over the others. Each
// variable that meets a bound on the way is pinned there, which moves the target.
func (m *dense) direction(d, x, g []float64, b box) {
	if b.unbounded() {
		m.multiply(d, -1, g)
		return
	}
	m.pinHeld(x, g, b)
	clear(d)
	for {
		fraction, first := m.firstBound(d, x, b)
		for i, pinned := range m.pinned {
			if !pinned {
				d[i] = withinRoom(d[i]+fraction*(m.target[i]-d[i]), i, x[i], b)
			}
		}
		if first < 0 {
			return
		}
		d[first] = b.room(first, x[first], m.target[first])
		m.pin(first, d[first])
	}
}

// withinRoom returns the step d of variable i, cut off at its bound.
func withinRoom(d float64, i int, x float64, b box) float64 {
	// Testing the sign first would cost a branch that no processor can predict.
	switch lo, hi := b.at(i); {
	case d < lo-x:
		return lo - x
	case d > hi-x:
		return hi - x
	}
	return d
}

// pinHeld sets target to the minimizer over the variables that no bound holds.
func (m *dense) pinHeld(x, g []float64, b box) {
	if m.pinned == nil {
		m.target, m.pinned = make([]float64, m.n), make([]bool, m.n)
		m.columns = make([]float64, 0, m.n*m.n)
	}
	m.columns = m.columns[:0]
	// The gradient of a held variable has no effect on the result but rounding error.
	for i, v := range g {
		if m.pinned[i] = b.holds(i, x[i], v); m.pinned[i] {
			v = 0
		}
		m.work[i] = v
	}
	m.multiply(m.target, -1, m.work)
	for i, held := range m.pinned {
		if held {
			m.pin(i, 0)
		}
	}
}

// firstBound returns the fraction of the way from d to target at which a free
// variable first meets a bound, and that variable; or 1 and −1.
func (m *dense) firstBound(d, x []float64, b box) (fraction float64, first int) {
	fraction, first = 1, -1
	for i, t := range m.target {
		if room := b.room(i, x[i], t); !m.pinned[i] && math.Abs(t) > math.Abs(room) {
			if f := (room - d[i]) / (t - d[i]); f <= fraction {
				fraction, first = f, i
			}
		}
	}
	return fraction, first
}

// pin moves target to the model's minimizer given also that entry i equals value.
// The inverse Hessian over the free variables is the Schur complement H − Σ ccᵀ,
// summed over columns, so each pin is one step of a Cholesky factorisation.
func (m *dense) pin(i int, value float64) {
	m.pinned[i] = true
	used := len(m.columns)
	c := m.columns[used : used+m.n]
	copy(c, m.row(i))
	for j := i + 1; j < m.n; j++ {
		c[j] = m.row(j)[i]
	}
	diagonal := c[i]
	for k := 0; k < used; k += m.n {
		if earlier := m.columns[k : k+m.n]; earlier[i] != 0 {
			linalg.Axpy(c, -earlier[i], earlier)
		}
	}
	if !(c[i] > 0x1p-50*diagonal) {
		return // The earlier pins already settle this variable.
	}
	root := math.Sqrt(c[i])
	for j := range c {
		c[j] /= root
	}
	linalg.Axpy(m.target, (value-m.target[i])/root, c)
	m.columns = m.columns[:used+m.n]
}
