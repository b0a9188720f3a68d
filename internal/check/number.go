package check

import "math"

// A Number is a ball: it stands for a real number that is within Radius of High + Low.
// The result of an operation holds the exact result for all numbers in its operands. Its
// midpoint has about 104 bits, and it has no radius if nothing was rounded. Overflow gives
// NaN, for which every comparison fails.
//
// A product that must be rounded on its own is converted to float64, which keeps the compiler
// from fusing it with a sum.
type Number struct{ High, Low, Radius float64 }

const (
	// underflow exceeds all that a few operations can lose to underflow. Above it, the error
	// of a product is itself a float64.
	underflow = 0x1p-900

	// outward makes up for the roundings in a sum of a few nonnegative products.
	outward = 1 + 0x1p-48
)

// Exact returns the ball that holds only v.
func Exact(v float64) Number { return Number{High: v} }

// twoSum returns a + b rounded, and the error of that rounding (Knuth).
func twoSum(a, b float64) (sum, err float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// Plus returns a + b.
func (a Number) Plus(b Number) Number {
	high, carry := twoSum(a.High, b.High)
	low, lost := twoSum(a.Low, b.Low)
	low, dropped := twoSum(carry, low)
	high, low = twoSum(high, low)
	return Number{high, low, (a.Radius + b.Radius + math.Abs(lost) + math.Abs(dropped)) * outward}
}

// Neg returns −a.
func (a Number) Neg() Number { return Number{-a.High, -a.Low, a.Radius} }

// Minus returns a − b.
func (a Number) Minus(b Number) Number { return a.Plus(b.Neg()) }

// Times returns a·b.
func (a Number) Times(b Number) Number {
	high := float64(a.High * b.High)
	low := math.FMA(a.High, b.High, -high)
	if a.Low == 0 && b.Low == 0 && a.Radius == 0 && b.Radius == 0 && math.Abs(high) > underflow {
		return Number{high, low, 0}
	}
	if a.IsZero() && b.Finite() || b.IsZero() && a.Finite() {
		return Number{}
	}
	left, right := a.High*b.Low, a.Low*b.High
	rounded := 0x1p-51*(math.Abs(low)+math.Abs(left)+math.Abs(right)) + math.Abs(a.Low*b.Low)
	spread := a.Magnitude()*b.Radius + b.Magnitude()*a.Radius
	high, low = twoSum(high, low+(left+right))
	return Number{high, low, (rounded + spread + underflow) * outward}
}

// PlusProduct returns a + b·c. It is quicker than Plus and Times for the usual case, in which
// b and c are each one float64.
func (a Number) PlusProduct(b, c Number) Number {
	product := float64(b.High * c.High)
	if b.Low != 0 || c.Low != 0 || b.Radius != 0 || c.Radius != 0 || !(math.Abs(product) > underflow) {
		return a.Plus(b.Times(c))
	}
	high, carry := twoSum(a.High, product)
	low, lost := twoSum(carry, math.FMA(b.High, c.High, -product))
	low, dropped := twoSum(low, a.Low)
	high, low = twoSum(high, low)
	return Number{high, low, (a.Radius + math.Abs(lost) + math.Abs(dropped)) * outward}
}

// Scale returns a·v.
func (a Number) Scale(v float64) Number { return a.Times(Exact(v)) }

// Over returns a/b, or NaN if b may be zero. For any q, |a/b − q| = |a − b·q|/|b|.
func (a Number) Over(b Number) Number {
	q := Exact(a.High / b.High)
	q = q.Plus(Exact(a.Minus(b.Times(q)).High / b.High)).Midpoint()
	return q.widen(a.Minus(b.Times(q)), max(b.Lower(), -b.Upper()))
}

// Sqrt returns √a, or NaN if a may be negative. For any s > 0, |√a − s| ≤ |a − s²|/s.
func (a Number) Sqrt() Number {
	switch {
	case a.IsZero():
		return a
	case !(a.Lower() >= 0):
		return Exact(math.NaN())
	}
	s := Exact(math.Sqrt(a.High))
	s = s.Plus(Exact(a.Minus(s.Times(s)).High / (2 * s.High))).Midpoint()
	return s.widen(a.Minus(s.Times(s)), s.Lower())
}

// widen gives a the radius |residual|/divisor. It returns NaN unless the divisor is positive.
func (a Number) widen(residual Number, divisor float64) Number {
	if !(divisor > 0) {
		return Exact(math.NaN())
	}
	if !residual.IsZero() {
		a.Radius = (residual.Magnitude()/divisor + underflow) * outward
	}
	return a
}

// Exp returns eᵃ, as the square, taken k times, of Taylor's series at a/2ᵏ.
func (a Number) Exp() Number {
	const (
		terms     = 20
		remainder = 0x1p-128 // For |a| ≤ 1/8, the other terms sum to less than 2·8⁻²¹/21!.
		vanishing = -700     // Below this, eᵃ is less than underflow.
	)
	switch {
	case a.IsZero():
		return Exact(1)
	case a.Upper() < vanishing:
		return Number{Radius: underflow}
	case !a.Finite():
		return Exact(math.NaN())
	}
	_, k := math.Frexp(a.Magnitude())
	k = max(0, k+3)
	a = a.Scale(math.Ldexp(1, -k))
	sum := Exact(1)
	for n := terms; n > 0; n-- {
		sum = Exact(1).Plus(sum.Times(a).Over(Exact(float64(n))))
	}
	sum = sum.Plus(Number{Radius: remainder})
	for range k {
		sum = sum.Times(sum)
	}
	return sum
}

// Log returns the logarithm of a, or NaN unless a is positive and narrow. For any l,
// log a = l + log(1 + t) with t = a·e⁻ˡ − 1, and |log(1 + t) − t| ≤ t² if |t| ≤ 1/2.
func (a Number) Log() Number {
	l := Exact(math.Log(a.High))
	t := a.Times(l.Neg().Exp()).Minus(Exact(1))
	if !(t.Magnitude() <= 0.5) {
		return Exact(math.NaN())
	}
	return l.Plus(t).Plus(Number{Radius: t.Times(t).Magnitude()})
}

// Midpoint returns the ball that holds only the midpoint of a.
func (a Number) Midpoint() Number { return Number{a.High, a.Low, 0} }

// IsZero reports whether a holds only 0.
func (a Number) IsZero() bool { return a == Number{} }

// Finite reports whether a is a ball of finite numbers.
func (a Number) Finite() bool { return a.Magnitude() <= math.MaxFloat64 }

// Magnitude returns a number that is at least |a|.
func (a Number) Magnitude() float64 {
	if a.Low == 0 && a.Radius == 0 {
		return math.Abs(a.High)
	}
	return (math.Abs(a.High) + math.Abs(a.Low) + a.Radius) * outward
}

// Upper returns a float64 that is at least a.
func (a Number) Upper() float64 { return sumUp(a.High, sumUp(a.Low, a.Radius)) }

// Lower returns a float64 that is at most a.
func (a Number) Lower() float64 { return -a.Neg().Upper() }

// sumUp returns a + b rounded up, or NaN if that overflows.
func sumUp(a, b float64) float64 {
	sum, err := twoSum(a, b)
	if err > 0 {
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum + err*0
}
