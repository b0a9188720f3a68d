package global

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/copal/copal/internal/check"
)

func solve(t *testing.T, in *instance, opt Options) Result {
	t.Helper()
	p, _ := in.program(nil)
	opt.Gap = 1e-6
	r, err := Minimize(t.Context(), p, opt)
	if err != nil {
		t.Fatal(err)
	}
	proved(t, p, r)
	return r
}

// knapsack is a quadratic one, which takes many nodes.
func knapsack(n int) *instance {
	rng, in, row := rand.New(rand.NewPCG(1, 2)), newInstance(n), make([]float64, n+1)
	for i := range n {
		in.binary[i], row[i] = true, -1-float64(rng.IntN(50))
		row[n] -= row[i] / 2
		for j := range i + 1 {
			in.q[i][j] = -100 * rng.Float64() * float64(rng.IntN(2))
		}
	}
	in.add(false, row...)
	return in
}

func TestSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	in := knapsack(14)
	alone := solve(t, in, Options{})
	if want := in.enumerate(); alone.Stop != Closed || math.Abs(alone.Value-want) > 1e-9 || alone.Nodes < 5 {
		t.Errorf("got %v in %d nodes, want %v in several", alone.Value, alone.Nodes, want)
	}
	runtime.GOMAXPROCS(4)
	if !reflect.DeepEqual(alone, solve(t, in, Options{})) {
		t.Error("the results differ")
	}
}

// The relaxation is exact for small complete graphs and assignments, but only with its triangles and pairs.
func TestRootClosesSmallFamilies(t *testing.T) {
	const n = 4
	cut, assignment, rng := newInstance(7), newInstance(n*n), rand.New(rand.NewPCG(3, 4))
	for i := range 7 {
		for j := range i {
			weight := rng.Float64()
			cut.q[i][j], cut.q[7][i], cut.q[7][j] = 2*weight, cut.q[7][i]-weight, cut.q[7][j]-weight
		}
	}
	cut.binary = slices.Repeat([]bool{true}, 7)
	for k := range 2 * n {
		row := append(make([]float64, n*n), -1)
		for l := range n {
			row[[]int{k*n + l, l*n + k - n}[k/n]] = 1
		}
		assignment.add(true, row...)
	}
	least := math.Inf(1)
	for i := range n * n {
		for j := range i {
			assignment.binary[i], assignment.binary[j], assignment.q[i][j] = true, true, rng.Float64()
		}
	}
	for k := range n * n * n * n {
		x := make([]float64, n*n)
		x[k%n], x[n+k/n%n], x[2*n+k/n/n%n], x[3*n+k/n/n/n] = 1, 1, 1, 1
		least = min(least, assignment.value(x, 0))
	}
	for in, want := range map[*instance]float64{cut: cut.enumerate(), assignment: least} {
		if r := solve(t, in, Options{}); r.Stop != Closed || r.Nodes != 1 || math.Abs(r.Value-want) > 1e-9 {
			t.Errorf("got %v in %d nodes, want %v in one", r.Value, r.Nodes, want)
		}
	}
}

// An impatient context ends after so many polls, from any goroutines.
type impatient struct {
	context.Context
	polls int64
	count atomic.Int64
}

func (c *impatient) Err() error {
	if c.count.Add(1) > c.polls {
		return context.Canceled
	}
	return nil
}

func TestEveryStopHasABound(t *testing.T) {
	in := knapsack(9)
	p, _ := in.program(nil)
	want := in.enumerate()
	for polls := 0; ; polls += 1 + polls/2 {
		ctx := &impatient{Context: t.Context(), polls: int64(polls)}
		r, err := Minimize(ctx, p, Options{Gap: 1e-6})
		if err != nil || !(r.Bound.Value <= want+1e-9 && finite(r.Bound.Value)) || r.X != nil && in.value(r.X, 0) > r.Value+1e-9 {
			t.Fatalf("after %d polls: %v and %v do not enclose %v (%v)", polls, r.Bound.Value, r.Value, want, err)
		}
		if proved(t, p, r); r.Stop == Closed {
			return
		} else if r.Stop != Canceled {
			t.Fatalf("after %d polls: the search stops for reason %d", polls, r.Stop)
		}
	}
}

func TestRoundsAreReportedAndLimited(t *testing.T) {
	var bounds []float64
	r := solve(t, knapsack(80), Options{MaxRounds: 1, Progress: func(round int, value, bound float64) {
		if bounds = append(bounds, bound); round != len(bounds) || !(bound < value) {
			t.Errorf("round %d has the value %v and the bound %v", round, value, bound)
		}
	}})
	if r.Stop != OutOfRounds || r.Rounds != 1 || len(bounds) != 1 || !(bounds[0] <= r.Bound.Value && r.Bound.Value < r.Value) {
		t.Errorf("stop %d after %d rounds with the bounds %v, then %v", r.Stop, r.Rounds, bounds, r.Bound)
	}
}

