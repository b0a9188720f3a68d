package lifted

import (
	"context"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove/copositivity"
	"github.com/copal/copal/symmat"
)

// whole reports whether the block's face is its whole cone. Its section is then a simplex, for which
// other packages have a faster search and a prover of their own.
func (b *block) whole() bool {
	return b.face.normals == nil && b.binary == nil && b.index[0] < 0 && len(b.index) > 1
}

// priceWhole is price for such a block.
func (s *solver) priceWhole(b *block) (added bool) {
	h, form := b.vector(b.normal), symmat.New(len(b.index)-1)
	for k := range form.Order() {
		for l := range k + 1 {
			form.Set(k, l, b.search.cost.At(k+1, l+1)/h[k+1]/h[l+1]+b.search.shift)
		}
	}
	found, err := new(copositive.Solver).Below(s.ctx, form, cutShare*s.margin)
	if b.search.positive = err == nil && found.LowerBound > 0; err != nil {
		return false
	}
	u := []float64{1}
	for k, v := range found.Minimizer {
		u = append(u, v/h[k+1])
	}
	return b.cuts(u, s.margin) && b.add(u)
}

// proveWhole returns nil if the evidence would be too large. The search has then still found the matrix
// copositive in floating point, which makes a local claim.
func (b *block) proveWhole(ctx context.Context, matrix []check.Number) *check.Copositivity {
	var zeros [][]float64
	for _, factor := range b.factors() {
		zeros = append(zeros, floats(factor))
	}
	member, _ := copositivity.Prove(ctx, b.Order, matrix, zeros)
	return member.Copositivity
}
