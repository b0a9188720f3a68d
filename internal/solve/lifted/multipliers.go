package lifted

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/linalg"
)

// exactMultipliers refines y until a variable without bounds has a slope that is negligible even at
// the radius for the point x. It returns the rest of the evidence, as for the restriction, or nil.
func (m *master) exactMultipliers(ctx context.Context, x []float64) *check.Dual {
	p, rows := m.state(false)
	dual := &check.Dual{Farkas: m.seeksFeasibility, Multipliers: make([]check.Member, len(p.Blocks))}
	linear := len(p.Blocks) == 2 && !slices.Contains(curvedVariables(p), true)
	if !linear || !m.settleSlopes(ctx, p, rows, dual) {
		if dual = m.prove(ctx, p, x); dual == nil {
			return nil
		}
		var weighted []check.Number
		for i, b := range p.Blocks {
			for k, y := range valuesOf(&dual.Multipliers[i], b) {
				weighted = append(weighted, y.Scale(rowWeight(b, k)))
			}
		}
		m.setMultipliers(rows, weighted)
		m.settleSlopes(ctx, p, rows, dual) // The prover may rely on bounds that only the cuts imply.
	}
	m.completeMultipliers()
	return dual
}

// prove asks package prove for the multipliers of the restriction p, and returns nil if it has none.
func (m *master) prove(ctx context.Context, p *check.Program, x []float64) *check.Dual {
	// The prover takes its radius from the point, so a fixed variable stands for the size of x.
	size, wider := linalg.NormInf(x), *p
	wider.Lower, wider.Upper = append(slices.Clip(p.Lower), size), append(slices.Clip(p.Upper), size)
	var found prove.Finding
	if z, prover := append(slices.Clip(m.z), size), prove.New(&wider); m.seeksFeasibility {
		found, _ = prover.Infeasible(ctx, z, m.guesses)
	} else {
		found, _ = prover.Bound(ctx, z, m.guesses, m.opt.Tolerance*max(1, math.Abs(m.value)))
	}
	if found.Proof == nil {
		return nil
	}
	return found.Proof.Dual
}

// settleSlopes refines only the multipliers of the equations and inequalities, and takes the others
// from the dual. It reports whether that was enough. Cuts near a solution are nearly parallel, which
// only an orthogonal factorization copes with.
func (m *master) settleSlopes(ctx context.Context, p *check.Program, rows []row, dual *check.Dual) bool {
	const (
		maxVariables = 1000 // The factorization is dense.
		nearlyZero   = 1e-7 // The share of its terms up to which a slope is meant to vanish.
	)
	others := *dual
	others.Multipliers = slices.Concat(make([]check.Member, 2), dual.Multipliers[2:])
	rest, err := others.Minorant(ctx, p)
	if err != nil {
		return false
	}
	slopes := make([]check.Form, len(m.x))
	for j := range slopes {
		slopes[j].Constant = rest.Slopes[j]
	}
	for _, row := range rows[:p.Blocks[1].To] {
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
	if len(vanishing) > maxVariables || !settle(vanishing, y) {
		return false
	}
	m.y = y
	return true
}

// setMultipliers sets y from the multipliers of the restriction's rows.
func (m *master) setMultipliers(rows []row, multipliers []check.Number) {
	m.y = make([]check.Number, len(m.rows)+len(m.cuts))
	for k, row := range rows {
		for _, t := range append(slices.Clip(row.others), unitTerm(row.source)) {
			m.y[t.column] = m.y[t.column].Plus(multipliers[k].Times(t.value)).Midpoint()
		}
	}
}

// completeMultipliers gives the cuts their weights, and each defining entry the multiplier that
// leaves its variable no slope.
func (m *master) completeMultipliers() {
	for k, c := range m.cuts {
		c.weight = m.y[len(m.rows)+k]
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
	for _, b := range m.blocks {
		if b.Cone == check.Copositive && len(m.weights) > 0 {
			member := check.Member{Factors: b.factors()}
			_ = member.Subtract(context.Background(), slopes, new(check.Number), b.Block, m.rows[b.From:b.To])
		}
	}
	for j, d := range m.definitions {
		if d.block != nil {
			m.y[d.row] = slopes[j].Over(m.rows[d.row].Terms[0].Value).Midpoint()
		}
	}
}