func TestMemoryIsLimited(t *testing.T) {
	s := &search{problem: problem{radius: math.Inf(1)}}
	s.push(&task{problem: &problem{program: &program{QP: &check.QP{}}}, start: &warmStart{cuts: make(check.Cuts, 1000)}})
	if s.memory < 16*1000 || s.limit(t.Context()) != Rounding {
		t.Errorf("a warm start counts as %d bytes", s.memory)
	}
	if s.memory += MaxMemory; s.limit(t.Context()) != OutOfMemory {
		t.Error("the limit does not stop the search")
	}
}

// withFreeVariables minimizes −3x² + 2x + (y − 40x)² + t, where t ≥ |y − 5| and x is from 0 to 1.
// At x = 1 the rest is least at y = 39.5, with 33.75 in all. At y = 5 it is 1597x² − 398x + 25.
func withFreeVariables() (in *instance, least float64) {
	in = newInstance(3)
	in.q = [][]float64{{1597}, {-80, 1}, {0, 0, 0}, {2, 0, 1, 0}}
	in.lower[1], in.upper[1], in.lower[2], in.upper[2] = math.Inf(-1), math.Inf(1), math.Inf(-1), math.Inf(1)
	in.add(false, 0, -1, 1, 5)
	in.add(false, 0, 1, 1, -5)
	return in, 25 - 398.0*398/(4*1597)
}

func TestVariablesWithoutBounds(t *testing.T) {
	in, want := withFreeVariables()
	if r := solve(t, in, Options{MaxRounds: 2}); r.Stop != Closed || math.Abs(r.Value-want) > 1e-6 || !(check.LeastRadius(r.X) <= r.Bound.Radius && finite(r.Bound.Radius)) {
		t.Errorf("stop %d at %v with %v, want %v", r.Stop, r.Value, r.Bound, want)
	}
	for k := range in.lower { // Bounds that are merely huge need no radius.
		in.lower[k], in.upper[k] = max(in.lower[k], -1e20), min(in.upper[k], 1e20)
	}
	if r := solve(t, in, Options{MaxRounds: 2}); r.Stop != Closed || math.Abs(r.Value-want) > 1e-6 || finite(r.Bound.Radius) {
		t.Errorf("within 1e20: stop %d at %v with %v, want %v", r.Stop, r.Value, r.Bound, want)
	}
	in, _ = withFreeVariables()
	in.q[3][2] = -1
	if r := solve(t, in, Options{MaxRounds: 2}); r.Stop != Unbounded {
		t.Errorf("a falling t gives stop %d at %v", r.Stop, r.Value)
	}
}

// The first local solution is at 0, and the global one needs a radius that is a thousand times as large.
func TestRadiusGrowsWithTheSolution(t *testing.T) {
	in := newInstance(2)
	in.q, in.lower[1], in.upper[1] = [][]float64{{0}, {-2e4, 1}, {1, 0, 0}}, math.Inf(-1), math.Inf(1)
	if r := solve(t, in, Options{MaxRounds: 2}); r.Stop != Closed || r.Value != 1-1e8 || r.Bound.Radius < 1e10 {
		t.Errorf("stop %d at %v with %v", r.Stop, r.Value, r.Bound)
	}
}

// −‖x‖² where |x₀ + x₁| ≤ 1 and |x₀ − 3x₁| ≤ 1 is least at (1, 0). No single row bounds a variable.
func TestBoundsThatOnlySeveralRowsImply(t *testing.T) {
	in := newInstance(2)
	in.q[0][0], in.q[1][1] = -1, -1
	in.lower, in.upper = []float64{math.Inf(-1), math.Inf(-1)}, []float64{math.Inf(1), math.Inf(1)}
	for _, sign := range []float64{1, -1} {
		in.add(false, 0.1*sign, 0.1*sign, 0.1)
		in.add(false, sign, -3*sign, 1)
	}
	if r := solve(t, in, Options{}); r.Stop != Closed || math.Abs(r.Value+1) > 1e-12 || finite(r.Bound.Radius) {
		t.Errorf("stop %d at %v with %v", r.Stop, r.Value, r.Bound)
	}
	in.add(false, 1, 0, -2)
	if r := solve(t, in, Options{}); r.Stop != Closed || r.X != nil {
		t.Errorf("an empty polytope gives stop %d at %v", r.Stop, r.X)
	}
}

func TestRefusals(t *testing.T) {
	in, _ := withFreeVariables()
	in.q[1][1] = 0
	p, _ := in.program(nil)
	_, err := Minimize(t.Context(), p, Options{})
	if unbounded := (*UnboundedError)(nil); !errors.As(err, &unbounded) || !strings.Contains(err.Error(), `"x[1]"`) {
		t.Errorf("a free variable in a product gives %v", err)
	}
	in = newInstance(1)
	in.q[0][0], in.upper[0] = -1, 1e200
	p, _ = in.program(nil)
	if _, err := Minimize(t.Context(), p, Options{}); err == nil || !strings.Contains(err.Error(), "not finite") {
		t.Errorf("an overflow gives %v", err)
	}
	if _, err := Minimize(t.Context(), &check.Program{}, Options{}); err == nil {
		t.Error("a program without an objective is taken")
	}
}
