package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/diagnose"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/scaling"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// These distances from the start, in the units that were fitted there, suggest that f is unbounded.
const (
	rayDistance      = 1e3  // From here on, a ray is solved for.
	pathDistance     = 1e6  // From here on, the iterates are kept as a path.
	hopelessDistance = 1e90 // Here the run ends, before anything overflows.
)

// A move of fewer units than longMove suggests nothing.
const longMove = 0.5

// accept ends the run with a finding that is final, and reports whether it is.
func (r *run) accept(found diagnose.Finding) bool {
	if r.out.Err = found.Err; found.Status != verdict.Undecided {
		r.out.Status, r.out.X, r.out.Ray, r.out.Farkas = found.Status, found.X, found.Ray, found.Farkas
		r.out.Multiplier = make([]float64, len(r.e.G))
		copy(r.out.Multiplier, found.Farkas)
	}
	r.e.MoveTo(r.sub.X())
	return found.Final()
}

// suspectUnbounded asks for a ray or a path after a long move. It reports whether the run has ended.
func (r *run) suspectUnbounded(ctx context.Context, report newton.Report) bool {
	s, d := &r.sub, r.diagnosis
	if r.ended() || report.Outcome != newton.Stuck && s.Distance(s.Centre) < longMove {
		return r.ended()
	}
	distance := scaling.Distance(s.X(), r.judge.Start(), r.scaling.Fitted)
	switch {
	case distance <= rayDistance && report.Outcome == newton.Converged:
	case r.accept(d.Move(ctx, s.Centre, s.X(), s.Units)):
	case distance > rayDistance && r.accept(d.Ray(ctx, s.X())):
	case distance > pathDistance && r.accept(d.Path(ctx, s.X(), s.Y)):
	case report.Outcome == newton.Stuck && r.accept(d.Cylinder(ctx, s.X(), s.Y)):
	case distance > hopelessDistance && linalg.NormInf(s.X()) > hopelessDistance:
		r.out.Err = ErrDiverging
	}
	return r.ended()
}

// A stagnation counts the updates in a row that have not halved the violation although ρ is large.
type stagnation struct{ updates, alarms int }

const (
	largeRho       = 1e4
	noViolation    = 1e-11 // A scaled violation below this is rounding error.
	firstAlarm     = 3     // So many stagnant updates call for a diagnosis,
	alarmIncrement = 2     // and so many more each time.
)

// alarm counts an update, and reports whether the constraints should be diagnosed.
func (t *stagnation) alarm(report newton.Report, last, rho float64) bool {
	if report.Outcome == newton.StepLimit { // It leads to no update.
		return false
	}
	t.updates++
	if !(report.Residuals.Primal > max(last/2, noViolation) && rho >= largeRho) {
		t.updates = 0
	}
	if t.updates < firstAlarm+alarmIncrement*t.alarms {
		return false
	}
	t.updates = 0
	t.alarms++
	return true
}

// suspectInfeasible asks for a feasible point, or for evidence that there is none. It reports whether
// the run has ended, or goes on from such a point. That helps only if the constraints are curved.
func (r *run) suspectInfeasible(ctx context.Context) bool {
	s := &r.sub
	if r.e.Affine() && r.diagnosis.KnowsFeasible() {
		return false
	}
	found := r.diagnosis.Feasibility(ctx, s.X())
	if found.Status == verdict.Infeasible && found.Farkas == nil && r.progress.incumbent.SawFeasible(ctx) {
		found.Status = verdict.Undecided
	}
	r.remember(ctx, found)
	if r.accept(found) {
		return true
	}
	// The multipliers and the penalty grew against an obstacle that is now behind. The penalty starts
	// higher each time, lest the run fall back.
	rho := min(s.Rho, r.param.Rho*math.Pow(r.param.Tau, float64(2*r.stagnation.alarms)))
	return found.Feasible && !r.e.Affine() && r.restartAt(found.X, rho)
}

// remember offers a feasible point as the best so far.
func (r *run) remember(ctx context.Context, found diagnose.Finding) {
	if found.Feasible && r.e.MoveTo(found.X) {
		r.progress.incumbent.Offer(ctx, nil, 0, math.Inf(1))
	}
}

// recover follows a subproblem in which f outran the penalty. It goes on from a feasible point near
// where x went, if that is clearly lower than the last such point. Otherwise it starts the
// subproblem again with a stiffer penalty.
func (r *run) recover(ctx context.Context) {
	s := &r.sub
	found := r.diagnosis.Restore(ctx, s.X())
	r.remember(ctx, found)
	if !r.accept(found) && found.Feasible && r.moveTo(found.X) && r.e.F < r.progress.lowestStart-s.Size {
		r.restartAt(found.X, s.Rho)
		return
	}
	copy(s.Y, s.Estimate)
	r.moveTo(s.Centre)
	if r.scaling.IsStale(r.e, false) {
		r.rescale()
	}
	s.Rho = min(s.Rho*r.param.Tau, maxRho)
}
