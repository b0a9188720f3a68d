package cone

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/simplexgrid"
	"github.com/copal/copal/symmat"
)

// gridSearch refines with the most violated points of a grid, which it never
// stores. A point is k/q for a vector k of integers that sum to q. The search
// fixes all entries of k but the last two, and minimizes over those in closed form.
type gridSearch struct {
	grid simplexgrid.Grid

	a      *symmat.Matrix
	k      []float64 // The entries fixed so far.
	slopes []float64 // Row i is 2Ak for the first i entries of k.
	best   []float64
	lowest float64 // bestᵀ·A·best
	visits int
	err    error
}

func (s *gridSearch) clone() refiner { return &gridSearch{grid: s.grid} }

// refine adds the lowest point of each denominator. These surround the violated
// part of the simplex, which saves refinements over adding one point.
func (s *gridSearch) refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error) {
	const mostAdded = 12
	m := c.order
	if s.a == nil {
		scratch := make([]float64, (m+2)*m)
		s.a, s.k, s.best, s.slopes = symmat.New(m), scratch[:m], scratch[m:2*m], scratch[2*m:]
	}
	s.a.Unpack(z)
	s.err = nil
	found, before := 0.0, c.Len()
	// A denominator up to half the largest divides one of the others.
	for top, q := s.grid.Level()+2, s.grid.Level()+2; 2*q > top; q-- {
		s.lowest = math.Inf(1)
		if s.descend(ctx, 0, float64(q), 0); s.err != nil {
			return Refinement{Gap: math.Inf(1), Found: found}, s.err
		}
		for i := range s.best {
			s.best[i] /= float64(q)
		}
		violation := -s.a.Quad(s.best)
		if violation > tol && (violation > found || c.Len()-before < mostAdded) {
			if err := c.addIfNew(s.a, s.best, 0); err != nil {
				return Refinement{Gap: math.Inf(1), Found: found}, err
			}
		}
		found = max(found, violation)
	}
	return Refinement{Gap: found, Found: found}, nil
}

// descend tries every way to share left among the entries of k from i on. The
// entries before i contribute value to kᵀAk.
func (s *gridSearch) descend(ctx context.Context, i int, left, value float64) {
	m := len(s.k)
	if m == 1 {
		s.best[0] = left
		return
	}
	slope := s.slopes[i*m : (i+1)*m]
	if i == m-2 || left == 0 {
		clear(s.k[i:])
		s.shareLastTwo(left, value, slope[m-2], slope[m-1])
		return
	}
	if s.visits++; s.visits%1024 == 0 {
		s.err = ctx.Err()
	}
	row, next := s.a.Row(i), s.slopes[(i+1)*m:(i+2)*m]
	copy(next, slope)
	for t := 0.0; t <= left && s.err == nil; t++ {
		s.k[i] = t
		reached := value + t*(slope[i]+t*row[i])
		if i == m-3 {
			s.shareLastTwo(left-t, reached, slope[m-2]+2*t*row[m-2], slope[m-1]+2*t*row[m-1])
			continue
		}
		s.descend(ctx, i+1, left-t, reached)
		linalg.Axpy(next[i+1:], 2, row[i+1:])
	}
}

// shareLastTwo gives t to the last entry but one and left − t to the last, for the
// integer t that makes kᵀAk least. The form is a quadratic in t.
func (s *gridSearch) shareLastTwo(left, value, slopeU, slopeV float64) {
	u, v := len(s.k)-2, len(s.k)-1
	uu, uv, vv := s.a.At(u, u), s.a.At(u, v), s.a.At(v, v)
	linear, square := slopeU-slopeV+2*left*(uv-vv), uu-2*uv+vv
	t := 0.0
	switch {
	case linear+left*square < 0 && linear+2*left*square <= 0:
		t = left
	case linear < 0 && square > 0:
		t = min(left, math.Floor(0.5-linear/(2*square)))
	}
	if value += left*(slopeV+left*vv) + t*(linear+t*square); value < s.lowest {
		s.lowest = value
		copy(s.best, s.k)
		s.best[u], s.best[v] = t, left-t
	}
}
