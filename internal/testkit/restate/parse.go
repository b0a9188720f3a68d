// Package restate writes problems briefly, and states them again in ways that must not
// change their answers: in other units, side by side, or with fewer derivatives.
package restate

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/model"
)

// Parse returns the problem of minimizing a formula, with exact derivatives.
//
// Spaces separate the variables, each of which is name=start:lower:upper with any of the
// numbers left out. A constraint is a comparison, a vector as in "second-order: t, x, y", or a
// matrix as in "psd: a, 1; 1, b".
func Parse(t testing.TB, variables, objective string, constraints ...string) alm.Problem {
	t.Helper()
	var declared, stated []string
	for _, variable := range strings.Fields(variables) {
		name, numbers, _ := strings.Cut(variable, "=")
		text := fmt.Sprintf(`{"name": %q`, name)
		for k, number := range strings.Split(numbers, ":") {
			if number != "" {
				text += fmt.Sprintf(", %q: %s", [...]string{"start", "lower", "upper"}[k], number)
			}
		}
		declared = append(declared, text+"}")
	}
	for _, constraint := range constraints {
		name, entries, isCone := strings.Cut(constraint, ": ")
		entries = strings.NewReplacer(",", `","`, ";", `"],["`).Replace(entries)
		switch {
		case !isCone:
			stated = append(stated, fmt.Sprintf("%q", constraint))
		case strings.Contains(constraint, ";"):
			stated = append(stated, fmt.Sprintf(`{"cone": %q, "matrix": [["%s"]]}`, name, entries))
		default:
			stated = append(stated, fmt.Sprintf(`{"cone": %q, "vector": ["%s"]}`, name, entries))
		}
	}
	m, err := model.Read(strings.NewReader(fmt.Sprintf(`{"variables": [%s], "minimize": %q, "constraints": [%s]}`,
		strings.Join(declared, ","), objective, strings.Join(stated, ","))))
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.Problem(nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Bounds returns the bounds of variable j, which are infinite where p gives none.
func Bounds(p alm.Problem, j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[j]
	}
	if p.Upper != nil {
		upper = p.Upper[j]
	}
	return lower, upper
}

// Evaluator returns the evaluator of p at its start.
func Evaluator(p alm.Problem) *eval.Evaluator {
	q := eval.Problem{Objective: p.Objective, Gradient: p.Gradient, Hessian: p.Hessian, HessianPattern: p.HessianPattern, Quadratic: p.Quadratic}
	for j := range p.Start {
		lower, upper := Bounds(p, j)
		q.Lower, q.Upper = append(q.Lower, lower), append(q.Upper, upper)
	}
	rows := 0
	for _, c := range p.Constraints {
		q.Blocks = append(q.Blocks, eval.Block{
			Name: c.Name, Cone: c.Cone, Func: c.Func, Adjoint: c.Adjoint, Affine: c.Affine, From: rows, To: rows + c.Cone.Dim(),
			Jacobian: c.Jacobian, JacobianPattern: c.JacobianPattern, Hessian: c.Hessian, HessianPattern: c.HessianPattern,
		})
		if _, ok := c.Cone.(cone.Exponential); ok {
			q.Blocks[len(q.Blocks)-1].Shifted = eval.Shifted
		}
		rows += c.Cone.Dim()
	}
	e := eval.New(q)
	e.MoveTo(p.Start)
	return e
}
