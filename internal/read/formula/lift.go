package formula

import (
	"math"
	"slices"
)

// A Lifting restates formulas without their convex kinks. Where the goal is Low, an extra
// variable t replaces max(a, b), with the conditions t ≥ a and t ≥ b, and abs(a) counts
// as max(a, −a). Where it is High, min is treated likewise.
//
// At any point that meets the conditions, a restated formula is no closer to its goal
// than the original, and at the point that [Lifting.Complete] gives, the two are equal.
// So a problem keeps its solutions.
type Lifting struct {
	Formulas []Expr // In the order given.
	Defined  []Expr // Those given, then restated copies of some.

	// Affine and Curved are the conditions, as formulas that must be nonnegative.
	Affine, Curved []Expr

	// Lower and Upper bound the extra variables, which are numbered after the others.
	Lower, Upper []float64

	variables int
	given     []Expr // The definitions.
	sources   []source
}

// A source is an original formula with the extra variable, if any, that replaces each node.
type source struct {
	formula  Expr
	replaced []int32
}

const noVariable = -1

type lifter struct {
	analyzer
	Lifting
	copies     map[use]int32 // The index of each restated definition.
	conditions []Expr
}

// A use is a definition under one goal.
type use struct {
	definition int32
	goal       Goal
}

// Lift restates formulas in n variables, each under its goal. It returns nil if none has
// a convex kink. The first definitions are parameters. The result holds for other values
// of them too, unless a factor of a kink then changes between negative and not.
func Lift(n, parameters int, defined, formulas []Expr, goals []Goal) *Lifting {
	if !slices.ContainsFunc(formulas, HasKink) && !slices.ContainsFunc(defined, HasKink) {
		return nil
	}
	l := &lifter{Lifting: Lifting{Defined: slices.Clip(defined), variables: n, given: defined}, copies: map[use]int32{}}
	for _, e := range defined[:parameters] {
		l.defineParameter(e[0].Value)
	}
	for _, e := range defined[parameters:] {
		l.define(e)
	}
	for _, u := range l.uses(formulas, goals) {
		if e := l.restate(defined[u.definition], u.goal); !slices.Equal(e, defined[u.definition]) {
			l.copies[u], l.Defined = int32(len(l.Defined)), append(l.Defined, e)
			l.define(e)
		}
	}
	for i, e := range formulas {
		l.Formulas = append(l.Formulas, l.restate(e, goals[i]))
	}
	if len(l.Lower) == 0 {
		return nil
	}
	for _, e := range l.conditions {
		if l.analyze(e).degree <= 1 {
			l.Affine = append(l.Affine, e)
		} else {
			l.Curved = append(l.Curved, e)
		}
	}
	lifting := l.Lifting
	return &lifting
}

// HasKink reports whether e has abs, min or max.
func HasKink(e Expr) bool {
	return slices.ContainsFunc(e, func(n Node) bool { return n.Op == Abs || n.Op == Min || n.Op == Max })
}

// uses lists the definitions that a goal reaches, each after those that it needs.
func (l *lifter) uses(formulas []Expr, goals []Goal) []use {
	reached := map[use]bool{}
	visit := func(e Expr, whole Goal) {
		for i, g := range l.goals(e, whole) {
			if e[i].Op == Defined && g != Neither {
				reached[use{e[i].Index, g}] = true
			}
		}
	}
	for i, e := range formulas {
		visit(e, goals[i])
	}
	var list []use
	for i, e := range slices.Backward(l.given) {
		for _, u := range []use{{int32(i), Low}, {int32(i), High}} {
			if reached[u] {
				list = append(list, u)
				visit(e, u.goal)
			}
		}
	}
	slices.Reverse(list)
	return list
}

// restate returns e with its convex kinks replaced, and adds their conditions.
func (l *lifter) restate(e Expr, whole Goal) Expr {
	goals := l.goals(e, whole)
	replaced, pieceOf := l.assignVariables(e, goals)
	out, begin := make(Expr, 0, len(e)), make([]int, len(e)) // begin is the length of out before each node.
	for i, n := range e {
		begin[i] = len(out)
		lifted := goals[i].lifts(n.Op)
		switch index, copied := l.copies[use{n.Index, goals[i]}]; {
		case replaced[i] != noVariable:
			out = append(out, Node{Op: Variable, Index: replaced[i]})
		case n.Op == Defined && copied:
			out = append(out, Node{Op: Defined, Index: index})
		case !lifted:
			out = append(out, n)
		}
		if t := pieceOf[i]; t.variable != noVariable && !lifted {
			start := begin[l.subtrees[i].start]
			l.bound(t, out[start:], l.subtrees[i])
			out = out[:start]
		}
	}
	return out
}

// A kink is an extra variable with the operation that it stands for.
type kink struct {
	variable int32
	op       Op
}

// assignVariables returns, by node, the variable that replaces it and the kink that it
// is a piece of. A kink that is itself a piece shares its parent's variable, so that
// max(abs(a), abs(b)) takes one.
func (l *lifter) assignVariables(e Expr, goals []Goal) (replaced []int32, pieceOf []kink) {
	replaced, pieceOf = slices.Repeat([]int32{noVariable}, len(e)), slices.Repeat([]kink{{variable: noVariable}}, len(e))
	before := len(l.Lower)
	for i := int32(len(e) - 1); i >= 0; i-- {
		op := e[i].Op
		if !goals[i].lifts(op) {
			continue
		}
		t := pieceOf[i].variable
		if t == noVariable {
			t = int32(l.variables + len(l.Lower))
			lower := math.Inf(-1)
			if l.subtrees[i].nonnegative && op != Min {
				lower = 0 // The conditions imply it, but a power of t needs it at every trial point.
			}
			replaced[i], l.Lower, l.Upper = t, append(l.Lower, lower), append(l.Upper, math.Inf(1))
		}
		pieceOf[i-1] = kink{t, op}
		if op != Abs {
			left, _ := l.operands(i)
			pieceOf[left] = kink{t, op}
		}
	}
	if len(l.Lower) > before {
		l.sources = append(l.sources, source{e, replaced})
	}
	return replaced, pieceOf
}

// bound adds the conditions that one piece puts on the variable of a kink.
func (l *lifter) bound(k kink, piece Expr, tree subtree) {
	t, extra := Expr{{Op: Variable, Index: k.variable}}, int(k.variable)-l.variables
	constant := tree.fixed() && tree.value*0 == 0
	switch {
	case k.op == Min && constant:
		l.Upper[extra] = min(l.Upper[extra], tree.value)
	case constant:
		l.Lower[extra] = max(l.Lower[extra], tree.value)
	case k.op == Min:
		l.conditions = append(l.conditions, slices.Concat(piece, t, Expr{{Op: Sub}}))
	default:
		l.conditions = append(l.conditions, slices.Concat(t, piece, Expr{{Op: Sub}}))
		if k.op == Abs {
			l.conditions = append(l.conditions, slices.Concat(t, piece, Expr{{Op: Add}}))
		}
	}
}

// Complete returns x followed by the value there of what each extra variable stands for,
// or by 0 where that is not finite.
func (l *Lifting) Complete(x []float64) []float64 {
	full, defined := slices.Concat(x, make([]float64, len(l.Lower))), definedValues(l.given, x)
	for _, s := range l.sources {
		i := -1
		Fold(s.formula, func(n Node, a, b float64) float64 {
			v := n.evaluate(a, b, x, defined)
			if i++; s.replaced[i] != noVariable && v*0 == 0 {
				full[s.replaced[i]] = v
			}
			return v
		})
	}
	return full
}
