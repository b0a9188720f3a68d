package eval

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// The Hessians that a problem does not state are built as a dense matrix up to these orders. Above
// them only products are taken, each of which costs a gradient.
const (
	maxOrderFromGradients = 150  // A build costs n gradients.
	maxOrderFromValues    = 1000 // A build costs as much as n/4 gradients by differences.
)

// hessian is what an Evaluator needs to keep H up to date.
type hessian struct {
	prepared, current bool // Whether H has its pattern, and whether it belongs to X.
	constant          bool // Whether H depends neither on X nor on mu.

	// The terms that state no Hessian are built from gradients or from values, or else are implicit.
	fromGradients, fromValues, implicit bool

	// The function whose Hessian it is: f, if withObjective, plus ⟨mu, g⟩.
	withObjective bool
	mu            []float64
}

// ImplicitHessian reports whether H leaves out some function. It needs a call of SetHessian.
func (e *Evaluator) ImplicitHessian() bool { return e.hessian.implicit }

// SetHessian evaluates ∇²f + Σ muᵢ∇²gᵢ at X, or only the sum if withObjective is false.
// An entry that is not finite, as for x^1.5 at 0, counts as zero.
func (e *Evaluator) SetHessian(withObjective bool, mu []float64) {
	h := &e.hessian
	if e.holdsHessian(withObjective, mu) {
		return
	}
	e.prepareHessian()
	e.setStatedHessians(withObjective, mu)
	switch {
	case e.stopped():
	case h.fromValues:
		e.buildFromValues(e.builtTriangle())
	case h.fromGradients:
		e.unstatedGradient(e.workspace().unstated, e.X)
		e.buildFromGradients(e.builtTriangle())
	case h.implicit:
		e.unstatedGradient(e.workspace().unstated, e.X)
	}
	if h.current = true; h.fromValues || h.fromGradients {
		zeroNotFinite(e.builtTriangle())
	}
}

// holdsHessian reports whether H is what SetHessian would make it.
func (e *Evaluator) holdsHessian(withObjective bool, mu []float64) bool {
	h := &e.hessian
	return h.current && withObjective == h.withObjective && (e.affine || slices.Equal(mu, h.mu))
}

// setStatedHessians sets H to the terms that state their Hessians.
func (e *Evaluator) setStatedHessians(withObjective bool, mu []float64) {
	h := &e.hessian
	h.withObjective = withObjective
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
	zeroNotFinite(e.H.Values)
}

func zeroNotFinite(values []float64) {
	if linalg.AllFinite(values) {
		return
	}
	for k, value := range values {
		if !Finite(value) {
			values[k] = 0
		}
	}
}

// prepareHessian gives H its pattern, once.
func (e *Evaluator) prepareHessian() {
	h := &e.hessian
	if h.prepared {
		return
	}
	size := len(e.HessianPattern)
	for i := range e.Blocks {
		size += len(e.Blocks[i].HessianPattern)
	}
	e.H = sparse.NewSymmetric(size)
	e.H.Append(e.HessianPattern...)
	unstated, onlyValues := e.Hessian == nil, e.Hessian == nil && e.Gradient == nil
	for i := range e.Blocks {
		if b := &e.Blocks[i]; !b.Affine {
			e.H.Append(b.HessianPattern...)
			unstated = unstated || b.Hessian == nil
			onlyValues = onlyValues || b.Hessian == nil && b.differenced() && b.groups == nil
		}
	}
	h.fromValues = onlyValues && len(e.X) <= maxOrderFromValues && !e.implicit
	h.fromGradients = unstated && !h.fromValues && len(e.X) <= maxOrderFromGradients
	h.implicit = unstated && !h.fromValues && !h.fromGradients
	h.prepared, h.constant = true, e.Quadratic && e.affine && !h.implicit
	for i := 0; i < len(e.X) && unstated && !h.implicit; i++ {
		for j := range i + 1 {
			e.H.Append(sparse.Entry{Row: i, Col: j})
		}
	}
}

