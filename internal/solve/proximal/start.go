package proximal

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/scaling"
	"github.com/copal/copal/linalg"
)

// A method is the augmented Lagrangian method on one problem, without any verdict.
type method struct {
	param   Parameters
	e       *eval.Evaluator
	sub     newton.Solver
	scaling scaling.Scaling

	last    newton.Residuals // At the last update of the multipliers.
	refined bool             // Whether a cone changed then.

	accelerateBelow float64 // The residual from which Newton's method is next tried on the problem itself.
}

// begin gives a zero method its first subproblem, at the evaluator's point.
func (m *method) begin(e *eval.Evaluator, param Parameters) {
	setup := param.Setup
	warm := setup.fits(e)
	var analysis *newton.Analysis
	if warm {
		analysis = setup.analysis
	}
	s := &m.sub
	m.param, m.e, m.last, m.scaling = param, e, noResiduals(), scaling.New(e)
	s.Units = m.scaling.Units
	s.Init(e, analysis)
	s.WithObjective, m.accelerateBelow = true, -1
	if len(e.G) > 0 && e.Polyhedral() {
		m.accelerateBelow = math.Inf(1)
	}
	if warm {
		s.Rho, s.Sigma = setup.rho, setup.sigma
		m.scaling.Adopt(e, &setup.scaling, setup.scale)
		if s.Size = m.scaling.Size; m.scaling.IsStale(e, false) {
			m.rescale()
		}
	} else {
		m.reset()
		if param.Multiplier == nil && m.degenerateStart() && m.perturb(slices.Clone(e.X), 1e-2, 0) {
			m.reset()
		}
	}
	copy(s.Estimate, param.Multiplier)
	copy(s.Y, s.Estimate)
}

// reset begins the method afresh at the current point.
func (m *method) reset() {
	s := &m.sub
	clear(s.Estimate)
	clear(s.Y)
	m.scaling.Fit(m.e)
	s.Rho, s.Sigma, s.Size, m.last = m.param.Rho, firstSigma, m.scaling.Size, noResiduals()
	if linalg.NormInf(m.e.H.Values) == 0 && slices.ContainsFunc(m.e.Blocks, func(p eval.Block) bool { return p.MayBeOuter() }) {
		s.Sigma = firstSigmaOutside
	}
}

// rescale renews the scaling at the current point.
func (m *method) rescale() {
	s := &m.sub
	m.e.MoveTo(s.X())
	m.scaling.Renew(m.e)
	if shrink := m.scaling.Size / s.Size; shrink < 1e-3 { // The multipliers are in the units of f.
		linalg.Scale(s.Estimate, shrink)
		linalg.Scale(s.Y, shrink)
	}
	s.Size = m.scaling.Size
}

// degenerateStart reports whether a curved row has no slope at the start, or a curved f has
// none at all. Then no first-order step may move, as for xyz at the origin.
func (m *method) degenerateStart() bool {
	e := m.e
	if e.Quadratic && e.Affine() || e.ImplicitJacobian() {
		return false
	}
	nonzero := func(v float64) bool { return v != 0 }
	for i := range e.Blocks {
		b := &e.Blocks[i]
		for row := b.From; row < b.To && !b.Affine; row++ {
			if _, values := e.J.Row(row); len(values) > 0 && !slices.ContainsFunc(values, nonzero) {
				return true
			}
		}
	}
	return !e.Quadratic && !slices.ContainsFunc(e.Grad, nonzero)
}

// perturb moves to a point about radius units from x, chosen by the seed, and reports
// whether the problem is finite there. Otherwise it stays at x.
func (m *method) perturb(x []float64, radius float64, seed int) bool {
	for j, unit := range m.sub.Units {
		m.sub.X()[j] = m.e.Displace(j, x[j], radius*unit*eval.Scatter(seed, j))
	}
	if m.e.MoveTo(m.sub.X()) {
		return true
	}
	m.moveTo(x)
	return false
}

// moveTo makes x the current point if the problem is finite there, and reports whether it is.
func (m *method) moveTo(x []float64) bool {
	finite := m.e.MoveTo(x)
	if finite {
		copy(m.sub.X(), x)
	} else {
		m.e.MoveTo(m.sub.X())
	}
	return finite
}
