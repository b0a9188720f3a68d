package cone

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/simplexgrid"
	"github.com/copal/copal/symmat"
)

// gridSearch refines with the most violated points of a grid, which it never
// stores. A point is k/q for a vector k of integers that sum to q. The search
// fixes the entries of k from the last to the third, and minimizes kᵀAk over the
// first two in closed form. It leaves out the faces that a lower bound rules out,
// and the points that are clearly above one with a smaller denominator.
type gridSearch struct {
	grid simplexgrid.Grid

	a      []float64 // A, packed, so that √2 times an entry off the diagonal is 2Aᵢⱼ.
	k      []float64 // The entries fixed so far.
	slopes []float64 // A triangle like a. Row i is 2Ak, for the entries of k after i.
	least  []float64 // Entry i is a lower bound on the form over the face of the entries up to i.
	mixed  []float64 // Entry i is the least Aᵢⱼ with j < i.
	best   []float64
	lowest float64 // bestᵀ·A·best, or the value that a point must beat to matter.
	work   float64 // Since the last look at the context.
	err    error
}

func (s *gridSearch) clone() refiner { return &gridSearch{grid: s.grid} }

func (s *gridSearch) start(c *Polyhedral) {
	c.addVertices()
	c.level = s.grid.Level()
}

// refine adds the lowest point that it sees of each denominator. These surround the violated
// part of the simplex, which saves refinements over adding one point.
func (s *gridSearch) refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error) {
	const mostAdded = 4
	if linalg.NormInf(z) > 0x1p980 { // kᵀAk might overflow, and NaN would pass for no violation.
		return Refinement{Gap: math.Inf(1)}, nil
	}
	if s.k == nil {
		n, room := c.order, make([]float64, 4*c.order+c.dim)
		s.k, s.best, s.least, s.mixed, s.slopes = room[:n], room[n:2*n], room[2*n:3*n], room[3*n:4*n], room[4*n:]
	}
	s.a, s.err = z, nil
	s.boundFaces()
	atVertex := 0.0 // The vertices have every denominator, and the cone has them already.
	for i := range c.order {
		atVertex = max(atVertex, -packedRow(z, i)[i])
	}
	found, before := atVertex, c.Len()
	// A denominator up to half the largest divides one of the others.
	for top, q := s.grid.Level()+2, s.grid.Level()+2; 2*q > top && s.least[c.order-1] < -atVertex; q-- {
		scale, matters := float64(q), found // A violation matters if it is the largest, or earns a vector.
		if c.Len()-before < mostAdded {
			matters = max(atVertex, min(found, tol))
		}
		ceiling := -matters * scale * scale
		s.lowest = ceiling
		if s.descend(ctx, c.order-1, scale, 0); s.err != nil {
			return Refinement{Gap: math.Inf(1), Found: found}, s.err
		}
		if s.lowest == ceiling {
			continue
		}
		for i := range s.best {
			s.best[i] /= scale
		}
		violation := -form(z, s.best)
		if violation > tol && violation != found { // Several denominators may share a point.
			c.addIfNew(z, s.best, 0)
		}
		found = max(found, violation)
	}
	return Refinement{Gap: found, Found: found}, nil
}

// boundFaces bounds the form on the leading faces. With weight t on entry i and
// 1 − t on those before it, the form is at least
//
//	Aᵢᵢ·t² + 2·min(Aᵢⱼ)·t(1−t) + least[i−1]·(1−t)².
func (s *gridSearch) boundFaces() {
	s.least[0] = s.a[0]
	for i := 1; i < len(s.least); i++ {
		row := packedRow(s.a, i)
		last, mixed, rest := row[i], slices.Min(row[:i])/math.Sqrt2, s.least[i-1]
		s.least[i], s.mixed[i] = min(last, rest), mixed
		if mixed < s.least[i] {
			s.least[i] = rest - (rest-mixed)*((rest-mixed)/(last-2*mixed+rest))
		}
	}
}

