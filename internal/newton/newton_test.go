package newton

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/internal/arena"
	"github.com/copal/copal/linalg"
)

// quartic is bᵀx + ½xᵀAx + q·Σxᵢ⁴. A run on it stops when the gradient is within tol.
type quartic struct {
	a, b, lower, upper []float64
	q, tol             float64
	at                 []float64
}

func (f *quartic) Evaluate(grad, x []float64) float64 {
	f.at = append(f.at[:0], x...)
	linalg.MulVec(grad, f.a, x)
	value := linalg.Dot(grad, x)/2 + linalg.Dot(f.b, x)
	for i, v := range x {
		value += f.q * v * v * v * v
		grad[i] += f.b[i] + 4*f.q*v*v*v
	}
	return value
}

func (f *quartic) Hessian(dst []float64) {
	copy(dst, f.a)
	for i, v := range f.at {
		dst[i*len(f.at)+i] += 12 * f.q * v * v
	}
}

func (f *quartic) Stop(x []float64, _ float64, grad []float64) bool {
	for i, slope := range grad {
		if math.Abs(slope) > f.tol && !Held(x[i], slope, f.lower[i], f.upper[i], Unit(x[i], f.lower[i], f.upper[i])) {
			return false
		}
	}
	return true
}

func (f *quartic) solver() *Solver {
	if n := len(f.b); f.lower == nil {
		f.lower, f.upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	}
	s := new(Solver)
	s.Init(f.lower, f.upper, new(arena.Arena))
	return s
}

func TestOneStepSolvesAQuadraticAgainstABound(t *testing.T) {
	// Without bounds the minimizer is (0.7, −0.5). With x₀ ≤ 0.2 it is (0.2, −0.25).
	f := &quartic{a: []float64{2, 1, 1, 2}, b: []float64{-0.9, 0.3}, lower: []float64{-9, -9}, upper: []float64{0.2, 9}, tol: 1e-14}
	x := []float64{0, 0}
	if outcome := f.solver().Minimize(t.Context(), f, x, 1); outcome != Stopped || x[0] != 0.2 || math.Abs(x[1]+0.25) > 1e-15 {
		t.Errorf("outcome %v at %v", outcome, x)
	}
}

func TestFarIndefiniteAndSingularStarts(t *testing.T) {
	for _, a := range [][]float64{{-4, 1, 1, 2}, {0, 0, 0, 0}, {1e8, 1e8, 1e8, 1e8}} {
		f := &quartic{a: a, b: []float64{1, -2}, q: 1, tol: 1e-6}
		s := f.solver()
		for _, x := range [][]float64{{1e6, -3e5}, {0, 0}} {
			if outcome := s.Minimize(t.Context(), f, x, 40); outcome != Stopped || s.Escape(t.Context(), f, x) {
				t.Errorf("A = %v: outcome %v at %v", a, outcome, x)
			}
			s.Shorten()
		}
	}
}

func TestEscapeLeavesASaddle(t *testing.T) {
	for _, f := range []*quartic{
		{a: []float64{1, 3, 3, 1}, b: []float64{0, 0}, q: 1},
		{a: []float64{0, 0, 0, 0}, b: []float64{0, 0}, q: -1, lower: []float64{-1, 0}, upper: []float64{0, 1}},
	} {
		x := []float64{0, 0}
		if !f.solver().Escape(t.Context(), f, x) || f.Evaluate(make([]float64, 2), x) >= 0 {
			t.Errorf("A = %v: ended at %v", f.a, x)
		}
	}
}

func TestOutcomes(t *testing.T) {
	f := &quartic{a: []float64{1}, b: []float64{0.3}, q: 1, tol: -1}
	s := f.solver()
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	got := []Outcome{
		s.Minimize(canceled, f, []float64{5}, 100), s.Minimize(t.Context(), f, []float64{5}, 1),
		s.Minimize(t.Context(), f, []float64{5}, 100), s.Minimize(t.Context(), f, []float64{1e200}, 100),
	}
	if want := []Outcome{Interrupted, OutOfSteps, Stalled, Stalled}; !slices.Equal(got, want) {
		t.Errorf("the outcomes are %v, want %v", got, want)
	}
	if step := s.Step(t.Context(), f, []float64{0}); math.Abs(step[0]+0.3) > 1e-15 || s.Step(t.Context(), f, []float64{1e200}) != nil {
		t.Errorf("the step from 0 is %v, want −0.3", step)
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	f := &quartic{a: []float64{-4, 1, 1, 2}, b: []float64{1, -2}, q: 1, tol: 1e-9}
	s, x := f.solver(), make([]float64, 2)
	if n := testing.AllocsPerRun(5, func() { x[0], x[1] = 30, 40; s.Minimize(t.Context(), f, x, 50) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
