package global

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/eigen"
	"github.com/copal/copal/linalg"
)

const (
	negligible = 1e-9 // The share of its terms below which a range counts as a point.

	// An equation is dependent if less than this share of its terms is outside the span of the
	// earlier ones. It exceeds what taking ranges as points can leave.
	dependent = 100 * negligible

	// leastScale is the least scale of a row, as a share of its reach. The weights of its products,
	// and so their rounding errors, grow with the inverse square of its scale.
	leastScale = 1e-2
)

// A frame gives a region coordinates u = (z, 1), with a z for each free variable and for each
// row that can still bind. The equations among them leave a subspace, whose last coordinate alone
// moves the 1. Symmetric matrices in u are packed by [check.Triangle], with √2 off the diagonal.
type frame struct {
	*program
	coordinates
	region    check.Region
	order     int
	variables int       // So many coordinates are variables. They come first.
	place     []int     // The coordinate of each quantity, or −1.
	low, high []float64 // The range of each z.
	cost      []float64 // f, packed.

	equations  []int       // The pinned quantities that are independent.
	reflectors [][]float64 // Each I − vvᵀ turns an equation into the last coordinate that is left.
	rank       int         // The dimension of the subspace.
	unit       float64     // The last entry of u, per unit of the subspace's last coordinate.

	balance float64 // In the last projection, the norm of what was dropped over that of what was kept.

	eigen  eigen.Decomposition
	square dense.Matrix // Scratch.
}

// newFrame takes its origins and scales from the distribution of a warm start, which may be nil.
func newFrame(p *program, r check.Region, start *warmStart) *frame {
	f := &frame{program: p, region: r, place: slices.Repeat([]int{-1}, len(p.Forms))}
	origin, pinned := slices.Clone(r.Lower), p.pinned(r)
	var rows []int // Those that give an equation.
	for i := range p.Forms {
		reach := p.reach(r, i)
		switch {
		case i >= p.n && width(r, i) >= (1-negligible)*reach:
			continue // The ranges of the variables imply this one.
		case i >= p.n:
			rows = append(rows, i)
		case pinned[i] && free(r, i):
			f.equations = append(f.equations, i)
		}
		if pinned[i] {
			continue
		}
		var scale float64
		origin[i], scale = f.axis(i, start)
		if i >= p.n {
			scale = max(scale, leastScale*reach)
		}
		f.place[i], f.index = len(f.index), append(f.index, i)
		f.origin, f.scale = append(f.origin, origin[i]), append(f.scale, scale)
		f.low, f.high = append(f.low, (r.Lower[i]-origin[i])/scale), append(f.high, (r.Upper[i]-origin[i])/scale)
		if i < p.n {
			f.variables++
		}
	}
	f.order = len(f.index) + 1
	f.square = newMatrix(f.order, f.order)
	f.setCost(origin)
	f.setSubspace(rows, origin)
	return f
}

// axis returns the origin and the scale of a quantity, on which the speed of the splitting depends.
// It is best where the cuts that bind are orthogonal: at the centre of a plain box, and at zero for
// paired variables. Within rows, the mean and the spread of the relaxation's solution do better.
func (f *frame) axis(i int, start *warmStart) (origin, scale float64) {
	const leastSpread = 0.1 // As a share of the range.
	lower, span := f.region.Lower[i], width(f.region, i)
	switch {
	case f.orthant || f.paired(i) || f.rows.Rows > 0 && start == nil:
		return lower, span
	case f.rows.Rows == 0:
		return lower + span/2, span
	}
	values, ones := start.factor.Row(i), start.factor.Row(len(f.Forms))
	origin = clamp(dense.Dot(values, ones)/dense.Squares(ones), lower, f.region.Upper[i])
	if math.IsNaN(origin) {
		origin = lower
	}
	if i < f.n && f.TwoValued[i] {
		return origin, span
	}
	deviations := slices.Clone(values)
	dense.Axpy(deviations, -origin, ones)
	return origin, min(span, math.Hypot(leastSpread*span, 2*linalg.Norm2(deviations)))
}

// reach returns the length of the range that the variables' ranges alone would give a quantity.
func (p *program) reach(r check.Region, i int) (reach float64) {
	for _, t := range p.Forms[i].Terms {
		reach += math.Abs(t.Value.High) * width(r, t.Variable)
	}
	return reach
}

// pinned marks the quantities whose range is a point, or too short to matter in f or in any row,
// as when inequalities imply an equation.
func (p *program) pinned(r check.Region) []bool {
	largest, pinned := make([]float64, p.n), make([]bool, len(p.Forms))
	for j := range p.n {
		largest[j] = max(-r.Lower[j], r.Upper[j])
	}
	sizes, terms := p.terms(largest)
	for j, size := range sizes {
		pinned[j] = !free(r, j) || !p.TwoValued[j] && !p.orthant && p.rows.Rows > 0 && size*width(r, j) <= negligible*max(1, terms)
	}
	for i := p.n; i < len(p.Forms); i++ {
		_, size := p.row(i, largest)
		pinned[i] = width(r, i) <= negligible*size
		for _, t := range p.Forms[i].Terms {
			pinned[t.Variable] = pinned[t.Variable] && math.Abs(t.Value.High)*width(r, t.Variable) <= negligible*size
		}
	}
	return pinned
}

