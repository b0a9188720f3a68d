package formula

import "math"

// opWholePower raises to a small whole power, by multiplying. Only compiled code has it.
const opWholePower = Atanh + 1

// An instruction computes a value from two others, a and b. Operations of two
// operands combine p·a + c with q·b + d; the others are functions of
// p·a + q·b + c. Folding these sums into the operation about halves the code.
type instruction struct {
	op         Op
	power      uint8 // The exponent of opWholePower, from 1.
	a, b       int32 // Indices of the operands.
	p, q, c, d float64
}

// operands returns p·a and q·b. The conversions forbid a fused multiply-add,
// with which sqrt(1 - 0.1*x) would be NaN at x = 10.
func (in *instruction) operands(values []float64) (a, b float64) {
	return float64(in.p * values[in.a]), float64(in.q * values[in.b])
}

// value returns the result of an operation other than opWholePower and Mul.
func (in *instruction) value(a, b float64) float64 {
	if in.op.Operands() == 2 {
		return apply(in.op, a+in.c, b+in.d)
	}
	return elementaries[in.op].value(a + b + in.c)
}

// linearize is like value, and also returns the derivatives by a and by b.
func (in *instruction) linearize(a, b float64) (v, byA, byB float64) {
	switch in.op {
	case Div:
		a, b = a+in.c, b+in.d
		v = a / b
		return v, 1 / b, -v / b
	case Pow:
		a, b = a+in.c, b+in.d
		if v = math.Pow(a, b); in.q != 0 {
			byB = exponentSlope(a, v)
		}
		return v, baseSlope(a, b, v), byB
	case Min, Max: // At a tie the derivative is that of a.
		v = in.value(a, b)
		byA = indicator(v == a+in.c)
		return v, byA, 1 - byA
	case Atan2:
		a, b = a+in.c, b+in.d
		r := math.Hypot(a, b)
		return math.Atan2(a, b), b / r / r, -a / r / r
	case Less, LessEqual, Equal:
		return in.value(a, b), 0, 0
	case When, Unless:
		return in.value(a, b), 0, choose(in.op, a+in.c, 1)
	}
	u, f := a+b+in.c, &elementaries[in.op]
	v = f.value(u)
	byA = f.slope(u, v)
	return v, byA, byA
}

// varying returns the operands by which the instruction can have a derivative, with
// 0 in place of any other.
func (in *instruction) varying() (a, b int32) {
	switch in.op {
	case Less, LessEqual, Equal:
		return 0, 0
	case When, Unless:
		return 0, in.b
	}
	return in.a, in.b
}

// constantSlopes returns the derivatives by the values at a and b, if the
// instruction is affine.
func (in *instruction) constantSlopes() (p, q float64, affine bool) {
	if in.op == Div && in.b == 0 {
		return in.p / in.d, 0, true
	}
	return in.p, in.q, in.op == opWholePower && in.power == 1
}

// A pair names a second derivative by the two operands that it is taken by. A
// function of one sum has only aa, which is by that sum.
type pair uint8

const (
	aa pair = iota
	ab
	bb
)

// curves reports whether the given second derivative can be other than zero.
func (in *instruction) curves(by pair) bool {
	switch in.op {
	case opWholePower:
		return by == aa && in.power > 1
	case Mul:
		return by == ab
	case Div:
		return by != aa && in.b != 0
	case Pow, Atan2:
		return true
	}
	return by == aa && in.op > Abs
}

// curvature returns a second derivative that curves allows, given the arguments and
// the results of linearize.
func (in *instruction) curvature(by pair, a, b, v, byA, byB float64) float64 {
	switch in.op {
	case opWholePower:
		return float64(in.power) * float64(in.power-1) * wholePower(a+b+in.c, in.power-2)
	case Mul:
		return 1
	case Div:
		return [...]float64{ab: -byA * byA, bb: -2 * byA * byB}[by]
	case Atan2:
		return [...]float64{aa: 2 * byA * byB, ab: byB*byB - byA*byA, bb: -2 * byA * byB}[by]
	case Pow:
		a, b = a+in.c, b+in.d
		switch by {
		case aa:
			return baseCurvature(a, b, byA)
		case ab:
			return times(math.Pow(a, b-1), 1+b*math.Log(a))
		}
		return exponentSlope(a, byB)
	}
	return elementaries[in.op].curvature(a+b+in.c, v, byA)
}

// A monomial adds weight times a whole power or a product to a row. These are the
// usual last operations of a term, and their derivatives need no sweep back.
type monomial struct {
	instruction
	row    int32
	weight float64
}

func (m *monomial) isCopy() bool { return m.instruction == slotForm(m.a).raised(1) }

type monomials []monomial

// addValues adds each monomial of the given values to its row of dst.
func (list monomials) addValues(dst, values []float64) {
	for i := range list {
		m := &list[i]
		a, b := m.operands(values)
		if m.op == Mul {
			dst[m.row] += m.weight * ((a + m.c) * (b + m.d))
		} else {
			u := a + b + m.c
			dst[m.row] += m.weight * (wholePower(u, m.power-1) * u)
		}
	}
}

// addAdjoint adds to dst the gradient, by values, of the rows weighted by mu.
func (list monomials) addAdjoint(dst, values, mu []float64) {
	for i := range list {
		m := &list[i]
		w := mu[m.row] * m.weight
		if w == 0 {
			continue
		}
		a, b := m.operands(values)
		var toA, toB float64
		if m.op == Mul {
			toA, toB = w*(b+m.d), w*(a+m.c)
		} else {
			toA = w * float64(m.power) * wholePower(a+b+m.c, m.power-1)
			toB = toA
		}
		if dst[m.a] += toA * m.p; m.q != 0 {
			dst[m.b] += toB * m.q
		}
	}
}

// needed reports whether mu is nonzero in the row of any monomial.
func (list monomials) needed(mu []float64) bool {
	for i := range list {
		if mu[list[i].row] != 0 {
			return true
		}
	}
	return false
}
