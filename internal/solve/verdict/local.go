package verdict

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
)

// LeastViolation tests whether x is a local minimizer of the violation of curved
// constraints, at which they do not hold. The violation is the sum of the squared scaled
// distances from the cones.
func (j *Judge) LeastViolation(ctx context.Context, x []float64) Status {
	const tol = 1e-7 // Of stationarity, and the least violation that counts, beside their terms.
	e := j.e
	if e.Affine() || !e.MoveTo(x) {
		return Undecided
	}
	j.measureSizes()
	violation := j.squaredViolation(ctx, e.G)
	y, violated := slices.Clone(j.excess), false
	j.clearNearMisses(ctx, y)
	for i, scale := range j.cones.Scale {
		violated = violated || math.Abs(y[i]) > max(tol, j.tol)*j.rowSize[i]
		y[i] *= scale * scale
	}
	if !violated {
		return Undecided
	}
	clear(j.slope)
	e.AddAdjoint(j.slope, y)
	e.ColumnTerms(j.terms, y)
	e.SetHessian(false, y)
	e.Curvatures(j.curvature)
	for k, slope := range j.slope {
		r := math.Abs(slope)
		explained := r <= tol*(j.terms[k]+math.Sqrt(violation*j.curvature[k]))
		if !explained && !(r*min(e.Room(k, x[k], slope), 1e4*max(j.reach[k], j.size[k])) <= tol*violation) {
			return Undecided
		}
	}
	if !j.curvesUpwards(ctx, y, 1e-20*violation) || j.betterNearby(ctx, x, violation*(1-tol)) {
		return Undecided
	}
	for i := range j.cones.Blocks {
		if j.cones.Blocks[i].MayBeInner() {
			if _, proved := j.proveInPolar(ctx, new(Search), i, y, tol*tol); !proved {
				return Undecided
			}
		}
	}
	return Infeasible
}

// clearNearMisses zeroes the excess y for each constraint or entry that holds to the tolerance
// in the user's units. Its miss may be the rounding error of a constant, which a scale can
// make as large as any other.
func (j *Judge) clearNearMisses(ctx context.Context, y []float64) {
	defer j.balanceMatrices(slices.Repeat([]float64{1}, len(y)), 1)()
	j.cones.Excess(ctx, j.excess, j.e.G)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		near := norm(p.Of(j.excess)) <= j.tol
		for row := p.From; row < p.To; row++ {
			if near || math.Abs(y[row]) <= j.tol {
				y[row] = 0
			}
		}
	}
}

// squaredViolation returns half the squared scaled distance of g from the cones, and sets the excess.
func (j *Judge) squaredViolation(ctx context.Context, g []float64) float64 {
	j.cones.Excess(ctx, j.excess, g)
	sum := 0.0
	for i, scale := range j.cones.Scale {
		sum += (scale * j.excess[i]) * (scale * j.excess[i]) / 2
	}
	return sum
}

// curvesUpwards looks for negative curvature of the violation, whose gradient is Jᵀy,
// and ignores any that gains less than slack over the variables' sizes.
func (j *Judge) curvesUpwards(ctx context.Context, y []float64, slack float64) bool {
	m := j.newCurvature(slack)
	j.multiplierSizes(m.weights, y)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To; row++ {
			if p.Equality || m.weights[row] > 0 {
				m.weights[row] = j.cones.Scale[row] * j.cones.Scale[row]
			}
		}
	}
	j.e.RowTerms(j.rows, j.size)
	for i, weight := range m.weights {
		j.rows[i] *= weight
	}
	j.e.ColumnTerms(j.terms, j.rows)
	j.e.HessianTerms(j.curvature, j.size)
	for k, size := range j.size { // Curvature that is small beside its terms does not count either.
		if m.inverseDiagonals[k] > 0 {
			terms := (j.terms[k] + j.curvature[k]) / size
			m.shift[k] += 1e-7 * terms
			m.inverseDiagonals[k] = 1 / (m.shift[k] + terms)
		}
	}
	return m.condition(ctx) < math.Inf(1)
}

// betterNearby tries points around x, and reports whether one has less than the given
// violation. It finds descent of a higher order, as for xyz ≥ 1 at the origin.
func (j *Judge) betterNearby(ctx context.Context, x []float64, violation float64) bool {
	const directions = 8
	near := make([]float64, len(x))
	for trial := range 4 * directions {
		radius := [4]float64{1e-2, 1, -1e-2, -1}[trial/directions]
		for k := range near {
			move := eval.Scatter(trial%directions, k)
			if trial%directions == 0 {
				move = 1
			}
			near[k] = j.e.Clamp(k, x[k]+radius*move*j.size[k])
		}
		if _, g := j.e.Values(near); j.squaredViolation(ctx, g) < violation || ctx.Err() != nil {
			return true
		}
	}
	return false
}
