package interior

import "math"

// A scaling gives each variable a unit, each row a size and the objective a size. Newton steps do
// not depend on it, so no data are scaled. It only weighs the start, the regularization and the norms.
type scaling struct {
	unit, size []float64
	objective  float64
}

// norms returns the largest scaled entries of the two parts of r.
func (s *scaling) norms(r *residual) (dual, primal float64) {
	for j, unit := range s.unit {
		if v := math.Abs(r.dual[j]) * unit; v > dual || math.IsNaN(v) {
			dual = v
		}
	}
	for i, size := range s.size {
		if v := math.Abs(r.primal[i]); v > primal*size || math.IsNaN(v) {
			primal = v / size
		}
	}
	return dual / s.objective, primal
}

// dot returns the inner product in which the allowed residuals have about the length 1.
func (s *scaling) dot(a, b *residual, allowed allowance) float64 {
	var ofDual, ofPrimal float64
	for j, unit := range s.unit {
		ofDual += a.dual[j] * b.dual[j] * (unit * unit)
	}
	for i, size := range s.size {
		ofPrimal += a.primal[i] * b.primal[i] / (size * size)
	}
	dual := allowed.dual * s.objective
	return ofDual/(dual*dual) + ofPrimal/(allowed.primal*allowed.primal)
}

// sizeRows gives each row the size of its largest term |Jᵢⱼ|·unitⱼ, or 1 if it has none. The rows
// of a cone that is not an orthant share the largest.
func (t *state) sizeRows() {
	unit, size, shape := t.scale.unit, t.scale.size, &t.shape
	for i := range t.box.from {
		cols, values := shape.J.Row(i)
		size[i] = 0
		for k, j := range cols {
			if term := math.Abs(values[k]) * unit[j]; term > size[i] && shape.Lower[j] < shape.Upper[j] {
				size[i] = term
			}
		}
	}
	for _, c := range shape.Cones {
		if scalar(c) == nil {
			fill(c.rows().of(size), largest(c.rows().of(size)))
		}
	}
	for i, v := range size {
		if v == 0 {
			size[i] = 1
		}
	}
	for i, b := range t.box.bounds {
		size[t.box.from+i] = unit[b.variable]
	}
}

// equilibrate sets the units so that the largest scaled entry in each row and each column of J
// is about 1, by Ruiz's method. It overwrites the step.
func (t *state) equilibrate() {
	const sweeps = 6
	unit, size, column := t.scale.unit, t.scale.size, t.step.x
	fill(unit, 1)
	for range sweeps {
		t.sizeRows()
		clear(column)
		for i := range t.box.from {
			cols, values := t.shape.J.Row(i)
			for k, j := range cols {
				if v := math.Abs(values[k]) / size[i]; v > column[j] {
					column[j] = v
				}
			}
		}
		for j, v := range column {
			if v > 0 {
				unit[j] = math.Sqrt(unit[j] / v)
			}
		}
	}
	t.sizeRows()
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}
