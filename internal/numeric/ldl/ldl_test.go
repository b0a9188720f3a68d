package ldl

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"

	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/testsparse"
)

func analyze(t *testing.T, p testsparse.Pattern) *Factorization {
	t.Helper()
	f, err := Analyze(t.Context(), p.N, p.Rows, p.Cols, math.MaxInt)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// checkSolve factors a matrix of known inertia, and recovers a known solution.
func checkSolve(t *testing.T, rng *rand.Rand, f *Factorization, p testsparse.Pattern) {
	t.Helper()
	values, negatives := p.Values(rng)
	for _, wrong := range []int{negatives - 1, negatives + 1} {
		if f.Factor(t.Context(), values, wrong) {
			t.Errorf("order %d: accepted %d negative pivots, want %d", p.N, wrong, negatives)
		}
	}
	if !f.Factor(t.Context(), values, negatives) {
		t.Errorf("order %d: refused the right inertia", p.N)
		return
	}
	want := make([]float64, p.N)
	for i := range want {
		want[i] = rng.NormFloat64()
	}
	x := p.Mul(values, want)
	f.Solve(x)
	for i := range x {
		if !(math.Abs(x[i]-want[i]) <= 1e-12) {
			t.Errorf("order %d: x[%d] = %v, want %v", p.N, i, x[i], want[i])
			return
		}
	}
}

func TestSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	patterns := []testsparse.Pattern{
		{}, testsparse.Diagonal(5), testsparse.Band(500, 1), testsparse.Band(300, 7), testsparse.Band(300, 90),
		testsparse.Band(150, 150), testsparse.Mesh(30, 30), testsparse.Mesh(9, 9, 9),
		testsparse.Bordered(rng, testsparse.Mesh(25, 25), 30, 200),
		testsparse.Bordered(rng, testsparse.Diagonal(70), 300, 300),
	}
	for range 100 {
		n := 1 + rng.IntN(150)
		patterns = append(patterns, testsparse.Bordered(rng, testsparse.Random(rng, n, rng.IntN(3*n)), rng.IntN(8), rng.IntN(2*n)))
	}
	for _, p := range patterns {
		checkSolve(t, rng, analyze(t, p), p)
	}
}

// The other rows still hold at a solution that is zero where the pivots are infinite.
func TestInfinitePivotsTakeTheirRowsOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, p := range []testsparse.Pattern{testsparse.Band(50, 1), testsparse.Band(60, 60), testsparse.Mesh(12, 12)} {
		values, negatives := p.Values(rng)
		want := make([]float64, p.N)
		for i := range want {
			want[i] = float64(i % 3)
		}
		x := p.Mul(values, want)
		for i := 0; i < p.N; i += 3 {
			x[i], values[i] = 7, values[i]*math.Inf(1)
		}
		f := analyze(t, p)
		if !f.Factor(t.Context(), values, negatives) {
			t.Fatalf("order %d: refused", p.N)
		}
		f.Solve(x)
		for i := range x {
			if !(math.Abs(x[i]-want[i]) <= 1e-12*want[i]) {
				t.Fatalf("order %d: x[%d] = %v, want %v", p.N, i, x[i], want[i])
			}
		}
	}
}

func TestBadPivots(t *testing.T) {
	for _, p := range []testsparse.Pattern{testsparse.Diagonal(3), testsparse.Band(11, 11)} {
		f := analyze(t, p)
		for i := range p.N {
			for _, bad := range []float64{0, 1e-320, math.NaN()} {
				values := make([]float64, len(p.Rows))
				for j := range p.N {
					values[j] = 1
				}
				values[i] = bad
				if f.Factor(t.Context(), values, 0) || f.Factor(t.Context(), values, 1) {
					t.Errorf("order %d: accepted %v in row %d", p.N, bad, i)
				}
			}
		}
	}
}

func TestBadPatterns(t *testing.T) {
	for want, p := range map[string]testsparse.Pattern{
		"ldl: order -1 with 0 row indices and 0 column indices": {N: -1},
		"ldl: order 2 with 1 row indices and 0 column indices":  {N: 2, Rows: []int32{0}},
		"ldl: entry (0, 2) is outside a matrix of order 2":      {N: 2, Rows: []int32{0}, Cols: []int32{2}},
		"ldl: entry (-1, 0) is outside a matrix of order 2":     {N: 2, Rows: []int32{-1}, Cols: []int32{0}},
	} {
		if _, err := Analyze(t.Context(), p.N, p.Rows, p.Cols, 100); err == nil || err.Error() != want {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

// The smallest limit that is accepted must cover what the first Factor allocates.
func TestLimitCoversTheMemory(t *testing.T) {
	p := testsparse.Mesh(8, 8, 8)
	values, negatives := p.Values(rand.New(rand.NewPCG(2, 2)))
	for limit := 100; ; limit += limit / 8 {
		f, err := Analyze(t.Context(), p.N, p.Rows, p.Cols, limit)
		if errors.Is(err, ErrTooLarge) {
			continue
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		f.Factor(t.Context(), values, negatives)
		runtime.ReadMemStats(&after)
		if used := int(after.TotalAlloc-before.TotalAlloc) / 8; used > limit || used < limit/2 {
			t.Errorf("allocated %d numbers under a limit of %d", used, limit)
		}
		x := make([]float64, p.N)
		if allocs := testing.AllocsPerRun(10, func() { f.Factor(t.Context(), values, negatives); f.Solve(x) }); allocs != 0 {
			t.Errorf("%v allocations on reuse", allocs)
		}
		return
	}
}

func TestOperationsOfAFullMatrix(t *testing.T) {
	const n = 150
	if got, want := analyze(t, testsparse.Band(n, n)).Operations(), float64(n*n*n-n)/6; got != want {
		t.Errorf("%v operations, want %v", got, want)
	}
}

func TestCancellation(t *testing.T) {
	rng, p := rand.New(rand.NewPCG(3, 3)), testsparse.Band(200, 200)
	for checks := range 2 {
		if _, err := Analyze(countdown.New(checks), p.N, p.Rows, p.Cols, math.MaxInt); !errors.Is(err, context.Canceled) {
			t.Errorf("after %d checks: error %v", checks, err)
		}
	}
	p = testsparse.Band(300, 300)
	f := analyze(t, p)
	if values, negatives := p.Values(rng); f.Factor(countdown.New(2), values, negatives) {
		t.Error("the end of the context went unseen")
	}
	checkSolve(t, rng, f, p)
}

func TestClonesWorkSideBySide(t *testing.T) {
	p := testsparse.Mesh(20, 20)
	f := analyze(t, p)
	var group sync.WaitGroup
	for seed := range uint64(3) {
		group.Add(1)
		go func() {
			defer group.Done()
			checkSolve(t, rand.New(rand.NewPCG(seed, 4)), f.Clone(), p)
		}()
	}
	checkSolve(t, rand.New(rand.NewPCG(5, 5)), f, p)
	group.Wait()
}
