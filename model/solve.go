package model

import (
	"context"
	"fmt"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/exact"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/linalg"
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
// The clients of an AMPL solver know neither subgradients nor rounding floors, and take
// a solution's duals to satisfy the file's own derivatives. Where they do not, the
// status for such a file is Stalled, and the message says that X is a solution otherwise.
func (m *Model) Solve(ctx context.Context, cones *cone.CopositiveOptions, opt *alm.Options) (alm.Result, error) {
	result, err := m.solve(ctx, cones, opt)
	if err == nil && m.ampl != nil && result.Status == alm.Solved {
		err = m.demandPlainResiduals(&result)
	}
	return result, err
}

// demandPlainResiduals makes a solution Stalled if its residuals, in the file's own
// derivatives, are far above the tolerance.
func (m *Model) demandPlainResiduals(r *alm.Result) error {
	if r.Residuals.Stationarity > 1000*r.Tolerance || r.Residuals.Feasibility > 100*r.Tolerance {
		r.Status = alm.Stalled
		r.Message = fmt.Sprintf("x is a solution as far as rounding error lets one tell, but that leaves stationarity %.2g and feasibility %.2g",
			r.Residuals.Stationarity, r.Residuals.Feasibility)
	}
	if r.Status != alm.Solved || m.smoothed == nil {
		return nil
	}
	p, err := m.Problem(nil)
	if err != nil {
		return err
	}
	slopes := make([]float64, len(r.X))
	p.Gradient(slopes, r.X)
	size := max(1, linalg.NormInf(slopes))
	linalg.Axpy(slopes, 1, r.BoundMultipliers)
	for i, c := range p.Constraints {
		c.Adjoint(slopes, r.X, r.Multipliers[i])
	}
	if !(linalg.NormInf(slopes) <= 1000*r.Tolerance*size) {
		r.Status = alm.Stalled
		r.Message = "x is a solution, but on a kink of abs, min or max, where no duals satisfy the file's derivatives"
	}
	return nil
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
	attach.Put(&options, exact.Read(m.source))
	return alm.Solve(ctx, p, &options)
}
