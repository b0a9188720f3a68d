package cone

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/symmat"
)

// simplexSearch refines with the most violated points of the whole simplex. A
// local search finds them, and the exact method runs only when it finds none.
type simplexSearch struct {
	solver copositive.Solver
	a      *symmat.Matrix
	u      []float64
	used   [][]float64 // The points that have weight.

	// A proof is far quicker when the violation is below tol/roomy. So many times, the
	// search gives none without that room, for a solver whose next iteration is likely to make it.
	deferrals int
}

const roomy = 64

func newWholeSimplex(attached methods, order int, inner bool) *Polyhedral {
	return &Polyhedral{methods: attached, dim: symmat.PackedLen(order), order: order, inner: inner, refiner: new(simplexSearch)}
}

func (s *simplexSearch) clone() refiner { return new(simplexSearch) }

func (s *simplexSearch) start(c *Polyhedral) { c.addVertices() }

func (s *simplexSearch) refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error) {
	used := s.used[:0]
	for i, weight := range c.columns.X() {
		if weight > 0 {
			used = append(used, c.point(i))
		}
	}
	const mostAdded = 40 // At a high order each vector takes much memory.
	before := c.Len()
	return s.bound(ctx, z, used, tol, func(u []float64) bool {
		c.addIfNew(z, u, tol/8)
		return c.Len() < before+mostAdded
	})
}

// bound sets the Gap and Found of the packed matrix z. It passes the points that are below −tol to
// add, for as long as that returns true. The violated points move little between refinements, so
// the search starts from the points that are used, and the proof takes them for the zeros of z.
func (s *simplexSearch) bound(ctx context.Context, z []float64, used [][]float64, tol float64, add func(u []float64) bool) (Refinement, error) {
	if s.a == nil {
		s.a = symmat.New(int(math.Sqrt(float64(2 * len(z)))))
		attach.Put(&s.solver, &s.used)
	}
	s.a.Unpack(z)
	s.used = used
	r := Refinement{Gap: math.Inf(1)}
	for u, value := range s.localMinima(ctx, s.a, used) {
		if r.Found = max(r.Found, -value); -value > tol && !add(u) {
			break
		}
	}
	if r.Found > tol || ctx.Err() != nil {
		return r, ctx.Err()
	}
	if s.deferrals > 0 && r.Found > tol/roomy {
		s.deferrals--
		return r, nil
	}

	exact, err := s.solver.Below(ctx, s.a, -tol)
	if err != nil {
		return r, err
	}
	r.Found = max(r.Found, -exact.Minimum)
	r.Gap = max(r.Found, -exact.LowerBound)
	switch {
	case r.Found > tol:
		add(exact.Minimizer)
	case r.Gap > tol:
		return r, ctx.Err()
	}
	return r, nil
}

// localMinima yields the local minimizer on the simplex, with its value, from each start and then
// from each vertex, until ctx ends. The next one overwrites it.
func (s *simplexSearch) localMinima(ctx context.Context, a *symmat.Matrix, starts [][]float64) iter.Seq2[[]float64, float64] {
	return func(yield func([]float64, float64) bool) {
		s.u = slices.Grow(s.u[:0], a.Order())[:a.Order()]
		for k := 0; k < len(starts)+len(s.u) && ctx.Err() == nil; k++ {
			if k < len(starts) {
				copy(s.u, starts[k])
			} else {
				clear(s.u)
				s.u[k-len(starts)] = 1
			}
			if !yield(s.u, s.solver.Descend(s.u, a)) {
				return
			}
		}
	}
}

// congruent returns the cone that is to D·M·D what c is to M, where D² has the given diagonal.
func congruent(c Cone, diagonal []float64) Cone {
	power := -0.5
	if c.(interface{ Inner() bool }).Inner() {
		power = 0.5
	}
	image := func(u []float64) []float64 {
		u = slices.Clone(u)
		for i := range u {
			u[i] *= math.Pow(diagonal[i], power)
		}
		return u
	}
	old, ok := c.(*Polyhedral)
	if !ok {
		return c.(*moving).mapped(image)
	}
	scaled := newWholeSimplex(old.methods, old.order, old.inner)
	for _, u := range old.Points() {
		_ = scaled.Add(image(u)) // A point that overflows is left out, which keeps the approximation valid.
	}
	return scaled
}
