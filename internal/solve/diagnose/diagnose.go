// Package diagnose looks for the reason why a problem has no solution: a Farkas multiplier, a local
// minimizer of the violation, a ray or a path. It also finds feasible points.
//
// Each search is a fresh solve of a derived problem, with an evaluator and a scaling of its own. It
// takes only points from the solve that asks, and offers its evidence to package verdict.
package diagnose

import (
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/verdict"
)

// A Diagnosis holds what the searches have learnt about one problem.
type Diagnosis struct {
	e     *eval.Evaluator
	judge *verdict.Judge
	tol   float64

	feasible []float64 // A feasible point, or nil.

	anchors                    int  // The searches for a point from which a ray or a path may start.
	soughtRay, soughtElsewhere bool // Each of these searches is made once.

	milestone []float64 // The middle of a path.
}

// New returns a diagnosis for the problem of e, which judge must share. Its methods move e, and
// may refine its cones.
func New(e *eval.Evaluator, judge *verdict.Judge, tol float64) *Diagnosis {
	return &Diagnosis{e: e, judge: judge, tol: tol}
}

// A Finding is the end of a search.
type Finding struct {
	Status verdict.Status // Infeasible, Unbounded or Undecided.
	Err    error          // That of a cone which could not be refined.

	X           []float64
	Feasible    bool // Whether X is.
	Farkas, Ray []float64
}

// Final reports whether the solve should end with this finding.
func (f *Finding) Final() bool { return f.Status != verdict.Undecided || f.Err != nil }

// KnowsFeasible reports whether some search has found a feasible point.
func (d *Diagnosis) KnowsFeasible() bool { return d.feasible != nil }
