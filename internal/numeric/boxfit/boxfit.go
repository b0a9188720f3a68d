// Package boxfit solves sparse least squares within a box.
package boxfit

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
)

const epsilon = 0x1p-52

// A Column is a sparse vector.
type Column []Term

// A Term is an entry of a Column.
type Term struct {
	Row   int
	Value float64
}

// A Problem asks for the least ‖Residual + Σ zₖ·Columns[k]‖₂ over a box that
// holds z = 0.
type Problem struct {
	Columns      []Column
	Residual     []float64
	Lower, Upper []float64
}

// Solve returns z, and updates the residual. It is Polyak's method: conjugate
// gradients, which start again whenever a bound is met or released.
func (f *Problem) Solve(ctx context.Context) []float64 {
	n := len(f.Columns)
	z, descent, direction := make([]float64, n), make([]float64, n), make([]float64, n)
	free, image := make([]bool, n), make([]float64, len(f.Residual))
	last := math.Inf(1) // The last ‖descent‖², or +Inf for a new start.
	for range 100 + 50*n {
		if f.descent(descent, z, free) {
			last = math.Inf(1)
		}
		size := linalg.Dot(descent, descent)
		if !(size > epsilon*epsilon) || ctx.Err() != nil {
			break
		}
		linalg.Scale(direction, size/last)
		linalg.Axpy(direction, 1, descent)
		clear(image)
		for k, col := range f.Columns {
			for _, t := range col {
				image[t.Row] += direction[k] * t.Value
			}
		}
		step := f.advance(z, direction, size/linalg.Dot(image, image))
		linalg.Axpy(f.Residual, step, image)
		last = size
	}
	return z
}

// descent sets dst to the steepest descent on the free entries of z, and reports
// whether the free set changed. An entry leaves its bound only when it is the steepest.
func (f *Problem) descent(dst, z []float64, free []bool) (changed bool) {
	for k, col := range f.Columns {
		dst[k] = 0
		for _, t := range col {
			dst[k] -= t.Value * f.Residual[t.Row]
		}
		if z[k] == f.Lower[k] && dst[k] <= 0 || z[k] == f.Upper[k] && dst[k] >= 0 {
			dst[k] = 0
		}
	}
	steepest := linalg.NormInf(dst)
	for k, v := range dst {
		now := f.Lower[k] < z[k] && z[k] < f.Upper[k] || v == steepest || v == -steepest
		if !now {
			dst[k] = 0
		}
		changed = changed || now != free[k] || now && (z[k] == f.Lower[k] || z[k] == f.Upper[k])
		free[k] = now
	}
	return changed
}

// advance moves z by step times direction, or to the first bound, and returns the step.
func (f *Problem) advance(z, direction []float64, step float64) float64 {
	blocked, bound := -1, 0.0
	for k, d := range direction {
		limit := f.Upper[k]
		if d < 0 {
			limit = f.Lower[k]
		}
		if d != 0 && (limit-z[k])/d < step {
			step, blocked, bound = (limit-z[k])/d, k, limit
		}
	}
	for k, d := range direction {
		z[k] = min(f.Upper[k], max(f.Lower[k], z[k]+step*d))
	}
	if blocked >= 0 {
		z[blocked] = bound
	}
	return step
}
