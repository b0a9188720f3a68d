package formula

import (
	"math"
)

const (
	// maxIntegerPower is the largest exponent that is worked out by multiplying.
	maxIntegerPower = 32

	// maxShared bounds the table of common subexpressions, which then starts afresh.
	maxShared = 1 << 14
)

// A recorder writes a tape. Whole powers aside, the tape rounds exactly as the
// formula is written.
//
// Until the tape is finished, slot −1−i stands for its i-th variable, and slot
// 1+i for its i-th instruction.
type recorder struct {
	tape
	slotOf []int32 // By variable; 0 for one that the tape does not read.
	shared map[instruction]int32
	reused int // How often an instruction was found in shared.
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

// record writes e to the tape, and adds it to a row.
func (r *recorder) record(e Expr, row int32, weight float64) {
	r.outputs = append(r.outputs, output{row, r.settle(Fold(e, r.visit)).a, weight})
}

func (r *recorder) visit(n Node, f, g form) form {
	switch {
	case n.Op == Variable:
		return slotForm(r.variable(n.Index))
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
	return r.unary(instruction{op: n.Op}, f)
}

func (r *recorder) variable(index int32) int32 {
	if r.slotOf[index] == 0 {
		r.variables = append(r.variables, index)
		r.slotOf[index] = int32(-len(r.variables))
	}
	return r.slotOf[index]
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
	case !exponent.constant() || n != math.Trunc(n) || n < 1 || n > maxIntegerPower:
		return r.binary(Pow, base, exponent)
	case n == 1:
		return base
	case n == 2:
		return r.unary(instruction{op: opSquare}, base)
	default:
		return r.unary(instruction{op: opIntegerPower, power: uint8(n)}, base)
	}
}

// settle returns f as one slot of weight 1.
func (r *recorder) settle(f form) form {
	if f == slotForm(f.a) {
		return f
	}
	return r.unary(instruction{op: opIdentity}, f)
}

func (r *recorder) unary(in instruction, f form) form {
	in.a, in.b, in.p, in.q, in.c = f.a, f.b, f.p, f.q, f.c
	return r.write(in)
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
	r.code = append(r.code, in)
	r.shared[in] = int32(len(r.code))
	return slotForm(int32(len(r.code)))
}

// finish returns the tape with its final slot numbers, and starts a new one.
func (r *recorder) finish() tape {
	t := r.tape
	renumber := func(slot int32) int32 {
		if slot > 0 {
			return slot + int32(len(t.variables))
		}
		return -slot
	}
	for i := range t.code {
		in := &t.code[i]
		in.a, in.b = renumber(in.a), renumber(in.b)
	}
	for i := range t.outputs {
		t.outputs[i].slot = renumber(t.outputs[i].slot)
	}
	for _, index := range t.variables {
		r.slotOf[index] = 0
	}
	*r = recorder{slotOf: r.slotOf}
	return t
}
