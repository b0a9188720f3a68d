package prove

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/ldl"
)

const (
	// A proof is optional, so its steps are limited to about 50 MB and half a second.
	maxEntries = 1 << 21
	maxWork    = 2e9

	// These are the work of ordering an entry, and of adding a term to one, in multiplications.
	entryWork, termWork = 500, 100

	// singularPenalty limits the steps for the factors of a semidefinite multiplier further. They are
	// needed only where it has no interior, and from order 30 or so they cost more than the solve.
	singularPenalty = 100

	// reach is how many times the largest residual a step is expected to move a parameter, or another
	// residual. One that has less room than that is held back in proportion.
	reach = 100

	// damping keeps the matrix of a step regular where equations depend on one another.
	damping = 1e-13

	// inward is the share of the largest residual by which the first step aims to the free side of
	// an equation. If there is room for that, the proof needs no radius.
	inward = 1e-2
)

var errTooLarge = fmt.Errorf("%w to look for", check.ErrTooLarge)

// A workspace serves all the steps of one proof.
type workspace struct {
	spent      float64
	rows, cols []int32 // The pattern that factors was made for.
	factors    *ldl.Factorization
}

// A column is the derivative of Σ yᵢ·rowᵢ by a parameter.
type column struct {
	*parameter
	from, to int     // Its entries in the jacobian.
	cost     float64 // Of a change by 1.
	weight   float64 // The change for each unit of the step.
}

type jacobian struct {
	columns   []column
	equations []int32
	values    []float64
}

// jacobian returns the derivatives by the parameters, times their units.
func (s *system) jacobian(work *workspace) (*jacobian, error) {
	var parameters, terms int
	for _, p := range s.parts {
		parameters, terms = parameters+len(p.parameters()), terms+countTerms(p.rows)
	}
	terms = min(terms, maxEntries)
	g := &jacobian{make([]column, 0, parameters), make([]int32, 0, terms), make([]float64, 0, terms)}
	place := make([]int, len(s.equations))
	var c column
	for _, p := range s.parts {
		add := func(row int, value float64) {
			if p.costs != nil {
				c.cost += value * p.costs[row]
			}
			for _, t := range p.rows[row].Terms {
				if place[t.Variable] <= c.from { // It holds 1 more than the place of the equation's last entry.
					g.equations, g.values = append(g.equations, int32(t.Variable)), append(g.values, 0)
					place[t.Variable] = len(g.values)
				}
				g.values[place[t.Variable]-1] += value * t.Value.High * c.unit
			}
		}
		if c, ok := p.chart.(*factorChart); ok { // Each factor meets each row, and each of its terms, twice.
			cost := 2 * termWork * float64(c.rank) * float64(len(p.rows)+countTerms(p.rows))
			if p.block.Cone == check.Semidefinite {
				cost *= singularPenalty
			}
			if work.spent += cost; work.spent > maxWork {
				return nil, errTooLarge
			}
		}
		parameters := p.parameters()
		for k := range parameters {
			if c = (column{parameter: &parameters[k], from: len(g.values)}); c.unit == 0 {
				continue
			}
			if p.derivative(k, add); len(g.values) > maxEntries {
				return nil, errTooLarge
			}
			c.to = len(g.values)
			g.columns = append(g.columns, c)
		}
	}
	return g, nil
}

// lengths returns the length of each row, with the columns times the given weights.
func (g *jacobian) lengths(rows int, weight func(*column) float64) []float64 {
	lengths := make([]float64, rows)
	for i := range g.columns {
		c := &g.columns[i]
		for k, w := c.from, weight(c); k < c.to; k++ {
			lengths[g.equations[k]] += (w * g.values[k]) * (w * g.values[k])
		}
	}
	for j := range lengths {
		lengths[j] = math.Sqrt(lengths[j])
	}
	return lengths
}

// room returns how far residual j may move, or a negative number if it is too large already.
func (s *system) room(at *state, j int) float64 {
	r, share := at.residuals[j].High, s.budget/float64(2*len(s.equations))
	limit := func(p price) float64 {
		if p.strict {
			return min(share/p.perUnit, roundingError/2*at.terms[j])
		}
		return share / p.perUnit
	}
	return min(limit(s.equations[j].positive)-r, limit(s.equations[j].negative)+r)
}

