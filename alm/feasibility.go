package alm

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/newton"
	"github.com/copal/copal/linalg"
)

// A finding is what a search for a feasible point ends with.
type finding int

const (
	inconclusive finding = iota
	feasible
	leastViolation // A stationary point of the violation, where that is not zero.
)

// restore moves x to minimize the violation alone, refining the cones as it goes.
// It leaves μ̂ at zero and the scales to be measured again.
func (s *solver) restore() finding {
	rho := s.rho
	s.setObjective(false, 1)
	defer s.setObjective(true, rho)
	clear(s.muHat)
	if s.moveTo(s.x); !linalg.AllFinite(s.g) {
		return inconclusive
	}
	s.rescale()
	s.updateFloors()
	ends := func(value float64, grad []float64) bool {
		s.violationFrom(s.v)
		return s.excess(s.v, s.settleFor) <= 0.5 || s.violationSlope(value, grad) <= 1e-8*min(1, math.Sqrt(2*value))
	}
	escapes, unrefined := 0, 0
	for range s.opt.MaxIterations {
		outcome := s.descend(ends)
		s.measureViolation(s.v)
		if outcome == newton.Interrupted || s.refine() != running {
			break
		}
		if s.refined.Changed {
			continue
		}
		within := s.excess(s.v, s.settleFor) <= 1
		switch unrefined++; {
		case within && s.refined.Gap <= 1:
			return feasible
		case unrefined > 20:
			return inconclusive
		case unrefined <= 5 && s.scalesStale(): // New weights move the least violation, so they must settle.
			s.rescale()
		case within || outcome == newton.OutOfSteps:
		case escapes < maxEscapes && s.escapeSaddle():
			escapes++
		case s.violationIsLeast():
			return leastViolation
		default:
			return inconclusive
		}
	}
	return inconclusive
}

// violationIsLeast reports whether x breaks the constraints, and no move mends that. A
// slope that a typical move could turn into the whole violation is too steep.
func (s *solver) violationIsLeast() bool {
	value := s.Evaluate(s.gradL, s.x)
	s.forEachPart(func(_ *block, from, to int) {
		if partNorm(s.v[from:to]) <= s.promiseFor(from) {
			clear(s.mu[from:to]) // It holds within the tolerance, so it is no reason for x to stay.
		}
	})
	s.lagrangianGradient(s.gradL, s.mu)
	return s.violationSlope(value, s.gradL) <= min(1e-6, math.Sqrt(2*value)/10) && s.excess(s.v, s.promiseFor) > 1 && s.separates()
}

// setObjective puts f into the subproblem or takes it out.
func (s *solver) setObjective(present bool, rho float64) {
	s.withoutObjective, s.rho = !present, rho
	s.forget()
	s.quasiNewton = nil
	s.curvature.valid = false
}

// violationSlope returns the slope of the scaled violation √(2·value), where value and
// grad are those of L without the objective. It is along a move as large as x, since a
// variable that is still small may have as far to go as the largest has gone.
func (s *solver) violationSlope(value float64, grad []float64) float64 {
	slope, reach := 0.0, size(s.at)
	for i, g := range grad {
		if !s.held(i, g) {
			slope = max(slope, math.Abs(g)*min(reach, s.upper[i]-s.lower[i]))
		}
	}
	return slope / math.Sqrt(2*value)
}

// multipliersDwarfObjective reports whether f has lost its say in the subproblem,
// as it does when the constraints cannot be met.
func (t *tuned) multipliersDwarfObjective() bool {
	pull := 0.0
	for j, mu := range t.mu {
		pull = max(pull, math.Abs(mu)*t.scale.rows[j])
	}
	return pull > 1e4*t.scale.objective
}

// testInfeasibility decides a violation that will not fall. The objective may have
// drawn x into a pocket, so a point of least violation counts only if a search from
// the start finds no feasible point either.
func (t *tuned) testInfeasibility() Status {
	x, mu, v := slices.Clone(t.x), slices.Clone(t.mu), slices.Clone(t.v)
	refined, stuck := t.refined, t.steps == 0
	switch found := t.restore(); {
	case found == leastViolation:
		return t.infeasibleUnlessStartLeadsIn()
	case found == feasible && stuck && t.objectiveIsFinite():
		t.rho = t.opt.Rho
		t.restart()
		return running
	}
	copy(t.x, x)
	t.rescale()
	copy(t.mu, mu)
	copy(t.v, v)
	t.safeguardMultiplier()
	t.refined = refined
	return t.interruption()
}

func (s *solver) objectiveIsFinite() bool {
	s.moveTo(s.x)
	return finite(s.f) && linalg.AllFinite(s.gradF)
}

func (t *tuned) infeasibleUnlessStartLeadsIn() Status {
	x, mu := slices.Clone(t.x), slices.Clone(t.mu)
	copy(t.x, t.start)
	if t.best.feasible {
		copy(t.x, t.best.x)
	}
	if t.restore() != feasible {
		copy(t.x, x)
		copy(t.mu, mu)
		if status := t.interruption(); status != running {
			return status
		}
		return Infeasible
	}
	if t.retries++; t.retries > 3 || !t.objectiveIsFinite() {
		t.message = "the problem has feasible points, but the iterates keep leaving them for a pocket of least violation"
		return Stalled
	}
	t.rho = t.opt.Rho * math.Pow(1000, float64(t.retries))
	t.shortenSteps()
	t.restart()
	t.setOut(t.x)
	return running
}
