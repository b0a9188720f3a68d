package lifted

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
)

// Of a slack and its multiplier, the smaller is taken for zero up to these shares of its unit. A lost
// multiplier would be lost to the bound, while the point is settled again.
const noise, multiplierNoise = 1e-8, 1e-11

// A master is a restriction with what a solve made of it. So that it always has a solution, it is
// solved within a box, and may break its rows at a price. Both grow with the solver's reach.
type master struct {
	*restriction
	units []float64 // The size of each variable.
	cost  float64   // That of the objective.

	z       []float64      // The restriction's variables,
	x       []float64      // and the program's.
	y       []check.Number // The multiplier of each equation and inequality, by its source.
	others  []check.Member // Those of the other cones.
	guesses []prove.Guess  // All of them, as the solve gave them.
	value   float64

	margin  float64 // The solver's, at the time.
	columns [][]*column

	broken, boxed bool // Whether the solution breaks a row, or is held by the box.
	stationary    bool // Whether the multipliers have been refined until they leave no slope that matters.
}

// solveMaster also gives the columns their weights. It returns nil if the solve fails.
func (s *solver) solveMaster() *master {
	m := &master{restriction: s.restrict(), margin: s.margin}
	for _, b := range s.blocks {
		m.columns = append(m.columns, slices.Clip(b.columns))
	}
	m.findUnits()
	p, rows := m.state()
	m.makeElastic(p, rows)
	s.spend(masterWork)
	z, y, ok := s.opt.Master(s.ctx, p)
	if !ok {
		return nil
	}
	m.z = z
	var members []check.Member
	for _, b := range p.Blocks {
		m.guesses = append(m.guesses, prove.Guess{Entries: y[b.From:b.To]})
		members = append(members, check.Member{Entries: check.Exacts(y[b.From:b.To])})
	}
	m.clean(p, members)
	m.setMultipliers(p, rows, members)
	for _, breach := range m.z[len(m.lower):] {
		m.value += breach
	}
	m.z, m.broken = m.z[:len(m.lower)], m.value > 0
	if m.setPoint(); !s.seeksFeasibility {
		m.value = s.program.Objective.At(check.Exacts(m.x)).High
	}
	m.completeMultipliers()
	return m
}

// findUnits gives each variable the geometric mean of the values at which it alone balances a row.
func (m *master) findUnits() {
	m.units, m.cost = make([]float64, len(m.lower)), 1
	counts := make([]float64, len(m.lower))
	for _, row := range slices.Concat(m.equations, m.inequalities, slices.Concat(m.cones...)) {
		for _, t := range row.Terms {
			if math.Abs(row.Constant.High) > 2*m.margin { // A cut has the margin as its least constant.
				m.units[t.Variable] += math.Log(math.Abs(row.Constant.High / t.Value.High))
				counts[t.Variable]++
			}
		}
	}
	for j, sum := range m.units {
		m.units[j] = math.Exp(sum / max(1, counts[j]))
	}
	for _, t := range m.objective.Terms {
		m.cost = max(m.cost, math.Abs(t.Value.High)*m.units[t.Variable])
	}
}

// size returns the geometric mean of the terms of the rows, or 1 if they have none.
func (m *master) size(rows ...row) float64 {
	sum, count := 0.0, 0.0
	add := func(term float64) {
		if term != 0 {
			sum, count = sum+math.Log(math.Abs(term)), count+1
		}
	}
	for _, row := range rows {
		add(row.Constant.High)
		for _, t := range row.Terms {
			add(t.Value.High * m.units[t.Variable])
		}
	}
	return math.Exp(sum / max(1, count))
}

// state returns the restriction as a program, and its rows. The blocks are the equations, the
// inequalities, and then the other cones.
func (m *master) state() (*check.Program, []row) {
	p := &check.Program{Lower: slices.Clone(m.lower), Upper: slices.Clone(m.upper), Objective: &check.Quadratic{}}
	if !m.seeksFeasibility {
		*p.Objective = *m.program.Objective
	}
	p.Objective.Linear = check.Form{Constant: m.objective.Constant, Terms: slices.Clip(m.objective.Terms)}
	rows := slices.Concat(m.equations, m.inequalities)
	p.Blocks = []check.Block{{Cone: check.Zero, To: len(m.equations)}, {Cone: check.Nonnegative, From: len(m.equations), To: len(rows)}}
	for i, cone := range m.cones {
		if b := m.program.Blocks[i]; cone != nil {
			b.From, b.To, rows = len(rows), len(rows)+len(cone), append(rows, cone...)
			p.Blocks = append(p.Blocks, b)
		}
	}
	for _, row := range rows {
		p.Rows = append(p.Rows, row.Form)
	}
	return p, rows
}

