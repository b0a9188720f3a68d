package alm_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
)

// The problem minimizes x₀ − x₀² − 3x₁x₂ subject to x₀ + x₁ + x₂ ≤ 2.5, with x ≥ 0 and x₂ binary.
func ExampleSolveGlobal() {
	q, a := alm.NewSparse(3, 3), alm.NewSparse(1, 3)
	q.Add(0, 0, -2)
	q.Add(1, 2, -3)
	q.Add(2, 1, -3)
	for j := range 3 {
		a.Add(0, j, 1)
	}
	p := alm.Quadratic(q, []float64{1, 0, 0})
	p.Lower = []float64{0, 0, 0}
	p.Constraints = alm.Linear(nil, a, []float64{2.5})
	r, err := alm.SolveGlobal(context.Background(), p, []int{2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, %v: %.4f at %v, and none is below %.4f\n", r.Status, r.Scope, r.Objective, r.X, r.Bound)
	// Output: solved, global: -4.5000 at [0 1.5 1], and none is below -4.5000
}

// onOneRow minimizes ½·curvature·x₀² + cᵀx subject to lower ≤ row·x ≤ upper and x ≥ 0.
func onOneRow(curvature float64, c []float64, lower float64, row []float64, upper float64) alm.Problem {
	q, a := alm.NewSparse(len(c), len(c)), alm.NewSparse(1, len(c))
	q.Add(0, 0, curvature)
	for j, v := range row {
		a.Add(0, j, v)
	}
	p := alm.Quadratic(q, c)
	p.Lower, p.Constraints = make([]float64, len(c)), alm.Linear([]float64{lower}, a, []float64{upper})
	return p
}

func TestGlobalMultipliers(t *testing.T) {
	// At x = (6, 0), f = −x₀² + 4x₀ − x₁/4 has the gradient (−8, −1/4), and g = 6 − x₀ − x₁.
	r, err := alm.SolveGlobal(t.Context(), onOneRow(-2, []float64{4, -0.25}, math.Inf(-1), []float64{1, 1}, 6), nil, nil)
	if err != nil || r.Status != alm.Solved || r.Scope != alm.Global || r.Proof == nil || r.Method != "branch-and-bound" {
		t.Fatalf("got %+v (%v)", r, err)
	}
	if !slices.Equal(r.X, []float64{6, 0}) || r.Objective != -12 || r.Multipliers[0][0] != -8 || r.Values[0][0] != 0 ||
		!slices.Equal(r.BoundMultipliers, []float64{0, -7.75}) || r.Residuals != (alm.Residuals{}) {
		t.Errorf("got %+v", r)
	}
}

func TestGlobalVerdicts(t *testing.T) {
	for name, c := range map[string]struct {
		p      alm.Problem
		binary []int
		want   alm.Status
	}{
		"an odd total of even weights": {onOneRow(-1, []float64{1, 1, 1}, 5, []float64{2, 4, 2}, 5), []int{0, 1, 2}, alm.Infeasible},
		"decimal weights that fit":     {onOneRow(0, []float64{1, 1}, 0.3, []float64{0.1, 0.2}, 0.3), []int{0, 1}, alm.Solved},
		"weights that nearly fit":      {onOneRow(0, []float64{1, 1}, 0.3, []float64{0.1, 0.2 + 1e-12}, 0.3), []int{0, 1}, alm.Infeasible},
		"a ray":                        {onOneRow(-1, []float64{0, -1}, 0.5, []float64{1, 1}, math.Inf(1)), []int{0}, alm.Unbounded},
	} {
		if r, err := alm.SolveGlobal(t.Context(), c.p, c.binary, nil); err != nil || r.Status != c.want || r.Scope != alm.Global || r.Proof == nil {
			t.Errorf("%s: got %v, %v (%v), want %v", name, r.Status, r.Scope, err, c.want)
		}
	}
}

func TestGlobalStops(t *testing.T) {
	// No sum of these even weights is odd, which takes a tree of millions of nodes to show.
	rng, weights, total := rand.New(rand.NewPCG(1, 2)), make([]float64, 40), 1.0
	var binary []int
	for j := range weights {
		weights[j], binary = float64(2*rng.IntN(1000)), append(binary, j)
		total += weights[j] * float64(j%2)
	}
	p := onOneRow(0, weights, total, weights, total)
	past, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, ctx := range map[alm.Status]context.Context{alm.TimeLimit: past, alm.Interrupted: canceled, alm.IterationLimit: t.Context()} {
		var last alm.Iteration
		r, err := alm.SolveGlobal(ctx, p, binary, &alm.Options{MaxIterations: 1, Progress: func(it alm.Iteration) { last = it }})
		if err != nil || r.Status != want || r.Proof == nil || !(0 <= r.Bound && r.Bound <= total+1) || !strings.Contains(r.Message, "no feasible point") {
			t.Errorf("got %v with the bound %v: %s (%v), want %v", r.Status, r.Bound, r.Message, err, want)
		}
		if want == alm.IterationLimit && (last.Number != 1 || last.Objective != math.Inf(1) || last.Bound != total+1) {
			t.Errorf("the progress is %+v", last)
		}
	}
}

func TestGlobalRefusals(t *testing.T) {
	good := onOneRow(-1, []float64{1, 1}, 0, []float64{1, 1}, 1)
	general, conic := good, good
	general.Quadratic = false
	conic.Constraints = []alm.Constraint{alm.VectorIn(cone.SecondOrder(2), 0, 1)}
	conic.Constraints[0].Name = "norm"
	for _, c := range []struct {
		p      alm.Problem
		binary []int
		opt    *alm.Options
		want   string
	}{
		{alm.Problem{}, nil, nil, "alm:"},
		{good, nil, &alm.Options{Tolerance: -1}, "Tolerance"},
		{good, []int{2}, nil, "binary variable 2"},
		{general, nil, nil, "linear or quadratic"},
		{conic, nil, nil, `"norm"`},
		{onOneRow(-1, []float64{1, 1}, 0, []float64{1, -1}, 1), nil, nil, `"x[0]" is in a nonconvex term`},
		{alm.Quadratic(nil, make([]float64, 501)), nil, nil, "500 variables"},
	} {
		if _, err := alm.SolveGlobal(t.Context(), c.p, c.binary, c.opt); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}
