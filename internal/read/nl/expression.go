package nl

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
)

// An operation is an operator that still lacks operands.
type operation struct {
	*operator
	operands, done int
	start, latest  int          // Where its first and its latest operand start among the nodes.
	condition      formula.Node // That of an if-then-else, once it is read.
}

// expression reads a tree in prefix order, without recursion, and returns it in postfix order.
func (r *reader) expression() formula.Expr {
	r.nodes, r.pending = r.nodes[:0], r.pending[:0]
	for r.err == nil {
		key := r.key("an expression is complete")
		if key == 'o' {
			r.operator()
			continue
		}
		r.leaf(key)
		r.endRecord()
		for len(r.pending) > 0 && r.takeOperand(&r.pending[len(r.pending)-1]) {
			r.pending = r.pending[:len(r.pending)-1]
		}
		if len(r.pending) == 0 {
			break
		}
	}
	return slices.Clone(r.nodes)
}

func (r *reader) operator() {
	code := r.integer("the code of an operator", 0, math.MaxInt32)
	if code >= len(operators) || operators[code].operands == 0 {
		if name := refusedOperator(code); name != "" {
			r.failf("the operator %q (o%d) is not supported", name, code)
		}
		r.failf("unknown operator o%d", code)
		return
	}
	if len(r.pending) == MaxDepth {
		r.failf("the expression nests deeper than the limit of %d", MaxDepth)
	}
	r.endRecord()
	op := operation{operator: &operators[code], operands: operators[code].operands, start: len(r.nodes)}
	if op.operands == counted {
		op.operands = r.integer("the number of operands", 1, math.MaxInt32)
		r.endRecord()
	}
	r.pending = append(r.pending, op)
}

// takeOperand gives op the operand that has just ended, and reports whether it was the last.
func (r *reader) takeOperand(op *operation) bool {
	op.done++
	switch {
	case op.operator.operands == ifThenElse:
		r.takeBranch(op)
	case op.done > 1 && !r.dropInfinity(op) || op.operator.operands == 1:
		r.emit(op.nodes...)
	}
	op.latest = len(r.nodes)
	return op.done == op.operands
}

// takeBranch writes "if c then a else b" as When(c, a) + Unless(c, b), with c shared.
func (r *reader) takeBranch(op *operation) {
	switch op.done {
	case 1:
		op.condition = r.define(slices.Clone(r.nodes[op.start:]))
		r.nodes = r.nodes[:op.start]
		r.emit(op.condition)
	case 2:
		r.emit(formula.Node{Op: formula.When}, op.condition)
	default:
		r.emit(formula.Node{Op: formula.Unless}, formula.Node{Op: formula.Add})
	}
}

func (r *reader) leaf(key byte) {
	switch {
	case key == 'v':
		r.emit(r.variable())
	case key == 'n', (key == 's' || key == 'l') && r.order == nil:
		r.constant(r.real("a constant"))
	case key == 's':
		r.constant(float64(int16(r.bits(2, "a constant"))))
	case key == 'l':
		r.constant(float64(int32(r.bits(4, "a constant"))))
	case key == 'f':
		r.failf("imported functions are not supported")
	case key == 'h':
		r.failf("strings are not supported")
	default:
		r.failf("an operator, a variable or a number is expected here, not %q", []byte{key})
	}
}

func (r *reader) constant(v float64) {
	switch {
	case math.IsNaN(v):
		r.failf("a constant is NaN, not a finite number or infinity")
	case math.IsInf(v, 0):
		r.emit(infinity(v)...)
	default:
		r.emit(formula.Node{Value: v})
	}
}

// infinity returns ±1/0, with the given sign, since the numbers of a formula are finite.
func infinity(sign float64) formula.Expr {
	return formula.Expr{{Value: math.Copysign(1, sign)}, {Value: 0}, {Op: formula.Div}}
}

// dropInfinity removes one of the two operands of min or max if it is the infinity that
// never wins, and reports whether it did. No extra variable could stand for such a kink.
func (r *reader) dropInfinity(op *operation) bool {
	var loser formula.Expr
	switch op.operator {
	case &operators[minimum]:
		loser = infinity(1)
	case &operators[maximum]:
		loser = infinity(-1)
	default:
		return false
	}
	for _, operand := range [][2]int{{op.latest, len(r.nodes)}, {op.start, op.latest}} {
		if slices.Equal(r.nodes[operand[0]:operand[1]], loser) {
			r.nodes = slices.Delete(r.nodes, operand[0], operand[1])
			return true
		}
	}
	return false
}

func (r *reader) variable() formula.Node {
	n := r.problem.Variables
	i := r.integer("the index of a variable", 0, n+len(r.definitions)-1)
	if i < n {
		return formula.Node{Op: formula.Variable, Index: int32(i)}
	}
	if r.definitions[i-n] == 0 {
		r.failf("variable %d is used before it is defined", i)
	}
	return formula.Node{Op: formula.Defined, Index: r.definitions[i-n] - 1}
}

func (r *reader) emit(nodes ...formula.Node) {
	r.spend(len(nodes))
	if len(r.nodes)+len(nodes) > cap(r.nodes) {
		r.nodes = slices.Grow(r.nodes, len(r.nodes)) // On its own, append would copy a long list five times over.
	}
	r.nodes = append(r.nodes, nodes...)
}

func (r *reader) spend(nodes int) {
	r.spent += nodes
	if r.spent > MaxNodes {
		r.failf("the file passes the limit of %d numbers, variables and operations", MaxNodes)
	}
}
