package alm_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/restate"
)

// sineChain is: minimize Σ (xⱼ − 1)² subject to sin xⱼ = sin xⱼ₊₁, with a pattern and no Jacobian.
// The solution is all ones.
func sineChain(n int) alm.Problem {
	identity := alm.NewSparse(n, n)
	links := alm.Constraint{Cone: cone.Zero(n - 1), Func: func(dst, x []float64) {
		for i := range dst {
			dst[i] = math.Sin(x[i]) - math.Sin(x[i+1])
		}
	}}
	for j := range n {
		if identity.Add(j, j, 2); j > 0 {
			links.JacobianPattern = append(links.JacobianPattern, alm.Entry{Row: j - 1, Col: j - 1}, alm.Entry{Row: j - 1, Col: j})
		}
	}
	p := alm.Quadratic(identity, slices.Repeat([]float64{-2}, n))
	p.Start[0], p.Constraints = 0.5, []alm.Constraint{links}
	return p
}

func TestPatternMakesDifferencesCheap(t *testing.T) {
	const n = 2000
	r := solve(t, sineChain(n), nil)
	if r.Status != alm.Solved || !near(r.Objective, -n, 1e-8) || r.Evaluations > 2*n {
		t.Errorf("%v at %v after %d evaluations, want fewer than one dense Jacobian takes", r.Status, r.Objective, r.Evaluations)
	}
}

func TestCheckDerivativesFindsAGapInAPatternAlone(t *testing.T) {
	p := sineChain(20)
	if err := alm.CheckDerivatives(t.Context(), p); err != nil {
		t.Fatal(err)
	}
	p.Constraints[0].JacobianPattern = slices.Delete(p.Constraints[0].JacobianPattern, 11, 12)
	const want = "entry 5 of Constraints[0] by x[6] is missing from JacobianPattern"
	if err := alm.CheckDerivatives(t.Context(), p); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func TestSolveByDifferencesStopsWithinTwoGradients(t *testing.T) {
	const n = 30
	for _, stop := range []int{5, 100, 400, 700} {
		ctx, cancel := context.WithCancel(t.Context())
		p, calls := restate.Differences.Apply(restate.Repeat(restate.Parse(t, "x", "cosh(x-3)"), n)), 0
		objective := p.Objective
		p.Objective = func(x []float64) float64 {
			if calls++; calls == stop {
				cancel()
			}
			return objective(x)
		}
		r, err := alm.Solve(ctx, p, nil)
		if cancel(); err != nil || r.Status != alm.Interrupted || calls-stop > 4*n+10 {
			t.Errorf("stopped at call %d: %v after %d more, error %v", stop, r.Status, calls-stop, err)
		}
	}
}

// The Hessian of x⁴ is zero at the start, although the gradient changes.
func TestRightHessianIsKept(t *testing.T) {
	p, calls := restate.Parse(t, "x", "x^4", "x^3+x>=2"), 0
	hessian := p.Hessian
	p.Hessian = func(dst, x []float64) { calls++; hessian(dst, x) }
	if r := solve(t, p, nil); r.Status != alm.Solved || calls < 3 {
		t.Errorf("%v, and the Hessian was called %d times", r.Status, calls)
	}
}
