package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/verdict"
)

// otherStarts is the number of points from which curved constraints are tried again, before a
// local minimizer of their violation is reported.
const otherStarts = 16

// Restore minimizes the violation from x. It ends at a feasible point, with a Farkas multiplier,
// or where no step lowers the violation.
func (d *Diagnosis) Restore(ctx context.Context, x []float64) Finding {
	return d.restore(ctx, x, anyPoint)
}

func (d *Diagnosis) restore(ctx context.Context, x []float64, goal goal) Finding {
	r := d.newRestoration(goal)
	defer r.close()
	return r.from(ctx, x)
}

// maxAnchors bounds the searches for an anchor. One that succeeds may need repeating, since an inner
// approximation drops the vectors that held it.
const maxAnchors = 3

// anchor returns a feasible point from which a ray or a path may start. It looks for one near the
// start, since far out an infeasible problem no longer looks it.
func (d *Diagnosis) anchor(ctx context.Context) Finding {
	if d.feasible != nil && d.judge.IsAnchor(ctx, d.feasible) {
		return Finding{X: d.feasible, Feasible: true}
	}
	if d.anchors++; d.anchors > maxAnchors {
		return Finding{}
	}
	return d.restore(ctx, d.judge.Start(), anchorPoint)
}

// Feasibility is Restore for a solve whose violation has stopped falling at x. If curved
// constraints have a local minimizer of the violation there, it looks for a feasible point
// elsewhere, and failing that rounds the minimizer as evidence.
func (d *Diagnosis) Feasibility(ctx context.Context, x []float64) Finding {
	if d.e.Affine() {
		return d.Restore(ctx, x)
	}
	return d.approach(ctx, d.restoreAnywhere(ctx, x), x)
}

func (d *Diagnosis) restoreAnywhere(ctx context.Context, x []float64) Finding {
	r := d.newRestoration(anyPoint)
	defer r.close()
	judge := verdict.New(r.e, d.tol) // It measures the violation with the scale that is minimized.
	stuck := r.from(ctx, x)
	if stuck.Feasible || stuck.Final() {
		return stuck
	}
	if d.feasible != nil {
		return Finding{X: slices.Clone(d.feasible), Feasible: true}
	}
	status := judge.LeastViolation(ctx, stuck.X)
	if lower := judge.LessViolated(); lower != nil {
		if found := r.from(ctx, lower); found.Feasible || found.Final() {
			return found
		}
	}
	if status == verdict.Undecided && d.soughtElsewhere {
		return stuck
	}
	d.soughtElsewhere = true
	units, near := slices.Clone(r.scaling.Units), make([]float64, len(x))
	for k := range otherStarts {
		// The starts lie around the problem's own and around the minimizer, from 1/3 to 9 units away.
		centre, radius := [2][]float64{d.judge.Start(), stuck.X}[k%2], math.Pow(3, float64(k/2%4-1))
		for j, unit := range units {
			near[j] = d.e.Displace(j, centre[j], radius*unit*eval.Scatter(k+1, j))
		}
		if found := r.from(ctx, near); found.Feasible || found.Final() {
			return found
		}
	}
	if ctx.Err() == nil {
		stuck.Status = status
	}
	return stuck
}

// approach halves the way from a feasible finding to x for as long as it stays feasible. Deep inside
// a constraint such as x·y ≥ 1e-8, the slopes are so large that the violation at x looks negligible.
func (d *Diagnosis) approach(ctx context.Context, found Finding, x []float64) Finding {
	const maxHalvings = 100
	for k, nearer := 0, make([]float64, len(x)); k < maxHalvings && found.Feasible; k++ {
		for j := range nearer {
			nearer[j] = found.X[j]/2 + x[j]/2
		}
		if feasible, _ := d.judge.Feasible(ctx, nearer); !feasible {
			break
		}
		copy(found.X, nearer)
	}
	return found
}

// A goal says which feasible points end a restoration.
type goal int

const (
	anyPoint    goal = iota
	anchorPoint      // One that the judge takes as an anchor.
	exactPoint       // None: it goes on until rounding error stops it.
)

// A restoration is a descent on the problem's own constraints.
type restoration struct {
	*descent
	parent *Diagnosis
	goal   goal
}

// newRestoration fits the units at the start, since later points have entries that are small by chance.
func (d *Diagnosis) newRestoration(goal goal) *restoration {
	e := withoutObjective(d.e.Copy(), d.e.Objective, d.judge.Start())
	return &restoration{descent: newDescent(e), parent: d, goal: goal}
}

func (r *restoration) close() { r.parent.e.Count += r.e.Count }

func (r *restoration) from(ctx context.Context, x []float64) (found Finding) {
	d, s := r.parent, &r.sub
	found.X = slices.Clone(x)
	rounds := 0
	found.Err = r.run(ctx, x, func(now newton.Residuals) (bool, verdict.Search) {
		copy(found.X, s.X())
		stationary := now.Dual <= stationarySlope*now.Primal
		// A proof is costly to try, so while the cones still change, the tries become ever rarer.
		rounds++
		search := r.offer(ctx, &found, stationary && (!r.refined || rounds&(rounds-1) == 0))
		return found.Feasible && (r.goal != exactPoint || now.Primal == 0) || found.Final(), search
	})
	if found.Feasible && (d.feasible == nil || r.goal == anchorPoint) {
		d.feasible = slices.Clone(found.X)
	}
	return found
}

// offer asks the problem's own judge whether the point is feasible, and at a stationary point whether
// the multiplier is a Farkas multiplier. The approximated cones go to the judge and come back.
func (r *restoration) offer(ctx context.Context, found *Finding, stationary bool) verdict.Search {
	d := r.parent
	d.e.TakeApproximations(&r.e.Cones)
	defer r.e.TakeApproximations(&d.e.Cones)
	feasible, search := d.judge.Feasible(ctx, found.X)
	found.Feasible = feasible && (r.goal != anchorPoint || d.judge.IsAnchor(ctx, found.X))
	if feasible || search.Ran || !stationary {
		return search
	}
	y := withoutNoise(r.sub.Y, r.e.Scale)
	if found.Status, search = d.judge.Farkas(ctx, y); found.Final() {
		found.Farkas = y
	}
	return search
}
