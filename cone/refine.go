package cone

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/nnls"
	"github.com/copal/copal/symmat"
)

// A refiner chooses the vectors of a Polyhedral.
type refiner interface {
	// start reserves room in c and gives it the vectors of K⁰.
	start(c *Polyhedral)

	// refine adds to c vectors a with ⟨a, z⟩ < −tol, or whatever else its strategy
	// prescribes. It sets the Gap and Found of its result.
	refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error)

	clone() refiner
}

// prepare builds K⁰, unless that has been done.
func (c *Polyhedral) prepare() {
	if !c.ready {
		c.ready, c.columns = true, *nnls.NewSolver(c.dim)
		c.refiner.start(c)
		c.lasting = len(c.idle)
	}
}

// reserve makes the scratch space, and room for n vectors.
func (c *Polyhedral) reserve(n int) {
	c.columns.Reserve(n)
	c.points = append(make([]float64, 0, n*c.order), c.points...)
	c.idle = append(make([]uint8, 0, n), c.idle...)
	c.target, c.column, c.fitted = make([]float64, c.dim), make([]float64, c.dim), false
}

// Refine adds vectors by the cone's strategy, and drops those that have had no weight
// in the projections before several refinements. See [Approximation]. It is an error
// if g or mu is not a finite vector of length Dim.
func (c *Polyhedral) Refine(ctx context.Context, g, mu []float64, tol float64) (Refinement, error) {
	tested, err := testedVector(c.dim, g, mu, c.inner)
	if err != nil {
		return Refinement{Gap: math.Inf(1)}, err
	}
	c.prepare()
	c.dropIdle()
	before := c.Len()
	r, err := c.refiner.refine(ctx, c, tested, tol)
	r.Changed = c.Len() > before
	return r, err
}

// testedVector returns what a refinement tests. Outside, g must satisfy the inequalities of K.
// Inside, μ must satisfy those of K°.
func testedVector(dim int, g, mu []float64, inner bool) ([]float64, error) {
	if len(g) != dim || len(mu) != dim || !linalg.AllFinite(g) || !linalg.AllFinite(mu) {
		return nil, fmt.Errorf("cone: Refine needs two finite vectors of length %d", dim)
	}
	if !inner {
		return g, nil
	}
	tested := slices.Clone(mu)
	linalg.Scale(tested, -1/max(1, linalg.NormInf(mu)))
	return tested, nil
}

// dropIdle counts the refinements in which each vector has had no weight, and
// drops the stale ones once they crowd the cone. Vectors are kept while there is
// room, since dropping them early lets the refinement cycle.
func (c *Polyhedral) dropIdle() {
	const patience = 8
	idle := c.idle[c.lasting:]
	for i, weight := range c.columns.X()[c.lasting:] {
		if idle[i] = min(idle[i]+1, patience); weight > 0 {
			idle[i] = 0
		}
	}
	if c.Len()-c.lasting <= 32+4*c.columns.Rank() {
		return
	}
	keep := func(i int) bool { return c.idle[i] < patience }
	c.columns.Retain(keep)
	c.fitted = false
	kept := 0
	for i := range c.idle {
		if keep(i) {
			copy(c.point(kept), c.point(i))
			c.idle[kept] = c.idle[i]
			kept++
		}
	}
	c.idle, c.points = c.idle[:kept], c.points[:kept*c.order]
}

func (c *Polyhedral) point(i int) []float64 { return c.points[i*c.order : (i+1)*c.order] }

// addPoint adds the vector ddᵀ for a point d of the simplex.
func (c *Polyhedral) addPoint(d []float64) {
	symmat.PackOuter(c.column, d)
	c.addColumn(c.column)
	c.points = append(c.points, d...)
}

// addColumn adds a vector whose norm is at most 1.
func (c *Polyhedral) addColumn(a []float64) {
	_ = c.columns.AddColumn(a) // It refuses only a wrong length or an infinite norm.
	c.idle, c.fitted = append(c.idle, 0), false
}

// addIfNew adds ddᵀ, unless a point next to d already cuts z off as deeply, to
// within slack. Such twins only make the projection ill conditioned.
func (c *Polyhedral) addIfNew(z, d []float64, slack float64) {
	const nextTo = 1e-3
	for i := range c.idle {
		if old := c.point(i); within(old, d, nextTo) && form(z, old) <= form(z, d)+slack {
			c.idle[i] = 0
			return
		}
	}
	c.addPoint(d)
}

// form returns dᵀAd, where a is A packed.
func form(a, d []float64) float64 {
	sum := 0.0
	for i, weight := range d {
		if weight != 0 {
			row := packedRow(a, i)
			sum += weight * (row[i]*weight + math.Sqrt2*linalg.Dot(row[:i], d[:i]))
		}
	}
	return sum
}

func within(a, b []float64, distance float64) bool {
	for i := range a {
		if math.Abs(a[i]-b[i]) > distance {
			return false
		}
	}
	return true
}
