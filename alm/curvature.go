package alm

import (
	"math"

	"github.com/copal/copal/linalg"
)

// curvature estimates W = ∇²ℓ for ℓ = f + ⟨μ, g⟩, the smooth part of L's Hessian.
// Measuring W costs n gradients, so it is kept, across subproblems too, for as long
// as it predicts how the gradient changes.
type curvature struct {
	w      []float64
	valid  bool
	varies bool // Whether a step has shown that ℓ is not quadratic.

	at, gradF []float64 // The point that W was last fitted at, and ∇f there.
	mu        []float64 // The multiplier that it was measured with,
	travelled float64   // and the typical moves since then, over which ℓ was not quadratic.

	step, miss []float64 // Scratch.
}

// trust is the relative error, and the change of x or μ, up to which W is kept.
const trust = 0.3

// lagrangianHessian returns W at the last point, in full and row by row.
func (s *solver) lagrangianHessian() []float64 {
	c, n := &s.curvature, len(s.x)
	if c.w == nil {
		c.w, c.mu = s.memory.Take(n*n), s.memory.Take(len(s.g))
		s.memory.Fill(n, &c.at, &c.gradF, &c.step, &c.miss)
	}
	if !c.valid || s.multiplierMoved() || !s.fitSecant() {
		s.differenceHessian()
		copy(c.mu, s.mu)
		c.valid, c.travelled = true, 0
	}
	copy(c.at, s.at)
	copy(c.gradF, s.gradF)
	return c.w
}

func (s *solver) multiplierMoved() bool {
	var size, change float64
	for i := range s.blocks {
		if b := &s.blocks[i]; !b.Affine {
			for j := b.from; j < b.to; j++ {
				size = max(size, math.Abs(s.mu[j])*s.scale.rows[j])
				change = max(change, math.Abs(s.mu[j]-s.curvature.mu[j])*s.scale.rows[j])
			}
		}
	}
	return change > trust*size
}

// fitSecant reports whether W predicted the change y of ∇ℓ over the last step d, and
// if so corrects it to Wd = y by a symmetric rank-one update.
func (s *solver) fitSecant() bool {
	c := &s.curvature
	var length, change, noise, missed, bend float64
	for i := range c.step {
		if c.step[i] = s.at[i] - c.at[i]; c.step[i] != 0 {
			length = max(length, math.Abs(c.step[i])/s.unit(i))
		}
	}
	if length == 0 || c.varies && c.travelled+length > trust {
		return length == 0
	}
	copy(c.miss, c.gradF)
	s.addAdjoints(c.miss, c.at, s.mu, false)
	for i, slope := range s.curvedGrad {
		c.miss[i] = slope - c.miss[i]
		change, noise = max(change, math.Abs(c.miss[i])*s.unit(i)), max(noise, 64*epsilon*math.Abs(slope)*s.unit(i))
		bend += c.step[i] * c.miss[i]
	}
	linalg.AddMulTransVec(c.miss, -1, c.w, c.step)
	for i, miss := range c.miss {
		missed = max(missed, math.Abs(miss)*s.unit(i))
	}
	if c.varies = !(missed <= 1e-6*change+noise); !c.varies {
		return true
	}
	along := linalg.Dot(c.miss, c.step)
	if c.travelled += length; !(missed <= trust*change && math.Abs(along) <= trust*math.Abs(bend) && c.travelled <= trust) {
		return false
	}
	if math.Abs(along) > trust*missed*length { // Otherwise the update is unstable.
		linalg.AddOuter(c.w, 1/along, c.miss, c.miss)
	}
	return true
}

// differenceHessian sets W from the gradients at a step along each variable.
func (s *solver) differenceHessian() {
	c, n := &s.curvature, len(s.x)
	step, least := 1e-7, 1e-3
	if s.differences != nil { // The gradients are noisy, and need a longer step.
		step, least = 1e-4, 1
	}
	copy(s.point, s.at)
	for i, x := range s.at {
		row := c.w[i*n : (i+1)*n]
		s.point[i] = s.displaced(i, x, step*max(least, math.Abs(x)))
		if h := s.point[i] - x; h != 0 && (i%16 != 15 || s.ctx.Err() == nil) {
			s.evaluations++
			s.objectiveGradient(row, s.point)
			s.addAdjoints(row, s.point, s.mu, false)
			inverse := 1 / h
			for j, base := range s.curvedGrad[:len(row)] {
				row[j] = (row[j] - base) * inverse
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
