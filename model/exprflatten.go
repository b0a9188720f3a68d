package model

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
)

// A flattener writes expressions, which share nodes, as formulas, which are trees. Each large
// node with several uses becomes a definition, so the formulas grow in proportion to the
// nodes. It keeps a stack of its own, since a sum that is made a term at a time is deep.
type flattener struct {
	owner      *Builder
	variables  int       // How many of the owner's the formulas may use.
	parameters []float64 // Likewise, with their values.

	// adjustable tells that defined starts with the parameters. Otherwise their values stand in.
	adjustable bool
	defined    []formula.Expr

	uses    map[*node]int32 // Of the large nodes; −1 − i once one has become definition i.
	factors []Expr          // Those of kinks that have parameters and no variables.
	out     formula.Expr
	steps   []step
}

// A step is an expression to write, or one whose operands have been written from out[start] on.
type step struct {
	Expr
	start int
}

const unopened = -1

// count notes a use of e. All uses come before the first call of flatten.
func (f *flattener) count(e Expr) {
	for f.steps = append(f.steps, step{Expr: e}); len(f.steps) > 0; {
		if n := f.pop().node; n != nil && n.size == largeSize {
			if f.uses == nil {
				f.uses = map[*node]int32{}
			}
			if f.uses[n]++; f.uses[n] == 1 {
				f.steps = append(f.steps, step{Expr: n.a}, step{Expr: n.b})
			}
		}
	}
}

func (f *flattener) pop() step {
	s := f.steps[len(f.steps)-1]
	f.steps = f.steps[:len(f.steps)-1]
	return s
}

// flatten returns the formula of e, and the first mistake in what it has not seen before.
func (f *flattener) flatten(e Expr) (_ formula.Expr, mistake error) {
	f.out = f.out[:0]
	for f.steps = append(f.steps, step{e, unopened}); len(f.steps) > 0; {
		switch s := f.pop(); {
		case s.node == nil || s.node.symbol != nil:
			leaf, err := f.leaf(s.Expr)
			f.out, mistake = append(f.out, leaf), cmp.Or(mistake, err)
		case s.start == unopened:
			f.open(s.node)
		default:
			f.close(s.node, s.start)
		}
	}
	return slices.Clone(f.out), mistake
}

// usesOf spares the map a search for a small node.
func (f *flattener) usesOf(n *node) int32 {
	if n.size < largeSize {
		return 1
	}
	return f.uses[n]
}

func (f *flattener) open(n *node) {
	if uses := f.usesOf(n); uses < 0 {
		f.out = append(f.out, formula.Node{Op: formula.Defined, Index: -1 - uses})
		return
	}
	f.steps = append(f.steps, step{Expr{node: n}, len(f.out)})
	if n.op.Operands() == 2 {
		f.steps = append(f.steps, step{n.b, unopened})
	}
	f.steps = append(f.steps, step{n.a, unopened})
}

func (f *flattener) close(n *node, start int) {
	f.out = append(f.out, formula.Node{Op: n.op})
	if n.kink && n.degree > 0 && (n.op == formula.Mul || n.op == formula.Div) {
		for _, factor := range [...]Expr{n.a, n.b} {
			if t := factor.traits(); t.parameter && t.degree == 0 {
				f.factors = append(f.factors, factor)
			}
		}
	}
	if f.usesOf(n) > 1 {
		index := int32(len(f.defined))
		f.uses[n], f.defined = -1-index, append(f.defined, slices.Clone(f.out[start:]))
		f.out = append(f.out[:start], formula.Node{Op: formula.Defined, Index: index})
	}
}

func (f *flattener) leaf(e Expr) (formula.Node, error) {
	if e.node == nil {
		if !isFinite(e.value) {
			return formula.Node{}, fmt.Errorf("a number is %v", e.value)
		}
		return formula.Node{Op: formula.Number, Value: e.value}, nil
	}
	switch s := e.node.symbol; {
	case s.mistake != nil:
		return formula.Node{}, s.mistake
	case s.owner != f.owner:
		return formula.Node{}, fmt.Errorf("%s belongs to another model", text.Quote(s.name))
	case !s.parameter && s.index < f.variables:
		return formula.Node{Op: formula.Variable, Index: int32(s.index)}, nil
	case !s.parameter || s.index >= len(f.parameters):
		return formula.Node{}, fmt.Errorf("%s was added after the solve", text.Quote(s.name))
	case f.adjustable:
		return formula.Node{Op: formula.Defined, Index: int32(s.index)}, nil
	default:
		return formula.Node{Op: formula.Number, Value: f.parameters[s.index]}, nil
	}
}

// flattenAll returns the formulas of a list, and its first mistake.
func (f *flattener) flattenAll(list []Expr) (formulas []formula.Expr, mistake error) {
	for _, e := range list {
		f.count(e)
	}
	for _, e := range list {
		flat, err := f.flatten(e)
		formulas, mistake = append(formulas, flat), cmp.Or(mistake, err)
	}
	return formulas, mistake
}

func isFinite(v float64) bool { return v*0 == 0 }
