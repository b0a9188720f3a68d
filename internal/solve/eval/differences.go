package eval

import (
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// These steps are relative to the size of a variable.
const (
	centralStep = 0x1p-17 // About ∛ε, which balances the truncation and rounding errors of a second-order formula.
	exactStep   = 0x1p-26 // √ε, for a forward difference of exact gradients.
	roughStep   = 0x1p-15 // For a second difference of values.

	// An affine function has no truncation error, and a short step would be lost beside its constant.
	affineStep = 0x1p30
)

// A function sets dst to its values at x.
type function func(dst, x []float64)

// A stencil is a value of one variable, with two others at which a function is evaluated.
type stencil struct{ at, near, far float64 }

// slope returns the slope at s.at of the parabola through three values. It is 0 for a fixed variable.
func (s stencil) slope(at, near, far float64) float64 {
	a, b := s.near-s.at, s.far-s.at
	switch {
	case a == 0:
		return 0
	case b == 0:
		return (near - at) / a
	}
	return ((near-at)/a*b - (far-at)/b*a) / (b - a)
}

// A differences takes first derivatives from values.
type differences struct {
	coarse    bool      // Whether the steps are doubled, in order to estimate their error.
	x         []float64 // The point that is moved.
	stencils  []stencil // One for each variable.
	near, far []float64 // The values there.
}

// The multiples of the step that a stencil may take: central, forward and backward.
var offsets = [3][2]float64{{1, -1}, {1, 2}, {-1, -2}}

// stencil returns the first stencil of variable j, from the given kind on, that is within the bounds.
func (e *Evaluator) stencil(j int, at float64, kind int) stencil {
	step := e.centralStep(j, at)
	for k := range offsets {
		offset := offsets[(kind+k)%len(offsets)]
		if s := (stencil{at, at + offset[0]*step, at + offset[1]*step}); min(s.near, s.far) >= e.Lower[j] && max(s.near, s.far) <= e.Upper[j] {
			return s
		}
	}
	return stencil{at, at, at}
}

func (e *Evaluator) centralStep(j int, at float64) float64 {
	step := centralStep * max(1, math.Abs(at))
	if e.workspace().coarse {
		step *= 2
	}
	return min(step, (e.Upper[j]-e.Lower[j])/4)
}

// probe moves a group of variables together from w.x, and leaves their stencils and the size values
// of h in the workspace. At the edge of h's domain it takes one-sided stencils.
func (e *Evaluator) probe(group []int, size int, h function) *differences {
	w := &e.workspace().differences
	w.near, w.far = slices.Grow(w.near[:0], size)[:size], slices.Grow(w.far[:0], size)[:size]
	for kind := range offsets {
		for _, j := range group {
			w.stencils[j] = e.stencil(j, w.x[j], kind)
			w.x[j] = w.stencils[j].near
		}
		h(w.near, w.x)
		for _, j := range group {
			w.x[j] = w.stencils[j].far
		}
		h(w.far, w.x)
		for _, j := range group {
			w.x[j] = w.stencils[j].at
		}
		if e.Count += 2; linalg.AllFinite(w.near) && linalg.AllFinite(w.far) {
			break
		}
	}
	return w
}

// probeBlock is probe for a block's function, whose values at w.x are centre. An affine one gets
// a single long step, towards the farther bound.
func (e *Evaluator) probeBlock(group []int, b *Block, centre []float64) *differences {
	w := &e.workspace().differences
	if b.Affine {
		w.near, w.far = append(w.near[:0], centre...), append(w.far[:0], centre...)
		size := max(1, linalg.NormInf(centre))
		for _, j := range group {
			at := w.x[j]
			_, exponent := math.Frexp(max(size, math.Abs(at)))
			step := math.Ldexp(affineStep, exponent)
			if e.Upper[j]-at < at-e.Lower[j] {
				step = -step
			}
			w.x[j] = e.Clamp(j, at+step)
			w.stencils[j] = stencil{at, w.x[j], at}
		}
		finite := linalg.AllFinite(w.x)
		if finite {
			e.Count++
			b.Func(w.near, w.x)
		}
		for _, j := range group {
			w.x[j] = w.stencils[j].at
		}
		if finite && linalg.AllFinite(w.near) {
			return w
		}
	}
	return e.probe(group, len(centre), b.Func)
}

// addDifferences adds to dst the gradient of h at x.
func (e *Evaluator) addDifferences(dst, x []float64, h func([]float64) float64) {
	copy(e.workspace().x, x)
	centre, value := h(x), func(dst, y []float64) { dst[0] = h(y) }
	for j := range x {
		if e.Lower[j] < e.Upper[j] {
			w := e.probe([]int{j}, 1, value)
			dst[j] += w.stencils[j].slope(centre, w.near[0], w.far[0])
		}
	}
}

// SetUnits gives the typical size of each variable, by which the differences for second
// derivatives choose their steps. It keeps the slice.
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
		if p.Blocks[i].differenced() {
			return true
		}
	}
	return p.Gradient == nil
}

// differenced reports whether the block states no first derivative.
func (b *Block) differenced() bool { return b.Adjoint == nil && b.Jacobian == nil }

// forwardStep is the relative step for a difference of gradients: the square root of their error.
func (e *Evaluator) forwardStep() float64 {
	if e.NeedsDifferences() {
		return roughStep
	}
	return exactStep
}

// addDirectionalDifference adds to dst the derivative along v of h, whose value at X is
// centre. A variable that a bound stops is moved the other way, in a second evaluation.
func (e *Evaluator) addDirectionalDifference(dst, centre, v []float64, h function) {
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

// point returns a copy of X, and room for so many results.
func (e *Evaluator) point(size int) (x, results []float64) {
	w := e.workspace()
	copy(w.base, e.X)
	w.results = slices.Grow(w.results[:0], size)[:size]
	return w.base, w.results
}

// DifferenceErrors estimates the error that finite differences leave in each entry of
// ∇f + Dg*[mu] at X: that of rounding, and how the entry changes when the step is doubled.
func (e *Evaluator) DifferenceErrors(mu []float64) []float64 {
	if e.stopped() {
		return slices.Repeat([]float64{math.Inf(1)}, len(e.X))
	}
	dst := make([]float64, len(e.X))
	size := 0.0 // Of the values that are subtracted.
	addGradient := func() {
		if e.Gradient == nil {
			size += math.Abs(e.F)
			e.addDifferences(dst, e.X, e.Objective)
		}
		for i := range e.Blocks {
			if b := &e.Blocks[i]; b.differenced() && (!b.Affine || b.implicit) {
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
