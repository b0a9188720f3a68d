package claims

import (
	"fmt"
	"math"

	"github.com/copal/copal/alm"
)

// The families of this file are convex, or nearly so, and hide their answers behind large and small numbers.

// heavyTerm puts an ordinary problem beside a huge term that is zero at the optimum.
func heavyTerm(s source) (p problem) {
	p.free("x", pick(s, 0, -1.2, 5))
	p.free("y", 1)
	pick(s, p.free, p.nonnegative)("w", pick(s, 0, 1.0))
	p.require("w >= 0")
	p.addTerm(pick(s, "%v*w", "%v*w^2", "%v*(x - y)^2 + w", "%v*(exp(w) - 1)"), s.power(6, 16))
	p.addTerm("%s", pick(s, "(y - 1)^2 + sqrt(1 + (1 - x)^2) - 1", "(x - 3)^2 + (y - 3)^4", "cosh(x + 2) + cosh(y + 2) - 2"))
	return p
}

// farOptimum falls slowly for a long way. Its optimum is −1, or a small multiple.
func farOptimum(s source) (p problem) {
	far := s.power(4, 18)
	p.nonnegative("x", pick(s, 0.5, 1, 100))
	p.optimum = -1
	switch s.IntN(6) {
	case 0:
		p.addTerm("(x/%v - 1)^2 - 1", far)
	case 1:
		p.addTerm("x/%[1]v - 2*sqrt(x/%[1]v)", far)
	case 2:
		p.addTerm("x/%[1]v - log(x/%[1]v) - 2", far)
	case 3:
		p.addTerm("-x/%v", far)
		p.require("x^2 <= %v^2", far)
	case 4:
		p.addTerm("-x/%v", far)
		p.require("log(1 + x) <= log(1 + %v)", far)
	default:
		p.free("y", 0)
		p.addTerm("(x - y)^2 + (y/%v - 1)^2 - 1", far)
	}
	return p
}

// slightGain has two nearly equal prices, and much room to trade one against the other.
func slightGain(s source) (p problem) {
	gain, room := math.Ldexp(1, -s.between(10, 40)), s.power(3, 10)
	p.nonnegative("x", 0)
	p.nonnegative("y", 0)
	p.free("z", 1)
	p.addTerm("x - %v*y + %s", 1+gain, pick(s, "0*z", "z^2", "cosh(z) - 1"))
	p.require("x >= y")
	if p.optimum = -gain * room; s.IntN(4) == 0 {
		p.status = alm.Unbounded
	} else {
		p.require(pick(s, "y <= %v", "y^2 <= %v^2"), room)
	}
	return p
}

// thinWedge has two rows that meet far away, at a tiny angle.
func thinWedge(s source) (p problem) {
	angle := math.Ldexp(1, -s.between(8, 36))
	p.free("x", 0)
	p.free("y", 0)
	p.require("x + y >= 1")
	p.require("x + %v*y <= 0", 1+angle)
	p.addTerm(pick(s, "-%v*y", "(%v*y)^2", "exp(-%v*y - 1)"), angle)
	p.optimum = 1
	return p
}

// touching has sets that share one point, or miss each other or overlap by little.
func touching(s source) (p problem) {
	gap := pick(s, 0, 1, -1.0) * s.power(-5, -1)
	p.free("x", s.NormFloat64())
	p.free("y", s.NormFloat64())
	p.addTerm("y")
	p.require("%s", pick(s, "x^2 + y^2 <= 1", `{"cone": "second-order", "vector": [1, "x", "y"]}`, `{"cone": "psd", "matrix": [["1 + x", "y"], ["y", "1 - x"]]}`))
	p.require("x >= %v", 1+gap)
	if p.optimum = -math.Sqrt(-gap * (2 + gap)); gap > 0 {
		p.status = alm.Infeasible
	}
	return p
}

