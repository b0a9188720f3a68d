// Package largeproblem generates sparse problems of any size, with exact derivatives,
// for benchmarks. Each function takes about how many variables there should be.
package largeproblem

import (
	"math"
	"strconv"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

// ControlValue is the least value of Control as n grows, to four decimals, by Ipopt.
const ControlValue = 1.8076

// Control steers the Van der Pol oscillator, by the trapezoidal rule on n/3 points:
//
//	minimize ½∫(v² + y² + u²)dt over [0, 10]
//	subject to v' = (1 − y²)v − y + u, y' = v, v(0) = 0, y(0) = 1, v ≥ −0.25 and |u| ≤ 1.
//
// The variables are v, y and u at each point in turn. The start is 0.
func Control(n int) alm.Problem {
	points := n / 3
	h := 10 / float64(points-1)
	var b model.Builder
	var cost model.Expr
	var last, lastRate []model.Expr
	for k := range points {
		z := b.Vars(strconv.Itoa(k), 3)
		v, y, u := z[0], z[1], z[2]
		b.Bound(-0.25, math.Inf(1), v)
		b.Bound(-1, 1, u)
		rate := []model.Expr{model.Const(1).Sub(y.Square()).Mul(v).Sub(y).Add(u), v}
		for i := range lastRate {
			b.Equal("", z[i].Sub(last[i]).Sub(rate[i].Add(lastRate[i]).Times(h/2)), 0)
		}
		weight := h / 2
		if k == 0 || k == points-1 {
			weight /= 2
		}
		cost, last, lastRate = model.Sum(cost, v.Square().Times(weight), y.Square().Times(weight), u.Square().Times(weight)), z, rate
	}
	b.Minimize(cost)
	p := problem(&b)
	p.Lower[0], p.Upper[0], p.Lower[1], p.Upper[1] = 0, 0, 1, 1
	return p
}

// problem returns that of a model, which has no mistake unless its size is too small.
func problem(b *model.Builder) alm.Problem {
	m, err := b.Model()
	if err != nil {
		panic(err)
	}
	p, _ := m.Problem(nil) // It has no cones to build.
	return p
}
