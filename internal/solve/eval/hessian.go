package eval

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
)

// maxBuiltOrder is the most variables for which the Hessians that a problem does not
// state are built from differences of the gradient, at one gradient for each variable.
const maxBuiltOrder = 150

// hessian is what an Evaluator needs to keep H up to date.
type hessian struct {
	prepared, current bool // Whether H has its pattern, and whether it belongs to X.
	constant          bool // Whether H depends neither on X nor on mu.
	unstated          bool // Whether some curved function states no Hessian.

	// The function whose Hessian it is: f, if withObjective, plus ⟨mu, g⟩.
	withObjective bool
	mu            []float64
}

// ImplicitHessian reports whether H leaves out some function. It needs a call of SetHessian.
func (e *Evaluator) ImplicitHessian() bool { return e.hessian.unstated && len(e.X) > maxBuiltOrder }

// SetHessian evaluates ∇²f + Σ muᵢ∇²gᵢ at X, or only the sum if withObjective is false.
// An entry that is not finite, as for x^1.5 at 0, counts as zero.
func (e *Evaluator) SetHessian(withObjective bool, mu []float64) {
	h := &e.hessian
	if !h.prepared {
		e.prepareHessian()
	} else if withObjective == h.withObjective && (h.constant || h.current && (e.affine || slices.Equal(mu, h.mu))) {
		return
	}
	h.current, h.withObjective = true, withObjective
	copy(h.mu, mu)
	clear(e.H.Values)
	if withObjective && e.Hessian != nil {
		e.Hessian(e.H.Values[:len(e.HessianPattern)], e.X)
	}
	rest := e.H.Values[len(e.HessianPattern):]
	for i := range e.Blocks {
		if b := &e.Blocks[i]; !b.Affine && b.Hessian != nil {
			if mu := b.Of(h.mu); linalg.NormInf(mu) != 0 {
				b.Hessian(rest[:len(b.HessianPattern)], e.X, mu)
			}
			rest = rest[len(b.HessianPattern):]
		}
	}
	if h.unstated {
		e.unstatedGradient(e.workspace().unstated, e.X)
		if !e.ImplicitHessian() {
			e.buildHessian(rest)
		}
	}
	if !linalg.AllFinite(e.H.Values) {
		for k, value := range e.H.Values {
			if !Finite(value) {
				e.H.Values[k] = 0
			}
		}
	}
}

func (e *Evaluator) prepareHessian() {
	h := &e.hessian
	h.prepared, h.unstated = true, e.Hessian == nil
	size := len(e.HessianPattern)
	for i := range e.Blocks {
		size += len(e.Blocks[i].HessianPattern)
	}
	e.H = sparse.NewSymmetric(size)
	e.H.Append(e.HessianPattern...)
	for i := range e.Blocks {
		if b := &e.Blocks[i]; !b.Affine {
			e.H.Append(b.HessianPattern...)
			h.unstated = h.unstated || b.Hessian == nil
		}
	}
	h.constant = e.Quadratic && e.affine && !e.ImplicitHessian()
	for i := 0; i < len(e.X) && h.unstated && !e.ImplicitHessian(); i++ {
		for j := range i + 1 {
			e.H.Append(sparse.Entry{Row: i, Col: j})
		}
	}
}

// unstatedGradient sets dst to the gradient at x of the terms that state no Hessian.
func (e *Evaluator) unstatedGradient(dst, x []float64) {
	clear(dst)
	if e.hessian.withObjective && e.Hessian == nil {
		e.objectiveGradient(dst, x)
	}
	for i := range e.Blocks {
		if b := &e.Blocks[i]; !b.Affine && b.Hessian == nil {
			e.addBlockAdjoint(dst, x, b.Of(e.hessian.mu), b)
		}
	}
}

// buildHessian sets a zeroed lower triangle to forward differences of unstatedGradient.
func (e *Evaluator) buildHessian(triangle []float64) {
	x, gradient := e.point(len(e.X))
	for j, at := range e.X {
		step := e.forwardStep() * e.differenceUnit(j)
		if e.Upper[j]-at < min(step, at-e.Lower[j]) {
			step = -step
		}
		x[j] = e.Clamp(j, at+step)
		if step = x[j] - at; step == 0 {
			continue
		}
		e.Count++
		e.unstatedGradient(gradient, x)
		x[j] = at
		for i, slope := range gradient {
			value := (slope - e.extra.unstated[i]) / step
			if i != j {
				value /= 2 // The other half comes with column i.
			}
			triangle[max(i, j)*(max(i, j)+1)/2+min(i, j)] += value
		}
	}
}

// AddMulHessian adds the whole Hessian of the last SetHessian, times v, to dst.
func (e *Evaluator) AddMulHessian(dst, v []float64) {
	e.H.AddMul(dst, v)
	if e.ImplicitHessian() {
		e.addDirectionalDifference(dst, e.extra.unstated, v, e.unstatedGradient)
	}
}

// HessianTerms sets dst to |Hessian|·|v|. For an implicit part it is an estimate from below.
func (e *Evaluator) HessianTerms(dst, v []float64) {
	clear(dst)
	e.H.AddMulAbs(dst, v)
	if e.ImplicitHessian() {
		raiseByProbes(dst, v, func(dst, v []float64) {
			clear(dst)
			e.AddMulHessian(dst, v)
		})
	}
}

// Curvatures sets dst to the sizes of the Hessian's diagonal entries. For an implicit
// Hessian it estimates them from the sizes of the rows.
func (e *Evaluator) Curvatures(dst []float64) {
	if !e.ImplicitHessian() {
		e.H.Diagonal(dst)
		for j, value := range dst {
			dst[j] = math.Abs(value)
		}
		return
	}
	units := make([]float64, len(dst))
	for j := range units {
		units[j] = e.differenceUnit(j)
	}
	e.HessianTerms(dst, units)
	for j, unit := range units {
		dst[j] /= unit
	}
}

// SetModelHessian sets H for the model of a method's step: ∇²f + Σ muᵢ∇²gᵢ at X, or an estimate of it.
func (e *Evaluator) SetModelHessian(mu []float64) { e.SetHessian(true, mu) }
