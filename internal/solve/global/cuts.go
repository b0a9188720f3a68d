package global

import (
	"cmp"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

const (
	newTriangles   = 10   // At most so many for each variable are added at once.
	leastViolation = 1e-7 // A cut that is violated by less could not move the bound by a usual gap.
)

// A cut is a [check.Cut] whose sides are scaled to range from 0 to 1, as a linear condition
// constant + Σ coefficients·Y[at] ≥ 0 on a packed matrix Y in the place of uuᵀ.
type cut struct {
	multiplier, floor float64 // The floor is −Inf for an equation, and otherwise 0.
	constant, step    float64 // The step is one over the squared norm of the coefficients.
	coefficients      [6]float64
	at                [6]int32
	count             int16
	sides             [3]check.Side
}

// canonical returns the one way in which a pool writes the sides of a cut.
func canonical(sides [3]check.Side) [3]check.Side {
	slices.SortFunc(sides[:], func(a, b check.Side) int { return cmp.Compare(b, a) })
	if sides[2] != check.One && sides[0].Upper() {
		return [3]check.Side{sides[0].Opposite(), sides[1].Opposite(), sides[2].Opposite()}
	}
	return sides
}

func (f *frame) newCut(sides [3]check.Side) cut {
	c := cut{sides: sides}
	if f.Vanishes(f.region, sides) {
		c.floor = math.Inf(-1)
	}
	if a, b, third := sides[0], sides[1], sides[2]; third == check.One {
		f.addProduct(&c, 1, a, b)
	} else {
		f.addProduct(&c, 1, a, b)
		f.addProduct(&c, 1, b.Opposite(), third.Opposite())
		f.addProduct(&c, -1, a, third.Opposite())
	}
	count, squares := int16(0), 0.0
	for k, v := range c.coefficients[:c.count] {
		if v != 0 {
			c.at[count], c.coefficients[count] = c.at[k], v
			count, squares = count+1, squares+v*v
		}
	}
	c.count, c.step = count, 1/squares
	return c
}

// scaledSide returns a side as constant + slope·u[k].
func (f *frame) scaledSide(s check.Side) (k int, constant, slope float64) {
	if s == check.One {
		return f.order - 1, 1, 0
	}
	k = f.place[s.Quantity()]
	if slope = 1 / (f.high[k] - f.low[k]); s.Upper() {
		return k, f.high[k] * slope, -slope
	}
	return k, -f.low[k] * slope, slope
}

func (f *frame) addProduct(c *cut, weight float64, a, b check.Side) {
	add := func(k, l int, v float64) {
		if v == 0 {
			return
		}
		at := int32(check.Triangle(k, l))
		slot := slices.Index(c.at[:c.count], at)
		if slot < 0 {
			slot, c.at[c.count] = int(c.count), at
			c.count++
		}
		c.coefficients[slot] += weight * v / packing(k, l)
	}
	k, constantA, slopeA := f.scaledSide(a)
	l, constantB, slopeB := f.scaledSide(b)
	c.constant += weight * constantA * constantB
	add(k, l, slopeA*slopeB)
	add(k, f.order-1, slopeA*constantB)
	add(l, f.order-1, slopeB*constantA)
}

// size returns the factor by which a cut is scaled down.
func (f *frame) size(sides [3]check.Side) float64 {
	size := 1.0
	for _, s := range sides {
		if s != check.One {
			size *= width(f.region, s.Quantity())
		}
	}
	return size
}

// addTo adds weight times the cut to a packed matrix, as a quadratic form.
func (c *cut) addTo(packed []float64, weight float64) {
	for k, at := range c.at[:c.count] {
		packed[at] += weight * c.coefficients[k]
	}
	packed[len(packed)-1] += weight * c.constant
}

// A pool holds the cuts of a relaxation.
type pool struct {
	*frame
	cuts  []cut
	known map[[3]check.Side]int32 // The place of each.
}

// newPool starts with the product of the two sides of each coordinate, and with the pairs.
// On an orthant it has all its cuts from the start.
func newPool(f *frame) pool {
	p := pool{frame: f, known: map[[3]check.Side]int32{}}
	for k, i := range f.index {
		if !f.orthant {
			p.add([3]check.Side{check.LowerSide(i), check.LowerSide(i).Opposite()})
			continue
		}
		p.add([3]check.Side{check.LowerSide(i)})
		for _, j := range f.index[:k] {
			p.add([3]check.Side{check.LowerSide(i), check.LowerSide(j)})
		}
	}
	for _, pair := range f.pairs {
		if f.place[pair[0]] >= 0 && f.place[pair[1]] >= 0 {
			p.add([3]check.Side{check.LowerSide(pair[0]), check.LowerSide(pair[1])})
		}
	}
	return p
}

// add returns the cut with the given sides, which it adds if it is new.
func (p *pool) add(sides [3]check.Side) *cut {
	sides = canonical(sides)
	at, ok := p.known[sides]
	if !ok {
		at, p.cuts = int32(len(p.cuts)), append(p.cuts, p.newCut(sides))
		p.known[sides] = at
	}
	return &p.cuts[at]
}

// inherit adds a cut of an enclosing region, with the values of its fixed quantities put in.
func (p *pool) inherit(c check.Cut, from check.Region) {
	k := slices.IndexFunc(c.Sides[:], func(s check.Side) bool { return s != check.One && p.place[s.Quantity()] < 0 })
	switch {
	case c.Weight == 0 || c.Sides == [3]check.Side{}:
	case k < 0:
		own := p.add(c.Sides)
		own.multiplier = max(own.floor, own.multiplier+c.Weight*p.size(c.Sides))
	case !free(p.region, c.Sides[k].Quantity()):
		i, a, b := c.Sides[k].Quantity(), c.Sides[(k+1)%3], c.Sides[(k+2)%3]
		near, far := p.region.Lower[i]-from.Lower[i], from.Upper[i]-p.region.Lower[i]
		if c.Sides[k].Upper() {
			near, far = far, near
		}
		p.inherit(check.Cut{Sides: canonical([3]check.Side{a, b}), Weight: c.Weight * near}, from)
		if c.Sides[2] != check.One {
			p.inherit(check.Cut{Sides: [3]check.Side{a.Opposite(), b.Opposite()}, Weight: c.Weight * far}, from)
		}
	}
}

// sweep moves y towards its projection on the cuts, by one round of Hildreth's method: ascent in
// each multiplier in turn. A multiplier moves y by its cut's coefficients over the penalty.
func (p *pool) sweep(y []float64, penalty float64) {
	inverse := 1 / penalty
	for k := range p.cuts {
		c := &p.cuts[k]
		value, places := c.constant, c.at[:c.count]
		for l, at := range places {
			value += c.coefficients[l] * y[at]
		}
		next := c.multiplier - penalty*value*c.step
		if next < c.floor {
			next = c.floor
		}
		if change := (next - c.multiplier) * inverse; change != 0 {
			c.multiplier = next
			for l, at := range places {
				y[at] += change * c.coefficients[l]
			}
		}
	}
}

// renew drops the cuts without a multiplier, and adds those that the packed matrix violates most.
// It keeps the conditions on single entries, which cost little and are often nearly active.
func (p *pool) renew(y []float64) {
	kept := p.cuts[:0]
	clear(p.known)
	for k, c := range p.cuts {
		if c.multiplier != 0 || c.floor < 0 || c.count == 1 || k < len(p.index) {
			p.known[c.sides], kept = int32(len(kept)), append(kept, c)
		}
	}
	p.cuts = kept
	products, triangles := p.violated(y)
	slices.SortFunc(triangles, func(a, b check.Cut) int { return cmp.Compare(a.Weight, b.Weight) })
	for _, c := range append(products, triangles[:min(len(triangles), newTriangles*p.variables)]...) {
		p.add(c.Sides)
	}
}

// violated returns for each two coordinates their most violated product, and their most violated
// triangle with an earlier one, with its value as the weight. In coordinates s from −1 to 1, either
// is 1 + sᵢsⱼ + sᵢsₖ + sⱼsₖ ≥ 0 with some signs changed, where a product has sₖ = 1.
func (p *pool) violated(y []float64) (products, triangles []check.Cut) {
	moments, means := p.square, make([]float64, p.order)
	entry := func(k, l int) float64 { return y[check.Triangle(k, l)] / packing(k, l) }
	for k, low := range p.low {
		middle, radius := (low+p.high[k])/2, (p.high[k]-low)/2
		means[k] = (entry(p.order-1, k) - middle) / radius
		for l := range k {
			product := (entry(k, l) - middle*entry(p.order-1, l)) / radius // Of sₖ and zₗ.
			moments.Row(k)[l] = (2*product - (p.low[l]+p.high[l])*means[k]) / (p.high[l] - p.low[l])
		}
	}
	side := func(k int, upper bool) check.Side {
		if upper {
			return check.LowerSide(p.index[k]).Opposite()
		}
		return check.LowerSide(p.index[k])
	}
	worst := func(k, l int, withK, withL float64) (a, b check.Side, value float64) {
		both := moments.Row(k)[l]
		if same := both - math.Abs(withK+withL); same < -both-math.Abs(withK-withL) {
			return side(k, withK+withL > 0), side(l, withK+withL > 0), 1 + same
		}
		return side(k, withK > withL), side(l, withK <= withL), 1 - both - math.Abs(withK-withL)
	}
	for k := range p.low {
		for l := range k {
			if a, b, value := worst(k, l, means[k], means[l]); value < -leastViolation {
				products = append(products, check.Cut{Sides: [3]check.Side{a, b}})
			}
			if k >= p.variables || p.paired(p.index[k]) { // Pairs imply nearly as much, at less cost.
				continue
			}
			third, deepest, both, rowK := -1, 1+leastViolation, moments.Row(k)[l], moments.Row(k)
			for m, withL := range moments.Row(l)[:l] {
				if depth := math.Abs(rowK[m]+withL) - both; depth > deepest {
					third, deepest = m, depth
				}
				if depth := math.Abs(rowK[m]-withL) + both; depth > deepest {
					third, deepest = m, depth
				}
			}
			if third >= 0 {
				a, b, value := worst(k, l, rowK[third], moments.Row(l)[third])
				triangles = append(triangles, check.Cut{Sides: [3]check.Side{a, b, side(third, false)}, Weight: value})
			}
		}
	}
	return products, triangles
}
