package cone

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/arena"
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
	least  []float64 // Entry i is a lower bound on the form over the face of the entries from i on.
	best   []float64
	lowest float64 // bestᵀ·A·best, or 0 while no point is violated.
	visits int
	err    error
}

func (s *gridSearch) clone() refiner { return &gridSearch{grid: s.grid} }

func (s *gridSearch) start(c *Polyhedral) {
	c.addCoarsePoints()
	c.level = s.grid.Level()
}

// refine adds the lowest point of each denominator. These surround the violated
// part of the simplex, which saves refinements over adding one point.
func (s *gridSearch) refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error) {
	const mostAdded = 4
	s.load(z, &c.memory)
	found, before := 0.0, c.Len()
	// A denominator up to half the largest divides one of the others.
	for top, q := s.grid.Level()+2, s.grid.Level()+2; 2*q > top; q-- {
		s.lowest = 0
		if s.descend(ctx, 0, float64(q), 0); s.err != nil {
			return Refinement{Gap: math.Inf(1), Found: found}, s.err
		}
		if s.lowest == 0 {
			continue
		}
		for i := range s.best {
			s.best[i] /= float64(q)
		}
		violation := -s.a.Quad(s.best)
		if violation > tol && (violation > found || c.Len()-before < mostAdded) {
			c.addIfNew(s.a, s.best, 0)
		}
		found = max(found, violation)
	}
	return Refinement{Gap: found, Found: found}, nil
}

// load unpacks the matrix and bounds its form on the trailing faces. With weight t
// on entry i and 1 − t on the rest, the form is at least
//
//	Aᵢᵢ·t² + 2·min(Aᵢⱼ)·t(1−t) + least[i+1]·(1−t)².
func (s *gridSearch) load(z []float64, memory *arena.Arena) {
	m := s.grid.Order()
	if s.a == nil {
		s.a, s.slopes = symmat.New(m), memory.Take(m*m)
		memory.Fill(m, &s.k, &s.best, &s.least)
	}
	s.a.Unpack(z)
	s.err = nil
	s.least[m-1] = s.a.At(m-1, m-1)
	for i := m - 2; i >= 0; i-- {
		row := s.a.Row(i)
		first, mixed, rest := row[i], slices.Min(row[i+1:]), s.least[i+1]
		s.least[i] = min(first, rest)
		if mixed < s.least[i] {
			s.least[i] = rest - (rest-mixed)*((rest-mixed)/(first-2*mixed+rest))
		}
	}
}

// descend tries every way to share left among the entries of k from i on. The
// entries before i contribute value to kᵀAk.
func (s *gridSearch) descend(ctx context.Context, i int, left, value float64) {
	m := len(s.k)
	slope := s.slopes[i*m : (i+1)*m]
	if value+left*(slices.Min(slope[i:])+left*s.least[i]) >= s.lowest {
		return
	}
	if s.visits++; s.visits%1024 == 0 {
		s.err = ctx.Err()
	}
	row := s.a.Row(i)
	switch {
	case i == m-1 || left == 0:
		clear(s.k[i:])
		s.k[i] = left
		s.keep(value + left*(slope[i]+left*row[i]))
	case i == m-2:
		s.shareLastTwo(left, value, slope[i], slope[i+1])
	default:
		next := s.slopes[(i+1)*m : (i+2)*m]
		for t := 0.0; t <= left && s.err == nil; t++ {
			s.k[i] = t
			for j := i + 1; j < m; j++ {
				next[j] = slope[j] + 2*t*row[j]
			}
			s.descend(ctx, i+1, left-t, value+t*(slope[i]+t*row[i]))
		}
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
	s.k[u], s.k[v] = t, left-t
	s.keep(value + left*(slopeV+left*vv) + t*(linear+t*square))
}

// keep makes k the best point, if its value is the lowest so far.
func (s *gridSearch) keep(value float64) {
	if value < s.lowest {
		s.lowest = value
		copy(s.best, s.k)
	}
}
