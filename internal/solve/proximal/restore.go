package proximal

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/refine"
	"github.com/copal/copal/internal/solve/verdict"
)

// A restorer minimizes the violation alone. That ends at a feasible point, or at evidence
// that there is none.
type restorer struct {
	feasible []float64 // The first point that the judge has found feasible, or nil.

	stagnant int // The updates in a row that have not halved the violation, although ρ is large.
	count    int // The restorations that this has led to.
	attempts int // The restorations from the start.
}

// seekEvidence restores feasibility once the updates have stopped lowering the violation. It
// reports whether the iteration ends there, with a verdict or at a new point.
func (t *restorer) seekEvidence(ctx context.Context, r *run, report newton.Report) bool {
	s, now := &r.sub, report.Residuals
	switch {
	case report.Outcome == newton.StepLimit:
		return false
	case now.Primal > max(r.last.Primal/2, 1e-11) && s.Rho >= 1e4:
		t.stagnant++
	default:
		t.stagnant = 0
	}
	if t.stagnant < 3+2*t.count || t.feasible != nil && r.e.Affine() {
		return false
	}
	t.stagnant = 0
	t.count++
	x := slices.Clone(s.X())
	found := t.restore(ctx, r)
	if !found && !r.e.Affine() && !r.ended() {
		found = t.leaveLocalMinimum(ctx, r)
	}
	if !found || r.e.Affine() || s.Distance(x) < 0.1 {
		r.moveTo(x)
		return r.ended()
	}
	// The multipliers and the penalty grew against an obstacle that is now behind.
	clear(s.Estimate)
	clear(s.Y)
	s.Rho = min(s.Rho, r.param.Rho*math.Pow(r.param.Tau, float64(2*t.count)))
	r.last = noResiduals()
	r.progress.restart()
	r.rescale()
	return true
}

// leaveLocalMinimum follows a restoration that failed on curved constraints, and reports
// whether it reaches a feasible point some other way. If not, the place where it failed may
// be evidence of infeasibility.
func (t *restorer) leaveLocalMinimum(ctx context.Context, r *run) bool {
	const maxReturns, restarts = 8, 16
	if t.feasible != nil {
		r.moveTo(t.feasible)
		return t.count <= maxReturns
	}
	stuck := slices.Clone(r.sub.X())
	status := r.judge.LeastViolation(ctx, stuck)
	if status == verdict.Undecided && t.count > 1 {
		return false
	}
	for k := 0; k < restarts && !r.ended(); k++ {
		from, radius := [2][]float64{r.judge.Start(), stuck}[k%2], math.Pow(3, float64(k/2%4-1))
		if r.perturb(from, radius, k+1) && t.restore(ctx, r) {
			return true
		}
	}
	if status == verdict.Infeasible && !t.comesWithinTolerance(ctx, r, stuck) && !r.ended() && ctx.Err() == nil {
		r.conclude(status, stuck)
	}
	return false
}

// comesWithinTolerance minimizes the violation from x in the user's units, and reports whether
// any point so far is within the tolerance. A scale can turn the rounding error of a constant
// into a conflict with the other rows.
func (t *restorer) comesWithinTolerance(ctx context.Context, r *run, x []float64) bool {
	defer r.e.SetScale(slices.Clone(r.e.Scale))
	r.e.SetScale(slices.Repeat([]float64{1}, len(r.e.G)))
	r.moveTo(x)
	t.minimizeViolation(ctx, r)
	r.progress.incumbent.Offer(ctx, nil, 0, math.Inf(1))
	return r.progress.incumbent.SawFeasible(ctx)
}

// findFeasible makes sure of a feasible point, by a restoration from the start in its own
// units, and reports whether there is one. It gives up after a few that fail.
func (t *restorer) findFeasible(ctx context.Context, r *run) bool {
	const maxAttempts = 3
	if t.feasible == nil && t.attempts < maxAttempts {
		t.attempts++
		t.restoreFrom(ctx, r, r.judge.Start())
	}
	return t.feasible != nil
}

// restoreFrom returns the end of a restoration from x, and leaves the run where it is.
func (t *restorer) restoreFrom(ctx context.Context, r *run, x []float64) []float64 {
	s := &r.sub
	current, y, estimate := slices.Clone(s.X()), slices.Clone(s.Y), slices.Clone(s.Estimate)
	r.moveTo(x)
	r.rescale()
	t.restore(ctx, r)
	end := slices.Clone(s.X())
	r.moveTo(current)
	r.rescale()
	copy(s.Y, y)
	copy(s.Estimate, estimate)
	return end
}

