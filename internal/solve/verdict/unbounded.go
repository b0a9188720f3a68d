package verdict

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// The margin of a ray is −∇f·d, and its error is how far J·d misses the cones, each beside its terms.
// On a curved cone an error can fake a margin as large as its square root.
const (
	leastMargin, leastConeMargin = 1e-9, 1e-6
	leastRayError, coneRayError  = 1e-13, 1e-9 // The second is allowed for a margin of 1.
)

// Recedes tests the conditions on a ray d that need no feasible point, with the
// derivatives at x. It spares a method the search for one. The cones may be another
// refinement of the problem's own.
func (j *Judge) Recedes(ctx context.Context, x, d []float64, cones *eval.Cones) bool {
	_, err := j.Proofs.ray(ctx, x, d, cones)
	return err == nil || j.seemsToRecede(ctx, x, d, cones)
}

// seemsToRecede is Recedes in floating point, for a problem that has no proof. It looks only at the affine rows.
func (j *Judge) seemsToRecede(ctx context.Context, x, d []float64, cones *eval.Cones) bool {
	defer func(own *eval.Cones) { j.cones = own }(j.cones)
	j.cones = cones
	e := j.e
	if !linalg.AllFinite(d) || !e.MoveTo(x) {
		return false
	}
	for k, speed := range d {
		if speed != 0 && eval.Finite(e.Room(k, x[k], -speed)) {
			return false
		}
	}
	var sizes, direction, excess []float64
	e.Allocate(nil, eval.Vectors{&sizes, &direction, &excess})
	e.RowTerms(sizes, d)
	e.MulJacobian(direction, d)
	for _, b := range j.at.Blocks {
		if b.Order > 0 {
			b.Share(sizes)
		}
	}
	margin, allowed := j.rayMargin(d, sizes), leastRayError
	switch {
	case !(margin >= leastMargin), !cones.Polyhedral() && margin < leastConeMargin:
		return false
	case !cones.Polyhedral():
		allowed = max(leastRayError, coneRayError*min(1, margin))
	}
	if e.Quadratic {
		if b := j.bendAlong(d); !b.isFlat(allowed) && !(b.curvature < -leastConeMargin*b.size) {
			return false
		}
	}
	defer j.balanceMatrices(sizes, raySpread)()
	cones.Excess(ctx, excess, direction)
	for i := range cones.Blocks {
		p := &cones.Blocks[i]
		for row := p.From; row < p.To && p.Affine; row++ {
			// A projection leaves rounding errors in the rows of a matrix that are zero.
			if !(math.Abs(excess[row]) <= allowed*sizes[row]) && (p.Order == 0 || sizes[row] > 0) {
				return false
			}
		}
		if p.Affine && p.MayBeOuter() {
			least, _ := j.diagonalRange(p, sizes)
			if _, proved := j.proveInCone(ctx, new(Search), i, direction, allowed*least); !proved {
				return false
			}
		}
	}
	return true
}

// rayMargin returns −∇f·d over the size of its terms. A variable in a curved cone counts
// as moving fast enough to matter there, since an error of the ray could hide in it.
func (j *Judge) rayMargin(d, rowSizes []float64) float64 {
	e, rowSizes := j.e, slices.Clone(rowSizes)
	speeds, inverses := slices.Clone(d), make([]float64, len(d))
	for _, b := range j.at.Blocks {
		if b.Separable {
			continue
		}
		b.Share(rowSizes)
		clear(inverses)
		for row := b.From; row < b.To; row++ {
			cols, values := e.J.Row(row)
			for k, col := range cols {
				inverses[col] = max(inverses[col], math.Abs(values[k])/rowSizes[row])
			}
		}
		for k, inverse := range inverses {
			if inverse > 0 && d[k] != 0 {
				speeds[k] = max(math.Abs(speeds[k]), 1/inverse)
			}
		}
	}
	return -linalg.Dot(e.Grad, d) / dotAbs(e.Grad, speeds)
}

func dotAbs(a, b []float64) (sum float64) {
	for k, v := range a {
		sum += math.Abs(v * b[k])
	}
	return sum
}

// A bend describes the second derivative of f along a direction d.
type bend struct {
	d, product, terms []float64 // d, ∇²f·d and |∇²f|·|d|
	curvature, size   float64   // dᵀ∇²f·d, and the size of its terms.
}

func (j *Judge) bendAlong(d []float64) bend {
	b := bend{d: d, product: make([]float64, len(d)), terms: make([]float64, len(d))}
	j.e.SetHessian(true, make([]float64, len(j.e.G)))
	j.e.AddMulHessian(b.product, d)
	j.e.HessianTerms(b.terms, d)
	b.curvature, b.size = linalg.Dot(d, b.product), dotAbs(d, b.terms)
	return b
}

// isFlat reports whether ∇²f·d is zero beside its terms, in each variable that moves.
func (b bend) isFlat(allowed float64) bool {
	for k, product := range b.product {
		if b.d[k] != 0 && !(math.Abs(product) <= allowed*b.terms[k]) {
			return false
		}
	}
	return true
}

// Ray tests whether f falls without end along x + t·d, from a feasible x.
func (j *Judge) Ray(ctx context.Context, x, d []float64, cones *eval.Cones) Status {
	if !j.IsAnchor(ctx, x) {
		return Undecided
	}
	switch found, err := j.Proofs.ray(ctx, x, d, cones); {
	case err == nil:
		j.Proofs.keep(found)
		return Unbounded
	case errors.Is(err, prove.ErrNoProof) && j.e.Polyhedral(): // A true ray of these has a proof.
		return Undecided
	}
	if j.seemsToRecede(ctx, x, d, cones) && j.slopeSurvivesTolerance(d) && j.fallsAlong(ctx, x, d) {
		return Unbounded
	}
	return Undecided
}

// IsAnchor reports whether x is feasible enough to start a ray or a path. A problem that is
// only just infeasible has points within the tolerance, but they are far out, as for x ≥ ‖(x, 1)‖.
func (j *Judge) IsAnchor(ctx context.Context, x []float64) bool {
	const farOut = 1e6 // In reaches.
	if feasible, _ := j.Feasible(ctx, x); !feasible {
		return false
	}
	startSize, polyhedral := linalg.NormInf(j.start), j.e.Affine() && j.cones.Polyhedral() // Then it cannot be only just infeasible.
	for k, reach := range j.at.Reach {
		if !polyhedral && math.Abs(x[k]) > farOut*max(reach, startSize) {
			return false
		}
	}
	return true
}

// slopeSurvivesTolerance reports whether ∇f·d stays negative if x moves by far more than the
// tolerance. On xy with x ≥ 0, a violation of 1e-20 makes a slope along y.
func (j *Judge) slopeSurvivesTolerance(d []float64) bool {
	const tolerances, longestMove = 1e3, 0.1 // The move, as a share of the sizes.
	j.measureSizes()
	change := dotAbs(j.bendAlong(d).product, j.at.Size)
	return -linalg.Dot(j.e.Grad, d) > min(tolerances*j.tol, longestMove)*change
}
