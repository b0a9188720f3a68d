package check

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// affine returns constant + Σ coefficients[j]·xⱼ.
func affine(constant float64, coefficients ...float64) Form {
	f := Form{Constant: Exact(constant)}
	for j, v := range coefficients {
		if v != 0 {
			f.Terms = append(f.Terms, Term{j, Exact(v)})
		}
	}
	return f
}

func stated(entries ...float64) Member { return Member{Entries: Exacts(entries)} }

func ratValue(f Form, x []float64) *big.Rat {
	sum := somewhereIn(f.Constant, 0)
	for _, t := range f.Terms {
		sum.Add(sum, new(big.Rat).Mul(somewhereIn(t.Value, 0), rat(x[t.Variable])))
	}
	return sum
}

// ratLagrangian returns f − ⟨y, g⟩ at x, for a program of one vector block.
func ratLagrangian(p *Program, y []Number, x []float64) *big.Rat {
	sum := ratValue(p.Objective.Linear, x)
	add := func(a, b, c *big.Rat) { sum.Add(sum, new(big.Rat).Mul(a, new(big.Rat).Mul(b, c))) }
	for _, q := range p.Objective.Products {
		add(rat(q.Value.High), rat(x[q.Row]), rat(x[q.Col]))
	}
	for _, s := range p.Objective.Squares {
		add(rat(s.Weight.High), ratValue(s.Form, x), ratValue(s.Form, x))
	}
	for k, row := range p.Rows {
		add(rat(-1), somewhereIn(y[k], 0), ratValue(row, x))
	}
	return sum
}

// The bound is compared at the corners of the box, where it is exact for a linear program, and inside.
func TestBoundIsBelowTheLagrangianInExactArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	draw := func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(7)-3) }
	for trial := range 200 {
		p := &Program{Objective: &Quadratic{Linear: affine(draw(), draw(), draw(), draw())}, Blocks: []Block{{Cone: Zero, To: 2}}}
		p.Rows = []Form{affine(draw(), draw(), draw(), draw()), affine(draw(), draw(), draw(), draw())}
		for range 3 {
			lower := draw()
			p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, lower+math.Abs(draw()))
		}
		dual := &Dual{Multipliers: []Member{{Entries: []Number{Exact(draw()).Over(Exact(3)).Midpoint(), Exact(draw())}}}}
		if trial%4 > 0 {
			p.Objective.Products = []Product{{0, 0, Exact(draw())}, {2, 1, Exact(draw())}, {2, 2, Exact(math.Abs(draw()))}}
		}
		if trial%4 > 1 {
			p.Objective.Squares, dual.Tangents = []Square{{Exact(2), affine(draw(), draw(), draw())}}, []Number{Exact(draw())}
		}
		if trial%4 > 2 {
			dual.Squares, dual.Tangents = []Square{{Exact(0.3), affine(0, 0, draw(), draw())}}, append(dual.Tangents, Exact(draw()))
		}
		bound, err := dual.Bound(t.Context(), p)
		if err != nil || !math.IsInf(bound.Radius, 1) {
			t.Fatalf("trial %d: %v, error %v", trial, bound, err)
		}
		least := math.Inf(1)
		for point := range 27 {
			x := make([]float64, 3)
			for j, digit := 0, point; j < 3; j, digit = j+1, digit/3 {
				x[j] = [3]float64{p.Lower[j], p.Upper[j], p.Lower[j] + rng.Float64()*(p.Upper[j]-p.Lower[j])}[digit%3]
			}
			value := ratLagrangian(p, dual.Multipliers[0].Entries, x)
			if value.Cmp(rat(bound.Value)) < 0 {
				t.Fatalf("trial %d: the bound %v is above the value at %v", trial, bound.Value, x)
			}
			rounded, _ := value.Float64()
			least = min(least, rounded)
		}
		if trial%4 == 0 && !(bound.Value > least-1e-12) {
			t.Fatalf("trial %d: the bound is %v, and the least value %v", trial, bound.Value, least)
		}
	}
}

