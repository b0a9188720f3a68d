package lifted

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
)

// exactMultipliers refines y until a variable without bounds has a slope that is negligible even at
// the radius. It returns the rest of the evidence, as for the restriction, or nil.
func (m *master) exactMultipliers(radius float64) *check.Dual {
	p, rows := m.state()
	dual := &check.Dual{Farkas: m.seeksFeasibility}
	if m.stationary = len(p.Blocks) == 2 && !slices.Contains(curvedVariables(p), true) && m.settleSlopes(rows); !m.stationary {
		// With the radius as its bounds, the prover relies on none that only the cuts imply.
		for j := range p.Lower {
			p.Lower[j], p.Upper[j] = max(p.Lower[j], -radius), min(p.Upper[j], radius)
		}
		var found prove.Finding
		if m.seeksFeasibility {
			found, _ = prove.New(p).Infeasible(m.ctx, m.z, m.guesses)
		} else {
			found, _ = prove.New(p).Bound(m.ctx, m.z, m.guesses, m.opt.Tolerance*max(1, math.Abs(m.value)))
		}
		if found.Proof == nil {
			return nil
		}
		dual, m.stationary = found.Proof.Dual, m.value-found.Value <= check.Gap(m.value, m.opt.Tolerance)
		m.setMultipliers(p, rows, dual.Multipliers)
	}
	dual.Radius = radius
	m.completeMultipliers()
	return dual
}

// settleSlopes does so for a linear restriction with few variables, and reports whether it could.
// Cuts near a solution are nearly parallel, which only an orthogonal factorization copes with.
func (m *master) settleSlopes(rows []row) bool {
	const (
		maxVariables = 1000    // The factorization is dense.
		nearlyZero   = 1e-7    // The share of its terms up to which a slope is meant to vanish,
		settled      = 0x1p-80 // and up to which it does so at any radius that occurs.
	)
	slopes := make([]check.Form, len(m.x))
	for _, t := range m.objective.Terms {
		if t.Variable < len(slopes) {
			slopes[t.Variable].Constant = t.Value
		}
	}
	for _, row := range rows {
		for _, t := range row.Terms {
			if j := t.Variable; j < len(slopes) {
				slopes[j].Terms = append(slopes[j].Terms, check.Term{Variable: row.source, Value: t.Value.Neg()})
			}
		}
	}
	var vanishing []check.Form
	for j := range slopes {
		falls, rises, slope := math.IsInf(m.lower[j], 0), math.IsInf(m.upper[j], 0), valueAt(&slopes[j], m.y)
		if falls && isPositive(slope) || rises && isNegative(slope) || (falls || rises) && math.Abs(slope.value.High) <= nearlyZero*slope.size {
			vanishing = append(vanishing, slopes[j])
		}
	}
	y := slices.Clone(m.y)
	if len(vanishing) > maxVariables || !settle(vanishing, y, settled) {
		return false
	}
	m.y = y
	return true
}

// setMultipliers takes those of the restriction p, which has the given rows.
func (m *master) setMultipliers(p *check.Program, rows []row, members []check.Member) {
	m.y, m.others = make([]check.Number, len(m.rows)+len(m.cuts)), members[2:]
	for i, b := range p.Blocks[:2] {
		for k, y := range members[i].Entries {
			row := &rows[b.From+k]
			for _, t := range append(slices.Clip(row.others), unitTerm(row.source)) {
				m.y[t.column] = m.y[t.column].Plus(y.Times(t.value)).Midpoint()
			}
		}
	}
}

// completeMultipliers gives the cuts their weights, and each defining entry the multiplier that
// leaves its variable no slope.
func (m *master) completeMultipliers() {
	for k, c := range m.cuts {
		c.weight = m.y[len(m.rows)+k]
	}
	if len(m.weights) == 0 {
		return
	}
	slopes := make([]check.Number, len(m.x))
	if !m.seeksFeasibility {
		m.program.Objective.Linear.AddTo(slopes, check.Exact(1))
	}
	for _, d := range m.definitions {
		if d.block != nil {
			m.y[d.row] = check.Number{}
		}
	}
	for k := range m.rows {
		m.rows[k].AddTo(slopes, m.y[k].Neg())
	}
	for i, member := range m.members(nil) {
		subtract(slopes, &member, m.program.Blocks[i], m.rows)
	}
	for j, d := range m.definitions {
		if d.block != nil {
			m.y[d.row] = slopes[j].Over(m.rows[d.row].Terms[0].Value).Midpoint()
		}
	}
}

// members returns the multiplier of each block. Those of the rows are from y, and left out if that is nil,
// as are those of the completely positive blocks.
func (m *master) members(y []check.Number) []check.Member {
	members, others := make([]check.Member, len(m.program.Blocks)), m.others
	for i, b := range m.program.Blocks {
		if m.cones[i] != nil {
			members[i], others = others[0], others[1:]
		} else if !hasFace(b) && y != nil {
			members[i].Entries = y[b.From:b.To]
		}
	}
	for _, b := range m.blocks {
		if b.Cone == check.Copositive {
			members[b.number].Factors = b.factors()
		}
	}
	return members
}

// subtract takes the inner product of a member and its block's rows off the slopes, and returns what that does to the constant.
func subtract(slopes []check.Number, member *check.Member, b check.Block, rows []check.Form) (constant check.Number) {
	_ = member.Subtract(context.Background(), slopes, &constant, b, rows[b.From:b.To]) // It fails only if its context ends.
	return constant
}
