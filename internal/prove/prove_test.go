package prove

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove/copositivity"
	"github.com/copal/copal/internal/read/exact"
	"github.com/copal/copal/internal/read/problemfile"
)

// program reads a problem in the free variables x and y, and in z ≥ 0.
func program(t *testing.T, objective string, constraints ...string) *check.Program {
	t.Helper()
	for i, c := range constraints {
		if !strings.HasPrefix(c, "{") {
			constraints[i] = `"` + c + `"`
		}
	}
	p, err := problemfile.Read(strings.NewReader(fmt.Sprintf(`{"variables": ["x", "y", {"name": "z", "lower": 0}], "minimize": %q, "constraints": [%s]}`,
		objective, strings.Join(constraints, ","))))
	if err != nil {
		t.Fatal(err)
	}
	return exact.Read(p)
}

func inCone(cone, key, entries string) string {
	return fmt.Sprintf(`{"cone": %q, %q: %s}`, cone, key, entries)
}

// blurred returns v with an error in the ninth digit of each entry, as a method would give it.
func blurred(v []float64) []float64 {
	v = slices.Clone(v)
	for k := range v {
		v[k] += 1e-9 * math.Sin(float64(3*k+1))
	}
	return v
}

func guess(entries []float64, factors ...[]float64) Guess {
	return Guess{Entries: blurred(entries), Factors: factors, Split: copositivity.Split, Certify: copositivity.Prove}
}

type vector = []float64

const horn = `[["x",-1,1,1,-1],[-1,"x",-1,1,1],[1,-1,"x",-1,1],[1,1,-1,"x",-1],[-1,1,1,-1,"x"]]`

var hornTriangle = vector{1, -1, 1, 1, -1, 1, 1, 1, -1, 1, -1, 1, 1, -1, 1}

// Each optimum, point and multiplier is worked out by hand.
func TestBoundsOverEveryCone(t *testing.T) {
	e, half := math.E, math.Sqrt(0.5)
	for name, c := range map[string]struct {
		*check.Program
		optimum float64
		x       vector
		guesses []Guess
	}{
		"rows":             {program(t, "x/3 + y + z", "x/7 + y/7 >= 1", "x - y == 3"), 11.0 / 3, vector{5, 2, 0}, []Guess{guess(vector{14.0 / 3}), guess(vector{-1.0 / 3})}},
		"a row to add":     {program(t, "x + 1e-12*y", "x >= 1", "y >= 0"), 1, vector{1, 0, 0}, []Guess{guess(vector{1}), {Entries: vector{0}}}},
		"split variable":   {program(t, "0.3*x - 0.3*z", "x - z >= 1", "x >= 0"), 0.3, vector{3, 0, 2}, []Guess{guess(vector{0.3}), guess(vector{0})}},
		"squares":          {program(t, "(x + y/3 - 1)^2 + x + y/3 + z"), 0.75, vector{0.5, 0, 0}, nil},
		"products":         {program(t, "x*x + x*y + y*y - 3*x + z*z"), -3, vector{2, -1, 0}, nil},
		"not dominant":     {program(t, "x*x + 3*x*y + 3*y*y - 3*x"), -9, vector{6, -3, 0}, nil},
		"singular product": {program(t, "9*x*x + 6*x*y + y*y - 6*x - 2*y"), -1, vector{0, 1, 0}, nil},
		"second-order":     {program(t, "x + y", inCone("second-order", "vector", `[1, "x", "y"]`)), -math.Sqrt2, vector{-half, -half, 0}, []Guess{guess(vector{math.Sqrt2, 1, 1})}},
		"exponential":      {program(t, "y - exp(1)*x", inCone("exponential", "vector", `["x", 1, "y"]`)), 0, vector{1, e, 0}, []Guess{guess(vector{-e, 0, 1})}},
		"its flat face":    {program(t, "y", inCone("exponential", "vector", `["x", "y", 1]`)), 0, vector{-1, 0, 0}, []Guess{{Entries: vector{0, 1 + 1e-9, 0}}}},
		"power":            {program(t, "x + 3*y", `{"cone": "power", "alpha": 0.25, "vector": ["x", "y", 1]}`), 4, vector{1, 1, 0}, []Guess{guess(vector{1, 3, -4})}},
		"semidefinite":     {program(t, "x + 4*y", inCone("psd", "matrix", `[["x", 1], [1, "y"]]`)), 4, vector{2, 0.5, 0}, []Guess{guess(vector{1, -2, 4})}},
		"copositive":       {program(t, "x", inCone("copositive", "matrix", horn)), 1, vector{1, 0, 0}, []Guess{guess(append(vector{0.5, 0.5, 0.5}, make(vector, 12)...), vector{half, half, 0, 0, 0})}},
		"completely positive": {program(t, "x + 2*y", inCone("completely-positive", "matrix", `[["x", "y"], ["y", 1]]`)), 0, vector{0, 0, 0},
			[]Guess{guess(vector{1, 1, 0}, vector{0, 1})}},
	} {
		const gap = 1e-7
		found, err := New(c.Program).Bound(t.Context(), c.x, c.guesses, gap)
		if err != nil || !(c.optimum-gap <= found.Value && found.Value <= c.optimum+1e-15) || found.Radius < 1e6 {
			t.Errorf("%s: %v, error %v, want just below %v", name, found.Bound, err, c.optimum)
		}
	}
}

