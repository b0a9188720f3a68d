package scaling

import (
	"math"

	"github.com/copal/copal/internal/solve/eval"
)

// A unitFit finds a unit uⱼ for each variable, a size Rᵢ for each row and a size F for the
// objective, such that |Jᵢⱼ|·uⱼ ≈ Rᵢ and a move by uⱼ changes f by about F. As in the method
// of Curtis and Reid, it fits their logarithms by least squares, so the scaled problem is
// the same in any units. All its numbers are logarithms to base 2.
type unitFit struct {
	e         *eval.Evaluator
	variables []fitVariable
	rows      []fitRow
	entries   []float64 // Those of J. Like all the data, they are NaN where they say nothing.
	objective float64
	slack     float64 // See mean.plus. It is infinite until the fit is roughly right.
}

type fitVariable struct {
	mean
	unit                     float64
	slope, curvature, length float64 // Of f, and the length that x and its bounds suggest.
}

// A fitRow takes the mean of the sizes of rows first and second. The rows of a cone share one
// size, and an entry of a matrix takes those of its two diagonal entries.
type fitRow struct {
	mean
	own, size     float64 // Its own size, and that mean.
	constant      float64 // Of the row's linearization.
	first, second int32
}

// negligible is how far below the fit a datum begins to count less.
const negligible = 4

// fitUnits sets the units for the evaluator's point, given the curvatures of f there.
func fitUnits(units []float64, e *eval.Evaluator, curvatures []float64) {
	f := unitFit{
		e: e, slack: math.Inf(1),
		variables: eval.Scratch[fitVariable](len(e.X)), rows: eval.Scratch[fitRow](len(e.G)), entries: eval.Scratch[float64](len(e.J.Values)),
	}
	f.groupRows()
	f.gather(curvatures)
	const plainSweeps, sweeps, settled = 6, 12, 0.5
	for k := range sweeps {
		f.fitRows()
		f.fitObjective()
		change := f.fitVariables()
		if change < settled && f.slack == negligible {
			break
		}
		if change < 4*settled || k >= plainSweeps {
			f.slack = negligible
		}
	}
	for j := range units {
		unit := f.variables[j].unit
		if !e.Affine() { // A curved row that is flat at the start suggests far too long a move.
			unit = min(unit, log2(1e3*max(1, math.Abs(e.X[j]))))
		}
		units[j] = exp2(min(max(unit, -300), 300))
	}
}

func (f *unitFit) groupRows() {
	for i := range f.e.Blocks {
		p := &f.e.Blocks[i]
		for row := p.From; row < p.To; row++ {
			f.rows[row].first, f.rows[row].second = int32(p.From), int32(p.From)
			if p.Separable {
				f.rows[row].first, f.rows[row].second = int32(row), int32(row)
			}
		}
		for a := range p.Order {
			for b := range a + 1 {
				r := &f.rows[p.From+eval.Diagonal(a)-a+b]
				r.first, r.second = int32(p.From+eval.Diagonal(a)), int32(p.From+eval.Diagonal(b))
			}
		}
	}
}

// log2 is within 0.09 of log₂|x|, exact at powers of 2, and NaN at 0.
func log2(x float64) float64 {
	if x == 0 {
		return math.NaN()
	}
	return float64(int64(math.Float64bits(x)&math.MaxInt64))*0x1p-52 - 1023
}

// exp2 returns the power of 2 nearest to 2ˣ, so that scaling causes no rounding. It keeps
// well inside the range of float64.
func exp2(x float64) float64 {
	return math.Float64frombits(uint64(int64(min(max(x, -960), 960)+1023.5)) << 52)
}

func known(x float64) bool { return !math.IsNaN(x) }

