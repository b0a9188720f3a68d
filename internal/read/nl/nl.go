// Package nl reads AMPL's .nl files, text and binary, as David M. Gay describes them
// in "Writing .nl Files".
package nl

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
)

// The limits on a file, beside that of package text.
const (
	MaxVariables = 1_000_000
	MaxRows      = 1_000_000
	MaxDefined   = 2_000_000  // Defined variables.
	MaxNodes     = 16_000_000 // Numbers, variables and operations in all; a linear term has four.
	MaxDepth     = 100_000    // Of an expression. The terms of a list do not nest.
)

// A Problem is what a file states.
type Problem struct {
	Header

	// Start, Lower and Upper have an entry for each variable; a missing bound is ∓Inf.
	Start, Lower, Upper []float64

	Integers []int // The variables that must be whole numbers.

	// Defined holds what the [formula.Defined] nodes stand for. Each uses only earlier ones.
	Defined []formula.Expr

	Objective   formula.Expr // The first, or zero if there is none.
	Maximize    bool
	Constraints []Row

	// Duals is nil, or holds a start for the dual value of each row.
	Duals []float64
}

// A Row is the constraint Lower ≤ Body ≤ Upper.
type Row struct {
	Body         formula.Expr
	Lower, Upper float64
	Linear       bool // Whether the file gives the body by its linear terms alone.
}

// A function is a row or an objective, in the two parts that the file gives.
type function struct {
	expression formula.Expr
	terms      []term // It is nil until its segment is read.
}

type term struct {
	variable int
	weight   float64
}

type reader struct {
	scanner
	sizes   sizes
	refusal error
	problem Problem

	rows, objectives []function
	definitions      []int32 // By defined variable: 1 + its index in problem.Defined, or 0.
	seen             [128]bool
	listed           sizes // The entries of the J and G segments so far.

	spent   int // Nodes made so far.
	nodes   formula.Expr
	pending []operation
}

// newReader decodes a text file. The bytes of a binary file stay as they are.
func newReader(raw string) *reader {
	if IsBinary(raw) {
		return &reader{scanner: scanner{raw: strings.TrimPrefix(raw, byteOrderMark)}}
	}
	file, err := text.Decode(raw)
	return &reader{scanner: scanner{raw: string(file), err: err}}
}

// Read reads the unpacked bytes of a file. A fault is a [*text.Error].
func Read(raw string) (*Problem, error) {
	r := newReader(raw)
	r.header()
	if err := cmp.Or(r.refusal, r.err); err != nil {
		return nil, err
	}
	p := &r.problem
	p.Start, p.Constraints = make([]float64, p.Variables), make([]Row, p.Rows)
	r.rows, r.objectives = make([]function, p.Rows), make([]function, p.Objectives)
	r.definitions = make([]int32, r.sizes.defined)
	for r.err == nil && !r.atEnd() {
		r.segment()
	}
	r.checkComplete()
	if r.err != nil {
		return nil, r.err
	}
	for _, j := range p.Integers[:r.sizes.binaries] {
		p.Lower[j], p.Upper[j] = max(p.Lower[j], 0), min(p.Upper[j], 1)
	}
	for i, f := range r.rows {
		p.Constraints[i].Body = f.sum()
		p.Constraints[i].Linear = len(f.expression) == 1 && f.expression[0].Op == formula.Number
	}
	p.Objective = formula.Constant(0)
	if len(r.objectives) > 0 {
		p.Objective = r.objectives[0].sum()
	}
	result := *p // A copy does not keep the file in memory.
	return &result, nil
}

// sum returns the whole of f, with room to append a constant.
func (f function) sum() formula.Expr {
	e := make(formula.Expr, 0, len(f.expression)+4*len(f.terms)+2)
	if len(f.terms) == 0 || len(f.expression) > 1 || f.expression[0] != (formula.Node{}) {
		e = append(e, f.expression...)
	}
	for _, t := range f.terms {
		e = formula.AppendTerm(e, t.weight, t.variable)
	}
	return e
}

