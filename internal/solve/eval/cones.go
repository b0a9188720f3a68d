package eval

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/internal/numeric/threedim"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// Cones are the constraints with their cones, seen through a scaling of the rows that maps each
// cone onto itself. They serve one goroutine at a time.
type Cones struct {
	Blocks []Block

	// Scale multiplies each row of g before it is projected. It starts at 1, and only SetScale changes it.
	Scale []float64
}

// prepareCone describes the block's cone, and replaces one that may change by a clone.
func (b *Block) prepareCone() {
	switch b.Cone.(type) {
	case cone.Zero:
		b.Separable, b.Equality = true, true
		return
	case cone.Nonnegative:
		b.Separable = true
		return
	}
	if c, ok := b.Cone.(cone.Cloner); ok {
		b.Cone = c.Clone()
	}
	_, b.Approximated = b.Cone.(cone.Approximation)
	if newProjector, ok := attach.Get[func() semidefinite.Projection](b.Cone); ok {
		b.Order, b.Projector, b.NewProjector = int(math.Sqrt(float64(2*b.Cone.Dim()))), newProjector(), newProjector
	} else if _, ok := attach.Get[congruence](b.Cone); ok {
		b.Order = b.Cone.(interface{ Order() int }).Order()
	}
}

// A congruence is attached to the true copositive and completely positive cones. It returns the cone
// that is to D·M·D what c is to M, where D² has the given diagonal.
type congruence = func(c cone.Cone, diagonal []float64) cone.Cone

// Diagonal returns the index of entry (i, i) in a packed matrix.
func Diagonal(i int) int { return symmat.PackedLen(i+1) - 1 }

// Polyhedral reports whether every row is an equality or an inequality.
func (k *Cones) Polyhedral() bool {
	for i := range k.Blocks {
		if !k.Blocks[i].Separable {
			return false
		}
	}
	return true
}

// SetScale changes the scale. Within a block that is not separable, it must be constant,
// or of the form dᵢdⱼ if the block has an Order, or a multiple of (r, 1, r^α) for a power cone, or
// of (1, 1, r) for an exponential cone.
func (k *Cones) SetScale(scale []float64) {
	for i := range k.Blocks {
		if p := &k.Blocks[i]; !p.Separable {
			p.Cone = p.restated(k.Scale, scale)
		}
	}
	copy(k.Scale, scale)
}

// Exponential reports whether the block's cone is the exponential cone, under any scale.
func (b *Block) Exponential() bool { return b.Shifted != nil }

// Shifted returns the cone y·exp(x/y + shift) ≤ z.
func Shifted(shift float64) cone.Cone {
	if shift == 0 {
		return cone.Exponential{}
	}
	return threedim.Exponential{Shift: shift}
}

// restated returns the cone that is to vectors under the new scale, or under none if that is
// nil, what the block's cone is under the old one.
func (b *Block) restated(old, scale []float64) cone.Cone {
	if b.Exponential() {
		if scale == nil {
			return b.Shifted(0)
		}
		return b.Shifted(math.Log(scale[b.From] / scale[b.To-1]))
	}
	restate, ok := attach.Get[congruence](b.Cone)
	if !ok {
		return b.Cone
	}
	ratios := make([]float64, b.Order)
	for i := range ratios {
		if ratios[i] = 1 / old[b.From+Diagonal(i)]; scale != nil {
			ratios[i] *= scale[b.From+Diagonal(i)]
		}
	}
	if slices.Min(ratios) == slices.Max(ratios) {
		return b.Cone
	}
	return restate(b.Cone, ratios)
}

// ProjectPolar sets dst to Π°(z) for the block's scaled vector z. It is not finite if z is
// not, or if ctx ends during a long projection.
func (b *Block) ProjectPolar(ctx context.Context, dst, z []float64) {
	switch {
	case b.Equality:
		copy(dst, z)
	case b.Separable:
		for i, v := range z {
			dst[i] = min(v, v*0) // That keeps an infinite entry from passing as satisfied.
		}
	case b.Projector != nil:
		b.Projector.ProjectPolar(ctx, dst, z)
	default:
		b.Cone.ProjectPolar(dst, z)
	}
}

// Excess sets dst to a vector e for which g − e is in the cones, and which is the
// shortest such vector once scaled. Both are in the user's units, and dst may be g.
func (k *Cones) Excess(ctx context.Context, dst, g []float64) {
	for i := range k.Blocks {
		p := &k.Blocks[i]
		if p.Projector != nil && p.Projector.Definite(ctx, 1, p.Of(g)) {
			clear(p.Of(dst))
			continue
		}
		for row := p.From; row < p.To; row++ {
			dst[row] = g[row] * k.Scale[row]
		}
		p.ProjectPolar(ctx, p.Of(dst), p.Of(dst))
		for row := p.From; row < p.To; row++ {
			dst[row] /= k.Scale[row]
		}
	}
}

// IntoPolar replaces a multiplier in the user's units by a nearby one in the polar cones,
// and reports whether that may have changed it.
func (k *Cones) IntoPolar(ctx context.Context, mu []float64) (changed bool) {
	for i := range k.Blocks {
		p := &k.Blocks[i]
		v := p.Of(mu)
		if p.Equality || p.Separable && slices.Max(v) <= 0 || linalg.NormInf(v) == 0 || p.Projector != nil && p.Projector.Definite(ctx, -1, v) {
			continue
		}
		changed = true
		for row, scale := range p.Of(k.Scale) {
			v[row] /= scale
		}
		p.ProjectPolar(ctx, v, v)
		for row, scale := range p.Of(k.Scale) {
			v[row] *= scale
		}
	}
	return changed
}

