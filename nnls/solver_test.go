package nnls

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/internal/testkit/allocations"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

func fitOf(s *Solver) []float64 {
	fit := make([]float64, s.rows)
	s.Fit(fit)
	return fit
}

func distance(x, y []float64) float64 {
	d := slices.Clone(x)
	linalg.Axpy(d, -1, y)
	return linalg.Norm2(d)
}

// checkState checks that X is optimal, and that Fit, Rank and Basis agree with it.
func checkState(t *testing.T, s *Solver, a [][]float64, b []float64) {
	t.Helper()
	checkOptimal(t, a, b, s.X(), 16*epsilon)
	fit := fitOf(s)
	if gap := linalg.Norm2(residual(a, fit, s.X())); !(gap <= 1e-11*linalg.Norm2(b)) {
		t.Fatalf("Fit is %g away from Ax", gap)
	}
	positive := 0
	for _, x := range s.X() {
		if x > 0 {
			positive++
		}
	}
	for i := range s.Rank() {
		linalg.Axpy(fit, -linalg.Dot(s.Basis(i), b), s.Basis(i))
	}
	if gap := linalg.Norm2(fit); positive != s.Rank() || !(gap <= 16*epsilon*linalg.Norm2(b)) {
		t.Fatalf("rank %d for %d positive weights, and Fit is %g away from the projection on the basis", s.Rank(), positive, gap)
	}
}

func TestWarmSolvesOnEveryShape(t *testing.T) {
	rng := newRand(4)
	for _, shape := range [][2]int{{1, 3}, {6, 9}, {40, 25}, {30, 70}, {12, 600}} {
		a, b := randomRows(rng, shape[0], shape[1]), testmatrix.Normal(rng, shape[0])
		for j := range a[0] {
			a[0][j] = math.Abs(a[0][j]) + 1 // So that the cone is not the whole space.
		}
		s := mustFromRows(t, a)
		for range 40 {
			mustSolve(t, s, b)
			checkState(t, s, a, b)
			linalg.Axpy(b, math.Pow10(-rng.IntN(5)), testmatrix.Normal(rng, len(b)))
		}
	}
}

func TestScaleOfBDoesNotChangeTheBits(t *testing.T) {
	rng := newRand(5)
	s, b := mustFromRows(t, randomRows(rng, 8, 6)), testmatrix.Normal(rng, 8)
	mustSolve(t, s, b)
	want := fitOf(s)
	for _, scale := range []float64{0x1p-900, 0x1p1000} {
		scaled := slices.Clone(b)
		linalg.Scale(scaled, scale)
		s.Reset()
		mustSolve(t, s, scaled)
		got := fitOf(s)
		if linalg.Scale(got, 1/scale); !slices.Equal(got, want) {
			t.Errorf("scale %g: fit %v, want %v", scale, got, want)
		}
	}
	mustSolve(t, s, make([]float64, 8))
	if s.Rank() != 0 || slices.Max(s.X()) != 0 {
		t.Errorf("b = 0 gives x = %v", s.X())
	}
}

// The columns are svec(ddᵀ) for vectors d near u, and b is such that dᵀBd peaks at
// u. So the answer leans on columns that are nearly parallel.
func TestNearlyParallelColumns(t *testing.T) {
	rng := newRand(6)
	for trial := range 60 {
		gap, u := math.Pow10(-4-trial%3), []float64{0.2, 0.3, 0.5}
		columns := make([][]float64, 30)
		for j := range columns {
			d := slices.Clone(u)
			linalg.Axpy(d, gap, testmatrix.Normal(rng, 3))
			columns[j] = make([]float64, 6)
			symmat.PackOuter(columns[j], d)
		}
		b := []float64{-1, 0, -1, 0, 0, -1}
		linalg.Axpy(b, 3, columns[0])
		s := mustFromRows(t, transpose(columns))
		mustSolve(t, s, b)
		r := slices.Clone(b)
		linalg.Axpy(r, -1, fitOf(s))
		for j, col := range columns {
			slope := linalg.Dot(col, r) / linalg.Norm2(col) / linalg.Norm2(b)
			if s.X()[j] > 0 {
				slope = math.Abs(slope)
			}
			if !(slope <= 8*epsilon) {
				t.Fatalf("gap %g: column %d, of weight %g, has the slope %g", gap, j, s.X()[j], slope)
			}
		}
	}
}

func TestTinyViolationIsSeen(t *testing.T) {
	s := mustFromRows(t, [][]float64{{1, 0}, {0, 1}, {0, 0}})
	mustSolve(t, s, []float64{1, -1e-14, 1})
	mustSolve(t, s, []float64{1, 1e-14, 1})
	if got := s.X()[1]; got != 1e-14 {
		t.Errorf("weight %v, want 1e-14", got)
	}
}

