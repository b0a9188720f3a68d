package burer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/alm"
)

// The enumeration and the solver share nothing, so they agree only if the programs are stated rightly.
func TestProgramsHaveTheEnumeratedOptimum(t *testing.T) {
	for seed := range uint64(24) {
		rng := rand.New(rand.NewPCG(seed, 0))
		in := Any(rng, 3)
		if seed%2 == 0 {
			rng = nil
		}
		for sign, p := range map[float64]*Program{1: in.Primal(rng), -1: in.Dual(rng)} {
			problem, err := Problem(p)
			if err != nil {
				t.Fatal(err)
			}
			r, err := alm.Solve(t.Context(), problem, nil)
			if want := sign * in.Optimum(); err != nil || !(math.Abs(r.Objective-want) <= 1e-6*max(1, math.Abs(want))) {
				t.Errorf("seed %d: the objective is %v, want %v; error %v", seed, r.Objective, want, err)
			}
		}
	}
}