func (r *reader) segment() {
	switch key := r.key("a segment"); key {
	case 'C':
		r.body(r.rows, "constraint")
	case 'O':
		r.body(r.objectives, "objective")
	case 'J':
		r.listed.jacobian += r.linearPart(r.rows, "constraint")
	case 'G':
		r.listed.gradients += r.linearPart(r.objectives, "objective")
	case 'V':
		r.definedVariable()
	case 'r', 'b', 'x', 'd', 'k':
		if r.seen[key] {
			r.failf("the file has a second %q segment", key)
		}
		r.seen[key] = true
		r.list(key)
	case 'S':
		r.suffix()
	case 'F':
		r.integer("the number of a function", 0, math.MaxInt32)
		r.integer("the type of a function", 0, 1)
		r.integer("the number of arguments", math.MinInt32, math.MaxInt32)
		r.failf("the imported function %s is not supported", text.Quote(r.name("the name of a function")))
	case 'L':
		r.failf("logical constraints are not supported")
	default:
		r.failf("a segment is expected here, and none starts with %q", []byte{key})
	}
}

// index reads the number of one of the functions, and returns nil after an error.
func (r *reader) index(list []function, kind string) (int, *function) {
	i := r.integer("the index of the "+kind, 0, len(list)-1)
	if r.err != nil {
		return 0, nil
	}
	return i, &list[i]
}

// body reads a C or an O segment.
func (r *reader) body(list []function, kind string) {
	i, f := r.index(list, kind)
	if f == nil {
		return
	}
	if f.expression != nil {
		r.failf("%s %d already has an expression", kind, i)
	}
	if kind == "objective" && r.integer("the sense of the objective", 0, 1) == 1 && i == 0 {
		r.problem.Maximize = true
	}
	r.endRecord()
	f.expression = r.expression()
}

// linearPart reads a J or a G segment, and returns the number of its entries.
func (r *reader) linearPart(list []function, kind string) int {
	i, f := r.index(list, kind)
	if f == nil {
		return 0
	}
	if f.terms != nil {
		r.failf("%s %d already has its linear terms", kind, i)
	}
	n := r.integer("the number of terms", 0, r.problem.Variables)
	r.endRecord()
	f.terms = make([]term, 0, n)
	for k := 0; k < n && r.err == nil; k++ {
		t := term{r.integer("the index of a variable", 0, r.problem.Variables-1), r.number("a coefficient")}
		if t.weight != 0 { // A zero only marks a variable of the expression.
			r.spend(4)
			f.terms = append(f.terms, t)
		}
		r.endRecord()
	}
	return n
}

func (r *reader) definedVariable() {
	first := r.problem.Variables
	i := r.integer("the index of the defined variable", first, first+len(r.definitions)-1) - first
	if r.err == nil && r.definitions[i] != 0 {
		r.failf("variable %d is already defined", first+i)
	}
	n := r.integer("the number of terms", 0, math.MaxInt32)
	r.integer("the use of the defined variable", 0, math.MaxInt32)
	r.endRecord()
	var terms formula.Expr
	for k := 0; k < n && r.err == nil; k++ {
		r.spend(4)
		terms = append(terms, r.variable(), formula.Node{Value: r.number("a coefficient")}, formula.Node{Op: formula.Mul}, formula.Node{Op: formula.Add})
		r.endRecord()
	}
	if e := r.expression(); r.err == nil {
		r.definitions[i] = 1 + r.define(append(e, terms...)).Index
	}
}

// define returns the node that stands for e.
func (r *reader) define(e formula.Expr) formula.Node {
	r.problem.Defined = append(r.problem.Defined, e)
	return formula.Node{Op: formula.Defined, Index: int32(len(r.problem.Defined) - 1)}
}

// checkComplete finds a file that is cut between two segments.
func (r *reader) checkComplete() {
	lacksExpression := func(f function) bool { return f.expression == nil }
	switch {
	case r.err != nil:
	case slices.ContainsFunc(r.rows, lacksExpression):
		r.truncated(`every constraint has its "C" segment`)
	case slices.ContainsFunc(r.objectives, lacksExpression):
		r.truncated(`every objective has its "O" segment`)
	case !r.seen['r'] && len(r.rows) > 0:
		r.truncated(`the limits of the constraints, an "r" segment`)
	case !r.seen['b']:
		r.truncated(`the bounds of the variables, a "b" segment`)
	case r.listed.jacobian < r.sizes.jacobian:
		r.truncated(`the "J" segments have as many entries as the header declares`)
	case r.listed.gradients < r.sizes.gradients:
		r.truncated(`the "G" segments have as many entries as the header declares`)
	}
}
