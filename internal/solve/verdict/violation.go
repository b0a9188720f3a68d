package verdict

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// violationTol is the tolerance for a minimizer of the violation, and the least miss that counts
// beside a row's size.
const violationTol = 1e-7

// LeastViolation tests whether x is a local minimizer of the violation of curved constraints, at
// which they do not hold. The violation is the sum of the squared scaled distances from the cones.
// It must pass the test of a solution as an objective, and it must not be merely flat.
func (j *Judge) LeastViolation(ctx context.Context, x []float64) Status {
	j.lessViolated = nil
	if j.e.Affine() || !j.e.MoveTo(x) {
		return Undecided
	}
	v := j.newViolation(ctx)
	if v == nil {
		return Undecided
	}
	multiplier := v.multiplier()
	flat := v.isFlat()
	e := eval.New(eval.Problem{Objective: v.value, Gradient: v.gradient, Lower: j.e.Lower, Upper: j.e.Upper})
	if !e.MoveTo(x) {
		return Undecided
	}
	e.SetUnits(j.at.Size)
	inner := New(e, violationTol)
	inner.measureSizes()
	inner.describeSlopes(ctx, nil)
	inner.at.Standard, inner.at.LeastSize = local.Unitless(violationTol), 1
	found := inner.at.Solution(ctx)
	if j.lessViolated = found.Better; found.Flaw != local.NoFlaw || flat || ctx.Err() != nil {
		return Undecided
	}
	for i := range j.cones.Blocks {
		if j.cones.Blocks[i].MayBeInner() {
			if _, proved := j.proveInPolar(ctx, new(Search), i, multiplier, violationTol*violationTol); !proved {
				return Undecided
			}
		}
	}
	return Infeasible
}

// LessViolated returns a point with less violation, if the last call of LeastViolation found one.
func (j *Judge) LessViolated() []float64 { return j.lessViolated }

// A violationObjective is the violation as a function of x, in units of its value at one point.
type violationObjective struct {
	*Judge
	ctx     context.Context
	excused []float64 // The misses at that point that are within the tolerance. They are taken off g.
	misses  []float64 // At the last point.
	unit    float64
}

// newViolation returns the violation around the evaluator's point, or nil if no row is clearly missed.
// A miss within the tolerance, in the user's units, may be the rounding error of a constant, which a
// scale can make as large as any other.
func (j *Judge) newViolation(ctx context.Context) *violationObjective {
	v := &violationObjective{Judge: j, ctx: ctx, unit: 1}
	j.e.Allocate(nil, eval.Vectors{&v.excused, &v.misses})
	j.measureSizes()
	j.cones.Excess(ctx, v.excused, j.e.G)
	undo := j.balanceMatrices(slices.Repeat([]float64{1}, len(v.misses)), 1)
	j.cones.Excess(ctx, v.misses, j.e.G)
	undo()
	missed := false
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		near := local.Norm(p.Of(v.misses)) <= j.tol
		for row := p.From; row < p.To && !near; row++ {
			miss := math.Abs(v.excused[row])
			missed = missed || miss > max(j.tol, max(violationTol, j.tol)*j.at.RowSize[row])
			if !p.Separable { // In a cone, an entry within the tolerance of zero is taken for zero.
				v.excused[row], miss = j.e.G[row], math.Abs(j.e.G[row])
			}
			if miss > j.tol {
				v.excused[row] = 0
			}
		}
	}
	if !missed {
		return nil
	}
	v.unit = v.value(j.e.X)
	return v
}

// value returns the violation, or NaN where f is not defined.
func (v *violationObjective) value(x []float64) float64 {
	f, g := v.e.Values(x)
	for i := range g {
		v.misses[i] = g[i] - v.excused[i]
	}
	v.cones.Excess(v.ctx, v.misses, v.misses)
	sum := 0 * f
	for i, scale := range v.cones.Scale {
		sum += (scale * v.misses[i]) * (scale * v.misses[i]) / 2
	}
	return sum / v.unit
}

// multiplier returns the derivative of the last value by g.
func (v *violationObjective) multiplier() []float64 {
	y := make([]float64, len(v.misses))
	for i, scale := range v.cones.Scale {
		y[i] = scale * scale * v.misses[i] / v.unit
	}
	return y
}

func (v *violationObjective) gradient(dst, x []float64) {
	if v.value(x); !v.e.MoveTo(x) {
		dst[0] = math.NaN()
		return
	}
	v.e.AddAdjoint(dst, v.multiplier())
}

// isFlat reports whether the missed curved rows lie on a plateau, from which no local test can see
// whether they hold elsewhere. That is so if they do not rise along some variable that they are known
// to contain, or along any variable at all. It follows the call of value at the evaluator's point.
func (v *violationObjective) isFlat() bool {
	e := v.e
	y, contained := v.multiplier(), make([]bool, len(e.X))
	for i := range e.Blocks {
		b := &e.Blocks[i]
		if b.Affine {
			clear(b.Of(y))
		}
		for _, at := range b.JacobianPattern {
			contained[at.Col] = contained[at.Col] || y[b.From+at.Row] != 0
		}
	}
	terms, curvatures := make([]float64, len(e.X)), make([]float64, len(e.X))
	e.ColumnTerms(terms, y)
	e.SetHessian(false, y)
	e.Curvatures(curvatures)
	noneRises, tried := linalg.NormInf(y) > 0, false
	for k, size := range v.at.Size {
		if e.Lower[k] == e.Upper[k] || !contained[k] && !noneRises {
			continue
		}
		rises := (terms[k]+curvatures[k]*size)*size > math.Sqrt(violationTol) || v.risesAlong(k, y)
		if contained[k] && !rises {
			return true
		}
		noneRises, tried = noneRises && !rises, true
	}
	return noneRises && tried
}

// risesAlong reports whether ⟨y, g⟩ rises along variable k on one side, and falls on neither. On each
// side the first change counts, among moves from a small share of its size to a huge multiple.
func (v *violationObjective) risesAlong(k int, y []float64) (rises bool) {
	const shortest, longest, growth = 0x1p-30, 0x1p45, 4
	e, point := v.e, slices.Clone(v.e.X)
	for _, sign := range [2]float64{1, -1} {
		change := 0.0
		for move := shortest; move <= longest && math.Abs(change) <= violationTol && v.ctx.Err() == nil; move *= growth {
			point[k] = e.Clamp(k, e.X[k]+sign*move*v.at.Size[k])
			_, g := e.Values(point)
			change = 0
			for i, weight := range y {
				if weight != 0 {
					change += weight * (g[i] - e.G[i])
				}
			}
		}
		if change < -violationTol {
			return false
		}
		rises = rises || change > violationTol
	}
	return rises
}
