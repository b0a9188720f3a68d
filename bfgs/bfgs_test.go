package bfgs

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// sizes has one number of variables for each model.
var sizes = []int{6, maxDense + 2}

func fill(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// rosenbrock is a sum over pairs of variables, least where all are 1.
func rosenbrock(grad, x []float64) (f float64) {
	for i := 0; i < len(x); i += 2 {
		a, b := 1-x[i], x[i+1]-x[i]*x[i]
		f += a*a + 100*b*b
		grad[i], grad[i+1] = -2*a-400*b*x[i], 200*b
	}
	return f
}

// bowl is a quadratic with curvatures from 1 to 100, least where all x are 1.
func bowl(grad, x []float64) (f float64) {
	for i, v := range x {
		grad[i] = (1 + 99*float64(i)/float64(len(x)-1)) * (v - 1)
		f += grad[i] * (v - 1) / 2
	}
	return f
}

// affine returns offset + scale·f.
func affine(offset, scale float64, f Func) Func {
	return func(grad, x []float64) float64 {
		value := f(grad, x)
		for i := range grad {
			grad[i] *= scale
		}
		return offset + scale*value
	}
}

// separable returns Σ term(xᵢ).
func separable(term func(v float64) (value, slope float64)) Func {
	return func(grad, x []float64) (f float64) {
		for i, v := range x {
			value, slope := term(v)
			f, grad[i] = f+value, slope
		}
		return f
	}
}

// minimize runs s, and checks the bounds at every call and the result against f.
func minimize(t *testing.T, s *Solver, f Func, x []float64, opt Options, want Status) Result {
	t.Helper()
	calls := 0
	r, err := s.Minimize(t.Context(), func(grad, x []float64) float64 {
		calls++
		for i, v := range x {
			if v-v != 0 || opt.Lower != nil && v < opt.Lower[i] || opt.Upper != nil && v > opt.Upper[i] {
				t.Fatalf("call %d has x[%d] = %g", calls, i, v)
			}
		}
		return f(grad, x)
	}, x, &opt)
	if err != nil || r.Status != want || r.Evaluations != calls {
		t.Fatalf("n = %d: status %v, error %v, gradient %g, %d evaluations in %d calls; want %v",
			len(x), r.Status, err, r.GradientNorm, r.Evaluations, calls, want)
	}
	grad := make([]float64, len(x))
	if value := f(grad, r.X); value != r.Value || !slices.Equal(grad, r.Gradient) {
		t.Errorf("n = %d: the value %g or the gradient is not that of X, where f = %g", len(x), r.Value, value)
	}
	return r
}

func checkNear(t *testing.T, got, want []float64, tol float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tol) {
			t.Errorf("n = %d: x[%d] = %.12g, want %.12g", len(want), i, got[i], want[i])
			return
		}
	}
}

func TestHardFunctions(t *testing.T) {
	for _, c := range []struct {
		name  string
		f     Func
		start float64
	}{
		{"Rosenbrock", rosenbrock, -1.2},
		{"far start", rosenbrock, -90},
		{"tiny", affine(0, 1e-11, rosenbrock), -1.2},
		{"offset", affine(3e10, 1, rosenbrock), -1.2},
		{"values all equal", affine(1e30, 1, bowl), -1.2},
		{"gradient of 1e27", separable(func(v float64) (float64, float64) { return math.Exp(v-1) - v, math.Exp(v-1) - 1 }), 63},
		{"NaN beyond the domain", separable(func(v float64) (float64, float64) { return v - math.Log(v), 1 - 1/v }), 1e4},
		{"overflow", separable(func(v float64) (float64, float64) { return math.Cosh(800 * (v - 1)), 800 * math.Sinh(800*(v-1)) }), 0.99},
		{"cancellation", func(grad, x []float64) float64 {
			f := bowl(grad, x)
			for _, v := range x {
				f += 1e4 * (v*v - 2*v + 1 - (v-1)*(v-1))
			}
			return f
		}, -5},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, n := range sizes {
				r := minimize(t, new(Solver), c.f, fill(n, c.start), Options{}, Converged)
				checkNear(t, r.X, fill(n, 1), 1e-4)
			}
		})
	}
}

func TestScaleOfFunctionChangesNothing(t *testing.T) {
	for _, n := range sizes {
		want := minimize(t, new(Solver), rosenbrock, fill(n, -3), Options{Tolerance: 1e-6}, Converged)
		for _, scale := range []float64{0x1p-300, 0x1p300} {
			got := minimize(t, new(Solver), affine(0, scale, rosenbrock), fill(n, -3), Options{Tolerance: 1e-6 * scale}, Converged)
			if got.Evaluations != want.Evaluations || !slices.Equal(got.X, want.X) {
				t.Errorf("n = %d, scale %g: %d evaluations and x₀ = %v, want %d and %v", n, scale, got.Evaluations, got.X[0], want.Evaluations, want.X[0])
			}
		}
	}
}

