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
	X []float64

	// Finding is the checked bound, which is +Inf for an infeasible program. Its Proof may be nil.
	prove.Finding

	// For each block, these are its multiplier in the dual cone, and the factors of its completely positive matrix.
	Multipliers [][]float64
	Factors     [][][]float64

	// Gap is the distance from the objective to the bound. If the multipliers prove none, but leave
	// only slopes that are rounding error, it is that to their dual objective. Otherwise it is +Inf.
	Gap       float64
	Violation float64

	Rounds int
	Limit  Limit
}

// answer proves what it can of a master program's solution, and reports whether that makes an
// answer. Unless the searches were stopped, that needs a proof for every block.
func (s *solver) answer(m *master, stopped bool) (a Answer, ok bool) {
	ctx := s.ctx
	point := &check.Point{Members: make([]check.Member, len(s.program.Blocks))}
	x := check.Exacts(m.x)
	for _, b := range s.blocks {
		member := &point.Members[b.number]
		if b.Cone == check.CompletelyPositive {
			member.Factors = b.factors()
		} else if !s.seeksFeasibility {
			if x, member.Copositivity = s.makeCopositive(ctx, b, x, stopped); x == nil {
				return Answer{X: m.x}, false
			}
		}
	}
	point.X = floats(x)
	a = Answer{X: point.X, Finding: prove.Finding{Bound: check.None()}, Gap: math.Inf(1)}
	dual := s.dual(ctx, m, point.X, stopped)
	if dual == nil && !stopped {
		return a, false
	}
	if dual != nil {
		if bound, err := dual.Bound(ctx, s.program); err == nil {
			a.Proof, a.Bound = &check.Proof{Dual: dual}, bound
		}
	}
	s.describe(&a, point, dual)
	if s.seeksFeasibility {
		return a, a.Proof != nil
	}
	if a.Proof != nil {
		a.Proof.Point = point
	}
	a.Violation, ok = s.violation(ctx, m, point)
	return a, ok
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
func (s *solver) dual(ctx context.Context, m *master, x []float64, stopped bool) *check.Dual {
	dual := m.exactMultipliers(ctx, x)
	if dual == nil {
		return nil
	}
	others, y := dual.Multipliers[2:], m.y
	dual.Multipliers, dual.Radius = make([]check.Member, len(s.program.Blocks)), check.LeastRadius(x)
	for _, b := range s.blocks {
		member := &dual.Multipliers[b.number]
		if b.Cone == check.Copositive {
			member.Factors = b.factors()
			continue
		}
		if y, member.Copositivity = s.makeCopositive(ctx, b, y, stopped); y == nil {
			return nil
		}
		member.Entries = s.copositiveMatrix(b, y)
	}
	for i, b := range s.program.Blocks {
		if m.cones[i] != nil {
			dual.Multipliers[i], others = others[0], others[1:]
		} else if !hasFace(b) {
			dual.Multipliers[i].Entries = y[b.From:b.To]
		}
	}
	return dual
}

// violation reports whether the point is feasible. A copositive matrix needs its proof. A row, or an
// entry of a completely positive matrix, must hold within the rounding of its terms, or within the
// tolerance both of these and of 1. The other cones are as the master program found them.
func (s *solver) violation(ctx context.Context, m *master, point *check.Point) (violation float64, feasible bool) {
	x := check.Exacts(point.X)
	for _, b := range s.blocks {
		if member := &point.Members[b.number]; b.Cone == check.Copositive && member.Copositivity != nil {
			matrix := s.provedMatrix(b, x)
			if violation = max(violation, b.allowance); member.Copositivity.Check(ctx, b.Order, matrix) != nil {
				return violation, false
			}
			for _, entry := range matrix {
				member.Entries = append(member.Entries, entry.Midpoint())
			}
		}
	}
	for i, b := range s.program.Blocks {
		member := &point.Members[i]
		if m.cones[i] != nil {
			if violation = max(violation, m.violation); m.violation > s.opt.Tolerance {
				return violation, false
			}
			continue
		}
		if b.Cone == check.Copositive {
			continue
		}
		for k, inside := range valuesOf(member, b) {
			t := valueAt(&s.rows[b.From+k], x)
			if t.value = t.value.Minus(inside); b.Cone == check.Nonnegative && isPositive(t) {
				continue
			}
			excess := math.Abs(t.value.High)
			if violation = max(violation, excess); !t.negligible() && !(excess <= s.opt.Tolerance*min(1, t.size)) {
				return violation, false
			}
		}
	}
	return violation, true
}

// describe sets the multipliers, the factors and the gap. The dual may be nil.
func (s *solver) describe(a *Answer, point *check.Point, dual *check.Dual) {
	slopes, constant := make([]check.Form, len(a.X)), check.Form{Constant: s.program.Objective.Linear.Constant}
	for _, t := range s.program.Objective.Linear.Terms {
		slopes[t.Variable].Constant = t.Value
	}
	var y []check.Number // The forms above are the Lagrangian's coefficients, as functions of y.
	for i, b := range s.program.Blocks {
		multiplier, factors := new(check.Member), point.Members[i].Factors
		if dual != nil {
			if multiplier = &dual.Multipliers[i]; b.Cone == check.Copositive {
				factors = multiplier.Factors
			}
		}
		a.Multipliers, a.Factors = append(a.Multipliers, multiplier.Floats(b)), append(a.Factors, nil)
		for _, factor := range factors {
			a.Factors[i] = append(a.Factors[i], floats(factor))
		}
		for k, value := range valuesOf(multiplier, b) {
			y = append(y, value.Scale(-rowWeight(b, k)))
			constant.Terms = append(constant.Terms, check.Term{Variable: b.From + k, Value: s.rows[b.From+k].Constant})
			for _, t := range s.rows[b.From+k].Terms {
				slopes[t.Variable].Terms = append(slopes[t.Variable].Terms, check.Term{Variable: b.From + k, Value: t.Value})
			}
		}
	}
	distance := func(bound float64) float64 {
		return max(math.Abs(s.program.Objective.At(check.Exacts(a.X)).High-bound), math.Abs(s.opt.Objective(a.X)-bound))
	}
	a.Gap = distance(a.Value)
	if dual == nil || slices.Contains(curvedVariables(s.program), true) {
		return
	}
	estimate := constant.At(y)
	for j := range slopes {
		switch slope := valueAt(&slopes[j], y); {
		case slope.negligible():
		case isPositive(slope):
			estimate = estimate.Plus(slope.value.Scale(s.program.Lower[j]))
		default:
			estimate = estimate.Plus(slope.value.Scale(s.program.Upper[j]))
		}
	}
	if estimate.Finite() {
		a.Gap = min(a.Gap, distance(estimate.High))
	}
}

// valuesOf returns the entries of a member, with its factors multiplied out.
func valuesOf(member *check.Member, b check.Block) []check.Number {
	values := make([]check.Number, b.To-b.From)
	copy(values, member.Entries)
	for _, factor := range member.Factors {
		for k := range values {
			i, j := place(k)
			values[k] = values[k].Plus(factor[i].Times(factor[j]))
		}
	}
	return values
}
