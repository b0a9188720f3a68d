package problemfile

import (
	"math"
	"strconv"
	"strings"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/text"
)

// infiniteLimit is the size from which a limit in an MPS or LP file is infinite, as in HiGHS.
const infiniteLimit = 1e20

// A table collects the named columns and rows of an MPS or LP file.
type table struct {
	text.Reader
	problem Problem // The variables, and the sense of the objective.

	columns     []column
	rows        []row
	columnIndex map[string]int
	rowIndex    map[string]int
	nonzeros    int
}

// A column holds what a [Problem] does not tell about a variable.
type column struct {
	at      int // Where it was last declared or bounded.
	integer bool
}

// A row is a constraint or an objective.
type row struct {
	nl.Row
	name string
	at   int
}

func newTable(f text.File) table {
	return table{Reader: text.NewReader(f), columnIndex: map[string]int{}, rowIndex: map[string]int{}}
}

func isInfinity(word string) bool {
	return strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity")
}

// limit reads a bound or a right-hand side, which may be infinite.
func (t *table) limit(s text.Span, what string) float64 {
	v, err := strconv.ParseFloat(s.Text, 64)
	if err != nil || !math.IsInf(v, 0) {
		v = t.Number(s, what)
	}
	if math.Abs(v) >= infiniteLimit {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// column returns the index of a variable. A new one gets the default bounds 0 and +Inf.
func (t *table) column(name text.Span) int {
	if j, ok := t.columnIndex[name.Text]; ok {
		return j
	}
	j, own := len(t.columns), strings.Clone(name.Text) // A copy does not keep the file in memory.
	if j == MaxVariables {
		t.Failf(name.At, "the problem passes the limit of %d variables", MaxVariables)
	}
	t.columnIndex[own], t.columns = j, append(t.columns, column{at: name.At})
	t.problem.addVariable(own, 0, 0, math.Inf(1))
	return j
}

// addRow adds a row without terms or limits. The result is valid until the next call.
func (t *table) addRow(name text.Span) *row {
	own := strings.Clone(name.Text)
	if i, ok := t.rowIndex[own]; ok && own != "" {
		t.Repeated(name.At, "the row "+text.Quote(own), t.rows[i].at)
	}
	if len(t.rows) == nl.MaxRows {
		t.Failf(name.At, "the problem passes the limit of %d rows", nl.MaxRows)
	}
	t.rowIndex[own] = len(t.rows)
	t.rows = append(t.rows, row{nl.Row{Lower: math.Inf(-1), Upper: math.Inf(1), Linear: true}, own, name.At})
	return &t.rows[len(t.rows)-1]
}

// addTerm adds to r the product of weight and up to two variables.
func (t *table) addTerm(r *row, at int, weight float64, variables ...int) {
	if weight == 0 {
		return
	}
	if t.nonzeros++; t.nonzeros > MaxNonzeros {
		tooManyNonzeros(&t.Reader, at)
	}
	first := len(r.Body) == 0
	r.Body = append(r.Body, formula.Node{Op: formula.Number, Value: weight})
	for _, j := range variables {
		r.Body = append(r.Body, formula.Node{Op: formula.Variable, Index: int32(j)}, formula.Node{Op: formula.Mul})
	}
	if !first {
		r.Body = append(r.Body, formula.Node{Op: formula.Add})
	}
	r.Linear = r.Linear && len(variables) < 2
}

// finish returns the problem with the given objective, and t.rows as its constraints.
func (t *table) finish(objective formula.Expr) (*Problem, error) {
	p := t.problem
	if len(t.columns) == 0 {
		t.Failf(t.End(), "the problem has no variables")
	}
	for j := 0; j < len(t.columns) && t.Err == nil; j++ {
		c, lower, upper := t.columns[j], p.Lower[j], p.Upper[j]
		if lower > upper || lower == upper && math.IsInf(lower, 0) {
			t.Failf(c.at, "the bounds of %s are crossed: no number lies from %v to %v", text.Quote(p.Variables[j]), lower, upper)
		}
		if c.integer {
			if err := p.setInteger(j); err != nil {
				t.Failf(c.at, "%v", err)
			}
		}
	}
	rows, names := make([]nl.Row, len(t.rows)), make([]string, len(t.rows))
	for i, r := range t.rows {
		if !(r.Lower < math.Inf(1) && r.Upper > math.Inf(-1)) {
			t.Failf(r.at, "no number lies between the limits %v and %v of this row", r.Lower, r.Upper)
		}
		if r.Body = orZero(r.Body); r.name == "" {
			r.name = "c" + strconv.Itoa(i+1)
		}
		rows[i], names[i] = r.Row, r.name
	}
	if t.Err != nil {
		return nil, t.Err
	}
	p.Objective = orZero(objective)
	p.SetRows(rows, names)
	return &p, nil
}

// orZero turns the empty sum into a formula.
func orZero(e formula.Expr) formula.Expr {
	if len(e) == 0 {
		return formula.Constant(0)
	}
	return e
}
