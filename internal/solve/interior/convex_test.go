package interior

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/testkit/countdown"
)

// matrix returns the sparse matrix that has every entry of the given rows.
func matrix(rows ...[]float64) *sparse.Matrix {
	var pattern []sparse.Entry
	for i, row := range rows {
		for j := range row {
			pattern = append(pattern, sparse.Entry{Row: i, Col: j})
		}
	}
	m := sparse.New(len(rows), len(pattern))
	m.AppendRows(len(rows), pattern)
	copy(m.Values, slices.Concat(rows...))
	return &m
}

// inequalities returns the program to minimize slope·x subject to constant + rows·x ≥ 0.
func inequalities(slope, constant []float64, rows ...[]float64) Program {
	return Program{Shape: Shape{J: matrix(rows...), Cones: []Cone{Nonnegative(0, len(rows))}}, Slope: slope, Constant: constant}
}

func begin(t *testing.T, p Program) *Convex {
	t.Helper()
	m, err := NewConvex(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestConvexFindsPlantedSolutionsInFewSteps(t *testing.T) {
	for name, r := range recipes {
		for seed := range uint64(3) {
			p := plant(seed, r)
			m := begin(t, p.Program)
			if err := m.Solve(t.Context(), 1e-9); err != nil || m.watch.steps > 30 {
				t.Errorf("%s, seed %d: %v after %d steps, at %+v", name, seed, err, m.watch.steps, m.Errors())
			}
			p.check(t, m.Point, 1e-6)
		}
	}
}

// A planted program may lack an interior, so the method may stall. What it calls converged must be optimal.
func FuzzConvex(f *testing.F) {
	f.Add(uint64(1), uint8(9), uint8(2), uint8(7), uint8(4), uint8(3), uint8(0))
	f.Add(uint64(2), uint8(0), uint8(3), uint8(0), uint8(0), uint8(5), uint8(255))
	f.Fuzz(func(t *testing.T, seed uint64, n, equalities, inequalities, dim, order, flags uint8) {
		p := plant(seed, recipe{
			1 + int(n%20), int(equalities % 8), int(inequalities % 20), []int{1 + int(dim%8)}, []int{1 + int(order%8)},
			flags&1 != 0, flags&2 != 0, float64(flags>>2) / 63,
		})
		m := begin(t, p.Program)
		if err := m.Solve(t.Context(), 1e-9); err == nil {
			p.check(t, m.Point, 1e-5)
		} else if !errors.Is(err, ErrNoProgress) {
			t.Error(err)
		}
	})
}

func TestSnappedPointIsOnTheBoundary(t *testing.T) {
	p := inequalities([]float64{1, 2}, []float64{-3, 9}, []float64{1, 1}, []float64{-1, 0})
	p.Lower = []float64{0, 0.5}
	m, x, multiplier := begin(t, p), make([]float64, 2), make([]float64, 2)
	if err := m.Solve(t.Context(), 1e-9); err != nil {
		t.Fatal(err)
	}
	if m.Point(x, multiplier, true); math.Abs(x[0]-2.5) > 1e-8 || x[1] != 0.5 || math.Abs(multiplier[0]+1) > 1e-8 || multiplier[1] != 0 {
		t.Errorf("x = %v with the multiplier %v, want [2.5 0.5] with [-1 0]", x, multiplier)
	}
}

func TestIteratesDivergeTowardsEvidence(t *testing.T) {
	x, y := make([]float64, 2), make([]float64, 2)
	m := begin(t, inequalities([]float64{1, 1}, []float64{-2, 3}, []float64{1, 1}, []float64{-2, -2})) // 2 ≤ x + y ≤ 1.5.
	err := m.Solve(t.Context(), 1e-9)
	m.Point(x, y, false)
	if infeasible, _ := m.Divergence(); !errors.Is(err, ErrNoProgress) || !(infeasible < 1e-6) || math.Abs(y[0]/y[1]-2) > 1e-6 {
		t.Errorf("%v, with the divergence %v and the multiplier %v, want a multiple of [2 1]", err, infeasible, y)
	}
	m = begin(t, inequalities([]float64{-1, 0}, []float64{1, 1}, []float64{1, -1}, []float64{-1, 1})) // |x − y| ≤ 1.
	err = m.Solve(t.Context(), 1e-9)
	x, _ = m.Direction()
	if _, unbounded := m.Divergence(); !errors.Is(err, ErrNoProgress) || !(unbounded < 1e-6) || !(x[0] > 0) || math.Abs(x[0]/x[1]-1) > 1e-6 {
		t.Errorf("%v, with the divergence %v and the step %v, want a multiple of [1 1]", err, unbounded, x)
	}
	p := plant(0, recipes["linear"])
	m = begin(t, p.Program)
	err = m.Solve(t.Context(), 1e-9)
	if infeasible, unbounded := m.Divergence(); err != nil || infeasible < 0.99 || unbounded < 0.99 {
		t.Errorf("%v, with the divergences %v and %v at a solution", err, infeasible, unbounded)
	}
}

// The rows xₖ₊₁ ≥ 4xₖ make the solution a billion times as large as the data.
func TestSolutionFarBeyondTheData(t *testing.T) {
	const n = 16
	rows, slope, constant := make([][]float64, n), make([]float64, n), make([]float64, n)
	for k := range rows {
		rows[k] = make([]float64, k+1)
		if rows[k][k] = 1; k > 0 {
			rows[k][k-1] = -4
		}
	}
	slope[n-1], constant[0] = 1, -1
	m := begin(t, inequalities(slope, constant, rows...))
	err := m.Solve(t.Context(), 1e-8)
	if f := m.Errors().Objective; err != nil || math.Abs(f/math.Pow(4, n-1)-1) > 1e-7 {
		t.Errorf("%v at %v, want 4¹⁵", err, f)
	}
}

func TestProgramsThatAreRefused(t *testing.T) {
	p, h := inequalities([]float64{1, 1}, []float64{1}, []float64{1, 1}), sparse.NewSymmetric(3)
	h.Append(sparse.Entry{}, sparse.Entry{Row: 1}, sparse.Entry{Row: 1, Col: 1})
	p.H, h.Values = &h, []float64{1, 1.001, 1}
	if _, err := NewConvex(t.Context(), p); !errors.Is(err, ErrNotConvex) {
		t.Errorf("an indefinite Hessian gives %v", err)
	}
	const n = 4200
	row := slices.Repeat([]float64{1}, n)
	p = Program{Shape: Shape{J: matrix(row, nil, nil), Cones: []Cone{Semidefinite(0, 2)}}, Slope: row, Constant: make([]float64, 3)}
	if _, err := NewConvex(t.Context(), p); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a block with %d variables gives %v", n, err)
	}
}

func TestMethodsStopWhereverTheContextEnds(t *testing.T) {
	for calls := 0; calls < 60; calls += 1 + calls/10 {
		p, ctx := plant(0, recipes["all"]), countdown.New(calls)
		convex, err := NewConvex(ctx, p.Program)
		if err == nil {
			err = convex.Solve(ctx, 0)
		}
		p, ctx = plant(0, recipes["all"]), countdown.New(calls)
		barrier, other := NewBarrier(ctx, p.Shape, &p, make([]float64, len(p.x)))
		for other == nil {
			other = barrier.Step(ctx)
		}
		if !errors.Is(err, context.Canceled) || !errors.Is(other, context.Canceled) {
			t.Errorf("after %d calls: %v and %v", calls, err, other)
		}
	}
}
