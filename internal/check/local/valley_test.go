package local_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/restate"
)

// The sixth difference of nine values is orthogonal to every polynomial of a lower degree, so these
// residuals are the least that such a fit can leave. Their squares add up to 924/100.
var residuals = [...]float64{0, 0.1, -0.6, 1.5, -2, 1.5, -0.6, 0.1, 0}

// polynomialFit returns the sum of squares for a polynomial in t = first + step·i, in raw powers of t.
func polynomialFit(degree int, first, step int64) string {
	var terms []string
	for i, residual := range residuals {
		term, power := fmt.Sprintf("%.17g", -(20+math.Pow(float64(i), float64(degree))/8+residual)), int64(1)
		for k := range degree + 1 {
			term, power = term+fmt.Sprintf("+%d*c%d", power, k), power*(first+step*int64(i))
		}
		terms = append(terms, "("+term+")^2")
	}
	return strings.Join(terms, "+")
}

func TestFitsInRawUnits(t *testing.T) {
	for name, p := range map[string]alm.Problem{
		"timestamps":            restate.Parse(t, "c0 c1", polynomialFit(1, 1_700_000_000, 1)),
		"milliseconds":          restate.Parse(t, "c0 c1", polynomialFit(1, 1_700_000_000_000, 60_000)),
		"a parabola in days":    restate.Parse(t, "c0 c1 c2", polynomialFit(2, 1_700_000_000, 86_400)),
		"a cubic in years":      restate.Parse(t, "c0 c1 c2 c3", polynomialFit(3, 2015, 1)),
		"beside a row, a bound": restate.Parse(t, "c0 c1 u v w=0:0", polynomialFit(1, 1_700_000_000, 1)+"+(u-1)^2+v^2+w-0.5", "u+v==0"),
	} {
		if r, err := alm.Solve(t.Context(), p, nil); err != nil || r.Status != alm.Solved || !(math.Abs(r.Objective-9.24) <= 1e-5) {
			t.Errorf("%s: %v at %v, want 9.24: %s", name, r.Status, r.Objective, r.Message)
		}
	}
}

// Rounding error swamps this fit, whose least coefficient is 1e17. Noise must not pass for a minimum.
func TestFitBeyondFloatingPointIsNotSolved(t *testing.T) {
	r, err := alm.Solve(t.Context(), restate.Parse(t, "c0 c1 c2", polynomialFit(2, 1_700_000_000, 1)), nil)
	if err != nil || r.Status != alm.Stalled {
		t.Errorf("%v at %v, error %v", r.Status, r.Objective, err)
	}
}
