package formula

import "sync"

// A Function is a compiled vector of formulas: an affine map plus nonlinear terms.
//
// Its methods are safe for concurrent use, cost in proportion to the formulas and
// not to the number of variables, and do not allocate once warm. They are kernels:
// a slice that is too short makes them panic.
//
// Derivatives are exact up to rounding. In the chain rule a zero factor wins over
// one that is infinite or NaN, so sqrt(x^2 + y^2) has gradient 0 at the origin.
type Function struct {
	linear  sparse
	tapes   []tape
	scratch *sync.Pool // Of *[]slot, for tapes too long for the stack.
	affine  bool
}

// stackSlots is the length of the longest tape that is run on the stack.
const stackSlots = 24

// Affine reports whether every formula is affine as written.
func (f *Function) Affine() bool { return f.affine }

// Eval sets dst to the values of the formulas at x.
func (f *Function) Eval(dst, x []float64) {
	f.linear.apply(dst, x)
	for i := range f.tapes {
		if t := &f.tapes[i]; t.slots() <= stackSlots {
			var s [stackSlots]slot
			t.addValues(dst, s[:], x)
		} else {
			s := f.borrow(t.slots())
			t.addValues(dst, *s, x)
			f.scratch.Put(s)
		}
	}
}

// Adjoint adds Σ mu[i]·∇fᵢ(x) to dst. It skips most of the work for a zero in mu.
func (f *Function) Adjoint(dst, x, mu []float64) {
	f.linear.addAdjoint(dst, mu)
	for i := range f.tapes {
		switch t := &f.tapes[i]; {
		case !t.needed(mu):
		case t.slots() <= stackSlots:
			var s [stackSlots]slot
			t.addAdjoint(dst, s[:], x, mu)
		default:
			s := f.borrow(t.slots())
			t.addAdjoint(dst, *s, x, mu)
			f.scratch.Put(s)
		}
	}
}

// Value returns the value at x of a function of one formula.
func (f *Function) Value(x []float64) float64 {
	var v [1]float64
	f.Eval(v[:], x)
	return v[0]
}

// Gradient sets dst to the gradient at x of a function of one formula.
func (f *Function) Gradient(dst, x []float64) {
	clear(dst)
	f.Adjoint(dst, x, []float64{1})
}

// borrow returns at least n slots, of which the first n are zero.
func (f *Function) borrow(n int) *[]slot {
	if s, ok := f.scratch.Get().(*[]slot); ok && len(*s) >= n {
		clear((*s)[:n])
		return s
	}
	s := make([]slot, n)
	return &s
}
