package local

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
)

// testSlopes applies tests 3 and 4, and adds the variables' part of the objective's error.
func (s *Snapshot) testSlopes(ctx context.Context, f *Finding) {
	rowTerms := s.columns
	s.MultiplierSizes(s.rows, s.Multiplier)
	s.ColumnTerms(rowTerms, s.rows)
	gradientSize, objectiveSize := max(1, linalg.NormInf(s.Gradient)), s.objectiveSize()
	isLinearProgram := s.Linear && s.polyhedral()
	var curvedTerms, explained []float64 // Most points need neither.
	atFloor := -1
	for j, slope := range s.Slope {
		doubt := entry(s.SlopeError, j)
		r, room := math.Abs(slope)+doubt, s.room(j, slope)
		if !(math.Abs(slope) >= doubt) { // Even its sign is not known.
			room = max(room, s.room(j, -slope), s.room(j, 1))
		}
		if r == 0 || room == 0 {
			continue
		}
		stated := r
		if s.firstOrder {
			stated = math.Abs(slope)
		}
		residual := min(stated, room*max(1, stated)) / gradientSize
		f.Stationarity = max(f.Stationarity, residual)
		terms, curvature := max(math.Abs(s.Gradient[j])+rowTerms[j], entry(s.InnerTerms, j)), math.Abs(s.Curvature[j])
		move := min(room, s.Size[j])
		if isLinearProgram && room < NoBound && r > linearNoise*s.rounding*terms+doubt {
			move = room // That makes the error a true bound.
		}
		f.addError(r*min(move, r/curvature), -1, j)

		stationary := residual <= s.stationarity
		small := r <= s.tol*(terms+math.Sqrt(s.LeastSize)*math.Sqrt(curvature)) || r*room <= s.tol*s.LeastSize
		if stationary && small {
			continue
		}
		if curvedTerms == nil {
			curvedTerms, explained = make([]float64, len(s.X)), s.explainedSlopes()
			s.HessianTerms(curvedTerms, s.X)
		}
		switch {
		case stationary && r <= 2*(explained[j]+doubt) && r*max(s.Reach[j], s.Size[j]) <= s.negligible*objectiveSize:
		case r <= s.rounding*(terms+curvedTerms[j]), s.firstOrder && stationary && r*r <= 2*s.tol*objectiveSize*curvature:
			atFloor = j
		default:
			f.failAt(NotStationary, -1, j)
		}
	}
	if atFloor >= 0 && f.Flaw == NoFlaw {
		f.AtFloor = true
		if !s.newtonStepIsIdle(ctx, f) {
			f.failAt(NotStationary, -1, atFloor)
		}
	}
}

// explainedSlopes returns the slopes that errors could cause: a move of x by its sizes, and the
// multipliers that are worth too little to tell from zero. It follows MultiplierSizes into rows.
func (s *Snapshot) explainedSlopes() []float64 {
	explained, curved := make([]float64, len(s.X)), make([]float64, len(s.X))
	for i, size := range s.RowSize {
		if s.rows[i]*size > s.gain() {
			s.rows[i] = 0
		}
	}
	s.ColumnTerms(explained, s.rows)
	s.HessianTerms(curved, s.Size)
	linalg.Axpy(explained, 1, curved)
	return explained
}

// entry returns entry j of a vector that may be left out.
func entry(v []float64, j int) float64 {
	if v == nil {
		return 0
	}
	return v[j]
}

func (s *Snapshot) polyhedral() bool {
	for i := range s.Blocks {
		if !s.Blocks[i].Separable {
			return false
		}
	}
	return true
}

// newtonStepIsIdle reports whether a Newton step that keeps to the active constraints is short, and
// promises at most tol·F. Along a flat direction it is as long as a size once that would gain tol·F.
func (s *Snapshot) newtonStepIsIdle(ctx context.Context, f *Finding) bool {
	objectiveSize := s.objectiveSize()
	m := s.newCurvature(0, make([]float64, len(s.G)))
	slope, moved := make([]float64, len(s.X)), 0.0
	m.shift, m.inverseDiagonal = make([]float64, len(s.X)), make([]float64, len(s.X))
	for j, size := range s.Size {
		if size > 0 && s.room(j, s.Slope[j]) > s.tol*size {
			m.shift[j] = s.tol * objectiveSize / size / size
			m.inverseDiagonal[j] = 1 / (m.shift[j] + math.Abs(s.Curvature[j]))
			slope[j] = s.Slope[j]
			moved += math.Abs(slope[j]) * size
		}
	}
	// Slopes that could matter over a variable's size need a matrix that shows every valley.
	if moved > shortStep*objectiveSize && !(m.condition(ctx) < maxCondition) {
		end, fall := s.valleyStep(ctx)
		f.InValley = end != nil
		return f.InValley && fall <= s.tol*objectiveSize
	}
	step, definite := m.solve(ctx, slope)
	for j, move := range step {
		if !(math.Abs(move) <= shortStep*s.Size[j]) {
			return false
		}
	}
	return definite && linalg.Dot(slope, step)/2 <= s.tol*objectiveSize
}
