package alm

import (
	"context"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/cuts"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/interior/phase"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
)

// parts are those of the solver that only some problems need. A cone or the objective switches each on,
// so a program that makes no such cone or objective does not link it.
type parts struct {
	proofs   func(Problem, *eval.Evaluator, Options) verdict.Proofs
	interior func(context.Context, *eval.Evaluator, *verdict.Judge, proximal.Parameters) (proximal.Outcome, bool)
	cuts     func(context.Context, *eval.Evaluator, *verdict.Judge, proximal.Parameters) proximal.Outcome
	faces    func(context.Context, Problem, Options) (Result, []float64)
	shifted  func(float64) cone.Cone
}

func (s *parts) UseProofs()         { s.proofs = newProofs }
func (s *parts) UseInteriorPoints() { s.interior = phase.Solve }
func (s *parts) UseShifts()         { s.shifted = eval.Shifted }
func (s *parts) UseCuts()           { s.cuts, s.faces = cuts.Solve, solveOnFaces }

// prepare readies a valid problem for a solve.
func (p *Problem) prepare(opt *Options) {
	if p.fillBounds(); opt.fileProgram() == nil { // A model that solves itself has wrapped no callback.
		p.dropStaleDerivatives()
	}
	p.parts = &parts{interior: phase.SolveWithinBounds}
	if require, ok := attach.Find[attach.Requirement](p.attached); ok {
		require(p.parts)
	}
	for i := range p.Constraints {
		attach.Require(p.Constraints[i].Cone, p.parts)
	}
}