func TestBoundsOfSmallPrograms(t *testing.T) {
	inf := math.Inf(1)
	free := func(f Quadratic, b Block, rows ...Form) *Program {
		b.To = len(rows)
		return &Program{Lower: []float64{-inf, -inf}, Upper: []float64{inf, inf}, Objective: &f, Rows: rows, Blocks: []Block{b}}
	}
	sum, orthant := Quadratic{Linear: affine(0, 1, 1)}, Block{Cone: Nonnegative}
	bowl := Quadratic{Products: []Product{{0, 0, Exact(1)}, {1, 0, Exact(2)}, {1, 1, Exact(2)}}, Linear: affine(0, -2, -4)}
	halfPlane := free(sum, orthant, affine(-1, 1, 1))
	for name, c := range map[string]struct {
		*Program
		Dual
		want  Bound
		fault string
	}{
		"exact multiplier": {halfPlane, Dual{Multipliers: []Member{stated(1)}}, Bound{1, inf}, ""},
		"radius":           {halfPlane, Dual{Multipliers: []Member{stated(1 + 0x1p-40)}, Radius: 0x1p30}, Bound{1 + 0x1p-40 - 0x1p-9, 0x1p30}, ""},
		"no radius":        {halfPlane, Dual{Multipliers: []Member{stated(1 + 0x1p-40)}}, None(), "along variable 1"},
		"wrong sign":       {halfPlane, Dual{Multipliers: []Member{stated(-1)}}, None(), "constraint 1: it is outside"},
		"not finite":       {halfPlane, Dual{Multipliers: []Member{stated(inf)}}, None(), "constraint 1: it needs 1 finite"},
		"no multipliers":   {halfPlane, Dual{}, None(), "0 multipliers for 1"},
		"implied bounds":   {free(sum, orthant, affine(-1, 2), affine(0, -1, 1)), Dual{Multipliers: make([]Member, 1)}, Bound{1, inf}, ""},
		"unknown cone":     {free(sum, Block{}, Form{}), Dual{Multipliers: []Member{stated(1)}}, None(), "outside"},
		"Farkas":           {free(sum, Block{Cone: Zero}, affine(-1, 1, 1), affine(0, 1, 1)), Dual{Farkas: true, Multipliers: []Member{stated(1, -1)}}, Bound{inf, inf}, ""},
		"Farkas, feasible": {free(sum, Block{Cone: Zero}, affine(0, 1, 1), affine(0, 1, 1)), Dual{Farkas: true, Multipliers: []Member{stated(1, -1)}}, None(), "margin"},
		"matrix": { // [[x + y, 1], [1, x + y]] ⪰ 0, with the multiplier vvᵀ for v = (1, −1)/2, twice.
			free(sum, Block{Cone: Semidefinite, Order: 2}, affine(0, 1, 1), affine(1), affine(0, 1, 1)),
			Dual{Multipliers: []Member{{Factors: [][]Number{Exacts([]float64{0.5, -0.5}), Exacts([]float64{0.5, -0.5})}}}}, Bound{1, inf}, ""},
		"completed square": { // The objective is (x + y − 1)² + (y − 1)² − 2.
			free(bowl, orthant), Dual{Multipliers: make([]Member, 1), Squares: []Square{{Exact(1), affine(0, 1, 1)}}, Tangents: Exacts([]float64{1})}, Bound{-2, inf}, ""},
		"negative square": {free(bowl, orthant), Dual{Multipliers: make([]Member, 1), Squares: []Square{{Exact(-1), affine(0, 1)}}, Tangents: make([]Number, 1)}, None(), "square 1"},
		"foreign square":  {free(bowl, orthant), Dual{Multipliers: make([]Member, 1), Squares: []Square{{Exact(1), affine(0, 0, 0, 1)}}, Tangents: make([]Number, 1)}, None(), "square 1"},
		"no tangents":     {free(bowl, orthant), Dual{Multipliers: make([]Member, 1), Squares: make([]Square, 1)}, None(), "1 finite tangents"},
		"no objective":    {&Program{}, Dual{}, None(), "neither linear nor quadratic"},
	} {
		got, err := (&Proof{Dual: &c.Dual}).Bound(t.Context(), c.Program)
		if got != c.want || (err != nil) != (c.fault != "") || err != nil && !strings.Contains(err.Error(), c.fault) {
			t.Errorf("%s: got %v and the error %v, want %v and %q", name, got, err, c.want, c.fault)
		}
	}
	if _, err := new(Proof).Bound(t.Context(), halfPlane); err == nil {
		t.Error("a proof without evidence has a bound")
	}
}

