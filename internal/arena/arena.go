// Package arena hands out a solver's small vectors from a few shared blocks.
//
// Go keeps each size of object on pages of its own, and in a fresh process the first
// touch of a page costs as much as several iterations on a small problem. Vectors of
// many sizes that share blocks of one size touch few pages.
package arena

// blockLength is in numbers, so a block takes 1 KB.
const blockLength = 128

// An Arena is the unused part of the current block. The zero value is ready to use.
type Arena struct{ free []float64 }

// Take returns n zeros. Appending to them never reaches another vector.
func (a *Arena) Take(n int) []float64 {
	if n > blockLength {
		return make([]float64, n)
	}
	if n > len(a.free) {
		a.free = make([]float64, blockLength)
	}
	v := a.free[:n:n]
	a.free = a.free[n:]
	return v
}

// Make is like make, for a vector that lasts as long as a solver and has no arena to
// come from. A short one takes a whole block, so as to share pages with the others.
// A tiny one takes 64 bytes, a size that most programs have a page in use for.
func Make[T float64 | int](n int) []T {
	const tiny = 8
	if n <= tiny {
		return make([]T, n, tiny)
	}
	return make([]T, n, max(n, blockLength))
}

// Fill sets each vector to n zeros. Inlined, it would add a page of code to a solve.
//
//go:noinline
func (a *Arena) Fill(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = a.Take(n)
	}
}
