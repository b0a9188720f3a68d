package alm

import (
	"math"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/eval"
)

// promiseError is the share of its terms by which a function may differ from its coefficients.
// It leaves room for a callback whose own terms cancel.
const promiseError = 1e-10

// probeDistances are near 0, and on both sides as far out as the least radius of a proof.
var probeDistances = [...]float64{1, 1e6, -1e6}

// dropBrokenPromises takes out of the program each function that is not as Quadratic or Affine
// promises. It evaluates them at a few points, which can refute a promise but not prove it.
func (p *Problem) dropBrokenPromises(program *check.Program) {
	x, g := make([]float64, len(p.Start)), make([]float64, len(program.Rows))
	for trial, distance := range probeDistances {
		for j, start := range p.Start {
			move := distance * max(1, math.Abs(start)) * eval.Scatter(min(trial, 1), j)
			x[j] = p.probe(j, move, math.Abs(eval.Scatter(trial, j)))
		}
		if f := program.Objective; f != nil {
			value, terms := floatValue(&f.Linear, x)
			for _, product := range f.Products {
				term := product.Value.High * x[product.Row] * x[product.Col]
				value, terms = value+term, terms+math.Abs(term)
			}
			if !(math.Abs(p.Objective(x)-value) <= promiseError*terms) {
				program.Objective = nil
			}
		}
		for i, b := range program.Blocks {
			if b.Cone != check.Unknown && !p.Constraints[i].agrees(program.Rows[b.From:b.To], b.Order, x, g[b.From:b.To:b.To]) {
				program.Blocks[i] = check.Block{From: b.From, To: b.To}
			}
		}
	}
}

// probe returns x if that is within the bounds of variable j. Otherwise it goes inside from the
// bound that x breaks, by |x| or by the given share of the interval.
func (p *Problem) probe(j int, x, share float64) float64 {
	inward := min(math.Abs(x), share*p.Upper[j]-share*p.Lower[j])
	switch {
	case x < p.Lower[j]:
		x = p.Lower[j] + inward
	case x > p.Upper[j]:
		x = p.Upper[j] - inward
	}
	return eval.Clamp(x, max(p.Lower[j], -math.MaxFloat64), min(p.Upper[j], math.MaxFloat64))
}

// agrees reports whether the constraint has the value of its rows at x. It overwrites g.
func (c *Constraint) agrees(rows []check.Form, order int, x, g []float64) bool {
	c.Func(g, x)
	for a := range order {
		for b := range a {
			g[check.Triangle(a, b)] /= math.Sqrt2
		}
	}
	for i := range rows {
		if value, terms := floatValue(&rows[i], x); !(math.Abs(g[i]-value) <= promiseError*terms) {
			return false
		}
	}
	return true
}

// floatValue returns the value of f at x, and the sum of the sizes of its terms.
func floatValue(f *check.Form, x []float64) (value, terms float64) {
	value, terms = f.Constant.High, math.Abs(f.Constant.High)
	for _, t := range f.Terms {
		term := t.Value.High * x[t.Variable]
		value, terms = value+term, terms+math.Abs(term)
	}
	return value, terms
}