// The multiplier is Horn's matrix, which is no sum of a semidefinite and a nonnegative one.
func TestBoundFromAMultiplierWithoutASplitting(t *testing.T) {
	p := &check.Program{Objective: new(check.Quadratic), Blocks: []check.Block{{Cone: check.CompletelyPositive, To: 15, Order: 5}}}
	x, g := make(vector, 15), guess(hornTriangle)
	for a := range 5 {
		b, factor := (a+1)%5, make(vector, 5)
		factor[a], factor[b], x[check.Triangle(a, a)], x[check.Triangle(a, b)] = 1, 1, 2, 1
		g.Factors = append(g.Factors, factor)
	}
	optimum := 0.0
	for k, y := range hornTriangle { // The objective is ‖X − x + Horn‖²/2, less its constant.
		weight := 1 - oneIf(onDiagonal(k))/2
		p.Lower, p.Upper = append(p.Lower, math.Inf(-1)), append(p.Upper, math.Inf(1))
		p.Rows = append(p.Rows, check.Form{Terms: []check.Term{{Variable: k, Value: check.Exact(1)}}})
		p.Objective.Products = append(p.Objective.Products, check.Product{Row: k, Col: k, Value: check.Exact(weight)})
		p.Objective.Linear.Terms = append(p.Objective.Linear.Terms, check.Term{Variable: k, Value: check.Exact(2 * weight * (y - x[k]))})
		optimum += weight * x[k] * (2*y - x[k])
	}
	if found, err := New(p).Bound(t.Context(), x, []Guess{g}, 1e-6); err != nil || !(optimum-1e-6 <= found.Value && found.Value <= optimum) {
		t.Errorf("%v, error %v, want just below %v", found.Bound, err, optimum)
	}
}

