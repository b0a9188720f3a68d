package cone

// Zero is the cone {0} in as many dimensions as its value: equality constraints.
type Zero int

// Dim returns the length of the cone's vectors.
func (c Zero) Dim() int { return int(c) }

// ProjectPolar copies z to dst, since the polar is the whole space.
// See [Cone] for the contract.
func (c Zero) ProjectPolar(dst, z []float64) {
	if admit(c.Dim(), dst, z) {
		copy(dst, z)
	}
}

// PolarDerivative yields the factors of the identity. See [Differentiable].
func (c Zero) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.Dim(), buf, z)
	yieldAxes(buf, everyAxis, yield)
}

// Nonnegative is the cone {v : v ≥ 0} in as many dimensions as its value:
// inequality constraints.
type Nonnegative int

// Dim returns the length of the cone's vectors.
func (c Nonnegative) Dim() int { return int(c) }

// ProjectPolar sets dstᵢ = min(zᵢ, 0), exactly. See [Cone] for the contract.
func (c Nonnegative) ProjectPolar(dst, z []float64) {
	if !admit(c.Dim(), dst, z) {
		return
	}
	for i, v := range z {
		dst[i] = min(v, 0)
	}
}

// PolarDerivative yields eᵢ for each negative zᵢ. See [Differentiable].
func (c Nonnegative) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	checkLengths(c.Dim(), buf, z)
	yieldAxes(buf, func(i int) bool { return z[i] < 0 }, yield)
}
