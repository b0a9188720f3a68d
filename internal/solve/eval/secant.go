package eval

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// A secant is a quasi-Newton estimate of the Hessians that a problem does not state. It serves where
// each gradient takes 2n evaluations, and a Hessian n²/2.
type secant struct {
	triangle []float64 // The estimate, packed by rows.
	updates  int       // Since it was last built from differences.

	x, gradient, jacobian []float64 // X, Grad and the values of J at the last update.
}

// SetModelHessian sets H for the model of a method's step: ∇²f + Σ muᵢ∇²gᵢ at X, or an estimate of it.
//
// Where only values are known, the estimate follows X by symmetric rank-one updates. It is built
// anew once the gradients since the last build have cost twice as much as a build does.
func (e *Evaluator) SetModelHessian(mu []float64) {
	h := &e.hessian
	if e.prepareHessian(); !h.fromValues {
		e.SetHessian(true, mu)
		return
	}
	s := &e.workspace().secant
	if s.triangle == nil || 2*s.updates >= len(e.X) || e.holdsHessian(true, mu) {
		e.SetHessian(true, mu)
		s.triangle, s.updates = append(s.triangle[:0], e.builtTriangle()...), 0
	} else {
		e.setStatedHessians(true, mu)
		if !slices.Equal(s.x, e.X) {
			s.update(e, mu)
		}
		copy(e.builtTriangle(), s.triangle)
		h.current = false // SetHessian must not take this for its own.
	}
	s.x, s.gradient, s.jacobian = append(s.x[:0], e.X...), append(s.gradient[:0], e.Grad...), append(s.jacobian[:0], e.J.Values...)
}

// builtTriangle returns the part of H that holds the unstated terms.
func (e *Evaluator) builtTriangle() []float64 {
	return e.H.Values[len(e.H.Values)-symmat.PackedLen(len(e.X)):]
}

// leastCosine is the usual safeguard of the update, which is skipped if its denominator is nearly zero.
const leastCosine = 1e-4

// update adds r·rᵀ/⟨r, s⟩, where s is the step and r is the change of the gradient that the estimate
// fails to explain. H must hold the stated terms alone.
func (s *secant) update(e *Evaluator, mu []float64) {
	s.updates++
	step, r := slices.Clone(e.X), slices.Clone(e.Grad)
	linalg.Axpy(step, -1, s.x)
	linalg.Axpy(r, -1, s.gradient)
	change := sparse.Matrix{Start: e.J.Start, Cols: e.J.Cols, Values: slices.Clone(e.J.Values)}
	linalg.Axpy(change.Values, -1, s.jacobian)
	change.AddMulTrans(r, mu)
	copy(e.builtTriangle(), s.triangle)
	explained := make([]float64, len(r))
	e.H.AddMul(explained, step)
	var length, size, relative float64
	for j := range r {
		unit := e.differenceUnit(j)
		if r[j] -= explained[j]; e.Lower[j] == e.Upper[j] {
			r[j] = 0
		}
		length, size = math.Hypot(length, step[j]/unit), math.Hypot(size, r[j]*unit)
		relative = max(relative, math.Abs(step[j])/unit)
	}
	// Over a very short step, the change of the gradient is mostly the error of its differences.
	denominator := linalg.Dot(r, step)
	if !(math.Abs(denominator) > leastCosine*length*size) || relative < exactStep {
		return
	}
	for i, ri := range r {
		linalg.Axpy(s.triangle[symmat.PackedLen(i):][:i+1], ri/denominator, r[:i+1])
	}
}
