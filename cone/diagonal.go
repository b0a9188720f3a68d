package cone

// boundsOnlyDiagonal reports whether Kᵏ is an outer approximation by the vertices alone. That
// asks only for a nonnegative diagonal, so its projection needs no fit. A solve from a far
// start takes most of its steps with this cone.
func (c *Polyhedral) boundsOnlyDiagonal() bool {
	return !c.inner && c.order > 0 && c.Len() == c.order
}

// projectDiagonal sets dst, which may be z, to the negative part of the diagonal of z.
func (c *Polyhedral) projectDiagonal(dst, z []float64) {
	at := 0
	for i := range c.order {
		for end := at + i; at < end; at++ {
			dst[at] = 0
		}
		dst[at] = min(z[at], 0)
		at++
	}
}

// yieldDiagonal yields the factors of the Jacobian of projectDiagonal.
func (c *Polyhedral) yieldDiagonal(buf, z []float64, yield func([]float64) bool) {
	clear(buf)
	for i := range c.order {
		if packedRow(z, i)[i] >= 0 {
			continue
		}
		packedRow(buf, i)[i] = 1
		if !yield(buf) {
			return
		}
		packedRow(buf, i)[i] = 0
	}
}
