package alm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A DerivativeError is an entry of a derivative that disagrees with finite differences.
type DerivativeError struct {
	Constraint int // The index in Problem.Constraints, or −1 for the objective.
	Row        int // The entry of the constraint's g.
	Variable   int

	// Second is −1 for a first derivative. For a Hessian, the entry is in row Variable
	// and column Second.
	Second int

	Given, Estimated float64

	label   string
	lacking string // The pattern that should list the entry and does not, if any.
}

// Error names the entry and gives both values.
func (e *DerivativeError) Error() string {
	entry := fmt.Sprintf("the derivative of %s by x[%d]", e.label, e.Variable)
	if e.Second >= 0 {
		entry = fmt.Sprintf("the second derivative of %s by x[%d] and x[%d]", e.label, e.Variable, e.Second)
	}
	if e.lacking != "" {
		return fmt.Sprintf("alm: %s is missing from %s, but differences give %.8g", entry, e.lacking, e.Estimated)
	}
	return fmt.Sprintf("alm: %s is given as %.8g, but differences give %.8g", entry, e.Given, e.Estimated)
}

// CheckDerivatives compares each Gradient, Adjoint, Jacobian and Hessian of p with
// finite differences at p.Start, moved inside the bounds. It returns a
// [*DerivativeError] for the first entry that it finds to differ by more than the
// differences can explain, or to be missing from a pattern, and otherwise nil.
//
// Any other error means that p is malformed or not finite there, that it breaks a
// promise of Affine or Quadratic, that an Adjoint overwrites dst, that a Hessian comes
// without a first derivative to check it by, or that ctx ended.
//
// Up to 1000 variables it moves one at a time. Above that it moves groups of them, and
// splits a group that disagrees, so that a few thousand evaluations serve for any size.
// A start where entries happen to be zero can hide a mistake, so check at more than one.
func CheckDerivatives(ctx context.Context, p Problem) error {
	if err := p.validate(); err != nil {
		return err
	}
	d := newCheckDifferences(ctx, &p)
	objective := checker{d, []Constraint{checkedObjective(&p)}, true}
	if err := objective.run(); err != nil {
		return err
	}
	return checker{d, p.Constraints, false}.run()
}

// checkedObjective returns f as a constraint of one row. Its Affine stands for Quadratic.
func checkedObjective(p *Problem) Constraint {
	c := Constraint{Cone: cone.Zero(1), Func: func(dst, x []float64) { dst[0] = p.Objective(x) }, Affine: p.Quadratic}
	if p.Gradient != nil {
		gradient := make([]float64, len(p.Start))
		c.Adjoint = func(dst, x, mu []float64) {
			clear(gradient)
			p.Gradient(gradient, x)
			linalg.Axpy(dst, mu[0], gradient)
		}
	}
	if p.Hessian != nil {
		c.HessianPattern = p.HessianPattern
		c.Hessian = func(dst, x, mu []float64) {
			p.Hessian(dst, x)
			linalg.Scale(dst, mu[0])
		}
	}
	return c
}

// A checker checks the constraints of a problem, or its objective.
type checker struct {
	*checkDifferences
	constraints []Constraint
	objective   bool
}