func TestWhatHasNoBound(t *testing.T) {
	for objective, want := range map[string]error{"x - 1e-12*z": ErrNoProof, "x*y": ErrNotConvex, "x*x + 3*x*y + y*y": ErrNotConvex, "x^4": ErrNotConvex} {
		found, err := New(program(t, objective, "x >= 0")).Bound(t.Context(), make(vector, 3), []Guess{guess(vector{1})}, 1e-3)
		if found.Proof != nil || !errors.Is(err, want) {
			t.Errorf("%s: %v, error %v, want %v", objective, found.Bound, err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := New(program(t, "x", "3*x >= 0")).Bound(ctx, make(vector, 3), []Guess{guess(vector{0.3})}, 1e-7); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context's end: %v", err)
	}
}

func TestInfeasible(t *testing.T) {
	for name, c := range map[string]struct {
		*check.Program
		guesses []Guess
		want    bool
	}{
		"rows":      {program(t, "x", "x/3 + y/7 - z >= 1", "7*x + 3*y <= 20"), []Guess{guess(vector{21}), guess(vector{1})}, true},
		"a matrix":  {program(t, "x^4", inCone("psd", "matrix", `[["x", 1], [1, "1 - x"]]`)), []Guess{guess(vector{1, -1, 1})}, true},
		"rounding":  {program(t, "x", "x >= 0.1 + 0.2", "x <= 0.3"), []Guess{{Entries: vector{1}}, {Entries: vector{1}}}, false},
		"far point": {program(t, "x", "x + 1e-10*z >= 1", "x <= 0"), []Guess{guess(vector{1}), guess(vector{1})}, false},
	} {
		found, err := New(c.Program).Infeasible(t.Context(), make(vector, 3), c.guesses)
		if proved := math.IsInf(found.Value, 1) && found.Radius >= 1e9; proved != c.want || (err == nil) != c.want {
			t.Errorf("%s: %v, error %v", name, found.Bound, err)
		}
	}
}

func TestUnbounded(t *testing.T) {
	rows := []Guess{guess(vector{0})}
	for name, c := range map[string]struct {
		*check.Program
		d       vector
		guesses []Guess
		want    bool
	}{
		"a row":         {program(t, "-x", "x/7 - y == 0"), vector{7, 1, 0}, rows, true},
		"a square":      {program(t, "(x - 3*y)^2 + z*z - x", "z >= 0"), vector{3, 1, 0}, rows, true},
		"flat products": {program(t, "x*x - 6*x*y + 9*y*y - x", "z >= 0"), vector{3, 1, 0}, rows, true},
		"concave":       {program(t, "x - x*y", "x >= y"), vector{1, 1, 0}, rows, true},
		"second-order":  {program(t, "-x", inCone("second-order", "vector", `["z", "x", "y"]`)), vector{3, 4, 5}, []Guess{guess(vector{5, 3, 4})}, true},
		"semidefinite":  {program(t, "-y", inCone("psd", "matrix", `[["x", "y"], ["y", "z"]]`)), vector{1, 2, 4}, []Guess{guess(vector{1, 2, 4})}, true},
		"a far limit":   {program(t, "-x", "x/1e12 <= 1"), vector{1, 0, 0}, rows, false},
		"level":         {program(t, "0.3*x - 0.1*y - 0.2*y", "x >= y"), vector{1, 1, 0}, rows, false},
	} {
		d := blurred(c.d)
		if name == "level" {
			d = c.d
		}
		found, err := New(c.Program).Unbounded(t.Context(), make(vector, 3), d, c.guesses, 1e-8)
		if proved := found.Proof != nil && found.Radius >= 1e6; proved != c.want || (err == nil) != c.want {
			t.Errorf("%s: %v, error %v", name, found.Bound, err)
		}
	}
}

func TestFeasible(t *testing.T) {
	p := program(t, "x", "x >= 1", inCone("second-order", "vector", `["x", 0.6, 0.8]`), inCone("exponential", "vector", `[0, 1, "x"]`),
		`{"cone": "power", "alpha": 0.75, "vector": ["x", "x", 1]}`, inCone("psd", "matrix", `[["x", 1], [1, "x"]]`),
		inCone("copositive", "matrix", horn), inCone("completely-positive", "matrix", `[["x", 2], [2, 4]]`))
	factors := append(make([][][]float64, 6), [][]float64{{1, 2}})
	for x, want := range map[float64]bool{1: true, 1 - 2e-9: true, 1 - 1e-6: false} {
		if _, violation, err := Feasible(t.Context(), p, nil, vector{x, 0, 0}, factors, 1e-8); (err == nil) != want || want && violation > 1e-8 {
			t.Errorf("x = %v has the violation %v, error %v", x, violation, err)
		}
	}
	if _, _, err := Feasible(t.Context(), p, nil, vector{1}, nil, 1e-8); err == nil {
		t.Error("a short x is feasible")
	}
}

func TestSealedProofs(t *testing.T) {
	proof := &check.Proof{Dual: &check.Dual{Radius: 1}}
	if Open(Seal(proof)) != proof || Open(Seal(nil)) != nil || !Seal(proof).Equal(Seal(&check.Proof{Dual: &check.Dual{Radius: 1}})) || Seal(proof).Equal(nil) {
		t.Error("sealing changed a proof")
	}
}