// Unscaled returns each block's cone in the user's units, as refinement has left it.
func (k *Cones) Unscaled() []cone.Cone {
	cones := make([]cone.Cone, len(k.Blocks))
	for i := range k.Blocks {
		b := &k.Blocks[i]
		if cones[i] = b.Cone; !b.Separable {
			cones[i] = b.restated(k.Scale, nil)
		}
	}
	return cones
}

// FillScale sets the entries (a, c) of a matrix block of scale to d(a)·d(c).
func (b *Block) FillScale(scale []float64, d func(a int) float64) {
	scale = b.Of(scale)
	for a := range b.Order {
		scale[Diagonal(a)] = d(a)
	}
	for a := b.Order - 1; a >= 0; a-- { // A diagonal entry holds d(a) until its own row is filled.
		for c := range a + 1 {
			scale[Diagonal(a)-a+c] = scale[Diagonal(a)] * scale[Diagonal(c)]
		}
	}
}

// SteepViolation returns by how much the block's rows of g break a [cone.Steep], and 0
// for any other cone.
func (b *Block) SteepViolation(g []float64) float64 {
	if steep, ok := b.Cone.(cone.Steep); ok {
		return steep.Violation(b.Of(g))
	}
	return 0
}

// Approximation returns the cone of a block that is Approximated.
func (b *Block) Approximation() cone.Approximation { return b.Cone.(cone.Approximation) }

// MayBeInner reports whether the block may be approximated from inside, so that a multiplier
// needs a proof. An approximation of the user's own does not say from which side.
func (b *Block) MayBeInner() bool {
	c, known := b.Cone.(interface{ Inner() bool })
	return b.Approximated && (!known || c.Inner())
}

// MayBeOuter reports whether the block may be approximated from outside, so that g needs a proof.
func (b *Block) MayBeOuter() bool {
	c, known := b.Cone.(interface{ Inner() bool })
	return b.Approximated && (!known || !c.Inner())
}

// A MovingCone is an approximation that finds its own points as it projects, and moves them.
type MovingCone interface {
	// Fix returns the cone that has the points of the projection of z, and keeps them in place.
	Fix(z []float64) cone.Cone

	// Survey looks for points that the projections miss by more than tol, and reports whether it found any.
	Survey(tol float64) bool
}

// Moving reports whether the block has a MovingCone.
func (b *Block) Moving() bool {
	_, ok := b.Cone.(MovingCone)
	return ok
}

// LeastScale returns the least factor by which a row of the block is scaled.
func (b *Block) LeastScale(scale []float64) float64 { return slices.Min(b.Of(scale)) }

// FillDiagonal takes the sizes of a matrix block's entries. It gives each diagonal entry of
// size 0 the size that would balance its row.
func (b *Block) FillDiagonal(sizes []float64) {
	sizes = b.Of(sizes)
	for a := range b.Order {
		if sizes[Diagonal(a)] != 0 {
			continue
		}
		size := 0.0
		for c := range b.Order {
			entry := sizes[Diagonal(max(a, c))-max(a, c)+min(a, c)]
			if diagonal := sizes[Diagonal(c)]; diagonal > 0 {
				entry *= entry / diagonal
			}
			size = max(size, entry)
		}
		sizes[Diagonal(a)] = size
	}
}

// MarkUsed projects g + mu, both in the user's units. An approximation drops the vectors that
// its last projection has not used for a while, so this comes just before a proof refines it.
func (k *Cones) MarkUsed(p *Block, g, mu []float64) {
	if c, ok := p.Cone.(interface{ Len() int }); p.Moving() || ok && c.Len() < 24 {
		return // So few vectors are all kept.
	}
	z := make([]float64, p.To-p.From)
	var gSize, muSize float64
	for row := p.From; row < p.To; row++ {
		gSize, muSize = max(gSize, math.Abs(g[row]*k.Scale[row])), max(muSize, math.Abs(mu[row]/k.Scale[row]))
	}
	for i := range z {
		row := p.From + i
		z[i] = g[row]*k.Scale[row]/cmp.Or(gSize, 1) + mu[row]/k.Scale[row]/cmp.Or(muSize, 1)
	}
	p.Cone.ProjectPolar(z, z)
}

// TakeApproximations replaces each approximated cone by that of other, whose first blocks must be
// the same constraints. The two may then share a cone.
func (k *Cones) TakeApproximations(other *Cones) {
	scale := slices.Clone(k.Scale)
	for i := range min(len(k.Blocks), len(other.Blocks)) {
		if p := &k.Blocks[i]; p.Approximated {
			p.Cone = other.Blocks[i].Cone
			copy(p.Of(k.Scale), p.Of(other.Scale))
		}
	}
	k.SetScale(scale)
}

// Copy returns the problem for another evaluator, with the cones as refinement has left them.
func (p *Problem) Copy() Problem {
	other := *p
	other.Cones = Cones{Blocks: slices.Clone(p.Blocks)}
	for i, k := range p.Unscaled() {
		other.Blocks[i].Cone = k
	}
	return other
}
