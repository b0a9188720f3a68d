package alm_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
)

func TestCheckDerivativesPassesExactOnes(t *testing.T) {
	for _, s := range load(t, "../testdata/nlp/*", "../testdata/conic/*", "../testdata/curved/*", "../testdata/traps/[sl]*") {
		if err := alm.CheckDerivatives(t.Context(), s.problem(t, nil)); err != nil {
			t.Errorf("%s: %v", s.model.Name, err)
		}
	}
}

func TestCheckDerivativesNamesTheEntry(t *testing.T) {
	s := load(t, "../testdata/curved/qp-m4.json")[0]
	wrongGradient, wrongAdjoint := s.problem(t, nil), s.problem(t, nil)
	gradient, adjoint := wrongGradient.Gradient, wrongAdjoint.Constraints[0].Adjoint
	wrongGradient.Gradient = func(dst, x []float64) {
		gradient(dst, x)
		dst[3] *= 1.0001
	}
	wrongAdjoint.Constraints[0].Adjoint = func(dst, x, mu []float64) {
		adjoint(dst, x, mu)
		dst[1] += 1e-5 * mu[7]
	}
	for want, p := range map[[3]int]alm.Problem{{-1, 0, 3}: wrongGradient, {0, 7, 1}: wrongAdjoint} {
		var wrong *alm.DerivativeError
		if err := alm.CheckDerivatives(t.Context(), p); !errors.As(err, &wrong) || [3]int{wrong.Constraint, wrong.Row, wrong.Variable} != want {
			t.Errorf("got %v, want the entry %v", err, want)
		}
	}
}

func TestCheckDerivativesNeedsAFiniteStart(t *testing.T) {
	p := hs71()
	p.Objective = func([]float64) float64 { return math.NaN() }
	if err := alm.CheckDerivatives(t.Context(), p); err == nil || !strings.Contains(err.Error(), "the objective is NaN") {
		t.Errorf("got %v", err)
	}
}
