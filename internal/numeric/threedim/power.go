package threedim

import "math"

// Power is the cone {(x, y, z) : x^α·y^(1−α) ≥ |z|, x ≥ 0, y ≥ 0}, for α in (0, 1).
type Power struct{ Alpha float64 }

// ProjectPolar is as for [Exponential].
func (c Power) ProjectPolar(dst, z []float64) { projectPolar(dst, z, c.split) }

// PolarDerivative is as for [Exponential].
func (c Power) PolarDerivative(buf, z []float64, yield func([]float64) bool) {
	polarDerivative(buf, z, c.split, yield)
}

// split uses Hien's reduction to one unknown. If |z| = a + b is shared between
// the cone and its polar, optimality makes the cone's part (X, Y, ±a) with
//
//	X(X − x) = α·ab  and  Y(Y − y) = (1−α)·ab,
//
// and it remains to solve a = X^α·Y^(1−α). The unknown is t = log(a/b), since
// either share can be far below the rounding error of the other.
func (c Power) split(v vec3) split {
	// These floors keep α·ab from underflowing, and move nothing by a rounding error.
	const leastAlpha, leastHeight, widestLogRatio = 1e-20, 1e-20, 80

	alpha, beta := max(c.Alpha, leastAlpha), 1-c.Alpha
	x, y, height := v[0], v[1], math.Abs(v[2])
	switch {
	case x >= 0 && y >= 0 && math.Pow(x, alpha)*math.Pow(y, beta) >= height:
		return split{}
	case x <= 0 && y <= 0 && math.Pow(-x/alpha, alpha)*math.Pow(-y/beta, beta) >= height:
		return keepEntries(v, [3]bool{true, true, true})
	}
	height = max(height, leastHeight)
	var p, q vec3
	share := func(t float64) {
		ratio := math.Exp(t)
		p[2], q[2] = height*ratio/(1+ratio), height/(1+ratio)
		p[0], q[0] = splitByProduct(x, alpha*p[2]*q[2])
		p[1], q[1] = splitByProduct(y, beta*p[2]*q[2])
	}
	share(findRoot(func(t float64) (value, slope float64) {
		share(t)
		pull := -alpha*q[0]/(p[0]-q[0]) - beta*q[1]/(p[1]-q[1]) // ∂log(X^α·Y^(1−α))/∂log(ab)
		return alpha*math.Log(p[2]/p[0]) + beta*math.Log(p[2]/p[1]), (q[2] - pull*(q[2]-p[2])) / height
	}, -widestLogRatio, widestLogRatio))
	p[2], q[2] = math.Copysign(p[2], v[2]), math.Copysign(q[2], v[2])
	return split{
		polar: q, curved: true, p: p, q: q,
		dp: vec3{beta * p[0], -alpha * p[1], 0},
		dq: vec3{-beta * q[0], alpha * q[1], 0},
	}
}

// splitByProduct returns the positive and the negative number whose sum is x and
// whose product is −c, without cancellation.
func splitByProduct(x, c float64) (positive, negative float64) {
	larger := (math.Abs(x) + math.Sqrt(x*x+4*c)) / 2
	if x > 0 {
		return larger, -c / larger
	}
	return c / larger, -larger
}
