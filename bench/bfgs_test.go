package bench

import (
	"fmt"
	"slices"
	"testing"

	"github.com/copal/copal/bfgs"
)

// bfgsRosenbrock is a sum of Rosenbrock's function over pairs of variables.
func bfgsRosenbrock(grad, x []float64) (f float64) {
	for i := 0; i < len(x); i += 2 {
		a, b := 1-x[i], x[i+1]-x[i]*x[i]
		f += a*a + 100*b*b
		grad[i], grad[i+1] = -2*a-400*b*x[i], 200*b
	}
	return f
}

func BenchmarkBFGS(b *testing.B) {
	for _, bounded := range []bool{false, true} {
		for _, n := range []int{2, 10, 100, 1000, 10_000, 100_000} {
			b.Run(fmt.Sprintf("bounded=%t/n=%d", bounded, n), func(b *testing.B) {
				start := slices.Repeat([]float64{-1.2, 1}, n/2)
				var opt bfgs.Options
				if bounded {
					opt.Upper = make([]float64, n)
					for i := range opt.Upper {
						opt.Upper[i] = 0.5 + float64(i%7)/5
					}
				}
				b.ReportAllocs()
				var r bfgs.Result
				for b.Loop() {
					var err error
					if r, err = bfgs.Minimize(b.Context(), bfgsRosenbrock, start, &opt); err != nil || r.Status != bfgs.Converged {
						b.Fatal(r.Status, err)
					}
				}
				b.ReportMetric(float64(r.Evaluations), "evals/op")
			})
		}
	}
}
