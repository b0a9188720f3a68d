package formula

import (
	"cmp"
	"slices"
)

const (
	// longTape is the length after which a tape takes no more terms, so that its
	// scratch space stays in the cache. It also bounds the table of common
	// subexpressions, which starts afresh within a longer term.
	longTape = 1 << 10

	// shortTape is the length after which rows with little in common go to
	// separate tapes, so that an adjoint can skip those it does not need.
	shortTape = 8
)

// A recorder writes the nonlinear terms of a function. Whole powers aside, the
// code rounds exactly as a term is written.
//
// Until a tape is finished, operand −1−i stands for variable i, and 1+i for the
// result of instruction i.
type recorder struct {
	direct monomials // Those of the variables themselves, which need no tape.
	tapes  []tape    // The finished ones.
	tape   tape      // Its slices are reused for the next.
	shared map[instruction]int32
	rows   int     // Those that ended on this tape.
	gain   int     // In this row, the instructions found in shared less those written.
	slotOf []int32 // By variable; zero, except while a tape is being finished.

	definitions []definition
	defined     []int32 // Those on this tape, which then takes the rest of the function.
	parameters  Parameters
}

// A definition is a formula that others share.
type definition struct {
	formula   Expr
	recorded  bool
	parameter bool // Its form is then its first value, and each tape reads it anew.
	form      form // If it is recorded.
}

// record adds weight·e to a row.
func (r *recorder) record(e Expr, row int32, weight float64) {
	if len(r.tape.code)+len(r.tape.outputs) >= longTape && len(r.defined) == 0 {
		r.finishTape()
	}
	r.recordDefinitions(e)
	if len(e) > longTape {
		r.tape.code = slices.Grow(r.tape.code, operations(e))
	}
	written := len(r.tape.code)
	f := Fold(e, r.visit)
	m := monomial{f.raised(1), row, weight}
	// The monomial takes over the last instruction, if it can.
	if last := len(r.tape.code) - 1; last >= written && f == slotForm(int32(1+last)) {
		if in := r.tape.code[last]; in.op == opWholePower && !in.isParameter() || in.op == Mul {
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

// recordDefinitions writes those that e needs and the tape lacks. Each uses only
// earlier ones, so their own order serves.
func (r *recorder) recordDefinitions(e Expr) {
	first := len(r.defined)
	for next := first; ; next++ {
		for _, n := range e {
			if n.Op == Defined && !r.definitions[n.Index].recorded {
				r.definitions[n.Index].recorded = true
				r.defined = append(r.defined, n.Index)
			}
		}
		if next == len(r.defined) {
			break
		}
		e = r.definitions[r.defined[next]].formula
	}
	slices.Sort(r.defined[first:])
	for _, i := range r.defined[first:] {
		r.definitions[i].form = Fold(r.definitions[i].formula, r.visit)
	}
}

func operations(e Expr) int {
	count := 0
	for _, n := range e {
		count += min(1, n.Op.Operands())
	}
	return count
}

func (r *recorder) write(in instruction) form {
	if slot, ok := r.shared[in]; ok {
		r.gain++
		return slotForm(slot)
	}
	if len(r.shared) == longTape {
		clear(r.shared)
	}
	r.gain--
	r.tape.code = append(r.tape.code, in)
	r.shared[in] = int32(len(r.tape.code))
	return slotForm(int32(len(r.tape.code)))
}

// endRow finishes the tape if the row that ends shared little with those before it.
func (r *recorder) endRow() {
	if r.rows > 0 && r.gain < 0 && len(r.tape.code) >= shortTape && len(r.defined) == 0 {
		r.finishTape()
	} else if len(r.tape.outputs) > 0 {
		r.rows++
	}
	r.gain = 0
}

// finishTape gives the tape its final operands, and starts a new one.
func (r *recorder) finishTape() {
	for _, i := range r.defined {
		r.definitions[i].recorded = false
	}
	r.defined = r.defined[:0]
	t := r.tape
	if len(t.outputs) == 0 {
		return
	}
	for _, in := range t.code {
		delete(r.shared, in) // Clearing would cost as much as the map has ever held.
	}
	if r.tape = (tape{}); cap(t.code) <= 4*longTape { // A longer one is not worth copying.
		r.tape = tape{code: t.code[:0], outputs: t.outputs[:0]}
		t.code, t.outputs = slices.Clone(t.code), slices.Clone(t.outputs)
	}
	r.assignSlots(&t)
	r.tapes, r.rows = append(r.tapes, t), 0
}

// assignSlots lists the variables that t reads, numbers its operands to match, and notes
// where its parameters are. Its code must not move afterwards.
func (r *recorder) assignSlots(t *tape) {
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
	for i := range t.code {
		if t.code[i].isParameter() {
			r.parameters = append(r.parameters, &t.code[i])
		}
	}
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
