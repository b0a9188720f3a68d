package testproblems

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/linalg"
)

// checkGradient compares grad with central differences of f at x.
func checkGradient(t *testing.T, name string, f func([]float64) float64, grad, x []float64) {
	t.Helper()
	const h = 1e-6
	for i := range x {
		up, down := slices.Clone(x), slices.Clone(x)
		up[i] += h
		down[i] -= h
		want := (f(up) - f(down)) / (2 * h)
		if !(math.Abs(grad[i]-want) <= 1e-8*(1+math.Abs(want)+math.Abs(f(x)))) {
			t.Errorf("%s: entry %d of the gradient at %v is %g, and differences give %g", name, i, x, grad[i], want)
		}
	}
}

func gradientAt(gradient func(dst, x []float64), x []float64) []float64 {
	dst := slices.Repeat([]float64{math.NaN()}, len(x))
	gradient(dst, x)
	return dst
}

func TestGradients(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, f := range Objectives() {
		for _, reach := range []float64{0.001, 0.01, 1, 1, 3, 9} {
			x := uniform(rng, len(f.Minimizers[0]), -reach, reach)
			checkGradient(t, f.Name, f.Func, gradientAt(f.Gradient, x), x)
		}
	}
}

func TestMinimizers(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, f := range Objectives() {
		for _, x := range f.Minimizers {
			if norm := linalg.NormInf(gradientAt(f.Gradient, x)); !(norm <= 1e-10) {
				t.Errorf("%s: the gradient at %v has norm %g", f.Name, x, norm)
			}
			for range 200 {
				near, far := uniform(rng, len(x), -1e-3, 1e-3), uniform(rng, len(x), -10, 10)
				linalg.Axpy(near, 1, x)
				if !(f.Func(near) > f.Func(x)) || !(f.Func(far) > f.Func(f.Minimizers[0])) {
					t.Fatalf("%s: %v or %v is lower than the minimizer %v", f.Name, near, far, x)
				}
			}
		}
	}
}

// The values were computed from the formulas in testdata/paper.
func TestValues(t *testing.T) {
	want := map[string]float64{
		"B":       17.578125,
		"FR":      400.5,
		"LY":      24.75,
		"Pbs":     100020049.93683499,
		"Ps":      4491.281152949375,
		"W":       5636.725,
		"cq":      4.25,
		"eR":      7301.0,
		"ex4_1_5": 5.436979166666667,
		"ex8_1_4": 32.621875,
		"ex8_1_5": 47.873958333333334,
		"ex8_1_6": -0.13289444756029992,
		"fc":      1.5,
		"qp":      5309.8125,
	}
	objectives := Objectives()
	if len(objectives) != len(want) {
		t.Errorf("%d objectives, want %d", len(objectives), len(want))
	}
	for _, f := range objectives {
		x := []float64{0.5, -2, 3, 1.5, -1}[:len(f.Minimizers[0])]
		if got := f.Func(x); !(math.Abs(got-want[f.Name]) <= 1e-13*math.Abs(got)) {
			t.Errorf("%s(%v) = %v, want %v", f.Name, x, got, want[f.Name])
		}
	}
}
