package problemfile

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
)

// MaxNonzeros is the number of coefficients that an SDPA, CBF, MPS or LP file may list.
const MaxNonzeros = 2_000_000

// A nonzero is a coefficient in a sparse file, moved to the lower triangle.
type nonzero struct {
	block, row, col int32 // From 0.
	matrix          int32 // 0 for the constant term, and i+1 for the coefficient of x[i].
	at              int32 // Its place in the file.
	mirrored        bool  // Whether it was given in the upper triangle.
	value           float64
}

func tooManyNonzeros(r *text.Reader, at int) {
	r.Failf(at, "the file passes the limit of %d nonzero entries", MaxNonzeros)
}

// doubled returns the sum of an entry off the diagonal and its mirror.
func doubled(r *text.Reader, value float64, at int) float64 {
	if math.IsInf(2*value, 0) {
		r.Failf(at, "with its mirror entry, this value %v", text.ErrRange)
	}
	return 2 * value
}

// affine returns the formula of the nonzeros of one place, which is empty for zero. It
// leaves out a nonzero of the same matrix as the one before, and passes its index to repeated.
func affine(list []nonzero, constantSign float64, repeated func(k int)) formula.Expr {
	e := make(formula.Expr, 0, 4*len(list)-1)
	for k, z := range list {
		if k > 0 && list[k-1].matrix == z.matrix {
			repeated(k)
		} else if z.matrix > 0 && z.value != 0 {
			e = formula.AppendTerm(e, z.value, int(z.matrix-1))
		}
	}
	if z := list[0]; z.matrix == 0 && z.value != 0 {
		e = formula.AppendConstant(e, constantSign*z.value)
	}
	return e
}

func comparePlaces(a, b nonzero) int {
	return cmp.Or(cmp.Compare(a.block, b.block), cmp.Compare(a.row, b.row), cmp.Compare(a.col, b.col))
}

// byPlace sorts list, and yields the nonzeros of each entry of each block in turn.
// They are ordered by matrix, and repeats are in the order of the file.
func byPlace(list []nonzero) iter.Seq[[]nonzero] {
	slices.SortFunc(list, func(a, b nonzero) int {
		return cmp.Or(comparePlaces(a, b), cmp.Compare(a.matrix, b.matrix), cmp.Compare(a.at, b.at))
	})
	return func(yield func([]nonzero) bool) {
		for rest := list; len(rest) > 0; {
			n := 1
			for n < len(rest) && comparePlaces(rest[0], rest[n]) == 0 {
				n++
			}
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}
