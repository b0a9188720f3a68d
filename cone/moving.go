package cone

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/internal/numeric/cpfit"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	// A projection ends once its slopes are this share of those at its start. The starts come
	// ever nearer as a solve converges, so the projections become exact with it.
	forcing = 1e-2

	// A projection looks for new factors at most maxPricings times. It takes those whose
	// violation is above admission times the slopes that it leaves.
	maxPricings = 6
	admission   = 3

	// The cone keeps pointsPerRow times its order of points, and a projection searches from startsPerRow times.
	pointsPerRow = 16
	startsPerRow = 2

	// Two points of the simplex that differ by at most sameWithin count as one.
	sameWithin = 1e-9

	// A derivative is about as accurate as its projection, within these limits.
	finestDerivative, coarsestDerivative = 1e-8, 1e-3
)

// A moving cone stands for the true copositive or completely positive cone, as an adaptive
// [Polyhedral] does, but its points move. A projection fits factors v ≥ 0 to z, and adds those
// that local search finds. That is the projection onto the true cone unless the search misses a
// point, which Refine then supplies. So a solver sees the curvature of the cone, and Newton's
// method needs a few steps where fixed points need hundreds.
//
// It serves one solve, and keeps that solve's context. Once that ends, a projection only
// rescales the factors that it has.
type moving struct {
	methods
	ctx    context.Context
	inner  bool
	search simplexSearch
	rng    *rand.Rand
	points [][]float64 // Those that local search may miss, the latest last.

	// current is the projection that was last differentiated. The others are the latest, and then
	// one whose memory the next takes.
	current *projection
	recent  [3]*projection
}

// A projection is the completely positive matrix nearest to unit·z, or to −unit·z for an outer
// approximation.
type projection struct {
	*cpfit.Fit
	z        []float64 // Empty if the fit is good only as a start.
	unit     float64
	accuracy float64 // Relative to the smaller of the fit and its residual.
}

// startMoving returns a moving cone that knows the points of c, a [Polyhedral].
func startMoving(ctx context.Context, c Cone) Cone {
	fixed := c.(*Polyhedral)
	m := newMoving(ctx, fixed.methods, fixed.order, fixed.inner)
	m.points = fixed.Points()[fixed.order:] // Local search starts from the vertices anyway.
	return m
}

func newMoving(ctx context.Context, attached methods, order int, inner bool) *moving {
	c := &moving{methods: attached, ctx: ctx, inner: inner, rng: rand.New(rand.NewPCG(1, 1)), current: &projection{Fit: cpfit.New(order)}}
	c.search.deferrals = 2
	for k := range c.recent {
		c.recent[k] = &projection{Fit: cpfit.New(order)}
	}
	return c
}

func (c *moving) Dim() int    { return symmat.PackedLen(c.Order()) }
func (c *moving) Order() int  { return c.current.Target().Order() }
func (c *moving) Inner() bool { return c.inner }
func (c *moving) Clone() Cone { return c.mapped(slices.Clone) }

// known returns the projections that are kept.
func (c *moving) known() [3]*projection { return [...]*projection{c.current, c.recent[0], c.recent[1]} }

// mapped returns the cone that has the image of each point and factor.
func (c *moving) mapped(image func([]float64) []float64) *moving {
	m := newMoving(c.ctx, c.methods, c.Order(), c.inner)
	m.search.deferrals = c.search.deferrals
	for _, u := range c.points {
		m.points = append(m.points, image(u))
	}
	for k, p := range c.known() {
		for _, v := range p.Factors() {
			m.known()[k].Append(image(v))
		}
	}
	return m
}

// Fix returns the Polyhedral cone whose points are those of the projection of z.
func (c *moving) Fix(z []float64) Cone {
	fixed := newWholeSimplex(c.methods, c.Order(), c.inner)
	for _, v := range c.Factors(z) {
		_ = fixed.Add(v) // A point that overflows is left out, which keeps the approximation valid.
	}
	return fixed
}

// Factors is as for [Polyhedral].
func (c *moving) Factors(z []float64) [][]float64 {
	if !linalg.AllFinite(z) {
		return nil
	}
	p := c.project(z)
	factors := p.Factors()
	for k, v := range factors {
		factors[k] = slices.Clone(v)
		linalg.Scale(factors[k], 1/math.Sqrt(p.unit))
	}
	return factors
}

func (c *moving) ProjectPolar(dst, z []float64) {
	if !admit(c.Dim(), dst, z) {
		return
	}
	p := c.project(z)
	if c.inner {
		p.Residual().Pack(dst)
	} else {
		p.PackSum(dst)
	}
	linalg.Scale(dst, -1/p.unit)
}

// MulPolarDerivative is as for [Polyhedral].
func (c *moving) MulPolarDerivative(dst, z, v []float64) {
	p := c.project(z)
	if k := slices.Index(c.recent[:], p); k >= 0 {
		c.current, c.recent[k] = p, c.current
		p.Linearize()
		for _, v := range p.Factors() {
			c.remember(slices.Clone(v))
		}
	}
	tol := min(max(p.accuracy, finestDerivative), coarsestDerivative)
	if !c.inner {
		p.MulDerivative(c.ctx, dst, v, tol)
		return
	}
	p.MulDerivative(c.ctx, dst, v, forcing*tol) // Much of the product cancels.
	linalg.Scale(dst, -1)
	linalg.Axpy(dst, 1, v)
}

