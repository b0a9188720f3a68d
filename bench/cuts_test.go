package bench

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/pair"
)

// BenchmarkMovingCuts solves programs with a planted optimum, at which the copositive matrix is not
// semidefinite plus nonnegative. MB-held is all that the process has taken from the system, so
// run one case alone to read it.
func BenchmarkMovingCuts(b *testing.B) {
	for _, kind := range []struct {
		name   string
		orders []int
		build  func(pair.Pair, *rand.Rand) pair.Program
	}{
		{"nearest-copositive", []int{10, 50, 100, 200}, func(p pair.Pair, _ *rand.Rand) pair.Program { return p.Nearest(false) }},
		{"nearest-completely-positive", []int{10, 50, 100, 200}, func(p pair.Pair, _ *rand.Rand) pair.Program { return p.Nearest(true) }},
		{"quadratic", []int{10, 50, 100}, func(p pair.Pair, rng *rand.Rand) pair.Program { return p.Copositive(rng, 2*p.G.Order(), 1) }},
		{"linear", []int{30, 60}, func(p pair.Pair, rng *rand.Rand) pair.Program { return p.Copositive(rng, p.G.Order(), 0) }},
		{"standard-form", []int{20, 30}, func(p pair.Pair, rng *rand.Rand) pair.Program { return p.Standard(rng, 2*p.G.Order()) }},
	} {
		for _, order := range kind.orders {
			b.Run(fmt.Sprintf("%s/m=%d", kind.name, order), func(b *testing.B) {
				if order > 30 && testing.Short() {
					b.Skip("it is slow")
				}
				rng := rand.New(rand.NewPCG(1, 1))
				p := kind.build(pair.New(rng, order, 5), rng)
				for b.Loop() {
					if r, err := alm.Solve(b.Context(), p.Problem, nil); err != nil || r.Status != alm.Solved {
						b.Fatal(r.Status, err)
					}
				}
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(memory.Sys)/1e6, "MB-held")
			})
		}
	}
}
