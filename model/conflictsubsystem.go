package model

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
)

// A member is what a conflict can hold: a constraint, counted as in [Conflict], or a bound of a variable.
type member struct {
	kind  memberKind
	index int
}

type memberKind uint8

const (
	constraintMember memberKind = iota
	lowerMember
	upperMember
)

func (k member) isConstraint() bool { return k.kind == constraintMember }

func (k member) isBound() bool { return k.kind != constraintMember }

// rowCounts returns how many rows p has, and how many of its first constraints they are gathered into.
func rowCounts(p *problemfile.Problem) (rows, gathered int) {
	if p.Rows == nil {
		return 0, 0
	}
	return len(p.Rows.Names), len(p.Rows.Sides)
}

// memberAt returns the member to which an entry of constraint i belongs.
func memberAt(p *problemfile.Problem, i, entry int) member {
	rows, gathered := rowCounts(p)
	if i < gathered {
		return member{constraintMember, p.Rows.Sides[i][entry].Row}
	}
	return member{constraintMember, rows + i - gathered}
}

// loosestBounds returns the bounds of variable j once its own are deleted.
func loosestBounds(p *problemfile.Problem, j int) (lower, upper float64) {
	if p.Binary != nil && p.Binary[j] {
		return 0, 1
	}
	return math.Inf(-1), math.Inf(1)
}

func allMembers(p *problemfile.Problem) (members []member) {
	rows, gathered := rowCounts(p)
	for i := range rows + len(p.Constraints) - gathered {
		members = append(members, member{constraintMember, i})
	}
	for j := range p.Start {
		lower, upper := loosestBounds(p, j)
		if p.Lower[j] > lower {
			members = append(members, member{lowerMember, j})
		}
		if p.Upper[j] < upper {
			members = append(members, member{upperMember, j})
		}
	}
	return members
}

// A subsystem is the problem of meeting some members of another, in the variables that they use.
type subsystem struct {
	problemfile.Problem
	variables []int      // Their indices in the whole problem.
	owners    [][]member // By constraint: the member of each entry, or a single one for all.
}

func newSubsystem(p *problemfile.Problem, members []member) *subsystem {
	s, in := &subsystem{Problem: problemfile.Problem{Objective: formula.Constant(0)}}, make(map[member]bool, len(members))
	for _, k := range members {
		in[k] = true
	}
	_, gathered := rowCounts(p)
	for i, c := range p.Constraints {
		var owners []member
		if i < gathered {
			c.Entries = nil
			for _, e := range p.Constraints[i].Entries {
				if k := memberAt(p, i, e.Row); in[k] {
					c.Entries, owners = append(c.Entries, problemfile.Entry{Row: len(owners), Formula: e.Formula}), append(owners, k)
				}
			}
			c.Dim = len(owners)
		} else if k := memberAt(p, i, 0); in[k] {
			c.Entries, owners = slices.Clone(c.Entries), []member{k}
		}
		if owners != nil {
			s.Constraints, s.owners = append(s.Constraints, c), append(s.owners, owners)
		}
	}
	s.renumber(p)
	for _, j := range s.variables {
		lower, upper := loosestBounds(p, j)
		if in[member{lowerMember, j}] {
			lower = p.Lower[j]
		}
		if in[member{upperMember, j}] {
			upper = p.Upper[j]
		}
		s.Lower, s.Upper = append(s.Lower, lower), append(s.Upper, upper)
	}
	s.Variables, s.Start = pick(p.Variables, s.variables), clamp(pick(p.Start, s.variables), pick(p.Lower, s.variables), pick(p.Upper, s.variables))
	if p.Binary != nil && slices.Contains(pick(p.Binary, s.variables), true) {
		s.Binary = pick(p.Binary, s.variables)
	}
	return s
}

// renumber restates the formulas, which are those of p, in the variables that they use.
func (s *subsystem) renumber(p *problemfile.Problem) {
	var formulas []formula.Expr
	for _, c := range s.Constraints {
		for _, e := range c.Entries {
			formulas = append(formulas, e.Formula)
		}
	}
	s.variables, s.Defined, formulas = formula.Extract(len(p.Start), p.Defined, formulas)
	for _, c := range s.Constraints {
		for k := range c.Entries {
			c.Entries[k].Formula, formulas = formulas[0], formulas[1:]
		}
	}
	if len(s.variables) == 0 { // A solve needs one.
		s.variables = []int{0}
	}
}

func pick[T any](from []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = from[i]
	}
	return picked
}

// A trial is the outcome of solving a subsystem.
type trial struct {
	status  alm.Status
	proved  bool
	weights map[member]float64 // The size of each member's multiplier, if the status is Infeasible.
}

// weigh returns the trial for a result of the subsystem, whose compiled form is code.
func (s *subsystem) weigh(code *program, r alm.Result) trial {
	t, y := trial{r.Status, r.Scope == alm.Global, map[member]float64{}}, r.Farkas
	if y == nil {
		y = r.Multipliers
	}
	if r.Status != alm.Infeasible || !slices.EqualFunc(y, code.constraints, func(y []float64, c compiledConstraint) bool { return len(y) == c.dim }) {
		return t
	}
	slopes := make([]float64, len(r.X))
	for i, owners := range s.owners {
		code.constraints[i].function.Adjoint(slopes, r.X, y[i])
		for entry, v := range y[i] {
			t.weights[owners[min(entry, len(owners)-1)]] += math.Abs(v)
		}
	}
	if len(slopes) > len(s.variables) { // The whole problem also has variables that no constraint uses.
		slopes = pick(slopes, s.variables)
	}
	// ⟨y, g⟩ is least on the lower bound of a variable in which it rises.
	for k, j := range s.variables {
		t.weights[member{lowerMember, j}], t.weights[member{upperMember, j}] = max(0, slopes[k]), max(0, -slopes[k])
	}
	return t
}

// A subsystemSolver decides whether sets of members of a problem can hold together.
type subsystemSolver struct {
	source    *problemfile.Problem
	cones     *cone.CopositiveOptions
	tolerance float64
	nearest   []float64 // A point of least violation of the whole problem.
}

// subsystemStarts is how many more starts are tried where a solve ends with neither a point nor a proof.
const subsystemStarts = 8

func (v subsystemSolver) solve(ctx context.Context, members []member) trial {
	s := newSubsystem(v.source, members)
	if len(s.Constraints) == 0 {
		return trial{status: alm.Solved}
	}
	m, opt := newModel(&s.Problem), alm.Options{Tolerance: v.tolerance}
	r, err := m.solveAny(ctx, v.cones, &opt)
	if err == nil && r.Status != alm.Solved && r.Farkas == nil && s.Binary == nil {
		opt.Starts, opt.Warm = subsystemStarts, &alm.Result{X: pick(v.nearest, s.variables)}
		r, err = m.solveAny(ctx, v.cones, &opt)
	}
	if err != nil || ctx.Err() != nil { // A search that was cut short may have missed a point.
		return trial{status: alm.Stalled}
	}
	return s.weigh(m.program, r)
}