// noMultiplier has a row whose slope is zero on the feasible set.
func noMultiplier(s source) (p problem) {
	p.free("x", pick(s, 0, 1, -3.0))
	at, price := float64(s.between(-2, 2)), s.power(-1, 4)
	p.addTerm("%v*(x - %v)", price, at)
	p.require(pick(s, "%v*(x - %v)^2 <= 0", "%v*(x - %v)^4 <= 0", "%v*(x - %v)^3 >= 0", "%v*sinh(x - %v)^2 == 0"), s.power(-6, 6), at)
	return p
}

// polynomialFit is a linear fit whose matrix is nearly singular in several directions.
func polynomialFit(s source) (p problem) {
	columns, origin := s.between(3, 9), pick(s, 0, 0, 10, 2000.0)
	for k := range columns {
		p.free(fmt.Sprint("c", k), 0)
	}
	var rows [][]float64
	for i := range s.between(12, 24) {
		row, residual := make([]float64, columns+1), ""
		for k := range columns {
			row[k] = math.Pow(origin+float64(i)/4, float64(k))
			residual += fmt.Sprintf(" + %v*c%d", row[k], k)
		}
		row[columns] = math.Sin(float64(i)/2) + s.NormFloat64()/10
		p.addTerm("(%v%s)^2", -row[columns], residual)
		rows = append(rows, row)
	}
	p.optimum = leastSquares(rows)
	return p
}

// levelsOff has a lower bound that no point attains, and may be solved only close to it.
func levelsOff(s source) (p problem) {
	p.nonnegative("x", 1)
	p.addTerm("%v*%s", s.power(-1, 3), pick(s, "1/(1 + x)", "exp(-x)", "(1 + x)^-0.1", "1/log(2 + x)", "(pi/2 - atan(x))", "(sqrt(x^2 + 1) - x)"))
	return p
}

// growingChain multiplies by a large factor at each stage, and puts a tiny price on the end.
func growingChain(s source) (p problem) {
	digits := s.between(1, 4)
	stages := s.between(8, 18) / digits
	for k := range stages + 1 {
		pick(s, p.free, p.nonnegative)(fmt.Sprint("x", k), 0)
		if k > 0 {
			p.require("x%d <= %v*x%d", k, math.Pow10(digits), k-1)
		}
	}
	p.require("%s", pick(s, "x0 <= 1", "x0^2 <= 1"))
	p.addTerm("-%v*x%d", math.Pow10(-digits*stages), stages)
	p.optimum = -1
	return p
}

// decay is a well-posed chain whose values fall far below the tolerance, at no price.
func decay(s source) (p problem) {
	share, stages := pick(s, 0.5, 0.1, 1e-3), s.between(20, 60)
	declare, relation := pick(s, p.free, p.nonnegative), pick(s, "==", ">=")
	for k := range stages {
		declare(fmt.Sprint("x", k), pick(s, 0, 1.0))
		p.addTerm("x%d^2", k)
		if p.optimum += math.Pow(share, float64(2*k)); k > 0 {
			p.require("x%d %s %v*x%d", k, relation, share, k-1)
		}
	}
	p.require("x0 == 1")
	return p
}

// unevenCone has one huge entry in a cone, beside which a miss in the others looks like rounding error.
func unevenCone(s source) (p problem) {
	huge, excess := s.power(6, 24), pick(s, -0.5, -0.01, 0.01, 0.5)
	p.free("t", 0)
	p.nonnegative("z", pick(s, 0, huge/2))
	limit := math.Log(huge)
	if s.IntN(2) == 0 {
		p.require(`{"cone": "exponential", "vector": ["t", 1, "z"]}`)
	} else {
		limit = 1
		p.require(`{"cone": "power", "alpha": 0.5, "vector": ["z", %v, "t"]}`, 1/huge)
	}
	p.require("z <= %v", huge)
	p.require("t >= %v", limit+excess)
	if p.addTerm("%s", pick(s, "t", "t + 0*exp(-z)", "-t")); p.Minimize == "-t" {
		p.optimum = -limit
	} else {
		p.optimum = limit + excess
	}
	if excess > 0 {
		p.status = alm.Infeasible
	}
	return p
}
