// Package lu solves square sparse systems by Gaussian elimination with partial pivoting, as
// Gilbert and Peierls (1988) do. Unlike a symmetric factorization of [I Aᵀ; A 0], that does not
// square the condition number.
package lu

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/ordering"
	"github.com/copal/copal/internal/numeric/sparse"
)

// ErrTooLarge is the error for factors that would pass the limit. The only others are those of the context.
var ErrTooLarge = ordering.ErrTooLarge

// A column with more entries than this is left out of the ordering, since it would join all its rows.
const denseColumn = 64

// A Factorization writes the rows of A, in an order that keeps the factors sparse, as LU. Row k of L
// ends on the diagonal, and row k of U has 1 in its pivot column and 0 in the earlier ones.
type Factorization struct {
	order      []int32 // The row of A at each step.
	maxEntries int

	lower, upper sparse.Matrix // Without the diagonal and the ones. The columns of lower are steps.
	diagonal     []float64
	pivot        []int32 // The column of each step, or none.
	step         []int32 // The step of each column, or none.

	work           []float64 // One row, which is zero between steps.
	seen           []int32   // The last step at which each column was reached.
	reached, stack []int32
	next           []int32 // For each step on the stack, the entry of upper to follow next.
}

const none = -1

// Analyze prepares to factor matrices with the pattern of a, which has the given number of columns.
// The factors may have maxEntries entries.
func Analyze(ctx context.Context, a *sparse.Matrix, columns, maxEntries int) (*Factorization, error) {
	n := len(a.Start) - 1
	holders := make([][]int32, columns)
	for i := range n {
		cols, _ := a.Row(i)
		for _, j := range cols {
			holders[j] = append(holders[j], int32(i))
		}
	}
	var first, second []int32 // The pattern of AAᵀ bounds the fill under any choice of pivots.
	for _, rows := range holders {
		for k := 0; k < len(rows) && len(rows) <= denseColumn; k++ {
			for _, other := range rows[:k] {
				first, second = append(first, rows[k]), append(second, other)
			}
		}
		if len(first) > maxEntries {
			return nil, ErrTooLarge
		}
	}
	order, _, err := ordering.MinimumDegree(ctx, ordering.NewGraph(n, first, second), maxEntries)
	if err != nil {
		return nil, err
	}
	return &Factorization{
		order: order, maxEntries: maxEntries, lower: sparse.New(n, len(a.Cols)), upper: sparse.New(n, len(a.Cols)),
		diagonal: make([]float64, n), pivot: make([]int32, n), next: make([]int32, n),
		step: make([]int32, columns), seen: make([]int32, columns), work: make([]float64, columns),
	}, nil
}

// Factor factors a. The pivot of a row is its largest entry, with each column times its unit, so the
// scale of the rows does not matter. A column whose unit is 0 is never a pivot. A row that
// elimination leaves without a pivot depends on the earlier ones, and is dropped.
func (f *Factorization) Factor(ctx context.Context, a *sparse.Matrix, units []float64) error {
	for _, m := range [2]*sparse.Matrix{&f.lower, &f.upper} {
		m.Start, m.Cols, m.Values = m.Start[:1], m.Cols[:0], m.Values[:0]
	}
	for j := range f.step {
		f.step[j], f.seen[j], f.work[j] = none, none, 0
	}
	for k, i := range f.order {
		if k%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		cols, values := a.Row(int(i))
		f.reached = f.reached[:0]
		for at, j := range cols {
			f.work[j] = values[at]
			f.reach(j, int32(k))
		}
		f.eliminate()
		f.choosePivot(int32(k), units)
		if len(f.lower.Cols)+len(f.upper.Cols) > f.maxEntries {
			return ErrTooLarge
		}
	}
	return nil
}

// reach appends the columns that elimination can fill from column j at step k, each after all that it fills.
func (f *Factorization) reach(j, k int32) {
	visit := func(j int32) {
		switch s := f.step[j]; {
		case f.seen[j] == k:
		case s == none:
			f.reached = append(f.reached, j)
		default:
			f.stack, f.next[s] = append(f.stack, s), f.upper.Start[s]
		}
		f.seen[j] = k
	}
	for visit(j); len(f.stack) > 0; {
		if s := f.stack[len(f.stack)-1]; f.next[s] < f.upper.Start[s+1] {
			f.next[s]++
			visit(f.upper.Cols[f.next[s]-1])
		} else {
			f.stack, f.reached = f.stack[:len(f.stack)-1], append(f.reached, f.pivot[s])
		}
	}
}

// eliminate clears the earlier pivot columns of the working row, and records the multiples as a row of L.
func (f *Factorization) eliminate() {
	l := &f.lower
	for at := len(f.reached) - 1; at >= 0; at-- {
		j := f.reached[at]
		if s, multiple := f.step[j], f.work[j]; s != none && multiple != 0 {
			l.Cols, l.Values, f.work[j] = append(l.Cols, s), append(l.Values, multiple), 0
			cols, values := f.upper.Row(int(s))
			for k, col := range cols {
				f.work[col] -= multiple * values[k]
			}
		}
	}
	l.Start = append(l.Start, int32(len(l.Cols)))
}

// choosePivot makes the working row the row k of U.
func (f *Factorization) choosePivot(k int32, units []float64) {
	pivot, largest := int32(none), 0.0
	for _, j := range f.reached {
		if size := math.Abs(f.work[j]) * units[j]; size > largest {
			pivot, largest = j, size
		}
	}
	if f.pivot[k] = pivot; pivot != none {
		f.step[pivot], f.diagonal[k], f.work[pivot] = k, f.work[pivot], 0
	}
	u := &f.upper
	for _, j := range f.reached {
		if f.work[j] != 0 && pivot != none {
			u.Cols, u.Values = append(u.Cols, j), append(u.Values, f.work[j]/f.diagonal[k])
		}
		f.work[j] = 0
	}
	u.Start = append(u.Start, int32(len(u.Cols)))
}

// Solve sets x so that Ax = b in the rows that were not dropped, with zero in every column that is
// no pivot. The last Factor must have succeeded.
func (f *Factorization) Solve(x, b []float64) {
	clear(x)
	for k, i := range f.order {
		if f.pivot[k] == none {
			continue
		}
		rest := b[i]
		steps, values := f.lower.Row(k)
		for at, s := range steps {
			rest -= values[at] * x[f.pivot[s]]
		}
		x[f.pivot[k]] = rest / f.diagonal[k]
	}
	for k := len(f.order) - 1; k >= 0; k-- {
		cols, values := f.upper.Row(k)
		for at, j := range cols {
			x[f.pivot[k]] -= values[at] * x[j]
		}
	}
}
