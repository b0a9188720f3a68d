package global

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
)

const (
	// cancellation is the share of its terms below which a difference in the tableau counts
	// as zero. With no absolute threshold, the pivots do not depend on units.
	cancellation = 1e-11

	// noise is the share of its terms below which a slope or a violation is put down to rounding.
	noise = rowTolerance / 4

	// stepsPerQuantity limits a descent, since rounding can make even Bland's rule cycle.
	stepsPerQuantity = 20
)

// A simplex is a point of a region with a tableau, which gives the basic quantities as affine
// functions of the others. Those may lie anywhere in their ranges, as in the reduced gradient method.
type simplex struct {
	*program
	check.Region
	values, sizes   []float64 // Of each quantity, and if it is basic, of the terms that it comes from.
	units           []float64 // In which steps and pivots are compared.
	basic, nonbasic []int
	tableau         dense.Matrix // A row for each basic quantity, with its constant last.

	gradient []float64 // Of the last objective, by quantities,
	slopes   []float64 // and its slope along the edge of each nonbasic one.
	work     int64
}

// newSimplex starts from the point of the variables' ranges that is nearest to x.
func newSimplex(p *program, r check.Region, x []float64) *simplex {
	count := len(p.Forms)
	s := &simplex{program: p, Region: r.Clone(), tableau: newMatrix(count-p.n, p.n+1), slopes: make([]float64, p.n)}
	s.values, s.sizes, s.units, s.gradient = make([]float64, count), make([]float64, count), make([]float64, count), make([]float64, count)
	copy(s.tableau.Data, p.rows.Data)
	for i := range count {
		if i < p.n {
			s.nonbasic, s.values[i] = append(s.nonbasic, i), clamp(x[i], r.Lower[i], r.Upper[i])
			if s.units[i] = width(r, i); !(s.units[i] > 0 && finite(s.units[i])) {
				s.units[i] = 1
			}
			continue
		}
		_, size := p.row(i, s.units)
		s.basic, s.units[i] = append(s.basic, i), cmp.Or(size, 1)
	}
	return s
}

// restore makes the point feasible, by minimizing the sum of its violations. If it reports
// false, the multipliers show that the region is empty, unless rounding is to blame.
func (s *simplex) restore(ctx context.Context) bool {
	s.descend(ctx, nil)
	return !slices.ContainsFunc(s.basic, func(i int) bool { return s.violation(i) != 0 })
}

// violation returns 1 if a quantity is above its range, −1 if it is below, and otherwise 0.
func (s *simplex) violation(i int) float64 {
	switch allowed := noise * s.sizes[i]; {
	case s.values[i] > s.Upper[i]+allowed:
		return 1
	case s.values[i] < s.Lower[i]-allowed:
		return -1
	}
	return 0
}

// descend moves downhill to a KKT point of f, or of the violation if f is nil. It reports
// false if f falls without end.
func (s *simplex) descend(ctx context.Context, f *quadratic) (bounded bool) {
	stationary, stuck := false, 0
	for range stepsPerQuantity * (1 + len(s.values)) {
		s.price(f)
		bland := stuck > len(s.values)
		moving := s.movingColumns(f == nil, stationary, bland)
		if moving == nil || ctx.Err() != nil {
			return true
		}
		d, best := s.direction(moving, f)
		step, blocking := s.ratioTest(d, f == nil, bland)
		if stationary = best < step; stationary {
			step, blocking = best, -1
		} else if blocking < 0 {
			return false
		}
		if stuck++; step > 0 {
			stuck = 0
		}
		s.move(d, step, blocking, moving)
	}
	s.price(f)
	return true
}

