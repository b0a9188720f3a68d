package cone

import (
	"context"
	"fmt"
	"math"

	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/interior"
	"github.com/copal/copal/symmat"
)

// maxPSDOrder keeps a cone's scratch space below 200 MB.
const maxPSDOrder = 2000

// PSD is the cone of positive semidefinite matrices, packed as in package symmat.
// It owns scratch space, so it serves one goroutine at a time.
type PSD struct {
	order     int
	projector semidefinite.Projector
	methods
}

// NewPSD returns the semidefinite cone of the given order, from 1 to 2000.
func NewPSD(order int) (*PSD, error) {
	if order < 1 || order > maxPSDOrder {
		return nil, fmt.Errorf("cone: the semidefinite cone's order is %d, want 1 to %d", order, maxPSDOrder)
	}
	c := &PSD{order: order, projector: *semidefinite.New(order)}
	attach.Put(c, func() semidefinite.Projection { return semidefinite.New(order) })
	attach.Put(c, func(from int) interior.Cone { return interior.Semidefinite(from, order) })
	attach.Put(c, attach.Requirement(requireSymmetric))
	return c, nil
}

// Dim returns m(m+1)/2 for order m.
func (c *PSD) Dim() int { return symmat.PackedLen(c.order) }

// Clone returns the same cone with scratch space of its own.
func (c *PSD) Clone() Cone { return &PSD{c.order, *semidefinite.New(c.order), c.methods} }

// ProjectPolar sets dst to the negative part Σ min(λᵢ, 0)·vᵢvᵢᵀ of z, from its
// eigenvalues and vectors. The error is about m rounding errors of ‖z‖₂. Only the
// first call allocates. See [Cone] for the contract.
func (c *PSD) ProjectPolar(dst, z []float64) {
	checkLengths(c.Dim(), dst, z)
	c.projector.ProjectPolar(context.Background(), dst, z)
}

// PolarDerivative yields the factors of the Jacobian. Its eigenvectors are the
// matrices vᵢvⱼᵀ + vⱼvᵢᵀ, and its eigenvalues the divided differences of
// min(λ, 0) between λᵢ and λⱼ. See [Differentiable].
func (c *PSD) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.Dim(), buf, z)
	values, vectors, ok := c.projector.Decompose(context.Background(), z)
	if !ok {
		return
	}
	for i := 0; i < c.order && values[i] < 0; i++ {
		for j := i; j < c.order; j++ {
			weight := 0.5
			if j > i {
				weight = math.Sqrt(values[i] / (values[i] - max(values[j], 0)) / 2)
			}
			packSymmetricProduct(buf, weight, vectors.Row(i), vectors.Row(j))
			if !yield(buf) {
				return
			}
		}
	}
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
