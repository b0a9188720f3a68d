package verdict

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

const (
	sampleFactor = 100   // The growth of the steps along a ray.
	settledStep  = 1e4   // From this step on, the falls of f are in proportion.
	overflowing  = 1e50  // From this step on, the terms of a polynomial may overflow.
	hugeValue    = 1e200 // An objective of this size is about to overflow.
	nearOverflow = 1e300 // The largest entry of a sample.

	steadyFall = 0.99 // The share of an earlier fall of f that each later one must reach.
	belowZero  = 1e6  // A fall by so many times |f(x)| shows that f is not bounded by 0.

	differencedHessian = 1e-7  // The relative error of a Hessian that comes from differences.
	roundedCurvature   = 1e-22 // A curvature below this share of its terms comes from the rounding of d.
	smoothShare        = 0.7   // A real curvature keeps this share between steps that are close.
)

// A ray is the points x + t·d, with what is known of f there.
type ray struct {
	e           *eval.Evaluator
	x, d, point []float64
	f, slope    float64 // f(x) and ∇f·d
	cancelled   float64 // The terms of dᵀ∇²f·d if they cancel, and otherwise 0.
}

func (r *ray) at(t float64) (f float64, g []float64) {
	copy(r.point, r.x)
	linalg.Axpy(r.point, t, r.d)
	return r.e.Values(r.point)
}

// fallsAlong evaluates the problem at steps along a ray that grow a hundredfold, until x
// or a power of it overflows. It reports whether no curved row is missed by more than at x,
// and f falls by no less than at any step before, or stays at −Inf. The evaluator must be at x.
func (j *Judge) fallsAlong(ctx context.Context, x, d []float64) bool {
	e := j.e
	r := ray{e: e, x: x, d: d, point: make([]float64, len(x)), f: e.F, slope: linalg.Dot(e.Grad, d)}
	if b := j.bendAlong(d); b.isFlat(differencedHessian) {
		r.cancelled = b.size
	}
	var atStart []float64
	if !e.Affine() {
		atStart = make([]float64, len(e.G))
		j.cones.Excess(ctx, atStart, e.G)
	}
	last, mostFall, longest := e.F, 0.0, nearOverflow/linalg.NormInf(d)
	rounded := false // Whether rounding error hides the rest of f. A constraint may still end the ray.
	for t := 1.0; t <= longest && ctx.Err() == nil; t *= sampleFactor {
		f, g := r.at(t)
		switch {
		case t > overflowing && (math.IsNaN(f) || !linalg.AllFinite(g)):
			return true
		case !j.curvedRowsHold(ctx, g, atStart):
			return false
		case rounded:
		case math.IsInf(f, -1):
			if f < last && !r.overflows(t) {
				return false
			}
		case !(f < last && last-f >= steadyFall*mostFall):
			// Rounding is blamed only after a fall that no f ≥ 0, such as a sum of squares, can make.
			if rounded = r.f-last > belowZero*math.Abs(r.f) && r.roundingExplains(t); !rounded || e.Affine() {
				return rounded
			}
		case t > settledStep:
			mostFall = max(mostFall, last-f)
		}
		last = f
	}
	return ctx.Err() == nil
}

// overflows reports whether f itself grows huge before it is −Inf at step t, and not only a
// term inside it, as in −log(cosh x).
func (r *ray) overflows(t float64) bool {
	finite := 0.0
	for range 64 {
		middle := (finite + t) / 2
		switch f, _ := r.at(middle); {
		case math.IsInf(f, -1):
			t = middle
		case f < -hugeValue:
			return true
		default:
			finite = middle
		}
	}
	return false
}

// roundingExplains reports whether f has left its tangent at step t only through rounding.
// That of d makes a curvature of the order of its square. That of f may be larger, but is
// erratic, where a real curvature is smooth.
func (r *ray) roundingExplains(t float64) bool {
	least, most := math.Inf(1), math.Inf(-1)
	for _, step := range [...]float64{t, 1.0137 * t, 1.0291 * t, 1.0413 * t} {
		f, _ := r.at(step)
		curvature := (f - r.f - r.slope*step) / step / step
		least, most = min(least, curvature), max(most, curvature)
	}
	erratic := least < smoothShare*most && most <= rounding*r.cancelled
	return r.cancelled > 0 && (most <= roundedCurvature*r.cancelled || erratic)
}

// curvedRowsHold reports whether g misses no curved row by more than the allowed excess.
func (j *Judge) curvedRowsHold(ctx context.Context, g, allowed []float64) bool {
	if j.e.Affine() {
		return true
	}
	excess := j.at.Misses
	j.cones.Excess(ctx, excess, g)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if p.Affine {
			continue
		}
		for row := p.From; row < p.To; row++ {
			if !(math.Abs(excess[row]) <= math.Abs(allowed[row])) {
				return false
			}
		}
		if p.MayBeOuter() {
			if _, proved := j.proveInCone(ctx, new(Search), i, g, 0); !proved {
				return false
			}
		}
	}
	return true
}

// KeepsCurvedRows reports whether a ray moves no variable that a curved row may contain. Only then do
// the samples along it show that all its points are feasible.
func (j *Judge) KeepsCurvedRows(d []float64) bool {
	for i := range j.e.Blocks {
		b := &j.e.Blocks[i]
		moves := func(at sparse.Entry) bool { return d[at.Col] != 0 }
		if !b.Affine && (b.JacobianPattern == nil || slices.ContainsFunc(b.JacobianPattern, moves)) {
			return false
		}
	}
	return true
}
