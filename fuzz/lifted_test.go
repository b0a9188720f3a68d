package fuzz

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/burer"
)

func FuzzLiftedBound(f *testing.F) { fuzzProperty(f, liftedBoundHolds) }

func TestLiftedBound(t *testing.T) { checkSeeded(t, 200, liftedBoundHolds) }

// On a wide box, a copositive matrix that is short by the tolerance lowers the objective by far more.
func TestLiftedViolationBuysNoSolution(t *testing.T) {
	liftedBoundHolds(t, newSource(seededBytes(1279)))
}

// liftedBoundHolds solves a reformulation or its dual, shuffled and rescaled, at any tolerance.
// The bound must not pass the enumerated optimum, and a solution must be near it.
func liftedBoundHolds(t *testing.T, src *source) bool {
	rng := rand.New(rand.NewPCG(uint64(src.next()), uint64(src.next())))
	in := burer.Any(rng, src.between(1, 5))
	// Small whole numbers give ties and flat directions.
	plain, scale := src.oneIn(2), src.magnitude(6)
	for i := range in.Cost.Order() {
		for j := range i + 1 {
			v := in.Cost.At(i, j)
			if plain && v != 0 {
				v = src.number()
			}
			in.Cost.Set(i, j, scale*v)
		}
	}
	p, optimum := in.Primal(rng), in.Optimum()
	if src.oneIn(2) {
		p, optimum = in.Dual(rng), -optimum
	}
	problem, err := burer.Problem(p)
	if err != nil {
		t.Fatal(err)
	}
	tolerance := math.Pow10(-src.between(2, 10))
	r, err := alm.Solve(t.Context(), problem, &alm.Options{Tolerance: tolerance, MaxIterations: 5})
	if err != nil {
		t.Fatal(err)
	}
	size := 0.0 // Of the objective's terms, over the box.
	for _, row := range in.Equations {
		size = max(size, in.Cost.NormMax()*row[0]*row[0])
	}
	if in.Binary != nil {
		size = in.Cost.NormMax()
	}
	rounding := 1e-12 * size
	if r.Bound > optimum+rounding {
		t.Errorf("the bound %v passes the optimum %v", r.Bound, optimum)
	}
	if r.Status == alm.Solved && !(math.Abs(r.Objective-optimum) <= 10*tolerance*max(1, math.Abs(r.Objective))+rounding) {
		t.Errorf("solved at %v, want %v", r.Objective, optimum)
	}
	return r.Bound > math.Inf(-1)
}
