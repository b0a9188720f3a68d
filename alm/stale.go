package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// probeDistance is how far from the start derivatives are compared, relative to x. At the start itself
// an added term may be flat, or a right Hessian may be zero, as that of x⁴ is at 0.
const probeDistance = 1e-2

// A probe holds the arguments with which derivatives are compared near the start.
type probe struct {
	x, gradient []float64
	values, mu  []float64 // Long enough for any pattern, and for any constraint.
}

// dropStaleDerivatives removes the sparse derivatives that disagree with Gradient or
// Adjoint. A program may take a problem from a builder or a file and wrap only those two
// and the values, which leaves the rest behind. The bounds must not be nil.
func (p *Problem) dropStaleDerivatives() {
	n, entries, rows := len(p.Start), len(p.HessianPattern), 0
	for i := range p.Constraints {
		if c := &p.Constraints[i]; c.Adjoint != nil && c.Jacobian != nil {
			entries, rows = max(entries, len(c.JacobianPattern)), max(rows, c.Cone.Dim())
		}
	}
	memory := make([]float64, 2*n+rows+entries)
	at := probe{x: memory[:n:n], gradient: memory[n : 2*n : 2*n], mu: memory[2*n:][:rows], values: memory[2*n+rows:]}
	if p.Gradient != nil && p.Hessian != nil && p.staleHessian(&at) {
		p.Hessian, p.HessianPattern, p.Quadratic = nil, nil, false
	}
	if rows > 0 {
		p.dropStaleJacobians(&at)
	}
}

func (p *Problem) dropStaleJacobians(at *probe) {
	p.displace(at.x, probeDistance)
	for row := range at.mu {
		at.mu[row] = eval.Scatter(1, row)
	}
	given, mismatch, terms := p.Constraints, at.gradient, eval.Scratch[float64](len(at.x))
	clear(mismatch)
	for i := range given {
		c := &given[i]
		if c.Adjoint == nil || c.Jacobian == nil {
			continue
		}
		values := at.values[:len(c.JacobianPattern)]
		clear(values)
		c.Jacobian(values, at.x)
		c.Adjoint(mismatch, at.x, at.mu[:c.Cone.Dim()])
		for k, entry := range c.JacobianPattern {
			mismatch[entry.Col] -= at.mu[entry.Row] * values[k]
			terms[entry.Col] += math.Abs(values[k])
		}
		stale := false
		for _, entry := range c.JacobianPattern {
			stale = stale || math.Abs(mismatch[entry.Col]) > 1e-6*terms[entry.Col]+1e-10*math.Abs(values[0])
			mismatch[entry.Col], terms[entry.Col] = 0, 0
		}
		if stale {
			p.dropSparse(given, i)
		}
	}
	if linalg.NormInf(mismatch) > 0 { // Some Adjoint has left its pattern, and this does not tell which.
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

// displace sets dst to a point within the bounds at about the given relative distance from the start.
func (p *Problem) displace(dst []float64, distance float64) {
	for j, x := range p.Start {
		lower, upper := p.Lower[j], p.Upper[j]
		x = eval.Clamp(x, lower, upper)
		move := distance * eval.Scatter(0, j)
		if x != 0 {
			move *= math.Abs(x)
		}
		if dst[j] = x + move; !(lower <= dst[j] && dst[j] <= upper && finite(dst[j])) {
			dst[j] = eval.Clamp(x-move, lower, upper)
		}
	}
}

// staleHessian compares the objective's Hessian with differences of the gradient. Unless f
// is quadratic, only short steps can tell.
func (p *Problem) staleHessian(at *probe) bool {
	// A change is that of one variable, and of its slope.
	type change struct{ x, slope, step, predicted, terms float64 }
	changes, values := eval.Scratch[change](len(at.x)), at.values[:len(p.HessianPattern)]
	p.displace(at.x, probeDistance)
	p.Hessian(values, at.x)
	p.Gradient(at.gradient, at.x)
	for j := range changes {
		changes[j].x, changes[j].slope = at.x[j], at.gradient[j]
	}
	// mismatch returns the error of the predicted change of the gradient, over its terms.
	mismatch := func(distance float64) float64 {
		p.displace(at.x, probeDistance+distance)
		clear(at.gradient)
		p.Gradient(at.gradient, at.x)
		for j := range changes {
			c := &changes[j]
			c.step, c.predicted, c.terms = at.x[j]-c.x, 0, 1e-9*math.Abs(c.slope)
		}
		add := func(to, from *change, value float64) {
			to.predicted += value * from.step
			to.terms += math.Abs(value*from.step) + 1e-9*math.Abs(value*from.x)
		}
		for k, entry := range p.HessianPattern {
			row, col := &changes[entry.Row], &changes[entry.Col]
			if add(row, col, values[k]); row != col {
				add(col, row, values[k])
			}
		}
		var wrong, size float64
		for j := range changes {
			c := &changes[j]
			actual := at.gradient[j] - c.slope
			wrong, size = wrong+math.Abs(c.step*(actual-c.predicted)), size+math.Abs(c.step)*(c.terms+math.Abs(actual))
		}
		return wrong / size
	}
	if p.Quadratic {
		return mismatch(1) > 1e-6 || !linalg.AllFinite(at.gradient) || !linalg.AllFinite(values)
	}
	return mismatch(1e-4) > 1e-2 && mismatch(1e-7) > 1e-2
}
