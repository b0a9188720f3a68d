// Knapsack takes a quadratic knapsack problem from its data to a proved optimum.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/model"
)

const capacity = 15

var (
	names   = []string{"tent", "stove", "fuel", "camera", "lens", "book"}
	weights = []float64{8, 4, 3, 5, 4, 2}

	// profits[i][j] is earned by packing both i and j.
	profits = [][]float64{{20}, {3, 4}, {0, 14, 1}, {0, 0, 0, 12}, {0, 0, 0, 9, 2}, {2, 0, 0, 0, 0, 5}}
)

func main() {
	var b model.Builder
	packed := b.Vars("packed", len(names))
	b.Binary(packed...)
	b.AtMost("load", model.Dot(weights, packed), capacity)
	var profit model.Expr
	for i, row := range profits {
		profit = profit.Add(packed[i].Mul(model.Dot(row, packed[:i+1])))
	}
	b.Maximize(profit)

	s, err := b.SolveGlobal(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: the profit is %.4f, and none is above %.4f\n", s.Status, s.Objective, s.Bound)
	for i, name := range names {
		if s.Eval(packed[i]) == 1 {
			fmt.Println("pack the", name)
		}
	}
}
