package model

import (
	"context"
	"fmt"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/read/exact"
	"github.com/copal/copal/internal/solve/attach"
)

// Solve solves [Model.Problem] with [alm.Solve], and returns a result of that problem's
// shape. Either of the options may be nil. The dual starts of an AMPL file apply unless
// opt has a Warm.
//
// Where abs, min and max are convex in a minimized objective, concave in a maximized
// one, or convex on the lesser side of a comparison, extra variables take their place,
// so that a solution may lie on a kink. The result does not show them. At a kink its
// multipliers belong to a subgradient, and only the residual of feasibility is the file's own.
//
// The clients of an AMPL solver know no rounding floors. Where one leaves the residuals far above the
// tolerance, the status for such a file is Stalled, and the message says that X is a solution otherwise.
func (m *Model) Solve(ctx context.Context, cones *cone.CopositiveOptions, opt *alm.Options) (alm.Result, error) {
	r, err := m.solve(ctx, cones, opt)
	if m.ampl != nil && r.Status == alm.Solved && !local.Plain(r.Residuals.Stationarity, r.Residuals.Feasibility, r.Tolerance) {
		r.Status = alm.Stalled
		r.Message = fmt.Sprintf("x is a solution as far as rounding error lets one tell, but that leaves stationarity %.2g and feasibility %.2g",
			r.Residuals.Stationarity, r.Residuals.Feasibility)
	}
	return r, err
}

func (m *Model) solve(ctx context.Context, cones *cone.CopositiveOptions, opt *alm.Options) (alm.Result, error) {
	var options alm.Options
	if opt != nil {
		options = *opt
	}
	if options.Warm == nil {
		options.Warm = m.dualStart()
	}
	if m.smoothed != nil && m.smoothed.accepts(options.Warm) { // Otherwise alm.Solve names the fault.
		return m.smoothed.solve(ctx, cones, options)
	}
	p, err := m.Problem(cones)
	if err != nil {
		return alm.Result{}, err
	}
	attach.Put(&options, func() *check.Program { return exact.Read(m.source) })
	return alm.Solve(ctx, p, &options)
}
