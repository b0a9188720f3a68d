// Package cone provides closed convex cones, as projections onto their polars.
//
// A cone sees a flat vector. A symmetric matrix is packed as in package symmat,
// which keeps the Frobenius inner product.
//
// [Zero], [Nonnegative], [SecondOrder], [Exponential], [Power] and [PSD] project
// exactly. [Polyhedral] stands for a cone that is too hard to project onto: the
// copositive cone, the completely positive cone, or any cone with a separation
// function. It is the sequence Kᵏ of Fukuda, Gómez, Haeser and Mito, "Exploiting
// cone approximations in an augmented Lagrangian method for conic optimization".
//
// To add a cone, implement [Cone]. The other interfaces are optional.
package cone

import "context"

// A Cone is a nonempty closed convex cone K. Its polar is
// K° = {p : ⟨p, q⟩ ≤ 0 for every q in K}.
//
// A Cone that is not a [Cloner] must be safe for concurrent use.
type Cone interface {
	// Dim is the length of the cone's vectors.
	Dim() int

	// ProjectPolar sets dst to Π°(z), the point of K° nearest to z. By Moreau's
	// decomposition, z − dst is then the point of K nearest to z.
	//
	// It is a kernel: both slices must have length Dim, or it panics. dst may be
	// z itself. If z has a NaN or infinite entry, dst is all NaN.
	ProjectPolar(dst, z []float64)
}

// A Differentiable cone knows the derivative of its projection, which lets a
// solver take Newton steps.
type Differentiable interface {
	Cone

	// PolarDerivative yields vectors b whose sum Σ bbᵀ is the Jacobian of Π° at
	// the finite point z. At a kink it is the limit from one side. Each b is
	// written to buf, which has length Dim and does not overlap z; yield must not
	// change it. It stops early when yield returns false.
	PolarDerivative(buf, z []float64, yield func(b []float64) bool)
}

// A Cloner is a cone that owns scratch space or other state, and so serves one
// goroutine at a time. A solver works on a clone and leaves the original as it is.
type Cloner interface {
	Cone

	// Clone returns an equal cone that shares nothing mutable with this one.
	// Several goroutines may call it at once.
	Clone() Cone
}

// A Validator is a cone whose parameters can be wrong.
type Validator interface {
	Cone

	// Validate returns an error that names the wrong parameter, or nil.
	Validate() error
}

// A Steep cone has an inequality with an unbounded slope, so that a point next to
// the cone can still break it badly. A solver makes sure that its answer does not.
type Steep interface {
	Cone

	// Violation returns by how much the finite point v breaks the cone's inequalities,
	// and 0 if it is in the cone. It panics unless v has length Dim.
	Violation(v []float64) float64
}

// An Approximation is a cone Kᵏ that stands for a harder cone K and can move
// towards it. Its ProjectPolar projects onto the polar of Kᵏ.
type Approximation interface {
	Cloner

	// Refine moves from Kᵏ to Kᵏ⁺¹, guided by a point g and a multiplier mu in
	// the polar of Kᵏ. It returns their gap to K: an upper bound, proved up to
	// rounding, on how far g breaks K's inequalities (for an outer approximation)
	// or mu/max(1, ‖mu‖∞) breaks those of K° (for an inner one). The gap is +Inf
	// when no bound was proved. A gap within tol means that Kᵏ is as good as K at
	// this point. A solver may scale g or mu, or pass zero for one to test the other.
	//
	// If ctx ends first, it returns ctx's error, and the cone is still usable.
	Refine(ctx context.Context, g, mu []float64, tol float64) (Refinement, error)
}

// A Refinement tells what [Approximation.Refine] found and did.
type Refinement struct {
	Gap     float64 // The proved bound, or +Inf.
	Found   float64 // The largest violation that was seen, in Gap's units; at most Gap.
	Changed bool    // Whether Kᵏ⁺¹ has vectors that Kᵏ lacked.
}
