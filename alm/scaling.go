package alm

import (
	"math"

	"github.com/copal/copal/linalg"
)

// scaling holds how much f and each row of g change over a typical move of x.
// Dividing by these makes the method blind to the units of f and g. They are
// measured again as x travels, since a far start says nothing about the solution.
type scaling struct {
	at        []float64 // Where they were measured.
	objective float64
	rows      []float64 // Equal within a cone that is not separable.
	gradient  float64   // The change of f from its gradient alone.

	// slope is the size of ∇f near x, up to 1. A tiny objective is judged against it.
	slope float64

	floors []float64 // The rounding error of each row, where it matters; see updateFloors.
}

const (
	// Up to so many variables, g is probed along each; beyond, along a few mixtures.
	probedSingly = 8
	mixedProbes  = 4

	// curvedShare is the weight of f's curvature in its scale. It keeps the scale
	// from vanishing with the gradient.
	curvedShare = 0.01
)

// rescale measures the scales at x, and weighs the rows so that ρ applies to the
// scaled problem.
func (s *solver) rescale() {
	s.measureScales()
	for j, size := range s.scale.rows {
		s.weight[j] = min(max(s.scale.objective/size/size, 1e-250), 1e250)
	}
}

func (s *solver) measureScales() {
	s.moveTo(s.x)
	copy(s.scale.at, s.x)
	s.measureObjective()
	s.measureRows(s.scale.rows, 0.1, s.unit)
	for i := range s.blocks {
		if b := &s.blocks[i]; !b.separable {
			sizes := b.of(s.scale.rows)
			fill(sizes, linalg.Norm2(sizes)/math.Sqrt(float64(min(len(sizes), len(s.x)))))
		}
	}
	s.forEachPart(func(_ *block, from, to int) {
		if size := s.scale.rows[from]; !(size > 0 && finite(size)) { // Where g is flat, only its value gives a scale.
			fill(s.scale.rows[from:to], max(1, orOne(linalg.NormInf(s.g[from:to]))))
		}
	})
}

func (s *solver) measureObjective() {
	s.scale.gradient = s.scaledGradient()
	slope, bend := linalg.NormInf(s.gradF), 0.0
	for length := 0.01; length > 1e-8 && !s.withoutObjective; length /= 100 {
		for i, x := range s.at {
			s.point[i] = s.displaced(i, x, length*s.unit(i)*mixture(0, i))
		}
		s.evaluations++
		if s.objectiveGradient(s.gradScratch, s.point); !linalg.AllFinite(s.gradScratch) {
			continue
		}
		for i, probed := range s.gradScratch {
			change := math.Abs(probed-s.gradF[i]) / length
			slope, bend = max(slope, change), max(bend, change*s.unit(i))
		}
		break
	}
	s.scale.objective = orOne(max(s.scale.gradient, curvedShare*bend))
	s.scale.slope = min(1, orOne(slope))
}

// scaledGradient returns the most that a typical move of one variable changes f,
// to first order, at the last point.
func (s *solver) scaledGradient() float64 {
	size := 0.0
	for i, slope := range s.gradF {
		size = larger(size, math.Abs(slope)*s.unit(i))
	}
	return size
}

// measureRows sets dst to the change of each row of g when x moves by size(i) in
// each variable, extrapolated from a move that is shorter by the factor length.
func (s *solver) measureRows(dst []float64, length float64, size func(i int) float64) {
	clear(dst)
	n, probes, share := len(s.x), len(s.x), 1.0
	if n > probedSingly {
		probes, share = mixedProbes, 1/math.Sqrt(mixedProbes)
	}
	for probe := 0; probe < probes && len(dst) > 0; probe++ {
		for i, x := range s.at {
			switch {
			case n > probedSingly:
				s.point[i] = s.displaced(i, x, length*size(i)*mixture(probe, i))
			case i == probe:
				s.point[i] = s.displaced(i, x, length*size(i))
			default:
				s.point[i] = x
			}
		}
		s.evaluations++
		s.constraints(s.rowScratch, s.point)
		for j, probed := range s.rowScratch {
			if change := (probed - s.g[j]) * (share / length); finite(change) {
				dst[j] = hypot(dst[j], change)
			}
		}
	}
}

// scalesStale reports whether x or ∇f has moved far from where the scales were measured.
func (s *solver) scalesStale() bool {
	for i, x := range s.at {
		if math.Abs(x-s.scale.at[i]) > s.unit(i)/2 {
			return true
		}
	}
	return s.objectiveFlattened() || s.scaledGradient() > 10*s.scale.objective
}

// objectiveFlattened reports whether ∇f has fallen so far that the penalty is
// needlessly stiff.
func (s *solver) objectiveFlattened() bool {
	return s.scale.gradient > s.scale.objective/1000 && s.scaledGradient() < s.scale.gradient/1000
}

// scaledNorm returns the Euclidean norm of a vector that is laid out like g, with
// each row in its own scale.
func (s *solver) scaledNorm(v []float64) float64 {
	for j, x := range v {
		s.rowScratch[j] = x / s.scale.rows[j]
	}
	return linalg.Norm2(s.rowScratch)
}

// mixture returns entry i of a fixed direction, with a size in [½, 1] and a sign
// that follow no pattern, so that no problem's structure cancels it.
func mixture(direction, i int) float64 {
	h := (uint64(i)<<8 + uint64(direction) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>29) * 0xbf58476d1ce4e5b9
	u := float64(int64(h^h>>32)) / (1 << 64)
	return u + math.Copysign(0.5, u)
}

// hypot is math.Hypot, without its cost where nothing can overflow.
func hypot(a, b float64) float64 {
	if sum := a*a + b*b; sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	return math.Hypot(a, b)
}

// larger is max for numbers without a sign bit, which it compares as integers: that is
// several times as quick in a loop. NaN still wins.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a), math.Float64bits(b)))
}

// orOne returns a size if it is positive and finite, and otherwise 1.
func orOne(size float64) float64 {
	if size > 0 && finite(size) {
		return size
	}
	return 1
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}
