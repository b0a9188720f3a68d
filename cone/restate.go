package cone

import "math"

// restate returns the cone that is to D·M·D what c is to M, where D² has the given diagonal.
func restate(c Cone, diagonal []float64, _ bool) Cone {
	old := c.(*Polyhedral)
	scaled, power := &Polyhedral{methods: old.methods, dim: old.dim, order: old.order, inner: old.inner, refiner: new(simplexSearch)}, -0.5
	if old.inner {
		power = 0.5
	}
	for _, u := range old.Points() {
		for i := range u {
			u[i] *= math.Pow(diagonal[i], power)
		}
		_ = scaled.Add(u) // A point that overflows is left out, which keeps the approximation valid.
	}
	return scaled
}
