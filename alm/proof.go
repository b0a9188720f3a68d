package alm

import (
	"math"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/verdict"
)

// knownConstraints counts those that are affine, in a cone that the checker knows.
func (p *Problem) knownConstraints() (count int) {
	for i := range p.Constraints {
		if p.Constraints[i].block(0).Cone != check.Unknown {
			count++
		}
	}
	return count
}

// isConic reports whether the checker knows the objective and all constraints.
func (p *Problem) isConic() bool { return p.Quadratic && p.knownConstraints() == len(p.Constraints) }

// newProofs returns what a judge needs to prove claims about p, or nil if nothing can be proved.
// Reading the coefficients from the callbacks adds to the evaluations.
func newProofs(p Problem, e *eval.Evaluator, opt Options) verdict.Proofs {
	if !p.Quadratic && p.knownConstraints() == 0 {
		return nil
	}
	problem, file := p, opt.fileProgram() // Only this copy goes to the heap.
	return verdict.NewProofs(e, opt.Tolerance, p.isConic(), func() *check.Program {
		if file == nil {
			e.Count += 1 + len(probeDistances)
		}
		return problem.program(file)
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
