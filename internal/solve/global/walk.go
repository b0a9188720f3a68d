package global

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/dense"
)

// A walk is a local search among feasible points. A move takes one variable to its other value,
// clears its partners, and flips at most one more. That covers a flip, an exchange in a knapsack,
// and a swap in an assignment.
type walk struct {
	*program
	root check.Region

	x, slopes, activities []float64 // The point, and the gradient and the rows there.
	value                 float64   // f, less its value at the start.
	undo                  []change

	sizes []float64 // Of the terms of each row.
	least float64   // The gain that is above rounding error.
	work  int64
}

type change struct {
	variable int
	from     float64
}

func newWalk(p *program, root check.Region, x []float64) *walk {
	w := &walk{program: p, root: root, x: x, slopes: make([]float64, p.n)}
	terms := make([]float64, p.n)
	p.objective.gradient(w.slopes, terms, x)
	for j, size := range terms {
		if p.TwoValued[j] {
			w.least = max(w.least, cancellation*(size+math.Abs(p.objective.matrix.Row(j)[j])*width(root, j))*width(root, j))
		}
	}
	for i := p.n; i < len(p.Forms); i++ {
		activity, size := p.row(i, x)
		w.activities, w.sizes = append(w.activities, activity), append(w.sizes, size)
	}
	return w
}

// explore descends, and then from each of some random departures. It returns the best point.
func (w *walk) explore(ctx context.Context, random *rand.Rand, departures int) []float64 {
	const departureMoves = 3 // Fewer are mostly just taken back.
	w.descend()
	for ; departures > 0 && slices.Contains(w.TwoValued, true) && ctx.Err() == nil; departures-- {
		before := w.value
		w.undo = w.undo[:0]
		for moves, tries := 0, 0; moves < departureMoves && tries < w.n; tries++ {
			if w.move(random.IntN(w.n), math.Inf(1)) {
				moves++
			}
		}
		if w.descend(); w.value > before {
			w.revert(0)
		}
	}
	return w.x
}

func (w *walk) descend() {
	for pass, moved := 0, true; pass < w.n && moved; pass++ {
		moved = false
		for j := range w.n {
			moved = w.move(j, w.value-w.least) || moved
		}
	}
}

// other returns where variable j would move, and the change of f.
func (w *walk) other(j int) (to, rise float64) {
	curvature, lower, upper := w.objective.matrix.Data[j*(w.n+2)], w.root.Lower[j], w.root.Upper[j]
	switch to = w.x[j]; {
	case w.TwoValued[j] && to == lower:
		to = upper
	case w.TwoValued[j]:
		to = lower
	case curvature > 0 && len(w.activities) == 0 && len(w.pairs) == 0:
		to = clamp(to-w.slopes[j]/(2*curvature), lower, upper)
	}
	d := to - w.x[j]
	return to, d * (w.slopes[j] + d*curvature)
}

// move makes the best move that begins with variable j, if there is one to a value below the limit.
func (w *walk) move(j int, limit float64) bool {
	mark := len(w.undo)
	to, rise := w.other(j)
	if to == w.x[j] || !w.TwoValued[j] && w.value+rise >= limit {
		return false
	}
	w.set(j, to)
	for k, paired := range w.Partners[j] {
		if paired && to != 0 && w.x[k] != 0 {
			w.set(k, 0)
		}
	}
	if w.value < limit && w.allows(j, to) {
		return true
	}
	second := -1
	for k, twoValued := range w.TwoValued {
		if to, rise := w.other(k); w.value+rise < limit && k != j && twoValued && w.allows(k, to) {
			second, limit = k, w.value+rise
		}
	}
	if second < 0 {
		w.revert(mark)
		return false
	}
	to, _ = w.other(second)
	w.set(second, to)
	return true
}

// allows reports whether the point would be feasible with variable j at the given value.
func (w *walk) allows(j int, to float64) bool {
	for r, a := range w.columns.Row(j) {
		activity, allowed := w.activities[r]+a*(to-w.x[j]), noise*w.sizes[r]
		if activity < -allowed || activity > w.Given.Upper[w.n+r]+allowed {
			return false
		}
	}
	for k := 0; k < w.n && to != 0 && len(w.pairs) > 0; k++ {
		if w.Partners[j][k] && w.x[k] != 0 {
			return false
		}
	}
	return true
}

func (w *walk) set(j int, to float64) {
	d, row := to-w.x[j], w.objective.matrix.Row(j)
	w.undo, w.x[j] = append(w.undo, change{j, w.x[j]}), to
	w.value += d * (w.slopes[j] + d*row[j])
	dense.Axpy(w.slopes, 2*d, row[:w.n])
	dense.Axpy(w.activities, d, w.columns.Row(j))
	w.work += int64(8*w.n + len(w.activities))
}

// revert takes back all changes after the first few.
func (w *walk) revert(kept int) {
	for k := len(w.undo) - 1; k >= kept; k-- {
		w.set(w.undo[k].variable, w.undo[k].from)
	}
	w.undo = w.undo[:kept]
}
