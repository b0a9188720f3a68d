package formula

// A sparse is the map x ↦ Ax + b, by those of its rows that are not zero.
type sparse struct {
	rows  []sparseRow
	terms []term
}

// A sparseRow owns the terms from the end of the row before it up to its own.
type sparseRow struct {
	index, end int32
	constant   float64
}

type term struct {
	variable int32
	weight   float64
}

// apply sets dst to Ax + b. The constant comes last, so that x − y − 0.3 is
// accurate where x and y are large and close.
func (m *sparse) apply(dst, x []float64) {
	if len(m.rows) < len(dst) {
		clear(dst)
	}
	start := int32(0)
	for _, row := range m.rows {
		sum := 0.0
		for _, t := range m.terms[start:row.end] {
			sum += t.weight * x[t.variable]
		}
		dst[row.index], start = sum+row.constant, row.end
	}
}

// addAdjoint adds Aᵀmu to dst.
func (m *sparse) addAdjoint(dst, mu []float64) {
	start := int32(0)
	for _, row := range m.rows {
		if w := mu[row.index]; w != 0 {
			for _, t := range m.terms[start:row.end] {
				dst[t.variable] += w * t.weight
			}
		}
		start = row.end
	}
}
