package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// dropStaleDerivatives removes the sparse derivatives that disagree with Gradient or
// Adjoint. A program may take a problem from a builder or a file and wrap only those two
// and the values, which leaves the rest behind.
func (p *Problem) dropStaleDerivatives() {
	var x, near, first, second []float64
	eval.Allocate(len(p.Start), &x, &near, &first, &second)
	for j, start := range p.Start {
		lower, upper := p.bounds(j)
		x[j] = min(max(start, lower), upper)
	}
	if p.Gradient != nil && p.Hessian != nil && p.staleHessian(x, near) {
		p.Hessian, p.HessianPattern, p.Quadratic = nil, nil, false
	}
	p.displace(near, x, 1e-2) // At the start, an added term may happen to be flat.
	var mu, values []float64
	given := p.Constraints
	for i := range given {
		c := &given[i]
		if c.Adjoint == nil || c.Jacobian == nil {
			continue
		}
		mu = slices.Grow(mu[:0], c.Cone.Dim())
		for row := range c.Cone.Dim() {
			mu = append(mu, eval.Scatter(1, row))
		}
		values = append(values[:0], make([]float64, len(c.JacobianPattern))...)
		c.Jacobian(values, near)
		c.Adjoint(first, near, mu)
		for k, at := range c.JacobianPattern {
			first[at.Col] -= mu[at.Row] * values[k]
			second[at.Col] += math.Abs(values[k])
		}
		stale := false
		for _, at := range c.JacobianPattern {
			stale = stale || math.Abs(first[at.Col]) > 1e-6*second[at.Col]+1e-10*math.Abs(values[0])
			first[at.Col], second[at.Col] = 0, 0
		}
		if stale {
			p.dropSparse(given, i)
		}
	}
	if linalg.NormInf(first) > 0 { // Some Adjoint has left its pattern, and this does not tell which.
		for i := range given {
			if given[i].Adjoint != nil {
				p.dropSparse(given, i)
			}
		}
	}
}

// dropSparse removes the sparse derivatives of constraint i, and leaves the given slice as it is.
func (p *Problem) dropSparse(given []Constraint, i int) {
	if &p.Constraints[0] == &given[0] {
		p.Constraints = slices.Clone(given)
	}
	c := &p.Constraints[i]
	c.Jacobian, c.JacobianPattern, c.Hessian, c.HessianPattern, c.Affine = nil, nil, nil, nil, false
}

// displace sets dst to a point within the bounds at about the given relative distance from x.
func (p *Problem) displace(dst, x []float64, distance float64) {
	for j := range x {
		lower, upper := p.bounds(j)
		move := distance * eval.Scatter(0, j)
		if x[j] != 0 {
			move *= math.Abs(x[j])
		}
		if dst[j] = x[j] + move; !(lower <= dst[j] && dst[j] <= upper && finite(dst[j])) {
			dst[j] = min(max(x[j]-move, lower), upper)
		}
	}
}

// staleHessian compares the objective's Hessian with differences of the gradient. Unless f
// is quadratic, only short steps can tell.
func (p *Problem) staleHessian(x, near []float64) bool {
	h := sparse.NewSymmetric(len(p.HessianPattern))
	h.Append(p.HessianPattern...)
	p.Hessian(h.Values, x)
	var gradient, change, terms []float64
	eval.Allocate(len(x), &gradient, &change, &terms)
	p.Gradient(gradient, x)
	// mismatch returns the error of the predicted change of the gradient, over its terms.
	mismatch := func(distance float64) float64 {
		p.displace(near, x, distance)
		clear(change)
		clear(terms)
		p.Gradient(change, near)
		h.AddMulAbs(terms, x)
		var wrong, size float64
		for j := range near {
			terms[j] = 1e-9 * (terms[j] + math.Abs(gradient[j]))
			change[j] -= gradient[j]
			terms[j] += math.Abs(change[j])
			near[j] = x[j] - near[j]
		}
		h.AddMul(change, near)
		h.AddMulAbs(terms, near)
		for j, step := range near {
			wrong, size = wrong+math.Abs(step*change[j]), size+math.Abs(step)*terms[j]
		}
		return wrong / size
	}
	if p.Quadratic {
		return mismatch(1) > 1e-6 || !linalg.AllFinite(change)
	}
	return mismatch(1e-4) > 1e-2 && mismatch(1e-7) > 1e-2
}
