package formula

import (
	"math"
	"slices"
	"sync"
)

const (
	// maxOffset is the largest constant that may be moved out of the sum that it
	// stands in. Moving the 1e9 out of y + (x − 1e9) would cost y seven digits.
	maxOffset = 1 << 12

	// maxWeight bounds a product of constant factors, and its reciprocal, well
	// inside the range of a float64.
	maxWeight = 1e100
)

// A Compiler builds functions of the same variables, one after another: [Compiler.Add]
// gives the rows of one, and [Compiler.Finish] returns it.
//
// It multiplies out the outermost sums and constant factors of a formula. The
// affine terms become a matrix, and the others go on a tape as they are written,
// with common subexpressions shared.
type Compiler struct {
	linear   sparse
	degree   uint8 // The highest of the rows so far.
	recorder recorder
	scratch  *sync.Pool
	room     room

	analyzer
	pending []summand
	termOf  []int32 // By variable: 1 + the index of its term in the current row, or 0.
}

// A summand is weight times the subtree that ends at root.
type summand struct {
	root   int32
	weight float64
}

// NewCompiler returns a compiler for formulas in n variables.
func NewCompiler(n int) *Compiler {
	return &Compiler{
		recorder: recorder{shared: map[instruction]int32{}, slotOf: make([]int32, n)},
		scratch:  new(sync.Pool),
		room:     room{MaxGradientEntries, MaxHessianEntries, MaxHessianWork},
		termOf:   make([]int32, n),
	}
}

// Define gives the formula that [Defined] nodes with the next index, from 0, stand
// for. It may use those before it. A function computes it once, however often it is used.
func (c *Compiler) Define(e Expr) {
	c.define(e)
	c.recorder.definitions = append(c.recorder.definitions, definition{formula: e})
}

// DefineParameter is like [Compiler.Define] for a number that [Parameters.Set] can change
// later. Parameters come before all other definitions.
func (c *Compiler) DefineParameter(value float64) {
	c.defineParameter(value)
	c.recorder.definitions = append(c.recorder.definitions, definition{recorded: true, parameter: true, form: form{c: value}})
}

// Parameters returns the places of the parameters in all that has been compiled.
func (c *Compiler) Parameters() Parameters { return c.recorder.parameters }

// Add makes scale·e a row of the function. Rows come in increasing order, and
// those left out are zero.
func (c *Compiler) Add(row int, scale float64, e Expr) {
	c.degree = max(c.degree, c.analyze(e).degree)
	firstTerm, constant := len(c.linear.terms), 0.0
	c.pending = append(c.pending[:0], summand{int32(len(e) - 1), scale})
	for len(c.pending) > 0 {
		s := c.pending[len(c.pending)-1]
		c.pending = c.pending[:len(c.pending)-1]
		switch tree := c.subtrees[s.root]; {
		case tree.fixed():
			constant += s.weight * tree.value
		case e[s.root].Op == Variable:
			c.addTerm(e[s.root].Index, s.weight)
		case !c.expand(e, s):
			c.recorder.record(e[tree.start:s.root+1], int32(row), s.weight)
		}
	}
	c.endRow(row, firstTerm, constant)
	c.recorder.endRow()
}

// Finish returns the function of the rows added since the last call.
func (c *Compiler) Finish() *Function {
	r := &c.recorder
	r.finishTape()
	f := &Function{linear: c.linear, direct: slices.Clone(r.direct), tapes: r.tapes, scratch: c.scratch, degree: c.degree}
	c.linear, r.direct, r.tapes, c.degree = sparse{}, r.direct[:0], nil, 0
	return f
}

// expand replaces s by its parts, if it is a sum or a constant multiple and that
// costs no accuracy.
func (c *Compiler) expand(e Expr, s summand) bool {
	op := e[s.root].Op
	if op == Neg {
		return c.push(s.root-1, -s.weight)
	}
	if op.Operands() != 2 {
		return false
	}
	left, right := c.operands(s.root)
	a, b := c.subtrees[left], c.subtrees[right]
	switch {
	case op == Add || op == Sub:
		offset := math.Abs(a.value+b.value) * max(1, math.Abs(s.weight))
		if offset > maxOffset && int(s.root) < len(e)-1 {
			return false
		}
		return c.push(right, apply(op, 0, s.weight)) && c.push(left, s.weight)
	case op == Mul && a.fixed():
		return c.scale(e, right, s.weight*a.value)
	case (op == Mul || op == Div) && b.fixed():
		return c.scale(e, left, apply(op, s.weight, b.value))
	}
	return false
}

// scale queues a constant multiple. A short nonlinear sum stays whole, since rows
// often share one with different factors.
func (c *Compiler) scale(e Expr, root int32, weight float64) bool {
	const short = 64
	tree, op := c.subtrees[root], e[root].Op
	if tree.degree > 1 && (op == Add || op == Sub) && root-tree.start < short {
		return false
	}
	return c.push(root, weight)
}

// push queues a summand, unless its weight is extreme. Zero is fine for a variable,
// but 0*log(x) must stay NaN where the logarithm is.
func (c *Compiler) push(root int32, weight float64) bool {
	w := math.Abs(weight)
	ok := 1/maxWeight <= w && w <= maxWeight || weight == 0 && c.subtrees[root].start == root && c.subtrees[root].degree <= 1
	if ok {
		c.pending = append(c.pending, summand{root, weight})
	}
	return ok
}

func (c *Compiler) addTerm(variable int32, weight float64) {
	if c.termOf[variable] == 0 {
		c.linear.terms = append(c.linear.terms, term{variable: variable})
		c.termOf[variable] = int32(len(c.linear.terms))
	}
	c.linear.terms[c.termOf[variable]-1].weight += weight
}

// endRow closes the affine part of a row, whose terms start at first.
func (c *Compiler) endRow(row, first int, constant float64) {
	m := &c.linear
	for _, t := range m.terms[first:] {
		c.termOf[t.variable] = 0
	}
	if len(m.terms) > first || constant != 0 {
		m.rows = append(m.rows, sparseRow{int32(row), int32(len(m.terms)), constant})
		m.gatherBand()
	}
}
