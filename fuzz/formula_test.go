package fuzz

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/linalg"
)

var formulaNames = []string{"x", "y", "z"}

// A formulaCase is a formula as text, and as Go code that shares nothing with the parser.
type formulaCase struct {
	text string
	at   func(x []float64) float64
}

// formulaFunctions holds every function, wrapped to be smooth and gentle everywhere.
var formulaFunctions = []struct {
	format string
	apply  func(float64) float64
}{
	{"(-%s)", func(u float64) float64 { return -u }},
	{"abs(-1 - %s^2)", func(u float64) float64 { return 1 + u*u }},
	{"sqrt(1 + %s^2)", func(u float64) float64 { return math.Sqrt(1 + u*u) }},
	{"exp(cos(%s))", func(u float64) float64 { return math.Exp(math.Cos(u)) }},
	{"log(2 + sin(%s))", func(u float64) float64 { return math.Log(2 + math.Sin(u)) }},
	{"tan(tanh(%s))", func(u float64) float64 { return math.Tan(math.Tanh(u)) }},
	{"asin(erf(%s)/2)", func(u float64) float64 { return math.Asin(math.Erf(u) / 2) }},
	{"acos(atan(%s)/pi)", func(u float64) float64 { return math.Acos(math.Atan(u) / math.Pi) }},
	{"sinh(atan(%s))", func(u float64) float64 { return math.Sinh(math.Atan(u)) }},
	{"cosh(atan(%s))", func(u float64) float64 { return math.Cosh(math.Atan(u)) }},
	{"log10(2 + sin(%s))", func(u float64) float64 { return math.Log10(2 + math.Sin(u)) }},
	{"asinh(%s)", math.Asinh},
	{"acosh(2 + %s^2)", func(u float64) float64 { return math.Acosh(2 + u*u) }},
	{"atanh(sin(%s)/2)", func(u float64) float64 { return math.Atanh(math.Sin(u) / 2) }},
	{"(%s^0)", func(float64) float64 { return 1 }},
	{"(%s^1)", func(u float64) float64 { return u }},
	{"(%s^2)", func(u float64) float64 { return u * u }},
	{"(%s**3)", func(u float64) float64 { return u * u * u }},
	{"(atan(%s)^6)", func(u float64) float64 { return math.Pow(math.Atan(u), 6) }},
	{"((-1 - %s^2)^-3)", func(u float64) float64 { return math.Pow(-1-u*u, -3) }},
	{"((1 + %s^2)^0.75)", func(u float64) float64 { return math.Pow(1+u*u, 0.75) }},
}

var formulaOperators = []struct {
	format string
	apply  func(u, w float64) float64
}{
	{"(%s + %s)", func(u, w float64) float64 { return u + w }},
	{"(%s - %s)", func(u, w float64) float64 { return u - w }},
	{"(%s*%s)", func(u, w float64) float64 { return u * w }},
	{"(%s*0.5 - -%s/3)", func(u, w float64) float64 { return u/2 + w/3 }},
	{"(%s/(1 + %s^2))", func(u, w float64) float64 { return u / (1 + w*w) }},
	{"max(-9, sin(%s), cos(%s) - 3)", func(u, _ float64) float64 { return math.Sin(u) }},
	{"min(sin(%s) + 3, cos(%s))", func(_, w float64) float64 { return math.Cos(w) }},
	{"((2 + sin(%s))^atan(%s))", func(u, w float64) float64 { return math.Pow(2+math.Sin(u), math.Atan(w)) }},
}

// drawFormula returns a formula that often repeats one of the earlier ones, to
// which it adds its own parts.
func drawFormula(src *source, depth int, earlier *[]formulaCase) formulaCase {
	var c formulaCase
	switch kind := src.between(0, 9); {
	case kind == 0 && len(*earlier) > 0:
		return (*earlier)[src.between(0, min(len(*earlier), 6)-1)]
	case kind == 1 || depth == 0 && kind < 4:
		v := src.number()
		return formulaCase{fmt.Sprintf("(%v)", v), func([]float64) float64 { return v }}
	case kind == 2 || depth == 0:
		i := src.between(0, len(formulaNames)-1)
		return formulaCase{formulaNames[i], func(x []float64) float64 { return x[i] }}
	case kind < 6:
		f, a := formulaFunctions[src.between(0, len(formulaFunctions)-1)], drawFormula(src, depth-1, earlier)
		c = formulaCase{fmt.Sprintf(f.format, a.text), func(x []float64) float64 { return f.apply(a.at(x)) }}
	default:
		op := formulaOperators[src.between(0, len(formulaOperators)-1)]
		a, b := drawFormula(src, depth-1, earlier), drawFormula(src, depth-1, earlier)
		c = formulaCase{fmt.Sprintf(op.format, a.text, b.text), func(x []float64) float64 { return op.apply(a.at(x), b.at(x)) }}
	}
	*earlier = append(*earlier, c)
	return c
}