func TestMembersOfEachCone(t *testing.T) {
	below, above := math.Nextafter(math.E, 0), math.Nextafter(math.E, 3)
	factor := func(v ...float64) Member { return Member{Factors: [][]Number{Exacts(v)}} }
	for i, c := range []struct {
		Cone
		Member
		in, inDual bool
	}{
		{Zero, stated(0, 0, 1), false, true},
		{Nonnegative, stated(1, 0, -1e-300), false, false},
		{SecondOrder, stated(5, 3, -4), true, true},
		{SecondOrder, stated(5, 3, math.Nextafter(4, 5)), false, false},
		{SecondOrder, stated(-5, 3, 4), false, false},
		{Exponential, stated(1, 1, above), true, false},
		{Exponential, stated(1, 1, below), false, false},
		{Exponential, stated(-1, -2, above), false, true},
		{Exponential, stated(-1, -2, below), false, false},
		{Exponential, stated(-1, 0, 0), true, false},
		{Exponential, stated(1, 0, 1), false, false},
		{Exponential, stated(0, 1, 0), false, true},
		{Power, stated(16, 1, -1.99), true, true}, // The exponent is 1/4.
		{Power, stated(16, 1, -2.01), false, true},
		{Power, stated(4, 0.75, 2.01), false, false},
		{Power, stated(0, 1, 0), true, true},
		{Power, stated(-1, 1, 0), false, false},
		{Power, factor(1, 1), false, false},
		{Semidefinite, factor(1, -1), true, true},
		{Semidefinite, factor(1), false, false},
		{Semidefinite, stated(0, 1, 0), false, false},
		{Semidefinite, stated(1e-20, -1, 1.000000000001e20), true, true},
		{Copositive, factor(1, -1), true, false},
		{Copositive, stated(0, 1, 0), true, false},
		{CompletelyPositive, factor(1, 2), true, true},
		{CompletelyPositive, stated(1, -2, 1), false, false},
	} {
		b := Block{Cone: c.Cone, To: 3, Alpha: 0.25}
		if c.Cone >= Semidefinite {
			b.Order = 2
		}
		if in, inDual := c.In(t.Context(), b), c.InDual(t.Context(), b); (in == nil) != c.in || (inDual == nil) != c.inDual {
			t.Errorf("case %d: the errors are %v and %v, want in the cone %v, and in its dual %v", i, in, inDual, c.in, c.inDual)
		}
	}
	both := Member{Entries: Exacts([]float64{0, 1, 0}), Factors: factor(2, 3).Factors}
	if got := both.Floats(Block{To: 3, Order: 2}); !slices.Equal(got, []float64{4, 7, 9}) {
		t.Errorf("the entries are %v", got)
	}
}

// The Gram matrix of too few vectors is singular, and rounding leaves it on either side of that.
func TestDefiniteAgreesWithExactArithmetic(t *testing.T) {
	const order = 4
	rng, accepted := rand.New(rand.NewPCG(7, 8)), 0
	for trial := range 400 {
		var m Member
		for range order - 1 {
			m.Factors = append(m.Factors, Exacts([]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}))
		}
		triangle := m.Floats(Block{To: Triangle(order, 0), Order: order})
		for i := 0; i < order && trial%4 == 0; i++ {
			triangle[Triangle(i, i)] *= 1 + 1e-12
		}
		if !definite(t.Context(), order, Exacts(triangle)) {
			continue
		}
		accepted++
		exact := make([]*big.Rat, len(triangle))
		for k, v := range triangle {
			exact[k] = rat(v)
		}
		for k := range order {
			if exact[Triangle(k, k)].Sign() <= 0 {
				t.Fatalf("%v is not definite", triangle)
			}
			for i := k + 1; i < order; i++ {
				for j := k + 1; j <= i; j++ {
					step := new(big.Rat).Mul(exact[Triangle(i, k)], exact[Triangle(j, k)])
					exact[Triangle(i, j)].Sub(exact[Triangle(i, j)], step.Quo(step, exact[Triangle(k, k)]))
				}
			}
		}
	}
	if accepted != 100 || definite(t.Context(), 2, []Number{Exact(1), {Radius: 1.5}, Exact(1)}) {
		t.Errorf("%d of the 100 definite matrices passed, or a radius was ignored", accepted)
	}
}

