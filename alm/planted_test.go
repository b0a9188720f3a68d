package alm_test

import (
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/oracle"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// complementaryPair returns a copositive and a completely positive matrix, both
// singular, whose inner product is zero.
func complementaryPair(rng *rand.Rand, order int) (copositive, completelyPositive *symmat.Matrix) {
	copositive, completelyPositive = symmat.New(order), symmat.New(order)
	var span linalg.QR
	span.Reset(order)
	for range 1 + rng.IntN(order-1) {
		u := make([]float64, order)
		for range order {
			u[rng.IntN(order)] = 0.1 + rng.Float64()
		}
		completelyPositive.AddOuter(1, u)
		span.Insert(span.Columns(), u, 1e-12)
	}
	for k := span.Columns(); span.Insert(k, testmatrix.Normal(rng, order), 1e-12); k++ {
		copositive.AddOuter(1, span.Q(k))
	}
	return copositive, completelyPositive
}

// linearProgram returns the problem of minimizing Σ yᵢ⟨Aᵢ, dual⟩ subject to
// scale·primal + Σ (yᵢ − scale·y*ᵢ)·Aᵢ ∈ k, for n random Aᵢ, with the objective at y*.
// That is the optimum if primal is in k, dual is in its dual, and they are orthogonal.
func linearProgram(rng *rand.Rand, k cone.Cone, primal, dual *symmat.Matrix, n int, scale float64) (p alm.Problem, atPlanted float64) {
	planted, cost, a := testmatrix.Normal(rng, n), make([]float64, n), make([]*symmat.Matrix, n)
	for i := range a {
		a[i] = testmatrix.Fill(primal.Order(), func(int, int) float64 { return rng.NormFloat64() })
		cost[i] = a[i].Inner(dual)
	}
	constant := testmatrix.Fill(primal.Order(), func(row, column int) float64 {
		entry := primal.At(row, column)
		for i, y := range planted {
			entry -= y * a[i].At(row, column)
		}
		return scale * entry
	})
	return alm.Problem{
		Objective:   func(y []float64) float64 { return linalg.Dot(cost, y) },
		Gradient:    func(dst, _ []float64) { copy(dst, cost) },
		Start:       make([]float64, n),
		Constraints: []alm.Constraint{alm.AffineMatrix(k, constant, a...)},
	}, scale * linalg.Dot(cost, planted)
}

// These programs are feasible and bounded, but their first approximations are not, and
// many have no interior point or a whole ray of solutions.
func TestPlantedProgramsGetNoFalseStatus(t *testing.T) {
	for _, c := range []struct {
		name    string
		newCone func(int, *cone.CopositiveOptions) (*cone.Polyhedral, error)
		inner   bool
		scale   float64
		percent int // To be solved. Without an interior point, an inner approximation may stall.
	}{
		{"copositive", cone.NewCopositive, false, 1, 80},
		{"large copositive", cone.NewCopositive, false, 1e12, 80},
		{"completely positive", cone.NewCompletelyPositive, true, 1, 75},
		{"large completely positive", cone.NewCompletelyPositive, true, 1e12, 60},
		{"tiny completely positive", cone.NewCompletelyPositive, true, 1e-6, 90},
	} {
		rng, count, solved := rand.New(rand.NewPCG(1, 1)), 24, 0
		if testing.Short() {
			count, c.percent = 6, 50 // So few say little about the share.
		}
		for i := range count {
			order := 3 + i%3
			k, _ := c.newCone(order, nil)
			primal, dual := complementaryPair(rng, order)
			if c.inner {
				primal, dual = dual, primal
			}
			p, want := linearProgram(rng, k, primal, dual, 1+rng.IntN(k.Dim()-2), c.scale)
			switch r := solve(t, p, nil); {
			case r.Status == alm.Infeasible, r.Status == alm.Unbounded:
				t.Errorf("%s %d: %v: %s", c.name, i, r.Status, r.Message)
			case r.Status != alm.Solved:
			case !near(r.Objective/max(1, c.scale), want/max(1, c.scale), 1e-4): // The limit without a multiplier.
				t.Errorf("%s %d: solved at %v, want %v", c.name, i, r.Objective, want)
			default:
				solved++
			}
		}
		if 100*solved < c.percent*count {
			t.Errorf("%s: %d of %d solved", c.name, solved, count)
		}
	}
}

// With as many variables as entries, g is any matrix, and f is unbounded unless the
// cost is in the dual cone.
func TestUnboundedComesWithARay(t *testing.T) {
	for _, newCone := range []func(int, *cone.CopositiveOptions) (*cone.Polyhedral, error){cone.NewCopositive, cone.NewCompletelyPositive} {
		rng := rand.New(rand.NewPCG(2, 2))
		for i := range 12 {
			order := 3 + i%3
			k, _ := newCone(order, nil)
			cost := testmatrix.Gram(rng, order, order, 0)
			cost.Set(0, 1, -1-cost.At(0, 0)-cost.At(1, 1))
			p, _ := linearProgram(rng, k, symmat.New(order), cost, k.Dim(), 1)
			r := solve(t, p, nil)
			if r.Status != alm.Unbounded || r.Ray == nil {
				t.Fatalf("%d: %v at %v: %s", i, r.Status, r.Objective, r.Message)
			}
			far, g := oracle.Combine(r.X, 1e12/linalg.NormInf(r.Ray), r.Ray), make([]float64, k.Dim())
			p.Constraints[0].Func(g, far)
			matrix := symmat.New(order)
			matrix.Unpack(g)
			if least := testmatrix.Enumerate(matrix); !(p.Objective(far) < -1e10 && least >= -1e-8*linalg.NormInf(g)) {
				t.Errorf("%d: along the ray f reaches %v, and g the minimum %v", i, p.Objective(far), least)
			}
		}
	}
}
