package cone

import (
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// maxPSDOrder keeps a cone's scratch space near 100 MB.
const maxPSDOrder = 2000

// PSD is the cone of positive semidefinite matrices, packed as in package symmat.
// It owns scratch space, so it serves one goroutine at a time.
type PSD struct {
	order int

	// The scratch space is made on first use, since a solver uses only clones.
	matrix   *symmat.Matrix
	eigen    linalg.Eigen
	factored []float64 // The point that eigen belongs to, or empty.
}

// NewPSD returns the semidefinite cone of the given order, from 1 to 2000.
func NewPSD(order int) (*PSD, error) {
	if order < 1 || order > maxPSDOrder {
		return nil, fmt.Errorf("cone: the semidefinite cone's order is %d, want 1 to %d", order, maxPSDOrder)
	}
	return &PSD{order: order}, nil
}

// Dim returns m(m+1)/2 for order m.
func (c *PSD) Dim() int { return symmat.PackedLen(c.order) }

// Clone returns the same cone with scratch space of its own.
func (c *PSD) Clone() Cone { return &PSD{order: c.order} }

// ProjectPolar sets dst to the negative part Σ min(λᵢ, 0)·vᵢvᵢᵀ of z, from its
// eigenvalues and vectors. The error is about m rounding errors of ‖z‖₂. Only the
// first call allocates. See [Cone] for the contract.
func (c *PSD) ProjectPolar(dst, z []float64) {
	if !admit(c.Dim(), dst, z) {
		return
	}
	if !c.factor(z) {
		fillNaN(dst)
		return
	}
	clear(dst)
	rest, values := dst, c.eigen.Values()
	for i := range c.order {
		row := rest[:i+1]
		for k := 0; k < c.order && values[k] < 0; k++ {
			v := c.eigen.Vector(k)
			linalg.Axpy(row, values[k]*v[i], v[:i+1])
		}
		linalg.Scale(row[:i], math.Sqrt2)
		rest = rest[i+1:]
	}
}

// PolarDerivative yields the factors of the Jacobian. Its eigenvectors are the
// matrices vᵢvⱼᵀ + vⱼvᵢᵀ, and its eigenvalues the divided differences of
// min(λ, 0) between λᵢ and λⱼ. See [Differentiable].
func (c *PSD) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.Dim(), buf, z)
	if !c.factor(z) {
		return
	}
	values := c.eigen.Values()
	for i := 0; i < c.order && values[i] < 0; i++ {
		for j := i; j < c.order; j++ {
			weight := 0.5
			if j > i {
				weight = math.Sqrt(values[i] / (values[i] - max(values[j], 0)) / 2)
			}
			packSymmetricProduct(buf, weight, c.eigen.Vector(i), c.eigen.Vector(j))
			if !yield(buf) {
				return
			}
		}
	}
}

// factor makes c.eigen the decomposition of z, and reports whether it could.
func (c *PSD) factor(z []float64) bool {
	if slices.Equal(z, c.factored) {
		return true
	}
	if c.matrix == nil {
		c.matrix = symmat.New(c.order)
	}
	c.matrix.Unpack(z)
	c.factored = c.factored[:0]
	if c.eigen.Factor(c.matrix.Data(), c.order) != nil {
		return false
	}
	c.factored = append(c.factored, z...)
	return true
}

// packSymmetricProduct sets dst to alpha·(uvᵀ + vuᵀ), packed.
func packSymmetricProduct(dst []float64, alpha float64, u, v []float64) {
	for i := range u {
		row, a, b := dst[:i], math.Sqrt2*alpha*u[i], math.Sqrt2*alpha*v[i]
		for j := range row {
			row[j] = a*v[j] + b*u[j]
		}
		dst[i] = 2 * alpha * u[i] * v[i]
		dst = dst[i+1:]
	}
}
