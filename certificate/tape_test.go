package certificate

import (
	"math"
	"testing"

	"github.com/copal/copal/internal/read/formula"
)

func parse(source string) formula.Expr {
	return must(formula.NewParser([]string{"x", "y"}).Parse(source))
}

// The values are compared with the solver's, and the derivatives with differences.
func TestTapeDerivatives(t *testing.T) {
	atan2 := parse("(x*y) + (x - y^2)")
	atan2[len(atan2)-1].Op = formula.Atan2
	formulas := map[string]formula.Expr{"atan2": atan2}
	for _, source := range []string{
		"x*y - x/y + pi", "x^y + 2^x + (-y)^3", "-x*x*x", "abs(x - 2*y)^3", "max(x*x, y)*min(x*y, 3)", "min(y, x^2)", "acosh(1 + x*y)",
	} {
		formulas[source] = parse(source)
	}
	for _, name := range []string{"sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf", "log10", "asinh", "atanh"} {
		formulas[name] = parse("y*" + name + "(x*y + x)")
	}
	const x, y, h = 0.3, 0.7, 1e-4
	for name, e := range formulas {
		compiler := formula.NewCompiler(2)
		compiler.Add(0, 1, e)
		compiled := compiler.Finish()
		f := func(i, j float64) float64 { return compiled.Value([]float64{x + i*h, y + j*h}) }
		tape := newTape([]float64{x, y}, nil)
		value := tape.run(e).value
		var gradient, curvature, column [2]float64
		tape.gradient(func(j int, d float64) { gradient[j] = d })
		tape.curvature(t.Context(), func(j int, term float64) { curvature[j] += term })
		tape.addHessianProduct(column[:], []float64{1, 0}, func(v float64) float64 { return v })
		xx := (f(1, 0) - 2*f(0, 0) + f(-1, 0)) / h / h
		for what, pair := range map[string][2]float64{
			"value": {value, f(0, 0)},
			"∂x":    {gradient[0], (f(1, 0) - f(-1, 0)) / 2 / h},
			"∂y":    {gradient[1], (f(0, 1) - f(0, -1)) / 2 / h},
			"∂xx":   {curvature[0], xx},
			"∂yy":   {curvature[1], (f(0, 1) - 2*f(0, 0) + f(0, -1)) / h / h},
			"H₁₁":   {column[0], xx},
			"H₂₁":   {column[1], (f(1, 1) - f(1, -1) - f(-1, 1) + f(-1, -1)) / 4 / h / h},
		} {
			if !(math.Abs(pair[0]-pair[1]) <= 1e-5*max(1, math.Abs(pair[1]))) {
				t.Errorf("%s: %s is %v, want %v", name, what, pair[0], pair[1])
			}
		}
	}
}
