package verdict

// certificateSpread keeps the error of a projection below the tolerance of a certificate.
const certificateSpread = 16

// allowedError returns the relative error that a Farkas multiplier or a ray may have, given
// its relative margin, or a negative number if the margin is too small. On a curved cone
// an error can fake a margin as large as its square root.
func allowedError(margin float64, curved bool) float64 {
	switch {
	case curved && margin >= 1e-6:
		return max(1e-13, 1e-9*min(1, margin))
	case !curved && margin >= 1e-9:
		return 1e-13
	}
	return -1
}

// keepZeroRows zeroes the rows and columns of each matrix in v that have no size, where a
// projection leaves rounding errors. The matrix stays in its cone.
func (j *Judge) keepZeroRows(v, sizes []float64) {
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To && p.Order > 0; row++ {
			if sizes[row] == 0 {
				v[row] = 0
			}
		}
	}
}
