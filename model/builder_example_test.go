package model_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

// This is the can of least surface that holds 330 ml, and what one more millilitre costs.
func ExampleBuilder() {
	var b model.Builder
	r, h := b.Var("radius"), b.Var("height")
	b.Bound(1, 20, r, h)
	b.Minimize(r.Mul(r.Add(h)).Times(2 * math.Pi))
	b.AtLeast("volume", r.Square().Mul(h).Times(math.Pi), 330)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: radius %.2f, height %.2f, %.3f cm² for 1 ml more\n", s.Status, s.Eval(r), s.Eval(h), s.Price("volume"))
	// Output: solved: radius 3.74, height 7.49, 0.534 cm² for 1 ml more
}

func ExampleSolution_Price() {
	var b model.Builder
	x := b.Vars("food", 3) // Oats, milk and beans.
	b.Bound(0, math.Inf(1), x...)
	b.Minimize(model.Dot([]float64{0.3, 0.9, 0.6}, x))
	b.AtLeast("energy", model.Dot([]float64{400, 200, 200}, x), 2000)
	b.AtLeast("protein", model.Dot([]float64{5, 10, 20}, x), 55)
	b.AtMost("fibre", model.Dot([]float64{4, 0, 6}, x), 40)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: cost %.3f for %.3f\n", s.Status, s.Objective, s.EvalAll(x))
	for _, name := range []string{"protein", "fibre", "food[1]"} {
		fmt.Printf("%s is %.2f, at the price %.4f\n", name, s.Value(name), s.Price(name))
	}
	// Output:
	// solved: cost 2.271 for [4.143 0.000 1.714]
	// protein is 55.00, at the price 0.0257
	// fibre is 26.86, at the price 0.0000
	// food[1] is 0.00, at the price 0.5571
}

// This swings up a pole on a cart in 2.2 s, with the least effort.
func ExampleBuilder_trajectory() {
	const knots, h, cart, pole, length, g = 100, 2.2 / 99, 1.2, 0.35, 0.6, 9.81
	var b model.Builder
	var effort model.Expr
	var last, lastRate []model.Expr
	for k := range knots {
		z := b.Vars(fmt.Sprint("z", k), 5) // The position and the angle, their speeds, and the force.
		sin, cos, spin := z[1].Sin(), z[1].Cos(), z[3].Square().Times(length)
		mass := sin.Square().Times(pole).Plus(cart)
		push := z[4].Add(sin.Times(pole).Mul(spin.Add(cos.Times(g)))).Div(mass)
		rate := []model.Expr{z[2], z[3], push, push.Mul(cos).Add(sin.Times(g)).Times(-1 / length)}
		b.Bound(-2, 2, z[0])
		b.Bound(-20, 20, z[4])
		for i, end := range []float64{0.9, math.Pi, 0, 0} {
			guess := end * float64(k) / (knots - 1)
			b.Start(guess, z[i])
			if k == 0 || k == knots-1 {
				b.Bound(guess, guess, z[i])
			}
			if k > 0 { // The trapezoidal rule.
				b.Equal("", z[i].Sub(last[i]).Sub(rate[i].Add(lastRate[i]).Times(h/2)), 0)
			}
		}
		effort, last, lastRate = effort.Add(z[4].Square().Times(h)), z, rate
	}
	b.Minimize(effort)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: effort %.2f\n", s.Status, s.Objective)
	// Output: solved: effort 93.93
}

