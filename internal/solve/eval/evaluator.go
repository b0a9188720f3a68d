package eval

import (
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
)

// An Evaluator holds a problem's values and derivatives at one point, X. It never
// calls the problem outside the bounds, and serves one goroutine at a time.
type Evaluator struct {
	Problem

	// These belong to X, and only MoveTo and Advance change them. The rows of an implicit
	// block are empty in J, and a fixed variable's derivatives are zero if they are not finite.
	X, G, Grad []float64
	F          float64
	J          sparse.Matrix

	// H is the explicit part of the Hessian that SetHessian last evaluated.
	H sparse.Symmetric

	// Count is the number of points at which a function or a derivative was evaluated.
	Count int

	affine        bool // Whether g is.
	implicit      bool // Whether J leaves out some block.
	tried         bool // Whether trial is set.
	moved, finite bool // Whether X is set, and whether everything is finite there.

	trial   trial
	hessian hessian
	units   []float64 // The size of each variable, if SetUnits was called.
	extra   *workspace
}

// A trial holds the values at the last point that was given to Values.
type trial struct {
	x, g []float64
	f    float64
}

// A workspace is needed only where a derivative is missing, or its pattern is out of order.
type workspace struct {
	differences
	secant secant

	slots    [][]int32 // For each block, as [sparse.Matrix.AppendRows] returns them.
	values   []float64 // Laid out like a block's pattern.
	unstated []float64 // The gradient at X of the terms that state no Hessian.

	// Scratch for a Jacobian, and for second derivatives, which may need one.
	gradient, rows []float64
	base, results  []float64
}

// New returns an evaluator for p, which is at no point yet. It takes over p's blocks.
func New(p Problem) *Evaluator {
	e := &Evaluator{Problem: p, affine: p.Affine()}
	e.Allocate(Vectors{&e.X, &e.Grad, &e.trial.x}, Vectors{&e.G, &e.trial.g, &e.hessian.mu, &e.Scale})
	for i := range e.Scale {
		e.Scale[i] = 1
	}
	for i := range e.Blocks {
		b := &e.Blocks[i]
		b.prepareCone()
		if b.differenced() && b.groups == nil {
			b.groups = groupColumns(b.JacobianPattern, b.To-b.From, len(e.X))
		}
	}
	return e
}

// Affine reports whether g is known to be affine.
func (e *Evaluator) Affine() bool { return e.affine }

func (e *Evaluator) workspace() *workspace {
	if e.extra == nil {
		w := &workspace{slots: make([][]int32, len(e.Blocks))}
		w.stencils = make([]stencil, len(e.X))
		e.Allocate(Vectors{&w.unstated, &w.gradient, &w.x, &w.base}, Vectors{&w.rows})
		e.extra = w
	}
	return e.extra
}

// Values returns f(x) and g(x) without leaving X. The next call overwrites g.
func (e *Evaluator) Values(x []float64) (f float64, g []float64) {
	t := &e.trial
	if !e.tried || !slices.Equal(x, t.x) {
		e.Count++
		copy(t.x, x)
		e.tried, t.f = true, e.Objective(t.x)
		for i := range e.Blocks {
			b := &e.Blocks[i]
			b.Func(b.Of(t.g), t.x)
		}
	}
	return t.f, t.g
}

// MoveTo sets X to x, and reports whether the values and first derivatives are finite there.
func (e *Evaluator) MoveTo(x []float64) bool {
	if e.moved && slices.Equal(x, e.X) {
		return e.finite
	}
	e.Values(x)
	return e.Advance()
}

// Advance is MoveTo for the last point that was given to Values.
func (e *Evaluator) Advance() bool {
	t := &e.trial
	copy(e.X, t.x)
	copy(e.G, t.g)
	e.F, e.moved, e.hessian.current = t.f, true, e.hessian.current && e.hessian.constant
	e.finite = Finite(t.f) && linalg.AllFinite(t.g)
	if e.finite {
		e.objectiveGradient(e.Grad, e.X)
		e.finite = e.updateJacobian() && linalg.AllFinite(e.Grad) || e.ignoreFixedVariables()
	}
	return e.finite
}

// ignoreFixedVariables zeroes the derivatives by fixed variables that are not finite,
// and reports whether all are finite then.
func (e *Evaluator) ignoreFixedVariables() bool {
	for j, slope := range e.Grad {
		if !Finite(slope) && e.Lower[j] == e.Upper[j] {
			e.Grad[j] = 0
		}
	}
	for k, j := range e.J.Cols {
		if !Finite(e.J.Values[k]) && e.Lower[j] == e.Upper[j] {
			e.J.Values[k] = 0
		}
	}
	return linalg.AllFinite(e.Grad) && linalg.AllFinite(e.J.Values)
}

// objectiveGradient sets dst to ∇f(x).
func (e *Evaluator) objectiveGradient(dst, x []float64) {
	clear(dst)
	if e.Gradient != nil {
		e.Gradient(dst, x)
	} else {
		e.addDifferences(dst, x, e.Objective)
	}
}

// Fault names a value or a derivative that is not finite at X, or returns "".
func (e *Evaluator) Fault() string {
	notFinite := func(v float64) bool { return !Finite(v) }
	if notFinite(e.F) {
		if math.IsNaN(e.F) {
			return "the objective is NaN"
		}
		return "the objective is infinite"
	}
	for i := range e.Blocks {
		b := &e.Blocks[i]
		if row := slices.IndexFunc(b.Of(e.G), notFinite); row >= 0 {
			return fmt.Sprintf("entry %d of %s is %v", row, Label(i, b.Name), b.Of(e.G)[row])
		}
	}
	if j := slices.IndexFunc(e.Grad, notFinite); j >= 0 {
		return fmt.Sprintf("entry %d of the objective's gradient is not finite", j)
	}
	for i := range e.Blocks {
		b := &e.Blocks[i]
		if slices.ContainsFunc(e.J.Values[e.J.Start[b.From]:e.J.Start[b.To]], notFinite) {
			return fmt.Sprintf("the derivative of %s is not finite", Label(i, b.Name))
		}
	}
	return ""
}

// StartAt moves to x. If the problem is not finite there, as log(x) is not on the bound 0,
// it tries a few points next to x. It reports whether one will do, and otherwise stays at x.
func (e *Evaluator) StartAt(x []float64) bool {
	if e.MoveTo(x) {
		return true
	}
	near := make([]float64, len(x))
	for _, radius := range [...]float64{1e-2, -1e-2, 1e-6, -1e-6, 0} {
		for j := range near {
			near[j] = e.Displace(j, x[j], radius*max(1, math.Abs(x[j]))*math.Abs(Scatter(0, j)))
		}
		e.moved, e.J, e.extra = false, sparse.Matrix{}, nil // An affine block's entries may have been wrong.
		if e.MoveTo(near) {
			return true
		}
	}
	return false
}
