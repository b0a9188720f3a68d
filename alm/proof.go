package alm

import (
	"math"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/verdict"
)

// global returns what a judge needs to prove claims about p, or nil if nothing can be proved.
// Reading the coefficients from the callbacks adds to the evaluations.
func (p *Problem) global(opt *Options, evaluations *int) *verdict.Global {
	known := 0
	for i := range p.Constraints {
		if p.Constraints[i].block(0).Cone != check.Unknown {
			known++
		}
	}
	if known == 0 && !p.Quadratic {
		return nil
	}
	problem, options := *p, Options{attached: opt.attached} // Copies keep the caller's own on its stack.
	return verdict.NewGlobal(p.Quadratic && known == len(p.Constraints), func() *check.Program {
		if options.fileProgram() == nil {
			*evaluations += 1 + len(probeDistances)
		}
		return problem.program(&options)
	})
}

// addProof sets Scope, Bound, Radius and Proof from what the checker found, as far as that suits
// the status. gap is how far the bound of a global solution may be from its objective.
func (r *Result) addProof(found prove.Finding, gap float64) {
	r.Scope, r.Bound, r.Radius, r.Proof = Local, math.Inf(-1), math.Inf(1), nil
	if found.Proof != nil && found.Radius >= check.LeastRadius(r.X) {
		switch {
		case found.Proof.Ray != nil && r.Status == Unbounded, math.IsInf(found.Value, 1) && r.Status == Infeasible:
			r.Scope, r.Radius, r.Proof = Global, found.Radius, prove.Seal(found.Proof)
		case math.IsInf(found.Value, 0):
		case r.Status == Solved || math.IsInf(found.Radius, 1):
			r.Bound, r.Radius, r.Proof = found.Value, found.Radius, prove.Seal(found.Proof)
			if r.Status == Solved && math.Abs(r.Objective-r.Bound) <= gap {
				r.Scope = Global
			}
		}
	}
	r.Last.Bound = r.Bound
}
