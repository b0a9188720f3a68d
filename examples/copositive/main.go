// Copositive solves a nonlinear copositive program, and shows why the true cone
// matters: the optimum over a grid of test vectors is not feasible.
//
// The matrix with the rows (x², −2) and (−2, y) is copositive when x²y ≥ 4, so the
// least x² + 2y is 4√2 = 5.656854.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/model"
)

func main() {
	var b model.Builder
	x, y := b.Var("x"), b.Var("y")
	b.Start(3, x, y)
	b.Minimize(x.Square().Add(y.Times(2)))
	b.Copositive("M", [][]model.Expr{{x.Square()}, {model.Const(-2), y}})
	m, err := b.Model()
	if err != nil {
		log.Fatal(err)
	}
	solve(m, "grid of level 3", &cone.CopositiveOptions{Grid: true, Level: 3})
	solve(m, "true cone", nil)
}

func solve(m *model.Model, label string, cones *cone.CopositiveOptions) {
	result, err := m.Solve(context.Background(), cones, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %v, with objective %.6f\n", label, result.Status, result.Objective)
}
