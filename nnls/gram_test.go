package nnls

import (
	"math"
	"testing"

	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

func matrixOf(rows [][]float64) *symmat.Matrix {
	r := symmat.New(len(rows))
	for i, row := range rows {
		for j, v := range row {
			r.Set(i, j, v)
		}
	}
	return r
}

func TestGramWarmAgainstDirect(t *testing.T) {
	rng := newRand(14)
	a := randomRows(rng, 12, 18)
	r, _ := gramForm(a, make([]float64, 12))
	g, err := NewGram(r)
	if err != nil {
		t.Fatal(err)
	}
	direct, ctx := mustFromRows(t, a), t.Context()
	var s []float64
	for range 100 {
		b := testmatrix.Normal(rng, 12)
		_, s = gramForm(a, b)
		if err := g.Solve(ctx, s); err != nil {
			t.Fatal(err)
		}
		checkOptimal(t, a, b, g.X(), 64*epsilon)
		mustSolve(t, direct, b)
		if gap := linalg.Norm2(residual(a, fitOf(direct), g.X())); !(gap <= 1e-8) {
			t.Fatalf("the two fits are %g apart", gap)
		}
	}
	if allocs := testing.AllocsPerRun(10, func() { g.Reset(); err = g.Solve(ctx, s) }); allocs != 0 || err != nil {
		t.Errorf("%v allocations, error %v", allocs, err)
	}
}

// In these, R is singular and s is outside its range, so no (A, b) gives them.
func TestGramBeyondLeastSquares(t *testing.T) {
	for _, c := range []struct {
		r         [][]float64
		s         []float64
		status    Status
		objective float64
	}{
		{[][]float64{{0}}, []float64{1}, Solved, 0},
		{[][]float64{{4}, {2, 1}}, []float64{-4, -1.5}, Solved, -4},
		{[][]float64{{1}, {0, 1}, {1, 1, 2}}, []float64{-3, -1, -4.2}, Solved, -10.44},
		{[][]float64{{1}, {0, 0}}, []float64{-1, -1e-30}, Unbounded, 0},
		{[][]float64{{1}, {-1, 1}}, []float64{-1, 0.999}, Unbounded, 0},
	} {
		res, err := SolveGram(t.Context(), matrixOf(c.r), c.s, nil)
		if err != nil || res.Status != c.status || c.status == Solved && !(math.Abs(res.Objective-c.objective) <= 1e-13) {
			t.Errorf("R = %v, s = %v: %+v, error %v; want %v, %v", c.r, c.s, res, err, c.status, c.objective)
		}
	}
}

func TestGramToleratesRoundingInR(t *testing.T) {
	r := matrixOf([][]float64{{1}, {0, 1}, {1, 1, 2 - 1e-12}})
	res, err := SolveGram(t.Context(), r, []float64{-3, -3, -6.2}, &Options{Start: []float64{1, 1, 0}})
	if err != nil || res.Status != Solved || !(math.Abs(res.X[2]-3.1) <= 1e-10) {
		t.Errorf("%+v, error %v; want λ = (0, 0, 3.1)", res, err)
	}
}

func TestGramBadInput(t *testing.T) {
	one := [][]float64{{1}}
	for _, c := range []struct {
		r    [][]float64
		s    []float64
		opt  *Options
		want string
	}{
		{[][]float64{{1}, {math.NaN(), 1}}, nil, nil, "entry 0 of row 1 of R is NaN"},
		{[][]float64{{-1}}, nil, nil, "not positive semidefinite: entry (0, 0)"},
		{[][]float64{{1}, {2, 1}}, nil, nil, "not positive semidefinite: entry (1, 0)"},
		{[][]float64{{1}, {-0.9, 1}, {-0.9, -0.9, 1}}, []float64{-1, -1, -1}, nil, "rows and columns [0 1 2]"},
		{[][]float64{{1e-300}}, []float64{-1e300}, nil, "weight overflows"},
		{one, nil, nil, "s has 0 entries, want 1"},
		{one, []float64{math.Inf(1)}, nil, "entry 0 of s is +Inf"},
		{one, []float64{1}, &Options{Start: []float64{math.NaN()}}, "entry 0 of Start"},
	} {
		_, err := SolveGram(t.Context(), matrixOf(c.r), c.s, c.opt)
		checkError(t, err, c.want)
	}
	_, err := NewGram(nil)
	checkError(t, err, "R is nil")
}
