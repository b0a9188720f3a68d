package alm

import (
	"math"

	"github.com/copal/copal/linalg"
)

// Evaluate returns the augmented Lagrangian, equation (5) of the paper,
//
//	L(x) = f(x) + ρ/2·‖Π°(g(x) + μ̂/ρ)‖²,
//
// and sets grad to ∇L(x) = ∇f(x) + Dg(x)*[μ], with μ = ρ·Π°(g(x) + μ̂/ρ) left in s.mu.
// The paper's term −‖μ̂‖²/2ρ is constant in x, and would only round f away.
func (s *solver) Evaluate(grad, x []float64) float64 {
	s.moveTo(x)
	value := s.f + s.penalty()
	if finite(value) {
		s.lagrangianGradient(grad, s.mu)
	}
	return value
}

// penalty returns L − f at the last point, and sets s.shifted and s.mu.
func (s *solver) penalty() float64 {
	g, muHat, weight, shifted, mu := s.g, s.muHat[:len(s.g)], s.weight[:len(s.g)], s.shifted[:len(s.g)], s.mu[:len(s.g)]
	for j := range g {
		shifted[j] = g[j] + muHat[j]/(s.rho*weight[j])
	}
	for i := range s.blocks {
		b := &s.blocks[i]
		b.cone.ProjectPolar(b.of(mu), b.of(shifted))
	}
	sum := 0.0
	for j, polar := range mu {
		mu[j] = s.rho * weight[j] * polar
		sum += mu[j] * polar
	}
	return sum / 2
}

// Hessian sets the lower triangle of dst to the generalized Hessian of L at the
// last point,
//
//	∇²(f + ⟨μ, g⟩) + ρ·Dg*·DΠ°·Dg.
//
// The second term, which grows with ρ and jumps at the kinks, is exact: each
// factor b of DΠ° adds ρ·aaᵀ with a = Dg*[b]. The first is smooth, and estimated.
func (s *solver) Hessian(dst []float64) {
	copy(dst, s.lagrangianHessian())
	s.walk.hessian, s.walk.step = dst, nil
	s.walkFactors()
}

// absorbStep gives to μ̂ the change of μ that Newton's step from x would make. When ρ
// is so large that the step is lost in rounding, x cannot take it, but μ still can.
func (s *solver) absorbStep() {
	if s.walk.step = s.newton.Step(s.ctx, s, s.x); s.walk.step != nil {
		s.walkFactors()
	}
}

// A factorWalk is the state of a pass over the factors of DΠ°. It is not a closure's,
// since a closure handed to a cone would be allocated at every step.
type factorWalk struct {
	hessian, step []float64 // The factors go to μ̂ if there is a step, and else to the Hessian.
	block         *block
	count         int
	visit         func([]float64) bool // solver.visitFactor
}

func (s *solver) walkFactors() {
	for i := range s.blocks {
		b := &s.blocks[i]
		s.walk.block = b
		b.differentiable.PolarDerivative(b.of(s.rowScratch), b.of(s.shifted), s.walk.visit)
	}
}

func (s *solver) visitFactor(factor []float64) bool {
	w, a, n := &s.walk, s.gradScratch, len(s.x)
	b, row := w.block, w.block.from
	for b.separable && factor[row-b.from] == 0 {
		row++
	}
	rho := s.rho * s.weight[row]
	clear(a)
	s.addAdjoint(b, a, s.at, factor)
	for i, ai := range a {
		if !finite(ai) {
			a[i] = 0
		} else if ai != 0 && w.step == nil {
			linalg.Axpy(w.hessian[i*n:i*n+i+1], rho*ai, a[:i+1])
		}
	}
	if w.step != nil {
		linalg.Axpy(b.of(s.muHat), rho*linalg.Dot(a, w.step), factor)
	}
	w.count++
	return w.count%64 != 0 || s.ctx.Err() == nil
}

// projectedNorm returns ‖grad‖∞ over the variables that no bound holds.
func (s *solver) projectedNorm(grad []float64) float64 {
	norm := 0.0
	for i, slope := range grad {
		if !s.held(i, slope) {
			norm = larger(norm, math.Abs(slope))
		}
	}
	return norm
}