// plantedChain returns a convex quadratic that couples neighbours, with bounds
// that hold two variables in three, and its minimizer.
func plantedChain(n int) (f Func, opt Options, minimizer []float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	opt = Options{Lower: fill(n, -0.3), Upper: fill(n, 0.7)}
	minimizer = make([]float64, n)
	force := make([]float64, n)
	for i := range minimizer {
		switch rng.IntN(3) {
		case 0:
			minimizer[i], force[i] = -0.3, rng.Float64()
		case 1:
			minimizer[i], force[i] = 0.7, -rng.Float64()
		default:
			opt.Upper[i] = math.Inf(1)
		}
	}
	opt.Lower[1], opt.Upper[1], force[1] = minimizer[1], minimizer[1], 1e9
	return func(grad, x []float64) (f float64) {
		for i := range x {
			e, left, right := x[i]-minimizer[i], (i+n-1)%n, (i+1)%n
			pull := 21*e - 10*(x[left]-minimizer[left]) - 10*(x[right]-minimizer[right])
			f, grad[i] = f+e*(pull/2+force[i]), pull+force[i]
		}
		return f
	}, opt, minimizer
}

func TestManyBoundsChangeAtOnce(t *testing.T) {
	for _, n := range []int{5, 40, 2000} {
		f, opt, want := plantedChain(n)
		r := minimize(t, new(Solver), f, fill(n, 9), opt, Converged)
		checkNear(t, r.X, want, 1e-7)
		if r.Evaluations > 100 {
			t.Errorf("n = %d: %d evaluations", n, r.Evaluations)
		}
	}
}

func TestLinearFunctionEndsExactlyOnBounds(t *testing.T) {
	line := separable(func(v float64) (float64, float64) { return -v, -1 })
	for _, n := range sizes {
		upper := make([]float64, n)
		for i := range upper {
			upper[i] = 0.1 + 1e3*float64(i)/3
		}
		r := minimize(t, new(Solver), line, fill(n, -0.7), Options{Upper: upper}, Converged)
		if !slices.Equal(r.X, upper) || r.GradientNorm != 0 || r.Evaluations > 30 {
			t.Errorf("n = %d: gradient %g after %d evaluations", n, r.GradientNorm, r.Evaluations)
		}
	}
}

func TestKeptCurvature(t *testing.T) {
	var s Solver
	cold := minimize(t, &s, bowl, fill(20, 0), Options{}, Converged).Evaluations
	if warm := minimize(t, &s, bowl, fill(20, 0), Options{}, Converged).Evaluations; warm > cold*2/3 {
		t.Errorf("%d evaluations warm and %d cold", warm, cold)
	}
	s.Reset()
	if again := minimize(t, &s, bowl, fill(20, 0), Options{}, Converged).Evaluations; again != cold {
		t.Errorf("%d evaluations after Reset, and %d when new", again, cold)
	}
}

func TestStaleCurvature(t *testing.T) {
	var s Solver
	for _, n := range sizes {
		start := make([]float64, n)
		for i := range start {
			start[i] = 2 * math.Sin(float64(i))
		}
		cold := minimize(t, &s, rosenbrock, start, Options{}, Converged).Evaluations
		for _, scale := range []float64{1e25, 1e-25} {
			minimize(t, &s, affine(0, scale, bowl), fill(n, 0), Options{Tolerance: 1e-6 * scale}, Converged)
			if r := minimize(t, &s, rosenbrock, start, Options{}, Converged); r.Evaluations > 2*cold {
				t.Errorf("n = %d, after scale %g: %d evaluations, and %d cold", n, scale, r.Evaluations, cold)
			}
		}
	}
}

func TestStalls(t *testing.T) {
	for _, n := range sizes {
		// Rounding keeps the gradient of (v² − 2)² from 0.
		root := separable(func(v float64) (float64, float64) { return (v*v - 2) * (v*v - 2), 4 * v * (v*v - 2) })
		r := minimize(t, new(Solver), root, fill(n, 3), Options{Tolerance: 1e-300}, Stalled)
		checkNear(t, r.X, fill(n, math.Sqrt2), 1e-15)
		minimize(t, new(Solver), root, r.X, Options{}, Converged)

		wrong := separable(func(v float64) (float64, float64) { return v * v, -2 * v })
		checkNear(t, minimize(t, new(Solver), wrong, fill(n, 3), Options{}, Stalled).X, fill(n, 3), 0)
	}
}

// With flat values and a gradient that is partly noise, steps never fail.
func TestStallReturnsLeastGradient(t *testing.T) {
	noisy := func(grad, x []float64) float64 {
		bowl(grad, x)
		for i, v := range x {
			grad[i] += 1e-6 * math.Sin(1e13*v+1e12*x[0])
		}
		return 1
	}
	least := math.Inf(1)
	opt := Options{Tolerance: 1e-300, Stop: func(p Point) bool { least = min(least, p.GradientNorm); return false }}
	if r := minimize(t, new(Solver), noisy, fill(12, 0), opt, Stalled); r.GradientNorm != least || least > 1e-4 {
		t.Errorf("the gradient is %g, and the least seen was %g", r.GradientNorm, least)
	}
}

