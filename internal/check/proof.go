package check

import (
	"context"
	"errors"
	"math"
)

// A Proof is the evidence for a claim about all points. It has one of Dual, Tree and Ray.
// A certificate stores it under these keys.
type Proof struct {
	Dual *Dual `json:"dual,omitempty"`
	Tree *Tree `json:"tree,omitempty"`
	Ray  *Ray  `json:"ray,omitempty"`

	// Point attains the bound, or starts the ray. A method may leave it out, or any of its
	// members, and the builder of a certificate then finds them.
	Point *Point `json:"point,omitempty"`
}

// A Bound says that f(x) ≥ Value at every feasible x whose variables without bounds are at most
// Radius in size. So a Value of +Inf says that there is no such x. Radius may be +Inf.
type Bound struct{ Value, Radius float64 }

// None is the bound that needs no proof.
func None() Bound { return Bound{math.Inf(-1), math.Inf(1)} }

// LeastRadius returns the least radius that a global claim may have, if it comes with the point x.
func LeastRadius(x []float64) float64 {
	size := 1.0
	for _, v := range x {
		size = max(size, math.Abs(v))
	}
	return 1e6 * size
}

// Gap returns how far a bound may be from the objective f of a global optimum.
func Gap(f, tolerance float64) float64 { return 10 * tolerance * max(1, math.Abs(f)) }

// ErrTooLarge is wrapped by the error for evidence that would take too much work to check.
// Any other error of a check, but for that of its context, says where the evidence fails.
var ErrTooLarge = errors.New("the proof is too large")

// Bound returns the lower bound that the proof shows for the program.
func (e *Proof) Bound(ctx context.Context, p *Program) (Bound, error) {
	switch {
	case e.Dual != nil:
		return e.Dual.Bound(ctx, p)
	case e.Tree != nil:
		return e.Tree.Bound(ctx, p)
	}
	return None(), errors.New("the proof has no evidence for a bound")
}
