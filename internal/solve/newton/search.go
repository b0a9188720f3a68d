package newton

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/linesearch"
	"github.com/copal/copal/internal/solve/eval"
)

// A search moves along the steps of a model.
type search struct {
	model
	reach float64 // How many units the last step would have covered in full.
}

const (
	// maxUnits is the distance beyond which neither a model nor the units are trusted.
	maxUnits = 100

	armijo = 1e-4 // The share of the predicted fall that a full step must give.
	wolfe  = 0.5  // The share of the slope that a shorter step may leave.

	// Up to this share of F, or of a unit, a line search may blame rounding error.
	noise = 1e-8

	// A cone whose cuts move projects inexactly, so L may jump by this share of F.
	movingNoise = 1e-2
)

// nextDamping is the rule of Levenberg and Marquardt. A step that was cut to under a quarter shows that
// the model holds only nearby. The damping then grows at least fourfold, and at once to a hundredth of
// what would have made the step that short, given the model's curvature along it.
func nextDamping(damping, length, curvature float64) float64 {
	const maxDamping = 1e10
	switch {
	case length >= 1:
		return damping / 10
	case length < 0.25:
		return min(max(4*damping, curvature/max(length, noise)/100), maxDamping)
	}
	return damping
}

// step finds a Newton direction and moves along it. It returns the length of the step,
// which is 1 for a full one and 0 for none.
func (s *search) step(ctx context.Context) float64 {
	s.guess(s.Y)
	length := 0.0
	if s.minimize(ctx) {
		length = s.follow(ctx)
		copy(s.Y, s.y)
	}
	s.damping = nextDamping(s.damping, length, s.curvature())
	return length
}

// follow moves along x + t·d, clipped to the bounds, and returns t.
func (s *search) follow(ctx context.Context) float64 {
	longest, slope := s.aim()
	if longest < 1 {
		return s.searchLine(ctx, slope, longest)
	}
	ok := s.tryFullStep(ctx)
	if ok && s.differentiate() {
		s.accept()
		return 1 + s.extrapolate(ctx, slope, longest)
	}
	if (ok || !eval.Finite(s.trial.value)) && s.openBounds() && s.begin(ctx) {
		s.guess(s.Y)
		if s.minimize(ctx) {
			return s.follow(ctx)
		}
	}
	return s.searchLine(ctx, slope, 1)
}

// tryFullStep reports whether the full step meets Armijo's condition.
func (s *search) tryFullStep(ctx context.Context) bool {
	s.place(1)
	change := 0.0
	for j, slope := range s.at.slopes {
		change += slope * (s.trial.x[j] - s.at.x[j])
	}
	goal := s.at.value + armijo*min(change, 0)
	return s.evaluate(ctx, &s.trial) && s.isNoise(s.trial.value-goal)
}

// extrapolate follows a full step that began with the given slope. Over a quarter of that is
// left where L is concave, or grows faster than a quadratic. It goes on for as long as L
// falls, and returns how far.
func (s *search) extrapolate(ctx context.Context, before, longest float64) (length float64) {
	const clearly = 1e3 // How far the slope must exceed the rounding error of L.
	more := 1.0
	if !s.e.Quadratic {
		more = 2 // On x⁴, Newton's step covers a third of the way.
	}
	for ; 1+length+more <= longest; more *= 2 {
		slope := s.slope(&s.at)
		if !(slope < before/4 && slope < -clearly*s.roundingError()) || ctx.Err() != nil {
			break
		}
		s.place(more)
		if !s.evaluate(ctx, &s.trial) || s.trial.value >= s.at.value || !s.differentiate() {
			s.e.MoveTo(s.at.x)
			break
		}
		s.accept()
		length, before = length+more, slope
	}
	return length
}

// aim returns the length at which the step has covered maxUnits, and the slope of L along it. A convex
// quadratic model of a quadratic problem holds at any distance.
func (s *search) aim() (longest, slope float64) {
	s.reach = 0
	for j, x := range s.at.x {
		if v := &s.variables[j]; v.clip(x, s.d[j]) != 0 {
			s.reach = larger(s.reach, math.Abs(s.d[j])/larger(v.unit, math.Abs(x)))
		}
	}
	if s.e.Quadratic && !s.nonconvex && s.e.Affine() {
		return math.Inf(1), s.slope(&s.at)
	}
	return maxUnits / s.reach, s.slope(&s.at)
}

// searchLine finds a length that meets the Wolfe conditions. The second of
// them makes it pass the first kink of the penalty, so that the next model includes it.
func (s *search) searchLine(ctx context.Context, slope, longest float64) float64 {
	params := linesearch.Params{Max: longest, Curvature: wolfe, MaxNoise: noise * s.Size, Resolution: math.Inf(1)}
	for j, x := range s.at.x {
		params.Resolution = min(params.Resolution, eval.Epsilon*max(math.Abs(x), noise*s.Units[j])/math.Abs(s.d[j]))
	}
	if slices.ContainsFunc(s.curved, func(c derivative) bool { return c.Moving() }) {
		params.MaxNoise = movingNoise * s.Size
	}
	end, status := linesearch.Search(ctx, func(t float64) (value, slope float64) {
		s.place(t)
		if !s.evaluate(ctx, &s.trial) || !s.differentiate() {
			return math.NaN(), math.NaN()
		}
		return s.trial.value, s.slope(&s.trial)
	}, s.at.value, slope, params)
	if !status.Moved() {
		s.e.MoveTo(s.at.x)
		return 0
	}
	s.accept()
	return end.Step
}

// place sets the trial point to x + t·d, clipped to the bounds.
func (s *search) place(t float64) {
	trial := s.trial.x
	for j, x := range s.at.x {
		v := &s.variables[j]
		switch move := t * s.d[j]; {
		case move <= v.lower-x || x+move < v.lower:
			trial[j] = v.lower
		case move >= v.upper-x || x+move > v.upper:
			trial[j] = v.upper
		default:
			trial[j] = x + move
		}
	}
}

// slope returns that of L along the step at a point, without the variables that a bound stops there.
func (s *search) slope(p *point) (slope float64) {
	for j, x := range p.x {
		if s.variables[j].clip(x, s.d[j]) != 0 {
			slope += p.slopes[j] * s.d[j]
		}
	}
	return slope
}

// accept makes the trial point, at which the evaluator is, the current one.
func (s *search) accept() {
	s.at, s.trial = s.trial, s.at
	s.limitOpenVariables()
}

// openBounds opens the variables that the trial point has newly put on a bound, where
// x·log(x) and the slope of √x are not finite. It reports whether there were any.
func (s *search) openBounds() (opened bool) {
	for j, x := range s.trial.x {
		if v := &s.variables[j]; !v.open && x != s.at.x[j] && (x == v.lower || x == v.upper) {
			v.open, s.anyOpen, opened = true, true, true
		}
	}
	return opened
}
