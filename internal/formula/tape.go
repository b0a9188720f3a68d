package formula

import "math"

// The operations that only a tape has.
const (
	opIdentity Op = Erf + 1 + iota
	opSquare
	opIntegerPower
)

// An instruction computes one slot of a tape from two earlier ones, a and b. Mul,
// Div and Pow combine p·a + c with q·b + d; the others are functions of
// p·a + q·b + c. Folding these sums into the operation about halves a tape.
type instruction struct {
	op         Op
	power      uint8 // The exponent of opIntegerPower.
	a, b       int32
	p, q, c, d float64
}

// An output adds weight times a slot to a row.
type output struct {
	row, slot int32
	weight    float64
}

// A tape computes the nonlinear terms of some rows. Its slots hold zero, then
// the variables that it reads, then the result of each instruction.
type tape struct {
	variables []int32
	code      []instruction
	outputs   []output
}

// A slot holds a value, its partial derivatives by its two operands, and the
// derivative of the weighted rows by it.
type slot struct {
	value, byA, byB, adjoint float64
}

func (t *tape) slots() int { return 1 + len(t.variables) + len(t.code) }

// load reads the variables, and returns the slots of the instructions.
func (t *tape) load(s []slot, x []float64) []slot {
	inputs := s[1:][:len(t.variables)]
	for i, j := range t.variables {
		inputs[i].value = x[j]
	}
	return s[1+len(inputs):][:len(t.code)]
}

// operands returns p·a and q·b. The conversions forbid a fused multiply-add,
// with which sqrt(1 - 0.1*x) would be NaN at x = 10.
func (in *instruction) operands(s []slot) (a, b float64) {
	return float64(in.p * s[in.a].value), float64(in.q * s[in.b].value)
}

// evaluate sets the value of every slot.
func (t *tape) evaluate(s []slot, x []float64) {
	code := t.code
	results := t.load(s, x)[:len(code)]
	for i := range code {
		in, r := &code[i], &results[i]
		a, b := in.operands(s)
		switch u := a + b + in.c; {
		case in.op == opSquare:
			r.value = u * u
		case in.op == opIdentity:
			r.value = u
		case in.op == Mul:
			r.value = (a + in.c) * (b + in.d)
		case in.op == opIntegerPower:
			r.value = integerPower(u, in.power-1) * u
		case in.op == Div || in.op == Pow:
			r.value = apply(in.op, a+in.c, b+in.d)
		default:
			r.value = apply(in.op, u, 0)
		}
	}
}

// linearize sets the value and the partial derivatives of every slot.
func (t *tape) linearize(s []slot, x []float64) {
	code := t.code
	results := t.load(s, x)[:len(code)]
	for i := range code {
		in, r := &code[i], &results[i]
		a, b := in.operands(s)
		switch u := a + b + in.c; {
		case in.op == opSquare:
			r.value, r.byA, r.byB = u*u, 2*u*in.p, 2*u*in.q
		case in.op == opIdentity:
			r.value, r.byA, r.byB = u, in.p, in.q
		case in.op == Mul:
			a, b = a+in.c, b+in.d
			r.value, r.byA, r.byB = a*b, b*in.p, a*in.q
		case in.op == opIntegerPower:
			lower := integerPower(u, in.power-1)
			d := float64(in.power) * lower
			r.value, r.byA, r.byB = lower*u, d*in.p, d*in.q
		default:
			in.linearize(r, a, b)
		}
	}
}

// linearize handles the operations that cost more than a call.
func (in *instruction) linearize(r *slot, a, b float64) {
	switch in.op {
	case Div:
		a, b = a+in.c, b+in.d
		v := a / b
		r.value, r.byA, r.byB = v, in.p/b, -v/b*in.q
	case Pow:
		a, b = a+in.c, b+in.d
		v := math.Pow(a, b)
		r.value, r.byA, r.byB = v, baseSlope(a, b, v)*in.p, 0
		if in.q != 0 {
			r.byB = exponentSlope(a, v) * in.q
		}
	default:
		u := a + b + in.c
		v := apply(in.op, u, 0)
		d := slope(in.op, u, v)
		r.value, r.byA, r.byB = v, d*in.p, d*in.q
	}
}

// needed reports whether mu is nonzero in any row of t.
func (t *tape) needed(mu []float64) bool {
	for _, o := range t.outputs {
		if mu[o.row] != 0 {
			return true
		}
	}
	return false
}

// addValues adds the terms of t at x to the rows dst.
func (t *tape) addValues(dst []float64, s []slot, x []float64) {
	t.evaluate(s, x)
	for _, o := range t.outputs {
		dst[o.row] += o.weight * s[o.slot].value
	}
}

// addAdjoint adds the gradients of t's rows, weighted by mu, to dst, in one
// sweep forwards and one back. The slots must be zero.
func (t *tape) addAdjoint(dst []float64, s []slot, x, mu []float64) {
	t.linearize(s, x)
	for _, o := range t.outputs {
		s[o.slot].adjoint += o.weight * mu[o.row]
	}
	code := t.code
	results := s[1+len(t.variables):][:len(code)]
	for i := len(code) - 1; i >= 0; i-- {
		in, r := &code[i], &results[i]
		toA, toB := r.adjoint*r.byA, r.adjoint*r.byB
		if math.IsNaN(toA + toB) {
			toA, toB = times(r.adjoint, r.byA), times(r.adjoint, r.byB)
		}
		s[in.a].adjoint += toA
		s[in.b].adjoint += toB
	}
	inputs := s[1:][:len(t.variables)]
	for i, j := range t.variables {
		dst[j] += inputs[i].adjoint
	}
}
