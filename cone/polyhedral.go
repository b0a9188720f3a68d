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

// Polyhedral is a cone Kᵏ given by finitely many vectors aᵢ, which stands for a
// harder cone K. It is an [Approximation] from outside or from inside:
//
//	outer: Kᵏ = {z : ⟨aᵢ, z⟩ ≥ 0 for all i} ⊇ K
//	inner: Kᵏ = {Σ λᵢaᵢ : λ ≥ 0} ⊆ K
//
// For the matrix cones aᵢ is dᵢdᵢᵀ, packed, for a point dᵢ of the unit simplex:
// the paper's set Jᵏ. A Polyhedral serves one goroutine at a time.
type Polyhedral struct {
	dim     int
	order   int // Of the matrices; 0 if the aᵢ are not of the form ddᵀ.
	inner   bool
	refiner refiner

	columns *nnls.Solver // The aᵢ, with the passive set of the last projection.
	points  []float64    // The dᵢ, end to end.
	idle    []int        // For each aᵢ, how many refinements in a row it has had no weight.
	lasting int          // The first so many aᵢ are never dropped.
	level   int

	target, column []float64 // Scratch.
}

// A refiner chooses the vectors of a Polyhedral.
type refiner interface {
	// refine adds to c vectors a with ⟨a, z⟩ < −tol, or whatever else its strategy
	// prescribes. It sets the Gap and Found of its result.
	refine(ctx context.Context, c *Polyhedral, z []float64, tol float64) (Refinement, error)

	clone() refiner
}

func newPolyhedral(dim int, r refiner) *Polyhedral {
	scratch := make([]float64, 2*dim)
	return &Polyhedral{dim: dim, refiner: r, columns: nnls.NewSolver(dim), target: scratch[:dim], column: scratch[dim:]}
}

// Dim returns the length of the cone's vectors.
func (c *Polyhedral) Dim() int { return c.dim }

// Len returns the number of vectors that define Kᵏ, the paper's |Jᵏ|.
func (c *Polyhedral) Len() int { return len(c.idle) }

// Level returns the paper's r: the highest level of the grid that the cone has
// drawn on. It is 0 without a grid.
func (c *Polyhedral) Level() int { return c.level }

// Clone returns a cone with the same vectors that is refined on its own.
func (c *Polyhedral) Clone() Cone {
	clone := *c
	clone.refiner, clone.columns = c.refiner.clone(), c.columns.Clone()
	clone.points, clone.idle = slices.Clone(c.points), slices.Clone(c.idle)
	scratch := make([]float64, 2*c.dim)
	clone.target, clone.column = scratch[:c.dim], scratch[c.dim:]
	return &clone
}

// ProjectPolar sets dst to the point of the polar of Kᵏ nearest to z. For an outer
// approximation that is −Σ λᵢaᵢ, where λ ≥ 0 minimizes ‖z + Σ λᵢaᵢ‖₂: the paper's
// quadratic program in λᵀRλ + 2sᵀλ, solved without forming R.
//
// Each call starts from the last one's nonzero weights, and so depends on it at
// the level of rounding errors of ‖z‖₂. A warm call does not allocate.
// See [Cone] for the contract.
func (c *Polyhedral) ProjectPolar(dst, z []float64) {
	if !admit(c.dim, dst, z) {
		return
	}
	c.fit(z)
	c.columns.Fit(dst)
	if c.inner {
		for i, v := range c.target {
			dst[i] = v - dst[i]
		}
	} else {
		linalg.Scale(dst, -1)
	}
}

// PolarDerivative yields the factors of the Jacobian, which is the orthogonal
// projector onto the span of the vectors with weight (outer), or onto that span's
// complement (inner). See [Differentiable].
func (c *Polyhedral) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.dim, buf, z)
	c.fit(z)
	rank := c.columns.Rank()
	if !c.inner {
		for k := range rank {
			copy(buf, c.columns.Basis(k))
			if !yield(buf) {
				return
			}
		}
		return
	}
	for j := 0; j < c.dim && rank < c.dim; j++ { // A projector's columns are its factors.
		clear(buf)
		buf[j] = 1
		for k := range rank {
			q := c.columns.Basis(k)
			linalg.Axpy(buf, -q[j], q)
		}
		if !yield(buf) {
			return
		}
	}
}

