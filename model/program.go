package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/internal/solve/attach"
)

// A program is a compiled problem, from which any number of [alm.Problem] are made.
type program struct {
	start, lower, upper []float64
	objective           *formula.Function
	hessian             func(dst, x []float64) // The objective's. It is nil past a limit.
	hessianPattern      []alm.Entry
	constraints         []compiledConstraint
	parameters          formula.Parameters
}

type compiledConstraint struct {
	name     string
	dim      int
	cone     coneSpec
	function *formula.Function
	jacobian *formula.Jacobian
	hessian  *formula.Hessian
}

func objectiveSign(p *problemfile.Problem) float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

func compile(p *problemfile.Problem) *program {
	compiler := formula.NewCompiler(len(p.Start))
	for i, e := range p.Defined {
		if i < p.Parameters {
			compiler.DefineParameter(e[0].Value)
		} else {
			compiler.Define(e)
		}
	}
	compiler.Add(0, objectiveSign(p), p.Objective)
	f := compiler.Finish()
	code := &program{
		start: p.Start, lower: nilIfInfinite(p.Lower), upper: nilIfInfinite(p.Upper),
		objective:   f,
		constraints: make([]compiledConstraint, len(p.Constraints)),
	}
	if h := compiler.Hessian(f); h != nil {
		code.hessian, code.hessianPattern = h.Single, formula.HessianPattern[alm.Entry](h)
		if f.Quadratic() && p.Parameters == 0 { // Its values take far less room than its code.
			values := make([]float64, len(code.hessianPattern))
			h.Single(values, make([]float64, len(p.Start)))
			code.hessian = func(dst, _ []float64) { copy(dst, values) }
		}
	}
	for i, c := range p.Constraints {
		g := compileConstraint(compiler, c)
		jacobian, hessian := compiler.Derivatives(g)
		code.constraints[i] = compiledConstraint{cmp.Or(c.Name, c.Text), c.Dim, coneSpec{c.Cone, cmp.Or(c.Order, c.Dim), c.Alpha}, g, jacobian, hessian}
	}
	code.parameters = compiler.Parameters()
	return code
}

func nilIfInfinite(bounds []float64) []float64 {
	if slices.ContainsFunc(bounds, func(b float64) bool { return !math.IsInf(b, 0) }) {
		return bounds
	}
	return nil
}

func (code *program) problem(opt *cone.CopositiveOptions) (alm.Problem, error) {
	f := code.objective
	p := alm.Problem{
		Objective: f.Value, Gradient: f.Gradient, Quadratic: f.Quadratic(),
		Hessian: code.hessian, HessianPattern: slices.Clone(code.hessianPattern),
		Start: slices.Clone(code.start), Lower: slices.Clone(code.lower), Upper: slices.Clone(code.upper),
		Constraints: make([]alm.Constraint, len(code.constraints)),
	}
	attach.Put(&p, attach.Requirement(attach.Proofs))
	for i, from := range code.constraints {
		k, err := from.cone.build(opt)
		if err != nil {
			return alm.Problem{}, fmt.Errorf("model: constraint %d: %w", i+1, err)
		}
		g, c := from.function, &p.Constraints[i]
		*c = alm.Constraint{Name: from.name, Cone: k, Func: g.Eval, Adjoint: g.Adjoint, Affine: g.Affine()}
		if j := from.jacobian; j != nil {
			c.Jacobian, c.JacobianPattern = j.Eval, formula.JacobianPattern[alm.Entry](j)
		}
		if h := from.hessian; h != nil {
			c.Hessian, c.HessianPattern = h.Eval, formula.HessianPattern[alm.Entry](h)
		}
	}
	return p, nil
}
