package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// walk follows the direction until f rises, and returns the lowest point that is a gain below x.
// Its steps grow fast, so after a steep rise from a level stretch it bisects for the first change.
func (d *descent) walk(ctx context.Context, step float64) (better []float64) {
	level, steep, most := 0.0, 0.0, 0.0 // The longest level step, the shortest steep one, and the best fall.
	last := d.roomAlong(step)
	for bisections := 0; math.Abs(level) < last && math.Abs(step) <= longestStep && bisections <= maxBisections && ctx.Err() == nil; {
		fall := d.fallAt(step)
		d.changed = d.changed || math.Abs(fall) > d.gain
		switch {
		case d.outside && better == nil && fall > d.gain:
			steep = step // The fall may begin before the constraint.
		case d.outside && fall >= -d.gain:
			return better
		case fall > max(d.gain, most):
			point := slices.Clone(d.point)
			if !d.isBetter(ctx, point) || !d.isSteady(step, fall) {
				return better
			}
			if better, most, steep = point, fall, 0; fall > d.objectiveSize() {
				return better
			}
		case better == nil && fall < -steepRise*d.gain:
			steep = step
		case better == nil && fall >= -d.gain:
			level = step
		default:
			return better
		}
		switch {
		case steep == 0 && math.Abs(step) < 1:
			step *= stepFactor
		case steep == 0:
			step *= farStepFactor
		case level == 0:
			step, bisections = steep/stepFactor, bisections+1
		default:
			step, bisections = (level+steep)/2, bisections+1
		}
	}
	return better
}

// roomAlong returns the step with this sign from which the bounds stop every variable.
func (d *descent) roomAlong(sign float64) (longest float64) {
	for j, speed := range d.direction {
		if speed != 0 {
			longest = max(longest, d.room(j, -sign*speed)/math.Abs(speed))
		}
	}
	return longest
}

// A slopeSource is [Functions] that can give ∇f + Jᵀ·mu at any point.
type slopeSource interface {
	LagrangianGradient(dst, x, mu []float64)
}

// fallAt sets point to a step along the direction, and returns how far the Lagrangian falls to there.
// If it rises along an open direction, the valley may be curved, and the other variables follow it.
func (d *descent) fallAt(step float64) float64 {
	copy(d.point, d.X)
	d.move(step, d.direction)
	fall := d.returnToRows()
	source, known := d.Functions.(slopeSource)
	if !known || !d.open || d.split.matrix == nil || !slices.Contains(d.split.open, false) || !(fall < -d.gain) {
		return fall
	}
	for range maxReturns {
		source.LagrangianGradient(d.step, d.point, d.Multiplier)
		d.yieldToSlopes()
		last := fall
		if fall = d.returnToRows(); !(fall > last) {
			return last
		}
		if fall > d.gain || fall-last < -fall {
			break // It has fallen, or more such steps will not undo the rise.
		}
	}
	return fall
}

func (d *descent) move(step float64, direction []float64) {
	for j, speed := range direction {
		d.point[j] = min(max(d.point[j]+step*speed, d.Lower[j]), d.Upper[j])
	}
}

// yieldToSlopes takes a Newton step against the slopes in step, in the variables that are not open.
func (d *descent) yieldToSlopes() {
	for a, j := range d.split.variables {
		d.forces[a] = indicator(!d.split.open[a]) * d.step[j] * d.Size[j]
	}
	if d.split.apply(d.step, d.forces, d.Size); linalg.AllFinite(d.step) {
		d.move(-1, d.step)
	}
}

// returnToRows returns how far the Lagrangian falls to the point. Where that matters, it first moves
// the point back to the active rows. It is NaN if that fails.
func (d *descent) returnToRows() float64 {
	rows, last := d.curvature.rows, math.Inf(1)
	for returns := 0; ; returns++ {
		f, g := d.Values(d.point)
		fall, miss := d.F-f, 0.0
		for i, weight := range d.curvature.weights {
			fall -= d.Multiplier[i] * (g[i] - d.G[i])
			if rows[i] = 0; weight > 0 {
				off := g[i] - d.G[i] + d.Misses[i]
				rows[i], miss = weight*off, max(miss, math.Abs(off)/d.RowSize[i])
			}
		}
		d.outside = miss > math.Sqrt(d.tol) || d.breaksSlackRow(g)
		matters := fall > d.gain || d.open && d.curved
		switch {
		case miss == 0 || d.split.matrix == nil || returns == 0 && !matters:
			return fall
		case miss <= d.tol && (returns > 0 || fall <= d.gain):
			return fall
		case returns == maxReturns || !(miss < last):
			return math.NaN()
		}
		clear(d.step)
		d.AddAdjoint(d.step, rows)
		d.yieldToSlopes()
		last = miss
	}
}

// breaksSlackRow reports whether g misses an inequality that is not active.
func (d *descent) breaksSlackRow(g []float64) bool {
	for _, b := range d.Blocks {
		for row := b.From; row < b.To && b.Separable; row++ {
			if g[row] < 0 && d.curvature.weights[row] == 0 {
				return true
			}
		}
	}
	return false
}

// isBetter reports whether f itself is lower at a point, and no row is missed by more than at x.
// An active row, whose multiplier has put a price on its miss, may use the tolerance.
func (d *descent) isBetter(ctx context.Context, point []float64) bool {
	f, g := d.Values(point)
	excess := d.curvature.rows
	d.Excess(ctx, excess, g)
	for i, weight := range d.curvature.weights {
		if !(math.Abs(excess[i]) <= math.Abs(d.Misses[i])+indicator(weight > 0)*d.tol*d.RowSize[i]) {
			return false
		}
	}
	return f < d.F-d.gain/2 && !math.IsInf(f, -1)
}

// isSteady reports whether the fall is the same at steps that differ only in their last digits.
// Far out, rounding error makes falls too, but erratic ones.
func (d *descent) isSteady(step, fall float64) bool {
	for k := range noiseSamples {
		if !(math.Abs(d.fallAt(step*(1+noiseStep*Scatter(0, k)))-fall) <= noiseShare*fall) {
			return false
		}
	}
	return true
}
