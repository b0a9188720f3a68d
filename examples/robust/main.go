// Robust takes a two-stage robust model from its data to a proved optimum, through the copositive
// reformulation of Xu and Burer.
//
// A shop orders x before it knows the demand d + Fξ, where each factor ξⱼ is in [0, 1] and their sum is
// within a budget. It then pays for each unit that is left over or short. By linear programming duality,
// that cost is the greatest value of Σ (hold·yᵢ − short·y′ᵢ)·(x − d − Fξ)ᵢ with y + y′ = 1 and y, y′ ≥ 0.
//
// So the worst case maximizes a quadratic form in u = (1, ξ, 1 − ξ, spare budget, y, y′) ≥ 0, subject
// to equations aᵀu = b. It is at most worst if worst − form is copositive, once multiples of each
// equation and of its square are added. The order, the bound and those multiples are the variables.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/copal/copal/model"
)

const budget = 2

// An item has a price, costs for a unit left over or short, and a demand that moves with the factors.
type item struct {
	name                       string
	price, hold, short, demand float64
	loadings                   []float64
}

var (
	factors = []string{"heat", "rain", "a festival"}
	items   = []item{
		{"ice cream", 1, 2, 5, 20, []float64{12, -8, 6}},
		{"umbrellas", 3, 1, 8, 5, []float64{-3, 14, 2}},
		{"lemonade", 1, 1, 4, 15, []float64{9, -5, 10}},
	}
)

func main() {
	var b model.Builder
	order, worst := state(&b)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v (%v): the cost is at most %.3f, and no order has less than %.3f\n", s.Result.Status, s.Result.Scope, s.Objective, s.Bound)
	for i, it := range items {
		fmt.Printf("order %.2f %s\n", s.Eval(order[i]), it.name)
	}
	fmt.Printf("the second stage costs at most %.3f\n", s.Eval(worst))
}

// A form is a quadratic form in u, as the lower triangle of its matrix.
type form [][]model.Expr

// add adds weight·uᵢuⱼ.
func (f form) add(i, j int, weight model.Expr) {
	if i != j {
		weight = weight.Times(0.5)
	}
	f[max(i, j)][min(i, j)] = f[max(i, j)][min(i, j)].Add(weight)
}

// state builds the model, and returns the order and the worst cost of the second stage.
func state(b *model.Builder) (order []model.Expr, worst model.Expr) {
	k, n := len(factors), len(items)
	xi, spare, y := 1, 1+2*k, 2+2*k // Where each part of u starts.
	slack := make(form, y+2*n)
	for i := range slack {
		slack[i] = make([]model.Expr, i+1)
	}
	order, worst = b.Vars("order", n), b.Var("t")
	b.Bound(0, math.Inf(1), order...)
	slack.add(0, 0, worst)

	// sums adds multiples of the equation Σ uᵢ = total and of its square. The bound pays for their right sides.
	sums := func(total float64, entries ...int) {
		multiples := b.Vars(fmt.Sprint("w", entries[len(entries)-1]), 2)
		worst = worst.Add(model.Dot([]float64{total, total * total}, multiples))
		for _, i := range entries {
			slack.add(0, i, multiples[0])
			for _, j := range entries {
				slack.add(i, j, multiples[1])
			}
		}
	}
	var spent []int
	for j := range k {
		sums(1, xi+j, xi+k+j)
		spent = append(spent, xi+j)
	}
	sums(budget, append(spent, spare)...)

	var cost model.Expr
	for i, it := range items {
		sums(1, y+i, y+n+i)
		for side, rate := range []float64{it.hold, -it.short} {
			slack.add(0, y+side*n+i, order[i].Plus(-it.demand).Times(-rate))
			for j, loading := range it.loadings {
				slack.add(xi+j, y+side*n+i, model.Const(rate*loading))
			}
		}
		cost = cost.Add(order[i].Times(it.price))
	}
	b.Copositive("worst case", slack)
	b.Minimize(cost.Add(worst))
	return order, worst
}