// run checks first derivatives before second ones, whose check relies on them.
func (c checker) run() error {
	for _, step := range []func() error{c.checkStart, c.checkJacobians, c.checkPatterns, c.checkAdjoints, c.checkHessians, c.checkPromises} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// place returns a DerivativeError that names a row of s, and no variable yet.
func (c checker) place(s *stack, row int) *DerivativeError {
	if c.objective {
		return &DerivativeError{Constraint: -1, label: "the objective"}
	}
	p := s.parts[sort.Search(len(s.parts), func(i int) bool { return s.parts[i].row > row })-1]
	return &DerivativeError{Constraint: p.index, Row: row - p.row, label: fmt.Sprintf("entry %d of %s", row-p.row, p.label(p.index))}
}

func (c checker) wrong(s *stack, row, second int, m checkMismatch, lacking string) error {
	e := c.place(s, row)
	e.Variable, e.Second, e.Given, e.Estimated = max(m.Col, second), min(m.Col, second), m.given, m.estimated
	e.lacking = lacking
	return e
}

// checkStart makes sure that there is something finite to compare with.
func (c checker) checkStart() error {
	s := newStack(c.constraints, func(k *Constraint) bool { return k.Adjoint != nil || k.Jacobian != nil || k.Hessian != nil || k.Affine })
	g := make([]float64, s.rows)
	s.values(g, c.x)
	if row := slices.IndexFunc(g, func(v float64) bool { return !finite(v) }); row >= 0 {
		return fmt.Errorf("alm: %s is %v at the start", c.place(s, row).label, g[row])
	}
	for _, p := range s.parts {
		if p.Hessian != nil && p.Adjoint == nil && p.Jacobian == nil {
			return fmt.Errorf("alm: the Hessian of %s cannot be checked without its first derivative", c.place(s, p.row).label)
		}
	}
	return nil
}

func (c checker) checkJacobians() error {
	s := newStack(c.constraints, func(k *Constraint) bool { return k.Jacobian != nil })
	values := make([]float64, len(s.jacobian))
	s.jacobianValues(values, c.x)
	given := make([]coefficient, len(values))
	for k, at := range s.jacobian {
		given[k] = coefficient{at, values[k]}
	}
	return c.compare(s.rows, s.values, given, c.free, func(m checkMismatch) error {
		return c.wrong(s, m.Row, -1, m, checkListed(s.jacobian, m.Entry, "JacobianPattern"))
	})
}

// checkPatterns looks for entries that are missing from a pattern which stands without a derivative.
func (c checker) checkPatterns() error {
	s := newStack(c.constraints, func(k *Constraint) bool { return k.JacobianPattern != nil && k.Jacobian == nil && k.Adjoint == nil })
	if s.rows == 0 {
		return nil
	}
	p := Problem{
		Objective: func([]float64) float64 { return 0 }, Gradient: func(_, _ []float64) {}, Start: c.x, Lower: c.lower, Upper: c.upper,
		Constraints: []Constraint{{Cone: cone.Zero(s.rows), Func: s.values, JacobianPattern: s.jacobian}},
	}
	e := eval.New(p.internal())
	if !e.MoveTo(c.x) {
		return errors.New("alm: a constraint with a JacobianPattern is not finite at the start")
	}
	var given []coefficient
	for row := range s.rows {
		cols, values := e.J.Row(row)
		for k, col := range cols {
			given = append(given, coefficient{Entry{row, int(col)}, values[k]})
		}
	}
	return c.compare(s.rows, s.values, given, c.free, func(m checkMismatch) error {
		if lacking := checkListed(s.jacobian, m.Entry, "JacobianPattern"); lacking != "" {
			return c.wrong(s, m.Row, -1, m, lacking)
		}
		return nil // A missing entry also spoils the differences of a listed one.
	})
}

// checkListed returns the name of a pattern if it lacks the entry, and otherwise "".
func checkListed(pattern []Entry, at Entry, name string) string {
	if slices.Contains(pattern, at) {
		return ""
	}
	return name
}

func (c checker) checkAdjoints() error {
	s := newStack(c.constraints, func(k *Constraint) bool { return k.Adjoint != nil })
	ones, zeros := slices.Repeat([]float64{1}, len(c.x)), make([]float64, s.rows)
	for _, p := range s.parts {
		p.Adjoint(ones, c.x, p.of(zeros))
		if i := slices.Index(ones, 0); i >= 0 {
			return fmt.Errorf("alm: the Adjoint of %s overwrites dst[%d], and should add to it", p.label(p.index), i)
		}
	}
	return c.checkAdjointRows(s, checkIndices(s.rows), c.free)
}

// checkAdjointRows checks some rows of the Jacobian, in groups if they are many. One
// call of Adjoint gives the gradient of a group's weighted sum.
func (c checker) checkAdjointRows(s *stack, rows, variables []int) error {
	groups := checkGroups(rows, max(checkLeastGroups, checkBudget/len(c.x)))
	var given []coefficient
	gradient, g := make([]float64, len(c.x)), make([]float64, s.rows)
	for k, group := range groups {
		if err := c.ctx.Err(); err != nil {
			return err
		}
		clear(gradient)
		s.addAdjoint(gradient, c.x, checkMultiplier(s.rows, group), nil)
		for i, slope := range gradient {
			if slope != 0 {
				given = append(given, coefficient{Entry{k, i}, slope})
			}
		}
	}
	sums := func(dst, x []float64) {
		s.values(g, x)
		for k, group := range groups {
			dst[k] = 0
			for i, row := range group {
				dst[k] += checkWeight(i) * g[row]
			}
		}
	}
	return c.compare(len(groups), sums, given, variables, func(m checkMismatch) error {
		if group := groups[m.Row]; len(group) > 1 {
			return c.checkAdjointRows(s, group, []int{m.Col})
		}
		return c.wrong(s, groups[m.Row][0], -1, m, "")
	})
}

// checkMultiplier returns a multiplier that weighs the rows of a group, and no others.
func checkMultiplier(rows int, group []int) []float64 {
	mu := make([]float64, rows)
	for i, row := range group {
		mu[row] = checkWeight(i)
	}
	return mu
}

// checkHessians takes the rows one by one where it can afford to, since a large row
// hides the errors of a small one in their sum.
func (c checker) checkHessians() error {
	s := newStack(c.constraints, func(k *Constraint) bool { return k.Hessian != nil })
	size := len(c.x) + s.rows + len(s.hessian)
	return c.checkHessianRows(s, checkGroups(checkIndices(s.rows), max(1, checkBudget/size/len(c.x))), c.free)
}

// checkHessianRows compares the Hessian of each group's weighted sum with differences
// of its gradient, and halves a group that disagrees.
func (c checker) checkHessianRows(s *stack, groups [][]int, variables []int) error {
	values, scratch := make([]float64, len(s.hessian)), make([]float64, len(s.jacobian))
	for _, group := range groups {
		mu := checkMultiplier(s.rows, group)
		s.hessianValues(values, c.x, mu)
		var given []coefficient
		diagonal := make([]float64, len(c.x))
		for k, at := range s.hessian {
			given = append(given, coefficient{at, values[k]})
			if at.Row == at.Col {
				diagonal[at.Row] += math.Abs(values[k])
			} else {
				given = append(given, coefficient{Entry{at.Col, at.Row}, values[k]})
			}
		}
		gradient := func(dst, x []float64) {
			clear(dst)
			s.addAdjoint(dst, x, mu, scratch)
		}
		err := c.compare(len(c.x), gradient, given, variables, func(m checkMismatch) error {
			// An entry (i, j) can be what is left of terms as large as √(HᵢᵢHⱼⱼ).
			if math.Abs(m.given-m.estimated) < 1e-14*math.Sqrt(diagonal[m.Row])*math.Sqrt(diagonal[m.Col]) {
				return nil
			}
			if len(group) > 1 {
				return c.checkHessianRows(s, checkGroups(group, 2), []int{m.Col})
			}
			pattern := c.constraints[max(0, c.place(s, group[0]).Constraint)].HessianPattern
			return c.wrong(s, group[0], m.Row, m, checkListed(pattern, Entry{max(m.Row, m.Col), min(m.Row, m.Col)}, "HessianPattern"))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c checker) checkPromises() error {
	s := newStack(c.constraints, func(k *Constraint) bool { return k.Affine })
	degree, promise := 1, "Affine"
	if c.objective {
		degree, promise = 2, "Quadratic"
	}
	if row, excess := c.aboveDegree(degree, s.rows, s.values); row >= 0 {
		return fmt.Errorf("alm: %s is promised to be %s, but its difference of order %d along a line is %.3g", c.place(s, row).label, promise, degree+1, excess)
	}
	return c.ctx.Err()
}