// formulaSize returns the largest magnitude of any part, which sets the scale of
// rounding errors.
func formulaSize(parts []formulaCase, x []float64) float64 {
	size := 3.0
	for _, part := range parts {
		size = max(size, math.Abs(part.at(x)))
	}
	return size
}

// formulaDifference is the central difference of f along coordinate i.
func formulaDifference(f func([]float64) float64, x []float64, i int, h float64) float64 {
	above, below := slices.Clone(x), slices.Clone(x)
	above[i] += h
	below[i] -= h
	return (f(above) - f(below)) / (2 * h)
}

// formulaDerivatives checks compiled rows against plain Go, and their adjoint
// against differences.
func formulaDerivatives(t *testing.T, src *source) bool {
	var parts []formulaCase
	rows, x := make([]formulaCase, src.between(1, 6)), src.vector(len(formulaNames))
	parser, compiler := formula.NewParser(formulaNames), formula.NewCompiler(len(x))
	for i := range rows {
		rows[i] = drawFormula(src, src.between(0, 4), &parts)
		e, err := parser.Parse(rows[i].text)
		if err != nil {
			t.Fatalf("%s: %v", rows[i].text, err)
		}
		compiler.Add(i, 1, e)
	}
	f, size := compiler.Finish(), formulaSize(parts, x)
	if size > 1000 {
		return false
	}

	values, mu, adjoint := make([]float64, len(rows)), src.vector(len(rows)), make([]float64, len(x))
	f.Eval(values, x)
	f.Adjoint(adjoint, x, mu)
	for i, row := range rows {
		if want := row.at(x); !(math.Abs(values[i]-want) <= 1e-12*size*size) {
			t.Errorf("%s at %v is %v, want %v", row.text, x, values[i], want)
		}
	}
	weighted := func(x []float64) (sum float64) {
		for i, row := range rows {
			sum += mu[i] * row.at(x)
		}
		return sum
	}
	for i := range x {
		// The gap between two steps bounds the error of the finer.
		coarse, fine := formulaDifference(weighted, x, i, 1e-5), formulaDifference(weighted, x, i, 1e-6)
		if !(math.Abs(adjoint[i]-fine) <= math.Abs(coarse-fine)+1e-7*(size+math.Abs(fine))) {
			t.Errorf("%v at %v, weighted by %v: slope %d is %v, want %v", rows, x, mu, i, adjoint[i], fine)
		}
	}
	return true
}

func FuzzFormulaDerivatives(f *testing.F) { fuzzProperty(f, formulaDerivatives) }

func TestFormulaDerivatives(t *testing.T) { checkSeeded(t, 2000, formulaDerivatives) }

// A formulaEntry is a place in a sparse matrix.
type formulaEntry struct{ Row, Col int }

// formulaShared draws rows that share parts and definitions, and compiles them.
// It returns the parts too.
func formulaShared(t *testing.T, src *source, compiler *formula.Compiler, rows int) (*formula.Function, []formulaCase) {
	var parts []formulaCase
	draw := func(defined int) formula.Expr {
		c := drawFormula(src, src.between(0, 4), &parts)
		e, err := formula.NewParser(formulaNames).Parse(c.text)
		if err != nil {
			t.Fatalf("%s: %v", c.text, err)
		}
		for k := 0; k < 2 && defined > 0 && src.oneIn(2); k++ {
			shared := formula.Node{Op: formula.Defined, Index: int32(src.between(0, defined-1))}
			e = append(e, shared, formula.Node{Op: [...]formula.Op{formula.Add, formula.Sub, formula.Mul}[src.between(0, 2)]})
		}
		return e
	}
	defined := src.between(0, 3)
	for i := range defined {
		e := draw(i)
		if src.oneIn(2) {
			e = append(e, formula.Node{Op: formula.Atan})
		}
		compiler.Define(e)
	}
	for i := range rows {
		compiler.Add(i, src.number(), draw(defined))
	}
	return compiler.Finish(), parts
}

