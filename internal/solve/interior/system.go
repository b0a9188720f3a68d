package interior

import (
	"context"
	"errors"
	"math"

	"github.com/copal/copal/internal/numeric/ldl"
)

// maxNumbers bounds the factor of a system to 320 MB.
const maxNumbers = 40 << 20

// A system is the quasi-definite matrix of a Newton step,
//
//	[ H + JᵀDJ + ρ    Jᵀ      ]
//	[ J              −D⁻¹ − δ ],
//
// with the condensed cones in the first block and the other rows in the second. The small
// diagonal matrices ρ and δ let it be factored in any order.
type system struct {
	*Shape
	order, negatives int
	kept             []keptRows
	flat             bool // Whether H counts as zero.

	// The values are the diagonal, and then the entries at (rows, cols): those of the cones, of H and of J.
	rows, cols []int32
	values     []float64
	ofCones    int // How many entries the cones have.

	factors *ldl.Factorization
	vector  []float64
}

// keptRows are rows of g, and the place of the first in the system.
type keptRows struct {
	span
	place int
}

// analyze finds the pattern and its ordering, for a g with m rows.
func (k *system) analyze(ctx context.Context, shape *Shape, m int) error {
	k.Shape, k.order = shape, len(shape.Lower)
	next := 0
	for _, c := range k.Cones {
		k.keep(span{next, min(c.rows().from, m)})
		if err := c.declare(k); err != nil {
			return err
		}
		next = c.rows().to
	}
	k.ofCones = len(k.rows)
	size := k.order + k.ofCones + len(k.H.Values) + len(k.J.Values)
	indices := make([]int32, 2*size)
	rows, cols := indices[:k.order:size], indices[size:size+k.order]
	for i := range rows {
		rows[i], cols[i] = int32(i), int32(i)
	}
	rows, cols = append(append(rows, k.rows...), k.H.Rows...), append(append(cols, k.cols...), k.H.Cols...)
	for _, r := range k.kept {
		for i := r.from; i < r.to; i++ {
			held, _ := k.J.Row(i)
			for _, j := range held {
				rows, cols = append(rows, int32(r.place+i-r.from)), append(cols, j)
			}
		}
	}
	var err error
	if k.factors, err = ldl.Analyze(ctx, k.order, rows, cols, maxNumbers); errors.Is(err, ldl.ErrTooLarge) {
		return ErrTooLarge
	}
	a := make(arena, len(rows)+k.order)
	k.rows, k.cols, k.values, k.vector = nil, nil, a.take(len(rows)), a.take(k.order)
	return err
}

// keep gives some rows of g a place in the system, and returns that of the first.
func (k *system) keep(r span) (place int) {
	place = k.order
	if r.to > r.from {
		k.kept = append(k.kept, keptRows{r, place})
		k.order += r.to - r.from
		k.negatives += r.to - r.from
	}
	return place
}

// extend adds a row that is not one of g, with a positive or a negative pivot, and returns its place.
func (k *system) extend(positive bool) (place int) {
	if !positive {
		k.negatives++
	}
	k.order++
	return k.order - 1
}

// declare adds an entry of a cone to the pattern.
func (k *system) declare(row, col int) {
	k.rows, k.cols = append(k.rows, int32(row)), append(k.cols, int32(col))
}

// assemble sets the values from H, J and the cones' linearizations, without ρ and δ.
func (k *system) assemble(ctx context.Context) {
	clear(k.values[:k.order])
	rest := k.values[k.order+k.ofCones:]
	if k.flat {
		clear(rest[:len(k.H.Values)])
	} else {
		copy(rest, k.H.Values)
	}
	rest = rest[len(k.H.Values):]
	for _, r := range k.kept {
		rest = rest[copy(rest, k.J.Values[k.J.Start[r.from]:k.J.Start[r.to]]):]
	}
	for _, c := range k.Cones {
		c.fill(ctx, k)
	}
}

// factor factors the assembled matrix with ρ = primal/unit² and δ = dual·size², for the units of the
// variables and the sizes of the rows. It reports whether the inertia is that of a convex problem.
func (k *system) factor(ctx context.Context, scale *scaling, primal, dual float64) bool {
	diagonal := k.values[:k.order]
	copy(k.vector, diagonal)
	for j, unit := range scale.unit {
		diagonal[j] += primal / (unit * unit)
		if k.Lower[j] == k.Upper[j] {
			diagonal[j] = math.Inf(1) // That takes the variable out.
		}
	}
	for _, r := range k.kept {
		for i, size := range r.of(scale.size) {
			diagonal[r.place+i] -= dual * size * size
		}
	}
	ok := k.factors.Factor(ctx, k.values, k.negatives)
	copy(diagonal, k.vector)
	return ok
}
