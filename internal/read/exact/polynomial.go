package exact

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/read/formula"
)

// A polynomial is the value of a formula. Its terms may repeat, and its squares have weights
// of either sign. An operation takes over its operands.
type polynomial = check.Quadratic

// maxWork limits the terms that are copied, scaled or multiplied out for one file. Shared
// formulas and products of sums can make far more of them than the file has.
const maxWork = 1 << 23

type reader struct {
	defined []formula.Expr
	known   []*polynomial // The values of the defined formulas so far, or nil for one that has none.
	done    int           // How many of them have been read.
	room    int           // What is left of maxWork.
	spare   []*polynomial // Operands that are used up, whose memory serves again.
	long    []check.Term  // Likewise the terms of the last row, for the next sum that needs room.
}

func size(f *polynomial) int { return len(f.Linear.Terms) + len(f.Products) + len(f.Squares) }

func degreeOf(f *polynomial) int {
	if len(f.Products)+len(f.Squares) > 0 {
		return 2
	}
	return min(1, len(f.Linear.Terms))
}

func (r *reader) constant(v check.Number) *polynomial {
	if len(r.spare) == 0 {
		return &polynomial{Linear: check.Form{Constant: v}}
	}
	f := r.spare[len(r.spare)-1]
	*f, r.spare = polynomial{Linear: check.Form{Constant: v, Terms: f.Linear.Terms[:0]}}, r.spare[:len(r.spare)-1]
	return f
}

// operate returns the value of a node, or nil if that is no polynomial of degree 2 or less.
func (r *reader) operate(n formula.Node, a, b *polynomial) *polynomial {
	switch n.Op {
	case formula.Number:
		return r.constant(check.Exact(n.Value))
	case formula.Pi:
		return r.constant(check.Number{High: math.Pi, Low: 1.2246467991473532e-16, Radius: 1e-32})
	case formula.Variable:
		f := r.constant(check.Number{})
		f.Linear.Terms = append(f.Linear.Terms, check.Term{Variable: int(n.Index), Value: check.Exact(1)})
		return f
	case formula.Defined:
		return r.shared(int(n.Index))
	case formula.Neg:
		return r.scale(a, check.Exact(-1))
	case formula.Add:
		return r.add(a, b)
	case formula.Sub:
		return r.add(a, r.scale(b, check.Exact(-1)))
	case formula.Mul:
		return r.multiply(a, b)
	}
	switch {
	case b != nil && degreeOf(b) > 0:
		return nil
	case n.Op == formula.Div:
		return r.scale(a, check.Exact(1).Over(b.Linear.Constant))
	case n.Op == formula.Pow:
		return r.power(a, b.Linear.Constant)
	case degreeOf(a) > 0:
		return nil
	case n.Op == formula.Sqrt:
		return r.constant(a.Linear.Constant.Sqrt())
	case n.Op == formula.Exp:
		return r.constant(a.Linear.Constant.Exp())
	case n.Op == formula.Log:
		return r.constant(a.Linear.Constant.Log())
	}
	return nil
}

// shared returns a copy of defined formula i. Each uses only earlier ones, so reading them in
// order needs no deep recursion.
func (r *reader) shared(i int) *polynomial {
	for r.done <= i {
		k := r.done
		r.done++
		if f := r.read(r.defined[k], 2); f != nil {
			f.Linear.Terms, r.known[k] = check.MergeTerms(f.Linear.Terms), f
		}
	}
	f := r.known[i]
	if f == nil {
		return nil
	}
	r.room -= size(f)
	linear := check.Form{Constant: f.Linear.Constant, Terms: slices.Clone(f.Linear.Terms)}
	return &polynomial{Linear: linear, Products: slices.Clone(f.Products), Squares: slices.Clone(f.Squares)}
}

// add appends the shorter to the longer, so that a long sum takes linear time.
func (r *reader) add(a, b *polynomial) *polynomial {
	if size(a) < size(b) {
		a, b = b, a
	}
	if terms := a.Linear.Terms; len(terms) == cap(terms) && len(terms) < cap(r.long) {
		a.Linear.Terms, r.long = r.long[:len(terms)], terms
		copy(a.Linear.Terms, terms)
	}
	a.Linear.Constant, a.Linear.Terms = a.Linear.Constant.Plus(b.Linear.Constant), append(a.Linear.Terms, b.Linear.Terms...)
	a.Products, a.Squares = append(a.Products, b.Products...), append(a.Squares, b.Squares...)
	r.spare = append(r.spare, b)
	return a
}

func (r *reader) scale(f *polynomial, by check.Number) *polynomial {
	r.room -= max(0, size(f)-1)
	f.Linear.Constant = f.Linear.Constant.Times(by)
	for k := range f.Linear.Terms {
		f.Linear.Terms[k].Value = f.Linear.Terms[k].Value.Times(by)
	}
	for k := range f.Products {
		f.Products[k].Value = f.Products[k].Value.Times(by)
	}
	for k := range f.Squares {
		f.Squares[k].Weight = f.Squares[k].Weight.Times(by)
	}
	return f
}

func (r *reader) multiply(a, b *polynomial) *polynomial {
	if degreeOf(b) == 0 {
		a, b = b, a
	}
	if degreeOf(a) == 0 {
		r.spare = append(r.spare, a)
		return r.scale(b, a.Linear.Constant)
	}
	product := new(polynomial)
	if degreeOf(a)+degreeOf(b) > 2 || !r.multiplyOut(product, check.Exact(1), &a.Linear, &b.Linear) {
		return nil
	}
	return product
}

// multiplyOut adds weight·a·b to f, and reports whether there was room for that.
func (r *reader) multiplyOut(f *polynomial, weight check.Number, a, b *check.Form) bool {
	if len(a.Terms) > r.room/max(1, len(b.Terms)) {
		return false
	}
	r.room -= len(a.Terms) * len(b.Terms)
	f.AddProduct(weight, a, b)
	return true
}

func (r *reader) power(base *polynomial, exponent check.Number) *polynomial {
	const maxWhole = 64 // Up to this, a whole power is taken by products, which may be exact.
	n, value := exponent.High, base.Linear.Constant
	whole := exponent == check.Exact(math.Round(n)) && 0 <= n && n <= maxWhole
	switch {
	case whole && n == 1:
		return base
	case whole && n == 2 && degreeOf(base) == 1:
		base.Linear.Terms = check.MergeTerms(base.Linear.Terms)
		return &polynomial{Squares: []check.Square{{Weight: check.Exact(1), Form: base.Linear}}}
	case degreeOf(base) > 0:
		return nil
	case !whole:
		return r.constant(value.Log().Times(exponent).Exp())
	}
	result := check.Exact(1)
	for range int(n) {
		result = result.Times(value)
	}
	return r.constant(result)
}
