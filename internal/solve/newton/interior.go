package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A pair is a bound or an inequality of the model, as an interior-point method sees it.
type pair struct {
	index int     // Of the variable or of the row.
	sign  float64 // 1 for a lower bound, −1 for an upper, and 0 for a row.
	unit  float64 // Of the slack.

	slack, dual         float64 // Both positive, with a product that tends to 0.
	slackMove, dualMove float64
}

// minimizeInterior minimizes the model by Mehrotra's predictor-corrector method, and reports
// whether d descends. Active sets cycle on a nearly linear model, and their rounds grow with the
// grid of a state constraint, while these iterations do neither.
func (m *model) minimizeInterior(ctx context.Context) bool {
	const maxIterations = 60
	m.guess(m.Y)
	residual := m.residualSize()
	// A weakly active pair leaves a residual as large as the square root of the gap.
	leastGap := min(max(residual*residual*1e-10, 1e-24), 1e-10)
	pairs := m.interiorStart(make([]pair, 0, 32), residual)
	dual, primal := eval.Scratch[float64](len(m.dual)), eval.Scratch[float64](len(m.primal))
	if len(pairs) == 0 {
		return false
	}
	for range maxIterations {
		gap := meanProduct(pairs, 0, 0)
		if !(gap > leastGap*m.Size) {
			break
		}
		if !m.factorInterior(ctx, pairs) {
			return false
		}
		copy(dual, m.dual)
		copy(primal, m.primal)
		for i := range pairs {
			pairs[i].slackMove, pairs[i].dualMove = 0, 0
		}
		slackStep, dualStep := m.interiorStep(ctx, pairs, 0)
		ratio := meanProduct(pairs, min(1, slackStep), min(1, dualStep)) / gap
		copy(m.dual, dual)
		copy(m.primal, primal)
		slackStep, dualStep = m.interiorStep(ctx, pairs, gap*min(1, ratio*ratio*ratio))
		toBoundary := 1 - min(max(gap/m.Size, 1e-5), 5e-3) // As in Ipopt, so that the gap falls superlinearly.
		step := min(1, toBoundary*min(slackStep, dualStep))
		if !linalg.AllFinite(m.dual) || !(step > 0) {
			return false
		}
		m.move(step)
		for i := range pairs {
			p := &pairs[i]
			p.slack, p.dual = p.slack+step*p.slackMove, p.dual+step*p.dualMove
		}
	}
	return m.crossOver(ctx, pairs)
}

// interiorStart appends the pairs, and sets d and y to a point well inside them.
func (m *model) interiorStart(pairs []pair, residual float64) []pair {
	margin := min(max(math.Sqrt(residual), 1e-5), 0.1) // In units.
	product := margin * math.Sqrt(margin) * m.Size
	for j, x := range m.at.x {
		lower, upper := m.variables[j].lower, m.variables[j].upper
		m.d[j], m.variables[j].fixed = 0, lower == upper
		if lower == upper {
			continue
		}
		inset := min(margin*m.Units[j], (upper-lower)/4)
		m.d[j] = min(max(0, lower-x+inset), upper-x-inset)
		for _, p := range [2]pair{{sign: 1, slack: m.d[j] - (lower - x)}, {sign: -1, slack: upper - x - m.d[j]}} {
			if eval.Finite(p.slack) {
				p.index, p.unit, p.dual = j, m.Units[j], product/p.slack
				pairs = append(pairs, p)
			}
		}
	}
	for i := range m.rows {
		r := &m.rows[i]
		if !r.conic {
			m.y[i], m.matrix.weights[i] = m.Y[i], r.weight()
		}
		if r.inequality {
			p := pair{index: i, unit: 1 / r.scale, slack: max(m.e.G[i], margin/r.scale)}
			p.dual = max(product/p.slack, -m.Y[i])
			m.y[i] = -p.dual
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// meanProduct returns the mean of slack × dual after steps of the given lengths.
func meanProduct(pairs []pair, slackStep, dualStep float64) float64 {
	sum := 0.0
	for i := range pairs {
		p := &pairs[i]
		sum += (p.slack + slackStep*p.slackMove) * (p.dual + dualStep*p.dualMove)
	}
	return sum / float64(len(pairs))
}

// factorInterior sets the residuals without the pairs, and factors the matrix with them.
func (m *model) factorInterior(ctx context.Context, pairs []pair) bool {
	for {
		m.setDiagonal()
		m.updateResiduals()
		for i := range pairs {
			if p := &pairs[i]; p.sign != 0 {
				m.matrix.diagonal[p.index] += p.dual / p.slack
			} else {
				m.matrix.weights[p.index] = 1 / (1/m.rows[p.index].weight() + p.slack/p.dual)
			}
		}
		if m.matrix.factor(ctx) {
			return ctx.Err() == nil
		}
		if !m.convexify(ctx) {
			return false
		}
	}
}

// interiorStep solves for the step towards slack × dual = target, corrected for the product
// of the last moves. It leaves the negated step in dual and primal, and returns the longest
// lengths that keep the slacks and the duals positive.
func (m *model) interiorStep(ctx context.Context, pairs []pair, target float64) (slackStep, dualStep float64) {
	for i := range pairs {
		p := &pairs[i]
		if product := target - p.slackMove*p.dualMove; p.sign != 0 {
			m.dual[p.index] -= p.sign * product / p.slack
		} else {
			m.primal[p.index] -= product / p.dual
		}
	}
	m.matrix.solve(ctx, m.dual, m.primal, 0)
	slackStep, dualStep = math.Inf(1), math.Inf(1)
	for i := range pairs {
		p := &pairs[i]
		change := target - p.slackMove*p.dualMove - p.slack*p.dual
		if p.sign != 0 {
			p.slackMove = -p.sign * m.dual[p.index]
			p.dualMove = (change - p.dual*p.slackMove) / p.slack
		} else {
			p.dualMove = m.primal[p.index]
			p.slackMove = (change - p.slack*p.dualMove) / p.dual
		}
		if p.slack+slackStep*p.slackMove < 0 {
			slackStep = -p.slack / p.slackMove
		}
		if p.dual+dualStep*p.dualMove < 0 {
			dualStep = -p.dual / p.dualMove
		}
	}
	return slackStep, dualStep
}

// crossOver activates the pairs whose slack is smaller than their dual, both without units, and
// solves for that active set. If the model is too degenerate for one to settle, d and y stay.
func (m *model) crossOver(ctx context.Context, pairs []pair) bool {
	d, y := slices.Clone(m.d), slices.Clone(m.y)
	for i := range pairs {
		p := &pairs[i]
		switch active := p.slack/p.unit < p.dual*p.unit/m.Size; {
		case p.sign == 0 && active:
			m.matrix.weights[p.index] = m.rows[p.index].weight()
		case p.sign == 0:
			m.matrix.weights[p.index] = 0
		case active:
			v := &m.variables[p.index]
			m.d[p.index], v.fixed = v.clip(m.at.x[p.index], math.Inf(-int(p.sign))), true
		}
	}
	m.current = false
	if m.settle(ctx) {
		return true
	}
	copy(m.d, d)
	copy(m.y, y)
	m.matrix.factored = false
	return m.descends()
}
