package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
)

// A Conflict is a set of constraints and bounds that cannot hold together.
type Conflict struct {
	// Constraints holds indices in increasing order, and Names the name or the text of each.
	// They count the rows of a file that has rows, and otherwise its constraints. In a built
	// model they count the comparisons, and then the cones.
	Constraints []int
	Names       []string

	// Lower and Upper name the variables whose bounds take part.
	Lower, Upper []string

	// Proved tells that the set has a proof of infeasibility. Otherwise no start led to a
	// point that meets it, which is conclusive only if it is convex.
	Proved bool

	// Irreducible tells that, for each of the constraints, a point was found that meets the
	// others and all bounds. It is false if a solve was inconclusive or the context ended.
	Irreducible bool
}

// String lists the conflict, one member a line, below a line that says what is known of it.
func (c Conflict) String() string {
	if len(c.Constraints) == 0 {
		return "none, since another start led to a feasible point; solve with more starts"
	}
	var s strings.Builder
	if c.Proved {
		s.WriteString("these cannot hold together")
	} else {
		s.WriteString("no point was found at which these hold together")
	}
	if !c.Irreducible {
		s.WriteString(", and perhaps fewer would do")
	}
	s.WriteString(":")
	for k, names := range [][]string{c.Names, c.Lower, c.Upper} {
		for _, name := range names {
			s.WriteString("\n  " + [...]string{"", "the lower bound of ", "the upper bound of "}[k] + strings.Map(printable, name))
		}
	}
	return s.String()
}

// Conflict explains a result of m whose status is [alm.Infeasible]. It leaves out one
// constraint after another, as long as a fresh solve finds the rest infeasible, and then
// does the same with the bounds. A problem can have several conflicts, of which this is one.
//
// If ctx ends first, it returns the set that it has reached, which still conflicts. The set is
// empty if the result has no proof and other starts lead to a feasible point.
func (m *Model) Conflict(ctx context.Context, cones *cone.CopositiveOptions, infeasible alm.Result) (Conflict, error) {
	switch {
	case infeasible.Status != alm.Infeasible:
		return Conflict{}, fmt.Errorf("model: only an infeasible result has a conflict, and this one is %v", infeasible.Status)
	case len(infeasible.X) != len(m.source.Start):
		return Conflict{}, fmt.Errorf("model: the result has %d variables, but the model has %d", len(infeasible.X), len(m.source.Start))
	}
	f := deletionFilter{solver: subsystemSolver{m.source, cones, infeasible.Tolerance, infeasible.X}, members: allMembers(m.source)}
	f.last = newSubsystem(m.source, f.members).weigh(m.program, infeasible)
	if !f.last.proved {
		switch t := f.solver.solve(ctx, f.members); t.status {
		case alm.Infeasible:
			f.last = t
		case alm.Solved:
			return Conflict{}, nil
		}
	}
	// A solve that was inconclusive may succeed on the smaller set that the first pass leaves.
	doubtful := f.run(ctx, slices.DeleteFunc(slices.Clone(f.members), member.isBound), math.MaxInt)
	doubtful = f.run(ctx, doubtful, math.MaxInt)
	variables := newSubsystem(m.source, f.members).variables
	f.members = slices.DeleteFunc(f.members, func(k member) bool {
		_, used := slices.BinarySearch(variables, k.index)
		return k.isBound() && !used
	})
	f.run(ctx, slices.DeleteFunc(slices.Clone(f.members), member.isConstraint), maxBoundSolves)

	c := Conflict{Proved: f.last.proved, Irreducible: len(doubtful) == 0}
	for _, k := range f.members {
		switch k.kind {
		case constraintMember:
			c.Constraints, c.Names = append(c.Constraints, k.index), append(c.Names, m.memberName(k.index))
		case lowerMember:
			c.Lower = append(c.Lower, m.Variables[k.index])
		case upperMember:
			c.Upper = append(c.Upper, m.Variables[k.index])
		}
	}
	return c, nil
}

func (m *Model) memberName(i int) string {
	rows, gathered := rowCounts(m.source)
	if i < rows {
		return m.source.Rows.Names[i]
	}
	c := m.source.Constraints[i-rows+gathered]
	return cmp.Or(c.Name, c.Text, fmt.Sprintf("constraint %d (%s)", i+1, c.Cone))
}

const (
	// maxBoundSolves limits the work on bounds, of which one dense row can need thousands.
	// Those that are left untested stay in the conflict.
	maxBoundSolves = 200

	// negligibleWeight is the share of the largest weight below which a member is taken to
	// be outside the support of a multiplier. It only orders the trials.
	negligibleWeight = 1e-6
)

// A deletionFilter shrinks an infeasible set of members.
type deletionFilter struct {
	solver  subsystemSolver
	members []member
	last    trial // The solve that found the members infeasible.
}

// run tries to delete each candidate, the lightest first, in at most maxSolves solves. It
// returns those that it neither deleted nor showed to be needed.
//
// It deletes a batch at a time: first all that are outside the support of the multiplier,
// then twice as many after a success and half as many after a failure.
func (f *deletionFilter) run(ctx context.Context, candidates []member, maxSolves int) (doubtful []member) {
	batch := max(1, f.sort(candidates))
	for ; len(candidates) > 0 && maxSolves > 0 && ctx.Err() == nil; maxSolves-- {
		rest := without(f.members, candidates[:batch])
		switch t := f.solver.solve(ctx, rest); {
		case t.status == alm.Infeasible && (t.proved || !f.last.proved):
			f.members, f.last, candidates = rest, t, candidates[batch:]
			batch = cmp.Or(f.sort(candidates), min(2*batch, len(candidates)/2), 1)
		case batch > 1:
			batch /= 2
		case t.status == alm.Solved:
			candidates = candidates[1:]
		default:
			doubtful, candidates = append(doubtful, candidates[0]), candidates[1:]
		}
	}
	return append(doubtful, candidates...)
}

// sort orders the candidates by weight, and counts those whose weight is negligible.
func (f *deletionFilter) sort(candidates []member) (negligible int) {
	weight, largest := f.last.weights, 0.0
	slices.SortStableFunc(candidates, func(a, b member) int { return cmp.Compare(weight[a], weight[b]) })
	for _, k := range f.members {
		largest = max(largest, weight[k])
	}
	for negligible < len(candidates) && weight[candidates[negligible]] < negligibleWeight*largest {
		negligible++
	}
	return negligible
}

func without(members, batch []member) []member {
	gone := make(map[member]bool, len(batch))
	for _, k := range batch {
		gone[k] = true
	}
	return slices.DeleteFunc(slices.Clone(members), func(k member) bool { return gone[k] })
}