// formulaHessian checks the Jacobian against the adjoint, and the Hessian against
// differences of the adjoint, also outside their patterns.
func formulaHessian(t *testing.T, src *source) bool {
	x, mu := src.vector(len(formulaNames)), src.vector(src.between(1, 5))
	compiler := formula.NewCompiler(len(x))
	f, parts := formulaShared(t, src, compiler, len(mu))
	adjoint := func(x []float64) []float64 {
		sum := make([]float64, len(x))
		f.Adjoint(sum, x, mu)
		return sum
	}
	values := make([]float64, len(mu))
	f.Eval(values, x)
	size := max(formulaSize(parts, x), linalg.NormInf(values), linalg.NormInf(adjoint(x)))
	if size > 1e4 {
		return false
	}

	jacobian, hessian := compiler.Derivatives(f)
	pattern, gap := formula.JacobianPattern[formulaEntry](jacobian), adjoint(x)
	entries := make([]float64, len(pattern))
	jacobian.Eval(entries, x)
	for k, at := range pattern {
		gap[at.Col] -= mu[at.Row] * entries[k]
	}
	if !(linalg.NormInf(gap) <= 1e-12*size*size) {
		t.Errorf("%v at %v: the Jacobian misses the adjoint by %v", parts, x, gap)
	}

	for _, h := range []*formula.Hessian{hessian, compiler.Hessian(f)} {
		pattern, dense := formula.HessianPattern[formulaEntry](h), map[formulaEntry]float64{}
		entries := make([]float64, len(pattern))
		h.Eval(entries, x, mu)
		for k, at := range pattern {
			dense[at] += entries[k]
		}
		for i := range x {
			for j := range i + 1 {
				slope := func(x []float64) float64 { return adjoint(x)[j] }
				coarse, fine := formulaDifference(slope, x, i, 1e-5), formulaDifference(slope, x, i, 1e-6)
				if got := dense[formulaEntry{i, j}]; !(math.Abs(got-fine) <= math.Abs(coarse-fine)+1e-7*(size+math.Abs(fine))) {
					t.Errorf("%v at %v, weighted by %v: entry (%d, %d) is %v, want %v", parts, x, mu, i, j, got, fine)
				}
			}
		}
	}
	return true
}

func FuzzFormulaHessian(f *testing.F) { fuzzProperty(f, formulaHessian) }

func TestFormulaHessian(t *testing.T) { checkSeeded(t, 2000, formulaHessian) }

// drawKinked returns a formula in which kinks of either curvature nest in every way.
func drawKinked(src *source, depth int) string {
	if depth == 0 {
		return fmt.Sprintf("(%s - %v)", formulaNames[src.between(0, len(formulaNames)-1)], src.number())
	}
	shapes := []string{
		"abs(A)", "max(A, B)", "min(A, B)", "max(A, 1)", "min(2, A)", "(A + B)", "(A - B)", "(-A)", "(A/-3)", "(2*A)",
		"(A*B)", "(A)^2", "(A)^0.5", "exp(A/9)", "log(A + 5)",
	}
	return strings.NewReplacer("A", drawKinked(src, depth-1), "B", drawKinked(src, src.between(0, depth-1))).Replace(shapes[src.between(0, len(shapes)-1)])
}