func (f *frame) setCost(origin []float64) {
	slopes := make([]float64, f.n)
	f.objective.gradient(slopes, make([]float64, f.n), origin)
	f.cost = make([]float64, check.Triangle(f.order, 0))
	for k, i := range f.index[:f.variables] {
		for l, j := range f.index[:k+1] {
			f.cost[check.Triangle(k, l)] = packing(k, l) * f.objective.matrix.Row(i)[j] * f.scale[k] * f.scale[l]
		}
		f.cost[check.Triangle(f.order-1, k)] = slopes[i] * f.scale[k] / math.Sqrt2
	}
	f.cost[len(f.cost)-1] = f.objective.at(origin)
}

func packing(k, l int) float64 {
	if k == l {
		return 1
	}
	return math.Sqrt2
}

func (f *frame) setSubspace(rows []int, origin []float64) {
	f.rank = f.order
	for _, i := range rows {
		row := make([]float64, f.order)
		for k, j := range f.index[:f.variables] {
			row[k] = f.rows.Row(i - f.n)[j] * f.scale[k]
		}
		if k := f.place[i]; k >= 0 {
			row[k] = -f.scale[k]
		}
		size := linalg.Norm2(row)
		value, terms := f.row(i, origin)
		row[f.order-1] = value - origin[i]
		if row = f.reduce(row); size > 0 && f.rank > 1 && linalg.Norm2(row) > dependent*(size+terms) {
			f.reflect(row)
			if f.rank--; f.place[i] < 0 {
				f.equations = append(f.equations, i)
			}
		}
	}
	one := make([]float64, f.order)
	one[f.order-1] = 1
	f.unit = f.reflect(f.reduce(one))
}

// reflect adds the reflector that takes v to a multiple of the last axis, and returns that multiple.
func (f *frame) reflect(v []float64) float64 {
	last := len(v) - 1
	norm := math.Copysign(linalg.Norm2(v), v[last])
	linalg.Scale(v, 1/norm)
	v[last]++
	linalg.Scale(v, 1/math.Sqrt(v[last]))
	f.reflectors = append(f.reflectors, v)
	return -norm
}

// reduce overwrites u, and returns its coordinates in the subspace.
func (f *frame) reduce(u []float64) []float64 {
	for _, v := range f.reflectors {
		dense.Axpy(u[:len(v)], -dense.Dot(u[:len(v)], v), v)
	}
	return u[:f.rank]
}

// expand undoes reduce, for a u that is zero outside the subspace's coordinates.
func (f *frame) expand(u []float64) {
	for _, v := range slices.Backward(f.reflectors) {
		dense.Axpy(u[:len(v)], -dense.Dot(u[:len(v)], v), v)
	}
}

// restrict returns the lower triangle of a packed matrix on the subspace, in scratch.
func (f *frame) restrict(packed []float64) dense.Matrix {
	for k := range f.order {
		row := f.square.Row(k)[:k+1]
		for l, v := range packed[check.Triangle(k, 0):][:k] {
			row[l] = v / math.Sqrt2
		}
		row[k] = packed[check.Triangle(k, k)]
	}
	zero, next := make([]float64, f.order), make([]float64, 2*f.order)
	v, p := zero, zero // The update by the last reflector is made along with the next product.
	for k, u := range f.reflectors {
		product := next[k%2*f.order:][:len(u)]
		dense.UpdateAndMul(product, f.square.Block(0, 0, len(u), len(u)), v, p, u)
		dense.Axpy(product, -dense.Dot(product, u)/2, u)
		v, p = u, product
	}
	block := f.square.Block(0, 0, f.rank, f.rank)
	for k := range f.rank {
		dense.Axpy(block.Row(k)[:k+1], -v[k], p[:k+1])
		dense.Axpy(block.Row(k)[:k+1], -p[k], v[:k+1])
	}
	return block
}

// decompose finds the eigenvalues of the leading block of a matrix in scratch, which it spoils.
func (f *frame) decompose(ctx context.Context, a dense.Matrix, order int) bool {
	for k := range order {
		copy(a.Data[k*order:], a.Row(k)[:k+1])
	}
	return f.eigen.Factor(ctx, a.Data, order) == nil
}

// project sets dst to the semidefinite matrix on the subspace that is nearest to −A, and returns
// an F with dst = FFᵀ.
func (f *frame) project(ctx context.Context, dst, a []float64) (factor dense.Matrix, ok bool) {
	if !f.decompose(ctx, f.restrict(a), f.rank) {
		return factor, false
	}
	values := f.eigen.Values()
	count, _ := slices.BinarySearch(values, 0)
	f.balance = linalg.Norm2(values[count:]) / linalg.Norm2(values[:count])
	vectors, err := f.eigen.Vectors(ctx, count)
	if err != nil {
		return factor, false
	}
	columns := f.square.Slice(0, count)
	for k := range count {
		clear(columns.Row(k))
		dense.Axpy(columns.Row(k)[:f.rank], math.Sqrt(-values[k]), vectors.Row(k))
		f.expand(columns.Row(k))
	}
	factor = newMatrix(f.order, count)
	dense.Transpose(factor, columns)
	f.gram(dst, factor)
	return factor, true
}

// gram sets dst to FFᵀ, packed.
func (f *frame) gram(dst []float64, factor dense.Matrix) {
	clear(f.square.Data)
	dense.AddLowerProduct(f.square, 1, factor, factor)
	for k := range f.order {
		row := dst[check.Triangle(k, 0):]
		for l, v := range f.square.Row(k)[:k] {
			row[l] = v * math.Sqrt2
		}
		row[k] = f.square.Row(k)[k]
	}
}

// work estimates the multiplications of one projection.
func (f *frame) work() int64 {
	order, rank := int64(f.order), int64(f.rank)
	return rank*rank*(2*rank+100) + order*order*(2*(order-rank)+50) + 5000
}
