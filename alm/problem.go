package alm

import (
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/cone"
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

	// Start is the first point, and gives the number of variables. It is moved
	// inside the bounds.
	Start []float64

	// Lower and Upper are nil, or hold a bound for each variable: ∓Inf for none.
	// Equal bounds fix a variable.
	Lower, Upper []float64

	Constraints []Constraint
}

// A Constraint is g(x) ∈ K. Here g is an operator: the solver asks for its value
// and for products with its derivative, and never stores a Jacobian.
type Constraint struct {
	// Name is optional, and appears in messages.
	Name string

	// Cone is K.
	Cone cone.Cone

	// Func sets dst, of length Cone.Dim(), to g(x).
	Func func(dst, x []float64)

	// Adjoint adds Dg(x)*[mu] = Σⱼ muⱼ∇gⱼ(x) to dst. Often most of mu is zero. If
	// Adjoint is nil, finite differences stand in.
	Adjoint func(dst, x, mu []float64)

	// Affine promises that g is affine, which spares calls to Adjoint.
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

func (p *Problem) needsDifferences() bool {
	return p.Gradient == nil || slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return c.Adjoint == nil })
}

// label names constraint i in a message.
func (c *Constraint) label(i int) string {
	if c.Name != "" {
		return fmt.Sprintf("constraint %q", c.Name)
	}
	return fmt.Sprintf("Constraints[%d]", i)
}
