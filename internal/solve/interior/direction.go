package interior

import "github.com/copal/copal/internal/numeric/dense"

// solveOnce sets d to the step that the factors give for the residual r, and change to what that
// step does to the residual. The two would cancel but for ρ, δ and rounding. They must not overlap.
func (t *state) solveOnce(d *point, change, r *residual, aimed bool) {
	k, w := &t.system, d.z
	for i, v := range r.primal {
		w[i] = -v
	}
	for _, c := range t.shape.Cones {
		c.eliminate(w, aimed)
	}
	clear(k.vector[copy(k.vector, r.dual):])
	for _, kept := range k.kept {
		copy(k.vector[kept.place:], kept.of(w))
		clear(kept.of(w))
	}
	t.subtractFrom(k.vector[:len(d.x)], w)
	k.factors.Solve(k.vector)

	copy(d.x, k.vector)
	t.mul(change.primal, d.x)
	for i, v := range r.primal {
		d.s[i] = change.primal[i] + v
	}
	for _, kept := range k.kept {
		for i, v := range k.vector[kept.place:][:kept.to-kept.from] {
			row := kept.from + i
			d.s[row], d.z[row] = 0, -v
			change.primal[row] -= t.damping * t.scale.size[row] * t.scale.size[row] * v
		}
	}
	for _, c := range t.shape.Cones {
		c.complete(d, aimed)
	}
	dense.Axpy(change.primal, -1, d.s)
	clear(change.dual)
	for j := 0; j < len(d.x) && t.shift != 0; j++ {
		change.dual[j] = t.shift * d.x[j] / (t.scale.unit[j] * t.scale.unit[j])
	}
	if !k.flat {
		t.shape.H.AddMul(change.dual, d.x)
	}
	t.subtractFrom(change.dual, d.z)
	negate(change.dual)
}

// A refiner holds the vectors of the generalized conjugate residual method, which removes from a
// step the errors that regularization and rounding leave. Unlike plain refinement it does so in a
// few solves where the factors are poor in a few directions, and never makes a step worse.
type refiner struct {
	rest        residual // What the step leaves of the residual.
	corrections []correction
}

// A correction is a direction, and the change of the residual along it.
type correction struct {
	point
	change residual
}

const (
	maxCorrections = 8

	// A correction must leave at most this share of the error's square. Where the equations have no
	// solution, none does, and the step stays that of the proximal method.
	leastGain = 0.9
)

// An allowance holds the scaled residuals that a step may leave.
type allowance struct{ dual, primal float64 }

// solve sets d to the Newton step for the residual r, and returns the factor by which it misses the allowance.
func (t *state) solve(d *point, r *residual, allowed allowance) (miss float64) {
	allowed = allowance{max(allowed.dual, 4*epsilon), max(allowed.primal, 4*epsilon)}
	f := &t.refiner
	t.solveOnce(d, &f.rest, r, true)
	dense.Axpy(f.rest.all, 1, r.all)
	dot := func(a, b *residual) float64 { return t.scale.dot(a, b, allowed) }
	for k := 0; ; k++ {
		restDual, restPrimal := t.scale.norms(&f.rest)
		if miss = max(restDual/allowed.dual, restPrimal/allowed.primal); !(miss > 1) || k == maxCorrections {
			return miss
		}
		if k == len(f.corrections) {
			a := make(arena, len(d.all)+len(r.all))
			f.corrections = append(f.corrections, correction{a.point(len(d.x), len(d.s)), a.residual(len(d.x), len(d.s))})
		}
		c := &f.corrections[k]
		t.solveOnce(&c.point, &c.change, &f.rest, false)
		for i := range f.corrections[:k] {
			earlier := &f.corrections[i]
			overlap := dot(&c.change, &earlier.change) / dot(&earlier.change, &earlier.change)
			dense.Axpy(c.all, -overlap, earlier.all)
			dense.Axpy(c.change.all, -overlap, earlier.change.all)
		}
		along := dot(&f.rest, &c.change)
		length := -along / dot(&c.change, &c.change)
		if !(-length*along >= (1-leastGain)*dot(&f.rest, &f.rest)) {
			return miss
		}
		dense.Axpy(d.all, length, c.all)
		dense.Axpy(f.rest.all, length, c.change.all)
	}
}
