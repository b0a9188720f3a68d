package verdict

import (
	"context"
	"errors"
	"math"

	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// Recedes tests the conditions on a ray d that need no feasible point, with the
// derivatives at x. It spares a method the search for one. The cones may be another
// refinement of the problem's own.
func (j *Judge) Recedes(ctx context.Context, x, d []float64, cones *eval.Cones) bool {
	_, err := j.provedRay(ctx, x, d, cones)
	return err == nil || j.seemsToRecede(ctx, x, d, cones)
}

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
	sizes, direction := j.rowSize, j.floor
	e.RowTerms(sizes, d)
	e.MulJacobian(direction, d)
	j.shareInMatrices(sizes)
	allowed := allowedError(j.rayMargin(d, sizes), !j.cones.Polyhedral())
	if allowed < 0 || e.Quadratic && !j.flat(d, allowed) && !j.concave(d) {
		return false
	}
	defer j.balanceMatrices(sizes, certificateSpread)()
	j.cones.Excess(ctx, j.excess, direction)
	j.keepZeroRows(j.excess, sizes)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To && p.Affine; row++ {
			if !(math.Abs(j.excess[row]) <= allowed*sizes[row]) {
				return false
			}
		}
	}
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; p.Affine && p.MayBeOuter() {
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
	e, speeds := j.e, j.size
	for k, speed := range d {
		speeds[k] = math.Abs(speed)
	}
	copy(j.rows, rowSizes)
	j.shareInVectors(j.rows)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if p.Separable {
			continue
		}
		clear(j.terms)
		for row := p.From; row < p.To; row++ {
			cols, values := e.J.Row(row)
			for k, col := range cols {
				j.terms[col] = max(j.terms[col], math.Abs(values[k])/j.rows[row])
			}
		}
		for k, inverse := range j.terms {
			if inverse > 0 && d[k] != 0 {
				speeds[k] = max(speeds[k], 1/inverse)
			}
		}
	}
	terms := 0.0
	for k, slope := range e.Grad {
		terms += math.Abs(slope) * speeds[k]
	}
	return -linalg.Dot(e.Grad, d) / terms
}

// flat reports whether ∇²f·d is zero beside its terms. It leaves both in slope and terms.
func (j *Judge) flat(d []float64, allowed float64) bool {
	clear(j.rows)
	j.e.SetHessian(true, j.rows)
	clear(j.slope)
	j.e.AddMulHessian(j.slope, d)
	j.e.HessianTerms(j.terms, d)
	for k, product := range j.slope {
		if d[k] != 0 && !(math.Abs(product) <= allowed*j.terms[k]) {
			return false
		}
	}
	return true
}

// concave reports whether dᵀ∇²f·d is negative beside its terms. It follows a call of flat.
func (j *Judge) concave(d []float64) bool {
	return linalg.Dot(d, j.slope) < -1e-6*j.curvedTerms(d)
}

func (j *Judge) curvedTerms(d []float64) (terms float64) {
	for k, speed := range d {
		terms += math.Abs(speed) * j.terms[k]
	}
	return terms
}

// Ray tests whether f falls without end along x + t·d, from a feasible x.
func (j *Judge) Ray(ctx context.Context, x, d []float64, cones *eval.Cones) Status {
	if !j.IsAnchor(ctx, x) {
		return Undecided
	}
	switch found, err := j.provedRay(ctx, x, d, cones); {
	case err == nil:
		j.Global.Found = found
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
// only just infeasible has points within the tolerance, but they are far out, as for
// x ≥ ‖(x, 1)‖, or miss a row by as much as its terms, as for exp(x) ≤ 0.
func (j *Judge) IsAnchor(ctx context.Context, x []float64) bool {
	const farOut, nearMiss = 1e6, 1e-6
	if feasible, _ := j.Feasible(ctx, x); !feasible {
		return false
	}
	startSize, polyhedral := linalg.NormInf(j.start), j.e.Affine() && j.cones.Polyhedral() // Then it cannot be only just infeasible.
	for k, reach := range j.at.Reach {
		if !polyhedral && math.Abs(x[k]) > farOut*max(reach, startSize) {
			return false
		}
	}
	j.e.RowTerms(j.rows, j.size)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To && p.Order == 0; row++ {
			if math.Abs(j.excess[row]) > nearMiss*(j.rows[row]+math.Abs(j.e.G[row])) {
				return false
			}
		}
	}
	return true
}

// slopeSurvivesTolerance reports whether ∇f·d stays negative if x moves by far more than the
// tolerance. On xy with x ≥ 0, a violation of 1e-20 makes a slope along y.
func (j *Judge) slopeSurvivesTolerance(d []float64) bool {
	j.measureSizes()
	j.flat(d, 0)
	change := 0.0
	for k, product := range j.slope {
		change += math.Abs(product) * j.size[k]
	}
	return -linalg.Dot(j.e.Grad, d) > min(1e3*j.tol, 0.1)*change
}