// gather takes the logarithms of the data. A fixed variable counts as a constant.
func (f *unitFit) gather(curvatures []float64) {
	e := f.e
	for j, x := range e.X {
		v := &f.variables[j]
		v.slope, v.curvature, v.length = log2(e.Grad[j]), log2(curvatures[j]), log2(x)
		switch width := e.Upper[j] - e.Lower[j]; {
		case width == 0:
			v.slope, v.curvature = math.NaN(), math.NaN()
		case x == 0 && width < eval.NoBound:
			v.length = log2(width)
		case x == 0:
			v.length = v.slope - v.curvature // That of a Newton step.
		}
	}
	for i, constant := range e.G {
		terms := 0.0
		for k := e.J.Start[i]; k < e.J.Start[i+1]; k++ {
			j, value := e.J.Cols[k], e.J.Values[k]
			if e.Lower[j] == e.Upper[j] {
				value = 0
			}
			f.entries[k] = log2(value)
			constant -= value * e.X[j]
			terms += math.Abs(value * e.X[j])
		}
		if f.rows[i].constant = log2(constant); math.Abs(constant) <= 1e-10*terms {
			f.rows[i].constant = math.NaN()
		}
	}
}

// A mean is a weighted mean of residuals.
type mean struct{ sum, count float64 }

// plus adds a datum that exceeds the fit by the given residual, unless it is NaN. A sum often
// has a term that is negligible by chance, which says nothing about the units. So a datum
// that is more than slack below the fit counts less.
func (m mean) plus(residual, slack float64) mean {
	switch {
	case residual >= -slack:
		return mean{m.sum + residual, m.count + 1}
	case known(residual):
		weight := slack * slack / (residual * residual)
		return mean{m.sum + weight*residual, m.count + weight}
	}
	return m
}

func (m *mean) add(other mean) { m.sum, m.count = m.sum+other.sum, m.count+other.count }

func (m mean) value() float64 {
	if m.count == 0 {
		return 0
	}
	return m.sum / m.count
}

// fitRows moves each row's size by the mean residual of its entries and its constant.
func (f *unitFit) fitRows() {
	rows, variables, entries, cols, slack, k := f.rows, f.variables, f.entries, f.e.J.Cols[:len(f.entries)], f.slack, 0
	for i, end := range f.e.J.Start[1:][:len(rows)] {
		r := &rows[i]
		m := mean{}.plus(r.constant-r.size, slack)
		for ; k < int(end); k++ {
			m = m.plus(entries[k]+variables[cols[k]].unit-r.size, slack)
		}
		rows[r.first].add(m)
		rows[r.second].add(m)
	}
	for i := range rows {
		r := &rows[i]
		r.own, r.mean = r.own+r.value(), mean{}
	}
	for i := range rows {
		r := &rows[i]
		r.size = (rows[r.first].own + rows[r.second].own) / 2
	}
}

// fitObjective moves F by the mean residual of the changes of f over unit moves.
func (f *unitFit) fitObjective() {
	var m mean
	for j := range f.variables {
		v := &f.variables[j]
		change := v.slope + v.unit
		if curved := v.curvature + 2*v.unit; !known(change) || curved > change {
			change = curved
		}
		m = m.plus(change-f.objective, f.slack)
	}
	f.objective += m.value()
}

// fitVariables moves each unit towards the lengths that are suggested for it, and returns
// the largest change.
func (f *unitFit) fitVariables() (change float64) {
	variables, entries, cols, slack, k := f.variables, f.entries, f.e.J.Cols[:len(f.entries)], f.slack, 0
	for i, end := range f.e.J.Start[1:][:len(f.rows)] {
		for size := f.rows[i].size; k < int(end); k++ {
			v := &variables[cols[k]]
			v.mean = v.plus(entries[k]+v.unit-size, slack)
		}
	}
	for j := range variables {
		v := &variables[j]
		length := f.objective - v.slope // The move that changes f by F.
		if curved := (f.objective - v.curvature) / 2; !known(length) || curved < length {
			length = curved
		}
		m := v.plus(v.unit-length, slack)
		move := mean{-m.sum, m.count}.plus(v.length-v.unit, negligible).value() // A start is often tiny only to avoid 0.
		v.unit, v.mean, change = v.unit+move, mean{}, max(change, math.Abs(move))
	}
	return change
}
