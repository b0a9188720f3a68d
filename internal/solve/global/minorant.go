package global

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
)

// An estimate is a minorant, with the bound that the checker should find for it.
type estimate struct {
	minorant *check.Minorant
	bound    float64
	work     int64
}

// estimate returns the bound that the multipliers give as they stand. If that is below the goal and
// some variable is continuous, it also finds the best multipliers of the linear cuts, by descent from x.
func (r *relaxation) estimate(ctx context.Context, goal float64, x []float64) estimate {
	least, best, bound := r.convexify(ctx)
	e := estimate{r.minorant(best, true), bound, 2 * r.work()}
	if bound >= goal || math.IsInf(bound, -1) || !slices.ContainsFunc(r.index[:r.variables], func(j int) bool { return !r.TwoValued[j] }) {
		return e
	}
	f, s := r.function(least), newSimplex(r.program, r.region, x)
	if s.restore(ctx) && s.descend(ctx, f) && f.at(s.values) > bound {
		e.minorant, e.bound = r.minorant(least, false), f.at(s.values)
		e.minorant.Cuts = append(e.minorant.Cuts, s.multipliers(false)...)
	}
	e.work += s.work
	return e
}

// convexify finds the shifts δ for which S + δ·Σ(z − low)(z − high) is convex on the subspace: the
// least that rounding allows, and the one that gives it the greatest minimum, which it returns too.
func (r *relaxation) convexify(ctx context.Context) (least, best, bound float64) {
	s, last := r.slack(true), r.rank-1
	corner := s[len(s)-1]
	s[len(s)-1] = 0 // A large constant would only add rounding error.
	a := r.restrict(s)
	edge := slices.Clone(a.Row(last))
	shift := make([]float64, r.order) // The shift is ‖u‖² + u[last]·shiftᵀu.
	for k, low := range r.low {
		shift[k], shift[r.order-1] = -r.high[k]-low, shift[r.order-1]+low*r.high[k]
	}
	shift[r.order-1]--
	shift = r.reduce(shift)
	if !r.decompose(ctx, a, last) {
		return 0, 0, math.Inf(-1)
	}
	vectors, err := r.eigen.Vectors(ctx, last)
	if err != nil {
		return 0, 0, math.Inf(-1)
	}
	values, slopes, tilts, t := r.eigen.Values(), make([]float64, last), make([]float64, last), 1/r.unit
	for k := range last {
		slopes[k], tilts[k] = t*dense.Dot(vectors.Row(k), edge[:last]), dense.Dot(vectors.Row(k), shift[:last])/2
	}
	margin := max(16*epsilon*linalg.Norm2(s), 0x1p-500)
	if least = margin; last > 0 {
		least = max(0, margin-values[0])
	}
	bound = math.Inf(-1)
	for extra, most := 0.0, linalg.Norm2(s)+margin; extra <= most && finite(extra); extra = 1.5*extra + margin {
		delta := least + extra
		value := corner + t*t*edge[last] + delta*(t*t+t*shift[last])
		for k, lambda := range values {
			slope := slopes[k] + delta*tilts[k]
			value -= slope * slope / (lambda + delta)
		}
		if value > bound {
			best, bound = delta, value
		}
	}
	return least, best, bound
}

// minorant returns the evidence that belongs to a shift.
func (r *relaxation) minorant(delta float64, linear bool) *check.Minorant {
	cuts := r.weights(linear)
	for k := 0; k < len(r.index) && delta > 0; k++ {
		cuts = append(cuts, check.Cut{Sides: r.cuts[k].sides, Weight: delta / (r.scale[k] * r.scale[k])})
	}
	return &check.Minorant{Cuts: cuts, Equations: r.equations}
}

// function returns f less the cuts of minorant(delta, false).
func (r *relaxation) function(delta float64) *quadratic {
	s, f := r.slack(false), &quadratic{r.coordinates, newMatrix(r.order, r.order)}
	for k, low := range r.low {
		r.cuts[k].addTo(s, -delta*(r.high[k]-low)*(r.high[k]-low))
	}
	for k := range r.order {
		for l := range k + 1 {
			f.matrix.Row(k)[l] = s[check.Triangle(k, l)] / packing(k, l)
			f.matrix.Row(l)[k] = f.matrix.Row(k)[l]
		}
	}
	return f
}
