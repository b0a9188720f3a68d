package formula

import (
	"math"
	"slices"
)

// An analyzer finds what is known of the parts of a formula whatever the variables are.
type analyzer struct {
	defined  []subtree // By definition.
	subtrees []subtree // By node of the latest formula.
}

// A subtree describes the part of a formula that ends at some node.
type subtree struct {
	start       int32 // Its first node.
	degree      uint8 // As a polynomial, up to general.
	nonnegative bool
	adjustable  bool    // Whether it has a parameter.
	value       float64 // If its degree is 0, for the present parameters.
}

// fixed reports whether the subtree has neither a variable nor a parameter.
func (t subtree) fixed() bool { return t.degree == 0 && !t.adjustable }

// general is the degree of all that is not a polynomial of degree 2 or less.
const general = 3

func (z *analyzer) define(e Expr) { z.defined = append(z.defined, z.analyze(e)) }

func (z *analyzer) defineParameter(value float64) {
	z.defined = append(z.defined, subtree{adjustable: true, value: value})
}

// analyze describes every subtree of e, and returns the description of the whole.
func (z *analyzer) analyze(e Expr) subtree {
	z.subtrees = slices.Grow(z.subtrees[:0], len(e))
	return Fold(e, func(n Node, a, b subtree) subtree {
		tree := subtree{start: a.start, degree: degree(n.Op, a, b), adjustable: a.adjustable || b.adjustable}
		switch {
		case n.Op == Defined:
			tree = z.defined[n.Index]
			tree.start = int32(len(z.subtrees))
		case n.Op.Operands() == 0:
			tree.start, tree.value = int32(len(z.subtrees)), n.Value
		case tree.degree == 0:
			tree.value = apply(n.Op, a.value, b.value)
		}
		if tree.fixed() {
			tree.nonnegative = tree.value >= 0
		} else if n.Op != Defined {
			tree.nonnegative = nonnegative(n.Op, a, b)
		}
		z.subtrees = append(z.subtrees, tree)
		return tree
	})
}

// operands returns the last nodes of the two operands of a node of the latest formula.
func (z *analyzer) operands(root int32) (left, right int32) {
	return z.subtrees[root-1].start - 1, root - 1
}

func degree(op Op, a, b subtree) uint8 {
	switch {
	case op == Variable:
		return 1
	case op == Add || op == Sub || op == Neg || a.degree+b.degree == 0:
		return max(a.degree, b.degree)
	case op == Mul:
		return min(general, a.degree+b.degree)
	case op == Div && b.degree == 0, op == Pow && b.fixed() && b.value == 1:
		return a.degree
	case op == Pow && b.fixed() && b.value == 2:
		return min(general, 2*a.degree)
	}
	return general
}

func nonnegative(op Op, a, b subtree) bool {
	switch op {
	case Abs, Exp, Sqrt:
		return true
	case Max:
		return a.nonnegative || b.nonnegative
	case Add, Mul, Div, Min:
		return a.nonnegative && b.nonnegative
	case Pow:
		return a.nonnegative || b.fixed() && math.Mod(b.value, 2) == 0
	}
	return false
}
