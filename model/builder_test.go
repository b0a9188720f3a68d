package model_test

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

func solved(t *testing.T, b *model.Builder) *model.Solution {
	t.Helper()
	s, err := b.Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if s.Status != alm.Solved {
		t.Fatalf("%v: %s", s.Status, s.Message)
	}
	return s
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestExprFunctions(t *testing.T) {
	var b model.Builder
	x := b.Var("x")
	b.Bound(0.3, 0.3, x)
	s := solved(t, &b)
	for want, e := range map[float64]model.Expr{
		math.Sqrt(0.3): x.Sqrt(), math.Exp(0.3): x.Exp(), math.Log(0.3): x.Log(), math.Log10(0.3): x.Log10(), math.Erf(0.3): x.Erf(),
		math.Sin(0.3): x.Sin(), math.Cos(0.3): x.Cos(), math.Tan(0.3): x.Tan(), math.Asin(0.3): x.Asin(), math.Acos(0.3): x.Acos(),
		math.Atan(0.3): x.Atan(), math.Sinh(0.3): x.Sinh(), math.Cosh(0.3): x.Cosh(), math.Tanh(0.3): x.Tanh(),
		math.Asinh(0.3): x.Asinh(), math.Acosh(1.3): x.Plus(1).Acosh(), math.Atanh(0.3): x.Atanh(), math.Pow(2, 0.3): model.Const(2).Pow(x),
		0.7: x.Plus(-1).Abs(), 0.09: model.Min(x, x.Square(), model.Const(1)), 0.6: model.Max(x, x.Times(2)), 0: model.Sum(),
	} {
		wantNear(t, "the value", s.Eval(e), want)
	}
}

// A price is compared with the change of the optimum itself, for each kind of limit and both senses.
func TestPricesAreRatesOfTheOptimum(t *testing.T) {
	names := []string{"at least", "at most", "equal", "range from below", "range from above", "slack", "x[5]", "x[6]", "cone"}
	solve := func(sense float64, moved string, by float64) *model.Solution {
		shift := map[string]float64{moved: by}
		var b model.Builder
		x := b.Vars("x", 8)
		var distance model.Expr
		for j, e := range x {
			distance = distance.Add(e.Square().Times(float64(j + 1)))
		}
		if b.Minimize(distance); sense < 0 {
			b.Maximize(distance.Times(-1))
		}
		b.AtLeast("at least", x[0].Exp(), 2+shift["at least"])
		b.AtMost("at most", x[1].Add(x[0]), -1+shift["at most"])
		b.SecondOrder("cone", x[7].Plus(-shift["cone"]), x[0], x[2])
		b.Equal("equal", x[2].Times(3), -2+shift["equal"])
		b.Between("range from below", x[3], 1+shift["range from below"], 5)
		b.Between("range from above", x[4].Sinh(), -5, -2+shift["range from above"])
		b.AtMost("slack", x[0], 9+shift["slack"])
		b.Bound(1+shift["x[5]"], 4, x[5])
		b.Bound(-4, -2+shift["x[6]"], x[6])
		return solved(t, &b)
	}
	for _, sense := range []float64{1, -1} {
		s := solve(sense, "", 0)
		for _, name := range names {
			const h = 1e-3
			got, want := s.Price(name), (solve(sense, name, h).Objective-solve(sense, name, -h).Objective)/(2*h)
			if name == "cone" {
				got = s.ConePrices(name)[0][0]
			}
			if !(math.Abs(got-want) < 1e-3) {
				t.Errorf("with the sense %v, the price of %q is %v, want %v", sense, name, got, want)
			}
		}
	}
}

func TestBuiltCones(t *testing.T) {
	one, two := model.Const(1), model.Const(2)
	for name, test := range map[string]struct {
		state func(b *model.Builder, x model.Expr)
		least float64
	}{
		"second-order": {func(b *model.Builder, x model.Expr) { b.SecondOrder("", x, one, two) }, math.Sqrt(5)},
		"exponential":  {func(b *model.Builder, x model.Expr) { b.Exponential("", one, two, x) }, 2 * math.Exp(0.5)},
		"power":        {func(b *model.Builder, x model.Expr) { b.Power("", 0.25, x, one, two) }, 16},
		"psd":          {func(b *model.Builder, x model.Expr) { b.PSD("", [][]model.Expr{{x, two}, {two, one}}) }, 4},
		"copositive":   {func(b *model.Builder, x model.Expr) { b.Copositive("", [][]model.Expr{{x.Plus(-1)}, {two, one}}) }, 1},
		"completely positive": {func(b *model.Builder, x model.Expr) {
			b.CompletelyPositive("", [][]model.Expr{{two}, {x.Plus(-3), two}})
		}, 3},
	} {
		var b model.Builder
		x := b.Var("x")
		b.Minimize(x)
		test.state(&b, x)
		wantNear(t, name, solved(t, &b).Objective, test.least)
	}
}

// The least ⟨C, X⟩ with trace 1 is C's least eigenvalue λ, and the cone's prices are C − λI.
func TestMatrixVariable(t *testing.T) {
	var b model.Builder
	x := b.Symmetric("X", 3)
	var cost model.Expr
	c, least := [][]float64{{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}}, 2-math.Sqrt2
	for i := range c {
		cost = cost.Add(model.Dot(c[i], x[i]))
		c[i][i] -= least
	}
	b.Minimize(cost)
	b.PSD("psd", x)
	b.Equal("trace", model.Sum(x[0][0], x[1][1], x[2][2]), 1)
	s := solved(t, &b)
	wantNear(t, "the price of the trace", s.Price("trace"), least)
	wantNear(t, "X[2][0]", s.Value("X[2][0]"), 0.25)
	if diff := cmp.Diff(c, s.ConePrices("psd"), cmpopts.EquateApprox(0, 1e-6)); diff != "" {
		t.Error(diff)
	}
}

func compiledModel(t *testing.T, b *model.Builder) *model.Model {
	t.Helper()
	m, err := b.Model()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestParametersCompileNothing(t *testing.T) {
	var b model.Builder
	x, y, slope, limit := b.Var("x"), b.Var("y"), b.Param("slope", 1), b.Param("limit", 1)
	b.Minimize(x.Square().Add(y.Square()).Div(limit))
	b.AtLeast("line", slope.Mul(x).Add(y).Sub(limit.Square()), 0)
	m, first := compiledModel(t, &b), solved(t, &b)
	for _, p := range [][2]float64{{2, 3}, {0, 1}, {-4, 0.5}} {
		b.Set(slope, p[0])
		b.Set(limit, p[1])
		s, want := solved(t, &b), p[1]*p[1]*p[1]/(1+p[0]*p[0])
		wantNear(t, "the objective", s.Objective, want)
		if s.Bound > want+1e-12 || compiledModel(t, &b) != m {
			t.Errorf("at %v the bound is %v for the optimum %v, or the model was compiled again", p, s.Bound, want)
		}
	}
	if p, _ := m.Problem(nil); !p.Quadratic || !p.Constraints[0].Affine {
		t.Error("a parameter counts as a variable in the degree")
	}
	wantNear(t, "the first solution's parameter", first.Value("slope"), 1)
	wantNear(t, "the first solution's line", first.Value("line"), 0)
}

// The least (x − 3)²/2 + λ|x| is at max(0, 3 − λ), and for λ ≥ 3 that is on the kink.
func TestParametersAtKinks(t *testing.T) {
	var b model.Builder
	x, y, lambda := b.Var("x"), b.Var("y"), b.Param("λ", 0)
	b.Start(1, x)
	b.Minimize(model.Sum(x.Plus(-3).Square().Times(0.5), lambda.Mul(x.Abs()), model.Max(y.Times(2), lambda).Sub(y)))
	m := compiledModel(t, &b)
	for _, v := range []float64{0, 5, 1, -1, 4} {
		b.Set(lambda, v)
		if v < 0 {
			m = nil
		}
		s := solved(t, &b)
		wantNear(t, fmt.Sprint("x at λ = ", v), s.Value("x"), max(0, 3-v))
		wantNear(t, fmt.Sprint("y at λ = ", v), s.Value("y"), v/2)
		if m != nil && compiledModel(t, &b) != m {
			t.Errorf("at λ = %v the model was compiled again", v)
		}
	}
}

func TestSolveStartsFromTheLastSolution(t *testing.T) {
	var b model.Builder
	x, tilt := b.Var("x"), b.Param("tilt", 3)
	b.Minimize(x.Square().Plus(-1).Square().Add(tilt.Mul(x))) // Two wells, once it is level.
	b.Start(0.9, x)
	solved(t, &b)
	b.Set(tilt, 0)
	wantNear(t, "x from the last solution", solved(t, &b).Eval(x), -1)
	b.Start(0.9, x)
	wantNear(t, "x from a new start", solved(t, &b).Eval(x), 1)
}

func TestSolutionsAreNotChangedByTheModel(t *testing.T) {
	var b model.Builder
	x, demand := b.Var("x"), b.Param("demand", 5)
	b.AtLeast("", x, -9)
	b.AtLeast("enough", x.Sub(demand), 0)
	b.SecondOrder("", model.Const(2), x)
	s, err := b.Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	b.Set(demand, 1)
	feasible := solved(t, &b)
	c, err := s.Conflict(t.Context())
	if diff := cmp.Diff([]string{"enough", "cone 1"}, c.Names); err != nil || diff != "" || !c.Irreducible {
		t.Errorf("%+v, %v\n%s", c, err, diff)
	}
	later := b.Var("later")
	b.AtMost("late", x, 1)
	for i, v := range []float64{s.Price("enough"), feasible.Eval(later), feasible.Price("later"), feasible.Price("late"), feasible.Value("typo"), feasible.Eval(b.Param("p", 1))} {
		if !math.IsNaN(v) {
			t.Errorf("question %d has no answer, but got %v", i, v)
		}
	}
	if prices := feasible.ConePrices("enough"); prices != nil {
		t.Errorf("a comparison has the cone prices %v", prices)
	}
}

func TestBuildingMistakes(t *testing.T) {
	type (
		B = *model.Builder
		E = model.Expr
	)
	foreign, nan := new(model.Builder).Var("stranger"), math.NaN()
	for want, mistake := range map[string]func(b B, x E){
		`the name "x" is used twice`:                         func(b B, x E) { b.AtMost("x", x, 1) },
		"an empty name":                                      func(b B, _ E) { b.Var("") },
		`"v" has the length -1`:                              func(b B, _ E) { b.Vars("v", -1) },
		`"M" has the order 9999`:                             func(b B, _ E) { b.Symmetric("M", 9999) },
		`the objective: "stranger" belongs to another model`: func(b B, x E) { b.Minimize(x.Add(foreign)) },
		`Bound: "stranger" belongs to another model`:         func(b B, _ E) { b.Bound(0, 1, foreign) },
		`"row": the lengths in a Dot differ: 2 for`:          func(b B, x E) { b.Equal("row", model.Dot([]float64{1, 2}, []E{x}).Exp(), 0) },
		"comparison 1: a number is NaN":                      func(b B, x E) { b.Equal("", x.Times(nan), 0) },
		"its limits 2 and 1":                                 func(b B, x E) { b.Between("", x, 2, 1) },
		"its limits +Inf and +Inf":                           func(b B, x E) { b.AtLeast("", x, math.Inf(1)) },
		"cone 1: a Max has no arguments":                     func(b B, _ E) { b.SecondOrder("", model.Max()) },
		`"x" can take no value between its bounds NaN`:       func(b B, x E) { b.Bound(nan, 1, x) },
		"its bounds 0.2 and 0.8":                             func(b B, x E) { b.Bound(0.2, 0.8, x); b.Binary(x) },
		`"x" starts at NaN`:                                  func(b B, x E) { b.Start(nan, x) },
		"Start takes a variable, not a number or a formula":  func(b B, x E) { b.Start(1, x.Exp()) },
		`Set takes a parameter, which "x" is not`:            func(b B, x E) { b.Set(x, 1) },
		`the parameter "p" is +Inf`:                          func(b B, _ E) { b.Param("p", math.Inf(1)) },
		"Fit has no residuals":                               func(b B, _ E) { b.Fit() },
		`"K": alpha is 1`:                                    func(b B, x E) { b.Power("K", 1, x, x, x) },
		"the matrix has 0 rows":                              func(b B, _ E) { b.PSD("", nil) },
		"row 1 has the length 1":                             func(b B, x E) { b.PSD("", [][]E{{x}, {x}}) },
		"entries (1, 0) and (0, 1) are not the same":         func(b B, x E) { b.Copositive("", [][]E{{x, x}, {{}, x}}) },
		"order":       func(b B, _ E) { b.Copositive("", b.Symmetric("M", 201)) },
		"and 10 more": func(b B, _ E) { b.Vars("v", 20); b.Vars("v", 20) },
	} {
		var b model.Builder
		x := b.Var("x")
		solved(t, &b)
		mistake(&b, x)
		if _, err := b.Solve(t.Context(), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
	if _, err := new(model.Builder).Solve(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "no variables") {
		t.Errorf("an empty model gave the error %v", err)
	}
}

func TestABadParameterCanBeMended(t *testing.T) {
	var b model.Builder
	x, p := b.Var("x"), b.Param("p", 1)
	b.Equal("", x.Sub(p), 0)
	solved(t, &b)
	b.Set(p, math.NaN())
	if _, err := b.Solve(t.Context(), nil); err == nil {
		t.Error("NaN was accepted")
	}
	b.Set(p, 2)
	wantNear(t, "x", solved(t, &b).Eval(x), 2)
}

// growingModels state models of size n in ways that would take n² or 2ⁿ steps if expressions were copied.
var growingModels = map[string]func(b *model.Builder, n int){
	"a sum from the left": func(b *model.Builder, n int) {
		var sum model.Expr
		for _, x := range b.Vars("x", n) {
			sum = sum.Add(x.Square())
		}
		b.Minimize(sum)
	},
	"a sum from the right": func(b *model.Builder, n int) {
		var sum model.Expr
		for _, x := range b.Vars("x", n) {
			sum = x.Exp().Add(sum)
		}
		b.AtMost("", sum, 1)
	},
	"a recurrence": func(b *model.Builder, n int) {
		state, rate := b.Var("start"), b.Var("rate")
		for range n {
			state = state.Add(rate.Mul(state.Sin()))
			b.AtMost("", state, 1)
		}
	},
	"a long sum used often": func(b *model.Builder, n int) {
		x, y := b.Var("x"), b.Var("y")
		var sum model.Expr
		for i := range n {
			sum = sum.Add(x.Times(float64(i)).Add(y).Cos())
		}
		for i := range n {
			b.AtMost("", sum.Add(x.Times(float64(i))), 1)
		}
	},
}

func TestBuildingGrowsLinearly(t *testing.T) {
	for name, state := range growingModels {
		allocated := func(n int) float64 {
			var before, after runtime.MemStats
			var b model.Builder
			runtime.ReadMemStats(&before)
			state(&b, n)
			compiledModel(t, &b)
			runtime.ReadMemStats(&after)
			return float64(after.TotalAlloc - before.TotalAlloc)
		}
		if ratio := allocated(8000) / allocated(1000); ratio > 14 {
			t.Errorf("%s: 8 times the size takes %.1f times the memory", name, ratio)
		}
	}
}

func TestSolveFallsBackOnTheStart(t *testing.T) {
	var b model.Builder
	x, edge := b.Var("x"), b.Param("edge", 0)
	b.Start(9, x)
	b.Minimize(x.Sub(x.Sub(edge).Log()))
	solved(t, &b)
	b.Set(edge, 5) // The last solution, 1, is now outside the domain.
	wantNear(t, "x", solved(t, &b).Eval(x), 6)
}

// From its start the local method reaches 1, but the least value is at −2.
func TestSolveGlobalLeavesALocalSolution(t *testing.T) {
	var b model.Builder
	x, top := b.Var("x"), b.Param("top", 1)
	b.Bound(-2, 9, x)
	b.Start(0.9, x)
	b.AtMost("", x.Sub(top), 0)
	b.Minimize(x.Square().Times(-1))
	wantNear(t, "the local solution", solved(t, &b).Eval(x), 1)
	for _, want := range [][2]float64{{1, -2}, {3, 3}} {
		b.Set(top, want[0])
		s, err := b.SolveGlobal(t.Context(), nil)
		if err != nil || s.Scope != alm.Global {
			t.Fatal(s, err)
		}
		wantNear(t, "the global solution", s.Eval(x), want[1])
	}
}

// The rows have a common point, but none of zeros and ones.
func TestConflictOfBinaryVariables(t *testing.T) {
	var b model.Builder
	x, y := b.Vars("x", 4), b.Var("y")
	b.Binary(x...)
	b.Bound(-9, 0.25, y)
	b.AtMost("spare", model.Sum(x...), 3)
	b.Equal("pair", x[0].Sub(x[1]), 0)
	b.Between("odd", x[0].Add(x[1]).Add(y), 1, 1.25)
	b.AtLeast("floor", y, 0)
	s, err := b.Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	got, err := s.Conflict(t.Context())
	want := model.Conflict{Constraints: []int{1, 2, 3}, Names: []string{"pair", "odd", "floor"}, Upper: []string{"y"}, Proved: true, Irreducible: true}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}
