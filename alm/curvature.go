package alm

import "math"

// curvature estimates W = ∇²(f + ⟨μ, g⟩), the smooth part of L's Hessian.
type curvature struct {
	w            []float64
	base, probed []float64
}

// lagrangianHessian returns W at the last point, in full and row by row.
func (s *solver) lagrangianHessian() []float64 {
	c, n := &s.curvature, len(s.x)
	if c.w == nil {
		memory := make(arena, (n+2)*n)
		c.w, c.base, c.probed = memory.take(n*n), memory.take(n), memory.take(n)
	}
	s.differenceHessian()
	return c.w
}

// differenceHessian sets W from the gradients at a step along each variable.
func (s *solver) differenceHessian() {
	c, n := &s.curvature, len(s.x)
	step, least := 1e-7, 1e-3
	if s.differences != nil { // The gradients are noisy, and need a longer step.
		step, least = 1e-4, 1
	}
	copy(c.base, s.gradF)
	s.addCurvedAdjoints(c.base, s.at)
	copy(s.point, s.at)
	for i, x := range s.at {
		row := c.w[i*n : (i+1)*n]
		s.point[i] = s.displaced(i, x, step*max(least, math.Abs(x)))
		if h := s.point[i] - x; h != 0 && (i%16 != 15 || s.ctx.Err() == nil) {
			s.evaluations++
			s.objectiveGradient(row, s.point)
			s.addCurvedAdjoints(row, s.point)
			for j := range row {
				row[j] = (row[j] - c.base[j]) / h
			}
		} else {
			clear(row)
		}
		s.point[i] = x
	}
	for i := range n {
		for j := range i + 1 {
			mean := (c.w[i*n+j] + c.w[j*n+i]) / 2
			if !finite(mean) {
				mean = 0
			}
			c.w[i*n+j], c.w[j*n+i] = mean, mean
		}
	}
}

// addCurvedAdjoints adds Dg(x)*[μ] to dst, over the constraints that are not affine.
func (s *solver) addCurvedAdjoints(dst, x []float64) {
	for i := range s.blocks {
		if b := &s.blocks[i]; !b.Affine {
			s.addAdjoint(b, dst, x, b.of(s.mu))
		}
	}
}
