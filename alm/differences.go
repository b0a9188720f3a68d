package alm

import (
	"math"

	"github.com/copal/copal/linalg"
)

// differenceStep is about ∛ε, which balances the truncation and rounding errors
// of a second-order formula.
const differenceStep = 0x1p-17

// differences is the state of the finite differences that stand in for derivatives.
type differences struct {
	step   float64
	point  []float64
	values []float64
	noise  []float64 // If not nil, gathers a bound on each slope's rounding error.
}

func (fn *functions) differencing() *differences {
	if fn.differences == nil {
		fn.differences = &differences{step: differenceStep, point: make([]float64, len(fn.at)), values: make([]float64, len(fn.g))}
	}
	return fn.differences
}

func (fn *functions) addAdjointByDifferences(b *block, dst, x, mu []float64) {
	values := b.of(fn.differencing().values)
	fn.addDifferences(dst, x, func(y []float64) float64 {
		b.Func(values, y)
		return linalg.Dot(values, mu)
	})
}

// addDifferences adds to dst the gradient of h at x, to second order: by central
// differences, or one-sided ones next to a bound or the edge of h's domain.
func (fn *functions) addDifferences(dst, x []float64, h func([]float64) float64) {
	d := fn.differencing()
	copy(d.point, x)
	centre := h(x)
	for i, xi := range x {
		lower, upper := fn.lower[i], fn.upper[i]
		step := min(d.step*max(1, math.Abs(xi)), (upper-lower)/4)
		if xi+step == xi {
			continue // The variable is fixed.
		}
		var size float64 // Of the values that were subtracted.
		// The slope at xi of the parabola through the values at xi, a and b.
		slopeThrough := func(a, b float64) float64 {
			if min(a, b) < lower || max(a, b) > upper {
				return math.NaN()
			}
			size = math.Abs(centre)
			chord := func(y float64) float64 {
				d.point[i] = y
				fn.evaluations++
				value := h(d.point)
				size = max(size, math.Abs(value))
				return (value - centre) / (y - xi)
			}
			return (chord(a)*(b-xi) - chord(b)*(a-xi)) / (b - a)
		}
		slope := slopeThrough(xi+step, xi-step)
		for _, side := range [2]float64{step, -step} {
			if !finite(slope) {
				slope = slopeThrough(xi+side, xi+2*side)
			}
		}
		d.point[i] = xi
		dst[i] += slope
		if d.noise != nil {
			d.noise[i] += epsilon * size / step
		}
	}
}

// differenceErrors estimates the error of each entry of grad, from rounding and from
// how it changes when recompute, which adds it to dst, runs with twice the step.
func (fn *functions) differenceErrors(grad []float64, recompute func(dst []float64)) []float64 {
	d := fn.differencing()
	errs, coarse := make([]float64, len(grad)), make([]float64, len(grad))
	d.step, d.noise = 2*differenceStep, errs
	recompute(coarse)
	d.step, d.noise = differenceStep, nil
	for i := range errs {
		errs[i] += math.Abs(coarse[i]-grad[i]) / 3
	}
	return errs
}
