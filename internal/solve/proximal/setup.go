package proximal

import (
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/scaling"
)

// A Setup is what a run passes on to that of a similar problem. It does not change.
type Setup struct {
	scaling    scaling.Scaling
	scale      []float64
	shapes     []shape
	rho, sigma float64
	analysis   *newton.Analysis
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
	return s != nil && len(s.scaling.Units) == len(e.X) && len(s.scale) == len(e.G) && slices.Equal(s.shapes, shapes(e))
}

// setup returns the method's Setup. The method must not run on.
func (m *method) setup() Setup {
	s := &m.sub
	return Setup{
		scaling: m.scaling, scale: m.e.Scale, shapes: shapes(m.e),
		rho: min(s.Rho, maxWarmRho), sigma: max(s.Sigma, leastWarmSigma), analysis: s.Analysis(),
	}
}