func TestLargeEvidenceIsRefused(t *testing.T) {
	const order = 2000
	m := Member{Factors: make([][]Number, order)}
	if err := m.In(t.Context(), Block{Cone: Semidefinite, Order: order, To: Triangle(order, 0)}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("many factors: %v", err)
	}
	dual := Dual{Squares: []Square{{Form: Form{Terms: make([]Term, 3000)}}}, Tangents: make([]Number, 1)}
	if _, err := dual.Bound(t.Context(), &Program{Lower: []float64{0}, Upper: []float64{1}, Objective: new(Quadratic)}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a long square: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := &Program{Objective: new(Quadratic), Rows: make([]Form, 1), Blocks: []Block{{Cone: Semidefinite, Order: 1, To: 1}}}
	if _, err := (&Dual{Multipliers: make([]Member, 1)}).Bound(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context's end: %v", err)
	}
}

func TestBoxHasWhatSingleRowsImply(t *testing.T) {
	inf := math.Inf(1)
	p := &Program{
		Lower: []float64{0, 1, -inf, -inf, -inf, -inf, -inf, -inf}, Upper: slices.Repeat([]float64{inf}, 8),
		Rows: []Form{
			affine(-7, 3, 1),                          // 3x₀ + x₁ = 7
			affine(0, 0, 0, 1), affine(0, 0, 0, 0, 1), // x₂ ≥ |x₃|
			affine(0, 0, 0, 0, 1), affine(1, -1, 0, 0, 0, -3), affine(1), // Only the second and third are nonnegative.
			affine(0, 0, 0, 0, 0, 0, 1), affine(1), affine(0, 0, 0, 0, 1), // Only the first and second are.
			affine(2, 0, 0, 0, 0, 0, 0, 1), affine(0, 0, 0, 0, 0, 0, 0, 0, 1), affine(1), // Only the diagonal is.
		},
		Blocks: []Block{{Zero, 0, 1, 0, 0}, {SecondOrder, 1, 3, 0, 0}, {Exponential, 3, 6, 0, 0}, {Power, 6, 9, 0, 0.5}, {Semidefinite, 9, 12, 2, 0}},
	}
	lower, upper := p.Box()
	wantLower, wantUpper := []float64{0, 1, 0, -inf, -inf, 0, -2, -inf}, []float64{2, 7, inf, inf, math.Nextafter(1.0/3, 1), inf, inf, inf}
	if !slices.Equal(lower, wantLower) || !slices.Equal(upper, wantUpper) {
		t.Errorf("got %v to %v, want %v to %v", lower, upper, wantLower, wantUpper)
	}
}

func TestExpandedKeepsTheValue(t *testing.T) {
	q := Quadratic{Linear: affine(1, 2), Products: []Product{{1, 0, Exact(-12)}}, Squares: []Square{{Exact(3), affine(-1, 1, 2)}, {Exact(1), affine(2, 1)}}}
	e, x := q.Expanded(), Exacts([]float64{5, -7})
	if want := Exact(1 + 10 + 420 + 300 + 49); q.At(x) != want || e.At(x) != want || len(e.Squares) > 0 || len(e.Products) != 2 {
		t.Errorf("%v became %v with the value %v, want %v", q, e, e.At(x), want)
	}
}
