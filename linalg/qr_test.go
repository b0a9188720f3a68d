package linalg

import (
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/internal/testkit/allocations"
)

func newQR(t *testing.T, columns ...[]float64) *QR {
	t.Helper()
	f := new(QR)
	f.Reset(len(columns[0]))
	for j, col := range columns {
		if !f.Insert(j, col, 0) {
			t.Fatalf("column %d was refused", j)
		}
	}
	return f
}

func checkQR(t *testing.T, f *QR, columns [][]float64) {
	t.Helper()
	if f.Columns() != len(columns) {
		t.Fatalf("%d columns, want %d", f.Columns(), len(columns))
	}
	checkOrthonormal(t, f.Columns(), f.Q, 32*epsilon)
	for j, col := range columns {
		left := slices.Clone(col)
		for i, r := range f.R(j) {
			Axpy(left, -r, f.Q(i))
		}
		checkNear(t, "a column of A − QR", Norm2(left)/Norm2(col), 0, 32*epsilon)
	}
}

func TestQRUpdates(t *testing.T) {
	const rows = 13
	rng := newRand(5)
	var f QR
	var columns [][]float64
	f.Reset(rows)
	for range 400 {
		if n := len(columns); rng.IntN(rows) < n {
			j := rng.IntN(n)
			f.Delete(j)
			columns = slices.Delete(columns, j, j+1)
		} else {
			j, col := rng.IntN(n+1), randomVector(rng, rows)
			Scale(col, math.Pow10(rng.IntN(501)-250))
			if !f.Insert(j, col, 0) {
				t.Fatal("an independent column was refused")
			}
			columns = slices.Insert(columns, j, col)
		}
		checkQR(t, &f, columns)
	}
}

func TestQRNearlyParallelColumns(t *testing.T) {
	rng := newRand(6)
	columns := [][]float64{randomVector(rng, 8)}
	for _, gap := range []float64{1e-3, 1e-6, 1e-9, 1e-13} {
		col := slices.Clone(columns[0])
		Axpy(col, gap, randomVector(rng, 8))
		columns = append(columns, col)
	}
	checkQR(t, newQR(t, columns...), columns)
}

// Each new column lies half in the span, along the direction in which Q is the
// least orthogonal. One pass of Gram–Schmidt would make that error grow.
func TestQRDoesNotDrift(t *testing.T) {
	const rows, kept = 30, 14
	rng := newRand(8)
	columns := [][]float64{randomVector(rng, rows)}
	f := newQR(t, columns...)
	for range 3000 {
		col, y := randomVector(rng, rows), make([]float64, f.Columns())
		f.MulQTrans(y, col)
		f.AddMulQ(col, -1, y)
		y = leastOrthogonal(f, leastOrthogonal(f, y))
		f.AddMulQ(col, 0.99*Norm2(col)/Norm2(y), y)
		if !f.Insert(f.Columns(), col, 0) {
			t.Fatal("an independent column was refused")
		}
		if columns = append(columns, col); len(columns) > kept {
			f.Delete(0)
			columns = columns[1:]
		}
	}
	checkQR(t, f, columns)
}

// leastOrthogonal returns (QᵀQ − I)y, or y if that is zero.
func leastOrthogonal(f *QR, y []float64) []float64 {
	v, z := make([]float64, f.rows), make([]float64, len(y))
	f.AddMulQ(v, 1, y)
	f.MulQTrans(z, v)
	if Axpy(z, -1, y); Norm2(z) == 0 {
		return y
	}
	return z
}

func TestQRRefusalChangesNothing(t *testing.T) {
	f := newQR(t, []float64{1, 2, 0}, []float64{3, -1, 0})
	before := slices.Concat(f.Q(0), f.Q(1), f.R(0), f.R(1))
	for _, col := range [][]float64{{0, 0, 0}, {5, 7, 0}, {1, 0, 0.9e-6}, {0, 0, math.NaN()}, {0, 0, math.Inf(1)}} {
		if f.Insert(0, col, 1e-6) {
			t.Fatalf("%v was accepted", col)
		}
	}
	if !f.Insert(2, []float64{1, 0, 1.1e-6}, 1e-6) || f.Insert(3, []float64{1, 1, 1}, 0) {
		t.Fatal("a third column must be accepted, and a fourth refused")
	}
	f.Delete(2)
	checkEqual(t, "refusing", slices.Concat(f.Q(0), f.Q(1), f.R(0), f.R(1)), before)
}

func TestQRLeastSquares(t *testing.T) {
	f := newQR(t, []float64{1, 1, 1}, []float64{0, 1, 2})
	b, x := []float64{6, 0, 0}, make([]float64, 2)
	f.MulQTrans(x, b)
	f.AddMulQ(b, -1, x)
	f.SolveR(x, x)
	for i, want := range []float64{5, -3, 1, -2, 1} {
		checkNear(t, "the solution or its residual", slices.Concat(x, b)[i], want, 32*epsilon)
	}
}

func TestQRCloneAndReserve(t *testing.T) {
	columns := [][]float64{{1, 2, 3}, {0, 1, 1}}
	f := newQR(t, columns...)
	f.Reserve(3)
	g, col := f.Clone(), []float64{1, 0, 0}
	allocs := allocations.Count(func() func() {
		g = f.Clone()
		return func() { g.Insert(0, col, 0); g.Delete(0) }
	})
	if allocs != 0 {
		t.Errorf("%v allocations within the reserved room", allocs)
	}
	g.Delete(0)
	checkQR(t, g, columns[1:])
	checkQR(t, f, columns)
}

func TestQRPanics(t *testing.T) {
	f, two := newQR(t, []float64{1, 0}), make([]float64, 2)
	checkPanics(t, map[string]func(){
		"Reset":         func() { f.Reset(-1) },
		"Insert length": func() { f.Insert(0, two[:1], 0) },
		"Insert index":  func() { f.Insert(2, two, 0) },
		"Delete":        func() { f.Delete(1) },
		"Q":             func() { f.Q(1) },
		"R":             func() { f.R(1) },
		"MulQTrans":     func() { f.MulQTrans(two, two) },
		"AddMulQ":       func() { f.AddMulQ(two, 1, two) },
		"SolveR":        func() { f.SolveR(two, two) },
	})
}
