package fuzz

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/model"
)

// A twin is one formula as an expression and as text. The text has P and Q for the parameters.
type twin struct {
	model.Expr
	text string
}

// twinOperations are defined everywhere. Their kinks are out of reach, where rounding could choose another side.
var twinOperations = []struct {
	format string
	apply  func(a, b model.Expr) model.Expr
}{
	{"(A + B)", model.Expr.Add},
	{"(A - B)", model.Expr.Sub},
	{"(A*B)", model.Expr.Mul},
	{"(A/(B^2 + 1))", func(a, b model.Expr) model.Expr { return a.Div(b.Square().Plus(1)) }},
	{"((sin(A) + 2)^atan(B))", func(a, b model.Expr) model.Expr { return a.Sin().Plus(2).Pow(b.Atan()) }},
	{"(0.5*A + -3*B)", func(a, b model.Expr) model.Expr { return model.Dot([]float64{0.5, 0, -3}, []model.Expr{a, a, b}) }},
	{"(A + B + A)", func(a, b model.Expr) model.Expr { return model.Sum(a, b, a) }},
	{"max(cos(A) + 3, erf(B))", func(a, b model.Expr) model.Expr { return model.Max(a.Cos().Plus(3), b.Erf()) }},
	{"min(exp(tanh(A)) + 2, sin(B))", func(a, b model.Expr) model.Expr { return model.Min(a.Tanh().Exp().Plus(2), b.Sin()) }},
	{"(B*abs(cos(A) - 2))", func(a, b model.Expr) model.Expr { return b.Mul(a.Cos().Plus(-2).Abs()) }},
	{"(log(A^2 + 1)*sqrt(B^2 + 1))", func(a, b model.Expr) model.Expr { return a.Square().Plus(1).Log().Mul(b.Square().Plus(1).Sqrt()) }},
}

// derivativesAt lists the values of the objective and of the one constraint, their gradient and their Hessian.
func derivativesAt(p alm.Problem, x, mu []float64) []float64 {
	c, n := p.Constraints[0], len(x)
	values, gradient, jacobian, hessian := make([]float64, len(mu)), make([]float64, n), make([]float64, n*len(mu)), make([]float64, n*n)
	c.Func(values, x)
	p.Gradient(gradient, x)
	c.Adjoint(gradient, x, mu)
	scatter := func(dst []float64, pattern []alm.Entry, eval func(dst, x []float64)) {
		entries := make([]float64, len(pattern))
		eval(entries, x)
		for k, at := range pattern {
			dst[at.Row*n+at.Col] += entries[k]
		}
	}
	scatter(jacobian, c.JacobianPattern, c.Jacobian)
	scatter(hessian, p.HessianPattern, p.Hessian)
	scatter(hessian, c.HessianPattern, func(dst, x []float64) { c.Hessian(dst, x, mu) })
	return slices.Concat([]float64{p.Objective(x)}, values, gradient, jacobian, hessian)
}

func problemOf(t *testing.T, m *model.Model, err error) alm.Problem {
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Problem(nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// builderMatchesParser builds a model whose expressions share parts and have parameters. For two
// sets of parameters, it must agree with a file in which all is written out.
func builderMatchesParser(t *testing.T, src *source) bool {
	var b model.Builder
	parameters, number := []model.Expr{b.Param("P", 2), b.Param("Q", 1)}, src.number()
	pool := []twin{{parameters[0], "P"}, {parameters[1], "Q"}, {model.Const(number), fmt.Sprintf("(%v)", number)}}
	for _, name := range formulaNames {
		pool = append(pool, twin{b.Var(name), name})
	}
	draw := func() twin { return pool[src.between(0, len(pool)-1)] }
	for range src.between(1, 12) {
		op, u, v := twinOperations[src.between(0, len(twinOperations)-1)], draw(), draw()
		if len(u.text)+len(v.text) > 2000 { // Written out, sharing can triple the text at each step.
			continue
		}
		pool = append(pool, twin{op.apply(u.Expr, v.Expr), strings.NewReplacer("A", u.text, "B", v.text).Replace(op.format)})
	}
	objective, entries := pool[len(pool)-1], []twin{draw(), draw(), pool[len(pool)-2]}
	b.Minimize(objective.Expr)
	b.SecondOrder("", entries[0].Expr, entries[1].Expr, entries[2].Expr)
	file, _ := json.Marshal(map[string]any{"variables": formulaNames, "minimize": objective.text,
		"constraints": []any{map[string]any{"cone": "second-order", "vector": []string{entries[0].text, entries[1].text, entries[2].text}}}})

	for range 2 {
		values, x, mu := src.vector(2), src.vector(len(formulaNames)), src.vector(len(entries))
		b.Set(parameters[0], values[0])
		b.Set(parameters[1], values[1])
		text := strings.NewReplacer("P", fmt.Sprintf("(%v)", values[0]), "Q", fmt.Sprintf("(%v)", values[1])).Replace(string(file))
		read, err := model.Read(strings.NewReader(text))
		want := derivativesAt(problemOf(t, read, err), x, mu)
		built, err := b.Model()
		got, size := derivativesAt(problemOf(t, built, err), x, mu), max(1, linalg.NormInf(want))
		if size > 1e6 {
			return false
		}
		for i := range want {
			if !(math.Abs(got[i]-want[i]) <= 1e-9*size) {
				t.Fatalf("%s\nat %v gives\n%v when built, and\n%v when read", text, x, got, want)
			}
		}
	}
	return true
}

func TestBuilderMatchesParser(t *testing.T) { checkSeeded(t, 1000, builderMatchesParser) }

func FuzzBuilderMatchesParser(f *testing.F) { fuzzProperty(f, builderMatchesParser) }
