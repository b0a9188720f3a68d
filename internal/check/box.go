package check

import (
	"math"
	"slices"
)

// boxPasses is how often Box goes through the rows. Any number gives true bounds.
const boxPasses = 4

// Box returns bounds that hold at every feasible point. They are the program's own, and where
// it has none, those that a single row implies.
func (p *Program) Box() (lower, upper []float64) {
	b := box{slices.Clone(p.Lower), slices.Clone(p.Upper), slices.Contains(p.Lower, math.Inf(-1)) || slices.Contains(p.Upper, math.Inf(1))}
	for pass := 0; pass < boxPasses && b.changed; pass++ {
		b.changed = false
		for _, block := range p.Blocks {
			rows := p.Rows[block.From:block.To]
			switch block.Cone {
			case Zero, Nonnegative, CompletelyPositive:
			case SecondOrder:
				rows = rows[:1]
			case Exponential:
				rows = rows[1:]
			case Power:
				rows = rows[:2]
			default: // Only the diagonal of these is nonnegative.
				for i := range block.Order {
					b.imply(&rows[Triangle(i, i)], 1)
				}
				continue
			}
			for i := range rows {
				if b.imply(&rows[i], 1); block.Cone == Zero {
					b.imply(&rows[i], -1)
				}
			}
		}
	}
	return b.lower, b.upper
}

type box struct {
	lower, upper []float64
	changed      bool // Whether another pass may find a bound.
}

// imply fills in the missing bounds that follow from sign·row ≥ 0. Each term is at least minus
// the greatest sum of the others.
func (b *box) imply(row *Form, sign float64) {
	open, useful := -1, false // The term that has no greatest value, and whether a bound is missing.
	for k, t := range row.Terms {
		far, near := b.ends(t, sign)
		if !(math.Abs(t.Value.High) > 2*(math.Abs(t.Value.Low)+t.Value.Radius)) || math.IsInf(*far, 0) && open >= 0 {
			return // The sign of a coefficient is not certain, or two terms have no greatest value.
		}
		if useful = useful || math.IsInf(*near, 0); math.IsInf(*far, 0) {
			open = k
		}
	}
	if !useful {
		return
	}
	greatest := row.Constant // Of the row times sign, with that sign taken off again.
	for k, t := range row.Terms {
		if far, _ := b.ends(t, sign); k != open && *far != 0 {
			greatest = greatest.PlusProduct(t.Value, Exact(*far))
		}
	}
	for k, t := range row.Terms {
		far, near := b.ends(t, sign)
		if !math.IsInf(*near, 0) || open >= 0 && k != open {
			continue
		}
		limit := greatest.Over(t.Value).Neg()
		if k != open {
			limit = limit.Plus(Exact(*far))
		}
		if !limit.Finite() {
			continue
		}
		if *near, b.changed = limit.Upper(), true; near == &b.lower[t.Variable] {
			*near = limit.Lower()
		}
	}
}

// ends returns the bound at which sign times the term is greatest, and the other bound.
func (b *box) ends(t Term, sign float64) (far, near *float64) {
	if sign*t.Value.High > 0 {
		return &b.upper[t.Variable], &b.lower[t.Variable]
	}
	return &b.lower[t.Variable], &b.upper[t.Variable]
}