// step makes the least change of the parameters that removes the residuals which are too large,
// to first order. It returns the size of those residuals, in the parameters' units.
func (s *system) step(ctx context.Context, at *state, work *workspace, first bool) (size float64, err error) {
	g, err := s.jacobian(work)
	if err != nil {
		return 0, err
	}
	lengths := g.lengths(len(s.equations), func(*column) float64 { return 1 })
	goals, rooms := make([]float64, len(lengths)), make([]float64, len(lengths))
	for j, length := range lengths {
		if rooms[j] = s.room(at, j); rooms[j] < 0 && length > 0 {
			goals[j] = at.residuals[j].High
			size = max(size, math.Abs(goals[j])/length)
		}
	}
	if !(size > 0) {
		return math.Inf(1), nil
	}
	s.weigh(g, goals, lengths, reach*size)
	for j, e := range s.equations {
		if first && e.positive.strict != e.negative.strict && rooms[j] < inward*size*lengths[j] {
			free := min(inward*size*lengths[j], s.budget/float64(4*len(rooms))/min(e.positive.perUnit, e.negative.perUnit))
			if e.positive.strict {
				free = -free
			}
			goals[j], rooms[j] = at.residuals[j].High-free, 0
		}
		rooms[j] = max(0, rooms[j]) / (reach * size)
	}
	changes, err := work.leastChange(ctx, g, goals, rooms)
	for k, change := range changes {
		c := &g.columns[k]
		c.set(c.value.Plus(check.Exact(change*c.weight*c.unit)), negligible*s.size)
	}
	return size, err
}

// weigh holds back each parameter that a move of the given length would take past zero, or that
// would cost more than the budget. One that is at zero moves only if that lowers the residuals.
func (s *system) weigh(g *jacobian, goals, lengths []float64, move float64) {
	for i := range g.columns {
		c, descent := &g.columns[i], 0.0
		for k := c.from; k < c.to; k++ {
			if j := g.equations[k]; goals[j] != 0 {
				descent += g.values[k] / lengths[j] * (goals[j] / lengths[j])
			}
		}
		c.weight = min(1, s.budget/math.Abs(c.cost*c.unit*move))
		if c.sign != 0 && c.sign*descent <= 0 {
			c.weight = min(c.weight, math.Abs(c.value.High)/c.unit/move)
		}
	}
}

// leastChange returns the δ that minimizes ‖δ‖² + Σ ((Gδ − goals)ⱼ/roomsⱼ)², where G has the
// weighted columns. It solves the quasidefinite system [−I Gᵀ; G rooms²], with rows of length 1.
func (w *workspace) leastChange(ctx context.Context, g *jacobian, goals, rooms []float64) ([]float64, error) {
	const ignored = 1e4 // An equation with this much room has no effect.
	lengths, index := g.lengths(len(goals), func(c *column) float64 { return c.weight }), make([]int, len(goals))
	right := make([]float64, len(g.columns), len(g.columns)+len(goals))
	most := cap(right) + len(g.values)
	rows, cols, values, count := make([]int32, most), make([]int32, most), make([]float64, most), 0
	add := func(i, j int, v float64) {
		rows[count], cols[count], values[count] = int32(i), int32(j), v
		count++
	}
	for j, length := range lengths {
		if room := rooms[j] / length; room < ignored {
			index[j], right = len(right), append(right, goals[j]/length)
			add(index[j], index[j], damping+room*room)
		}
	}
	for i, c := range g.columns {
		add(i, i, -1)
		for k := c.from; k < c.to && c.weight > 0; k++ {
			if j := g.equations[k]; index[j] > 0 {
				add(index[j], i, c.weight*g.values[k]/lengths[j])
			}
		}
	}
	rows, cols, values = rows[:count], cols[:count], values[:count]
	if err := w.analyze(ctx, len(right), rows, cols); err != nil {
		return nil, err
	}
	if !w.factors.Factor(ctx, values, len(g.columns)) {
		return nil, ctx.Err()
	}
	// The factorization does not pivot, so its solution is refined.
	solution, residual := make([]float64, len(right)), make([]float64, len(right))
	for range 3 {
		copy(residual, right)
		for k, v := range values {
			if residual[rows[k]] -= v * solution[cols[k]]; rows[k] != cols[k] {
				residual[cols[k]] -= v * solution[rows[k]]
			}
		}
		w.factors.Solve(residual)
		for i, v := range residual {
			solution[i] += v
		}
	}
	return solution[:len(g.columns)], nil
}

// analyze prepares one more factorization, if the limits allow it.
func (w *workspace) analyze(ctx context.Context, order int, rows, cols []int32) (err error) {
	if w.factors == nil || !slices.Equal(rows, w.rows) || !slices.Equal(cols, w.cols) {
		w.rows, w.cols = rows, cols
		if w.factors, err = ldl.Analyze(ctx, order, rows, cols, 2*maxEntries); errors.Is(err, ldl.ErrTooLarge) {
			return errTooLarge
		} else if err != nil {
			return err
		}
	}
	if w.spent += w.factors.Operations() + entryWork*float64(len(rows)); w.spent > maxWork {
		return errTooLarge
	}
	return nil
}
