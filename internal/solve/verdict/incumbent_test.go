package verdict_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/testkit/restate"
)

// In these tests, x is the objective and a positive y the violation.

func TestNoOfferBeatsTheIncumbent(t *testing.T) {
	s := inOwnUnits(restate.Parse(t, "x=9 y=9", "x", "second-order: 0, y"))
	for seed := range uint64(200) {
		rng, in := rand.New(rand.NewPCG(seed, 2)), s.NewIncumbent()
		count := 1 + rng.IntN(8)
		if seed == 0 { // So many cannot all wait to be measured.
			count = 2000
		}
		var offers []vector
		for range count {
			x := vector{rng.NormFloat64(), math.Pow10(-rng.IntN(12))}
			offers = append(offers, x)
			s.e.MoveTo(x)
			in.Offer(t.Context(), x, 0, math.Pow10(-rng.IntN(6)))
		}
		best := in.Best(t.Context())
		beats := func(x vector) bool { return x[0] < best.X[0] && x[1] < best.X[1] }
		if slices.ContainsFunc(offers, beats) || !slices.Equal(best.Multiplier, best.X) {
			t.Errorf("seed %d: chose %+v from %v", seed, best, offers)
		}
	}
}

func TestIncumbentChooses(t *testing.T) {
	type offer struct{ x, y, gap, residual float64 }
	for _, c := range []struct {
		name     string
		offers   []offer
		want     int
		feasible bool
	}{
		{"the lowest feasible point", []offer{{3, 0, 0, 1}, {1, 1e-9, 0, 1}, {2, -1, 0, 1}, {-9, 1, 0, 1}}, 1, true},
		{"the least violation", []offer{{0, 3, 0, 1}, {5, 1, 0, 2}, {0, 2, 0, 1}}, 1, false},
		{"a nearly optimal point outside", []offer{{3, 0, 0, 1}, {1, 1e-6, 0, 1e-6}, {0, 1, 0, 1}}, 1, true},
		{"not one that is beaten", []offer{{0, 0, 0, 1}, {1, 1e-6, 0, 1e-6}}, 0, true},
		{"not one outside the true cone", []offer{{3, 0.5, 0, 1}, {1, 0, 1, 1}}, 0, false},
		{"not one whose violation is unknown", []offer{{3, 0.5, 0, 1}, {1, 0, math.NaN(), 1}}, 0, false},
	} {
		s := inOwnUnits(restate.Parse(t, "x=9 y=9", "x", "y<=0"))
		in := s.NewIncumbent()
		for _, o := range c.offers {
			s.e.MoveTo(vector{o.x, o.y})
			in.Offer(t.Context(), nil, o.gap, o.residual)
		}
		if feasible, best := in.SawFeasible(t.Context()), in.Best(t.Context()); best.X[0] != c.offers[c.want].x || feasible != c.feasible {
			t.Errorf("%s: chose %v, and SawFeasible is %v", c.name, best.X, feasible)
		}
	}
}
