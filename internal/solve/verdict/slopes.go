package verdict

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// testSlopes applies tests 3 to 5, and adds the variables' part of the objective's error.
// It returns F.
func (j *Judge) testSlopes(ctx context.Context, a *Assessment, mu []float64) (objectiveSize float64) {
	e := j.e
	copy(j.slope, e.Grad)
	e.AddAdjoint(j.slope, mu)
	j.multiplierSizes(j.rows, mu)
	e.ColumnTerms(j.terms, j.rows)
	e.SetHessian(true, mu)
	e.Curvatures(j.curvature)
	slopeError, curvedAtX, curvedAtSize := eval.Scratch[float64](len(e.X)), eval.Scratch[float64](len(e.X)), eval.Scratch[float64](len(e.X))
	if e.NeedsDifferences() {
		slopeError = e.DifferenceErrors(mu)
	}

	leastSize, linear := j.leastObjectiveSize(), e.Linear() && j.cones.Polyhedral()
	a.LeastSize, objectiveSize = leastSize, max(leastSize, math.Abs(e.F))
	gradientSize, atFloor, measured := max(1, linalg.NormInf(e.Grad)), false, false
	for k, x := range e.X {
		r, room := math.Abs(j.slope[k])+slopeError[k], e.Room(k, x, j.slope[k])
		if math.Abs(j.slope[k]) < slopeError[k] { // Even its sign is not known.
			room = max(room, e.Room(k, x, -j.slope[k]))
		}
		if r == 0 || room == 0 {
			continue
		}
		residual := min(r, room*max(1, r)) / gradientSize
		a.Stationarity = max(a.Stationarity, residual)
		terms, move := math.Abs(e.Grad[k])+j.terms[k], min(room, j.size[k])
		if room < eval.NoBound && r > 64*rounding*terms+slopeError[k] && linear {
			move = room // In a linear program that makes the error a true bound.
		}
		a.ObjectiveError += r * min(move, r/j.curvature[k])

		small := r <= j.tol*(terms+math.Sqrt(leastSize)*math.Sqrt(j.curvature[k])) || r*room <= j.tol*leastSize
		stationary := residual <= j.tol
		if stationary && small {
			continue
		}
		if !measured {
			measured = true
			e.HessianTerms(curvedAtX, e.X)
			e.HessianTerms(curvedAtSize, j.size)
		}
		negligible := r <= 2*(j.terms[k]+curvedAtSize[k]+slopeError[k]) && r*max(j.reach[k], j.size[k]) <= j.negligible()*objectiveSize
		switch {
		case stationary && negligible:
		case r <= rounding*(terms+curvedAtX[k]):
			atFloor = true
		default:
			a.fail(NotStationary)
		}
	}
	if atFloor && a.Flaw == NoFlaw {
		a.AtFloor = true
		if !j.newtonStepIsIdle(ctx, mu, objectiveSize) {
			a.fail(NotStationary)
		}
	}
	return objectiveSize
}

// negligible is the share of F that a slope may gain over a variable's reach, if it has
// no terms to be judged by. Finite differences cannot show less than the tolerance.
func (j *Judge) negligible() float64 {
	if j.e.NeedsDifferences() {
		return j.tol
	}
	return 1e-4 * j.tol
}

// leastObjectiveSize returns F₀. It needs the curvatures.
func (j *Judge) leastObjectiveSize() float64 {
	change := j.objectiveChange()
	if change == 0 && j.e.Quadratic && len(j.e.HessianPattern) == 0 {
		return 1 // The objective is constant.
	}
	for k := 0; k < len(j.curvature) && change < 1; k++ {
		change += j.curvature[k] * max(1, j.e.X[k]*j.e.X[k])
	}
	if change < min(1, j.startChange) { // A far start overstates the size of f, but x⁸ has none at 0.
		change = max(change, min(j.startChange, 10*max(change, j.probeChange())))
	}
	if change == 0 {
		return 1
	}
	return min(1, change)
}

// multiplierSizes sets dst to |mu|. A cone's multiplier is one object, so each of its
// entries takes the size at which it would weigh as much as the heaviest.
func (j *Judge) multiplierSizes(dst, mu []float64) {
	for i, m := range mu {
		dst[i] = math.Abs(m)
	}
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if p.Separable {
			continue
		}
		heaviest := 0.0
		for row := p.From; row < p.To; row++ {
			heaviest = max(heaviest, dst[row]*j.rowSize[row])
		}
		for row := p.From; row < p.To; row++ {
			if j.rowSize[row] > 0 {
				dst[row] = heaviest / j.rowSize[row]
			}
		}
	}
}

// newtonStepIsIdle reports whether a Newton step that keeps to the active constraints is
// short, and promises nothing. Along a flat direction it is as long as the variables' sizes
// once that would gain tol·F.
func (j *Judge) newtonStepIsIdle(ctx context.Context, mu []float64, objectiveSize float64) bool {
	const stiffness = 1e4 // Of an active row, beside the objective.
	m := j.newCurvature(j.tol * objectiveSize)
	j.multiplierSizes(m.weights, mu)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To; row++ {
			if size := j.rowSize[row]; size > 0 && (p.Equality || m.weights[row] > 0) {
				m.weights[row] = stiffness * objectiveSize / size / size
			}
		}
	}
	slope, moved := m.onFree(j.slope), 0.0
	for k, r := range slope {
		moved += math.Abs(r) * j.size[k]
	}
	// Slopes that could matter over a variable's size need a matrix that shows every valley.
	if moved > 1e-3*objectiveSize && !(m.condition(ctx) < 1e12) {
		return false
	}
	step, definite := m.solve(ctx, slope)
	for k, move := range step {
		if !(math.Abs(move) <= 1e-3*j.size[k]) {
			return false
		}
	}
	return definite && linalg.Dot(slope, step)/2 <= j.tol*objectiveSize
}
