package report

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/model"
)

// A price is the change of the optimum for a unit more on the right-hand side of a comparison.
type price struct {
	rightSides []formula.Expr // A range has two, which move together. A cone has none.
	value      float64        // It is NaN for a cone.
}

// prices returns one for each constraint, or nil if none is a comparison or the
// multipliers are no prices.
func (s Solution) prices() (prices []price) {
	m := s.Model
	if s.Result.Farkas != nil || !slices.ContainsFunc(m.Constraints, isComparison) {
		return nil
	}
	parser := formula.NewParser(m.Variables)
	for i, c := range m.Constraints {
		p := price{value: math.NaN()}
		if isComparison(c) {
			p = comparisonPrice(parser, c.Text, s.Result.Multipliers[i])
		}
		p.value = stated(m, p.value)
		prices = append(prices, p)
	}
	return prices
}

func isComparison(c model.Constraint) bool { return c.Text != "" }

// comparisonPrice prices a comparison whose multipliers are mu, for a minimized objective.
// A unit more on the greater side of g changes the optimum by μ, and on the lesser by −μ.
// Where only the left side is a number, as in 1 <= x, that side is taken as the right one.
func comparisonPrice(parser *formula.Parser, comparison string, mu []float64) price {
	sides, relation, err := parser.ParseSides(comparison)
	switch {
	case err != nil:
		return price{value: math.NaN()}
	case len(sides) == 3:
		if relation == '≥' {
			slices.Reverse(sides)
		}
		return price{[]formula.Expr{sides[0], sides[2]}, mu[1] - mu[0]}
	}
	right, sign := sides[1], -1.0
	if relation == '≤' {
		sign = 1
	}
	if hasVariable(right) && !hasVariable(sides[0]) {
		right, sign = sides[0], -sign
	}
	return price{[]formula.Expr{right}, sign * mu[0]}
}

func hasVariable(e formula.Expr) bool {
	return slices.ContainsFunc(e, func(n formula.Node) bool { return n.Op == formula.Variable })
}

// cells returns the right-hand side at x and the price, as the last two cells of a row.
func (p price) cells(x []float64) string {
	compiler, values := formula.NewCompiler(len(x)), make([]float64, len(p.rightSides))
	for k, side := range p.rightSides {
		compiler.Add(k, 1, side)
	}
	compiler.Finish().Eval(values, x)
	switch len(values) {
	case 0:
		return "\t\t"
	case 1:
		return "\t" + brief(values[0]) + "\t" + brief(p.value)
	default:
		return "\t" + briefs(values) + "\t" + brief(p.value)
	}
}