// The third column is minus the sum of the others, but for rounding. Weights near
// 1e15 would seem to fit the part of b that is outside their plane.
func TestCancellingColumnsFitNothingMore(t *testing.T) {
	rng := newRand(7)
	for range 200 {
		u, v, w := testmatrix.Normal(rng, 3), testmatrix.Normal(rng, 3), make([]float64, 3)
		for i := range w {
			v[i] = 1e-4*v[i] - u[i]
			w[i] = -1e4 * (u[i] + v[i]) * (1 + 1e-13*rng.NormFloat64())
		}
		a, b := transpose([][]float64{u, v, w}), testmatrix.Normal(rng, 3)
		s := mustFromRows(t, a)
		mustSolve(t, s, b)
		if gap := linalg.Norm2(residual(a, fitOf(s), s.X())); !(gap <= 1e-6*linalg.Norm2(b)) {
			t.Fatalf("Fit is %g away from Ax, for x = %v", gap, s.X())
		}
	}
}

// Columns keep leaving and coming back, so the factors are rotated at every solve.
func TestFactorsDoNotDrift(t *testing.T) {
	solves := 200_000
	if testing.Short() {
		solves = 20_000
	}
	rng := newRand(8)
	a := randomRows(rng, 10, 8)
	s, b, x := mustFromRows(t, a), make([]float64, 10), make([]float64, 8)
	for range solves {
		for j := range x {
			x[j] = rng.Float64() - 0.2
		}
		for i, row := range a {
			b[i] = linalg.Dot(row, x)
		}
		mustSolve(t, s, b)
	}
	for i := range s.Rank() {
		if norm := linalg.Norm2(s.Basis(i)); !(math.Abs(norm-1) <= 8*epsilon) {
			t.Errorf("basis vector %d has the norm 1%+g", i, norm-1)
		}
	}
	checkState(t, s, a, b)
}

func TestColumnsComeAndGo(t *testing.T) {
	rng := newRand(9)
	s := NewSolver(7)
	var columns [][]float64
	for range 60 {
		for range 1 + rng.IntN(9) {
			columns = append(columns, testmatrix.Normal(rng, 7))
			if err := s.AddColumn(columns[len(columns)-1]); err != nil {
				t.Fatal(err)
			}
		}
		b := testmatrix.Normal(rng, 7)
		mustSolve(t, s, b)
		checkState(t, s, transpose(columns), b)

		var kept [][]float64
		s.Retain(func(j int) bool {
			keep := j == 0 || rng.IntN(4) > 0
			if keep {
				kept = append(kept, columns[j])
			}
			return keep
		})
		columns = kept
		if gap := linalg.Norm2(residual(transpose(columns), fitOf(s), s.X())); !(gap <= 1e-11) {
			t.Fatalf("after Retain, Fit is %g away from Ax", gap)
		}
	}
}

func TestRetainKeepsTheWarmState(t *testing.T) {
	rng := newRand(10)
	s, b := mustFromRows(t, randomRows(rng, 12, 10)), testmatrix.Normal(rng, 12)
	mustSolve(t, s, b)
	rank, want := s.Rank(), fitOf(s)
	s.Retain(func(j int) bool { return s.X()[j] > 0 })
	mustSolve(t, s, b)
	if s.Columns() != rank || s.budget.iterations != 0 || !(distance(fitOf(s), want) <= 1e-14) {
		t.Errorf("%d columns for rank %d, %d iterations, fit %v, want %v", s.Columns(), rank, s.budget.iterations, fitOf(s), want)
	}
}

func TestCloneIsEqualAndIndependent(t *testing.T) {
	rng := newRand(11)
	a, b, next := randomRows(rng, 9, 12), testmatrix.Normal(rng, 9), testmatrix.Normal(rng, 9)
	s := mustFromRows(t, a)
	mustSolve(t, s, b)
	c := s.Clone()
	checkState(t, c, a, b)
	mustSolve(t, c, next)
	checkState(t, s, a, b)
	mustSolve(t, s, next)
	if !slices.Equal(c.X(), s.X()) {
		t.Errorf("the clone gives %v, and the original %v", c.X(), s.X())
	}
}

func TestSolveDoesNotAllocate(t *testing.T) {
	rng := newRand(12)
	a, targets, ctx, fit := randomRows(rng, 15, 20), randomRows(rng, 50, 15), t.Context(), make([]float64, 15)
	allocs := allocations.Count(func() func() {
		s := mustFromRows(t, a)
		mustSolve(t, s, targets[0]) // One b must make room for all.
		return func() {
			for _, b := range targets {
				if err := s.Solve(ctx, b); err != nil {
					t.Error(err)
				}
				s.Fit(fit)
			}
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestSolveGoesOnAfterAnInterruption(t *testing.T) {
	rng := newRand(13)
	a, b := randomRows(rng, 80, 200), testmatrix.Normal(rng, 80)
	s := mustFromRows(t, a)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Solve(ended, b); !errors.Is(err, context.Canceled) {
		t.Fatalf("error %v, want the context's", err)
	}
	checkError(t, s.AddColumn(b[1:]), "column 200 has 79 entries, want 80")
	mustSolve(t, s, b)
	checkState(t, s, a, b)
}
