package proximal

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// progress follows the iterations of a run: it describes the last, keeps the best point, and
// tells when they lead nowhere.
type progress struct {
	e         *eval.Evaluator
	last      Iteration
	incumbent verdict.Incumbent

	startSize                    float64
	leastResidual, lastObjective float64
	idle                         int // The iterations since the last that made progress.
}

func (p *progress) begin(e *eval.Evaluator, judge *verdict.Judge) {
	p.e, p.incumbent, p.startSize = e, judge.NewIncumbent(), max(1, linalg.NormInf(e.X))
	p.last.Bound = math.Inf(-1)
	p.restart()
}

// restart forgets the residuals so far, after a jump to another region.
func (p *progress) restart() { p.leastResidual, p.lastObjective, p.idle = math.Inf(1), math.Inf(1), 0 }

// record describes the iteration that has just ended, and offers its point as the best.
func (p *progress) record(ctx context.Context, judge *verdict.Judge, s *newton.Solver, report newton.Report, search verdict.Search, solved bool) {
	e, it := p.e, &p.last
	it.Number++
	if report.Outcome != newton.Converged {
		it.Failures++
	}
	if !e.MoveTo(s.X()) {
		return
	}
	p.describe(s)
	it.Gap = search.Found
	if !solved {
		p.incumbent.Offer(ctx, s.Y, search.Found, max(it.Stationarity, report.Residuals.Primal, search.Scaled))
	}
}

// describe sets the figures of the last iteration from the current point.
func (p *progress) describe(s *newton.Solver) {
	it := &p.last
	it.Objective, it.Rho, it.Evaluations = p.e.F, s.Rho, p.e.Count
	it.Gradient, it.Violation = s.UserResiduals()
	it.Stationarity = it.Gradient / max(1, linalg.NormInf(p.e.Grad))
}

// check returns an error after many iterations without progress. Progress is to halve the
// least residual, or to lower f other than by breaking the constraints. An iteration that
// refines a cone does not count.
func (p *progress) check(report newton.Report, refined bool) error {
	const patience = 15
	now, f := report.Residuals, p.e.F
	residual := now.Total()
	if now.Dual < 1e-10 { // It is rounding error, and would hide the progress of the other.
		residual = now.Primal
	}
	fell := f < p.lastObjective-1e-6*math.Abs(f) && max(now.Dual, now.Inner) > now.Primal && report.Outcome != newton.Diverged
	if residual < p.leastResidual/2 || fell {
		p.idle = 0
	} else if !refined {
		p.idle++
	}
	p.leastResidual, p.lastObjective = min(p.leastResidual, residual), f
	switch {
	case p.idle < patience:
		return nil
	case linalg.NormInf(p.e.X) > 1e4*p.startSize:
		return ErrDiverging
	case report.Outcome == newton.Stuck && now.Inner > now.Primal:
		return ErrNoDescent
	}
	return ErrNoProgress
}
