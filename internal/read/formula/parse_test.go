package formula

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var testNames = []string{"x", "y", "z", "größe", "α₁"}

func parse(t *testing.T, source string) Expr {
	t.Helper()
	e, err := NewParser(testNames).Parse(source)
	if err != nil {
		t.Fatalf("%.80s: %v", source, err)
	}
	return e
}

// show writes e with every operation in parentheses.
func show(e Expr) string {
	return Fold(e, func(n Node, a, b string) string {
		switch {
		case n.Op == Variable && int(n.Index) >= len(testNames):
			return fmt.Sprint("t", int(n.Index)-len(testNames))
		case n.Op == Variable:
			return testNames[n.Index]
		case n.Op == Pi:
			return fmt.Sprintf("pi:%.3f", n.Value)
		case n.Op == Number:
			return fmt.Sprint(n.Value)
		case n.Op == Neg:
			return "(-" + a + ")"
		case n.Op == Defined:
			return fmt.Sprint("d", n.Index)
		case n.Op == Min || n.Op == Max:
			return map[Op]string{Min: "min(", Max: "max("}[n.Op] + a + "," + b + ")"
		case n.Op.Operands() == 1:
			return elementaries[n.Op].name + "(" + a + ")"
		}
		return "(" + a + string("+-*/^"[n.Op-Add]) + b + ")"
	})
}

func TestGrammar(t *testing.T) {
	for source, want := range map[string]string{
		"x - y - z":            "((x-y)-z)",
		"x / y * z":            "((x/y)*z)",
		"x + y * z":            "(x+(y*z))",
		"-x^2":                 "(-(x^2))",
		"x^y**z":               "(x^(y^z))",
		"2^-x*y":               "((2^(-x))*y)",
		"x*-+y":                "(x*(-y))",
		"1e-3+.5-2.E+1":        "((0.001+0.5)-20)",
		"SIN (Pi*π)":           "sin((pi:3.142*pi:3.142))",
		"größe − 1e−2×α₁÷ x":   "(größe-((0.01*α₁)/x))",
		"\terf(\n(x)\u00a0)":   "erf(x)",
		"MAX(x, 1, min(y,-z))": "max(max(x,1),min(y,(-z)))",
		"log10(atanh(x))":      "log10(atanh(x))",
	} {
		if got := show(parse(t, source)); got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
	e, err := NewParser([]string{"pi", "exp"}).Parse("exp(exp)*pi")
	if diff := cmp.Diff(Expr{{Op: Variable, Index: 1}, {Op: Exp}, {Op: Variable}, {Op: Mul}}, e); err != nil || diff != "" {
		t.Errorf("variables named like built-in words: %v\n%s", err, diff)
	}
	e, err = NewParser([]string{"min", "log10"}).Parse("min(min, log10)*log10")
	if diff := cmp.Diff(Expr{{Op: Variable}, {Op: Variable, Index: 1}, {Op: Min}, {Op: Variable, Index: 1}, {Op: Mul}}, e); err != nil || diff != "" {
		t.Errorf("variables named like newer functions: %v\n%s", err, diff)
	}
}

func TestComparisons(t *testing.T) {
	for source, want := range map[string]string{
		"x <= y":        "(y-x) ≥",
		"x ≥ y":         "(x-y) ≥",
		"x => 0":        "x ≥",
		"x == y":        "(x-y) =",
		"x = 2":         "(x-2) =",
		"1 ≤ x+y ⩽ 4":   "((x+y)-1) (4-(x+y)) ≥",
		"4 >= x+y ⩾ 1":  "((x+y)-1) (4-(x+y)) ≥",
		"0 =< x <= y^2": "x ((y^2)-x) ≥",
	} {
		rows, equality, err := NewParser(testNames).ParseComparison(source)
		got := ""
		for _, e := range rows {
			got += show(e) + " "
		}
		if got += map[bool]string{true: "=", false: "≥"}[equality]; got != want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", source, got, err, want)
		}
	}
}

