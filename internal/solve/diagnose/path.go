package diagnose

import (
	"context"
	"slices"

	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// milestoneDistance is how many times as far out as the start the middle of a path is.
const milestoneDistance = 1e20

// Path takes the next point of a solve that moves far out, with its multiplier. Once the way is long
// enough, it offers that as evidence. The points may be a little outside the constraints.
func (d *Diagnosis) Path(ctx context.Context, x, mu []float64) Finding {
	if found := d.anchor(ctx); !found.Feasible {
		return found
	}
	distance := d.distance(x)
	if d.milestone == nil && distance > milestoneDistance {
		d.milestone = d.restore(ctx, x, exactPoint).X
	}
	if !(distance > verdict.PathLength) {
		return Finding{}
	}
	last := d.restore(ctx, x, exactPoint).X
	return Finding{Status: d.judge.Path(ctx, d.feasible, d.milestone, last, mu), X: last}
}

// cylinderDistance is how many times as far out as the start the width of a cylinder is near the
// last digit of x.
const cylinderDistance = 1e14

// Cylinder follows Path for a solve that rounding has stopped at x, as happens along the axis of a
// convex quadratic constraint. It offers a multiple of x as the end of the path.
func (d *Diagnosis) Cylinder(ctx context.Context, x, mu []float64) Finding {
	const factor = 0x1p133 // It is exact, and about 1e40.
	if d.feasible == nil || d.e.Affine() || !(d.distance(x) > cylinderDistance) {
		return Finding{}
	}
	last, mu := make([]float64, len(x)), slices.Clone(mu)
	for j := range last {
		last[j] = d.e.Clamp(j, factor*x[j])
	}
	for i := range d.e.Blocks {
		if p := &d.e.Blocks[i]; !p.Affine { // The slope of a quadratic grows by the same factor.
			linalg.Scale(p.Of(mu), 1/factor)
		}
	}
	return Finding{Status: d.judge.Path(ctx, d.feasible, x, last, mu), X: last}
}

// distance returns how many times as far out as the start x is.
func (d *Diagnosis) distance(x []float64) float64 {
	return linalg.NormInf(x) / max(1, linalg.NormInf(d.judge.Start()))
}
