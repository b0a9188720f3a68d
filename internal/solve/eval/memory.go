package eval

// Vectors lists slices that are to be allocated together.
type Vectors []*[]float64

// Allocate points the vectors at zeros, which are laid out like x and like g.
func (p *Problem) Allocate(likeX, likeG Vectors) {
	n, m := len(p.Lower), rows(p.Blocks)
	memory, from := make([]float64, n*len(likeX)+m*len(likeG)), 0
	for _, v := range likeX {
		*v, from = memory[from:from+n:from+n], from+n
	}
	for _, v := range likeG {
		*v, from = memory[from:from+m:from+m], from+m
	}
}

// Scratch returns n zeros for use within one call. A few of them stay on the caller's stack,
// which matters because each kilobyte on the heap costs a small solve about 5% of its time.
func Scratch[T any](n int) []T {
	const few = 16
	if n <= few {
		return make([]T, few)[:n:n]
	}
	return make([]T, n)
}
