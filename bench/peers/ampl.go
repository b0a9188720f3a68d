package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/model"
)

const amplMethod = "The files of `-nl`, at a seeded point near the start, with seeded multipliers. copal passes if its values, gradient, " +
	"Jacobian and Hessian of the Lagrangian are the library's to 1e-9, relative to the size of their row."

func amplRow() row {
	return row{
		key: "nl", work: "Values, gradient and Jacobian of an AMPL file", peer: "the AMPL solver library",
		method: amplMethod + " The library must also read the `.sol` file of `copal STUB -AMPL`, and find the optimality " +
			"conditions met to 1e-6 wherever its code says solved (feasibility alone, for a file with abs, min or max).",
		needs: []requirement{needCompiler, needASL},
		run: func(ctx context.Context, s *setup) ([]comparison, error) {
			return s.eachAMPLFile(ctx, 0, func(f *amplFile, a *aslAnswer) (copal, peer outcome) {
				fault := cmp.Or(f.check(a), s.checkSolution(ctx, f))
				return outcome{seconds: measure(f.firstOrder), fault: fault}, outcome{seconds: a.firstOrderSeconds}
			})
		},
	}
}

func hessianRow() row {
	return row{
		key: "hessian", work: "Hessian of the Lagrangian of an AMPL file", peer: "the AMPL solver library's `sphes`", mean: 0.5,
		method: amplMethod + " Only files with more than 100 variables count. copal starts from x alone; the library " +
			"reuses its evaluation of the functions, which is not timed.",
		needs: []requirement{needCompiler, needASL},
		run: func(ctx context.Context, s *setup) ([]comparison, error) {
			return s.eachAMPLFile(ctx, 101, func(f *amplFile, a *aslAnswer) (copal, peer outcome) {
				return outcome{seconds: measure(f.secondOrder), fault: f.check(a)}, outcome{seconds: a.hessianSeconds}
			})
		},
	}
}

// eachAMPLFile compares the two on the files with at least the given number of variables.
// A file that copal refuses has no such number, and counts only if none is asked.
func (s *setup) eachAMPLFile(ctx context.Context, variables int, compare func(*amplFile, *aslAnswer) (copal, peer outcome)) ([]comparison, error) {
	stubs, err := s.amplStubs()
	var cases []comparison
	for _, stub := range stubs {
		c := comparison{name: stubName(stub)}
		f, refusal := openAMPL(stub)
		if refusal == nil && len(f.x) < variables || refusal != nil && variables > 0 {
			continue
		}
		if refusal != nil {
			c.copal.fault, c.peer.fault = refusal, errors.New("not run")
		} else if a, err := s.askASL(ctx, "point", stub, slices.Concat(f.x, f.duals)); err != nil {
			c.copal.fault, c.peer.fault = errors.New("not checked"), err
		} else {
			c.copal, c.peer = compare(f, a)
		}
		cases = append(cases, c)
	}
	return cases, err
}

// An amplFile is a problem with a point, and room for what is evaluated there.
type amplFile struct {
	program
	stub   string
	sign   float64 // −1 if the file maximizes.
	kinked bool
	sides  [][]problemfile.Side

	x, duals, gradient, hessian     []float64
	mu, values, jacobians, hessians [][]float64
	objective                       float64
}

