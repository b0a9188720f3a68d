package ldl

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
)

// The context is consulted after about this many multiply-adds.
const checkInterval = 1 << 20

// A Factorization holds the factors of one matrix at a time, all with the same
// pattern. It serves one goroutine at a time.
type Factorization struct {
	*analysis
	panels  []float64 // L, below their diagonals.
	inverse []float64 // D⁻¹.
	vector  []float64 // The right side, in the order of L.
	pivots  []float64 // D, for the current panel.
	scaled  []float64 // Some rows of the current panel, times D.

	negatives int   // How many more pivots must be negative.
	work      int64 // Multiply-adds since the context was consulted.
}

// Operations returns the number of multiply-adds in one Factor.
func (f *Factorization) Operations() float64 { return f.operations }

// Entries returns the number of entries that L takes.
func (f *Factorization) Entries() int { return f.entries }

// Clone returns a factorization for the same pattern, which has no factors yet.
// It may be called while other goroutines use f.
func (f *Factorization) Clone() *Factorization { return &Factorization{analysis: f.analysis} }

// workspace returns how many numbers a factorization needs beside its panels.
func (a *analysis) workspace() int { return 2*len(a.order) + a.widest*(a.widest+1) }

func (f *Factorization) allocate() {
	n, room := len(f.order), make([]float64, f.entries+f.workspace())
	f.panels, room = room[:f.entries], room[f.entries:]
	f.inverse, f.vector, room = room[:n], room[n:2*n], room[2*n:]
	f.pivots, f.scaled = room[:f.widest], room[f.widest:]
}

// Factor factors the matrix that has the given value for each triplet of [Analyze].
// It reports whether the reciprocal of every pivot is finite, and the given number
// of pivots are negative. It returns false as soon as that fails, or if ctx ends. An
// infinite diagonal entry takes its row and column out: every solution is 0 there.
//
// Only the first call allocates. It panics on a wrong number of values.
func (f *Factorization) Factor(ctx context.Context, values []float64, negatives int) bool {
	if len(values) != len(f.places) {
		panic("ldl: wrong number of values")
	}
	if f.panels == nil {
		f.allocate()
	}
	panels := f.panels
	clear(panels)
	for k, place := range f.places {
		panels[place] += values[k]
	}
	f.negatives, f.work = negatives, checkInterval
	plan, ok := f.plan, false
	for k := range f.nodes {
		s := &f.nodes[k]
		height := int64(s.width + s.below)
		if f.interrupted(ctx, height*height) {
			return false
		}
		if s.width == 1 {
			if !f.acceptPivot(s.first, panels[s.panel]) {
				return false
			}
			plan = eliminateColumn(panels, panels[s.panel+1:][:s.below], f.inverse[s.first], f.rowsOf(s), plan)
			continue
		}
		p := panel{dense.View(panels[s.panel:], int(height), int(s.width)), s.first}
		if !f.factorPanel(&p) {
			return false
		}
		if plan, ok = f.updateFrom(ctx, &p, f.rowsOf(s), plan); !ok {
			return false
		}
	}
	return f.negatives == 0
}

// interrupted counts some work, and now and then reports whether ctx has ended.
func (f *Factorization) interrupted(ctx context.Context, work int64) bool {
	f.work += work
	if f.work < checkInterval {
		return false
	}
	f.work = 0
	return ctx.Err() != nil
}

// acceptPivot records the pivot of column j, and reports whether the factorization can go on.
func (f *Factorization) acceptPivot(j int32, pivot float64) bool {
	inverse := 1 / pivot
	f.inverse[j] = inverse
	f.negatives -= int(math.Float64bits(pivot) >> 63)
	return inverse*0 == 0 && f.negatives >= 0
}

// eliminateColumn divides a column by its pivot and subtracts its update from the
// panels. It returns the rest of the plan.
func eliminateColumn(panels, column []float64, inverse float64, rows, plan []int32) []int32 {
	for j := 0; j < len(column); {
		end, offsets := j+int(plan[0]), plan[1:][:len(column)-j]
		plan = plan[1+len(offsets):]
		for ; j < end; j++ {
			l, col, rest := column[j]*inverse, rows[j], column[j:]
			for i, offset := range offsets[:len(rest)] {
				panels[offset+col] -= l * rest[i]
			}
			column[j], offsets = l, offsets[1:]
		}
	}
	return plan
}
