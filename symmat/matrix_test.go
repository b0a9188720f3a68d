package symmat

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func sampleRows() [][]float64 { return [][]float64{{1, 2, -4}, {2, 3, 5}, {-4, 5, -6}} }

func sample(t *testing.T) *Matrix {
	t.Helper()
	a, err := FromRows(sampleRows())
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestEntries(t *testing.T) {
	rows := sampleRows()
	a, err := FromRows(rows)
	if err != nil {
		t.Fatal(err)
	}
	rows[0][0], a.Rows()[1][1] = 99, 99 // Both are copies.
	a.Set(2, 0, 7)
	if diff := cmp.Diff([]float64{1, 2, 7, 2, 3, 5, 7, 5, -6}, a.Data()); diff != "" {
		t.Error(diff)
	}
	if a.Order() != 3 || a.At(0, 2) != 7 || cap(a.Row(1)) != 3 {
		t.Errorf("order %d, entry (0, 2) = %v, and a row of capacity %d", a.Order(), a.At(0, 2), cap(a.Row(1)))
	}
}

func TestFromRowsNamesTheFault(t *testing.T) {
	for want, rows := range map[string][][]float64{
		"row 1 has 1 entries":                {{1, 2}, {2}},
		"row 0 has 2 entries":                {{1, 2}},
		"entry (0, 1) is NaN":                {{1, math.NaN()}, {2, 1}},
		"entry (1, 1) is +Inf":               {{1, 2}, {2, math.Inf(1)}},
		"entry (0, 1) is 2, but (1, 0) is 3": {{1, 2}, {3, 1}},
	} {
		if _, err := FromRows(rows); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}

func TestFormsAndNorms(t *testing.T) {
	a, outer, u := sample(t), New(3), []float64{1, -2, 3}
	outer.AddOuter(2, u)
	if diff := cmp.Diff([][]float64{{2, -4, 6}, {-4, 8, -12}, {6, -12, 18}}, outer.Rows()); diff != "" {
		t.Error(diff)
	}
	got := []float64{a.Quad(u), a.Quad([]float64{1, 0, 1}), a.Inner(outer), a.Norm(), a.NormMax()}
	if diff := cmp.Diff([]float64{-133, -13, -266, math.Sqrt(136), 6}, got); diff != "" {
		t.Error(diff)
	}
}

func TestPacking(t *testing.T) {
	const r = math.Sqrt2
	near := cmp.Comparer(func(x, y float64) bool { return math.Abs(x-y) <= 0x1p-52*max(math.Abs(x), math.Abs(y)) })
	packed, back := make([]float64, PackedLen(3)), New(3)
	sample(t).Pack(packed)
	if diff := cmp.Diff([]float64{1, 2 * r, 3, -4 * r, 5 * r, -6}, packed, near); diff != "" {
		t.Error("Pack:", diff)
	}
	back.Unpack(packed)
	if diff := cmp.Diff(sampleRows(), back.Rows(), near); diff != "" {
		t.Error("Unpack:", diff)
	}
	PackOuter(packed, []float64{1, -2, 3})
	if diff := cmp.Diff([]float64{1, -2 * r, 4, 3 * r, -6 * r, 9}, packed, near); diff != "" {
		t.Error("PackOuter:", diff)
	}
}

func TestKernelsPanic(t *testing.T) {
	a, long := sample(t), make([]float64, 7)
	for name, call := range map[string]func(){
		"negative order": func() { New(-1) },
		"huge order":     func() { New(math.MaxInt / 2) },
		"At":             func() { a.At(0, 3) },
		"Set":            func() { a.Set(3, 0, 1) },
		"Quad":           func() { a.Quad(long) },
		"AddOuter":       func() { a.AddOuter(1, long[:2]) },
		"Inner":          func() { a.Inner(New(2)) },
		"Pack":           func() { a.Pack(long) },
		"Unpack":         func() { a.Unpack(long) },
		"PackOuter":      func() { PackOuter(long, []float64{1, 2}) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
