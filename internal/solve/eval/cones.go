package eval

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// Cones is a working copy of the problem's cones, seen through a scaling of the rows
// that maps each of them onto itself. It serves one goroutine at a time.
type Cones struct {
	Parts []Part

	// Scale multiplies each row of g before it is projected. Only SetScale changes it.
	Scale []float64
}

// A Part is the cone of one block.
type Part struct {
	*Block

	// Working is the block's cone, or a clone that may change. It holds scaled vectors.
	Working cone.Cone

	// Separable tells that each row is a constraint of its own, and Equality that it is g = 0.
	Separable, Equality bool

	// Order is that of a matrix cone which M ↦ D·M·D maps onto itself for every positive
	// diagonal D. It is 0 for other cones.
	Order int

	Projector     *semidefinite.Projector // For the semidefinite cone.
	Approximation cone.Approximation      // Working, if it is one.
}

// NewCones returns the cones of the blocks, with a scale of 1.
func NewCones(blocks []Block) *Cones {
	k := &Cones{Parts: make([]Part, len(blocks)), Scale: make([]float64, rows(blocks))}
	for i := range k.Scale {
		k.Scale[i] = 1
	}
	for i := range k.Parts {
		part := &k.Parts[i]
		part.Block, part.Working = &blocks[i], blocks[i].Cone
		switch part.Working.(type) {
		case cone.Zero:
			part.Separable, part.Equality = true, true
			continue
		case cone.Nonnegative:
			part.Separable = true
			continue
		}
		if c, ok := part.Working.(cone.Cloner); ok {
			part.Working = c.Clone()
		}
		part.Approximation, _ = part.Working.(cone.Approximation)
		switch c := part.Working.(type) {
		case *cone.PSD:
			part.Order = int(math.Sqrt(float64(2 * c.Dim())))
			part.Projector = semidefinite.New(part.Order)
		case *cone.Polyhedral:
			if c.WholeSimplex() {
				part.Order = c.Order()
			}
		}
	}
	return k
}

// Diagonal returns the index of entry (i, i) in a packed matrix.
func Diagonal(i int) int { return symmat.PackedLen(i+1) - 1 }

// Polyhedral reports whether every row is an equality or an inequality.
func (k *Cones) Polyhedral() bool {
	for i := range k.Parts {
		if !k.Parts[i].Separable {
			return false
		}
	}
	return true
}

// SetScale changes the scale. Within a part that is not separable, it must be constant,
// or of the form dᵢdⱼ if the part has an Order, or a multiple of (r, 1, r^α) for a power cone.
func (k *Cones) SetScale(scale []float64) {
	for i := range k.Parts {
		p := &k.Parts[i]
		if c, ok := p.Working.(*cone.Polyhedral); ok && p.Order > 0 {
			c = congruent(c, p.Of(k.Scale), p.Of(scale))
			p.Working, p.Approximation = c, c
		}
	}
	copy(k.Scale, scale)
}

// congruent returns the cone that is to matrices under the new scale what c is under the old.
func congruent(c *cone.Polyhedral, old, scale []float64) *cone.Polyhedral {
	ratio := func(i int) float64 { return scale[Diagonal(i)] / old[Diagonal(i)] }
	uniform := true
	for i := range c.Order() {
		uniform = uniform && ratio(i) == ratio(0)
	}
	if uniform {
		return c
	}
	newCone, power := cone.NewCopositive, -0.5
	if c.Inner() {
		newCone, power = cone.NewCompletelyPositive, 0.5
	}
	scaled, _ := newCone(c.Order(), nil) // It has the order of a cone that exists.
	for _, u := range c.Points() {
		for i := range u {
			u[i] *= math.Pow(ratio(i), power)
		}
		_ = scaled.Add(u) // A point that overflows is left out, which keeps the approximation valid.
	}
	return scaled
}

