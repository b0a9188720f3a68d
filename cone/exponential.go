package cone

import "github.com/copal/copal/internal/numeric/threedim"

// Exponential is the closure of {(x, y, z) : y·exp(x/y) ≤ z, y > 0}.
type Exponential struct{}

// Dim returns 3.
func (Exponential) Dim() int { return 3 }

// ProjectPolar sets dst to the point of the polar cone nearest to z. The error
// is within 1e-13·‖z‖₂ at any scale. See [Cone] for the contract.
func (Exponential) ProjectPolar(dst, z []float64) {
	checkLengths(3, dst, z)
	threedim.Exponential{}.ProjectPolar(dst, z)
}

// PolarDerivative yields the factors of the Jacobian. See [Differentiable].
func (Exponential) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(3, buf, z)
	threedim.Exponential{}.PolarDerivative(buf, z, yield)
}
