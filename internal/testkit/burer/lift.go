package burer

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/symmat"
)

// A Term is a multiple of a variable.
type Term struct {
	Variable int
	Value    float64
}

// A Form is an affine function.
type Form struct {
	Constant float64
	Terms    []Term
}

// At returns the value at x.
func (f Form) At(x []float64) float64 {
	value := f.Constant
	for _, t := range f.Terms {
		value += t.Value * x[t.Variable]
	}
	return value
}

// A Program is a linear program with one matrix in the completely positive or the copositive cone.
type Program struct {
	Objective         Form // To be minimized.
	Zero, Nonnegative []Form
	Lower, Upper      []float64

	Order      int
	Matrix     []Form // The lower triangle by rows, not scaled.
	Copositive bool
}

// An equation is ⟨A, Y⟩ = value. Its function entry returns Aᵢⱼ for j ≤ i.
type equation struct {
	entry func(i, j int) float64
	value float64
}

// equations returns those of the reformulation. A generator that is not nil shuffles and rescales them.
func (in *Instance) equations(rng *rand.Rand) []equation {
	only := func(yes bool, v float64) float64 {
		if yes {
			return v
		}
		return 0
	}
	list := []equation{{func(i, _ int) float64 { return only(i == 0, 1) }, 1}}
	for _, a := range in.Equations {
		list = append(list,
			equation{func(i, j int) float64 { return only(i > 0 && j == 0, a[i]/2) }, -a[0]},
			equation{func(i, j int) float64 { return only(j > 0, a[i]*a[j]) }, a[0] * a[0]})
	}
	for _, k := range in.Binary {
		list = append(list, equation{func(i, j int) float64 { return only(i == k && j == k, 1) - only(i == k && j == 0, 0.5) }, 0})
	}
	if rng != nil {
		rng.Shuffle(len(list), func(a, b int) { list[a], list[b] = list[b], list[a] })
		for k, e := range list {
			scale := math.Copysign(math.Pow(10, 8*rng.Float64()-4), rng.NormFloat64())
			list[k] = equation{func(i, j int) float64 { return scale * e.entry(i, j) }, scale * e.value}
		}
	}
	return list
}

func permutation(rng *rand.Rand, n int) []int {
	if rng != nil {
		return rng.Perm(n)
	}
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// newProgram returns a program of n free variables, and for each j ≤ i the form of its matrix that holds entry (i, j).
func (in *Instance) newProgram(rng *rand.Rand, n int) (*Program, func(i, j int) *Form) {
	order := in.Cost.Order()
	p := &Program{
		Lower: slices.Repeat([]float64{math.Inf(-1)}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n),
		Order: order, Matrix: make([]Form, symmat.PackedLen(order)),
	}
	row := permutation(rng, order)
	return p, func(i, j int) *Form {
		return &p.Matrix[symmat.PackedLen(max(row[i], row[j]))+min(row[i], row[j])]
	}
}

func addTerm(f *Form, variable int, value float64) {
	if value != 0 {
		f.Terms = append(f.Terms, Term{Variable: variable, Value: value})
	}
}

// Primal returns the completely positive program, whose optimum is that of the instance.
// A generator that is not nil shuffles the variables, the equations and the matrix, and
// rescales the equations.
func (in *Instance) Primal(rng *rand.Rand) *Program {
	variable := permutation(rng, symmat.PackedLen(in.Cost.Order()))
	p, entry := in.newProgram(rng, len(variable))
	inner := func(a func(i, j int) float64, constant float64) Form {
		f := Form{Constant: constant}
		for i := range p.Order {
			for j := range i {
				addTerm(&f, variable[symmat.PackedLen(i)+j], 2*a(i, j))
			}
			addTerm(&f, variable[symmat.PackedLen(i)+i], a(i, i))
		}
		return f
	}
	p.Objective = inner(in.Cost.At, 0)
	for _, e := range in.equations(rng) {
		p.Zero = append(p.Zero, inner(e.entry, -e.value))
	}
	for i := range p.Order {
		for j := range i + 1 {
			addTerm(entry(i, j), variable[symmat.PackedLen(i)+j], 1)
		}
	}
	return p
}

// Dual returns the copositive program, whose infimum is minus the optimum of the instance.
// See Primal for the generator.
func (in *Instance) Dual(rng *rand.Rand) *Program {
	equations := in.equations(rng)
	p, entry := in.newProgram(rng, len(equations))
	p.Copositive = true
	for k, e := range equations {
		addTerm(&p.Objective, k, -e.value)
		for i := range p.Order {
			for j := range i + 1 {
				entry(i, j).Constant = in.Cost.At(i, j)
				addTerm(entry(i, j), k, -e.entry(i, j))
			}
		}
	}
	return p
}

// Problem states a program for package alm: the matrix, then the equations, then the inequalities.
func Problem(p *Program) (alm.Problem, error) {
	n := len(p.Lower)
	newCone := cone.NewCompletelyPositive
	if p.Copositive {
		newCone = cone.NewCopositive
	}
	k, err := newCone(p.Order, nil)
	if err != nil {
		return alm.Problem{}, err
	}
	cost := make([]float64, n)
	for _, t := range p.Objective.Terms {
		cost[t.Variable] += t.Value
	}
	problem := alm.Quadratic(nil, cost)
	problem.Objective = p.Objective.At
	problem.Lower, problem.Upper = p.Lower, p.Upper
	packing := slices.Repeat([]float64{math.Sqrt2}, len(p.Matrix))
	for i := range p.Order {
		packing[symmat.PackedLen(i)+i] = 1
	}
	problem.Constraints = []alm.Constraint{constraint(k, p.Matrix, packing)}
	for _, row := range p.Zero {
		problem.Constraints = append(problem.Constraints, constraint(cone.Zero(1), []Form{row}, []float64{1}))
	}
	for _, row := range p.Nonnegative {
		problem.Constraints = append(problem.Constraints, constraint(cone.Nonnegative(1), []Form{row}, []float64{1}))
	}
	return problem, nil
}

// constraint multiplies each form by its weight. It has only an adjoint.
func constraint(k cone.Cone, forms []Form, weights []float64) alm.Constraint {
	return alm.Constraint{
		Cone: k, Affine: true,
		Func: func(dst, x []float64) {
			for j, f := range forms {
				dst[j] = weights[j] * f.At(x)
			}
		},
		Adjoint: func(dst, _, mu []float64) {
			for j, f := range forms {
				for _, t := range f.Terms {
					dst[t.Variable] += mu[j] * weights[j] * t.Value
				}
			}
		},
	}
}