// unstatedValue returns the sum at x of the terms that state no Hessian.
func (e *Evaluator) unstatedValue(x []float64) (sum float64) {
	e.Count++
	if e.hessian.withObjective && e.Hessian == nil {
		sum = e.Objective(x)
	}
	for i := range e.Blocks {
		b := &e.Blocks[i]
		if mu := b.Of(e.hessian.mu); !b.Affine && b.Hessian == nil && linalg.NormInf(mu) != 0 {
			g := b.Of(e.workspace().rows)
			b.Func(g, x)
			sum += linalg.Dot(mu, g)
		}
	}
	return sum
}

// oneSidedStep returns a step of variable j from X, of the given relative size, that stays within the
// bounds when taken twice. It is 0 for a fixed variable.
func (e *Evaluator) oneSidedStep(j int, size float64) float64 {
	at := e.X[j]
	step, above, below := size*e.differenceUnit(j), (e.Upper[j]-at)/2, (at-e.Lower[j])/2
	if above < min(step, below) {
		return (at - min(step, below)) - at
	}
	return (at + min(step, above)) - at
}

// secondDifferences visits the entries of the Hessian of h at X, in the lower triangle or on the diagonal alone.
func (e *Evaluator) secondDifferences(h func(x []float64) float64, diagonal bool, visit func(i, j int, value float64)) {
	x, rises := e.point(len(e.X))
	centre, steps := h(x), make([]float64, len(x))
	for i, at := range e.X {
		if steps[i] = e.oneSidedStep(i, roughStep); steps[i] == 0 || e.stopped() {
			continue
		}
		x[i] = at + steps[i]
		rises[i] = h(x) - centre
		for j := i; j >= 0 && (j == i || !diagonal); j-- {
			if from := x[j]; steps[j] != 0 {
				x[j] = e.Clamp(j, from+steps[j])
				visit(i, j, (h(x)-centre-rises[i]-rises[j])/steps[i]/steps[j])
				x[j] = from
			}
		}
		x[i] = at
	}
}

// buildFromValues sets a zeroed lower triangle to second differences of unstatedValue.
func (e *Evaluator) buildFromValues(triangle []float64) {
	e.secondDifferences(e.unstatedValue, false, func(i, j int, value float64) { triangle[symmat.PackedLen(i)+j] = value })
}

// ObjectiveCurvatures sets dst to the sizes of the diagonal entries of ∇²f. It may change H.
func (e *Evaluator) ObjectiveCurvatures(dst []float64) {
	if e.Gradient != nil || e.Hessian != nil {
		e.SetHessian(true, Scratch[float64](len(e.G)))
		e.Curvatures(dst)
		return
	}
	clear(dst)
	e.secondDifferences(func(x []float64) float64 { e.Count++; return e.Objective(x) }, true, func(j, _ int, value float64) { dst[j] = math.Abs(value) })
	zeroNotFinite(dst)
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

// buildFromGradients sets a zeroed lower triangle to forward differences of unstatedGradient.
func (e *Evaluator) buildFromGradients(triangle []float64) {
	x, gradient := e.point(len(e.X))
	for j, at := range e.X {
		step := e.oneSidedStep(j, e.forwardStep())
		if step == 0 || e.stopped() {
			continue
		}
		x[j] = at + step
		e.Count++
		e.unstatedGradient(gradient, x)
		x[j] = at
		for i, slope := range gradient {
			value := (slope - e.extra.unstated[i]) / step
			if i != j {
				value /= 2 // The other half comes with column i.
			}
			triangle[symmat.PackedLen(max(i, j))+min(i, j)] += value
		}
	}
}

// AddMulHessian adds the whole Hessian of the last SetHessian, times v, to dst.
func (e *Evaluator) AddMulHessian(dst, v []float64) {
	e.H.AddMul(dst, v)
	if e.ImplicitHessian() && !e.stopped() {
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
