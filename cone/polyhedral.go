package cone

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/arena"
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

	// The rest is made on first use, since a solver uses only clones.
	ready   bool
	columns nnls.Solver // The aᵢ, with the passive set of the last projection.
	points  []float64   // The dᵢ, end to end.
	idle    []int       // For each aᵢ, how many refinements in a row it has had no weight.
	lasting int         // The first so many aᵢ are never dropped.
	level   int

	target []float64 // What the columns were last fitted to,
	fitted bool      // if they have not changed since.
	column []float64 // Scratch.
	memory arena.Arena
}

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
	c.memory.Fill(c.dim, &c.target, &c.column)
	c.points = append(c.memory.Take(n * c.order)[:0], c.points...)
	c.idle, c.fitted = append(arena.Make[int](n)[:0], c.idle...), false
}

// Dim returns the length of the cone's vectors.
func (c *Polyhedral) Dim() int { return c.dim }

// Len returns the number of vectors that define Kᵏ, the paper's |Jᵏ|.
func (c *Polyhedral) Len() int {
	c.prepare()
	return len(c.idle)
}

// Level returns the paper's r: the highest level of the grid that the cone has
// drawn on. It is 0 without a grid.
func (c *Polyhedral) Level() int {
	c.prepare()
	return c.level
}

// Clone returns a cone with the same vectors that is refined on its own.
func (c *Polyhedral) Clone() Cone {
	clone := *c
	clone.refiner, clone.memory = c.refiner.clone(), arena.Arena{}
	if c.ready {
		clone.columns = *c.columns.Clone()
		clone.reserve(len(c.idle))
	}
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

// Refine adds vectors by the cone's strategy, and drops those that have had no weight
// in the projections before several refinements. See [Approximation]. It is an error if g or mu is not a finite vector of
// length Dim.
func (c *Polyhedral) Refine(ctx context.Context, g, mu []float64, tol float64) (Refinement, error) {
	if len(g) != c.dim || len(mu) != c.dim || !linalg.AllFinite(g) || !linalg.AllFinite(mu) {
		return Refinement{Gap: math.Inf(1)}, fmt.Errorf("cone: Refine needs two finite vectors of length %d", c.dim)
	}
	c.prepare()
	c.dropIdle()
	// Outside, g must satisfy the inequalities of K. Inside, μ must satisfy those of K°.
	tested := g
	if c.inner {
		tested, c.fitted = c.target, false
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
	c.prepare()
	sign := -1.0
	if c.inner {
		sign = 1
	}
	same := c.fitted
	for i, v := range z {
		same = same && c.target[i] == sign*v
		c.target[i] = sign * v
	}
	if c.fitted = true; same {
		return
	}
	// An error (the iteration cap, or a weight that overflows) still leaves the best fit.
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

// addIfNew adds ddᵀ, unless a point next to d already cuts a off as deeply, to
// within slack. Such twins only make the projection ill conditioned.
func (c *Polyhedral) addIfNew(a *symmat.Matrix, d []float64, slack float64) {
	const nextTo = 1e-3
	for i := range c.idle {
		if old := c.point(i); within(old, d, nextTo) && a.Quad(old) <= a.Quad(d)+slack {
			c.idle[i] = 0
			return
		}
	}
	c.addPoint(d)
}

func within(a, b []float64, distance float64) bool {
	for i := range a {
		if math.Abs(a[i]-b[i]) > distance {
			return false
		}
	}
	return true
}
