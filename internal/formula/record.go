package formula

import (
	"cmp"
	"math"
)

const (
	// maxWholePower is the largest exponent that is worked out by multiplying.
	maxWholePower = 32

	// maxShared bounds the table of common subexpressions, which then starts afresh.
	maxShared = 1 << 14
)

// A recorder writes the nonlinear terms of a function. Whole powers aside, the
// code rounds exactly as a term is written.
//
// Until a tape is finished, operand −1−i stands for variable i, and 1+i for the
// result of instruction i.
type recorder struct {
	direct monomials // Those of the variables themselves, which need no tape.
	tape   tape
	shared map[instruction]int32
	reused int     // How often an instruction was found in shared.
	slotOf []int32 // By variable; zero, except while a tape is being finished.
}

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

// record adds weight·e to a row.
func (r *recorder) record(e Expr, row int32, weight float64) {
	written := len(r.tape.code)
	f := Fold(e, r.visit)
	m := monomial{f.raised(1), row, weight}
	if last := len(r.tape.code) - 1; last >= written && f == slotForm(int32(1+last)) {
		if in := r.tape.code[last]; in.op == opWholePower || in.op == Mul {
			m.instruction, r.tape.code = in, r.tape.code[:last]
			delete(r.shared, in)
		}
	}
	if m.a > 0 || m.b > 0 {
		r.tape.outputs = append(r.tape.outputs, m)
		return
	}
	// There is no slot for zero among the variables, but 0·x is as good.
	m.a, m.b = -1-m.a, -1-cmp.Or(m.b, m.a)
	r.direct = append(r.direct, m)
}

func (r *recorder) visit(n Node, f, g form) form {
	switch {
	case n.Op == Variable:
		return slotForm(-1 - n.Index)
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
	case Div:
		return r.binary(Div, f, g)
	case Pow:
		return r.power(f, g)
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

func (r *recorder) write(in instruction) form {
	if slot, ok := r.shared[in]; ok {
		r.reused++
		return slotForm(slot)
	}
	if r.shared == nil || len(r.shared) == maxShared {
		r.shared = make(map[instruction]int32)
	}
	r.tape.code = append(r.tape.code, in)
	r.shared[in] = int32(len(r.tape.code))
	return slotForm(int32(len(r.tape.code)))
}

// finishTape returns the tape with its final operands, and starts a new one.
func (r *recorder) finishTape() tape {
	t := r.tape
	t.mapOperands(func(slot int32) int32 {
		if slot < 0 && r.slotOf[-1-slot] == 0 {
			t.variables = append(t.variables, -1-slot)
			r.slotOf[-1-slot] = int32(len(t.variables))
		}
		return slot
	})
	t.mapOperands(func(slot int32) int32 {
		switch {
		case slot < 0:
			return r.slotOf[-1-slot]
		case slot > 0:
			return slot + int32(len(t.variables))
		}
		return 0
	})
	for _, index := range t.variables {
		r.slotOf[index] = 0
	}
	r.tape, r.shared = tape{}, nil
	return t
}

func (t *tape) mapOperands(f func(int32) int32) {
	for i := range t.code {
		in := &t.code[i]
		in.a, in.b = f(in.a), f(in.b)
	}
	for i := range t.outputs {
		m := &t.outputs[i]
		m.a, m.b = f(m.a), f(m.b)
	}
}