// price computes the basic quantities, the gradient, and the slopes that are above rounding error.
func (s *simplex) price(f *quadratic) {
	sizes, at, terms := make([]float64, len(s.values)), make([]float64, s.n), make([]float64, s.n)
	for c, j := range s.nonbasic {
		if at[c], terms[c], s.sizes[j] = s.values[j], math.Abs(s.values[j]), 0; j >= s.n {
			_, terms[c] = s.row(j, s.values)
		}
	}
	clear(s.gradient)
	for r, i := range s.basic {
		s.values[i], _ = affine(s.tableau.Row(r), at)
		if _, s.sizes[i] = affine(s.tableau.Row(r), terms); f == nil {
			s.gradient[i] = s.violation(i) / s.units[i]
			sizes[i] = math.Abs(s.gradient[i])
		}
	}
	if s.work += int64(8*len(s.tableau.Data) + 200); f != nil {
		f.gradient(s.gradient, sizes, s.values)
		s.work += int64(4 * len(f.matrix.Data))
	}
	for c, j := range s.nonbasic {
		s.slopes[c], at[c] = s.gradient[j], sizes[j]
	}
	for r, i := range s.basic {
		if sizes[i] == 0 {
			continue
		}
		for c, v := range s.tableau.Row(r)[:s.n] {
			s.slopes[c] += v * s.gradient[i]
			at[c] += math.Abs(v) * sizes[i]
		}
	}
	for c, slope := range s.slopes {
		if math.Abs(slope) <= noise*at[c] {
			s.slopes[c] = 0
		}
	}
}

// movingColumns returns the nonbasic quantities inside their ranges, steepest first. Where those
// are stationary it adds one that can leave its bound downhill. It returns nil at a KKT point.
func (s *simplex) movingColumns(linear, stationary, bland bool) (moving []int) {
	steepness := func(c int) float64 { return math.Abs(s.slopes[c]) * s.units[s.nonbasic[c]] }
	entering := -1
	for c, j := range s.nonbasic {
		rises, falls := s.values[j] < s.Upper[j], s.values[j] > s.Lower[j]
		switch slope := s.slopes[c]; {
		case rises && falls && (slope != 0 || !linear):
			moving = append(moving, c)
		case !(rises && slope < 0 || falls && slope > 0):
		case entering < 0 || bland && j < s.nonbasic[entering] || !bland && steepness(c) > steepness(entering):
			entering = c
		}
	}
	slices.SortStableFunc(moving, func(a, b int) int { return cmp.Compare(steepness(b), steepness(a)) })
	switch {
	case moving != nil && s.slopes[moving[0]] != 0 && !stationary:
		return moving
	case entering < 0:
		return nil
	}
	return slices.Insert(moving, 0, entering)
}

// direction returns the Newton step in the moving columns, with the length 1. If f is not strictly
// convex in them, it returns a direction that shows this and does not lead uphill, with no length.
func (s *simplex) direction(moving []int, f *quadratic) (d []float64, length float64) {
	var factor linalg.Cholesky
	var weights []float64
	length = 1
	for k, c := range moving {
		row := s.curvatures(moving[:k+1], f)
		if weights = append(weights, -s.slopes[c]); !factor.Append(row, 16*epsilon) {
			factor.Solve(row[:k], row[:k])
			if row[k], length = -1, math.Inf(1); dense.Dot(row, weights) < 0 {
				linalg.Scale(row, -1)
			}
			return s.edges(moving, row), length
		}
	}
	factor.Solve(weights, weights)
	return s.edges(moving, weights), length
}

// curvatures returns the last row of f's Hessian along the edges of the columns. A nil f is linear.
func (s *simplex) curvatures(columns []int, f *quadratic) []float64 {
	row := make([]float64, len(columns))
	if f == nil {
		return row
	}
	change := f.hessianTimes(s.edges(columns[len(columns)-1:], []float64{1}))
	for k, c := range columns {
		row[k] = change[s.nonbasic[c]]
		for r, i := range s.basic {
			row[k] += s.tableau.Row(r)[c] * change[i]
		}
	}
	s.work += int64((1+len(s.basic))*(len(change)+len(row)) + len(row)*len(row))
	return row
}

// edges returns the change of each quantity when the first columns change by the weights.
func (s *simplex) edges(columns []int, weights []float64) []float64 {
	d := make([]float64, len(s.values))
	for k, weight := range weights {
		d[s.nonbasic[columns[k]]] = weight
		for r, i := range s.basic {
			d[i] = difference(d[i], -weight*s.tableau.Row(r)[columns[k]])
		}
	}
	return d
}

// difference returns a − b, or an exact zero if they cancel.
func difference(a, b float64) float64 {
	if d := a - b; math.Abs(d) > cancellation*math.Abs(a) {
		return d
	}
	return 0
}

