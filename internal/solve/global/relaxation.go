package global

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/anderson"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
)

const (
	overRelaxation = 1.5 // The length of a Douglas–Rachford step, which converges below 2.
	sweeps         = 3   // Of Hildreth's method in a step. They go on from the last multipliers.
)

// A relaxation solves the semidefinite program
//
//	minimize ⟨C, Y⟩  subject to  Y ⪰ 0 on the frame's subspace,  Y's corner is 1,  the cuts
//
// by Douglas–Rachford splitting between the first condition and the others. With the multipliers
// λ, the dual slack is S = C − Σλ·cut, and the iterate x tends to Y + S/β.
type relaxation struct {
	pool
	penalty float64      // β
	x       []float64    // The iterate.
	y, w    []float64    // Its points that meet the cuts, and that are semidefinite.
	factor  dense.Matrix // w = FFᵀ.
	scratch []float64
	history anderson.Accelerator

	lastS, lastY []float64 // At the last change of β, or check of it.
}

// A warmStart is the state in which a node leaves its relaxation to its children.
type warmStart struct {
	region  check.Region
	cuts    check.Cuts
	factor  dense.Matrix // F, with a row for each quantity, in its own units, and then one for 1.
	penalty float64
}

func newRelaxation(f *frame, start *warmStart) *relaxation {
	size := len(f.cost)
	r := &relaxation{pool: newPool(f), y: make([]float64, size), w: make([]float64, size), scratch: make([]float64, size)}
	r.history = anderson.Accelerator{Memory: 10, Ridge: 1e-8, Growth: 1}
	r.penalty = max(linalg.Norm2(f.cost[:size-1])/float64(f.order), 0x1p-500)
	if start != nil {
		for _, c := range start.cuts {
			r.inherit(c, start.region)
		}
		ones, columns := start.factor.Row(len(f.Forms)), newMatrix(f.order, start.factor.Cols)
		copy(columns.Row(f.order-1), ones)
		for k, i := range f.index {
			z := columns.Row(k)
			copy(z, start.factor.Row(i))
			dense.Axpy(z, -f.origin[k], ones)
			linalg.Scale(z, 1/max(f.scale[k], linalg.Norm2(z)/max(f.high[k], -f.low[k]))) // That keeps z² in range.
		}
		r.penalty = start.penalty
		f.gram(r.y, columns)
	}
	r.y[size-1] = 1
	r.x = r.slack(true)
	r.x[size-1] -= dense.Dot(r.x, r.y) // This makes ⟨S, Y⟩ = 0.
	linalg.Scale(r.x, 1/r.penalty)
	dense.Axpy(r.x, 1, r.y)
	return r
}

func (r *relaxation) warmStart() *warmStart {
	start := &warmStart{r.region, r.weights(true), newMatrix(len(r.Forms)+1, r.factor.Cols), r.penalty}
	ones := r.factor.Row(r.order - 1)
	copy(start.factor.Row(len(r.Forms)), ones)
	for k, i := range r.index {
		dense.Axpy(start.factor.Row(i), r.origin[k], ones)
		dense.Axpy(start.factor.Row(i), r.scale[k], r.factor.Row(k))
	}
	return start
}

// iterate takes some steps, and reports false if ctx ends or a number overflows.
func (r *relaxation) iterate(ctx context.Context, steps int) bool {
	for range steps {
		r.meetCuts()
		for i, y := range r.y {
			r.scratch[i] = r.x[i] - 2*y
		}
		factor, ok := r.project(ctx, r.w, r.scratch)
		if !ok {
			return false
		}
		r.factor = factor
		for i, w := range r.w {
			r.scratch[i] = overRelaxation * (w - r.y[i])
		}
		dense.Axpy(r.y, -1, r.x) // The multipliers stay, so y moves with x.
		r.history.Advance(r.x, r.scratch)
		dense.Axpy(r.y, 1, r.x)
	}
	return true
}