// Factors returns vectors v ≥ 0 whose sum Σ vvᵀ is the completely positive matrix
// that belongs to z. For the copositive cone that is −Π°(z), so −μ for a
// multiplier μ. For the completely positive cone it is the point of Kᵏ nearest to
// z, so g(x) at a feasible x.
//
// It returns nil if z is not finite or the cone came from [NewSeparated], and
// panics unless z has length Dim.
func (c *Polyhedral) Factors(z []float64) [][]float64 {
	checkLengths(c.dim, z, z)
	if c.order == 0 || !linalg.AllFinite(z) {
		return nil
	}
	c.fit(z)
	var factors [][]float64
	for i, weight := range c.columns.X() {
		if weight > 0 {
			v := slices.Clone(c.point(i))
			linalg.Scale(v, math.Sqrt(weight))
			factors = append(factors, v)
		}
	}
	return factors
}

// Refine adds vectors by the cone's strategy, and drops those that have long been
// idle. See [Approximation]. It is an error if g or mu is not a finite vector of
// length Dim.
func (c *Polyhedral) Refine(ctx context.Context, g, mu []float64, tol float64) (Refinement, error) {
	if len(g) != c.dim || len(mu) != c.dim || !linalg.AllFinite(g) || !linalg.AllFinite(mu) {
		return Refinement{Gap: math.Inf(1)}, fmt.Errorf("cone: Refine needs two finite vectors of length %d", c.dim)
	}
	// Outside, μ is built of the vectors and g must satisfy them. Inside, the two swap.
	built, tested := mu, g
	if c.inner {
		built = g
	}
	c.fit(built)
	c.dropIdle()
	if c.inner {
		tested = c.target
		copy(tested, mu)
		linalg.Scale(tested, -1/max(1, linalg.NormInf(mu)))
	}
	before := c.Len()
	r, err := c.refiner.refine(ctx, c, tested, tol)
	r.Changed = c.Len() > before
	return r, err
}

// fit finds the weights λ for z. It leaves ±z in c.target.
func (c *Polyhedral) fit(z []float64) {
	copy(c.target, z)
	if !c.inner {
		linalg.Scale(c.target, -1)
	}
	// The one possible error is the iteration cap, which leaves the best weights found.
	_ = c.columns.Solve(context.Background(), c.target)
}

// dropIdle counts the refinements in which each vector has had no weight, and
// drops the stale ones once they crowd the cone. Vectors are kept while there is
// room, since dropping them early lets the refinement cycle.
func (c *Polyhedral) dropIdle() {
	const patience = 8
	for i, weight := range c.columns.X() {
		c.idle[i]++
		if weight > 0 || i < c.lasting {
			c.idle[i] = 0
		}
	}
	if c.Len()-c.lasting <= 32+4*c.columns.Rank() {
		return
	}
	keep := func(i int) bool { return c.idle[i] < patience }
	c.columns.Retain(keep)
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
func (c *Polyhedral) addPoint(d []float64) error {
	symmat.PackOuter(c.column, d)
	if err := c.addColumn(c.column); err != nil {
		return err
	}
	c.points = append(c.points, d...)
	return nil
}

func (c *Polyhedral) addColumn(a []float64) error {
	if err := c.columns.AddColumn(a); err != nil {
		return fmt.Errorf("cone: adding a vector: %w", err)
	}
	c.idle = append(c.idle, 0)
	return nil
}

// addIfNew adds ddᵀ, unless a point next to d already cuts a off as deeply, to
// within slack. Such twins only make the projection ill conditioned.
func (c *Polyhedral) addIfNew(a *symmat.Matrix, d []float64, slack float64) error {
	const nextTo = 1e-3
	for i := range c.idle {
		if old := c.point(i); within(old, d, nextTo) && a.Quad(old) <= a.Quad(d)+slack {
			c.idle[i] = 0
			return nil
		}
	}
	return c.addPoint(d)
}

func within(a, b []float64, distance float64) bool {
	for i := range a {
		if math.Abs(a[i]-b[i]) > distance {
			return false
		}
	}
	return true
}
