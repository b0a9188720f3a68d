package cone

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/nnls"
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
	methods
	dim     int
	order   int // Of the matrices; 0 if the aᵢ are not of the form ddᵀ.
	inner   bool
	refiner refiner

	// The rest is made on first use, since a solver uses only clones.
	ready   bool
	columns nnls.Solver // The aᵢ, with the passive set of the last projection.
	points  []float64   // The dᵢ, end to end.
	idle    []uint8     // For each aᵢ, how many refinements in a row it has had no weight; see dropIdle.
	lasting int         // The first so many aᵢ are never dropped.
	level   int

	target []float64 // What the columns were last fitted to,
	fitted bool      // if they have not changed since.
	column []float64 // Scratch.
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
	clone.refiner = c.refiner.clone()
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
	if c.boundsOnlyDiagonal() {
		c.projectDiagonal(dst, z)
		return
	}
	c.fit(z)
	c.columns.Fit(dst)
	if !c.inner {
		linalg.Scale(dst, -1)
		return
	}
	for i, v := range c.target {
		dst[i] = v - dst[i]
	}
	// Near the cone, the difference keeps a rounding error of ‖z‖ along the fit. A
	// solver would see that, times its penalty, as a lack of complementarity.
	if linalg.NormInf(dst) < 1e-3*linalg.NormInf(c.target) {
		for k := range c.columns.Rank() {
			q := c.columns.Basis(k)
			linalg.Axpy(dst, -linalg.Dot(q, dst), q)
		}
	}
}

// PolarDerivative yields the factors of the Jacobian, which is the orthogonal
// projector onto the span of the vectors with weight (outer), or onto that span's
// complement (inner). See [Differentiable].
func (c *Polyhedral) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.dim, buf, z)
	if c.boundsOnlyDiagonal() {
		c.yieldDiagonal(buf, z, yield)
		return
	}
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

// fit finds the weights λ for z. It leaves ±z in c.target.
func (c *Polyhedral) fit(z []float64) {
	c.prepare()
	sign := -1.0
	if c.inner {
		sign = 1
	}
	same, target := c.fitted, c.target[:len(z)]
	for i, v := range z {
		if v *= sign; v != target[i] {
			same, target[i] = false, v
		}
	}
	if c.fitted = true; same {
		return
	}
	// An error (the iteration cap, or a weight that overflows) still leaves the best fit.
	_ = c.columns.Solve(context.Background(), c.target)
}
