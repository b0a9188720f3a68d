package proximal

import (
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
)

// A Setup is what a run passes on to that of a similar problem. It does not change.
type Setup struct {
	units, fitted, scale, scaledAt []float64
	shapes                         []shape
	size, rho, sigma               float64
	analysis                       *newton.Analysis
}

// The end of a degenerate solve can be too stiff for the first steps of the next.
const (
	maxWarmRho     = 1e8
	leastWarmSigma = 1e-10
)

// A shape says how a cone that is not separable may be scaled.
type shape struct {
	from, to, order int
	power           cone.Power
}

func shapes(e *eval.Evaluator) (list []shape) {
	for i := range e.Blocks {
		if p := &e.Blocks[i]; !p.Separable {
			power, _ := p.Cone.(cone.Power)
			list = append(list, shape{p.From, p.To, p.Order, power})
		}
	}
	return list
}

// fits reports whether the setup, which may be nil, is that of a problem with the same shape.
func (s *Setup) fits(e *eval.Evaluator) bool {
	return s != nil && len(s.units) == len(e.X) && len(s.scale) == len(e.G) && slices.Equal(s.shapes, shapes(e))
}

// setup returns the method's Setup. The method must not run on.
func (m *method) setup() Setup {
	s := &m.sub
	return Setup{
		units: s.Units, fitted: m.scaling.fitted, scale: m.e.Scale, scaledAt: m.scaling.at, shapes: shapes(m.e),
		size: s.Size, rho: min(s.Rho, maxWarmRho), sigma: max(s.Sigma, leastWarmSigma), analysis: s.Analysis(),
	}
}

// adopt takes over the scaling of a Setup, unless it is stale at the current point.
func (s *scaling) adopt(sub *newton.Solver, setup *Setup) {
	copy(sub.Units, setup.units)
	copy(s.at, setup.scaledAt)
	copy(s.fitted, setup.fitted)
	sub.Size, s.hasFit = setup.size, true
	s.e.SetScale(setup.scale)
	s.e.SetUnits(sub.Units)
	if s.isStale(sub, false) {
		s.rescale(sub)
	}
}