func openAMPL(stub string) (*amplFile, error) {
	data, err := os.ReadFile(stub + ".nl")
	if err != nil {
		return nil, err
	}
	m, err := model.Read(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	f := &amplFile{stub: stub, sign: 1}
	if m.Maximize {
		f.sign = -1
	}
	if f.Problem, err = m.Problem(nil); err != nil {
		return nil, err
	}
	if f.Hessian == nil || slices.ContainsFunc(f.Constraints, func(c alm.Constraint) bool { return c.Hessian == nil }) {
		return nil, errors.New("the Hessian passes its limit")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	f.x, f.gradient, f.hessian = nearStart(&f.program, rng), make([]float64, len(f.Start)), make([]float64, len(f.HessianPattern))
	for _, c := range f.Constraints {
		mu := make([]float64, c.Cone.Dim())
		for k := range mu {
			mu[k] = rng.NormFloat64()
		}
		f.mu, f.values = append(f.mu, mu), append(f.values, make([]float64, len(mu)))
		f.jacobians, f.hessians = append(f.jacobians, make([]float64, len(c.JacobianPattern))), append(f.hessians, make([]float64, len(c.HessianPattern)))
	}
	f.duals = m.Duals(f.mu)
	return f, f.readStructure()
}

// readStructure sets what package model does not tell.
func (f *amplFile) readStructure() error {
	file, err := os.Open(f.stub + ".nl")
	if err != nil {
		return err
	}
	defer file.Close()
	p, err := problemfile.Read(file)
	if err != nil {
		return err
	}
	formulas := append([]formula.Expr{p.Objective}, p.Defined...)
	for _, c := range p.Constraints {
		for _, e := range c.Entries {
			formulas = append(formulas, e.Formula)
		}
	}
	f.sides, f.kinked = p.Rows.Sides, slices.ContainsFunc(formulas, formula.HasKink)
	return nil
}

// nearStart returns a point inside the bounds. The start itself often lies on a kink or
// at the edge of a domain, where derivatives are a matter of convention.
func nearStart(p *program, rng *rand.Rand) []float64 {
	x := slices.Clone(p.Start)
	for i := range x {
		lower, upper := p.bounds(i)
		x[i] = min(max(x[i], lower), upper)
		step := 0.01 * (0.5 + rng.Float64()) * min(1, upper-lower)
		if x[i]+step > upper {
			step = -step
		}
		x[i] += step
	}
	return x
}

func (f *amplFile) firstOrder() {
	f.objective = f.Objective(f.x)
	f.Gradient(f.gradient, f.x)
	for i := range f.Constraints {
		f.Constraints[i].Func(f.values[i], f.x)
		f.Constraints[i].Jacobian(f.jacobians[i], f.x)
	}
}

func (f *amplFile) secondOrder() {
	f.Hessian(f.hessian, f.x)
	for i := range f.Constraints {
		if c := &f.Constraints[i]; !c.Affine {
			c.Hessian(f.hessians[i], f.x, f.mu[i])
		}
	}
}

// check compares all that copal has read and evaluated with the library's answer.
func (f *amplFile) check(a *aslAnswer) error {
	f.firstOrder()
	f.secondOrder()
	ours, theirs, hessian := sparseMatrix{}, sparseMatrix{}, sparseMatrix{}
	for j, slope := range f.gradient {
		if lower, upper := f.bounds(j); lower != a.bounds[2*j] || upper != a.bounds[2*j+1] {
			return fmt.Errorf("variable %d has the bounds %v and %v, and in the library %v", j, lower, upper, a.bounds[2*j:][:2])
		}
		ours[[2]int{0, j}], theirs[[2]int{0, j}] = f.sign*slope, a.gradient[j]
	}
	addHessian := func(pattern []alm.Entry, values []float64) {
		for k, e := range pattern {
			hessian[[2]int{e.Row, e.Col}] += f.sign * values[k]
		}
	}
	addHessian(f.HessianPattern, f.hessian)
	for i, c := range f.Constraints {
		addHessian(c.HessianPattern, f.hessians[i])
	}
	return cmp.Or(
		within("the error of the objective", (f.sign*f.objective-a.objective)/max(1, math.Abs(a.objective)), 1e-9),
		agree("the gradient", ours, theirs), f.checkRows(a), agree("the Hessian", hessian, a.hessian),
	)
}

// checkRows compares the values and the Jacobians of the constraints, which must have an
// entry for each limit of each row.
func (f *amplFile) checkRows(a *aslAnswer) error {
	jacobian, entries := sparseMatrix{}, make([]float64, len(a.rows))
	for i, sides := range f.sides {
		for k, side := range sides {
			limit := a.limits[2*side.Row+int(1-side.Sign)/2]
			want := side.Sign * (a.rows[side.Row] - limit)
			if err := within(fmt.Sprint("the error of row ", side.Row), (f.values[i][k]-want)/max(1, math.Abs(want), math.Abs(limit)), 1e-9); err != nil {
				return err
			}
			entries[side.Row]++
		}
		for k, e := range f.Constraints[i].JacobianPattern {
			side := sides[e.Row]
			jacobian[[2]int{side.Row, e.Col}] += side.Sign * f.jacobians[i][k] / entries[side.Row]
		}
	}
	theirs := sparseMatrix{}
	for at, v := range a.jacobian {
		if entries[at[0]] > 0 {
			theirs[at] = v
		}
	}
	for i, count := range entries {
		limits := slices.Compact(slices.Clone(a.limits[2*i:][:2]))
		if limits = slices.DeleteFunc(limits, func(v float64) bool { return math.IsInf(v, 0) }); len(limits) != int(count) {
			return fmt.Errorf("row %d has the limits %v, but %v entries", i, limits, count)
		}
	}
	return agree("the Jacobian", jacobian, theirs)
}
