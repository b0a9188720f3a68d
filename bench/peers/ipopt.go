package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"plugin"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/largeproblem"
	"github.com/copal/copal/testproblems"
)

const ipoptTimeLimit = -4 // Its status Maximum_CpuTime_Exceeded.

func ipoptRow() row {
	return row{
		key: "ipopt", work: "Generated sparse problems", peer: "Ipopt", mean: 2, needs: []requirement{needCompiler, needPkgConfig, needIpopt},
		method: "`testproblems.Sparse` and the problems of `internal/testkit/largeproblem`, with 1000 and 10,000 variables (the chain: 2000). Both " +
			"solvers call the same Go functions, with exact sparse Jacobians and Hessians, and are asked for 1e-8. Ipopt uses MUMPS " +
			"with one thread, and is told which derivatives are constant. An answer passes if it is feasible to 1e-6, and its " +
			"objective is within 1e-4·max(1, |f|) of the lower of the feasible answers. Each solver has 10 s: Ipopt then counts at the " +
			"time it stopped, and copal fails.",
		run: compareWithIpopt,
	}
}

func ring(n int) alm.Problem {
	p, _, _ := testproblems.Sparse(n) // Solve would report the empty problem of an error.
	return p
}

func compareWithIpopt(ctx context.Context, s *setup) (cases []comparison, err error) {
	solve, err := s.loadIpopt(ctx)
	if err != nil {
		return nil, err
	}
	for _, family := range []struct {
		name  string
		build func(n int) alm.Problem
		large int
	}{
		{"ring", ring, 10_000}, {"control", largeproblem.Control, 10_000}, {"obstacle", largeproblem.Obstacle, 10_000},
		{"portfolio", largeproblem.Portfolio, 10_000}, {"transport", largeproblem.Transport, 10_000},
		{"chain", largeproblem.Chain, 2000}, // At 10,000, Ipopt runs far past its time limit.
	} {
		for _, n := range []int{1000, family.large} {
			if name := fmt.Sprintf("%s-%d", family.name, n); s.cases.MatchString(name) && ctx.Err() == nil {
				cases = append(cases, raceIpopt(ctx, name, family.build(n), solve))
			}
		}
	}
	return cases, nil
}

func raceIpopt(ctx context.Context, name string, problem alm.Problem, solve func(*ipoptProblem, []float64) int) comparison {
	p := &program{Problem: problem, timed: problem}
	flat, status, x := forIpopt(p), 0, slices.Clone(p.Start)
	theirs := answer{X: x, Seconds: measure(func() {
		copy(x, p.Start)
		status = solve(flat, x)
	})}
	if status != 0 {
		theirs.Failure, theirs.Capped = fmt.Sprint("the status is ", status), status == ipoptTimeLimit
	}
	return p.raceBeside(ctx, name, theirs, 1e-4)
}

// checkBeside checks that x is feasible, and not worse than another answer, if there is
// one and it is feasible.
func (p *program) checkBeside(x, other []float64, tolerance float64) error {
	const feasible = 1e-6
	excess := 0.0
	if other != nil && p.violation(other) <= feasible {
		least := p.Objective(other)
		excess = max(0, p.Objective(x)-least) / max(1, math.Abs(least))
	}
	return cmp.Or(within("the violation", p.violation(x), feasible), within("the excess of the objective", excess, tolerance))
}

// An ipoptProblem is a problem in Ipopt's form. scripts/ipopt.go repeats the type.
type ipoptProblem = struct {
	Lower, Upper, RowLower, RowUpper []float64
	JacobianPattern, HessianPattern  [][2]int
	Objective                        func(x []float64) float64
	Gradient, Rows, Jacobian         func(dst, x []float64)
	Hessian                          func(dst, x []float64, weight float64, mu []float64)
	Options                          map[string]string
}

func (s *setup) loadIpopt(ctx context.Context) (solve func(*ipoptProblem, []float64) int, err error) {
	source, err := s.script("ipopt.go")
	if err != nil {
		return nil, err
	}
	library := filepath.Join(s.scratch, "ipopt.so")
	if _, err := execute(ctx, nil, "go", "build", "-buildmode=plugin", "-o", library, source); err != nil {
		return nil, err
	}
	if err := useOneThread(); err != nil {
		return nil, err
	}
	loaded, err := plugin.Open(library)
	if err != nil {
		return nil, err
	}
	err = lookup(loaded, "Solver", &solve)
	return solve, err
}

// useOneThread confines OpenBLAS to one thread, which is its fastest on small blocks.
func useOneThread() error { return os.Setenv("OPENBLAS_NUM_THREADS", "1") }

// forIpopt lays the constraints end to end. Their cones must be Zero or Nonnegative.
func forIpopt(p *program) *ipoptProblem {
	q := &ipoptProblem{Objective: p.Objective, HessianPattern: pairs(p.HessianPattern, 0)}
	// Moving the answer back within the bounds, from 1e-8 outside, would break a long row by more.
	q.Options = map[string]string{"sb": "yes", "honor_original_bounds": "no"}
	for i := range p.Start {
		lower, upper := p.bounds(i)
		q.Lower, q.Upper = append(q.Lower, lower), append(q.Upper, upper)
	}
	affine := true
	for _, c := range p.Constraints {
		upper := math.Inf(1)
		if _, equations := c.Cone.(cone.Zero); equations {
			upper = 0
		}
		q.JacobianPattern = append(q.JacobianPattern, pairs(c.JacobianPattern, len(q.RowUpper))...)
		q.HessianPattern = append(q.HessianPattern, pairs(c.HessianPattern, 0)...)
		q.RowUpper = append(q.RowUpper, slices.Repeat([]float64{upper}, c.Cone.Dim())...)
		affine = affine && c.Affine
	}
	q.RowLower = make([]float64, len(q.RowUpper))
	if affine {
		q.Options["jac_c_constant"], q.Options["jac_d_constant"] = "yes", "yes"
	}
	if affine && p.Quadratic {
		q.Options["hessian_constant"] = "yes"
	}
	if len(q.HessianPattern) == 0 {
		q.HessianPattern = [][2]int{{0, 0}} // Ipopt takes an empty pattern for a missing Hessian.
	}
	q.Gradient = func(dst, x []float64) {
		clear(dst)
		p.Gradient(dst, x)
	}
	q.Rows = func(dst, x []float64) {
		for _, c := range p.Constraints {
			c.Func(take(&dst, c.Cone.Dim()), x)
		}
	}
	q.Jacobian = func(dst, x []float64) {
		clear(dst)
		for _, c := range p.Constraints {
			c.Jacobian(take(&dst, len(c.JacobianPattern)), x)
		}
	}
	q.Hessian = func(dst, x []float64, weight float64, mu []float64) {
		clear(dst)
		objective := take(&dst, len(p.HessianPattern))
		p.Hessian(objective, x)
		floats.Scale(weight, objective)
		for _, c := range p.Constraints {
			if weights := take(&mu, c.Cone.Dim()); c.Hessian != nil {
				c.Hessian(take(&dst, len(c.HessianPattern)), x, weights)
			}
		}
	}
	return q
}

// take cuts the first n entries off v, and returns them.
func take(v *[]float64, n int) (head []float64) {
	head, *v = (*v)[:n], (*v)[n:]
	return head
}

// pairs returns a pattern as rows and columns, with its rows moved down by shift.
func pairs(pattern []alm.Entry, shift int) [][2]int {
	list := make([][2]int, len(pattern))
	for k, at := range pattern {
		list[k] = [2]int{shift + at.Row, at.Col}
	}
	return list
}
