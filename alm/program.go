package alm

import (
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// program returns the problem as proofs take it. That is the exact program of a model's file if
// read is not nil, and otherwise what the callbacks give at the point within the bounds
// that is nearest to 0. The bounds must not be nil.
func (p *Problem) program(read func() *check.Program) *check.Program {
	blocks := make([]check.Block, len(p.Constraints))
	rows := 0
	for i := range p.Constraints {
		blocks[i] = p.Constraints[i].block(rows)
		rows = blocks[i].To
	}
	if read != nil {
		file := read()
		program := *file
		for i, b := range file.Blocks { // A grid makes a cone another than the file's.
			if blocks[i].Cone != check.Unknown {
				blocks[i] = b
			}
		}
		program.Blocks = blocks
		return &program
	}
	program := &check.Program{Lower: p.Lower, Upper: p.Upper, Blocks: blocks, Rows: make([]check.Form, rows)}
	origin := make([]float64, len(p.Start))
	for j := range origin {
		origin[j] = eval.Clamp(0, p.Lower[j], p.Upper[j])
	}
	at := check.Exacts(origin)
	program.Objective = p.readObjective(origin, at)
	for i, b := range blocks {
		if b.Cone != check.Unknown && !p.Constraints[i].readRows(program.Rows[b.From:b.To], b.Order, origin, at) {
			blocks[i] = check.Block{From: b.From, To: b.To}
		}
	}
	p.dropBrokenPromises(program)
	return program
}

// fileProgram returns nil, or the function that gives the exact program of a model's file.
func (o *Options) fileProgram() func() *check.Program {
	read, _ := attach.Find[func() *check.Program](o.attached)
	return read
}

// block describes the constraint, whose first row is from.
func (c *Constraint) block(from int) check.Block {
	b := check.Block{From: from, To: from + c.Cone.Dim()}
	if !c.Affine {
		return b
	}
	order := int(math.Sqrt(float64(2 * c.Cone.Dim())))
	switch k := c.Cone.(type) {
	case cone.Zero:
		b.Cone = check.Zero
	case cone.Nonnegative:
		b.Cone = check.Nonnegative
	case cone.SecondOrder:
		b.Cone = check.SecondOrder
	case cone.Exponential:
		b.Cone = check.Exponential
	case cone.Power:
		b.Cone, b.Alpha = check.Power, k.Alpha
	case *cone.PSD:
		b.Cone, b.Order = check.Semidefinite, order
	case *cone.Polyhedral:
		if k.WholeSimplex() {
			if b.Cone, b.Order = check.Copositive, order; k.Inner() {
				b.Cone = check.CompletelyPositive
			}
		}
	}
	return b
}

// readObjective returns nil unless f is quadratic and states its derivatives.
func (p *Problem) readObjective(origin []float64, at []check.Number) *check.Quadratic {
	if !p.Quadratic || p.Gradient == nil || p.Hessian == nil {
		return nil
	}
	gradient, hessian := make([]float64, len(origin)), make([]float64, len(p.HessianPattern))
	p.Gradient(gradient, origin)
	p.Hessian(hessian, origin)
	f, slopes := &check.Quadratic{Products: make([]check.Product, len(hessian))}, check.Exacts(gradient)
	for k, entry := range p.HessianPattern {
		value := check.Exact(hessian[k])
		if entry.Row == entry.Col {
			value = value.Scale(0.5)
		}
		f.Products[k] = check.Product{Row: entry.Row, Col: entry.Col, Value: value}
		if origin[entry.Row] != 0 || origin[entry.Col] != 0 {
			slopes[entry.Row] = slopes[entry.Row].Minus(value.Times(at[entry.Col]))
			slopes[entry.Col] = slopes[entry.Col].Minus(value.Times(at[entry.Row]))
		}
	}
	for j, slope := range slopes {
		if !slope.IsZero() {
			f.Linear.Terms = append(f.Linear.Terms, check.Term{Variable: j, Value: slope})
		}
	}
	f.Products = check.MergeProducts(f.Products)
	f.Linear.Constant = check.Exact(p.Objective(origin)).Minus(f.At(at))
	return f
}

// maxProducts bounds the work of reading a Jacobian from Adjoint, a row at a time.
const maxProducts = 25_000_000

// readRows reports whether the constraint states its derivative. A matrix has the given order.
func (c *Constraint) readRows(rows []check.Form, order int, origin []float64, at []check.Number) bool {
	offDiagonal := make([]bool, len(rows))
	for a := range order {
		for b := range a {
			offDiagonal[check.Triangle(a, b)] = true
		}
	}
	number := func(row int, v float64) check.Number {
		if offDiagonal[row] {
			v = unpacked(v)
		}
		return check.Exact(v)
	}
	add := func(row, col int, v float64) {
		rows[row].Terms = append(rows[row].Terms, check.Term{Variable: col, Value: number(row, v)})
	}
	g := make([]float64, len(rows))
	switch {
	case c.Jacobian != nil:
		values, counts := make([]float64, len(c.JacobianPattern)), make([]int, len(rows))
		c.Jacobian(values, origin)
		for _, entry := range c.JacobianPattern {
			counts[entry.Row]++
		}
		terms := make([]check.Term, len(values))
		for i, count := range counts {
			rows[i].Terms, terms = terms[:0:count], terms[count:]
		}
		for k, entry := range c.JacobianPattern {
			add(entry.Row, entry.Col, values[k])
		}
	case c.Adjoint != nil && len(rows) <= maxProducts/len(origin):
		slopes := make([]float64, len(origin))
		for i := range rows {
			clear(slopes)
			g[i] = 1
			c.Adjoint(slopes, origin, g)
			g[i] = 0
			for j, v := range slopes {
				if v != 0 {
					add(i, j, v)
				}
			}
		}
	default:
		return false
	}
	c.Func(g, origin)
	for i := range rows {
		rows[i].Terms = check.MergeTerms(rows[i].Terms)
		rows[i].Constant = number(i, g[i]).Minus(rows[i].Along(at))
	}
	return linalg.AllFinite(g)
}

// unpacked divides by √2. Of two numbers that pack to the same, it returns the one with the
// even mantissa, so that whole numbers come back exactly.
func unpacked(packed float64) float64 {
	v := packed / math.Sqrt2
	if bits := math.Float64bits(v); bits&1 == 1 {
		for _, near := range [...]float64{math.Float64frombits(bits - 1), math.Float64frombits(bits + 1)} {
			if near*math.Sqrt2 == packed {
				return near
			}
		}
	}
	return v
}
