package lifted

import (
	"testing"

	"github.com/copal/copal/internal/check"
)

func TestDependenceIsJudgedInNoUnits(t *testing.T) {
	for _, unit := range []float64{1e-30, 1, 1e30} {
		for off, want := range map[float64]int{0: 1, 1e-15: 1, 1e-11: 0} {
			forms := [][]term{
				{unitTerm(0), newTerm(1, check.Exact(0.1*unit))},
				{newTerm(0, check.Exact(3e9)), newTerm(1, check.Exact(3e8*unit*(1+off)))},
			}
			if got := len(dependencies(forms, 2)); got != want {
				t.Errorf("unit %v, off by %v: %d dependencies, want %d", unit, off, got, want)
			}
		}
	}
}