// restore minimizes the violation from the current point, and reports whether it reaches a
// feasible one. If instead the residual is a Farkas multiplier, the run has its verdict.
func (t *restorer) restore(ctx context.Context, r *run) bool {
	const maxScalings = 8
	for k := 1; ; k++ {
		from := slices.Clone(r.sub.X())
		found := t.minimizeViolation(ctx, r)
		if found || k == maxScalings || r.ended() || !r.e.Affine() || r.sub.Distance(from) < 4 {
			return found
		}
		r.rescale() // The feasible points of a curved cone may be far beyond the units.
	}
}

// minimizeViolation is restore under the present scaling.
func (t *restorer) minimizeViolation(ctx context.Context, r *run) bool {
	s := &r.sub
	saved, y := s.Subproblem, slices.Clone(s.Y)
	defer func() {
		s.Subproblem = saved
		copy(s.Y, y)
	}()
	s.Subproblem = newton.Subproblem{Rho: 1, Sigma: 1e-6, Size: 1, Units: saved.Units, Centre: slices.Clone(s.X()), Estimate: make([]float64, len(y))}
	clear(s.Y)
	const patience, maxRounds = 4, 200
	least := noResiduals()
	for round, idle := 0, 0; round < maxRounds && idle < patience && ctx.Err() == nil && !r.ended(); round++ {
		now := s.Minimize(ctx, maxSteps, restorationGoal).Residuals
		feasible, search := r.judge.Feasible(ctx, s.X())
		if feasible {
			if t.feasible == nil {
				t.feasible = slices.Clone(s.X())
			}
			r.progress.incumbent.Offer(ctx, nil, 0, math.Inf(1))
			return true
		}
		if !search.Ran && now.Dual <= 1e-6*now.Primal { // The violation is stationary.
			search = t.tryFarkas(ctx, r)
			if r.ended() || !r.e.Affine() && s.LeaveSaddle(ctx, 0) {
				continue
			}
		}
		if !search.Ran {
			search = refine.Cones(ctx, r.e, r.sub.Y, max(now.Primal, now.Dual/max(now.Primal, 1e-300)))
		}
		r.out.Err = search.Err
		idle++
		if search.Changed || now.Primal < 0.9*least.Primal || now.Dual < 0.1*least.Dual {
			idle = 0
		}
		least.Primal, least.Dual = min(least.Primal, now.Primal), min(least.Dual, now.Dual)
		if !search.Changed || s.Distance(s.Centre) <= 1 { // Otherwise it is a null step.
			copy(s.Centre, s.X())
			s.Sigma = max(s.Sigma/100, leastSigma)
		}
	}
	return false
}

// restorationGoal asks for all the accuracy that the proximal term and rounding allow, since
// a certificate needs it.
func restorationGoal(now newton.Residuals) bool {
	return now.Inner <= 1e-3*now.Dual || now.Inner <= 1e-15*now.Primal || now.Primal <= 1e-15
}

// tryFarkas offers the multiplier of a restoration as a Farkas multiplier.
func (t *restorer) tryFarkas(ctx context.Context, r *run) (search verdict.Search) {
	for _, y := range withoutNoise(r.sub.Y, r.e.Scale) {
		var status verdict.Status
		status, search = r.judge.Farkas(ctx, y)
		if r.conclude(status, r.sub.X()) {
			r.out.Farkas, r.out.Multiplier = y, slices.Clone(y)
		}
		if r.ended() || search.Ran {
			break
		}
	}
	return search
}

// withoutNoise returns copies of v in which the entries that are small in the given units
// are zero, for a few meanings of small. A certificate is judged entry by entry, so it
// needs its zeros.
func withoutNoise(v, units []float64) (copies [][]float64) {
	largest := 0.0
	for i, unit := range units {
		largest = max(largest, math.Abs(v[i])/unit)
	}
	for _, share := range [...]float64{1e-4, 1e-9, 1e-14} {
		w := slices.Clone(v)
		for i, unit := range units {
			if math.Abs(w[i]) <= share*largest*unit {
				w[i] = 0
			}
		}
		if len(copies) == 0 || !slices.Equal(w, copies[len(copies)-1]) {
			copies = append(copies, w)
		}
	}
	return copies
}
