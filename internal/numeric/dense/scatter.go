package dense

// SubtractScattered subtracts entry (i, j) of ABᵀ from dst[rows[i]+cols[j]], for
// every j ≤ i and for some j > i. The rows of A and B have the given length.
func SubtractScattered(dst []float64, rows, cols []int32, a, b []float64, depth int) {
	subtractScattered(dst, rows, cols, a, b, depth)
}

func subtractScatteredScalar(dst []float64, rows, cols []int32, a, b []float64, depth int) {
	i := 0
	for ; i < len(rows)-1; i += 2 {
		subtractRowPair(dst, rows[i], rows[i+1], cols[:min(i+2, len(cols))], a[i*depth:][:2*depth], b)
	}
	if i < len(rows) {
		subtractRow(dst, rows[i], cols, a[i*depth:][:depth], b)
	}
}

func subtractRowPair(dst []float64, row0, row1 int32, cols []int32, a, b []float64) {
	depth := len(a) / 2
	a0, a1 := a[:depth], a[depth:][:depth]
	j, at := 0, 0
	for ; fitsWideTile(len(cols) - j); j, at = j+3, at+3*depth {
		s00, s01, s02, s10, s11, s12 := wideTile(a0, a1, b[at:], b[at+depth:], b[at+2*depth:])
		dst[row0+cols[j]] -= s00
		dst[row0+cols[j+1]] -= s01
		dst[row0+cols[j+2]] -= s02
		dst[row1+cols[j]] -= s10
		dst[row1+cols[j+1]] -= s11
		dst[row1+cols[j+2]] -= s12
	}
	for ; j < len(cols)-1; j, at = j+2, at+2*depth {
		s00, s01, s10, s11 := tile(a0, a1, b[at:at+depth], b[at+depth:at+2*depth])
		dst[row0+cols[j]] -= s00
		dst[row0+cols[j+1]] -= s01
		dst[row1+cols[j]] -= s10
		dst[row1+cols[j+1]] -= s11
	}
	if j < len(cols) {
		s0, s1 := halfTile(a0, a1, b[at:])
		dst[row0+cols[j]] -= s0
		dst[row1+cols[j]] -= s1
	}
}

func subtractRow(dst []float64, row int32, cols []int32, a, b []float64) {
	for j, col := range cols {
		sum := 0.0
		for k, v := range b[j*len(a):][:len(a)] {
			sum += a[k] * v
		}
		dst[row+col] -= sum
	}
}
