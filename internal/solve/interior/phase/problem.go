package phase

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/interior"
	"github.com/copal/copal/linalg"
)

// A method is an interior-point method at some iterate.
type method interface {
	Step(context.Context) error
	Hold(bool)
	Errors() interior.Errors
	Point(x, multiplier []float64, snap bool)
}

var errUnsuited = errors.New("no interior-point method takes the problem")

// suits reports whether the first phase takes the constraints, and is worth trying.
func suits(e *eval.Evaluator) bool {
	for i := range e.Blocks {
		switch c := e.Blocks[i].Cone; c.(type) {
		case cone.Zero, cone.Nonnegative, cone.SecondOrder:
		default:
			if _, ok := attach.Get[builder](c); !ok {
				return false
			}
		}
	}
	return !e.ImplicitJacobian() && !hasCostlySchur(e)
}

// A builder is what a semidefinite cone carries. It returns the cone on the rows from the given one on.
type builder = func(from int) interior.Cone

// newMethod returns the method for a problem that suits, which starts from the evaluator's point.
func newMethod(ctx context.Context, e *eval.Evaluator, start []float64) (method, error) {
	cones := cones(e.Blocks)
	m, err := newConvex(ctx, e, cones)
	if errors.Is(err, interior.ErrNotConvex) {
		return interior.NewBarrier(ctx, shape(e, cones), functions{e}, start)
	}
	return m, err
}

// newConvex returns [interior.ErrNotConvex] unless the problem is a convex quadratic program.
func newConvex(ctx context.Context, e *eval.Evaluator, cones []interior.Cone) (method, error) {
	if e.SetModelHessian(eval.Scratch[float64](len(e.G))); e.ImplicitHessian() {
		return nil, errUnsuited
	}
	if !e.Quadratic || !e.Affine() || e.NeedsDifferences() {
		return nil, interior.ErrNotConvex
	}
	return interior.NewConvex(ctx, program(e, shape(e, cones)))
}

func shape(e *eval.Evaluator, cones []interior.Cone) interior.Shape {
	return interior.Shape{Lower: e.Lower, Upper: e.Upper, Cones: cones, J: &e.J, H: &e.H}
}

// isSystem reports whether the problem has only equations, and an objective that is flat at the start.
func isSystem(e *eval.Evaluator) bool {
	return linalg.NormInf(e.Grad) == 0 && !slices.ContainsFunc(e.Blocks, func(b eval.Block) bool { return !b.Equality })
}

// countVariables returns how many variables are not fixed, and how many of those have a bound.
func countVariables(e *eval.Evaluator) (movable, bounded int) {
	for j, lower := range e.Lower {
		if lower < e.Upper[j] {
			movable++
			if lower > -eval.NoBound || e.Upper[j] < eval.NoBound {
				bounded++
			}
		}
	}
	return movable, bounded
}

// cones returns the cones of the blocks. It joins adjacent orthants.
func cones(blocks []eval.Block) (list []interior.Cone) {
	for i := 0; i < len(blocks); i++ {
		b := &blocks[i]
		switch b.Cone.(type) {
		case cone.Zero:
		case cone.Nonnegative:
			for i+1 < len(blocks) && blocks[i+1].Separable && !blocks[i+1].Equality {
				i++
			}
			list = append(list, interior.Nonnegative(b.From, blocks[i].To))
		case cone.SecondOrder:
			list = append(list, interior.SecondOrder(b.From, b.To))
		default:
			build, _ := attach.Get[builder](b.Cone)
			list = append(list, build(b.From))
		}
	}
	return list
}

// hasCostlySchur reports whether a semidefinite block holds so many variables that factoring its Schur
// complement costs as much as hundreds of projections. That is so for a large matrix of variables.
func hasCostlySchur(e *eval.Evaluator) bool {
	const (
		cheap = 5e7 // So many multiply-adds take a few hundredths of a second.
		ratio = 500 // Of the multiply-adds to the cube of the order.
	)
	var factoring, projecting float64
	for i := range e.Blocks {
		if b := &e.Blocks[i]; b.Order > 0 {
			variables := slices.Clone(e.J.Cols[e.J.Start[b.From]:e.J.Start[b.To]])
			slices.Sort(variables)
			factoring = max(factoring, math.Pow(float64(len(slices.Compact(variables))), 3)/6)
			projecting += math.Pow(float64(b.Order), 3)
		}
	}
	return factoring > max(cheap, ratio*projecting)
}

// program returns the data of a quadratic f and an affine g. It reads them at the point nearest to
// the origin, where the constants are most accurate.
func program(e *eval.Evaluator, shape interior.Shape) interior.Program {
	x, work := make([]float64, len(e.X)), make([]float64, max(len(e.X), len(e.G)))
	for j := range x {
		x[j] = e.Clamp(j, 0)
	}
	e.MoveTo(x)
	p := interior.Program{Shape: shape, Slope: slices.Clone(e.Grad), Constant: slices.Clone(e.G)}
	curved := work[:len(x)]
	e.H.AddMul(curved, x)
	linalg.Axpy(p.Slope, -1, curved)
	p.Value = e.F - linalg.Dot(p.Slope, x) - linalg.Dot(curved, x)/2
	e.J.Mul(work[:len(e.G)], x)
	linalg.Axpy(p.Constant, -1, work[:len(e.G)])
	return p
}

// functions are the [interior.Functions] of an evaluator.
type functions struct{ *eval.Evaluator }

func (e functions) Differentiate(x []float64) (f float64, g, gradient []float64, finite bool) {
	finite = e.MoveTo(x)
	return e.F, e.G, e.Grad, finite
}

func (e functions) SetHessian(multiplier []float64) { e.SetModelHessian(multiplier) }
