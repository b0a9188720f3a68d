package formula

import "math"

// maxWholePower is the largest exponent that is worked out by multiplying.
const maxWholePower = 32

// A form is the sum p·a + q·b + c of two slots and a constant, not yet written to
// the tape. Slot 0 holds zero, and stands for no term; b is used only after a.
type form struct {
	a, b    int32
	p, q, c float64
}

func slotForm(slot int32) form { return form{a: slot, p: 1} }

func (f form) constant() bool { return f.a == 0 }

// single reports whether f is p·a.
func (f form) single() bool { return f.b == 0 && f.c == 0 }

func (f form) negated() form { return form{f.a, f.b, -f.p, -f.q, -f.c} }

// under returns the instruction for op(f).
func (f form) under(op Op) instruction {
	return instruction{op: op, a: f.a, b: f.b, p: f.p, q: f.q, c: f.c}
}

// raised returns the instruction for fⁿ.
func (f form) raised(n uint8) instruction {
	in := f.under(opWholePower)
	in.power = n
	return in
}

// visit returns the form of a node, given those of its operands. It writes an
// instruction only where a form cannot hold the result exactly.
func (r *recorder) visit(n Node, f, g form) form {
	switch {
	case n.Op == Variable:
		return slotForm(-1 - n.Index)
	case n.Op == Defined && r.definitions[n.Index].parameter:
		return r.write(parameterInstruction(n.Index, r.definitions[n.Index].form.c))
	case n.Op == Defined:
		return r.definitions[n.Index].form
	case n.Op.Operands() == 0:
		return form{c: n.Value}
	case f.constant() && g.constant():
		return form{c: apply(n.Op, f.c, g.c)}
	}
	switch n.Op {
	case Neg:
		return f.negated()
	case Add:
		return r.sum(f, g)
	case Sub:
		return r.sum(f, g.negated())
	case Mul:
		return r.product(f, g)
	case Pow:
		return r.power(f, g)
	}
	if n.Op.Operands() == 2 {
		return r.binary(n.Op, f, g)
	}
	return r.write(f.under(n.Op))
}

func (r *recorder) sum(f, g form) form {
	if f.constant() {
		f, g = g, f
	}
	if g.constant() {
		if f.c != 0 {
			f = r.settle(f)
		}
		f.c = g.c
		return f
	}
	if !f.single() {
		f = r.settle(f)
	}
	if !g.single() {
		g = r.settle(g)
	}
	if g.a < f.a {
		f, g = g, f // So that x + y and y + x are shared.
	}
	return form{a: f.a, p: f.p, b: g.a, q: g.p}
}

func (r *recorder) product(f, g form) form {
	if f.constant() || !g.constant() && g.a < f.a {
		f, g = g, f
	}
	if !g.constant() {
		return r.binary(Mul, f, g)
	}
	if !f.single() || math.Abs(f.p) != 1 {
		f = r.settle(f)
	}
	f.p *= g.c
	return f
}

func (r *recorder) power(base, exponent form) form {
	switch n := exponent.c; {
	case !exponent.constant() || n != math.Trunc(n) || n < 1 || n > maxWholePower:
		return r.binary(Pow, base, exponent)
	case n == 1:
		return base
	default:
		return r.write(base.raised(uint8(n)))
	}
}

// settle returns f as one slot of weight 1.
func (r *recorder) settle(f form) form {
	if f == slotForm(f.a) {
		return f
	}
	return r.write(f.raised(1))
}

func (r *recorder) binary(op Op, f, g form) form {
	if f.b != 0 {
		f = r.settle(f)
	}
	if g.b != 0 {
		g = r.settle(g)
	}
	return r.write(instruction{op: op, a: f.a, p: f.p, c: f.c, b: g.a, q: g.p, d: g.c})
}
