// Package semidefinite projects onto the negative semidefinite cone, and
// differentiates that projection. Matrices are packed as in package symmat.
//
// For Z = QΛQᵀ, the projection is Π°(Z) = Q·min(Λ, 0)·Qᵀ, and its derivative is
//
//	DΠ°(Z)[H] = Q(Ω ∘ QᵀHQ)Qᵀ.
//
// Ω has the divided differences of min(λ, 0): 1 between two negative eigenvalues,
// λ/(λ − μ) between λ < 0 and μ ≥ 0, and 0 between the others.
//
// The methods are kernels: they panic on mismatched lengths.
package semidefinite

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/eigen"
)

const (
	badLength = "semidefinite: mismatched lengths"

	// A sum over eigenvectors takes at most so many at once.
	sumDepth = 64

	// The context is consulted after about this many multiply-adds.
	checkInterval = 1 << 25
)

// A Projection is what a method needs of a [Projector]. A program that holds only this links none
// of the code behind it.
type Projection interface {
	ProjectPolar(ctx context.Context, dst, z []float64) bool
	Definite(ctx context.Context, sign float64, z []float64) bool
	MulDerivative(dst, v []float64)
	AddGram(ctx context.Context, dst []float64, n int, weight float64, columns []Column)
	GramOperations(columns []Column) float64
}

// A Projector works on matrices of one order, and remembers the last point z that
// it decomposed. It allocates its scratch space on first use, and serves one
// goroutine at a time.
type Projector struct {
	order     int
	z         []float64 // Empty if there is no decomposition.
	eigen     eigen.Decomposition
	values    []float64    // Ascending.
	negatives int          // How many of the values are negative.
	vectors   dense.Matrix // The rows of Qᵀ that have been needed so far.
	q         dense.Matrix // The same eigenvectors, as its leading columns.

	square, left, right scratch
	gram                gramScratch
}

// A scratch is memory that grows to the largest size asked of it.
type scratch []float64

// zeros returns a matrix of zeros, which is valid until the next call.
func (s *scratch) zeros(rows, cols int) dense.Matrix {
	*s = slices.Grow((*s)[:0], rows*cols)[:rows*cols]
	clear(*s)
	return dense.View(*s, rows, cols)
}

// New returns a projector for matrices of the given order.
func New(order int) *Projector { return &Projector{order: order} }

func (p *Projector) dim() int { return p.order * (p.order + 1) / 2 }

// Decompose makes z the last point. It returns the eigenvalues in ascending order and
// the eigenvectors as rows, in views that are valid until the last point changes.
// It fails if z or an eigenvalue is not finite, or if ctx ends.
func (p *Projector) Decompose(ctx context.Context, z []float64) (values []float64, vectors dense.Matrix, ok bool) {
	if !p.findValues(ctx, z) || !p.findVectors(ctx, p.order) {
		return nil, dense.Matrix{}, false
	}
	return p.values, p.vectors, true
}

func (p *Projector) findValues(ctx context.Context, z []float64) bool {
	if len(z) != p.dim() {
		panic(badLength)
	}
	if slices.Equal(z, p.z) {
		return true
	}
	n := p.order
	if p.q.Data == nil {
		p.q, p.left = dense.View(make([]float64, n*n), n, n), make(scratch, n*min(n, sumDepth))
	}
	p.z, p.negatives, p.vectors.Rows = p.z[:0], 0, 0
	a := p.square.zeros(n, n)
	unpackLower(a, z)
	if p.eigen.Factor(ctx, a.Data, n) != nil {
		return false
	}
	p.z, p.values = append(p.z, z...), p.eigen.Values()
	for p.negatives < n && p.values[p.negatives] < 0 {
		p.negatives++
	}
	return true
}

// findVectors makes the first count eigenvectors ready, unless ctx ends.
func (p *Projector) findVectors(ctx context.Context, count int) bool {
	if ready := p.vectors.Rows; ready < count {
		vectors, err := p.eigen.Vectors(ctx, count)
		if err != nil {
			return false
		}
		p.vectors = vectors
		dense.Transpose(p.q.Block(0, ready, p.order, count-ready), vectors.Slice(ready, count))
	}
	return true
}

// ProjectPolar makes z the last point, and sets dst, which may be z, to Π°(z). If z or
// an eigenvalue is not finite, or if ctx ends, it returns false and dst is all NaN;
// the derivative is then undefined. Only the first call allocates.
//
// It sums over the negative eigenvalues, however many they are. Subtracting the
// positive part from z would leave errors of the size of z, not of dst.
func (p *Projector) ProjectPolar(ctx context.Context, dst, z []float64) bool {
	if len(dst) != len(z) {
		panic(badLength)
	}
	if p.findValues(ctx, z) && p.findVectors(ctx, p.negatives) {
		if sum, ok := p.spectralSum(ctx, &p.square, 0, p.values[:p.negatives]); ok {
			packLower(dst, sum)
			return true
		}
	}
	for i := range dst {
		dst[i] = math.NaN()
	}
	return false
}

// Definite reports whether sign·z is positive definite up to rounding error, so that its projection
// is known. That takes a tenth of the time of the eigenvalues.
func (p *Projector) Definite(ctx context.Context, sign float64, z []float64) bool {
	a := p.square.zeros(p.order, p.order)
	unpackLower(a, z)
	for i := range a.Data {
		a.Data[i] *= sign
	}
	return dense.Squares(z) <= math.MaxFloat64 && dense.Cholesky(ctx, a.Data, p.order)
}

// spectralSum returns the lower triangle of Σ weights[k]·vvᵀ, where v is
// eigenvector first+k. It uses p.left, and fails if ctx ends.
func (p *Projector) spectralSum(ctx context.Context, room *scratch, first int, weights []float64) (sum dense.Matrix, ok bool) {
	n := p.order
	sum = room.zeros(n, n)
	depth := min(sumDepth, 1+2*checkInterval/(1+n*n))
	for k := 0; k < len(weights); k += depth {
		if k > 0 && ctx.Err() != nil {
			return sum, false
		}
		some := weights[k:min(k+depth, len(weights))]
		q, scaled := p.q.Block(0, first+k, n, len(some)), p.left.zeros(n, len(some))
		for i := range n {
			from, to := q.Row(i), scaled.Row(i)
			for j, weight := range some {
				to[j] = weight * from[j]
			}
		}
		dense.AddLowerProduct(sum, 1, scaled, q)
	}
	return sum, true
}