// makeElastic adds the box to the stated program, and variables by which it may breach its rows.
func (m *master) makeElastic(p *check.Program, rows []row) {
	price := m.reach * m.cost
	if m.seeksFeasibility {
		price = 1
	}
	for j, unit := range m.units {
		centre := min(max(0, m.lower[j]), m.upper[j])
		if math.IsInf(m.lower[j], 0) {
			p.Lower[j] = centre - m.reach*unit
		}
		if math.IsInf(m.upper[j], 0) {
			p.Upper[j] = centre + m.reach*unit
		}
	}
	newBreach := func() {
		p.Objective.Linear.Terms = append(p.Objective.Linear.Terms, check.Term{Variable: len(p.Lower), Value: check.Exact(price)})
		p.Lower, p.Upper = append(p.Lower, 0), append(p.Upper, math.Inf(1))
	}
	loosen := func(k int, by float64) {
		if by != 0 {
			p.Rows[k].Terms = append(slices.Clip(p.Rows[k].Terms), check.Term{Variable: len(p.Lower) - 1, Value: check.Exact(by)})
		}
	}
	for k, equation := range m.equations {
		for _, sign := range [2]float64{-1, 1} {
			newBreach()
			loosen(k, sign*m.size(equation))
		}
	}
	newBreach() // All other rows share one.
	for _, b := range p.Blocks[1:] {
		size := m.size(rows[b.From:b.To]...)
		for k := b.From; k < b.To; k++ {
			if b.Cone == check.Nonnegative {
				size = m.size(rows[k])
			}
			loosen(k, size*interior(b, k-b.From))
		}
	}
}

// interior returns entry k of a point inside the block's cone.
func interior(b check.Block, k int) float64 {
	i, j := place(k)
	switch {
	case b.Cone == check.Exponential && k == 0:
		return -1
	case b.Cone == check.SecondOrder && k > 0, b.Cone == check.Power && k == 2, b.Cone == check.Semidefinite && i != j:
		return 0
	}
	return 1
}

// clean sets to zero what an interior-point method leaves of the smaller member of each
// complementary pair, and finds out whether the box holds the solution.
func (m *master) clean(p *check.Program, members []check.Member) {
	z, slopes, y := check.Exacts(m.z), make([]check.Number, len(m.z)), members[1].Entries
	for k, row := range m.inequalities {
		if size := m.size(row); y[k].High*size/m.cost < min(multiplierNoise, p.Rows[len(m.equations)+k].At(z).High/size) {
			y[k] = check.Number{}
		}
	}
	for i, b := range p.Blocks {
		subtract(slopes, &members[i], b, p.Rows)
	}
	p.Objective.Linear.AddTo(slopes, check.Exact(1))
	for j, slope := range slopes {
		unit, bound := 1.0, p.Lower[j]
		if j < len(m.units) {
			unit = m.units[j]
		}
		if slope.High < 0 {
			bound = p.Upper[j]
		}
		switch distance := math.Abs(m.z[j]-bound) / unit; {
		case j < len(m.units) && bound != m.lower[j] && bound != m.upper[j]:
			m.boxed = m.boxed || distance < 1 && math.Abs(slope.High)*unit > noise*m.cost/m.reach
		case distance < min(noise, math.Abs(slope.High)*unit/m.cost):
			m.z[j] = bound
		}
	}
}

// setPoint sets x and the weights of the completely positive blocks. The rows that have such weights
// are first made to hold within rounding, since without a multiplier nothing limits what a violation buys.
func (m *master) setPoint() {
	z, n := check.Exacts(m.z), len(m.program.Lower)
	var tight []check.Form
	for k, row := range slices.Concat(m.equations, m.inequalities) {
		weighted := slices.ContainsFunc(row.Terms, func(t check.Term) bool { return t.Variable >= n })
		if weighted && row.source < len(m.rows) && (k < len(m.equations) || row.At(z).High < 0) {
			tight = append(tight, row.Form)
		}
	}
	if settled := slices.Clone(z); !m.broken && settle(tight, settled, roundingShare) {
		z = settled
	} else {
		m.broken = true
	}
	for b, first := range m.weights {
		for k, c := range b.columns {
			c.weight = z[first+k]
		}
	}
	m.x = make([]float64, n)
	for j := range m.x {
		form := m.form(m.substitute(&check.Form{Terms: []check.Term{{Variable: j, Value: check.Exact(1)}}}))
		m.x[j] = min(max(form.At(z).High, m.program.Lower[j]), m.program.Upper[j])
	}
}

// copositiveMatrix returns the lower triangle of a block's matrix at x, or of its multiplier in y.
func (s *solver) copositiveMatrix(b *block, xOrY []check.Number) []check.Number {
	matrix := make([]check.Number, b.To-b.From)
	for k := range matrix {
		if b.Cone == check.Copositive {
			matrix[k] = s.rows[b.From+k].At(xOrY)
		} else {
			matrix[k] = xOrY[b.From+k].Scale(1 / multiplicity(place(k))).Midpoint()
		}
	}
	return matrix
}

// side returns x or y, whichever gives the block's copositive matrix.
func (m *master) side(b *block) []check.Number {
	if b.Cone == check.Copositive {
		return check.Exacts(m.x)
	}
	return m.y
}
