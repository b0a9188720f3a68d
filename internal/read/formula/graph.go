package formula

import (
	"cmp"
	"slices"
	"sync"
)

// A graph is the nonlinear part of a function as one tape, with the program that
// gives the sparse gradients of the operands of its nonlinear instructions. The
// Jacobian is made of sums of those gradients, and the Hessian of their outer products.
//
// The entries of all gradients are numbered together, and called cells. The variable
// in slot s has the gradient 1, in cell s.
type graph struct {
	tape
	roots   []root  // In the order of the rows.
	columns []int32 // By cell: the slot of the variable that it is a derivative by.
	program program
	scratch *sync.Pool
}

// A root adds weight times the value of a slot to a row.
type root struct {
	row, slot int32
	weight    float64
}

// A span is the cells of one gradient, in increasing order of their columns.
type span struct{ start, end int32 }

func (s span) len() int { return int(s.end - s.start) }

// A link is one term of the chain rule: a constant, times a slope, times a gradient.
type link struct {
	weight float64
	slope  int32
	span
}

// A program is a list of links, and for each cell of each link the place to add it to.
type program struct {
	links   []link
	targets []int32
}

// run adds the terms of p to dst, which may be cells itself.
func (p *program) run(dst, slopes, cells []float64) {
	targets := p.targets
	for _, l := range p.links {
		from, slope := cells[l.start:l.end], slopes[l.slope]
		for k, to := range targets[:len(from)] {
			dst[to] += chain(from[k], slope, l.weight)
		}
		targets = targets[len(from):]
	}
}

// unitSlope is the index of a slope that is always 1, after those of the instructions.
func (g *graph) unitSlope() int32 { return int32(2 * len(g.code)) }

// space is the scratch space that differentiate takes.
func (g *graph) space() int { return g.valueSpace() + int(g.unitSlope()) + 1 + len(g.columns) }

// differentiate computes values, slopes and gradients at x in scratch, which is zero.
func (g *graph) differentiate(scratch, x []float64) (values, slopes, cells []float64) {
	n, unit := g.valueSpace(), int(g.unitSlope())
	values, slopes, cells = scratch[:n], scratch[n:][:unit+1], scratch[n+unit+1:][:len(g.columns)]
	g.linearize(values, slopes, x)
	slopes[unit] = 1
	for s := range g.variables {
		cells[1+s] = 1
	}
	g.program.run(cells, slopes, cells)
	return values, slopes, cells
}

// join returns the tapes and the monomials of f as one tape. Each monomial becomes a
// root, and an instruction unless it only copies the result of another.
func (r *recorder) join(f *Function) *graph {
	length, roots := len(f.direct), len(f.direct)
	for _, t := range f.tapes {
		length, roots = length+len(t.code), roots+len(t.outputs)
		for _, m := range t.outputs {
			if !m.isCopy() {
				length++
			}
		}
	}
	g := &graph{tape: tape{code: make([]instruction, 0, length)}, roots: make([]root, 0, roots), scratch: f.scratch}
	add := func(in instruction, a, b int32) {
		if in.a, in.b = a, b; in.q == 0 {
			in.b = 0
		}
		g.code = append(g.code, in)
	}
	for _, m := range f.direct {
		add(m.instruction, -1-m.a, -1-m.b)
		g.roots = append(g.roots, root{m.row, int32(len(g.code)), m.weight})
	}
	for _, t := range f.tapes {
		inputs, before := int32(len(t.variables)), int32(len(g.code))
		operand := func(slot int32) int32 { // As the recorder numbers them.
			switch {
			case slot > inputs:
				return before + slot - inputs
			case slot > 0:
				return -1 - t.variables[slot-1]
			}
			return 0
		}
		for _, in := range t.code {
			add(in, operand(in.a), operand(in.b))
		}
		for _, m := range t.outputs {
			slot := operand(m.a)
			if !m.isCopy() {
				add(m.instruction, slot, operand(m.b))
				slot = int32(len(g.code))
			}
			g.roots = append(g.roots, root{m.row, slot, m.weight})
		}
	}
	r.assignSlots(&g.tape)
	for i := range g.roots {
		g.roots[i].slot += int32(len(g.variables))
	}
	slices.SortFunc(g.roots, func(a, b root) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.slot, b.slot)) })
	return g
}
