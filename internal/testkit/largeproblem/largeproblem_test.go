package largeproblem

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/alm"
)

func displaced(n int) alm.Problem {
	p := Predictive(n)
	p.Lower[0], p.Upper[0] = 2, 2
	return p
}

// The values are those that Ipopt 3.11 finds.
func TestDerivativesAndValuesAt100Variables(t *testing.T) {
	for name, c := range map[string]struct {
		build func(n int) alm.Problem
		value float64
	}{
		"control": {Control, 1.875471}, "chain": {Chain, -0.446426}, "obstacle": {Obstacle, 1.821825},
		"portfolio": {Portfolio, -1.186552}, "transport": {Transport, 54.573453}, "predictive": {displaced, 18.383302},
	} {
		p := c.build(100)
		if r, err := alm.Solve(t.Context(), p, nil); err != nil || r.Status != alm.Solved || !(math.Abs(r.Objective-c.value) < 5e-6) {
			t.Errorf("%s: %v at %v, want %v; error %v", name, r.Status, r.Objective, c.value, err)
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for i := range p.Start {
			p.Start[i] = rng.Float64()
		}
		if err := alm.CheckDerivatives(t.Context(), p); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The penalty that the subproblems need grows with the grid, but Newton's method needs none.
func TestWorkDoesNotGrowWithTheGrid(t *testing.T) {
	for name, build := range map[string]func(n int) alm.Problem{"control": Control, "chain": Chain} {
		for _, n := range []int{300, 2000} {
			if r, err := alm.Solve(t.Context(), build(n), nil); err != nil || r.Status != alm.Solved || r.Evaluations > 40 {
				t.Errorf("%s of %d: %v after %d iterations and %d evaluations; error %v", name, n, r.Status, r.Iterations, r.Evaluations, err)
			}
		}
	}
}

// A fine chain is the catenary a·cosh(x/a) whose length over a span of 1 is 2. Its first
// Newton step, which has no multipliers, is over a hundred times too long.
func TestFineChainIsACatenary(t *testing.T) {
	const joints = 25_000
	a := 0.2
	for range 100 {
		a = 1 / (2 * math.Asinh(1/a))
	}
	want := (a*(1+a*math.Sinh(1/a))/4 - a*math.Cosh(1/(2*a))) * (joints - 1) / joints // Both ends are at height 0.
	r, err := alm.Solve(t.Context(), Chain(2*joints), &alm.Options{MaxIterations: 25})
	if err != nil || r.Status != alm.Solved || r.Evaluations > 60 || !(math.Abs(r.Objective-want) <= 1e-7) {
		t.Errorf("%v at %v after %d evaluations, want %v; error %v", r.Status, r.Objective, r.Evaluations, want, err)
	}
}

// The slowest mode of the masses is sin(iπ/5), and has the frequency 2·sin(π/10).
func TestResponseFollowsAMode(t *testing.T) {
	var state [States]float64
	for j := range masses {
		for i, value := range response(j, 0.5) {
			state[i] += math.Sin(float64(j+1)*math.Pi/5) * value
		}
	}
	frequency := 2 * math.Sin(math.Pi/10)
	for i := range masses {
		shape := math.Sin(float64(i+1) * math.Pi / 5)
		position, speed := shape*math.Cos(frequency/2), -shape*frequency*math.Sin(frequency/2)
		if !(math.Abs(state[i]-position)+math.Abs(state[masses+i]-speed) < 1e-14) {
			t.Errorf("mass %d is at %v with speed %v, want %v and %v", i, state[i], state[masses+i], position, speed)
		}
	}
}
