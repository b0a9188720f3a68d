package cone

import (
	"math"

	"github.com/copal/copal/linalg"
)

// SecondOrder is the cone {(t, u) : t ≥ ‖u‖₂} in as many dimensions as its value,
// t included.
type SecondOrder int

// Dim returns the length of the cone's vectors.
func (c SecondOrder) Dim() int { return int(c) }

// ProjectPolar sets dst to the point of the polar cone nearest to z = (t, u).
// With r = ‖u‖₂, that is 0 if r ≤ t, z if r ≤ −t, and otherwise
//
//	(r − t)/2 · (−1, u/r).
//
// The error is a few rounding errors of ‖z‖₂, not of dst: r − t cancels near the
// cone's boundary. See [Cone] for the contract.
func (c SecondOrder) ProjectPolar(dst, z []float64) {
	if !admit(c.Dim(), dst, z) || len(z) == 0 {
		return
	}
	t, r := z[0], linalg.Norm2(z[1:])
	switch {
	case r <= t:
		clear(dst)
	case r <= -t:
		copy(dst, z)
	default:
		height := r/2 - t/2
		copy(dst, z)
		linalg.Scale(dst[1:], height/r)
		dst[0] = -height
	}
}

// PolarDerivative yields the factors of the Jacobian, which keeps the direction
// of Π°(z), and shrinks by (r − t)/2r the directions that turn u.
// See [Differentiable].
func (c SecondOrder) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.Dim(), buf, z)
	if len(z) == 0 {
		return
	}
	t, u := z[0], z[1:]
	r := linalg.Norm2(u)
	if r <= t {
		return
	}
	if r <= -t {
		yieldAxes(buf, everyAxis, yield)
		return
	}
	setRay := func(head, length float64) {
		buf[0] = head
		for i, v := range u {
			buf[1+i] = length * (v / r)
		}
	}
	setRay(-math.Sqrt2/2, math.Sqrt2/2)
	if !yield(buf) {
		return
	}
	root := math.Sqrt((1 - t/r) / 2)
	for j, v := range u {
		setRay(0, -root*(v/r))
		buf[1+j] += root
		if !yield(buf) {
			return
		}
	}
}
