// Stability finds the stability number of the Petersen graph from the copositive
// program of de Klerk and Pasechnik:
//
//	minimize λ  subject to  λ(I + A) − 11ᵀ copositive.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/copal/copal/model"
)

func main() {
	var b model.Builder
	lambda := b.Var("λ")
	matrix := make([][]model.Expr, 10) // Its lower triangle.
	link := func(i, j int) { matrix[max(i, j)][min(i, j)] = lambda.Plus(-1) }
	for i := range matrix {
		matrix[i] = slices.Repeat([]model.Expr{model.Const(-1)}, i+1)
		link(i, i)
	}
	for i := range 5 {
		link(i, (i+1)%5)     // The outer pentagon,
		link(5+i, 5+(i+2)%5) // the inner star,
		link(i, 5+i)         // and the spokes.
	}
	b.Minimize(lambda)
	b.Copositive("graph", matrix)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: the stability number is %.6f\n", s.Status, s.Objective)
}