// formulaLifting checks that a restated formula equals the original where the extra variables
// are exact, and is no closer to its goal wherever they meet their conditions.
func formulaLifting(t *testing.T, src *source) bool {
	text, x := fmt.Sprintf("max(%s, x) + min(%s, y)", drawKinked(src, 3), drawKinked(src, 3)), src.vector(len(formulaNames))
	goal := [...]formula.Goal{formula.Low, formula.High}[src.between(0, 1)]
	e, err := formula.NewParser(formulaNames).Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	value := func(e formula.Expr, x []float64) float64 {
		compiler := formula.NewCompiler(len(x))
		compiler.Add(0, 1, e)
		return compiler.Finish().Value(x)
	}
	l, want := formula.Lift(len(x), 0, nil, []formula.Expr{e}, []formula.Goal{goal}), value(e, x)
	if math.IsInf(want, 0) {
		return false
	}
	slack := 1e-6 * (1 + math.Abs(want)) // A square root magnifies rounding errors.
	admissible := func(full []float64, slack float64) bool {
		for k, v := range full[len(x):] {
			if v < l.Lower[k] || v > l.Upper[k] {
				return false
			}
		}
		return !slices.ContainsFunc(slices.Concat(l.Affine, l.Curved), func(c formula.Expr) bool { return !(value(c, full) >= -slack) })
	}
	full := l.Complete(x)
	if got := value(l.Formulas[0], full); !math.IsNaN(want) && !(math.Abs(got-want) <= slack && admissible(full, slack)) {
		t.Errorf("%s is %v at %v, but restated it is %v, or breaks a condition", text, want, full, got)
	}
	for range 20 {
		moved := slices.Clone(full)
		moved[src.between(len(x), len(full)-1)] += src.number()
		if got := value(l.Formulas[0], moved); admissible(moved, 0) && !math.IsNaN(got) {
			if full = moved; !(float64(goal)*(got-want) >= -slack) {
				t.Errorf("%s is %v at %v, but restated for the goal %d it is %v", text, want, full, goal, got)
			}
		}
	}
	return true
}

func FuzzFormulaLifting(f *testing.F) { fuzzProperty(f, formulaLifting) }

func TestFormulaLifting(t *testing.T) { checkSeeded(t, 500, formulaLifting) }

// formulaRespelling checks that Same sees through the laws of algebra, and sees
// a term that is added.
func formulaRespelling(t *testing.T, src *source) bool {
	var parts []formulaCase
	a, b := drawFormula(src, 2, &parts).text, drawFormula(src, 2, &parts).text
	parse := func(format string) formula.Expr {
		e, err := formula.NewParser([]string{"x", "y", "z", "w"}).Parse(strings.NewReplacer("A", a, "B", b).Replace(format))
		if err != nil {
			t.Fatal(err)
		}
		return e
	}
	if !formula.Same(parse("A*(B + x) - cos(A - B)"), parse("-cos(-A + B) + x*A + B*A")) {
		t.Errorf("a respelling was refused, with A = %s and B = %s", a, b)
	}
	if formula.Same(parse("1 + (A*B)^2"), parse("1 + (B*A)^2 + abs(w)*(1 + (A*B)^2)")) {
		t.Errorf("an added term went unnoticed, with A = %s and B = %s", a, b)
	}
	return true
}

func FuzzFormulaRespelling(f *testing.F) { fuzzProperty(f, formulaRespelling) }

func TestFormulaRespelling(t *testing.T) { checkSeeded(t, 1000, formulaRespelling) }

// FuzzFormulaText checks that any text is refused at a place inside it, or gives
// code that runs.
func FuzzFormulaText(f *testing.F) {
	for _, seed := range []string{"1 ≤ -x^2**y/(z − .5e3) <= pi", "SQRT(abs(x))*0 = 1/0", "2x", "((x", "x^y^-0.5 >= 1e308*1e308*z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rows, _, err := formula.NewParser(formulaNames).ParseComparison(text)
		if err != nil {
			var fault *formula.Error
			if !errors.As(err, &fault) || fault.Offset < 0 || fault.Offset > len(text) {
				t.Errorf("%q: %#v", text, err)
			}
			return
		}
		compiler := formula.NewCompiler(len(formulaNames))
		for i, e := range rows {
			compiler.Add(i, 1, e)
		}
		g, x, values := compiler.Finish(), []float64{0, -1, 0.5}, make([]float64, len(rows))
		g.Eval(values, x)
		g.Adjoint(make([]float64, len(x)), x, values)
		clear(values)
		sum := make([]float64, len(x))
		if g.Adjoint(sum, x, values); !slices.Equal(sum, []float64{0, 0, 0}) {
			t.Errorf("%q: zero weights give the adjoint %v", text, sum)
		}
	})
}
