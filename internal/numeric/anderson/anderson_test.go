package anderson

import (
	"math"
	"slices"
	"testing"
)

// The iteration x ← x + (1 − x)·rate converges to 1 in each entry, but for the least rate only after
// tens of thousands of steps.
func TestAcceleratorSolvesALinearIteration(t *testing.T) {
	rates := []float64{1e-3, 0.02, 0.3, 0.9}
	const steps = 30
	for _, memory := range []int{4, 10} {
		a, x, g := Accelerator{Memory: memory, Ridge: 1e-14, Growth: 2}, make([]float64, len(rates)), make([]float64, len(rates))
		for range steps {
			for i, rate := range rates {
				g[i] = (1 - x[i]) * rate
			}
			a.Advance(x, g)
		}
		if !(math.Abs(slices.Min(x)-1)+math.Abs(slices.Max(x)-1) < 1e-9) {
			t.Errorf("with a memory of %d, x is %v after %d steps", memory, x, steps)
		}
	}
}

func TestAcceleratorTakesBackAStepThatRaisesTheResidual(t *testing.T) {
	a, x := Accelerator{Memory: 3, Ridge: 1e-14, Growth: 1}, []float64{0}
	a.Advance(x, []float64{1})
	if a.Advance(x, []float64{0.5}); math.Abs(x[0]-2) > 1e-12 {
		t.Fatalf("x is %v, want the root 2 of the secant", x)
	}
	if a.Advance(x, []float64{0.6}); x[0] != 1.5 {
		t.Errorf("x is %v, want the plain iterate 1.5", x)
	}
}
