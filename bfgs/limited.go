package bfgs

import (
	"github.com/copal/copal/linalg"
)

// memory is the number of steps that the limited model keeps.
const memory = 8

// A pair is a step s and the change y of the gradient over it.
type pair struct {
	s, y []float64
	sy   float64
}

// limited is the model that applies the last few updates to scale·I.
type limited struct {
	pairs [memory]pair // The newest first.
	count int
	scale float64
	held  []bool // The variables whose last step a bound decided.
}

func newLimited(n int) *limited {
	m := &limited{held: make([]bool, n)}
	block := make([]float64, 2*memory*n)
	for i := range m.pairs {
		m.pairs[i] = pair{s: block[2*i*n:][:n], y: block[(2*i+1)*n:][:n]}
	}
	return m
}

func (m *limited) reset(scale float64)    { m.count, m.scale = 0, scale }
func (m *limited) stretch(factor float64) { m.scale *= factor }

// update leaves out the variables that stayed on a bound, so that the pairs
// describe f on the face where the search goes on.
func (m *limited) update(s, y []float64, sy float64) {
	newest := m.pairs[memory-1]
	copy(m.pairs[1:], m.pairs[:])
	copy(newest.s, s)
	copy(newest.y, y)
	for i, held := range m.held {
		if held && s[i] == 0 {
			newest.y[i] = 0
		}
	}
	newest.sy = sy
	m.pairs[0] = newest
	m.count = min(m.count+1, memory)
	m.scale = inverseCurvature(newest.y, sy)
}

// multiply replaces v by H·v, with Nocedal's two loops.
func (m *limited) multiply(v []float64) {
	var alpha [memory]float64
	pairs := m.pairs[:m.count]
	for k, p := range pairs {
		alpha[k] = linalg.Dot(p.s, v) / p.sy
		linalg.Axpy(v, -alpha[k], p.y)
	}
	for i := range v {
		v[i] *= m.scale
	}
	for k := len(pairs) - 1; k >= 0; k-- {
		p := pairs[k]
		linalg.Axpy(v, alpha[k]-linalg.Dot(p.y, v)/p.sy, p.s)
	}
}

// direction is a projected quasi-Newton step in two metrics (Bertsekas): the
// variables that a gradient step takes to a bound go there, and H moves the others.
// Any number of variables can reach or leave their bounds at once.
func (m *limited) direction(d, x, g []float64, b box) {
	for i, v := range g {
		d[i] = -v
		m.held[i] = !b.unbounded() && b.reaches(i, x[i], -m.scale*v)
		if m.held[i] {
			d[i] = 0
		}
	}
	m.multiply(d)
	if b.unbounded() {
		return
	}
	length := m.descentLength(d, x, g, b)
	for i, v := range d {
		if m.held[i] {
			d[i] = withinRoom(-m.scale*g[i], i, x[i], b)
			continue
		}
		d[i] = withinRoom(length*v, i, x[i], b)
		m.held[i] = d[i] != length*v
	}
}

// descentLength returns a multiple of d that keeps a fair part of its descent when
// the bounds cut it off. Short ones do, since a free variable has room downhill.
func (m *limited) descentLength(d, x, g []float64, b box) float64 {
	length := 1.0
	for range 30 {
		whole, cut := 0.0, 0.0
		for i, v := range d {
			if !m.held[i] {
				whole += g[i] * length * v
				cut += g[i] * withinRoom(length*v, i, x[i], b)
			}
		}
		if cut <= whole/10 {
			break
		}
		length /= 4
	}
	return length
}
