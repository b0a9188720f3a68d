package bench

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/burer"
)

// BenchmarkLifted solves Burer's reformulation of each kind of problem, and its dual.
func BenchmarkLifted(b *testing.B) {
	for _, kind := range []struct {
		name  string
		draw  func(rng *rand.Rand, n int) *burer.Instance
		sizes []int
	}{
		{"box", func(rng *rand.Rand, n int) *burer.Instance { return burer.Box(rng, n, 1) }, []int{10, 20, 40}},
		{"cut", burer.MaxCut, []int{10, 20, 30}},
		{"knapsack", func(rng *rand.Rand, n int) *burer.Instance { return burer.Knapsack(rng, n, 50) }, []int{10, 15, 20}},
		{"assignment", burer.Assignment, []int{4, 6, 8}},
	} {
		for _, n := range kind.sizes {
			in := kind.draw(rand.New(rand.NewPCG(1, 2)), n)
			b.Run(fmt.Sprintf("%s/%d/primal", kind.name, n), func(b *testing.B) { solveLifted(b, in.Primal(nil)) })
			b.Run(fmt.Sprintf("%s/%d/dual", kind.name, n), func(b *testing.B) { solveLifted(b, in.Dual(nil)) })
		}
	}
}

func solveLifted(b *testing.B, p *burer.Program) {
	problem, err := burer.Problem(p)
	if err != nil {
		b.Fatal(err)
	}
	var r alm.Result
	for b.Loop() {
		if r, err = alm.Solve(b.Context(), problem, nil); err != nil || r.Status != alm.Solved {
			b.Fatal(r.Message, err)
		}
	}
	b.ReportMetric(float64(r.Iterations), "iterations")
}