// largestShare bounds entry i of the lowest point, when left remains for the entries up to i.
// Taking a unit from that entry lowers kᵀAk by 2(Ak)ᵢ − Aᵢᵢ, and gives a point of the grid with
// a smaller denominator. So at the lowest point that amount is negative, or the entry is 0.
// For an entry t, the amount is at least
//
//	slope + (2t − 1)·Aᵢᵢ + 2·(left − t)·min(Aᵢⱼ).
func (s *gridSearch) largestShare(i int, left, slope, diagonal float64) float64 {
	atZero, growth := slope-diagonal+2*left*s.mixed[i], 2*(diagonal-s.mixed[i])
	if atZero+left*growth <= 0 {
		return left
	}
	if growth <= 0 {
		return 0
	}
	return max(0, -atZero/growth)
}

// descend tries every way to share left among the entries of k up to i. The
// entries after i contribute value to kᵀAk.
func (s *gridSearch) descend(ctx context.Context, i int, left, value float64) {
	const workPerCheck = 1 << 12
	if s.work += left + 1; s.work >= workPerCheck {
		s.work, s.err = 0, ctx.Err()
	}
	if i <= 2 {
		s.shareFirstThree(left, value)
		return
	}
	slope, row, next, least := packedRow(s.slopes, i), packedRow(s.a, i), packedRow(s.slopes, i-1), s.least[i-1]
	ownSlope, diagonal, slope, row := slope[i], row[i], slope[:len(next)], row[:len(next)]
	for t, most := 0.0, s.largestShare(i, left, ownSlope, diagonal); t <= most && s.err == nil; t++ {
		steepest := math.Inf(1)
		for j := range next {
			if next[j] = slope[j] + math.Sqrt2*t*row[j]; next[j] < steepest {
				steepest = next[j]
			}
		}
		if rest, fixed := left-t, value+t*(ownSlope+t*diagonal); fixed+rest*(steepest+rest*least) < s.lowest {
			s.k[i] = t
			s.descend(ctx, i-1, rest, fixed)
		}
	}
}

// shareFirstThree gives each t in turn to the third entry. It gives u to the first and the rest
// to the second, for the integer u that makes kᵀAk least, and keeps k if it is the best so far.
// The form is quadratic in t and u.
func (s *gridSearch) shareFirstThree(left, value float64) {
	var a [6]float64
	var slope [3]float64
	var most float64
	switch len(s.k) {
	case 1:
		if value = left * left * s.a[0]; value < s.lowest {
			s.lowest, s.best[0] = value, left
		}
		return
	case 2:
		a[0], a[1], a[2] = s.a[0], s.a[1], s.a[2]
	default:
		a, slope = [6]float64(s.a), [3]float64(s.slopes[3:])
		most = s.largestShare(2, left, slope[2], a[5])
	}
	uu, uv, vv, ut, vt, tt := a[0], math.Sqrt2*a[1], a[2], math.Sqrt2*a[3], math.Sqrt2*a[4], a[5]
	value += left * (slope[1] + left*vv)
	byT, byTT := slope[2]-slope[1]+left*(vt-2*vv), tt-vt+vv
	byU, byUU, byUT := slope[0]-slope[1]+left*(uv-2*vv), uu-uv+vv, ut-uv-vt+2*vv
	lowest, bestU, bestT := s.lowest, 0.0, 0.0
	for t := 0.0; t <= most; t++ {
		linear, rest, u := byU+t*byUT, left-t, 0.0
		switch {
		case linear+rest*byUU < 0 && linear+2*rest*byUU <= 0:
			u = rest
		case linear < 0 && byUU > 0:
			u = float64(int64(0.5 - linear/(2*byUU))) // The first case has taken all beyond rest.
		}
		if v := value + t*(byT+t*byTT) + u*(linear+u*byUU); v < lowest {
			lowest, bestU, bestT = v, u, t
		}
	}
	if lowest < s.lowest {
		s.lowest = lowest
		copy(s.best, s.k)
		copy(s.best, []float64{bestU, left - bestT - bestU, bestT})
	}
}

// packedRow returns the entries of row i of a packed triangle, up to the diagonal.
func packedRow(a []float64, i int) []float64 { return a[symmat.PackedLen(i):][:i+1] }
