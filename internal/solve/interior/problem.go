// Package interior holds primal-dual interior-point methods for
//
//	minimize f(x)  subject to  g(x) ∈ K  and  lower ≤ x ≤ upper,
//
// where K is a product of zero, nonnegative, second-order and semidefinite cones. [Convex]
// is for a convex quadratic f and an affine g, and [Barrier] for any smooth functions.
// They take steps and give no verdict. docs/interior.md describes them.
//
// Both treat each finite bound as one more row, and call all rows together c(x). They seek
// slacks s and multipliers z in the cones with
//
//	∇f − Dcᵀz = 0,   c(x) − s = 0,   s∘z = μe,
//
// while μ falls to zero. The slack of an equality is zero, and its multiplier is free. The
// multiplier in the polar cone, which the rest of the solver uses, is −z.
package interior

import (
	"context"
	"errors"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/sparse"
)

// The errors of the methods. The only others are those of the context.
var (
	ErrTooLarge   = errors.New("the linear system of a step would pass the memory limit")
	ErrNotConvex  = errors.New("the objective is not convex")
	ErrNoProgress = errors.New("the interior-point method makes no more progress")
)

// failure returns the error for a method that cannot go on.
func failure(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return ErrNoProgress
}

const (
	epsilon = 0x1p-52 // The spacing of float64 numbers at 1.

	// No method takes a step of this size. It keeps all products of two numbers finite.
	runaway = 1e100
)

// A Shape is what the methods need to know of any problem.
type Shape struct {
	// Lower and Upper have an entry for each variable. A bound of size 1e19 or more counts as none.
	Lower, Upper []float64

	// Cones cover separate rows of g in their order, and the other rows are equalities. They serve one solve.
	Cones []Cone

	J *sparse.Matrix    // Dg(x).
	H *sparse.Symmetric // ∇²(f − ⟨z, g⟩).
}

// noBound is the size from which a bound counts as none. Files write 1e20 for that.
const noBound = 1e19

// A span is the rows from from up to to.
type span struct{ from, to int }

func (r span) rows() span               { return r }
func (r span) of(v []float64) []float64 { return v[r.from:r.to:r.to] }

// A Cone is a self-dual cone on some rows. Its methods take vectors that have all rows.
//
// It linearizes s∘z = μe as dz = h − D·ds, with a positive definite D. A cone either keeps its
// rows in the linear system, where it puts −D⁻¹, or is condensed, and adds JᵀDJ to the Hessian.
type Cone interface {
	rows() span

	// identity sets v to e, the centre of the cone.
	identity(v []float64)

	// barrier returns the value at s of the barrier whose gradient is −s⁻¹. It is not finite
	// unless s is inside the cone.
	barrier(ctx context.Context, s []float64) float64

	// declare adds the cone's rows and entries to the pattern of a system, and fill sets their values.
	declare(k *system) error
	fill(ctx context.Context, k *system)

	// linearize sets D for a point, and reports whether that is inside the cone. The methods
	// below refer to that point.
	linearize(ctx context.Context, s, z []float64) bool

	// slope returns the derivative of the barrier along ds.
	slope(ds []float64) float64

	// aim sets h for the given μ. The product ds∘dz of a predictor, unless nil, corrects it.
	aim(mu float64, predictor *point)

	// eliminate replaces w by w + D⁻¹h if the rows are kept, and otherwise by h + D·w. Then
	// complete sets ds from dz, or else dz from ds. Both take h = 0 unless aimed is true.
	eliminate(w []float64, aimed bool)
	complete(d *point, aimed bool)

	// rates returns the inverses of the longest steps along ds and dz that stay in the cone,
	// or 0 for no limit.
	rates(d *point) (primal, dual float64)
}

// A point is an iterate, or a direction. Its parts lie end to end in all.
type point struct{ all, x, s, z []float64 }

// A residual holds the left sides of the first two equations, or a change of them.
type residual struct{ all, dual, primal []float64 }

// An arena hands out the parts of one allocation.
type arena []float64

func (a *arena) take(n int) []float64 { return dense.Take((*[]float64)(a), n) }

func (a *arena) point(n, rows int) point {
	v := a.take(n + 2*rows)
	return point{v, v[:n:n], v[n : n+rows : n+rows], v[n+rows:]}
}

func (a *arena) residual(n, rows int) residual {
	v := a.take(n + rows)
	return residual{v, v[:n:n], v[n:]}
}