func ExampleBuilder_Param() {
	const dt = 0.25
	var b model.Builder
	x, v, force := b.Vars("x", 20), b.Vars("v", 20), b.Vars("force", 19)
	position, speed := b.Param("position", 5), b.Param("speed", 0)
	b.Bound(-2, 2, v...)
	b.Bound(-1, 1, force...)
	b.Equal("", x[0].Sub(position), 0)
	b.Equal("", v[0].Sub(speed), 0)
	var cost model.Expr
	for t, u := range force {
		b.Equal("", x[t].Add(v[t].Times(dt)).Add(u.Times(dt*dt/2)).Sub(x[t+1]), 0)
		b.Equal("", v[t].Add(u.Times(dt)).Sub(v[t+1]), 0)
		cost = model.Sum(cost, x[t+1].Square().Times(10), v[t+1].Square(), u.Square().Times(0.1))
	}
	b.Minimize(cost)
	for step := 1; step <= 16; step++ {
		s, err := b.Solve(context.Background(), nil)
		if err != nil || s.Status != alm.Solved {
			log.Fatal(err, s)
		}
		b.Set(position, s.Eval(x[1]))
		b.Set(speed, s.Eval(v[1]))
		if step%8 == 0 {
			fmt.Printf("after %v s: position %.3f\n", float64(step)*dt, s.Eval(x[1]))
		}
	}
	// Output:
	// after 2 s: position 3.000
	// after 4 s: position 0.026
}

func ExampleBuilder_Fit() {
	measured := []float64{9.1, 6.3, 4.6, 3.5, 2.5, 2.1, 1.9}
	var b model.Builder
	a, k, c := b.Var("a"), b.Var("k"), b.Var("c")
	b.Start(1, a, k)
	var residuals []model.Expr
	for i, t := range []float64{0, 1, 2, 3, 5, 8, 12} {
		residuals = append(residuals, a.Mul(k.Times(-t).Exp()).Add(c).Plus(-measured[i]))
	}
	b.Fit(residuals...)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range []model.Expr{k, model.Const(math.Ln2).Div(k)} { // The rate, and the half-life.
		spread, err := s.StdErr(e)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f ± %.4f\n", s.Eval(e), spread)
	}
	// Output:
	// 0.4963 ± 0.0068
	// 1.3965 ± 0.0192
}

func ExampleBuilder_SecondOrder() {
	var b model.Builder
	w := b.Vars("weight", 3) // Bonds, stocks and property.
	b.Bound(0, 1, w...)
	b.Maximize(model.Dot([]float64{0.02, 0.055, 0.04}, w))
	b.Equal("budget", model.Sum(w...), 1)
	b.SecondOrder("risk", model.Const(0.1), model.Dot([]float64{0.06, 0.02, 0.03}, w), model.Dot([]float64{0, 0.2, 0.06}, w), w[2].Times(0.14))
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: return %.4f from %.3f; a unit of risk earns %.3f\n", s.Status, s.Objective, s.EvalAll(w), -s.ConePrices("risk")[0][0])
	// Output: solved: return 0.0373 from [0.398 0.352 0.251]; a unit of risk earns 0.225
}

func ExampleBuilder_Copositive() {
	var b model.Builder
	x, y := b.Var("x"), b.Var("y")
	b.Start(3, x, y)
	b.Minimize(x.Square().Add(y.Times(2)))
	b.Copositive("M", [][]model.Expr{{x.Square()}, {model.Const(-2), y}})
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.6f\n", s.Status, s.Objective)
	// Output: solved: 5.656854
}

func ExampleSolution_Conflict() {
	var b model.Builder
	tables, chairs := b.Var("tables"), b.Var("chairs")
	b.Bound(10, 50, tables)
	b.AtMost("wood", tables.Times(5).Add(chairs), 200)
	b.AtMost("hours", tables.Times(3).Add(chairs.Times(2)), 100)
	b.AtLeast("sets", chairs.Sub(tables.Times(4)), 0)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	conflict, err := s.Conflict(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(conflict)
	// Output:
	// these cannot hold together:
	//   hours
	//   sets
	//   the lower bound of tables
}

func ExampleBuilder_Binary() {
	var b model.Builder
	x := b.Vars("pack", 4) // A tent, a stove, fuel and a camera.
	b.Binary(x...)
	b.Maximize(model.Dot([]float64{20, 4, 1, 12}, x).Add(x[1].Mul(x[2]).Times(14))) // The stove is of more use with fuel.
	b.AtMost("weight", model.Dot([]float64{8, 4, 3, 5}, x), 15)
	s, err := b.SolveGlobal(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, %v: %.0f from %.0f, and none is above %.3f\n", s.Status, s.Scope, s.Objective, s.EvalAll(x), s.Bound)
	// Output: solved, global: 39 from [1 1 1 0], and none is above 39.000
}
