package local

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// A valley takes Newton's step where H is conditioned too badly to show the least curvature, as in a
// fit to timestamps. The values of f still show it. So it measures the curvature from values along a
// basis, makes the basis orthonormal in what it has measured, and repeats that until it measures the
// identity, as the shifted Cholesky QR method does. Rounding noise does not pass for the identity.
type valley struct {
	Snapshot
	curvature curvature
	height    float64     // By how much each vector of the basis should raise f through curvature.
	basis     [][]float64 // One for each free variable.
	matrix    []float64   // The lower triangle of the curvature in the basis, over twice the height.
	slopes    []float64   // Along the basis, in the same unit.
	point     []float64
}

// valleyStep returns the end of Newton's step and the fall of f that it promises. It returns nil unless
// H hides some curvature, the free variables are few, and the values show that all curvature is positive.
func (s *Snapshot) valleyStep(ctx context.Context) (end []float64, fall float64) {
	v := valley{Snapshot: *s, curvature: s.newCurvature(s.gain(), make([]float64, len(s.G))), height: math.Sqrt(s.tol) * s.objectiveSize(), point: make([]float64, len(s.X))}
	if !v.begin() || v.whiten(leastPivot) > valleyPivot {
		return nil, 0
	}
	for round := 0; round < maxRounds && ctx.Err() == nil && v.measure(); round++ {
		if !v.isWhite() {
			v.whiten(leastMeasured)
			continue
		}
		end = slices.Clone(s.X)
		for a, slope := range v.slopes {
			linalg.Axpy(end, -slope, v.basis[a])
		}
		return end, v.height * linalg.Dot(v.slopes, v.slopes)
	}
	return nil, 0
}

// begin takes a multiple of each free variable's axis as the basis, and sets the matrix from H.
func (v *valley) begin() bool {
	var free []int
	for j, size := range v.Size {
		if size > 0 && min(v.room(j, 1), v.room(j, -1)) > v.tol*size {
			free = append(free, j)
		}
	}
	n := len(free)
	if n < 2 || n > maxDense {
		return false
	}
	v.matrix, v.slopes = make([]float64, n*n), make([]float64, n)
	for a, j := range free {
		axis := make([]float64, len(v.X))
		axis[j] = 1
		v.curvature.Mul(v.point, axis)
		if axis[j] = math.Sqrt(2 * v.height / v.point[j]); !(v.point[j] > 0) {
			return false
		}
		v.basis = append(v.basis, axis)
		for c, i := range free[:a+1] {
			v.matrix[a*n+c] = v.point[i] * axis[j] * v.basis[c][i] / (2 * v.height)
		}
	}
	return true
}

// whiten divides the basis by the Cholesky factor of the matrix, whose pivots count as at least floor.
// It returns the least pivot.
func (v *valley) whiten(floor float64) (least float64) {
	n, least := len(v.basis), math.Inf(1)
	for a, vector := range v.basis {
		row := v.matrix[a*n:][:a+1]
		for c := range a {
			row[c] = (row[c] - linalg.Dot(row[:c], v.matrix[c*n:][:c])) / v.matrix[c*n+c]
			linalg.Axpy(vector, -row[c], v.basis[c])
		}
		pivot := row[a] - linalg.Dot(row[:a], row[:a])
		row[a], least = math.Sqrt(max(pivot, floor)), min(least, pivot)
		linalg.Scale(vector, 1/row[a])
	}
	return least
}

// measure sets the matrix and the slopes by differences along the basis, and reports whether they are finite.
func (v *valley) measure() bool {
	n := len(v.basis)
	for a, vector := range v.basis {
		ahead, behind := v.rise(1, vector, nil), v.rise(-1, vector, nil)
		v.slopes[a], v.matrix[a*n+a] = (ahead-behind)/2, ahead+behind
		for c := range a {
			both := v.rise(1, vector, v.basis[c]) + v.rise(-1, vector, v.basis[c])
			v.matrix[a*n+c] = (both - v.matrix[a*n+a] - v.matrix[c*n+c]) / 2
		}
	}
	return linalg.AllFinite(v.matrix)
}

// rise returns how far the function whose Hessian is the curvature rises from x to x + sign·(a + b),
// over twice the height. b may be nil. It is NaN outside the bounds.
func (v *valley) rise(sign float64, a, b []float64) float64 {
	for j, x := range v.X {
		if v.point[j] = x + sign*(a[j]+entry(b, j)); !(v.Lower[j] <= v.point[j] && v.point[j] <= v.Upper[j]) {
			return math.NaN()
		}
	}
	f, g := v.Values(v.point)
	rise := f - v.F
	for i, weight := range v.curvature.weights {
		change := g[i] - v.G[i]
		rise += (v.Multiplier[i] + weight*change/2) * change
	}
	return rise / (2 * v.height)
}

func (v *valley) isWhite() bool {
	n := len(v.basis)
	for a := range n {
		for c, value := range v.matrix[a*n:][:a+1] {
			if math.Abs(value-indicator(a == c)) > whiteEnough {
				return false
			}
		}
	}
	return true
}

// downValley returns the end of a valley's step, if that is a better point, and else nil.
func (s *Snapshot) downValley(ctx context.Context) []float64 {
	end, fall := s.valleyStep(ctx)
	if !(fall > s.tol*s.objectiveSize()) {
		return nil
	}
	for j, x := range end {
		end[j] = min(max(x, s.Lower[j]), s.Upper[j])
	}
	d := descent{Snapshot: *s, curvature: s.newCurvature(s.gain(), make([]float64, len(s.G))), gain: fall}
	if !d.isBetter(ctx, end) {
		return nil
	}
	return end
}
