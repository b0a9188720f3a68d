package cone

import (
	"fmt"
	"math"

	"github.com/copal/copal/internal/numeric/threedim"
)

// Power is the cone {(x, y, z) : x^α·y^(1−α) ≥ |z|, x ≥ 0, y ≥ 0}, for α in (0, 1).
type Power struct {
	Alpha float64
}

// Dim returns 3.
func (Power) Dim() int { return 3 }

// Validate returns an error unless α is in (0, 1).
func (c Power) Validate() error {
	if c.Alpha > 0 && c.Alpha < 1 {
		return nil
	}
	return fmt.Errorf("cone: the power cone's alpha is %v, want it strictly between 0 and 1", c.Alpha)
}

// Violation returns the most of 0, −x, −y and |z| − x^α·y^(1−α). See [Steep].
func (c Power) Violation(v []float64) float64 {
	checkLengths(3, v, v)
	return max(0, -v[0], -v[1], math.Abs(v[2])-math.Pow(max(v[0], 0), c.Alpha)*math.Pow(max(v[1], 0), 1-c.Alpha))
}

// ProjectPolar sets dst to the point of the polar cone nearest to z. The error
// is within 1e-13·‖z‖₂ at any scale and for any α. If α is not valid, dst is all
// NaN. See [Cone] for the contract.
func (c Power) ProjectPolar(dst, z []float64) {
	checkLengths(3, dst, z)
	threedim.Power(c).ProjectPolar(dst, z)
	if c.Validate() != nil {
		fillNaN(dst)
	}
}

// PolarDerivative yields the factors of the Jacobian. See [Differentiable].
func (c Power) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(3, buf, z)
	threedim.Power(c).PolarDerivative(buf, z, yield)
}
