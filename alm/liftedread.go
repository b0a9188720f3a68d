package alm

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// A linearReader gets the coefficients of a linear program from its callbacks.
type linearReader struct {
	p            *Problem
	lower, upper []float64
	origin       []float64 // The point within the bounds that is nearest to 0.
}

func newLinearReader(p Problem) *linearReader {
	r := &linearReader{p: &p, lower: p.Lower, upper: p.Upper}
	if r.lower == nil {
		r.lower = slices.Repeat([]float64{math.Inf(-1)}, len(p.Start))
	}
	if r.upper == nil {
		r.upper = slices.Repeat([]float64{math.Inf(1)}, len(p.Start))
	}
	r.origin = r.inside(make([]float64, len(p.Start)))
	return r
}

// inside returns the point within the bounds that is nearest to x.
func (r *linearReader) inside(x []float64) []float64 {
	x = slices.Clone(x)
	for i, v := range x {
		x[i] = min(max(v, r.lower[i]), r.upper[i])
	}
	return x
}

// program takes the index of the matrix constraint. It reports false if a coefficient
// is not finite, or ctx ends.
func (r *linearReader) program(ctx context.Context, matrix int) (*verdict.BoundProgram, bool) {
	k := r.p.Constraints[matrix].Cone.(*cone.Polyhedral)
	program := &verdict.BoundProgram{Lower: r.lower, Upper: r.upper, Order: k.Order(), Copositive: !k.Inner()}
	gradient := make([]float64, len(r.origin))
	r.p.Gradient(gradient, r.origin)
	program.Objective.Terms = nonzeroTerms(gradient)
	ok := r.setConstant(&program.Objective, r.p.Objective(r.origin))
	for i := range r.p.Constraints {
		c := &r.p.Constraints[i]
		g := make([]float64, c.Cone.Dim())
		c.Func(g, r.origin)
		forms := r.slopes(ctx, c)
		for j := range forms {
			ok = ok && r.setConstant(&forms[j], g[j])
		}
		switch c.Cone.(type) {
		case cone.Zero:
			program.Zero = append(program.Zero, forms...)
		case cone.Nonnegative:
			program.Nonnegative = append(program.Nonnegative, forms...)
		default:
			program.Matrix = forms
		}
	}
	for i := range program.Order {
		for j := range i {
			entry := &program.Matrix[symmat.PackedLen(i)+j]
			entry.Constant = unpackEntry(entry.Constant)
			for t := range entry.Terms {
				entry.Terms[t].Value = unpackEntry(entry.Terms[t].Value)
			}
		}
	}
	return program, ok && ctx.Err() == nil
}

// setConstant gives the form its value at the origin, and reports whether all is finite.
func (r *linearReader) setConstant(f *verdict.BoundForm, value float64) bool {
	linear, size := f.At(r.origin)
	f.Constant = value - linear
	return linalg.AllFinite([]float64{f.Constant, size})
}

// slopes returns the linear parts of the constraint.
func (r *linearReader) slopes(ctx context.Context, c *Constraint) []verdict.BoundForm {
	forms := make([]verdict.BoundForm, c.Cone.Dim())
	if c.Jacobian != nil {
		values := make([]float64, len(c.JacobianPattern))
		c.Jacobian(values, r.origin)
		for k, at := range c.JacobianPattern {
			forms[at.Row].Terms = append(forms[at.Row].Terms, verdict.BoundTerm{Variable: at.Col, Value: values[k]})
		}
		return forms
	}
	mu, row := make([]float64, len(forms)), make([]float64, len(r.origin))
	for j := 0; j < len(forms) && ctx.Err() == nil; j++ {
		clear(row)
		mu[j] = 1
		c.Adjoint(row, r.origin, mu)
		forms[j].Terms, mu[j] = nonzeroTerms(row), 0
	}
	return forms
}

func nonzeroTerms(row []float64) []verdict.BoundTerm {
	var terms []verdict.BoundTerm
	for i, v := range row {
		if v != 0 {
			terms = append(terms, verdict.BoundTerm{Variable: i, Value: v})
		}
	}
	return terms
}

// unpackEntry divides by √2. Of two numbers that pack to the same, it returns the one
// with the even mantissa, so that whole numbers come back exactly.
func unpackEntry(packed float64) float64 {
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
