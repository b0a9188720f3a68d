package nnls

import "slices"

// A passiveSet holds the variables that are free to be positive, in the order of
// the factorization that goes with it. All other variables are zero.
type passiveSet struct {
	index  []int
	weight []float64 // Never negative.
}

func (p *passiveSet) len() int { return len(p.index) }

func (p *passiveSet) reset() { p.index, p.weight = p.index[:0], p.weight[:0] }

// add takes in variable j, with weight zero.
func (p *passiveSet) add(j int) {
	p.index, p.weight = append(p.index, j), append(p.weight, 0)
}

// remove takes out the variable at position i, and returns its index.
func (p *passiveSet) remove(i int) int {
	j := p.index[i]
	p.index, p.weight = slices.Delete(p.index, i, i+1), slices.Delete(p.weight, i, i+1)
	return j
}

// stepToward moves the weights to z if z is positive, and returns −1. Otherwise it
// stops where the first weight reaches zero, and returns that weight's position.
func (p *passiveSet) stepToward(z []float64) (blocking int) {
	blocking = -1
	step := 1.0
	for i, w := range p.weight {
		if z[i] > 0 {
			continue
		}
		if !(w > 0 && z[i] <= 0) { // No room to move, or z is NaN.
			return i
		}
		if reach := w / (w - z[i]); reach <= step {
			blocking, step = i, reach
		}
	}
	if blocking < 0 {
		copy(p.weight, z)
		return -1
	}
	for i, w := range p.weight {
		p.weight[i] = max(0, w+step*(z[i]-w))
	}
	return blocking
}