// ProjectPolar sets dst to Π°(z) for the part's scaled vector z. It is not finite if z is
// not, or if ctx ends during a long projection.
func (p *Part) ProjectPolar(ctx context.Context, dst, z []float64) {
	switch {
	case p.Equality:
		copy(dst, z)
	case p.Separable:
		for i, v := range z {
			dst[i] = min(v, v*0) // That keeps an infinite entry from passing as satisfied.
		}
	case p.Projector != nil:
		p.Projector.ProjectPolar(ctx, dst, z)
	default:
		p.Working.ProjectPolar(dst, z)
	}
}

// Excess sets dst to a vector e for which g − e is in the cones, and which is the
// shortest such vector once scaled. Both are in the user's units, and dst may be g.
func (k *Cones) Excess(ctx context.Context, dst, g []float64) {
	for i := range k.Parts {
		p := &k.Parts[i]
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
	for i := range k.Parts {
		p := &k.Parts[i]
		v := p.Of(mu)
		if p.Equality || p.Separable && slices.Max(v) <= 0 || linalg.NormInf(v) == 0 {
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
	cones := make([]cone.Cone, len(k.Parts))
	for i := range k.Parts {
		p := &k.Parts[i]
		cones[i] = p.Working
		if c, ok := p.Working.(*cone.Polyhedral); ok && p.Order > 0 {
			ones := make([]float64, c.Dim())
			for i := range p.Order {
				ones[Diagonal(i)] = 1
			}
			cones[i] = congruent(c, p.Of(k.Scale), ones)
		}
	}
	return cones
}

// FillScale sets the entries (a, b) of a matrix part of scale to d(a)·d(b).
func (p *Part) FillScale(scale []float64, d func(a int) float64) {
	scale = p.Of(scale)
	for a := range p.Order {
		scale[Diagonal(a)] = d(a)
	}
	for a := p.Order - 1; a >= 0; a-- { // A diagonal entry holds d(a) until its own row is filled.
		for b := range a + 1 {
			scale[Diagonal(a)-a+b] = scale[Diagonal(a)] * scale[Diagonal(b)]
		}
	}
}

// SteepViolation returns by how much the part's rows of g break a [cone.Steep], and 0
// for any other cone.
func (p *Part) SteepViolation(g []float64) float64 {
	if steep, ok := p.Working.(cone.Steep); ok {
		return steep.Violation(p.Of(g))
	}
	return 0
}

// MayBeInner reports whether the part may be approximated from inside, so that a multiplier
// needs a proof. An approximation of the user's own does not say from which side.
func (p *Part) MayBeInner() bool {
	c, known := p.Working.(*cone.Polyhedral)
	return p.Approximation != nil && (!known || c.Inner())
}

// MayBeOuter reports whether the part may be approximated from outside, so that g needs a proof.
func (p *Part) MayBeOuter() bool {
	c, known := p.Working.(*cone.Polyhedral)
	return p.Approximation != nil && (!known || !c.Inner())
}

// LeastScale returns the least factor by which a row of the part is scaled.
func (p *Part) LeastScale(scale []float64) float64 { return slices.Min(p.Of(scale)) }

// FillDiagonal takes the sizes of a matrix part's entries. It gives each diagonal entry of
// size 0 the size that would balance its row.
func (p *Part) FillDiagonal(sizes []float64) {
	sizes = p.Of(sizes)
	for a := range p.Order {
		if sizes[Diagonal(a)] != 0 {
			continue
		}
		size := 0.0
		for b := range p.Order {
			entry := sizes[Diagonal(max(a, b))-max(a, b)+min(a, b)]
			if diagonal := sizes[Diagonal(b)]; diagonal > 0 {
				entry *= entry / diagonal
			}
			size = max(size, entry)
		}
		sizes[Diagonal(a)] = size
	}
}

// MarkUsed projects g + mu, both in the user's units. An approximation drops the vectors that
// its last projection has not used for a while, so this comes just before a proof refines it.
func (k *Cones) MarkUsed(p *Part, g, mu []float64) {
	if c, ok := p.Working.(*cone.Polyhedral); ok && c.Len() < 24 {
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
	p.Working.ProjectPolar(z, z)
}
