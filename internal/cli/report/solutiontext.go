package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/model"
)

// Text gives the status, the point, the constraints and what to try next.
func (s Solution) Text() string {
	r, p := s.Result, newPage()
	s.headline(p)
	s.objectiveTable(p)
	s.variableTable(p)
	if s.Model.RowNames != nil {
		s.rowTable(p)
	} else {
		s.constraintTable(p)
	}
	for i := range min(len(r.Values), maxRows) {
		factors, _ := s.factors(i)
		p.table(s.label(i)+" is Σ vvᵀ over these v:", len(factors), func(k int) { p.line("%s", briefs(factors[k])) })
	}
	if evidence := s.evidence(); evidence != "" {
		p.line("\n%s", evidence)
	}
	if advice := s.advice(); advice != "" {
		p.line("\n%s", advice)
	}
	return p.String()
}

// Summary gives the status, the work done and the objective, without the tables.
func (s Solution) Summary() string {
	p := newPage()
	s.headline(p)
	p.line("The objective is %s.", value(stated(s.Model, s.Result.Objective)))
	return p.String()
}

func (s Solution) headline(p *page) {
	r := s.Result
	p.line("%v: %s. %s.", r.Status, printable(r.Message), s.claim())
	p.line("%s and %s in %v.", text.Count(r.Iterations, "iteration", "iterations"),
		text.Count(r.Evaluations, "evaluation", "evaluations"), elapsed(s.Elapsed))
	if r.Status == alm.Solved {
		p.line("Stationarity %.2g, feasibility %.2g, complementarity %.2g; tolerance %.2g.",
			r.Residuals.Stationarity, r.Residuals.Feasibility, r.Residuals.Complementarity, r.Tolerance)
	}
	if r.Starts < s.Starts {
		p.line("Only %d of the %d starts ran.", r.Starts, s.Starts)
	}
}

// claim says how far the status reaches, and which method found it.
func (s Solution) claim() string {
	r := s.Result
	claim := "Scope " + r.Scope.String()
	if s.hasBound() {
		claim += ", " + boundName(s.Model) + " " + value(stated(s.Model, r.Bound))
	}
	if finite(r.Radius) {
		claim += fmt.Sprintf(", radius %.2g", r.Radius)
	}
	if r.Method != "" {
		claim += ", method " + r.Method
	}
	return claim
}

// hasBound is false for a problem without feasible points, which any number bounds.
func (s Solution) hasBound() bool { return finite(s.Result.Bound) && s.Result.Status != alm.Infeasible }

func (s Solution) objectiveTable(p *page) {
	r := s.Result
	p.line("\nobjective\t%s", value(stated(s.Model, r.Objective)))
	if finite(r.ObjectiveError) {
		p.line("estimated error\t%.2g", r.ObjectiveError)
	}
	if s.hasBound() {
		p.line("%s\t%s (gap %.2g)", boundName(s.Model), value(stated(s.Model, r.Bound)), r.Objective-r.Bound)
	}
}

// boundName says on which side of the file's optimum a proved bound lies.
func boundName(m *model.Model) string {
	if m.Maximize {
		return "upper bound"
	}
	return "lower bound"
}

// evidence says what the tables do not show by themselves.
func (s Solution) evidence() string {
	direction := "falls"
	if s.Model.Maximize {
		direction = "rises"
	}
	switch r := s.Result; {
	case s.Conflict != nil:
		return "Conflict: " + s.Conflict.String()
	case r.Ray != nil:
		return "Each point x + t·ray with t ≥ 0 is feasible, and the objective " + direction + " without limit as t grows."
	case r.Status == alm.Unbounded:
		return "The objective " + direction + " without limit."
	case r.Farkas != nil:
		return "The constraints whose Farkas multiplier is not 0 cannot all hold within the bounds."
	case len(r.Inert) > 0:
		return "These variables have no effect at this point, so their values mean nothing: " + s.variableList(r.Inert) + "."
	default:
		return ""
	}
}

// variableList names the first of the given variables.
func (s Solution) variableList(indices []int) string {
	var names []string
	for _, j := range indices[:min(len(indices), maxEntries)] {
		names = append(names, cell(s.Model.Variables[j]))
	}
	if more := len(indices) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

func (s Solution) advice() string {
	has := func(name string) bool {
		return slices.ContainsFunc(s.Model.Constraints, func(c model.Constraint) bool { return c.Cone == name })
	}
	switch {
	case s.Conflict != nil && len(s.Conflict.Constraints) > 0:
		return "What to try: correct or relax one of those."
	case s.Result.Farkas != nil:
		return "What to try: correct or relax one of those constraints, or a bound. -conflict narrows them down."
	case s.Result.Ray != nil:
		return "What to try: look for a missing bound or constraint on the variables that move along the ray,\nor for \"minimize\" and \"maximize\" swapped."
	case s.Global && s.Result.Status == alm.Infeasible:
		return "What to try: -conflict names constraints that cannot hold together."
	case s.Global && s.Result.Status != alm.Solved:
		return "What to try: more time, a looser -tol, or tighter bounds on the variables."
	case s.Result.Status != alm.Solved:
		return "What to try: " + remedy(s.Result.Status)
	case s.Grid && has("copositive"):
		return "This holds on the grid only: the matrix need not be copositive. Leave out -grid for the true cone."
	case s.Grid && has("completely-positive"):
		return "The factors come from the grid only, so a better point may exist. Leave out -grid for the true cone."
	default:
		return ""
	}
}

func remedy(status alm.Status) string {
	switch status {
	case alm.Infeasible:
		return "look for a conflict among the constraints with negative slack.\nIf any is not convex, another start may find a feasible point: -starts 32."
	case alm.Unbounded:
		return "look for a missing bound or constraint on the variables that are huge,\nor for \"minimize\" and \"maximize\" swapped."
	case alm.IterationLimit:
		return "a larger -iterations if -v shows the residuals falling; otherwise a looser -tol, or -starts 32."
	case alm.TimeLimit, alm.Interrupted:
		return "this is the best point so far. Allow more time, or loosen -tol."
	case alm.EvaluationError:
		return "give the variables a \"start\", and bounds, at which every formula is defined."
	default:
		return "other starts (-starts 32), a looser -tol, or bounds on variables that run away.\nA kink at the solution, as of abs or sqrt at 0, also stalls a solve: restate it as a constraint."
	}
}
