package symmat

import "math"

// PackedLen returns n(n+1)/2, the length of a packed matrix of order n.
func PackedLen(n int) int { return n * (n + 1) / 2 }

// Pack sets dst, of length PackedLen(Order), to svec(A): the lower triangle by
// rows, with entry (i, j ≤ i) at index i(i+1)/2 + j, and multiplied by √2 if j < i.
// So the dot product of two packed matrices is their Frobenius inner product.
func (a *Matrix) Pack(dst []float64) {
	if len(dst) != PackedLen(a.n) {
		panic(badLength)
	}
	for i := range a.n {
		row := a.Row(i)
		for j, v := range row[:i] {
			dst[j] = math.Sqrt2 * v
		}
		dst[i] = row[i]
		dst = dst[i+1:]
	}
}

// Unpack sets A to the matrix whose packing is src. After Pack, it restores the
// diagonal exactly and every other entry to one unit in the last place.
func (a *Matrix) Unpack(src []float64) {
	if len(src) != PackedLen(a.n) {
		panic(badLength)
	}
	for i := range a.n {
		row := a.Row(i)
		for j, v := range src[:i] {
			v /= math.Sqrt2
			row[j], a.data[j*a.n+i] = v, v
		}
		row[i] = src[i]
		src = src[i+1:]
	}
}

// PackOuter sets dst, of length PackedLen(len(u)), to svec(uuᵀ). Its dot product
// with svec(A) is uᵀAu. dst must not overlap u.
func PackOuter(dst, u []float64) {
	if len(dst) != PackedLen(len(u)) {
		panic(badLength)
	}
	for i, ui := range u {
		scaled := math.Sqrt2 * ui
		for j, uj := range u[:i] {
			dst[j] = scaled * uj
		}
		dst[i] = ui * ui
		dst = dst[i+1:]
	}
}
