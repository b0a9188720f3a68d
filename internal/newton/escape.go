package newton

import (
	"math"

	"github.com/copal/copal/linalg"
)

// Escape moves x off a saddle point or a maximum, where the gradient gives no
// direction, and reports whether it did. It does nothing if the last step saw a
// convex model.
func (s *Solver) Escape(fn Function, x []float64) bool {
	if !s.indefinite || !s.begin(fn, x) {
		return false
	}
	s.buildModel()
	m := &s.model
	var eigen linalg.Eigen
	if m.size() == 0 || m.factor(1e-10*m.size()) || eigen.Factor(m.a, len(m.free)) != nil {
		return false
	}
	bend, direction := eigen.Values()[0], eigen.Vector(0)
	for length := 0.25; length > 1e-4; length /= 4 {
		// Ask for a part of the fall that the model promises, and for more than rounding.
		fall := max(-0.01*bend*length*length, 0x1p-40*math.Abs(s.value))
		for _, sign := range [2]float64{1, -1} {
			clear(s.step)
			for k, i := range m.free {
				s.step[i] = sign * direction[k] * s.unit[i]
			}
			s.moveTrial(length)
			value := fn.Evaluate(s.trialGrad, s.trial)
			if value < s.value-fall && !math.IsInf(value, 0) && linalg.AllFinite(s.trialGrad) {
				s.accept(value)
				return true
			}
		}
	}
	return false
}
