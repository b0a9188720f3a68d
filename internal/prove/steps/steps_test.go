package steps

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

// casesOf takes 2⁴⁰·A, rounded down, with the shift added to its diagonal.
func casesOf(t *testing.T, a *symmat.Matrix, shift int64) *integer.Cases {
	c, err := integer.NewCases(integer.NewBudget(t.Context(), a.Order(), integer.MaxWork), a.Order(), func(i, j int) *big.Int {
		z := integer.Fixed(integer.Rational(a.At(i, j)), 40)
		if i == j {
			z.Add(z, big.NewInt(shift))
		}
		return z
	})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// Small integers give many singular faces, and no minimum that is barely negative.
func TestProofExistsExactlyForCopositiveMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	proved, rounds := 0, 1500
	if testing.Short() {
		rounds = 300
	}
	for round := range rounds {
		a := testmatrix.Fill(2+round%6, func(i, j int) float64 {
			if i == j {
				return float64(rng.IntN(4) + round%3)
			}
			return float64(rng.IntN(6) - 2)
		})
		c := casesOf(t, a, 0)
		proof, err := Find(t.Context(), c)
		if (err == nil) != (testmatrix.Enumerate(a) > -1e-12) || (c.Verify(proof) == nil) != (err == nil) {
			t.Fatalf("got %v, %v for %v", proof, err, a.Rows())
		}
		if err == nil {
			proved++
		}
	}
	if proved < rounds/4 || proved > rounds*3/4 {
		t.Errorf("%d of %d matrices were copositive", proved, rounds)
	}
}

func TestFactorProvesOnlyMatricesThatSplit(t *testing.T) {
	split := testmatrix.Split(rand.New(rand.NewPCG(6, 0)), 30, 10, 8)
	proof, err := Find(t.Context(), casesOf(t, split, 1000))
	if err != nil || len(proof[0].Factor) != split.Order() || casesOf(t, split, 1000).Verify(proof) != nil {
		t.Errorf("got %d steps and %v, want one factor that holds", len(proof), err)
	}
	for _, a := range []*symmat.Matrix{testmatrix.Horn(5), testmatrix.Dent(testmatrix.Horn(5), 2)} {
		if _, ok := byFactor(t.Context(), *casesOf(t, a, 1000)); ok {
			t.Errorf("%v has a factor", a.Rows())
		}
	}
}
