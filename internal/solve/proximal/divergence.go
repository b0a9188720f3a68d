package proximal

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// divergence follows a run whose x makes long moves, in case that shows f to be unbounded.
type divergence struct {
	soughtRay bool      // Whether the problem of finding a ray was solved.
	milestone []float64 // The first point that was 1e20 times as far out as the start.

	recovered     bool    // Whether a diverged subproblem has led to a feasible point,
	lastRecovered float64 // and f at the last of them.
}

// recover follows a subproblem in which f outran the penalty. It goes on from a feasible
// point near where x went, if that is clearly better than the last such point. Otherwise
// it starts the subproblem again with a stiffer penalty.
func (d *divergence) recover(ctx context.Context, r *run) {
	s := &r.sub
	copy(s.Y, s.Estimate)
	if r.restorer.restore(ctx, r) && (!d.recovered || r.e.F < d.lastRecovered-s.Size) {
		d.recovered, d.lastRecovered = true, r.e.F
		r.progress.restart() // A lower feasible point is progress, as on the way down an exponential.
		r.rescale()
		return
	}
	r.moveTo(s.Centre)
	if r.scaling.IsStale(r.e, false) {
		r.rescale()
	}
	s.Rho = min(s.Rho*r.param.Tau, maxRho)
}

// farUnits is the distance from the start at which a run is suspected of being unbounded.
const farUnits = 1e3

// seekEvidence looks for a ray or a path after a long move. It reports whether the run has ended.
func (d *divergence) seekEvidence(ctx context.Context, r *run, report newton.Report) bool {
	s := &r.sub
	if r.ended() || report.Outcome != newton.Stuck && s.Distance(s.Centre) < 0.5 {
		return r.ended()
	}
	x, move := slices.Clone(s.X()), slices.Clone(s.X())
	linalg.Axpy(move, -1, s.Centre)
	far := d.unitsFromStart(r, x) > farUnits
	if !far && !d.fallsBeyond(r, x, move) {
		return false
	}
	ray, cones := recedingPart(ctx, &r.judge, s.Centre, move, s.Units, &r.e.Cones), &r.e.Cones
	if ray == nil && far && !d.soughtRay && r.e.Affine() && r.e.MoveTo(x) {
		d.soughtRay = true
		ray, cones = r.solveForRay(ctx, &r.judge)
	}
	if ray != nil && r.restorer.findFeasible(ctx, r) && r.judge.IsAnchor(ctx, r.restorer.feasible) {
		for _, from := range [2][]float64{r.restorer.feasible, x} {
			if r.conclude(r.judge.Ray(ctx, from, ray, cones), from) {
				r.out.Ray = ray
				return true
			}
		}
	}
	if !r.ended() {
		d.extendPath(ctx, r, x, report.Outcome == newton.Stuck)
	}
	r.moveTo(x)
	return r.ended()
}

// fallsBeyond reports whether f is still lower a hundred more such moves on.
func (d *divergence) fallsBeyond(r *run, x, move []float64) bool {
	e, beyond := r.e, slices.Clone(x)
	linalg.Axpy(beyond, 100, move)
	if !linalg.AllFinite(beyond) {
		return false
	}
	f, _ := e.Values(clamped(&e.Problem, beyond))
	return f < e.F
}

// unitsFromStart returns how far x is from the start, in the units that were fitted there.
func (d *divergence) unitsFromStart(r *run, x []float64) (distance float64) {
	for j, start := range r.judge.Start() {
		distance = max(distance, math.Abs(x[j]-start)/max(r.scaling.Fitted[j], math.Abs(start)))
	}
	return distance
}

// extendPath offers the way to x as evidence once it is long enough. The iterates are a
// little outside the constraints, so they are restored first.
func (d *divergence) extendPath(ctx context.Context, r *run, x []float64, stuck bool) {
	distance := linalg.NormInf(x) / max(1, linalg.NormInf(r.judge.Start()))
	if d.milestone == nil && distance > 1e20 {
		d.milestone = x
	}
	// Far out, an infeasible problem no longer looks it, so a feasible point is sought early.
	if d.unitsFromStart(r, x) > farUnits*farUnits && r.restorer.findFeasible(ctx, r) {
		if distance > verdict.PathLength {
			d.offerPath(ctx, r, d.milestone, x, r.sub.Y)
		} else if stuck && distance > 1e14 && !r.e.Affine() {
			d.extrapolatePath(ctx, r, x)
		}
	}
	if !r.ended() && distance > 1e90 && d.unitsFromStart(r, x) > 1e40 {
		r.out.Err = ErrDiverging
	}
}

// offerPath asks the judge about the way through two points, once they are restored.
func (d *divergence) offerPath(ctx context.Context, r *run, middle, last, mu []float64) {
	middle, last = r.restorer.restoreFrom(ctx, r, middle), r.restorer.restoreFrom(ctx, r, last)
	if !r.ended() {
		r.conclude(r.judge.Path(ctx, r.restorer.feasible, middle, last, mu), last)
	}
}

// extrapolatePath offers a multiple of x as the end of a path. Rounding stops the steps along
// a cylinder once its width is below the last digit of x.
func (d *divergence) extrapolatePath(ctx context.Context, r *run, x []float64) {
	const factor = 0x1p133
	last, mu := slices.Clone(x), slices.Clone(r.sub.Y)
	linalg.Scale(last, factor)
	for i := range r.e.Blocks {
		if p := &r.e.Blocks[i]; !p.Affine { // The slope of a quadratic grows by the same factor.
			linalg.Scale(p.Of(mu), 1/factor)
		}
	}
	r.conclude(r.judge.Path(ctx, r.restorer.feasible, x, clamped(&r.e.Problem, last), mu), last)
}
