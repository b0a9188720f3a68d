package dense

// A block of B with these sizes stays in the first-level cache while the rows of A pass.
const (
	blockDepth   = 256
	blockEntries = 2048
)

// AddProduct adds alpha·ABᵀ to c, which must share no entry with a or b.
func AddProduct(c Matrix, alpha float64, a, b Matrix) {
	if c.Rows != a.Rows || c.Cols != b.Rows || a.Cols != b.Cols {
		panic(badSize)
	}
	if b.Rows*b.Cols <= blockEntries {
		addTiles(&c, alpha, &a, &b)
		return
	}
	for k := 0; k < a.Cols; k += blockDepth {
		depth := min(blockDepth, a.Cols-k)
		width := blockEntries / depth &^ 3
		for j := 0; j < b.Rows; j += width {
			cols := min(width, b.Rows-j)
			someC, someA, someB := c.Block(0, j, c.Rows, cols), a.Block(0, k, a.Rows, depth), b.Block(j, k, cols, depth)
			addTiles(&someC, alpha, &someA, &someB)
		}
	}
}

// AddLowerProduct is [AddProduct] for the entries (i, j ≤ i) alone. It needs c.Rows ≥ c.Cols.
func AddLowerProduct(c Matrix, alpha float64, a, b Matrix) {
	n := c.Cols
	if n <= 4 {
		for i := range n {
			addRow(c.Row(i)[:i+1], alpha, a.Row(i), &b)
		}
	} else {
		half := (n/2 + 3) &^ 3
		AddLowerProduct(c.Block(0, 0, n, half), alpha, a.Slice(0, n), b.Slice(0, half))
		AddLowerProduct(c.Block(half, half, n-half, n-half), alpha, a.Slice(half, n), b.Slice(half, n))
	}
	if c.Rows > n {
		AddProduct(c.Slice(n, c.Rows), alpha, a.Slice(n, a.Rows), b)
	}
}

// addTilesScalar works on tiles of up to 2 × 3 entries. Larger ones do not fit the registers.
func addTilesScalar(c *Matrix, alpha float64, a, b *Matrix) {
	i := 0
	for ; i+2 <= c.Rows; i += 2 {
		addRowPair(c.Row(i), c.Row(i+1), alpha, a.Row(i), a.Row(i+1), b.Data, b.Stride)
	}
	if i < c.Rows {
		addRow(c.Row(i), alpha, a.Row(i), b)
	}
}

// addRow adds to c alpha times the products of a with the rows of b.
func addRow(c []float64, alpha float64, a []float64, b *Matrix) {
	j := 0
	for ; j < len(c)-1; j += 2 {
		s0, s1 := halfTile(b.Row(j), b.Row(j+1), a)
		c[j] += alpha * s0
		c[j+1] += alpha * s1
	}
	if j < len(c) {
		c[j] += alpha * dot(a, b.Row(j))
	}
}

func addRowPair(c0, c1 []float64, alpha float64, a0, a1, b []float64, stride int) {
	depth := len(a0)
	a1, c1 = a1[:depth], c1[:len(c0)]
	j, at := 0, 0
	for ; fitsWideTile(len(c0) - j); j, at = j+3, at+3*stride {
		s00, s01, s02, s10, s11, s12 := wideTile(a0, a1, b[at:], b[at+stride:], b[at+2*stride:])
		c0[j], c0[j+1], c0[j+2] = c0[j]+alpha*s00, c0[j+1]+alpha*s01, c0[j+2]+alpha*s02
		c1[j], c1[j+1], c1[j+2] = c1[j]+alpha*s10, c1[j+1]+alpha*s11, c1[j+2]+alpha*s12
	}
	for ; j < len(c0)-1; j, at = j+2, at+2*stride {
		b0, b1 := b[at:at+depth], b[at+stride:at+stride+depth]
		s00, s01, s10, s11 := tile(a0, a1, b0, b1)
		c0[j] += alpha * s00
		c0[j+1] += alpha * s01
		c1[j] += alpha * s10
		c1[j+1] += alpha * s11
	}
	if j < len(c0) {
		s0, s1 := halfTile(a0, a1, b[at:])
		c0[j] += alpha * s0
		c1[j] += alpha * s1
	}
}

func halfTile(a0, a1, b []float64) (s0, s1 float64) {
	a1, b = a1[:len(a0)], b[:len(a0)]
	for k, v := range b {
		s0, s1 = s0+a0[k]*v, s1+a1[k]*v
	}
	return s0, s1
}

func tile(a0, a1, b0, b1 []float64) (s00, s01, s10, s11 float64) {
	a1, b0, b1 = a1[:len(a0)], b0[:len(a0)], b1[:len(a0)]
	for k, u := range a0 {
		v, x, y := a1[k], b0[k], b1[k]
		s00 += u * x
		s01 += u * y
		s10 += v * x
		s11 += v * y
	}
	return s00, s01, s10, s11
}

// fitsWideTile reports whether three of so many columns can go without leaving a single one.
func fitsWideTile(columns int) bool { return columns == 3 || columns > 4 }

// wideTile has six sums in flight, which is enough to hide the latency of an addition.
func wideTile(a0, a1, b0, b1, b2 []float64) (s00, s01, s02, s10, s11, s12 float64) {
	a1, b0, b1, b2 = a1[:len(a0)], b0[:len(a0)], b1[:len(a0)], b2[:len(a0)]
	for k, u := range a0 {
		v, x, y, z := a1[k], b0[k], b1[k], b2[k]
		s00, s01, s02 = s00+u*x, s01+u*y, s02+u*z
		s10, s11, s12 = s10+v*x, s11+v*y, s12+v*z
	}
	return s00, s01, s02, s10, s11, s12
}
