package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
)

// A descent is test 7: it looks for a feasible point with a lower objective along the directions
// that curvature leaves open. The derivatives only choose the directions, and the values decide.
type descent struct {
	Snapshot  // A copy shares its vectors, and keeps the caller's own off the heap.
	curvature curvature
	split     split
	gain      float64
	curved    bool // Whether a curved row is active, so that a straight line leaves it.

	open    bool // Whether the direction is.
	outside bool // Whether the last point of a walk clearly misses a row.
	changed bool // Whether some walk has seen f change.

	direction, point, step, forces []float64
}

// descend returns a better point, or nil if it finds none.
func (s *Snapshot) descend(ctx context.Context) []float64 {
	n := len(s.X)
	memory := make([]float64, 4*n+len(s.G)+min(n, maxDense)*min(n, maxDense))
	d := descent{Snapshot: *s, gain: s.gain()}
	d.direction, d.point, d.step, d.forces = dense.Take(&memory, n), dense.Take(&memory, n), dense.Take(&memory, n), dense.Take(&memory, n)
	d.curvature = s.newCurvature(d.gain, dense.Take(&memory, len(s.G)))
	for _, b := range s.Blocks {
		d.curved = d.curved || !b.Affine && linalg.NormInf(d.curvature.weights[b.From:b.To]) > 0
	}
	d.splitVariables(memory)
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
	if better != nil || len(open) < 2 {
		return better
	}

	// A product such as xyz changes only if all its factors move, and falls only with the right signs.
	d.changed = false
	better = d.explore(ctx, true, d.inwards)
	for k := 0; k < min(len(open), maxSingles) && better == nil && d.changed; k++ {
		better = d.explore(ctx, true, func(a int) float64 { return d.inwards(a) * (1 - 2*indicator(a == open[k])) })
	}
	if better == nil && len(open) > maxSingles {
		better = d.explore(ctx, true, func(a int) float64 { return Scatter(0, a) })
	}
	return better
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// inwards returns a move that takes a free variable away from its nearer bound.
func (d *descent) inwards(a int) float64 {
	j := d.split.variables[a]
	return math.Abs(Scatter(0, a)) * (1 - 2*indicator(d.room(j, -1) < d.room(j, 1)))
}

// splitVariables finds the free variables, and which of them are open. If there are many, or the
// claim is only of first order, it keeps to the variables that no active row holds.
func (d *descent) splitVariables(roomForMatrix []float64) {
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
	p.matrix = roomForMatrix[:n*n]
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
	d.open = open
	if better := d.walk(ctx, first); better != nil {
		return better
	}
	return d.walk(ctx, -first)
}
