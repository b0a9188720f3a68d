package certificate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

// A candidate is a problem with a point that is within its bounds.
type candidate struct {
	*problemfile.Problem
	x         []float64
	objective float64
}

func newCandidate(file []byte, x []float64) (*candidate, error) {
	p, err := readProblem(file)
	if err != nil {
		return nil, err
	}
	if p.Binary != nil {
		return nil, invalid("the first-order conditions say nothing of binary variables")
	}
	if len(x) != len(p.Variables) || !linalg.AllFinite(x) {
		return nil, invalid("x must have %d finite entries", len(p.Variables))
	}
	for i, v := range x {
		if v < p.Lower[i] || v > p.Upper[i] {
			return nil, invalid("%s = %v is outside its bounds", p.Variables[i], v)
		}
	}
	c := &candidate{Problem: p, x: x, objective: newTape(x, nil).run(p.Objective).value}
	if math.IsNaN(c.objective) || math.IsInf(c.objective, 0) {
		return nil, invalid("the objective is %v at x", c.objective)
	}
	return c, nil
}

func (c *candidate) constraint(i int) constraint {
	return constraint{Constraint: &c.Constraints[i], x: c.x}
}

// sense returns the factor that turns the objective into the f that is minimized.
func (c *candidate) sense() float64 {
	if c.Maximize {
		return -1
	}
	return 1
}

// size returns F, the size of the objective.
func (c *candidate) size() float64 { return max(1, math.Abs(c.objective)) }

// lagrangian returns f + Σ⟨μ, g⟩ as one formula, whose kinks are in the order of the problem's.
func (c *candidate) lagrangian(claim *solutionClaim) formula.Expr {
	sum := formula.Constant(0)
	add := func(weight float64, e formula.Expr) {
		sum = append(append(sum, e...), formula.Node{Op: formula.Number, Value: weight}, formula.Node{Op: formula.Mul}, formula.Node{Op: formula.Add})
	}
	add(c.sense(), c.Objective)
	for i, stated := range claim.Constraints {
		g := c.constraint(i)
		mu := g.weighted(stated.Multiplier, 2)
		for _, e := range g.Entries {
			add(mu[g.place(e)], e.Formula)
		}
	}
	return sum
}

func verifySolution(ctx context.Context, file []byte, doc *document) (Report, error) {
	if doc.Subject != problemSubject(file) {
		return Report{}, invalid("it is not about this problem file")
	}
	c, err := newCandidate(file, doc.Solution.X)
	if err != nil {
		return Report{}, err
	}
	return c.verify(ctx, doc.Solution)
}

func (c *candidate) verify(ctx context.Context, claim *solutionClaim) (Report, error) {
	if err := c.checkShape(claim); err != nil {
		return Report{}, err
	}
	var facts findings
	var values []float64
	loosest := claim.Stationarity
	for i := range claim.Constraints {
		g, stated := c.constraint(i), &claim.Constraints[i]
		value, err := g.value(ctx)
		if err != nil {
			return Report{}, inConstraint(i, err)
		}
		exactValue, exactDual, err := g.check(ctx, value, stated)
		if err != nil {
			return Report{}, inConstraint(i, err)
		}
		facts.add(finding{valueSentence, g.Cone, exactValue}, stated.Tolerance)
		if g.Cone != problemfile.Zero {
			facts.add(finding{dualSentence, g.Cone, exactDual}, stated.Tolerance)
		}
		values, loosest = append(values, g.weighted(value.values, math.Sqrt2)...), max(loosest, stated.Tolerance)
	}
	found, err := c.audit(ctx, claim, values)
	if err != nil {
		return Report{}, err
	}
	report := facts.report()
	report.Claim = fmt.Sprintf("x meets the first-order conditions for an optimum within the tolerance %v", loosest)
	report.Tolerance = loosest
	report.Checked = append(report.Checked,
		fmt.Sprintf("each variable's slope is within %v, or its rounding error; that does not make x a global optimum", claim.Stationarity),
		fmt.Sprintf("the errors are worth %.3g in the objective, at most %.3g", found.ObjectiveError, found.Allowance),
		fmt.Sprintf("the objective at x is %v", c.objective))
	return report, nil
}

func (c *candidate) checkShape(claim *solutionClaim) error {
	if len(claim.Constraints) != len(c.Constraints) {
		return invalid("it has %d constraints, and the problem %d", len(claim.Constraints), len(c.Constraints))
	}
	if !(0 <= claim.Stationarity && claim.Stationarity < 1) {
		return invalid("its tolerance is %v, and only one from 0 to below 1 claims anything", claim.Stationarity)
	}
	for i, stated := range claim.Constraints {
		if dim := c.Constraints[i].Dim; len(stated.Multiplier) != dim || !(stated.Tolerance > 0) {
			return inConstraint(i, invalid("it needs a positive tolerance and a multiplier of %d entries", dim))
		}
	}
	if len(claim.Kinks) == 0 {
		return nil
	}
	count := 0
	for _, n := range c.lagrangian(claim) {
		if _, ok := kinkOf(n.Op, 0, 0); ok {
			count++
		}
	}
	if len(claim.Kinks) != count || slices.Min(claim.Kinks) < 0 || slices.Max(claim.Kinks) > 1 {
		return invalid("it needs a weight from 0 to 1 for each of the problem's %d kinks", count)
	}
	return nil
}

func inConstraint(i int, err error) error { return fmt.Errorf("%w in constraint %d", err, i+1) }
