package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/burer"
	"github.com/copal/copal/symmat"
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

// BenchmarkLiftedRobust solves the copositive form of a two-stage robust newsvendor, with n items and n factors.
func BenchmarkLiftedRobust(b *testing.B) {
	for _, n := range []int{4, 8, 12} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { solveLifted(b, robustNewsvendor(rand.New(rand.NewPCG(1, 2)), n)) })
	}
}

// robustNewsvendor is the dual of a program over a box, whose first n sides are the factors of the demand
// and whose others choose the cost of a surplus or a shortage. The order x moves its linear part.
func robustNewsvendor(rng *rand.Rand, n int) *burer.Program {
	in := burer.Box(rng, 2*n, 1)
	in.Cost = symmat.New(4*n + 1)
	rates := make([]float64, 4*n+1)
	for i := n + 1; i <= 2*n; i++ {
		rates[i], rates[2*n+i] = float64(1+rng.IntN(3)), -float64(2+rng.IntN(4))
		for j := range n + 1 {
			demand := float64(rng.IntN(5) - 2)
			if j == 0 {
				demand += float64(2 * n)
			}
			in.Cost.Set(i, j, rates[i]*demand/2)
			in.Cost.Set(2*n+i, j, rates[2*n+i]*demand/2)
		}
	}
	p := in.Dual(nil)
	for i := n + 1; i <= 2*n; i++ {
		x := len(p.Lower)
		p.Lower, p.Upper = append(p.Lower, 0), append(p.Upper, math.Inf(1))
		p.Objective.Terms = append(p.Objective.Terms, burer.Term{Variable: x, Value: 0.5})
		for _, row := range [2]int{i, 2*n + i} {
			entry := &p.Matrix[symmat.PackedLen(row)]
			entry.Terms = append(entry.Terms, burer.Term{Variable: x, Value: -rates[row] / 2})
		}
	}
	return p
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
