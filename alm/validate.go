package alm

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/linalg"
)

// maxRows bounds the total dimension of the cones, so that a wrong Dim is an error
// and not a failed allocation.
const maxRows = 10_000_000

// maxHeld bounds the numbers that the grids of all cones hold together: 1 GiB.
const maxHeld = 1 << 27

func (p *Problem) validate() error {
	n := len(p.Start)
	switch {
	case p.invalid != nil:
		return fmt.Errorf("alm: the objective: %w", p.invalid)
	case p.variables != nil && *p.variables != n:
		return fmt.Errorf("alm: the objective has coefficients for %d variables but Start has %d", *p.variables, n)
	case p.Objective == nil:
		return errors.New("alm: Objective is nil")
	case n == 0:
		return errors.New("alm: Start is empty, so there are no variables")
	case p.Lower != nil && len(p.Lower) != n:
		return fmt.Errorf("alm: Lower has %d entries but Start has %d", len(p.Lower), n)
	case p.Upper != nil && len(p.Upper) != n:
		return fmt.Errorf("alm: Upper has %d entries but Start has %d", len(p.Upper), n)
	}
	if err := validatePattern("Hessian", p.HessianPattern, p.Hessian != nil, n, n); err != nil {
		return fmt.Errorf("alm: the objective: %w", err)
	}
	for i, x := range p.Start {
		lower, upper := p.bounds(i)
		switch {
		case !finite(x):
			return fmt.Errorf("alm: Start[%d] is %v, want a finite number", i, x)
		case !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1):
			return fmt.Errorf("alm: no number lies between Lower[%d] = %v and Upper[%d] = %v", i, lower, i, upper)
		}
	}
	rows, held := 0, int64(0)
	for i := range p.Constraints {
		c := &p.Constraints[i]
		if err := c.validate(n); err != nil {
			return fmt.Errorf("alm: %s: %w", c.label(i), err)
		}
		if c.Cone.Dim() > maxRows-rows {
			return fmt.Errorf("alm: with %s, the cones have more than %d dimensions in all", c.label(i), maxRows)
		}
		rows += c.Cone.Dim()
		if k, ok := c.Cone.(interface{ Capacity() int64 }); ok {
			if held += k.Capacity(); held > maxHeld {
				return fmt.Errorf("alm: with %s, the cones' grids take more than the limit of %d MiB in all; lower the level, or use the adaptive strategy", c.label(i), maxHeld>>17)
			}
		}
	}
	return nil
}

func (c *Constraint) validate(variables int) error {
	switch {
	case c.invalid != nil:
		return c.invalid
	case isNil(c.Cone):
		return errors.New("its Cone is nil")
	case c.Func == nil:
		return errors.New("its function is nil")
	case c.Cone.Dim() < 1:
		return fmt.Errorf("its cone has dimension %d, want at least 1", c.Cone.Dim())
	case c.variables != nil && *c.variables != variables:
		return fmt.Errorf("it has coefficients for %d variables but Start has %d", *c.variables, variables)
	}
	if err := validatePattern("Jacobian", c.JacobianPattern, true, c.Cone.Dim(), variables); err != nil {
		return err
	}
	if err := validatePattern("Hessian", c.HessianPattern, c.Hessian != nil, variables, variables); err != nil {
		return err
	}
	if k, ok := c.Cone.(cone.Validator); ok {
		return k.Validate()
	}
	return nil
}

// isNil reports whether k is nil or a nil pointer, which a failed constructor returns.
func isNil(k cone.Cone) bool {
	v := reflect.ValueOf(k)
	return k == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// validatePattern checks that of a Jacobian, or of a Hessian, which is a lower triangle.
func validatePattern(name string, pattern []Entry, hasFunction bool, rows, cols int) error {
	triangle := name == "Hessian"
	for k, at := range pattern {
		switch {
		case !hasFunction:
			return fmt.Errorf("it has a %sPattern, but its %[1]s is nil", name)
		case at.Col > at.Row && triangle:
			return fmt.Errorf("HessianPattern[%d] is row %d and column %d, above the diagonal; give the lower triangle only", k, at.Row, at.Col)
		case at.Row < 0 || at.Row >= rows || at.Col < 0 || at.Col >= cols:
			return fmt.Errorf("%sPattern[%d] is row %d and column %d, outside a matrix of %d rows and %d columns", name, k, at.Row, at.Col, rows, cols)
		}
	}
	return nil
}

func (p *Problem) validateWarm(warm *Result) error {
	switch {
	case warm == nil:
		return nil
	case len(warm.X) != len(p.Start) || !linalg.AllFinite(warm.X):
		return fmt.Errorf("alm: Warm.X must be %d finite numbers, like Start", len(p.Start))
	case warm.Multipliers != nil && len(warm.Multipliers) != len(p.Constraints):
		return fmt.Errorf("alm: Warm has %d multipliers but the problem has %d constraints", len(warm.Multipliers), len(p.Constraints))
	}
	for i, mu := range warm.Multipliers {
		if c := &p.Constraints[i]; len(mu) != c.Cone.Dim() || !linalg.AllFinite(mu) {
			return fmt.Errorf("alm: Warm's multiplier for %s must be %d finite numbers", c.label(i), c.Cone.Dim())
		}
	}
	return nil
}

// finite does not test x−x == 0, which a fused multiply-add can make false.
func finite(x float64) bool { return x*0 == 0 }