// meetCuts brings y and the multipliers up to date with x.
func (r *relaxation) meetCuts() {
	for k := 0; k < sweeps && (k == 0 || !r.orthant); k++ { // Cuts on single entries are orthogonal.
		r.sweep(r.y, r.penalty)
	}
	r.y[len(r.y)-1] = 1
}

// adapt renews the cuts, and moves β towards half the ratio of the distances that S and Y have
// gone since the last call, as PDLP does with its primal weight. On an orthant the aim is the ratio
// of their norms, which more often leaves S definite away from the solution, as its proofs need.
func (r *relaxation) adapt() {
	const (
		band    = 2  // β stays if it is within this factor of the aim.
		longest = 16 // An aim that is further away than this factor is not trusted.
	)
	if !r.orthant {
		r.renew(r.w)
		r.history.Reset()
	}
	s, ratio := slices.Clone(r.x), 1.0
	dense.Axpy(s, -1, r.y)
	if linalg.Scale(s, r.penalty); r.lastS != nil {
		dense.Axpy(r.lastS, -1, s)
		dense.Axpy(r.lastY, -1, r.w)
		ratio = linalg.Norm2(r.lastS) / (2 * linalg.Norm2(r.lastY) * r.penalty)
	}
	if r.orthant && finite(r.balance) {
		ratio = r.balance
	}
	if r.lastS, r.lastY = s, slices.Clone(r.w); ratio > band || 0 < ratio && ratio < 1.0/band {
		r.penalty *= math.Sqrt(clamp(ratio, 1.0/longest, longest))
		r.history.Reset()
		copy(r.x, r.y)
		dense.Axpy(r.x, 1/r.penalty, s)
	}
}

// slack returns S, packed, with or without the cuts that are linear.
func (r *relaxation) slack(linear bool) []float64 {
	s := slices.Clone(r.cost)
	for k := range r.cuts {
		if c := &r.cuts[k]; c.multiplier != 0 && (linear || c.sides[1] != check.One) {
			c.addTo(s, -c.multiplier)
		}
	}
	return s
}

// weights returns the cuts that slack subtracts, in the units of the problem.
func (r *relaxation) weights(linear bool) (cuts check.Cuts) {
	for k := range r.cuts {
		if c := &r.cuts[k]; c.multiplier != 0 && (linear || c.sides[1] != check.One) {
			cuts = append(cuts, check.Cut{Sides: c.sides, Weight: c.multiplier / r.size(c.sides)})
		}
	}
	return cuts
}

// moment returns an entry of the semidefinite point, which is read as the mean of uuᵀ.
func (r *relaxation) moment(k, l int) float64 {
	return r.w[check.Triangle(k, l)] / packing(k, l) / r.w[len(r.w)-1]
}

func (r *relaxation) covariance(k, l int) float64 {
	return r.moment(k, l) - r.moment(r.order-1, k)*r.moment(r.order-1, l)
}

// sample returns the mean of x, plus a deviation with the covariance of x if normal is not nil.
func (r *relaxation) sample(normal func() float64) []float64 {
	u, weights := make([]float64, r.order), make([]float64, r.factor.Cols)
	for l := 0; l < len(weights) && normal != nil; l++ {
		weights[l] = normal()
	}
	dense.MulVec(u, r.factor.Data, weights)
	x := slices.Clone(r.region.Lower[:r.n])
	for k, j := range r.index[:r.variables] {
		if z := u[k] + (1-u[r.order-1])*r.moment(r.order-1, k); !math.IsNaN(z) {
			x[j] = r.origin[k] + r.scale[k]*z
		}
	}
	return x
}

// errors returns for each variable how much its products in f differ from those of the mean.
func (r *relaxation) errors() []float64 {
	sums := make([]float64, r.n)
	for k, j := range r.index[:r.variables] {
		for l := range r.variables {
			sums[j] += math.Abs(r.covariance(k, l) * r.cost[check.Triangle(k, l)] / packing(k, l))
		}
	}
	return sums
}
