package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/copal/copal/bfgs"
)

const gradientTolerance = 1e-6

func bfgsRow() row {
	return row{
		key: "bfgs", work: "BFGS and limited-memory BFGS", peer: "gonum `optimize`", mean: 3, each: 1,
		method: "Rosenbrock's function in independent pairs, and a convex chain, from a perturbed start: BFGS at n = 2, 10 " +
			"and 100, limited memory at n = 10,000. gonum gets its default line search, and the faster of 8 and 15 " +
			"stored steps. Both stop at ‖∇f‖∞ ≤ 1e-6; an answer passes if that holds and f is within 1e-6 of its minimum.",
		run: runBFGS,
	}
}

// An objective returns f(x), whose minimum is 0, and sets grad unless it is nil.
type objective func(grad, x []float64) float64

func rosenbrock(grad, x []float64) float64 {
	f := 0.0
	for i := 0; i < len(x); i += 2 {
		valley, offset := x[i+1]-x[i]*x[i], 1-x[i]
		f += 100*valley*valley + offset*offset
		if grad != nil {
			grad[i], grad[i+1] = -400*valley*x[i]-2*offset, 200*valley
		}
	}
	return f
}

// chain is Σ xᵢ² + xᵢ⁴ + 25(xᵢ − xᵢ₋₁)², with x₋₁ = 0.
func chain(grad, x []float64) float64 {
	f, previous := 0.0, 0.0
	for i, v := range x {
		link := v - previous
		f += v*v*(1+v*v) + 25*link*link
		if grad != nil {
			grad[i] = v*(2+4*v*v) + 50*link
			if i > 0 {
				grad[i-1] -= 50 * link
			}
		}
		previous = v
	}
	return f
}

func runBFGS(ctx context.Context, s *setup) ([]comparison, error) {
	var cases []comparison
	for _, n := range []int{2, 10, 100, 10_000} {
		rng, start := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
		for i := range start {
			start[i] = []float64{-1.2, 1}[i%2] + 0.1*rng.NormFloat64()
		}
		compare := func(kind string, f objective) {
			if name := fmt.Sprintf("%s, n = %d", kind, n); s.cases.MatchString(name) {
				cases = append(cases, comparison{name, f.copal(ctx, start), f.gonum(start)})
			}
		}
		compare("Rosenbrock", rosenbrock)
		compare("chain", chain)
	}
	return cases, nil
}

func (f objective) copal(ctx context.Context, start []float64) outcome {
	var res bfgs.Result
	var err error
	seconds := measure(func() {
		res, err = bfgs.Minimize(ctx, bfgs.Func(f), start, &bfgs.Options{Tolerance: gradientTolerance})
	})
	if err == nil {
		err = f.check(res.X)
	}
	return outcome{seconds: seconds, fault: err}
}

func (f objective) gonum(start []float64) outcome {
	if len(start) <= 100 {
		return f.gonumWith(&optimize.BFGS{}, start)
	}
	short, long := f.gonumWith(&optimize.LBFGS{Store: 8}, start), f.gonumWith(&optimize.LBFGS{Store: 15}, start)
	if short.fault != nil || long.fault == nil && long.seconds < short.seconds {
		return long
	}
	return short
}

func (f objective) gonumWith(method optimize.Method, start []float64) outcome {
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return f(nil, x) },
		Grad: func(grad, x []float64) { f(grad, x) },
	}
	settings := &optimize.Settings{GradientThreshold: gradientTolerance, Converger: optimize.NeverTerminate{}}
	var res *optimize.Result
	var err error
	seconds := measure(func() { res, err = optimize.Minimize(problem, start, settings, method) })
	if err == nil {
		err = f.check(res.X)
	}
	return outcome{seconds: seconds, fault: err}
}

func (f objective) check(x []float64) error {
	grad := make([]float64, len(x))
	value := f(grad, x)
	return cmp.Or(within("f", value, 1e-6), within("‖∇f‖∞", floats.Norm(grad, math.Inf(1)), gradientTolerance))
}
