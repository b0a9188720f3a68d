package lifted

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
)

// An Answer is a feasible point with what is known of it, or a proof that there is none.
type Answer struct {
	X         []float64
	Objective float64 // Without the rounding error of its terms, which may be far larger.

	// Finding is the checked bound, which is +Inf for an infeasible program. Its Proof may be nil.
	prove.Finding

	// For each block, these are its multiplier in the dual cone, and the factors of its completely positive matrix.
	Multipliers [][]float64
	Factors     [][][]float64

	// Gap is the distance from the objective to the bound, or to the dual objective of multipliers that
	// leave only slopes of rounding error, if that is nearer. It is +Inf if there is neither.
	Gap       float64
	Violation float64

	Rounds int
	Limit  Limit
}

// answer proves what it can of a master program's solution, and reports whether that makes an
// answer. Unless the searches were stopped, that needs a proof for every block.
func (s *solver) answer(m *master, stopped bool) (a Answer, ok bool) {
	point := &check.Point{Members: make([]check.Member, len(s.program.Blocks))}
	x := check.Exacts(m.x)
	for _, b := range s.blocks {
		member := &point.Members[b.number]
		if b.Cone == check.CompletelyPositive {
			member.Factors = b.factors()
		} else if !s.seeksFeasibility {
			if x, member.Copositivity = s.makeCopositive(b, x, stopped); x == nil {
				return Answer{X: m.x}, false
			}
			if member.Copositivity != nil {
				member.Entries = midpoints(s.provedMatrix(b, x))
			}
		}
	}
	point.X = floats(x)
	a = Answer{X: point.X, Objective: s.program.Objective.At(x).High, Finding: prove.Finding{Bound: check.None()}, Gap: math.Inf(1)}
	dual := s.dual(m, point.X, stopped)
	if dual == nil && !stopped {
		return a, false
	}
	s.describe(&a, dual)
	point, violation, err := prove.Feasible(s.ctx, s.program, point, a.X, nil, s.opt.Tolerance)
	if a.Violation = violation; dual != nil {
		if bound, err := dual.Bound(s.ctx, s.program); err == nil {
			a.Proof, a.Bound = &check.Proof{Dual: dual, Point: point}, bound
		}
	}
	if s.seeksFeasibility {
		return a, a.Proof != nil
	}
	// Rounded data may put the bound above a point that is feasible but for rounding. What an
	// allowance takes off the objective counts as a gap.
	if !slices.ContainsFunc(s.blocks, func(b *block) bool { return b.allowance > 0 }) {
		a.Value = min(a.Value, a.Objective)
	}
	if dual != nil {
		a.Gap = min(math.Abs(a.Objective-a.Value), math.Abs(a.Objective-s.dualObjective(m, dual)))
	}
	return a, err == nil
}

// salvage makes an answer of the best point, with a bound from the root of each search.
func (s *solver) salvage() (Answer, bool) {
	if s.ctx.Err() != nil {
		var cancel func()
		s.ctx, cancel = context.WithTimeout(context.WithoutCancel(s.ctx), grace)
		defer cancel()
	}
	s.seeksFeasibility = false
	m := s.solveMaster() // It has the latest columns.
	if m == nil || m.broken {
		if m = s.best; m == nil {
			return Answer{}, false
		}
		for k, b := range s.blocks {
			b.columns = m.columns[k]
		}
		s.margin = m.margin
		m.setPoint()
		m.completeMultipliers()
	}
	for _, b := range s.blocks {
		b.aim(s.copositiveMatrix(b, m.side(b)), s.margin)
		limit := s.work + roundWork/int64(len(s.blocks))
		for s.step(b); s.work < limit && s.ctx.Err() == nil && b.search.tree.Nodes == 1 && !b.search.tree.Done(); {
			s.step(b)
		}
	}
	return s.answer(m, true)
}

// dual makes the master's multipliers exact, and then those of the completely positive blocks
// copositive. Its radius suits the point x. It returns nil if it fails.
func (s *solver) dual(m *master, x []float64, stopped bool) *check.Dual {
	dual := m.exactMultipliers(check.LeastRadius(x))
	if dual == nil {
		return nil
	}
	y, proofs := m.y, map[*block]*check.Copositivity{}
	for _, b := range s.blocks {
		if b.Cone == check.CompletelyPositive {
			if y, proofs[b] = s.makeCopositive(b, y, stopped); y == nil {
				return nil
			}
		}
	}
	dual.Multipliers = m.members(y)
	for b, proof := range proofs {
		dual.Multipliers[b.number] = check.Member{Entries: s.copositiveMatrix(b, y), Copositivity: proof}
	}
	return dual
}

// describe sets the multipliers and the factors. The dual may be nil.
func (s *solver) describe(a *Answer, dual *check.Dual) {
	a.Factors = make([][][]float64, len(s.program.Blocks))
	for _, b := range s.blocks {
		for _, factor := range b.factors() {
			a.Factors[b.number] = append(a.Factors[b.number], floats(factor))
		}
	}
	for i, b := range s.program.Blocks {
		var multiplier check.Member
		if dual != nil {
			multiplier = dual.Multipliers[i]
		}
		a.Multipliers = append(a.Multipliers, multiplier.Floats(b))
	}
}

// dualObjective returns the least value of a linear Lagrangian, with each missing bound at the master's
// point. The slopes towards those are rounding error, but may be too much for a proof if the data is rounded.
func (s *solver) dualObjective(m *master, dual *check.Dual) float64 {
	p := s.program
	if !m.stationary || slices.Contains(curvedVariables(p), true) {
		return math.Inf(-1)
	}
	slopes := make([]check.Number, len(m.x))
	sum := p.Objective.Linear.AddTo(slopes, check.Exact(1))
	for i, b := range p.Blocks {
		sum = sum.Plus(subtract(slopes, &dual.Multipliers[i], b, p.Rows))
	}
	for j, slope := range slopes {
		at := p.Upper[j]
		if slope.High > 0 {
			at = p.Lower[j]
		}
		if math.IsInf(at, 0) {
			at = m.x[j]
		}
		sum = sum.Plus(slope.Scale(at))
	}
	return sum.High
}

func midpoints(balls []check.Number) []check.Number {
	for k, ball := range balls {
		balls[k] = ball.Midpoint()
	}
	return balls
}