func TestOtherEndings(t *testing.T) {
	minimize(t, new(Solver), separable(func(v float64) (float64, float64) { return v, 1 }), fill(2, 0), Options{}, Diverged)
	minimize(t, new(Solver), separable(func(v float64) (float64, float64) { return -math.Exp(v), -math.Exp(v) }), fill(1, 0), Options{}, Diverged)
	minimize(t, new(Solver), separable(func(v float64) (float64, float64) { return math.Sqrt(v), 0.5 / math.Sqrt(v) }), fill(2, 0), Options{}, EvaluationError)
	minimize(t, new(Solver), bowl, nil, Options{}, Converged)
	if r := minimize(t, new(Solver), rosenbrock, fill(2, -1), Options{MaxIterations: 3}, IterationLimit); r.Iterations != 3 || r.Value >= 404 {
		t.Errorf("value %g after %d iterations", r.Value, r.Iterations)
	}
}

func TestStopSeesTheLatestEvaluation(t *testing.T) {
	var latest []float64
	seen := 0
	f := func(grad, x []float64) float64 { latest = slices.Clone(x); return rosenbrock(grad, x) }
	r := minimize(t, new(Solver), f, fill(2, -1), Options{Stop: func(p Point) bool {
		if seen++; !slices.Equal(p.X, latest) {
			t.Errorf("Stop sees %v after a call at %v", p.X, latest)
		}
		return p.Value < 0.5
	}}, Stopped)
	if r.Value >= 0.5 || seen != r.Iterations+1 {
		t.Errorf("value %g, %d iterations and %d calls of Stop", r.Value, r.Iterations, seen)
	}
}

func TestInterruptedAtOnce(t *testing.T) {
	for limit := 1; limit < 20; limit++ {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		r, err := Minimize(ctx, func(grad, x []float64) float64 {
			if calls++; calls == limit {
				cancel()
			}
			return rosenbrock(grad, x)
		}, fill(2, -1), nil)
		cancel()
		if err != nil || r.Status != Interrupted || calls != limit || r.Value != rosenbrock(fill(2, 0), r.X) || r.Value > 404 {
			t.Errorf("cancelled in call %d: %v, %v after %d calls, with value %g", limit, err, r.Status, calls, r.Value)
		}
	}
}

func TestBadInput(t *testing.T) {
	inf, x := math.Inf(1), fill(2, 0)
	for _, c := range []struct {
		f    Func
		x    []float64
		opt  Options
		want string
	}{
		{nil, x, Options{}, "function is nil"},
		{bowl, []float64{0, inf}, Options{}, "x[1] is +Inf"},
		{bowl, x, Options{Tolerance: math.NaN()}, "Tolerance is NaN"},
		{bowl, x, Options{MaxIterations: -1}, "MaxIterations is -1"},
		{bowl, x, Options{Lower: fill(1, 0)}, "Lower has 1 entries for 2"},
		{bowl, x, Options{Upper: fill(3, 0)}, "Upper has 3 entries for 2"},
		{bowl, x, Options{Lower: []float64{0, 2}, Upper: fill(2, 1)}, "x[1] lies within its bounds [2, 1]"},
		{bowl, x, Options{Lower: fill(2, inf), Upper: fill(2, inf)}, "x[0]"},
		{bowl, x, Options{Upper: fill(2, math.NaN())}, "x[0]"},
	} {
		if _, err := Minimize(t.Context(), c.f, c.x, &c.opt); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v, want one with %q", err, c.want)
		}
	}
}

func TestStatusString(t *testing.T) {
	got := fmt.Sprint(Status(0), Converged, Stopped, Stalled, Diverged, IterationLimit, Interrupted, EvaluationError)
	if want := "Status(0) converged stopped stalled diverged iteration-limit interrupted evaluation-error"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSecondRunDoesNotAllocate(t *testing.T) {
	for _, n := range sizes {
		f, bounded, _ := plantedChain(n)
		var s Solver
		ctx, x := t.Context(), fill(n, 0.5)
		for _, opt := range []*Options{&bounded, {MaxIterations: 20}, nil} {
			if allocs := testing.AllocsPerRun(10, func() { _, _ = s.Minimize(ctx, f, x, opt) }); allocs != 0 {
				t.Errorf("n = %d: %g allocations", n, allocs)
			}
		}
	}
}

func TestMemoryOfLargeRun(t *testing.T) {
	const n = 20_000
	f, opt, _ := plantedChain(n)
	opt.MaxIterations = memory + 2
	x := fill(n, 0)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Minimize(t.Context(), f, x, &opt)
	runtime.ReadMemStats(&after)
	if vectors := (after.TotalAlloc - before.TotalAlloc) / (8 * n); err != nil || vectors > 23 {
		t.Errorf("error %v; took the memory of %d vectors", err, vectors)
	}
}