// project returns the projection of a finite z. It starts from the known factors that fit z best.
func (c *moving) project(z []float64) *projection {
	known := c.known()
	if k := slices.IndexFunc(known[:], func(p *projection) bool { return slices.Equal(z, p.z) }); k >= 0 {
		return known[k]
	}
	p := c.recent[2]
	c.recent = [...]*projection{p, c.recent[0], c.recent[1]}
	p.z, p.unit = append(p.z[:0], z...), dense.UnitScale(linalg.NormInf(z))
	if c.inner {
		p.SetTarget(p.unit, z)
	} else {
		p.SetTarget(-p.unit, z)
	}
	var starts [][]float64
	best := math.Inf(-1)
	for _, other := range known {
		if gain := p.Start(other.Factors()); gain > best {
			starts, best = other.Factors(), gain
		}
	}
	p.Start(starts)

	first := p.Steepest()
	for pricings := 0; ; pricings++ {
		first = cmp.Or(first, p.Size())
		tol := forcing * min(first, p.Size()+forcing*first)
		p.Descend(c.ctx, tol)
		p.accuracy = tol / max(p.Size(), math.SmallestNonzeroFloat64)
		if pricings == maxPricings || !c.price(p, starts, admission*max(tol, p.Steepest())) {
			return p
		}
		starts = nil
	}
}

// A candidate is a point with the value of the residual there, at the length 1.
type candidate struct {
	u     []float64
	value float64
}

func byValue(a, b candidate) int { return cmp.Compare(a.value, b.value) }

// price adds factors along which the residual is below −tol, and reports whether it found any. It
// searches from the vertices, the given points and the lowest of the cone's own.
func (c *moving) price(p *projection, given [][]float64, tol float64) (added bool) {
	var lowest, found []candidate
	factors := p.Factors()
	for _, u := range c.points {
		if !slices.ContainsFunc(factors, func(v []float64) bool { return sameSupport(u, v) }) {
			lowest = append(lowest, candidate{u, p.Residual().Quad(u) / linalg.Dot(u, u)})
		}
	}
	slices.SortStableFunc(lowest, byValue)
	starts := make([][]float64, min(len(lowest), startsPerRow*c.Order()))
	for k := range starts {
		starts[k] = lowest[k].u
	}
	for u, value := range c.search.localMinima(c.ctx, p.Residual(), append(starts, given...)) {
		if value /= linalg.Dot(u, u); value < -tol {
			found = append(found, candidate{slices.Clone(u), value})
		}
	}
	slices.SortStableFunc(found, byValue)
	for _, f := range found {
		if p.Add(f.u, tol) {
			added = true
			c.remember(f.u)
		}
	}
	return added
}

// Survey looks harder than a projection does for points that the last differentiated one has missed
// by more than tol, and reports whether it found any. It starts from edges with a negative entry.
func (c *moving) Survey(tol float64) (found bool) {
	const edgesPerRow = 8
	p, order := c.current, c.Order()
	var edges [][2]int
	for i := range order {
		for j, entry := range p.Residual().Row(i)[:i] {
			if entry < 0 {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	c.rng.Shuffle(len(edges), func(a, b int) { edges[a], edges[b] = edges[b], edges[a] })
	starts := make([][]float64, min(len(edges), edgesPerRow*order))
	for k := range starts {
		starts[k] = make([]float64, order)
		starts[k][edges[k][0]], starts[k][edges[k][1]] = 1, 1
	}
	tol = max(tol*p.unit, admission*p.Steepest())
	for u, value := range c.search.localMinima(c.ctx, p.Residual(), starts) {
		found = value < -tol && c.learn(u) || found
	}
	return found
}

// learn remembers a point that the projections have missed, and reports whether it is new.
func (c *moving) learn(u []float64) bool {
	if slices.ContainsFunc(c.points, func(d []float64) bool { return within(d, u, sameWithin) }) {
		return false
	}
	c.remember(slices.Clone(u))
	for _, p := range c.known() {
		p.z = p.z[:0]
	}
	return true
}

// remember keeps a point for later projections, in place of one on the same face or the oldest.
// A local minimizer that is slack now is likely to matter again, and hard to find from a vertex.
func (c *moving) remember(u []float64) {
	c.points = slices.DeleteFunc(c.points, func(d []float64) bool { return sameSupport(d, u) })
	c.points = append(c.points[max(0, len(c.points)+1-pointsPerRow*c.Order()):], u)
}

func sameSupport(u, v []float64) bool {
	return slices.EqualFunc(u, v, func(a, b float64) bool { return (a > 0) == (b > 0) })
}

// Refine proves the gap, or finds points that break it. Those that the last projections have
// missed join the cone's points.
func (c *moving) Refine(ctx context.Context, g, mu []float64, tol float64) (Refinement, error) {
	tested, err := testedVector(c.Dim(), g, mu, c.inner)
	if err != nil {
		return Refinement{Gap: math.Inf(1)}, err
	}
	changed := false
	r, err := c.search.bound(ctx, tested, c.current.Factors(), tol, func(u []float64) bool {
		changed = c.learn(u) && c.current.Residual().Quad(u) < -tol*c.current.unit/2 || changed
		return true
	})
	r.Changed = changed
	return r, err
}
