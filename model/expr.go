package model

import (
	"fmt"

	"github.com/copal/copal/internal/read/formula"
)

// An Expr is a formula in the variables and parameters of a [Builder]. The zero value is
// the number 0, so a sum can start from it.
//
// It never changes, and each operation takes constant time. One that is used many times is
// computed once. A mistake in it is reported by the Solve of a model that uses it.
// docs/formulas.md gives the values and derivatives at the edge of a domain and on a kink.
type Expr struct {
	node  *node // It is nil for a number.
	value float64
}

// A node is an operation on a and b, or else a symbol.
type node struct {
	a, b   Expr
	symbol *symbol
	op     formula.Op
	traits
}

// traits is what is known of an expression without walking it.
type traits struct {
	size            uint8 // Its nodes as a tree, up to largeSize.
	degree          uint8 // In the variables: 0, 1, or nonlinear for anything else.
	parameter, kink bool  // Whether it has one.
}

const (
	// largeSize is the size from which sharing an expression costs less than copying it.
	largeSize = 8

	nonlinear = 2
)

// A symbol is a variable, a parameter, or a mistake that stands in the place of an expression.
type symbol struct {
	owner     *Builder
	name      string
	index     int // Among the variables, or among the parameters.
	parameter bool
	mistake   error
}

func (s *symbol) expr() Expr {
	t := traits{size: 1, degree: 1}
	if s.parameter {
		t = traits{size: 1, parameter: true}
	}
	return Expr{node: &node{symbol: s, traits: t}}
}

func mistaken(format string, args ...any) Expr {
	return (&symbol{mistake: fmt.Errorf(format, args...)}).expr()
}

func (e Expr) traits() traits {
	if e.node == nil {
		return traits{size: 1}
	}
	return e.node.traits
}

// apply returns e op f. For an operation of one operand, f is the zero value.
func (e Expr) apply(op formula.Op, f Expr) Expr {
	a, b := e.traits(), f.traits()
	t := traits{
		size: min(largeSize, a.size+b.size+1), degree: nonlinear, parameter: a.parameter || b.parameter,
		kink: a.kink || b.kink || op == formula.Abs || op == formula.Min || op == formula.Max,
	}
	multiple := op == formula.Mul && a.degree == 0 || (op == formula.Mul || op == formula.Div) && b.degree == 0
	if multiple || op == formula.Add || op == formula.Sub || a.degree+b.degree == 0 {
		t.degree = max(a.degree, b.degree)
	}
	return Expr{node: &node{a: e, b: f, op: op, traits: t}}
}

// Const returns the number v, which must be finite.
func Const(v float64) Expr { return Expr{value: v} }

// Sum returns the sum of the terms, which is 0 if there are none.
func Sum(terms ...Expr) (sum Expr) {
	for _, term := range terms {
		sum = sum.Add(term)
	}
	return sum
}

// Dot returns Σ weights[i]·terms[i]. It leaves out the terms whose weight is zero.
func Dot(weights []float64, terms []Expr) (sum Expr) {
	if len(weights) != len(terms) {
		return mistaken("the lengths in a Dot differ: %d for the weights and %d for the terms", len(weights), len(terms))
	}
	for i, weight := range weights {
		if weight != 0 {
			sum = sum.Add(terms[i].Times(weight))
		}
	}
	return sum
}

// Min returns the least of one or more expressions. A solution may lie on its kink where it
// is maximized or bounded from below.
func Min(of ...Expr) Expr { return extremum("Min", formula.Min, of) }

// Max returns the greatest of one or more expressions. A solution may lie on its kink where it
// is minimized or bounded from above.
func Max(of ...Expr) Expr { return extremum("Max", formula.Max, of) }

func extremum(name string, op formula.Op, of []Expr) Expr {
	if len(of) == 0 {
		return mistaken("a %s has no arguments", name)
	}
	e := of[0]
	for _, f := range of[1:] {
		e = e.apply(op, f)
	}
	return e
}

// Add returns e + f.
func (e Expr) Add(f Expr) Expr {
	if e == (Expr{}) {
		return f
	}
	return e.apply(formula.Add, f)
}

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr { return e.apply(formula.Sub, f) }

// Mul returns e·f.
func (e Expr) Mul(f Expr) Expr { return e.apply(formula.Mul, f) }

// Div returns e/f.
func (e Expr) Div(f Expr) Expr { return e.apply(formula.Div, f) }

// Pow returns e to the power f.
func (e Expr) Pow(f Expr) Expr { return e.apply(formula.Pow, f) }

// Plus returns e + v. It is short for e.Add(Const(v)).
func (e Expr) Plus(v float64) Expr { return e.Add(Const(v)) }

// Times returns v·e. It is short for Const(v).Mul(e).
func (e Expr) Times(v float64) Expr { return Const(v).Mul(e) }

// Square returns e².
func (e Expr) Square() Expr { return e.Pow(Const(2)) }

// Abs returns |e|, which counts as Max(e, −e).
func (e Expr) Abs() Expr { return e.apply(formula.Abs, Expr{}) }

// Sqrt returns the square root of e.
func (e Expr) Sqrt() Expr { return e.apply(formula.Sqrt, Expr{}) }

// Exp returns the exponential of e.
func (e Expr) Exp() Expr { return e.apply(formula.Exp, Expr{}) }

// Log returns the natural logarithm of e.
func (e Expr) Log() Expr { return e.apply(formula.Log, Expr{}) }

// Log10 returns the decimal logarithm of e.
func (e Expr) Log10() Expr { return e.apply(formula.Log10, Expr{}) }

// Sin returns the sine of e.
func (e Expr) Sin() Expr { return e.apply(formula.Sin, Expr{}) }

// Cos returns the cosine of e.
func (e Expr) Cos() Expr { return e.apply(formula.Cos, Expr{}) }

// Tan returns the tangent of e.
func (e Expr) Tan() Expr { return e.apply(formula.Tan, Expr{}) }

// Asin returns the inverse sine of e.
func (e Expr) Asin() Expr { return e.apply(formula.Asin, Expr{}) }

// Acos returns the inverse cosine of e.
func (e Expr) Acos() Expr { return e.apply(formula.Acos, Expr{}) }

// Atan returns the inverse tangent of e.
func (e Expr) Atan() Expr { return e.apply(formula.Atan, Expr{}) }

// Sinh returns the hyperbolic sine of e.
func (e Expr) Sinh() Expr { return e.apply(formula.Sinh, Expr{}) }

// Cosh returns the hyperbolic cosine of e.
func (e Expr) Cosh() Expr { return e.apply(formula.Cosh, Expr{}) }

// Tanh returns the hyperbolic tangent of e.
func (e Expr) Tanh() Expr { return e.apply(formula.Tanh, Expr{}) }

// Asinh returns the inverse hyperbolic sine of e.
func (e Expr) Asinh() Expr { return e.apply(formula.Asinh, Expr{}) }

// Acosh returns the inverse hyperbolic cosine of e.
func (e Expr) Acosh() Expr { return e.apply(formula.Acosh, Expr{}) }

// Atanh returns the inverse hyperbolic tangent of e.
func (e Expr) Atanh() Expr { return e.apply(formula.Atanh, Expr{}) }

// Erf returns the error function of e.
func (e Expr) Erf() Expr { return e.apply(formula.Erf, Expr{}) }
