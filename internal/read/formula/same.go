package formula

import (
	"math"
	"slices"
)

// Same reports whether a and b are one function, up to rounding in their numbers.
//
// It knows the laws of + − * / and whole powers, that sqrt(u) is u^0.5, and which
// functions are even or odd; it knows no other identity. Both sides are evaluated
// at fixed irregular points of several sizes, with each function replaced by a
// stand-in that is defined everywhere and nowhere flat. So neither a narrow
// domain nor a distant kink can hide a difference.
func Same(a, b Expr) bool {
	if slices.Equal(a, b) {
		return true
	}
	compared := false
	for point := range probeSizes {
		u, v := probe(a, point), probe(b, point)
		gap, slack := math.Abs(u.value-v.value), u.slack+v.slack
		if math.IsNaN(gap) || math.IsNaN(slack) || math.IsInf(slack, 0) {
			continue
		}
		if gap > slack {
			return false
		}
		compared = true
	}
	return compared
}

// A sample is a value, with a bound on the effect of rounding on it.
type sample struct {
	value, slack float64
	varies       bool // Whether it depends on a variable.
}

// rounding is the relative error granted to each number and operation: enough
// for numbers printed with 15 digits.
const rounding = 5e-15

func probe(e Expr, point int) sample {
	return Fold(e, func(n Node, a, b sample) sample {
		if n.Op == Variable {
			return sample{value: coordinate(point, n.Index), varies: true}
		}
		s := sample{value: n.Value, varies: a.varies || b.varies}
		if n.Op.Operands() > 0 {
			s.value, s.slack = operate(n.Op, a, b)
		}
		s.slack += rounding * math.Abs(s.value)
		return s
	})
}

// probeSizes gives each point two sizes for its coordinates, so that a large term
// cannot hide a small one at all of them.
var probeSizes = [...][2]float64{{1, 1}, {0x1p-8, 0x1p-8}, {0x1p8, 0x1p8}, {0x1p-60, 0x1p-60}, {0x1p60, 0x1p60}, {0x1p-60, 1}, {1, 0x1p-60}, {0x1p-30, 0x1p30}}

// coordinate returns a hash of its arguments, within a quarter of one of the point's sizes.
func coordinate(point int, variable int32) float64 {
	h := uint64(point+1)<<32 | uint64(variable)
	for range 3 {
		h = (h ^ h>>29) * 0x9e3779b97f4a7c15
	}
	return probeSizes[point][h>>10&1] * (0.75 + float64(h>>11)*0x1p-54)
}

// operate returns the result of op, and the slack that it inherits from a and b.
func operate(op Op, a, b sample) (value, slack float64) {
	if op == Sqrt {
		op, b = Pow, sample{value: 0.5}
	}
	v := apply(op, a.value, b.value)
	switch {
	case op == Add || op == Sub || op == Neg:
		return v, a.slack + b.slack
	case op == Mul:
		return v, a.slack*math.Abs(b.value) + b.slack*math.Abs(a.value)
	case op == Div:
		return v, (a.slack + b.slack*math.Abs(v)) / math.Abs(b.value)
	case op == Pow && !b.varies && (!a.varies || b.value == math.Trunc(b.value)):
		return v, times(a.slack, math.Abs(baseSlope(a.value, b.value, v)))
	case op == Pow:
		return standIn(Pow, a.value) * standIn(Log, b.value), 2 * (a.slack*standIn(Log, b.value) + b.slack*standIn(Pow, a.value))
	case op == Min || op == Max:
		if a.varies || b.varies { // The stand-in does not depend on the order of the operands.
			u, w := standIn(op, a.value), standIn(op, b.value)
			return u * w, 2 * (a.slack*w + b.slack*u)
		}
		return v, a.slack + b.slack
	case a.varies:
		return standIn(op, a.value), 2 * a.slack
	}
	return v, times(a.slack, math.Abs(elementaries[op].slope(a.value, v)))
}

// standIn is an algebraic function, different for each op, that has op's symmetry
// and a slope of at most 2.
func standIn(op Op, u float64) float64 {
	k := math.Sqrt(float64(op) / 64)
	switch op {
	case Abs, Cos, Cosh:
		return k * math.Hypot(u, k)
	case Sin, Tan, Asin, Atan, Sinh, Tanh, Erf, Asinh, Atanh:
		return k * (u + u/math.Hypot(u, k))
	}
	return k * math.Hypot(u+k, k)
}
