package alm

import (
	"fmt"
	"math"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// published are the rules of the paper's sections 4.2 and 4.3.
type published struct {
	*solver
	tolerance   float64 // εₖ, times the scaling.
	gradientSum float64 // Of the terms of the scaling, over the first iterations.
}

const (
	scalingIterations = 5   // L is divided by an average over so many.
	leastIterations   = 14  // From then on, the run gives up
	failureShare      = 0.2 // once this share of its subproblems has failed.
)

// begin sets μ̂⁰ = R·I for each constraint of the order that the options were made for.
func (p *published) begin() {
	p.measureScales() // They weigh nothing here, and only rank the points.
	fill(p.weight, 1)
	p.forEachMatrix(p.muHat, func(muHat []float64) {
		for i := range p.opt.publishedOrder {
			muHat[symmat.PackedLen(i+1)-1] = p.opt.Radius
		}
	})
}

func (p *published) forEachMatrix(v []float64, visit func(packed []float64)) {
	for i := range p.blocks {
		if b := &p.blocks[i]; !b.separable && b.to-b.from == symmat.PackedLen(p.opt.publishedOrder) {
			visit(b.of(v))
		}
	}
}

// maxEntry returns the paper's ‖v‖max, in which a matrix's entries count unpacked.
func (p *published) maxEntry(v []float64) float64 {
	copy(p.rowScratch, v)
	p.forEachMatrix(p.rowScratch, func(packed []float64) {
		for i := range p.opt.publishedOrder {
			linalg.Scale(packed[symmat.PackedLen(i):][:i], 1/math.Sqrt2)
		}
	})
	return linalg.NormInf(p.rowScratch)
}

// minimize runs BFGS afresh, for SciPy's 200n steps, until the scaled gradient is
// within εₖ = min(ε₀, ‖vᵏ⁻¹‖max).
func (p *published) minimize() Status {
	if p.last.Number < scalingIterations {
		p.Evaluate(p.gradL, p.x)
		p.gradientSum += max(1, linalg.NormInf(p.gradL), linalg.NormInf(p.gradF))
	}
	scale := p.gradientSum / float64(min(p.last.Number+1, scalingIterations))
	violation := p.maxEntry(p.prevV)
	p.tolerance = scale * min(p.opt.Epsilon, violation)
	if violation <= p.opt.Tolerance {
		// Scaled from a far start, the test passes at points that are far from
		// stationary, and with v = 0 it never does. The last ones go unscaled.
		p.tolerance = p.opt.Tolerance
	}
	p.beginDescent(func(_ float64, grad []float64) bool { return p.meets(grad) })
	if p.quasiNewton != nil {
		p.quasiNewton.Reset()
	}
	p.descendByBFGS(200 * len(p.x))
	return running
}

func (p *published) meets(grad []float64) bool { return p.projectedNorm(grad) <= p.tolerance }

// verdict applies the paper's two stopping rules. Success also needs the
// residuals that Solved promises.
func (p *published) verdict() Status {
	tol := p.opt.Tolerance
	p.last.Violation = p.maxEntry(p.v)
	if p.last.Gradient <= tol && p.last.Violation <= tol && p.refined.Gap <= 1 && p.confirm() {
		return Solved
	}
	if k := p.last.Number; k >= leastIterations && float64(p.last.Failures) >= failureShare*float64(k) {
		p.message = fmt.Sprintf("%d of %d subproblems missed their tolerance, where the paper's rule gives up", p.last.Failures, k)
		return Stalled
	}
	return p.interruption()
}

func (p *published) nextRho() float64 {
	rho := p.rho
	if linalg.Norm2(p.v) > p.opt.Sigma*linalg.Norm2(p.prevV) {
		rho = min(rho*p.opt.Tau, 1e200)
	}
	copy(p.prevV, p.v)
	return rho
}
