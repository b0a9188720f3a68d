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
	incumbent *verdict.Incumbent

	startSize                    float64
	leastResidual, lastObjective float64
	lowestStart                  float64 // f at the lowest feasible point that the run has restarted from.
	idle                         int     // The iterations since the last that made progress.
}

func newProgress(e *eval.Evaluator, judge *verdict.Judge, param *Parameters) progress {
	p := progress{e: e, incumbent: param.Incumbent, startSize: max(1, linalg.NormInf(judge.Start())), lowestStart: math.Inf(1)}
	if p.incumbent == nil {
		incumbent := judge.NewIncumbent()
		p.incumbent = &incumbent
	}
	p.last.Number, p.last.Bound = param.Done, math.Inf(-1)
	p.restart()
	return p
}

// reach notes a restart from a feasible point. That is progress if f is lower than at any such point before.
func (p *progress) reach(f float64) {
	if f < p.lowestStart {
		p.lowestStart = f
		p.restart()
	}
}

// restart forgets the residuals so far, after a jump to another region.
func (p *progress) restart() { p.leastResidual, p.lastObjective, p.idle = math.Inf(1), math.Inf(1), 0 }

// describe sets what the solver and the evaluator, which must be at its point, know of the iteration.
func (it *Iteration) describe(e *eval.Evaluator, s *newton.Solver) {
	it.Objective, it.Rho, it.Evaluations = e.F, s.Rho, e.Count
	it.Gradient, it.Violation = s.UserResiduals()
	it.Stationarity = it.Gradient / max(1, linalg.NormInf(e.Grad))
}

// record describes the iteration that has just ended, and offers its point as the best.
func (p *progress) record(ctx context.Context, s *newton.Solver, report newton.Report, search verdict.Search, solved bool) {
	e, it := p.e, &p.last
	it.Number++
	if report.Outcome != newton.Converged {
		it.Failures++
	}
	if !e.MoveTo(s.X()) {
		return
	}
	it.describe(e, s)
	it.Gap = search.Found
	if !solved {
		p.incumbent.Offer(ctx, s.Y, search.Found, max(it.Stationarity, report.Residuals.Primal, search.Scaled))
	}
}

const (
	patience  = 15    // The iterations without progress after which a run restarts or ends.
	leastFall = 1e-6  // The share of |f| by which it must fall to count.
	noSlope   = 1e-10 // A scaled slope below this is rounding error, which would hide the progress of the violation.
	farOut    = 1e4   // A run that ends so many times as far out as its start may have no optimum.
)

// check returns an error after many iterations without progress. Progress is to halve the
// least residual, or to lower f other than by breaking the constraints. An iteration that
// refines a cone does not count.
func (p *progress) check(report newton.Report, refined bool) error {
	now, f := report.Residuals, p.e.F
	residual := now.Total()
	if now.Dual < noSlope {
		residual = now.Primal
	}
	fell := f < p.lastObjective-leastFall*math.Abs(f) && max(now.Dual, now.Inner) > now.Primal && report.Outcome != newton.Diverged
	if residual < p.leastResidual/2 || fell {
		p.idle = 0
	} else if !refined {
		p.idle++
	}
	p.leastResidual, p.lastObjective = min(p.leastResidual, residual), f
	switch {
	case p.idle < patience:
		return nil
	case linalg.NormInf(p.e.X) > farOut*p.startSize:
		return ErrDiverging
	case report.Outcome == newton.Stuck && now.Inner > now.Primal:
		return ErrNoDescent
	}
	return ErrNoProgress
}
