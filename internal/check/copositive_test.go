package check

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/testkit/testmatrix"
)

// exactlyDefinite eliminates in rational arithmetic. Each entry is taken at one end of its ball.
func exactlyDefinite(rng *rand.Rand, order int, triangle []Number) bool {
	a := make([]*big.Rat, len(triangle))
	for k, v := range triangle {
		a[k] = new(big.Rat).SetFloat64(v.High)
		a[k].Add(a[k], new(big.Rat).SetFloat64(v.Low))
		a[k].Add(a[k], new(big.Rat).SetFloat64(math.Copysign(v.Radius, rng.NormFloat64())))
	}
	for k := range order {
		if a[Triangle(k, k)].Sign() <= 0 {
			return false
		}
		for i := k + 1; i < order; i++ {
			for j := k + 1; j <= i; j++ {
				term := new(big.Rat).Mul(a[Triangle(i, k)], a[Triangle(j, k)])
				a[Triangle(i, j)].Sub(a[Triangle(i, j)], term.Quo(term, a[Triangle(k, k)]))
			}
		}
	}
	return true
}

func TestSemidefiniteAgreesWithRationalArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 400 {
		order, shift := 2+rng.IntN(5), math.Ldexp(rng.NormFloat64(), -80-rng.IntN(30))
		radius := float64(trial%2) * math.Ldexp(1, -80-rng.IntN(30))
		a := make([]Number, Triangle(order, 0))
		for range order - 1 {
			v := testmatrix.Normal(rng, order)
			for i := range order {
				for j := range i + 1 {
					a[Triangle(i, j)] = a[Triangle(i, j)].Plus(Exact(v[i]).Scale(v[j])).Midpoint()
				}
			}
		}
		for i := range order {
			a[Triangle(i, i)] = a[Triangle(i, i)].Plus(Exact(shift))
		}
		for k := range a {
			a[k].Radius = radius
		}
		got := semidefinite(t.Context(), order, slices.Clone(a))
		if got && !exactlyDefinite(rng, order, a) {
			t.Errorf("%v passes, and holds a matrix that is not definite", a)
		}
		if !got && shift > 0x1p-90 && shift > 256*radius {
			t.Errorf("%v fails, with the eigenvalue %v", a, shift)
		}
	}
}

func TestCopositivity(t *testing.T) {
	// Rows 0 and 1 exclude each other. Either of them with row 2 is definite.
	fork := []float64{1, 2, 1, -0.9, -0.9, 1}
	cases := func(direction ...float64) Copositivity {
		return Copositivity{Children: []Copositivity{{Zero: 0}, {Zero: 1}}, Direction: direction}
	}
	for _, c := range []struct {
		name     string
		triangle []float64
		evidence Copositivity
		valid    bool
	}{
		{"nonnegative", []float64{0, 1, 0, 0, 2, 0}, Copositivity{}, true},
		{"definite beside a nonnegative row", []float64{1, -1, 2, 5, 0, 0}, Copositivity{}, true},
		{"split", fork, Copositivity{Nonnegative: []float64{0, 1.2, 0, 0, 0, 0}}, true},
		{"cases", fork, cases(1, -1, 0), true},
		{"positive rows that are not connected", []float64{1, 0, 1, -0.9, 0, 1}, cases(), true},
		{"no evidence", fork, Copositivity{}, false},
		{"negative diagonal", []float64{1, 0, 1, 0, 0, -1}, Copositivity{}, false},
		{"negative in a later component", []float64{1, 0, 1, 0, -2, 1}, Copositivity{}, false},
		{"negative along a path", []float64{1, -0.8, 1, 0, -0.8, 1}, Copositivity{Children: []Copositivity{{Zero: 0}}}, false},
		{"negative part", []float64{1, -2, 1, 0, 0, 1}, Copositivity{Nonnegative: []float64{0, -2, 0, 0, 0, 0}}, false},
		{"short part", fork, Copositivity{Nonnegative: []float64{0, 1.2}}, false},
		{"infinite part", fork, Copositivity{Nonnegative: []float64{0, math.Inf(1), 0, 0, 0, 0}}, false},
		{"direction of one sign", []float64{1, -2, 1, 0, 0, 1}, cases(1, 1, 0), false},
		{"convex direction", fork, cases(1, -0.1, 0), false},
		{"short direction", fork, cases(1, -1), false},
		{"direction that is NaN", fork, cases(1, -1, math.NaN()), false},
		{"missing child", fork, Copositivity{Children: []Copositivity{{Zero: 0}}, Direction: []float64{1, -1, 0}}, false},
		{"false child", []float64{1, 2, 1, -1.1, -0.9, 1}, cases(1, -1, 0), false},
		{"child out of range", fork, Copositivity{Children: []Copositivity{{Zero: 3}}}, false},
		{"matrix that is not finite", []float64{math.Inf(1), 0, 1, 0, 0, 1}, Copositivity{}, false},
	} {
		if err := c.evidence.Check(t.Context(), 3, Exacts(c.triangle)); (err == nil) != c.valid {
			t.Errorf("%s: the error is %v", c.name, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := new(Copositivity).Check(ctx, 3, Exacts(fork)); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context has ended, the error is %v", err)
	}
}

// FuzzCopositivity forges evidence for matrices of small integers.
func FuzzCopositivity(f *testing.F) {
	for seed := range uint64(20) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		const order = 4
		rng := rand.New(rand.NewPCG(seed, 0))
		numbers := func(n, least, most int) []float64 {
			v := make([]float64, n)
			for k := range v {
				v[k] = float64(least + rng.IntN(most-least+1))
			}
			return v
		}
		var forge func(depth int) Copositivity
		forge = func(depth int) (e Copositivity) {
			for _, i := range rng.Perm(order)[:rng.IntN(depth+1)] {
				e.Children = append(e.Children, forge(depth/2))
				e.Children[len(e.Children)-1].Zero = i
			}
			e.Direction, e.Nonnegative = numbers(order*rng.IntN(2), -1, 1), numbers(Triangle(order, 0)*rng.IntN(2), 0, 1)
			return e
		}
		for range 200 {
			triangle, e := numbers(Triangle(order, 0), -2, 3), forge(3)
			for i := range order {
				triangle[Triangle(i, i)] = float64(1 + rng.IntN(3))
			}
			a := testmatrix.Fill(order, func(i, j int) float64 { return triangle[Triangle(i, j)] })
			if e.Check(t.Context(), order, Exacts(triangle)) == nil && testmatrix.Enumerate(a) < -1e-9 {
				t.Fatalf("%+v passes for %v", e, a.Rows())
			}
		}
	})
}
