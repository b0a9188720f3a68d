package copositivity

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// shifted returns the lower triangle of A + shift·E.
func shifted(a *symmat.Matrix, shift float64) (triangle []float64) {
	for i := range a.Order() {
		for _, v := range a.Row(i)[:i+1] {
			triangle = append(triangle, v+shift)
		}
	}
	return triangle
}

func TestProvesMatricesJustInsideTheCone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, a := range map[string]*symmat.Matrix{
		"zero":            symmat.New(3),
		"Horn":            testmatrix.Horn(5),
		"Hildebrand":      testmatrix.Hildebrand(9),
		"Hoffman–Pereira": testmatrix.HoffmanPereira(12),
		"Paley":           testmatrix.Paley(17, 3),
		"split":           testmatrix.Split(rng, 30, 8, 4),
		"Horn plus Gram":  testmatrix.HornPlusGram(rng, 10, 3),
		"two blocks":      testmatrix.Beside(1, testmatrix.Hildebrand(7), testmatrix.Split(rng, 15, 4, 4)),
	} {
		t.Run(name, func(t *testing.T) {
			member, err := Prove(t.Context(), a.Order(), check.Exacts(shifted(a, 1e-9)), nil)
			if err != nil {
				t.Fatal(err)
			}
			if err := member.Copositivity.Check(t.Context(), a.Order(), member.Entries); err != nil {
				t.Error(err)
			}
			if member.Copositivity.Check(t.Context(), a.Order(), check.Exacts(shifted(a, -1e-9))) == nil {
				t.Error("the evidence holds for a matrix that is not copositive")
			}
		})
	}
}

func TestAgreesWithEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		a := testmatrix.UnitDiagonal(rng, 1+rng.IntN(7))
		least := testmatrix.Enumerate(a)
		if _, err := Prove(t.Context(), a.Order(), check.Exacts(shifted(a, 1e-9-least)), nil); err != nil {
			t.Errorf("%v, less %v: %v", a.Rows(), least, err)
		}
		if _, err := Prove(t.Context(), a.Order(), check.Exacts(shifted(a, -1e-9-least)), nil); !errors.Is(err, ErrNotFound) {
			t.Errorf("%v, below its minimum %v: the error is %v", a.Rows(), least, err)
		}
	}
}

func TestStopsAndRefuses(t *testing.T) {
	horn := check.Exacts(shifted(testmatrix.Horn(5), 1e-9))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Prove(ctx, 5, horn, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context has ended, the error is %v", err)
	}
	if _, err := (prover{Case: check.NewCase(5, horn), spent: &effort{work: 2 * leastWork}}).ruleOut(t.Context()); !errors.Is(err, check.ErrTooLarge) {
		t.Errorf("past the limit of work, the error is %v", err)
	}
	if _, err := Prove(t.Context(), 1, check.Exacts([]float64{math.NaN()}), nil); !errors.Is(err, ErrNotFound) {
		t.Errorf("for NaN, the error is %v", err)
	}
}

func TestSplitLeavesASemidefiniteRest(t *testing.T) {
	const order = 13
	a := testmatrix.Beside(1, testmatrix.Split(rand.New(rand.NewPCG(5, 6)), order-1, 4, 3), symmat.New(1))
	a.Set(0, order-1, 2)
	zero := make([]float64, order)
	copy(zero, []float64{1, 1, 1})
	triangle := shifted(a, 0)
	n := Split(t.Context(), order, triangle, [][]float64{zero})
	rest := testmatrix.Fill(order, func(i, j int) float64 { return a.At(i, j) - n[check.Triangle(i, j)] })
	for i := range order {
		rest.Set(i, i, rest.At(i, i)+1e-8)
	}
	if err := new(linalg.Cholesky).Factor(rest.Data(), order); err != nil || slices.Min(n) < 0 {
		t.Errorf("the least entry of N is %v, and the rest: %v", slices.Min(n), err)
	}
}
