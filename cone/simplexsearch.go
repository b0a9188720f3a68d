package cone

import (
	"context"
	"math"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/symmat"
)

// simplexSearch refines with the most violated points of the whole simplex. A
// local search finds them, and the exact method runs only when it finds none.
type simplexSearch struct {
	solver copositive.Solver
	a      *symmat.Matrix
	u      []float64
	starts []float64 // Points of the simplex, end to end.
}

func (s *simplexSearch) clone() refiner { return new(simplexSearch) }

func (s *simplexSearch) start(c *Polyhedral) { c.addVertices() }

func (s *simplexSearch) refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error) {
	if s.a == nil {
		s.a, s.u = symmat.New(c.order), make([]float64, c.order)
	}
	s.a.Unpack(z)
	r := Refinement{Gap: math.Inf(1)}
	s.chooseStarts(c)
	const mostAdded = 40 // At a high order each vector takes much memory.
	for at, before := 0, c.Len(); at < len(s.starts) && c.Len() < before+mostAdded; at += c.order {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		copy(s.u, s.starts[at:])
		violation := -s.solver.Descend(s.u, s.a)
		r.Found = max(r.Found, violation)
		if violation > tol {
			c.addIfNew(z, s.u, tol/8)
		}
	}
	if r.Found > tol {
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
		c.addIfNew(z, exact.Minimizer, tol/8)
	case r.Gap > tol:
		return r, ctx.Err()
	}
	return r, nil
}

// chooseStarts lists the points that have weight, since the violated points move
// little between refinements, and then the vertices.
func (s *simplexSearch) chooseStarts(c *Polyhedral) {
	s.starts = s.starts[:0]
	for i, weight := range c.columns.X() {
		if weight > 0 {
			s.starts = append(s.starts, c.point(i)...)
		}
	}
	for i := range s.u {
		clear(s.u)
		s.u[i] = 1
		s.starts = append(s.starts, s.u...)
	}
}
