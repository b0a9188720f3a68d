// Package eval gives the values and the derivatives of a problem in the user's units.
// It is the only caller of the problem's callbacks, and knows nothing of any method.
//
// A derivative is a sparse matrix where the problem states one, or where it is small
// enough to be built from products or finite differences. Otherwise it is implicit,
// and only its products are available.
package eval

import (
	"fmt"
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/internal/numeric/sparse"
)

// Epsilon is the spacing of float64 numbers at 1.
const Epsilon = 0x1p-52

// NoBound is the distance from which a bound suggests no length. Files write 1e20 for none.
const NoBound = local.NoBound

// A Problem is a validated alm.Problem, whose fields have the same meaning there.
// Lower and Upper are never nil.
type Problem struct {
	Objective         func(x []float64) float64
	Gradient, Hessian func(dst, x []float64)
	HessianPattern    []sparse.Entry
	Quadratic         bool
	Lower, Upper      []float64
	Cones

	// Once Done is closed, no more differences are taken for second derivatives or for errors, since
	// they cost many evaluations. H is then incomplete. It may be nil.
	Done <-chan struct{}
}

func (p *Problem) stopped() bool {
	select {
	case <-p.Done:
		return true
	default:
		return false
	}
}

// A Block is a constraint, which has the rows from From up to To of g. The vector g is
// all the constraints end to end.
type Block struct {
	Name                            string
	Cone                            cone.Cone // It holds scaled vectors. A block that is already Separable needs none.
	Func, Jacobian                  func(dst, x []float64)
	Adjoint, Hessian                func(dst, x, mu []float64)
	JacobianPattern, HessianPattern []sparse.Entry
	From, To                        int
	Affine                          bool

	// Shifted is [Shifted] for the exponential cone, which lets its last row have a scale of its own.
	Shifted func(shift float64) cone.Cone

	// [New] sets the rest. Separable tells that each row is a constraint of its own, Equality
	// that it is g = 0, and Approximated that the cone is a [cone.Approximation].
	Separable, Equality, Approximated bool

	// Order is that of a matrix cone which M ↦ D·M·D maps onto itself for every positive
	// diagonal D. It is 0 for other cones.
	Order int

	// These are set for the semidefinite cone. They come from the cone, so that only a program
	// that makes one links their code.
	Projector    semidefinite.Projection
	NewProjector func() semidefinite.Projection

	groups   []group // Of the columns, if it has a JacobianPattern and no first derivative.
	implicit bool    // Whether J leaves it out.
}

// Of returns the block's part of a vector that is laid out like g.
func (b *Block) Of(v []float64) []float64 { return v[b.From:b.To:b.To] }

// Label names constraint i, whose name may be empty, in a message.
func Label(i int, name string) string {
	if name != "" {
		return fmt.Sprintf("constraint %q", name)
	}
	return fmt.Sprintf("Constraints[%d]", i)
}

// rows returns the length of g.
func rows(blocks []Block) int {
	if len(blocks) == 0 {
		return 0
	}
	return blocks[len(blocks)-1].To
}

// Affine reports whether g is known to be affine.
func (p *Problem) Affine() bool {
	for i := range p.Blocks {
		if !p.Blocks[i].Affine {
			return false
		}
	}
	return true
}

// Linear reports whether f and g are both known to be affine.
func (p *Problem) Linear() bool {
	return p.Quadratic && p.Hessian != nil && len(p.HessianPattern) == 0 && p.Affine()
}

// Clamp returns the number nearest to x within the bounds of variable j.
func (p *Problem) Clamp(j int, x float64) float64 { return Clamp(x, p.Lower[j], p.Upper[j]) }

// Clamp returns the number nearest to x from lower to upper.
func Clamp(x, lower, upper float64) float64 {
	switch {
	case x < lower:
		return lower
	case x > upper:
		return upper
	}
	return x
}

// Room returns how far variable j can move from x against a slope before it meets a bound.
func (p *Problem) Room(j int, x, slope float64) float64 {
	if slope > 0 {
		return x - p.Lower[j]
	}
	return p.Upper[j] - x
}

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Scatter returns entry j of the vector with the given number, from a fixed family of
// vectors that stand in for random ones. Its size is between 1/2 and 1.
func Scatter(vector, j int) float64 { return local.Scatter(vector, j) }

// Displace returns x + move for variable j. If a bound is in the way, it turns back, and
// covers at most half the distance to the other.
func (p *Problem) Displace(j int, x, move float64) float64 {
	if moved := x + move; p.Lower[j] < moved && moved < p.Upper[j] && Finite(moved) {
		return moved
	}
	if x-p.Lower[j] > p.Upper[j]-x {
		return x - min(math.Abs(move), (x-p.Lower[j])/2)
	}
	return x + min(math.Abs(move), (p.Upper[j]-x)/2)
}
