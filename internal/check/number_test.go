package check

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func rat(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

// somewhereIn returns the midpoint of a finite ball, moved by the given share of its radius.
func somewhereIn(a Number, share int64) *big.Rat {
	v := new(big.Rat).Mul(rat(a.Radius), big.NewRat(share, 1))
	return v.Add(v, rat(a.High)).Add(v, rat(a.Low))
}

func holdsRat(a Number, v *big.Rat) bool {
	return !a.Finite() || somewhereIn(a, -1).Cmp(v) <= 0 && v.Cmp(somewhereIn(a, 1)) <= 0
}

// randomNumber draws whole numbers, floats, pairs and balls, some next to underflow and overflow.
func randomNumber(rng *rand.Rand) Number {
	spread := [...]int{2, 2, 40, 540, 1070}[rng.IntN(5)]
	high := math.Ldexp(rng.NormFloat64(), min(1020, rng.IntN(2*spread)-spread))
	switch rng.IntN(4) {
	case 0:
		return Exact(float64(rng.IntN(7) - 3))
	case 1:
		return Exact(high)
	case 2:
		return Number{high, high * 0x1p-54 * rng.Float64(), 0}
	}
	return Number{high, -high * 0x1p-54 * rng.Float64(), math.Abs(high) * math.Ldexp(1, -rng.IntN(110))}
}

func TestArithmeticEnclosesTheExactResult(t *testing.T) {
	rng, count := rand.New(rand.NewPCG(1, 2)), 10_000
	if testing.Short() {
		count = 1500
	}
	for range count {
		a, b, c := randomNumber(rng), randomNumber(rng), randomNumber(rng)
		if rng.IntN(4) == 0 { // The high parts cancel.
			b.High = -a.High
			b = Exact(b.High).Plus(Exact(a.High * 0x1p-70 * rng.Float64()))
		}
		x, y, z := somewhereIn(a, rng.Int64N(3)-1), somewhereIn(b, rng.Int64N(3)-1), somewhereIn(c, rng.Int64N(3)-1)
		product := new(big.Rat).Mul(x, y)
		expect := func(name string, got Number, want *big.Rat) {
			if !holdsRat(got, want) {
				t.Fatalf("%s of %x, %x and %x is %x, which does not hold %s", name, a, b, c, got, want.FloatString(40))
			}
		}
		expect("Minus", a.Minus(b), new(big.Rat).Sub(x, y))
		expect("Plus", a.Plus(b), new(big.Rat).Add(x, y))
		expect("Times", a.Times(b), product)
		expect("PlusProduct", c.PlusProduct(a, b), new(big.Rat).Add(z, product))
		if y.Sign() != 0 {
			expect("Over", a.Over(b), new(big.Rat).Quo(x, y))
		}
		if x.Sign() > 0 {
			root, _ := new(big.Float).SetPrec(300).Sqrt(new(big.Float).SetPrec(2400).SetRat(x)).Rat(nil)
			expect("Sqrt", a.Sqrt(), root)
		}
		if rat(a.Lower()).Cmp(x) > 0 || rat(a.Upper()).Cmp(x) < 0 || rat(a.Magnitude()).Cmp(new(big.Rat).Abs(x)) < 0 {
			t.Fatalf("%x has the ends %x and %x and the magnitude %x", a, a.Lower(), a.Upper(), a.Magnitude())
		}
	}
}

// bigExp sums Taylor's series with 600 bits, which is enough for |x| ≤ 64.
func bigExp(x *big.Rat) *big.Rat {
	sum, term, at := new(big.Float).SetPrec(600).SetInt64(1), new(big.Float).SetPrec(600).SetInt64(1), new(big.Float).SetPrec(600).SetRat(x)
	for n := range 400 {
		sum.Add(sum, term.Quo(term.Mul(term, at), big.NewFloat(float64(n+1))))
	}
	v, _ := sum.Rat(nil)
	return v
}

func TestExpAndLogAreTightEnclosures(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		x := Exact(math.Ldexp(2*rng.Float64()-1, rng.IntN(12)-6)).Over(Exact(3)).Midpoint()
		e := x.Exp()
		if !holdsRat(e, bigExp(somewhereIn(x, 0))) || !(e.Radius < 1e-27*e.High) {
			t.Fatalf("exp(%v) = %v", x, e)
		}
		l, v := e.Midpoint().Log(), somewhereIn(e, 0)
		if !(l.Radius < 1e-27) || bigExp(somewhereIn(l, -1)).Cmp(v) > 0 || bigExp(somewhereIn(l, 1)).Cmp(v) < 0 {
			t.Fatalf("log(%v) = %v", e, l)
		}
	}
	if tiny := Exact(-800).Exp(); !(tiny.Upper() > 0 && tiny.Upper() < 1e-200) {
		t.Errorf("exp(-800) = %v", tiny)
	}
}

func TestWhatIsUndefinedIsNotFinite(t *testing.T) {
	inf, aroundZero := Exact(math.Inf(1)), Number{1, 0, 2}
	for name, v := range map[string]Number{
		"1/0": Exact(1).Over(Exact(0)), "1 over a ball with 0": Exact(1).Over(aroundZero), "root": aroundZero.Sqrt(),
		"log 0": Exact(0).Log(), "log −1": Exact(-1).Log(), "exp 800": Exact(800).Exp(), "exp ∞": inf.Exp(),
		"0·∞": Exact(0).Times(inf), "overflow": Exact(1e200).Scale(1e200), "sum": Exact(1e308).Plus(Exact(1e308)),
	} {
		if v.Finite() || nonnegative(v) || nonnegative(v.Neg()) {
			t.Errorf("%s is %v", name, v)
		}
	}
}

func TestExactResultsHaveNoRadius(t *testing.T) {
	if v := Exact(0.1).Scale(3).Plus(Exact(1)).Minus(Exact(1)).PlusProduct(Exact(-3), Exact(0.1)); !v.IsZero() {
		t.Errorf("0.1·3 + 1 − 1 − 3·0.1 = %v", v)
	}
	if v := Exact(9).Sqrt().Over(Exact(4)); v != Exact(0.75) {
		t.Errorf("√9/4 = %v", v)
	}
}

func TestNumbersSurviveJSON(t *testing.T) {
	third := Exact(1).Over(Exact(3)).Midpoint()
	text, err := json.Marshal([]Number{Exact(-2.5), third})
	var back []Number
	if err != nil || json.Unmarshal(text, &back) != nil || back[0] != Exact(-2.5) || back[1] != third {
		t.Errorf("%s came back as %v, error %v", text, back, err)
	}
	if _, err := json.Marshal(Exact(math.NaN())); err == nil {
		t.Error("NaN was written")
	}
	for _, bad := range []string{`"1"`, `[1]`, `[1,2,3]`, `{}`} {
		if json.Unmarshal([]byte(bad), new(Number)) == nil {
			t.Errorf("%s was read", bad)
		}
	}
	if json.Unmarshal([]byte("1e999"), &third) != nil || third.Finite() {
		t.Errorf("1e999 was read as %v", third)
	}
}
