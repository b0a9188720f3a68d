package local

import (
	"context"
	"math"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// NoBound is the distance from which a bound suggests no length. Files write 1e20 for none.
const NoBound = 1e19

// Functions are the products with J and H at the snapshot's point, and the values at other points.
type Functions interface {
	MulJacobian(dst, v []float64)   // dst = J·v
	AddAdjoint(dst, mu []float64)   // dst += Jᵀ·mu
	RowTerms(dst, v []float64)      // dst = |J|·|v|
	ColumnTerms(dst, mu []float64)  // dst = |J|ᵀ·|mu|
	AddMulHessian(dst, v []float64) // dst += H·v
	HessianTerms(dst, v []float64)  // dst = |H|·|v|

	// Values returns f and g at a point within the bounds. The next call may overwrite g.
	Values(x []float64) (f float64, g []float64)

	// Excess sets dst to a short vector for which g − dst is in the cones.
	Excess(ctx context.Context, dst, g []float64)
}

// A Block is a constraint, which has the rows from From up to To of g.
type Block struct {
	From, To int
	Order    int     // That of a matrix, which is packed as in package symmat; 0 for a vector.
	Steep    float64 // A violation that the excess understates, as for a power cone.

	// Separable tells that each row is a constraint of its own: g = 0 for an Equality, and else g ≥ 0.
	Separable, Equality  bool
	Affine, Approximated bool
}

// A Snapshot describes the problem of minimizing f subject to g(x) ∈ K and bounds, at one point.
type Snapshot struct {
	Standard
	Functions
	Blocks []Block
	Start  []float64
	Linear bool // Whether f and g are affine.

	// MeasureSizes reads these. A row that J leaves out needs PartialJ.
	X, Lower, Upper, Gradient, G []float64
	F                            float64
	J                            *sparse.Matrix
	PartialJ                     bool

	// MeasureSizes sets these: s, L, T, and the terms |g| + |J|·|x| of each row.
	Size, Reach, RowSize, Terms []float64

	// Misses is the excess e of G. The tests of rows read it.
	Misses []float64

	// Solution also reads these: μ in the polar cone, r = ∇f + Jᵀμ, the diagonal of H or its sizes, and F₀.
	Multiplier, Slope, Curvature []float64
	LeastSize                    float64

	// These may be left out: how far each slope may be off, the terms inside its formulas, and an
	// error in the objective that the snapshot does not show.
	SlopeError, InnerTerms []float64
	Gap                    float64

	columns, rows []float64 // Scratch, laid out like x and like g.
}

// Allocate gives a snapshot of n variables and m rows the vectors that it does not share with the problem.
func (s *Snapshot) Allocate(n, m int) {
	memory := make([]float64, 5*n+4*m)
	for _, v := range [...]*[]float64{&s.Size, &s.Reach, &s.Slope, &s.Curvature, &s.columns} {
		*v = dense.Take(&memory, n)
	}
	for _, v := range [...]*[]float64{&s.RowSize, &s.Terms, &s.Misses, &s.rows} {
		*v = dense.Take(&memory, m)
	}
}

// MeasureSizes sets the sizes of the variables and the rows. It comes before any test.
func (s *Snapshot) MeasureSizes() {
	f := max(1, math.Abs(s.F))
	for j, slope := range s.Gradient {
		s.Size[j], s.Reach[j] = min(1, s.Upper[j]-s.Lower[j]), 1
		if math.Abs(slope)*s.Size[j] > f {
			s.Size[j] = f / math.Abs(slope)
		}
		for _, bound := range [2]float64{math.Abs(s.Lower[j]), math.Abs(s.Upper[j])} {
			if bound > s.Reach[j] && bound < NoBound {
				s.Reach[j] = bound
			}
		}
	}
	for _, b := range s.Blocks {
		for row := b.From; row < b.To; row++ {
			s.suggestLengths(row, b.Affine)
		}
	}
	for j, x := range s.X {
		s.Size[j] = max(s.Size[j], math.Abs(x))
		s.columns[j] = min(math.Abs(x), maxReach*s.Reach[j])
	}
	s.RowTerms(s.RowSize, s.Size)
	s.RowTerms(s.Terms, s.columns)
	for i, g := range s.G {
		s.RowSize[i] += math.Abs(g)
		s.Terms[i] += math.Abs(g)
	}
	for _, b := range s.Blocks {
		b.share(s.RowSize, s.firstOrder)
	}
}

// constant returns the constant of a row's linearization, or 0 if that is only rounding error.
func (s *Snapshot) constant(row int) float64 {
	cols, values := s.J.Row(row)
	constant, terms := s.G[row], 0.0
	for k, j := range cols {
		constant -= values[k] * s.X[j]
		terms += math.Abs(values[k] * s.X[j])
	}
	if math.Abs(constant) <= s.rounding*terms {
		return 0
	}
	return constant
}

// suggestLengths lets the constant of a row adjust the sizes and reaches.
func (s *Snapshot) suggestLengths(row int, affine bool) {
	cols, values := s.J.Row(row)
	constant := math.Abs(s.constant(row))
	for k, j := range cols {
		if values[k] == 0 || constant == 0 {
			continue
		}
		length := constant / math.Abs(values[k])
		if affine && length < s.Size[j] {
			s.Size[j] = length
		}
		if !affine { // A slope that happens to be small suggests nothing.
			length = min(length, math.Abs(s.X[j]))
		}
		if length > s.Reach[j] {
			s.Reach[j] = length
		}
	}
}

// Share raises the sizes of a cone's entries, since its projection mixes them. Entry (a, c) of a
// matrix gets at least √(Tₐₐ·T_cc), and the entries of a vector get their largest size.
func (b Block) Share(sizes []float64) { b.share(sizes, false) }

// share first gives a diagonal entry the size that would balance its row, if it has none or if lenient.
func (b Block) share(sizes []float64, lenient bool) {
	if b.Separable {
		return
	}
	t := sizes[b.From:b.To]
	if b.Order == 0 {
		largest := linalg.NormInf(t)
		for k := range t {
			t[k] = largest
		}
	}
	for a := range b.Order {
		if t[packed(a, a)] == 0 || lenient {
			t[packed(a, a)] = balancingSize(t, b.Order, a)
		}
	}
	for a := range b.Order {
		root := math.Sqrt(t[packed(a, a)])
		for c := range a {
			t[packed(a, c)] = max(t[packed(a, c)], root*math.Sqrt(t[packed(c, c)]))
		}
	}
}

// balancingSize returns the size of the diagonal entry that would balance row a of a matrix of sizes.
func balancingSize(t []float64, order, a int) (size float64) {
	for c := range order {
		entry := t[packed(a, c)]
		if diagonal := t[packed(c, c)]; diagonal > 0 {
			entry *= entry / diagonal
		}
		size = max(size, entry)
	}
	return size
}

// packed returns the index of an entry in a packed matrix.
func packed(a, c int) int { return symmat.PackedLen(max(a, c)) + min(a, c) }

// MultiplierSizes sets dst to |mu|. The multiplier of a cone is one object, so each of its entries
// takes the size at which it would weigh as much as the heaviest.
func (s *Snapshot) MultiplierSizes(dst, mu []float64) {
	for i, m := range mu {
		dst[i] = math.Abs(m)
	}
	for _, b := range s.Blocks {
		if b.Separable {
			continue
		}
		heaviest := 0.0
		for row := b.From; row < b.To; row++ {
			heaviest = max(heaviest, dst[row]*s.RowSize[row])
		}
		for row := b.From; row < b.To; row++ {
			if s.RowSize[row] > 0 {
				dst[row] = heaviest / s.RowSize[row]
			}
		}
	}
}

// Floor returns the rounding error of the constraint that has the given rows of a block.
func (s *Snapshot) Floor(b *Block, from, to int) float64 {
	if b.Approximated {
		return SearchRounding * (s.rounding / Rounding) * Norm(s.Terms[from:to])
	}
	return s.rounding * Norm(s.Terms[from:to])
}

// termsAlong returns the terms of a block in the direction of its part of v, or 0 if that is zero.
func (s *Snapshot) termsAlong(b Block, v []float64) (terms float64) {
	norm := Norm(v[b.From:b.To])
	for row := b.From; row < b.To && norm > 0; row++ {
		terms += math.Abs(v[row]) / norm * s.Terms[row]
	}
	return terms
}

// room returns how far variable j can move against a slope before it meets a bound.
func (s *Snapshot) room(j int, slope float64) float64 {
	if slope > 0 {
		return s.X[j] - s.Lower[j]
	}
	return s.Upper[j] - s.X[j]
}

// objectiveSize returns F.
func (s *Snapshot) objectiveSize() float64 { return max(s.LeastSize, math.Abs(s.F)) }

// gain returns the least change of f that is worth noticing.
func (s *Snapshot) gain() float64 { return gainShare * s.tol * s.objectiveSize() }

// Norm returns ‖v‖₂, and is quick for the single row that most constraints are.
func Norm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	return linalg.Norm2(v)
}

// Scatter returns entry j of the vector with the given number, from a fixed family of
// vectors that stand in for random ones. Its size is between 1/2 and 1.
func Scatter(vector, j int) float64 {
	h := (uint64(vector)<<32 + uint64(j) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>31) * 0xbf58476d1ce4e5b9
	h ^= h >> 29
	size := 0.5 + float64(h>>12)*0x1p-53
	if h&0x400 != 0 {
		return -size
	}
	return size
}
