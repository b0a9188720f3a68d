package lifted

import (
	"cmp"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/global"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	// The master program makes a matrix at least the margin at each column. A point becomes a column
	// if it has less than cutShare of that, and a search ends within searchShare of its best point.
	cutShare, searchShare = 0.75, 0.5

	maxDescents = 64 // For one master program, which may give weight to any number of columns.

	// maxTreeEntries limits the matrices in the tree of a search, to 128 MB.
	maxTreeEntries = 1 << 24
)

// A search minimizes a form over a block's face. A proof of copositivity cannot forbid pairs, so its
// tree charges σ times their products instead, and σ rises until no point gains by breaking them.
//
// It also serves each later form that differs from the first by a constant, the shift.
type search struct {
	cost          *symmat.Matrix
	shift, margin float64
	sigma         float64
	triedPairs    bool
	positive      bool // For a whole cone, whether the form was found to be so.

	tree *global.Search // Nil until it is needed.
	unit float64        // The tree's values are in this unit, which makes its tolerance an absolute one.
}

// aim makes the block's search that for the given matrix.
func (b *block) aim(matrix []check.Number, margin float64) {
	cost := b.form(matrix)
	if s := b.search; s != nil && margin >= s.margin {
		h, change := symmat.New(len(b.index)), symmat.New(len(b.index))
		h.AddOuter(1, b.vector(b.normal))
		global.Add(change, 1, cost)
		global.Add(change, -1, s.cost)
		shift := change.Inner(h) / h.Inner(h)
		global.Add(change, -shift, h)
		if shift >= s.shift && change.Norm()*b.ball.Square <= margin/16 {
			s.shift = shift
			return
		}
	}
	b.search = &search{cost: cost, margin: margin}
	if b.pairs.NormMax() > 0 {
		b.search.sigma = margin
		for k := 1; k < len(b.index); k++ {
			// Where minimizers tie, the gap that rounding leaves grows with σ. So it starts low.
			b.search.sigma = max(b.search.sigma, linalg.Norm2(cost.Row(k))/4)
		}
	}
}

// penalized returns the form with σ times the pairs added.
func (b *block) penalized() *symmat.Matrix {
	form := symmat.New(len(b.index))
	global.Add(form, 1, b.search.cost)
	global.Add(form, b.search.sigma, b.pairs)
	return form
}

// cuts reports whether u is worth a column.
func (b *block) cuts(u []float64, margin float64) bool {
	return u != nil && b.search.cost.Quad(u)+b.search.shift < cutShare*margin
}

// priceLocally adds the columns that descents from those with weight lead to, and reports whether
// there are any.
func (s *solver) priceLocally(b *block) (added bool) {
	form := b.penalized()
	if len(b.columns) == 0 {
		return b.add(b.Descend(make([]float64, len(b.index)), form))
	}
	starts := slices.SortedStableFunc(slices.Values(b.columns), func(a, b *column) int { return cmp.Compare(b.weight.High, a.weight.High) })
	for _, c := range starts[:min(len(starts), maxDescents)] {
		if !c.weight.IsZero() && s.ctx.Err() == nil {
			u := b.Descend(c.u, form)
			added = b.cuts(u, s.margin) && b.add(u) || added
			s.spend(int64(len(u)) * int64(len(u)) * int64(len(u)))
		}
	}
	return added
}

// pricePairs looks for a column by a short search that forbids the pairs, once for each form.
// Its points are better than those of a search that only charges for them.
func (s *solver) pricePairs(b *block) (added bool) {
	if b.search.triedPairs || b.search.sigma == 0 {
		return false
	}
	b.search.triedPairs = true
	u, work := b.MinimizePaired(s.ctx, b.search.cost, b.pairs)
	s.spend(work)
	return b.cuts(u, s.margin) && b.add(u)
}

// price advances the tree until it finds a column, shows that there is none, or meets a limit.
func (s *solver) price(b *block) (added bool) {
	if b.whole() {
		return s.priceWhole(b)
	}
	for search := b.search; !s.stopped(); {
		s.step(b)
		u, value := search.tree.Point, search.tree.Value*search.unit+search.shift
		switch broken := b.pairs.Quad(u); {
		case value < cutShare*s.margin && !b.cuts(u, s.margin): // The margin has outgrown the tree's aim.
			search.tree = nil
		case value < cutShare*s.margin && broken == 0:
			return b.add(u)
		case value < cutShare*s.margin:
			search.sigma, search.tree = 1.5*(search.sigma+(s.margin-value)/broken), nil
		case search.tree.Done():
			return false
		case search.tree.Nodes*len(u)*len(u) > maxTreeEntries:
			s.outOfMemory = true
		}
	}
	return false
}

// step does a short piece of work on the tree, which it starts if there is none.
func (s *solver) step(b *block) {
	search := b.search
	if search.tree == nil {
		form, scaled := b.penalized(), symmat.New(len(b.index))
		_, exponent := math.Frexp(max(form.Norm()*b.ball.Square, s.margin))
		search.unit, search.margin = math.Ldexp(1, exponent), s.margin
		global.Add(scaled, 1/search.unit, form)
		start := b.Descend(slices.Repeat([]float64{1}, len(b.index)), form)
		search.tree = global.NewSearch(b.Polytope, b.ball, scaled, searchShare*s.margin/search.unit, start)
		search.tree.Value = min(search.tree.Value, (s.margin-search.shift)/search.unit) // No higher bound is needed.
	}
	if work := search.tree.Work; !search.tree.Done() {
		search.tree.Step()
		s.spend(search.tree.Work - work)
	}
}
