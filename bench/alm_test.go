package bench

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/testproblems"
)

// almSolves times the solve of each problem that build returns, cones included, and
// reports the work per operation.
func almSolves(b *testing.B, opt *alm.Options, build func() []alm.Problem) (last alm.Result) {
	b.Helper()
	b.ReportAllocs()
	var evaluations, iterations int
	for b.Loop() {
		evaluations, iterations = 0, 0
		for _, p := range build() {
			var err error
			if last, err = alm.Solve(b.Context(), p, opt); err != nil || last.Status != alm.Solved {
				b.Fatalf("%v: %s %v", last.Status, last.Message, err)
			}
			evaluations, iterations = evaluations+last.Evaluations, iterations+last.Iterations
		}
	}
	b.ReportMetric(float64(evaluations), "evals/op")
	b.ReportMetric(float64(iterations), "iterations/op")
	return last
}

// almPaper returns a builder of the paper's problems, without Beale's, which may
// have no minimizer.
func almPaper(b *testing.B, order int, opt *cone.CopositiveOptions) func() []alm.Problem {
	b.Helper()
	var instances []testproblems.Instance
	for _, f := range testproblems.Objectives() {
		instance, err := testproblems.Generate(f, order, 1)
		if err != nil {
			b.Fatal(err)
		}
		if f.Name != "B" {
			instances = append(instances, instance)
		}
	}
	return func() (problems []alm.Problem) {
		for _, instance := range instances {
			k, err := cone.NewCopositive(order, opt)
			if err != nil {
				b.Fatal(err)
			}
			problems = append(problems, instance.Problem(k))
		}
		return problems
	}
}

// An operation solves 13 problems. Level 14 has ten times the points of the paper's 7.
func BenchmarkSolveByGrid(b *testing.B) {
	for _, strategy := range []cone.Strategy{cone.Adaptive, cone.Proposed, cone.Standard} {
		for _, level := range []int{3, 7, 14} {
			b.Run(fmt.Sprintf("%v/order=5/level=%d", strategy, level), func(b *testing.B) {
				almSolves(b, nil, almPaper(b, 5, &cone.CopositiveOptions{Strategy: strategy, Grid: true, Level: level}))
			})
		}
	}
}

func BenchmarkSolveByOrder(b *testing.B) {
	for _, order := range []int{3, 5, 10, 20, 30} {
		b.Run(fmt.Sprint("order=", order), func(b *testing.B) { almSolves(b, nil, almPaper(b, order, nil)) })
	}
}

func BenchmarkSolvePaley(b *testing.B) {
	for _, order := range []int{5, 17, 29, 61} {
		b.Run(fmt.Sprint("order=", order), func(b *testing.B) {
			p, err := testproblems.PaleyStability(order)
			if err != nil {
				b.Fatal(err)
			}
			almSolves(b, nil, func() []alm.Problem { return []alm.Problem{p} })
		})
	}
}

func BenchmarkSolveHS71(b *testing.B) {
	p, _ := testproblems.HS71()
	for _, starts := range []int{1, 64} {
		b.Run(fmt.Sprint("starts=", starts), func(b *testing.B) {
			almSolves(b, &alm.Options{Starts: starts}, func() []alm.Problem { return []alm.Problem{p} })
		})
	}
}

// The problem has n variables, bounds and n/2 sparse constraints. Each inner iteration
// takes about one evaluation, so ns/eval/variable is level if the cost grows in
// proportion. MB/op is all that a solve allocates, and so bounds its memory.
func BenchmarkSolveSparse(b *testing.B) {
	for _, n := range []int{100, 1000, 10_000, 100_000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			p, _, err := testproblems.Sparse(n)
			if err != nil {
				b.Fatal(err)
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			r := almSolves(b, nil, func() []alm.Problem { return []alm.Problem{p} })
			runtime.ReadMemStats(&after)
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(r.Evaluations)/float64(n), "ns/eval/variable")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(b.N)/1e6, "MB/op")
		})
	}
}