// ratioTest returns how far the point can move along d, and the quantity that stops it, or −1.
// Among those that stop it within rounding error, it takes the one that moves fastest (Harris).
func (s *simplex) ratioTest(d []float64, restoring, bland bool) (step float64, blocking int) {
	room := func(i int) float64 { return max(0, (s.target(i, d[i], restoring)-s.values[i])/d[i]) }
	limit := math.Inf(1)
	for i, speed := range d {
		if speed != 0 {
			limit = min(limit, room(i)+noise/2*s.sizes[i]/math.Abs(speed))
		}
	}
	step, blocking, fastest := math.Inf(1), -1, 0.0
	for i, speed := range d {
		if speed = math.Abs(speed) / s.units[i]; speed > fastest && room(i) <= min(limit, math.MaxFloat64) {
			if step, blocking, fastest = room(i), i, speed; bland {
				break
			}
		}
	}
	return step, blocking
}

// target returns the end of its range at which a moving quantity must stop.
func (s *simplex) target(i int, speed float64, restoring bool) float64 {
	violation := s.violation(i)
	switch {
	case restoring && violation*speed > 0:
		return math.Copysign(math.Inf(1), speed)
	case (speed > 0) != (violation*speed < 0 && restoring):
		return s.Upper[i]
	}
	return s.Lower[i]
}

// move takes a step. If a basic quantity blocks it, that trades places with a moving one.
func (s *simplex) move(d []float64, step float64, blocking int, moving []int) {
	for _, c := range moving {
		j := s.nonbasic[c]
		s.values[j] = clamp(s.values[j]+step*d[j], s.Lower[j], s.Upper[j])
	}
	if blocking < 0 {
		return
	}
	r := slices.Index(s.basic, blocking)
	end := s.values[blocking]
	if r >= 0 {
		end += step * d[blocking]
		share := func(c int) float64 { return math.Abs(s.tableau.Row(r)[c] * d[s.nonbasic[c]]) }
		s.pivot(r, slices.MaxFunc(moving, func(a, b int) int { return cmp.Compare(share(a), share(b)) }))
	}
	if s.values[blocking] = s.Lower[blocking]; end-s.Lower[blocking] > s.Upper[blocking]-end {
		s.values[blocking] = s.Upper[blocking]
	}
}

func (s *simplex) pivot(r, c int) {
	row := s.tableau.Row(r)
	pivot := row[c]
	row[c] = -1
	for k := range row {
		row[k] /= -pivot
	}
	for o := range s.basic {
		other := s.tableau.Row(o)
		if factor := other[c]; o != r && factor != 0 {
			other[c] = 0
			for k, v := range row {
				other[k] = difference(other[k], -factor*v)
			}
		}
	}
	s.basic[r], s.nonbasic[c] = s.nonbasic[c], s.basic[r]
}

// multipliers returns the sides that account for the slopes after a descent, and for the
// violations after a failed restore. It leaves out those of fixed variables, which vanish.
func (s *simplex) multipliers(farkas bool) (cuts check.Cuts) {
	add := func(i int, weight float64) {
		side := check.LowerSide(i)
		if weight < 0 {
			side = side.Opposite()
		}
		if weight != 0 && (i >= s.n || free(s.Region, i)) {
			cuts = append(cuts, check.Cut{Sides: [3]check.Side{side}, Weight: math.Abs(weight)})
		}
	}
	for c, j := range s.nonbasic {
		if s.values[j] == s.Lower[j] && s.slopes[c] > 0 || s.values[j] == s.Upper[j] && s.slopes[c] < 0 {
			add(j, s.slopes[c])
		}
	}
	for _, i := range s.basic {
		if farkas {
			add(i, -s.gradient[i])
		}
	}
	return cuts
}

// point returns x within its ranges, after a step of iterative refinement on the rows as stated.
func (s *simplex) point() []float64 {
	x := slices.Clone(s.values[:s.n])
	for c, j := range s.nonbasic {
		if j < s.n {
			continue
		}
		actual, _ := s.row(j, s.values)
		for r, i := range s.basic {
			if i < s.n {
				x[i] += s.tableau.Row(r)[c] * (s.values[j] - actual)
			}
		}
	}
	for j, v := range x {
		for _, end := range [2]float64{s.Lower[j], s.Upper[j]} {
			if math.Abs(v-end) <= noise*s.sizes[j] {
				v = end
			}
		}
		x[j] = clamp(v, s.Lower[j], s.Upper[j])
	}
	return x
}
