package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/copal/copal/nnls"
)

func coldNNLSRow() row {
	return row{
		key: "nnls", work: "NNLS, cold", peer: "`scipy.optimize.nnls`", each: 2,
		method: "Sizes 15×1816, 100×50, 500×200 and 200×1000, with normal and with uniform entries, and at 15×1816 " +
			"also the paper's grid of order 5. Each side gets A in its own layout. SciPy's solver is compiled, and " +
			"pays some microseconds for Python and its input checks. An answer passes if the optimality conditions " +
			"hold to 1e-10.",
		needs: []requirement{needSciPy},
		run:   func(ctx context.Context, s *setup) ([]comparison, error) { return runNNLS(ctx, s, s.compareCold) },
	}
}

func warmNNLSRow() row {
	return row{
		key: "warm", work: "NNLS, warm", peer: "copal, cold", each: 10,
		method: "The matrices of the cold row, in one `nnls.Solver`. Before each solve b moves by a thousandth of its " +
			"length, in a random direction. The cold side resets the solver, and does not pay for copying A.",
		run: func(ctx context.Context, s *setup) ([]comparison, error) { return runNNLS(ctx, s, compareWarm) },
	}
}

// An nnlsCase is the problem min ‖Ax − b‖ over x ≥ 0.
type nnlsCase struct {
	name string
	a    [][]float64
	b    []float64
}

func randomVector(n int, entry func() float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry()
	}
	return v
}

func nnlsCases() ([]nnlsCase, error) {
	columns, err := gridColumns(5)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	grid := nnlsCase{"15×1816 grid", make([][]float64, 15), randomVector(15, rng.NormFloat64)}
	for _, col := range columns {
		for i, v := range col {
			grid.a[i] = append(grid.a[i], v)
		}
	}
	cases := []nnlsCase{grid}
	for _, shape := range [][2]int{{15, 1816}, {100, 50}, {500, 200}, {200, 1000}} {
		cases = append(cases,
			randomNNLS("normal", shape[0], shape[1], rng.NormFloat64),
			randomNNLS("uniform", shape[0], shape[1], rng.Float64))
	}
	return cases, nil
}

func randomNNLS(kind string, m, n int, entry func() float64) nnlsCase {
	c := nnlsCase{name: fmt.Sprintf("%d×%d %s", m, n, kind), b: randomVector(m, entry)}
	for range m {
		c.a = append(c.a, randomVector(n, entry))
	}
	return c
}

func runNNLS(ctx context.Context, s *setup, compare func(context.Context, nnlsCase) (comparison, error)) ([]comparison, error) {
	problems, err := nnlsCases()
	if err != nil {
		return nil, err
	}
	var cases []comparison
	for _, p := range problems {
		if s.cases.MatchString(p.name) {
			c, err := compare(ctx, p)
			if err != nil {
				return nil, err
			}
			cases = append(cases, c)
		}
	}
	return cases, nil
}

func (s *setup) compareCold(ctx context.Context, p nnlsCase) (comparison, error) {
	var res nnls.Result
	var err error
	seconds := measure(func() { res, err = nnls.Solve(ctx, p.a, p.b, nil) })
	if err != nil {
		return comparison{}, err
	}
	peer, err := s.askSciPy(ctx, "scipy_nnls.py", question{p.a, p.b})
	if err != nil {
		return comparison{}, err
	}
	return comparison{p.name, outcome{seconds: seconds, fault: p.check(res.X)}, peer.outcome(p.check)}, nil
}

func compareWarm(ctx context.Context, p nnlsCase) (comparison, error) {
	solver, err := nnls.FromRows(p.a)
	if err != nil {
		return comparison{}, err
	}
	walk := closedWalk(p.b)
	follow := func(prepare func()) outcome {
		var fault error
		for _, b := range walk {
			prepare()
			fault = cmp.Or(fault, solver.Solve(ctx, b), nnlsCase{a: p.a, b: b}.check(solver.X()))
		}
		seconds := measure(func() {
			for _, b := range walk {
				prepare()
				fault = cmp.Or(fault, solver.Solve(ctx, b))
			}
		})
		return outcome{seconds: seconds / float64(len(walk)), fault: fault}
	}
	return comparison{p.name, follow(func() {}), follow(solver.Reset)}, nil
}

// closedWalk returns points that lead away from b in small random steps, and back.
func closedWalk(b []float64) [][]float64 {
	const steps = 16
	rng, walk := rand.New(rand.NewPCG(1, 2)), [][]float64{b}
	for i := range steps {
		step := randomVector(len(b), rng.NormFloat64)
		walk = append(walk, floats.AddScaledTo(step, walk[i], 1e-3*floats.Norm(b, 2)/floats.Norm(step, 2), step))
	}
	for _, point := range slices.Backward(walk[1:steps]) {
		walk = append(walk, point)
	}
	return walk
}

// check recomputes the optimality conditions.
func (p nnlsCase) check(x []float64) error {
	r := slices.Clone(p.b)
	for i, row := range p.a {
		r[i] -= floats.Dot(row, x)
	}
	a, col := mat.NewDense(len(p.a), len(x), slices.Concat(p.a...)), make([]float64, len(p.a))
	for j, weight := range x {
		mat.Col(col, j, a)
		slope := floats.Dot(col, r) / floats.Norm(col, 2) / floats.Norm(p.b, 2)
		if weight == 0 {
			slope = max(0, slope)
		}
		if err := cmp.Or(within("a negative weight", min(0, weight), 0), within("a slope", slope, 1e-10)); err != nil {
			return err
		}
	}
	return nil
}
