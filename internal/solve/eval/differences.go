package eval

import (
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// centralStep is about ∛ε, which balances the truncation and rounding errors of a
// second-order formula.
const centralStep = 0x1p-17

// point returns a copy of X, and room for so many results.
func (e *Evaluator) point(size int) (x, results []float64) {
	w := e.workspace()
	copy(w.base, e.X)
	w.results = slices.Grow(w.results[:0], size)[:size]
	return w.base, w.results
}

// SetUnits gives the typical size of each variable, by which the differences of
// gradients choose their steps. It keeps the slice.
func (e *Evaluator) SetUnits(units []float64) { e.units = units }

// differenceUnit returns the size of variable j.
func (e *Evaluator) differenceUnit(j int) float64 {
	unit := min(1, e.Upper[j]-e.Lower[j])
	if e.units != nil {
		unit = min(unit, e.units[j])
	}
	if unit == 0 {
		unit = 1
	}
	return max(unit, math.Abs(e.X[j]))
}

// NeedsDifferences reports whether finite differences stand in for a first derivative.
func (p *Problem) NeedsDifferences() bool {
	for i := range p.Blocks {
		if b := &p.Blocks[i]; b.Adjoint == nil && b.Jacobian == nil {
			return true
		}
	}
	return p.Gradient == nil
}

// forwardStep is the relative step for a difference of gradients: the square root of their error.
func (e *Evaluator) forwardStep() float64 {
	if e.NeedsDifferences() {
		return 0x1p-15
	}
	return 0x1p-26
}

// partialDifference sets dst to the derivative of h by variable j at x, where h is centre,
// to second order. It takes central differences, or one-sided ones next to a bound or to
// the edge of h's domain. It changes x[j] meanwhile.
func (e *Evaluator) partialDifference(dst, x, centre []float64, j int, h func(dst, x []float64)) {
	w, at := e.workspace(), x[j]
	w.near, w.far = slices.Grow(w.near[:0], len(dst))[:len(dst)], slices.Grow(w.far[:0], len(dst))[:len(dst)]
	step := e.centralStep(j, at)
	clear(dst)
	if at+step == at {
		return // The variable is fixed.
	}
	for _, offsets := range [3][2]float64{{1, -1}, {1, 2}, {-1, -2}} {
		a, b := at+offsets[0]*step, at+offsets[1]*step
		if min(a, b) < e.Lower[j] || max(a, b) > e.Upper[j] {
			continue
		}
		e.Count += 2
		x[j] = a
		h(w.near, x)
		x[j] = b
		h(w.far, x)
		x[j] = at
		for i := range dst { // The slope at x of the parabola through the three values.
			dst[i] = ((w.near[i]-centre[i])/(a-at)*(b-at) - (w.far[i]-centre[i])/(b-at)*(a-at)) / (b - a)
		}
		if linalg.AllFinite(dst) {
			return
		}
	}
}

func (e *Evaluator) centralStep(j int, at float64) float64 {
	step := centralStep * max(1, math.Abs(at))
	if e.workspace().coarse {
		step *= 2
	}
	return min(step, (e.Upper[j]-e.Lower[j])/4)
}

// addDifferences adds to dst the gradient of h at x.
func (e *Evaluator) addDifferences(dst, x []float64, h func([]float64) float64) {
	moved := e.workspace().x
	copy(moved, x)
	centre, slope := []float64{h(x)}, []float64{0}
	for j := range x {
		e.partialDifference(slope, moved, centre, j, func(dst, y []float64) { dst[0] = h(y) })
		dst[j] += slope[0]
	}
}

// addDirectionalDifference adds to dst the derivative along v of h, whose value at X is
// centre. A variable that a bound stops is moved the other way, in a second evaluation.
func (e *Evaluator) addDirectionalDifference(dst, centre, v []float64, h func(dst, x []float64)) {
	length := 0.0
	for j, speed := range v {
		if speed != 0 {
			length = max(length, math.Abs(speed)/e.differenceUnit(j))
		}
	}
	if !(length > 0 && Finite(length)) {
		return
	}
	forward := e.forwardStep() / length
	for _, step := range [2]float64{forward, -forward} {
		x, result := e.point(len(dst))
		moved := false
		for j, speed := range v {
			ahead := x[j] + forward*speed
			if fits := ahead == e.Clamp(j, ahead); speed != 0 && fits == (step > 0) {
				x[j], moved = e.Clamp(j, x[j]+step*speed), true
			}
		}
		if moved {
			e.Count++
			h(result, x)
			for i, value := range result {
				dst[i] += (value - centre[i]) / step
			}
		}
	}
}

// DifferenceErrors estimates the error that finite differences leave in each entry of
// ∇f + Dg*[mu] at X: that of rounding, and how the entry changes when the step is doubled.
func (e *Evaluator) DifferenceErrors(mu []float64) []float64 {
	dst := make([]float64, len(e.X))
	size := 0.0 // Of the values that are subtracted.
	addGradient := func() {
		if e.Gradient == nil {
			size += math.Abs(e.F)
			e.addDifferences(dst, e.X, e.Objective)
		}
		for i := range e.Blocks {
			if b := &e.Blocks[i]; b.Adjoint == nil && b.Jacobian == nil {
				size += math.Abs(linalg.Dot(b.Of(mu), b.Of(e.G)))
				e.addBlockAdjoint(dst, e.X, b.Of(mu), b)
			}
		}
	}
	addGradient()
	linalg.Scale(dst, -1)
	e.workspace().coarse = true
	addGradient()
	e.workspace().coarse = false
	for j, change := range dst {
		if step := e.centralStep(j, e.X[j]); e.X[j]+step != e.X[j] {
			dst[j] = math.Abs(change)/3 + Epsilon*size/(4*step)
		}
	}
	return dst
}
