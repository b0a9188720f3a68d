package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// A descent is test 7: it looks for a feasible point with a lower objective along the directions
// that curvature leaves open. The derivatives only choose the directions, and the values decide.
type descent struct {
	*Snapshot
	curvature curvature
	split     split
	gain      float64
	curved    bool // Whether a curved row is active, so that a straight line leaves it.

	direction, point, step, forces []float64
}

// descend returns a better point, or nil if it finds none.
func (s *Snapshot) descend(ctx context.Context) []float64 {
	n := len(s.X)
	memory := make([]float64, 4*n)
	d := descent{Snapshot: s, curvature: s.newCurvature(s.gain()), gain: s.gain()}
	d.direction, d.point, d.step, d.forces = memory[:n:n], memory[n:2*n:2*n], memory[2*n:3*n:3*n], memory[3*n:]
	for _, b := range s.Blocks {
		d.curved = d.curved || !b.Affine && linalg.NormInf(d.curvature.weights[b.From:b.To]) > 0
	}
	d.splitVariables()
	var open []int
	for a, isOpen := range d.split.open {
		if isOpen {
			open = append(open, a)
		}
	}

	// One direction of positive curvature is tried too, since a derivative shows nothing of a kink.
	better := d.explore(ctx, false, func(a int) float64 { return Scatter(0, a) })
	for k := 0; k < min(len(open), maxSingles) && better == nil; k++ {
		better = d.explore(ctx, true, func(a int) float64 { return indicator(a == open[k]) })
	}
	if better == nil && len(open) > 1 { // A product such as xyz changes only if all its factors move.
		better = d.explore(ctx, true, d.inwards)
	}
	for k := 1; k < min(len(open), 3) && better == nil; k++ {
		better = d.explore(ctx, true, func(a int) float64 { return math.Abs(Scatter(k, a)) * (1 - 2*float64(a/k%2)) })
	}
	return better
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// inwards returns the sign of the move that takes a free variable away from its nearer bound.
func (d *descent) inwards(a int) float64 {
	j := d.split.variables[a]
	return 1 - 2*indicator(d.room(j, -1) < d.room(j, 1))
}

// splitVariables finds the free variables, and which of them are open. If there are many, or the
// claim is only of first order, it keeps to the variables that no active row holds.
func (d *descent) splitVariables() {
	p, limit := &d.split, openCurvature*d.objectiveSize()
	p.variables = make([]int, 0, len(d.X))
	for j, size := range d.Size {
		held := math.Abs(d.Slope[j])*size > d.gain && d.room(j, d.Slope[j]) <= math.Sqrt(d.tol)*size
		if !held && size > 0 && d.Lower[j] < d.Upper[j] {
			p.variables = append(p.variables, j)
		}
	}
	if len(p.variables) > maxDense || d.firstOrder {
		d.ColumnTerms(d.step, d.curvature.weights)
		p.variables = slices.DeleteFunc(p.variables, func(j int) bool { return d.step[j] != 0 })
		d.curved = false
	}
	n := len(p.variables)
	p.open = make([]bool, n)
	if n > maxDense || n < len(d.X)-maxDense && !d.firstOrder {
		for a, j := range p.variables {
			p.open[a] = d.Curvature[j]*d.Size[j]*d.Size[j] <= limit
		}
		return
	}
	p.matrix = make([]float64, n*n)
	limits := d.forces[:n]
	for a, j := range p.variables {
		d.direction[j] = d.Size[j]
		d.curvature.Mul(d.step, d.direction)
		d.direction[j] = 0
		for c, i := range p.variables {
			p.matrix[a*n+c] = d.step[i] * d.Size[i]
		}
		p.open[a], limits[a] = true, max(limit, p.matrix[a*n+a]/maxCondition)
	}
	p.sweep(limits)
}

// explore walks both ways along the direction with the given entries in the open variables, or
// along the response to the given forces on the others.
func (d *descent) explore(ctx context.Context, open bool, entry func(a int) float64) []float64 {
	for a, isOpen := range d.split.open {
		d.forces[a] = indicator(isOpen == open) * entry(a)
	}
	d.split.apply(d.direction, d.forces, d.Size)
	length := 0.0
	for _, j := range d.split.variables {
		length = max(length, math.Abs(d.direction[j])/d.Size[j])
	}
	if !(length > 0) || !linalg.AllFinite(d.direction) {
		return nil
	}
	linalg.Scale(d.direction, 1/length)
	d.curvature.Mul(d.step, d.direction)
	curvature, acrossRows, first := linalg.Dot(d.direction, d.step), 0.0, firstStep
	for i, weight := range d.curvature.weights {
		if weight > 0 {
			acrossRows += d.curvature.rows[i] * d.curvature.rows[i] / weight
		}
	}
	switch {
	case d.firstOrder && curvature >= -openCurvature*d.objectiveSize(), !open && acrossRows > curvature/2:
		return nil
	case !open: // Curvature alone makes f rise by several gains at the first step.
		first = min(firstStep, math.Sqrt(stepFactor*d.gain/curvature))
	}
	if better := d.walk(ctx, first, open); better != nil {
		return better
	}
	return d.walk(ctx, -first, open)
}

// stepFactor is the growth of a walk's steps. Beyond a size they grow four times as fast.
const stepFactor = 8

// walk follows the direction until f rises, and returns the lowest point that is a gain below x.
func (d *descent) walk(ctx context.Context, step float64, open bool) (better []float64) {
	fall := d.fallAt(step, open)
	for fall < -stepFactor*stepFactor*d.gain && math.Abs(step) > shortestStep { // It may have passed over a dip.
		step /= stepFactor
		fall = d.fallAt(step, open)
	}
	for most := 0.0; fall > most-d.gain && math.Abs(step) <= longestStep && ctx.Err() == nil; fall = d.fallAt(step, open) {
		if fall > max(d.gain, most) {
			point := slices.Clone(d.point)
			if !d.isBetter(ctx, point) || !d.isSteady(step, fall) {
				break
			}
			if better, most = point, fall; fall > d.objectiveSize() {
				break
			}
		}
		if step *= stepFactor; math.Abs(step) > stepFactor {
			step *= 4
		}
	}
	return better
}

// fallAt sets point to a step along the direction, and returns how far the Lagrangian falls to there.
// Where that matters, it first returns to the active rows. It is NaN if that fails.
func (d *descent) fallAt(step float64, open bool) float64 {
	copy(d.point, d.X)
	copy(d.step, d.direction)
	rows, last := d.curvature.rows, math.Inf(1)
	for returns := 0; ; returns++ {
		for j, move := range d.step {
			d.point[j] = min(max(d.point[j]+step*move, d.Lower[j]), d.Upper[j])
		}
		f, g := d.Values(d.point)
		fall, miss := d.F-f, 0.0
		for i, weight := range d.curvature.weights {
			fall -= d.Multiplier[i] * (g[i] - d.G[i])
			if rows[i] = 0; weight > 0 {
				off := g[i] - d.G[i] + d.Misses[i]
				rows[i], miss = weight*off, max(miss, math.Abs(off)/d.RowSize[i])
			}
		}
		matters := fall > d.gain || open && d.curved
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
		for a, j := range d.split.variables {
			d.forces[a] = indicator(!d.split.open[a]) * d.step[j] * d.Size[j]
		}
		d.split.apply(d.step, d.forces, d.Size)
		step, last = -1, miss
	}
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
	const nudge, share = 0x1p-20, 0.125
	for k := range noiseSamples {
		if !(math.Abs(d.fallAt(step*(1+nudge*Scatter(0, k)), true)-fall) <= share*fall) {
			return false
		}
	}
	return true
}
