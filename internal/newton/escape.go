package newton

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
)

// maxEigenOrder bounds the one step here that cannot be interrupted.
const maxEigenOrder = 300

// Escape moves x off a stationary point that is not a minimum, where the gradient
// gives no direction, and reports whether it did. It does nothing if the last step
// saw a strictly convex model.
func (s *Solver) Escape(ctx context.Context, fn Function, x []float64) bool {
	if !s.indefinite || !s.begin(fn, x) {
		return false
	}
	s.buildModel()
	m := &s.model
	size := m.size()
	if m.factor(ctx, -1e-10*size) {
		return false
	}
	var eigen linalg.Eigen
	curvesDown := size > 0 && !m.factor(ctx, 1e-10*size) && ctx.Err() == nil
	if curvesDown && len(m.free) <= maxEigenOrder && eigen.Factor(m.a, len(m.free)) == nil {
		for length := 0.25; length > 1e-4; length /= 4 {
			// Ask for a part of the fall that the model promises.
			if s.tryBothWays(eigen.Vector(0), length, -0.01*eigen.Values()[0]*length*length) {
				return true
			}
		}
	}
	// The model is flat, as for xyz at 0, so only values can tell. Move away from the
	// nearer bounds, by unequal amounts so that no symmetry survives.
	for k, i := range m.free {
		m.d[k] = 1 / math.Sqrt(float64(k+2))
		if s.upper[i]-x[i] < x[i]-s.lower[i] {
			m.d[k] = -m.d[k]
		}
	}
	return s.tryBothWays(m.d, 0.1, 0)
}

// tryBothWays moves x by ±length·direction, in the model's variables, if that
// lowers the value by more than fall and more than rounding error.
func (s *Solver) tryBothWays(direction []float64, length, fall float64) bool {
	for _, sign := range [2]float64{1, -1} {
		clear(s.step)
		for k, i := range s.model.free {
			s.step[i] = sign * direction[k] * s.unit[i]
		}
		s.moveTrial(length)
		value := s.fn.Evaluate(s.trialGrad, s.trial)
		if value < s.value-max(fall, 0x1p-40*math.Abs(s.value)) && !math.IsInf(value, 0) && linalg.AllFinite(s.trialGrad) {
			s.accept(value)
			return true
		}
	}
	return false
}
