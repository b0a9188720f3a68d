package formula

import (
	"math"
	"slices"
	"strings"
)

// An elementary is a function of one argument u. Its slope is also given its value v, and its
// curvature that and its slope s. At the edge of a domain each is the limit from inside.
type elementary struct {
	name      string
	value     func(u float64) float64
	slope     func(u, v float64) float64
	curvature func(u, v, s float64) float64
}

var elementaries = [...]elementary{
	Abs:   {"abs", math.Abs, func(u, _ float64) float64 { return math.Copysign(indicator(u != 0), u) }, nil},
	Sqrt:  {"sqrt", math.Sqrt, func(_, v float64) float64 { return 0.5 / math.Abs(v) }, func(_, _, s float64) float64 { return -2 * s * s * s }},
	Exp:   {"exp", math.Exp, func(_, v float64) float64 { return v }, itself},
	Log:   {"log", math.Log, func(u, _ float64) float64 { return 1 / math.Abs(u) }, logCurvature},
	Sin:   {"sin", math.Sin, func(u, _ float64) float64 { return math.Cos(u) }, negative},
	Cos:   {"cos", math.Cos, func(u, _ float64) float64 { return -math.Sin(u) }, negative},
	Tan:   {"tan", math.Tan, func(_, v float64) float64 { return 1 + v*v }, func(_, v, s float64) float64 { return 2 * v * s }},
	Asin:  {"asin", math.Asin, func(u, _ float64) float64 { return 1 / math.Sqrt((1-u)*(1+u)) }, asinCurvature},
	Acos:  {"acos", math.Acos, func(u, _ float64) float64 { return -1 / math.Sqrt((1-u)*(1+u)) }, asinCurvature},
	Atan:  {"atan", math.Atan, func(u, _ float64) float64 { return 1 / (1 + u*u) }, func(u, _, s float64) float64 { return -2 * u * s * s }},
	Sinh:  {"sinh", math.Sinh, func(u, _ float64) float64 { return math.Cosh(u) }, itself},
	Cosh:  {"cosh", math.Cosh, func(u, _ float64) float64 { return math.Sinh(u) }, itself},
	Tanh:  {"tanh", math.Tanh, tanhSlope, func(_, v, s float64) float64 { return -2 * v * s }},
	Erf:   {"erf", math.Erf, func(u, _ float64) float64 { return 2 / math.SqrtPi * math.Exp(-u*u) }, func(u, _, s float64) float64 { return -2 * u * s }},
	Log10: {"log10", math.Log10, func(u, _ float64) float64 { return math.Log10E / math.Abs(u) }, logCurvature},
	Asinh: {"asinh", math.Asinh, func(u, _ float64) float64 { return 1 / math.Hypot(1, u) }, asinhCurvature},
	Acosh: {"acosh", math.Acosh, func(u, _ float64) float64 { return 1 / (math.Sqrt(u-1) * math.Sqrt(u+1)) }, asinhCurvature},
	Atanh: {"atanh", math.Atanh, func(u, _ float64) float64 { return 1 / ((1 - u) * (1 + u)) }, func(u, _, s float64) float64 { return 2 * u * s * s }},
}

func itself(_, v, _ float64) float64         { return v }
func negative(_, v, _ float64) float64       { return -v }
func logCurvature(u, _, s float64) float64   { return -s / math.Abs(u) }
func asinCurvature(u, _, s float64) float64  { return u * s * s * s }
func asinhCurvature(u, _, s float64) float64 { return -u * s * s * s }

func tanhSlope(u, _ float64) float64 {
	c := math.Cosh(u) // 1 − v² would cancel.
	return 1 / (c * c)
}

// functionNames lists the functions that a formula can call.
func functionNames() (names []string) {
	for _, f := range elementaries[Abs:] {
		names = append(names, f.name)
	}
	return append(names, "min", "max")
}

// functionNamed finds a function by its name, in any letter case.
func functionNamed(name string) (Op, bool) {
	switch name = strings.ToLower(name); name {
	case "min":
		return Min, true
	case "max":
		return Max, true
	}
	i := slices.IndexFunc(elementaries[Abs:], func(f elementary) bool { return f.name == name })
	return Abs + Op(i), i >= 0
}

// apply returns op(u) or u op w.
func apply(op Op, u, w float64) float64 {
	switch op {
	case Add:
		return u + w
	case Sub:
		return u - w
	case Mul:
		return u * w
	case Div:
		return u / w
	case Pow:
		return math.Pow(u, w)
	case Min:
		return min(u, w)
	case Max:
		return max(u, w)
	case Atan2:
		return math.Atan2(u, w)
	case Less, LessEqual, Equal:
		return compare(op, u, w)
	case When, Unless:
		return choose(op, u, w)
	case Neg:
		return -u
	}
	return elementaries[op].value(u)
}

func compare(op Op, u, w float64) float64 {
	if math.IsNaN(u) || math.IsNaN(w) {
		return math.NaN()
	}
	return indicator(u < w && op != Equal || u == w && op != Less)
}

func choose(op Op, condition, w float64) float64 {
	switch {
	case math.IsNaN(condition):
		return condition
	case (condition != 0) == (op == When):
		return w
	}
	return 0
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// baseSlope returns ∂/∂u of v = u^w, which is 0 for w = 0 even at u = 0.
func baseSlope(u, w, v float64) float64 {
	if a := math.Abs(v); 0x1p-1000 < a && a < 0x1p1000 && u != 0 {
		return times(w, v/u)
	}
	return times(w, math.Pow(u, w-1))
}

// baseCurvature returns ∂²/∂u² of u^w, whose slope is s.
func baseCurvature(u, w, s float64) float64 {
	if a := math.Abs(s); 0x1p-1000 < a && a < 0x1p1000 && u != 0 {
		return times(w-1, s/u)
	}
	return times(w*(w-1), math.Pow(u, w-2))
}

// exponentSlope returns ∂/∂w of v = u^w, which is 0 at u = 0 < w.
func exponentSlope(u, v float64) float64 { return times(v, math.Log(u)) }

// times is the product of the chain rule, in which zero wins over infinity and NaN.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

// wholePower returns uⁿ, by repeated squaring.
func wholePower(u float64, n uint8) float64 {
	v := 1.0
	if n&1 == 1 {
		v = u
	}
	for n >>= 1; n > 0; n >>= 1 {
		if u *= u; n&1 == 1 {
			v *= u
		}
	}
	return v
}
