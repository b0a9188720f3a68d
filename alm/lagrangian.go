package alm

import (
	"math"

	"github.com/copal/copal/cone"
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
	s.hessian = dst
	for i := range s.blocks {
		b := &s.blocks[i]
		s.current = b
		b.cone.(cone.Differentiable).PolarDerivative(b.of(s.rowScratch), b.of(s.shifted), s.addFactor)
	}
}

// addPenaltyFactor adds to s.hessian the term of one factor of DΠ° for s.current.
func (s *solver) addPenaltyFactor(factor []float64) bool {
	b, a, n := s.current, s.gradScratch, len(s.x)
	row := b.from
	if b.separable {
		for factor[row-b.from] == 0 {
			row++
		}
	}
	clear(a)
	s.addAdjoint(b, a, s.at, factor)
	for i, ai := range a {
		if !finite(ai) {
			a[i] = 0
		} else if ai != 0 {
			linalg.Axpy(s.hessian[i*n:i*n+i+1], s.rho*s.weight[row]*ai, a[:i+1])
		}
	}
	s.factors++
	return s.factors%64 != 0 || s.ctx.Err() == nil
}

// projectedNorm returns ‖grad‖∞ over the variables that no bound holds.
func (s *solver) projectedNorm(grad []float64) float64 {
	norm := 0.0
	for i, slope := range grad {
		if !s.held(i, slope) {
			norm = max(norm, math.Abs(slope))
		}
	}
	return norm
}
