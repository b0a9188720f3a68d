package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
)

// A Problem is the paper's (NCP), with bounds:
//
//	minimize f(x)  subject to  gᵢ(x) ∈ Kᵢ  and  Lower ≤ x ≤ Upper.
//
// No callback is ever given a point outside the bounds. A callback must not keep
// or change x. It may return NaN or ±Inf outside its domain, which shortens the
// step. Callbacks run concurrently only if [Options].Starts is above 1.
type Problem struct {
	// Objective returns f(x).
	Objective func(x []float64) float64

	// Gradient sets dst, which comes zeroed, to ∇f(x). If it is nil, finite
	// differences stand in.
	Gradient func(dst, x []float64)

	// Hessian, if not nil, sets dst[k] to the entry HessianPattern[k] of ∇²f(x). The
	// pattern lists every entry that can be nonzero in the lower triangle, where
	// Col ≤ Row. Without it, differences of the gradient stand in, which is slow
	// for many variables.
	Hessian        func(dst, x []float64)
	HessianPattern []Entry

	// Quadratic promises that f is a polynomial of degree 2 or less, so that its
	// Hessian is constant. With an empty HessianPattern and a Hessian, f is linear.
	//
	// A problem without constraints gets a proved bound only if its objective comes from
	// [Quadratic], [LeastSquares] or a model. Otherwise the program does not link the prover.
	Quadratic bool

	// Start is the first point, and gives the number of variables. It is moved
	// inside the bounds.
	Start []float64

	// Lower and Upper are nil, or hold a bound for each variable: ∓Inf for none.
	// Equal bounds fix a variable.
	Lower, Upper []float64

	Constraints []Constraint

	// A builder leaves these for Solve to report, so that it needs no error result.
	invalid   error
	variables *int // How many the objective was built for, if it knows.

	attached        // A builder attaches what its objective requires.
	parts    *parts // Set by prepare.
}

// An Entry is a place in a sparse matrix, counted from 0. A pattern lists entries in
// any order; the values of one that is listed several times are added. The function
// that goes with a pattern gets a zeroed dst of the pattern's length.
type Entry = struct{ Row, Col int }

// A Constraint is g(x) ∈ K. Its first derivative is given as a sparse Jacobian, as
// the product Adjoint, or not at all.
type Constraint struct {
	// Name is optional, and appears in messages.
	Name string

	// Cone is K.
	Cone cone.Cone

	// Func sets dst, of length Cone.Dim(), to g(x).
	Func func(dst, x []float64)

	// Adjoint adds Dg(x)*[mu] = Σⱼ muⱼ∇gⱼ(x) to dst. Often most of mu is zero. If
	// Adjoint and Jacobian are both nil, finite differences stand in.
	Adjoint func(dst, x, mu []float64)

	// Jacobian, if not nil, sets dst[k] to the entry JacobianPattern[k] of Dg(x),
	// whose Row is an entry of g and whose Col is a variable. It makes Adjoint needless.
	//
	// A pattern without a Jacobian or an Adjoint makes the differences cheap: variables that share no
	// row are moved together. It must then list every entry that can be nonzero.
	Jacobian        func(dst, x []float64)
	JacobianPattern []Entry

	// Hessian, if not nil, sets dst[k] to the entry HessianPattern[k] of Σⱼ muⱼ∇²gⱼ(x),
	// in the lower triangle as for [Problem].Hessian. An affine g needs none.
	Hessian        func(dst, x, mu []float64)
	HessianPattern []Entry

	// Affine promises that g is affine, so that its derivative is constant.
	Affine bool

	// A constructor leaves these for Solve to report, so that it needs no error result.
	invalid   error
	variables *int // How many the constraint was built for, if it knows.
}

// bounds returns the bounds of variable i.
func (p *Problem) bounds(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

// fillBounds replaces nil bounds by infinite ones.
func (p *Problem) fillBounds() {
	if p.Lower == nil {
		p.Lower = slices.Repeat([]float64{math.Inf(-1)}, len(p.Start))
	}
	if p.Upper == nil {
		p.Upper = slices.Repeat([]float64{math.Inf(1)}, len(p.Start))
	}
}

func (p *Problem) needsDifferences() bool {
	for i := range p.Constraints {
		if c := &p.Constraints[i]; c.Adjoint == nil && c.Jacobian == nil {
			return true
		}
	}
	return p.Gradient == nil
}

// label names constraint i in a message.
func (c *Constraint) label(i int) string {
	return eval.Label(i, c.Name)
}
