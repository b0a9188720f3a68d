package cpfactor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/internal/numeric/connected"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// A block is a principal submatrix of A, with what is known of it.
type block struct {
	a     *symmat.Matrix
	rows  []int
	roots []float64      // √Aᵢᵢ for each of the rows.
	c     *symmat.Matrix // The submatrix, scaled to a unit diagonal.

	cholesky   [][]float64 // Columns l with Σllᵀ = C.
	projection *fit        // Kept from one round to the next.
	rng        *rand.Rand

	factors  [][]float64 // The best so far, for C.
	residual float64

	indefinite bool           // Whether C has a negative eigenvalue.
	separator  *symmat.Matrix // For all of A.
}

// split returns a block for each component of A's graph, the smallest first. It leaves
// out the rows of zeros.
func split(a *symmat.Matrix) []*block {
	var blocks []*block
	for _, rows := range connected.Components(a.Order(), func(i, j int) bool { return a.At(i, j) != 0 }) {
		if a.At(rows[0], rows[0]) != 0 {
			blocks = append(blocks, newBlock(a, rows))
		}
	}
	return blocks
}

func newBlock(a *symmat.Matrix, rows []int) *block {
	b := &block{a: a, rows: rows, c: symmat.New(len(rows)), rng: rand.New(rand.NewPCG(1, 0)), residual: 1}
	for k, i := range rows {
		b.roots = append(b.roots, math.Sqrt(a.At(i, i)))
		for l, j := range rows[:k] {
			b.c.Set(k, l, a.At(i, j)/b.roots[k]/b.roots[l])
		}
		b.c.Set(k, k, 1)
	}
	return b
}

func (b *block) done() bool { return b.residual <= tolerance }

// offer keeps a copy of nonnegative factors if they are the best so far.
func (b *block) offer(factors [][]float64) {
	r := make([]float64, len(b.c.Data()))
	setResidual(r, b.c, factors)
	if residual := linalg.NormInf(r); residual < b.residual {
		b.factors, b.residual = nil, residual
		for _, v := range factors {
			if slices.Max(v) > 0 {
				b.factors = append(b.factors, slices.Clone(v))
			}
		}
	}
}

// settleDirectly takes the cases that need no search.
func (b *block) settleDirectly(ctx context.Context) {
	var negative []float64
	if b.cholesky, negative = cholesky(ctx, b.c); negative != nil {
		b.indefinite = true
		b.separator = b.lift(negative, func(_, _ int) float64 { return 1 })
		return
	}
	if ctx.Err() != nil {
		return
	}
	if !slices.ContainsFunc(b.cholesky, func(l []float64) bool { return slices.Min(l) < -accurate }) {
		b.offer(clip(b.cholesky))
	}
	if !b.done() && !hasTriangle(b.c) {
		if b.factorByEdges(ctx); !b.done() {
			b.separateByEdges(ctx)
		}
	}
}

// clip returns a copy of the vectors, without their negative entries.
func clip(vectors [][]float64) [][]float64 {
	clipped := make([][]float64, len(vectors))
	for k, v := range vectors {
		clipped[k] = make([]float64, len(v))
		for i, x := range v {
			clipped[k][i] = max(0, x)
		}
	}
	return clipped
}
