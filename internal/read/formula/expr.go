// Package formula parses the formulas of problem files, and compiles them to
// functions with exact derivatives.
//
// A [Parser] gives an [Expr], the syntax tree as written, which [Fold] evaluates
// in any arithmetic. A [Compiler] turns trees into a [Function], and finds
// its sparse [Jacobian] and [Hessian].
package formula

import "slices"

// An Op is the kind of a [Node].
type Op uint8

// The leaves, the operations of two operands, and those of one.
const (
	Number Op = iota
	Variable
	Pi
	Defined // A formula that others share: see [Compiler.Define].

	Add
	Sub
	Mul
	Div
	Pow
	Min
	Max

	// These six come only from AMPL files. A comparison is 1 or 0,
	// or NaN if an operand is.
	Atan2
	Less
	LessEqual
	Equal
	When   // b if a is not 0, and otherwise 0 whatever b is.
	Unless // b if a is 0, and otherwise 0 whatever b is.

	Neg
	Abs
	Sqrt
	Exp
	Log
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Erf
	Log10
	Asinh
	Acosh
	Atanh
)

// Operands returns how many operands op takes: 0, 1 or 2.
func (op Op) Operands() int {
	switch {
	case op < Add:
		return 0
	case op < Neg:
		return 2
	}
	return 1
}

// A Node is a leaf or an operation of an [Expr].
type Node struct {
	Op    Op
	Index int32   // Which Variable, or which Defined formula.
	Value float64 // The float64 nearest to a Number, or to Pi. It is finite.
}

// An Expr is a syntax tree in postfix order: each operation follows its operands,
// so a sum of any length is walked without recursion. It is never empty, and
// nothing in it is folded or reordered.
type Expr []Node

// Constant returns the formula for the number v.
func Constant(v float64) Expr { return Expr{{Op: Number, Value: v}} }

// AppendTerm adds weight·x[variable] to the sum e, which may be nil.
func AppendTerm(e Expr, weight float64, variable int) Expr {
	first := len(e) == 0
	e = append(e, Node{Op: Number, Value: weight}, Node{Op: Variable, Index: int32(variable)}, Node{Op: Mul})
	if first {
		return e
	}
	return append(e, Node{Op: Add})
}

// AppendConstant adds v to the sum e, which may be nil.
func AppendConstant(e Expr, v float64) Expr {
	if len(e) == 0 {
		return append(e, Node{Op: Number, Value: v})
	}
	return append(e, Node{Op: Number, Value: v}, Node{Op: Add})
}

// difference returns a − b.
func difference(a, b Expr) Expr {
	if len(b) == 1 && b[0] == (Node{Op: Number}) {
		return a
	}
	return slices.Concat(a, b, Expr{{Op: Sub}})
}

// Fold evaluates e from the leaves up. It calls visit on each node with the
// results for its operands: a alone for one operand, and T's zero value for those
// that the node lacks.
func Fold[T any](e Expr, visit func(n Node, a, b T) T) T {
	stack := make([]T, 0, 8)
	for _, n := range e {
		var operands [2]T
		rest := len(stack) - n.Op.Operands()
		copy(operands[:], stack[rest:])
		stack = append(stack[:rest], visit(n, operands[0], operands[1]))
	}
	return stack[0]
}

// Evaluate returns the values of formulas at x, computed as they are written.
func Evaluate(defined, formulas []Expr, x []float64) []float64 {
	return definedValues(slices.Concat(defined, formulas), x)[len(defined):]
}

func definedValues(defined []Expr, x []float64) []float64 {
	values := make([]float64, len(defined))
	for i, e := range defined {
		values[i] = Fold(e, func(n Node, a, b float64) float64 { return n.evaluate(a, b, x, values) })
	}
	return values
}

// evaluate returns the value of n, given those of its operands, the variables and the definitions.
func (n Node) evaluate(a, b float64, x, defined []float64) float64 {
	switch {
	case n.Op == Variable:
		return x[n.Index]
	case n.Op == Defined:
		return defined[n.Index]
	case n.Op.Operands() == 0:
		return n.Value
	}
	return apply(n.Op, a, b)
}