// In each case, ‸ marks the place of the error.
func TestMessages(t *testing.T) {
	formulas := map[string]string{
		"‸":            "empty",
		"2‸x":          `write "2*x"`,
		"2‸e":          `write "2*e"`,
		"x ‸(y)":       `write "x*("`,
		"(2 ‸y)":       `write "2*y"`,
		"1 ‸000":       `between "1" and "000"`,
		"x + ‸":        `ends after "+"`,
		"x * ‸/ y":     `before "/"`,
		"2*‸(x + 1":    "never closed",
		"x‸)":          "closes nothing",
		"0‸,5*x":       "decimals take a point",
		"x‸²":          "x^2",
		"x‸[1]":        "x1 or x_1",
		"‸|x|":         "abs(x)",
		"x ‸$":         `unexpected "$"`,
		"‸1e999":       "outside the range",
		"‸sqr(x)":      `did you mean "sqrt"?`,
		"‸ln(x)":       `did you mean "log"?`,
		"‸log2(x)":     "log(x)/log(2)",
		"‸pow(x, 2)":   "x^y",
		"‸gamma(x)":    "the functions are abs, sqrt",
		"max(x‸)":      "two or more arguments",
		"min(x, ‸)":    `before ")"`,
		"min‸(x, y":    "never closed",
		"sin(x‸, y)":   "only min and max",
		"‸max":         "write max(x, y)",
		"‸sin x":       "write sin(x)",
		"1 + ‸X":       `unknown variable "X"; did you mean "x"?`,
		"größe*‸grüße": `did you mean "größe"?`,
		"‸e^x":         "exp(1)",
		"‸w":           `list it under "variables"`,
		"x ‸<= 1":      "not a comparison",
	}
	comparisons := map[string]string{
		"x + y‸":            "needs a comparison",
		"x ‸< 1":            "write <=",
		"x ‸!= 1":           "the comparisons are",
		"‸(x <= 1)":         "never closed",
		"x <= ‸":            "ends after",
		"1 <= x ‸>= 0":      "only a range",
		"x == y ‸== z":      "only a range",
		"0 <= x <= y ‸<= 1": "only a range",
	}
	p := NewParser(testNames)
	check := func(marked, want string, err error) {
		var fault *Error
		if !errors.As(err, &fault) || fault.Offset != strings.Index(marked, "‸") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %#v, want %q", marked, err, want)
		}
	}
	for marked, want := range formulas {
		_, err := p.Parse(strings.Replace(marked, "‸", "", 1))
		check(marked, want, err)
	}
	for marked, want := range comparisons {
		_, _, err := p.ParseComparison(strings.Replace(marked, "‸", "", 1))
		check(marked, want, err)
	}
}

func TestNestingLimit(t *testing.T) {
	for _, wrap := range [][2]string{{"(", ")"}, {"sin(", ")"}, {"-", ""}, {"x^", ""}} {
		nested := func(depth int) string { return strings.Repeat(wrap[0], depth) + "x" + strings.Repeat(wrap[1], depth) }
		parse(t, nested(MaxDepth))
		for _, depth := range []int{MaxDepth + 1, 1_000_000} {
			if _, err := NewParser(testNames).Parse(nested(depth)); err == nil || !strings.Contains(err.Error(), "limit of 1000") {
				t.Errorf("%q at depth %d: got %v", wrap, depth, err)
			}
		}
	}
}

func TestSizeLimit(t *testing.T) {
	p := NewParser(testNames)
	p.spent = MaxNodes - 3
	if _, err := p.Parse("x + y"); err != nil {
		t.Fatal(err)
	}
	if _, err := p.Parse("x"); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func TestIsName(t *testing.T) {
	for name, want := range map[string]bool{"x_1": true, "_": true, "価格": true, "e\u0301": true, "x′": true, "": false, "1x": false, "a b": false, " a": false, "x[1]": false, "x²": false} {
		if IsName(name) != want {
			t.Errorf("IsName(%q) = %v", name, !want)
		}
	}
}

func TestBuiltSums(t *testing.T) {
	for want, e := range map[string]Expr{
		"3":                    Constant(3),
		"4":                    AppendConstant(nil, 4),
		"(((2*x)+(-1*z))+0.5)": AppendConstant(AppendTerm(AppendTerm(nil, 2, 0), -1, 2), 0.5),
	} {
		if got := show(e); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
