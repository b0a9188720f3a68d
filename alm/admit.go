package alm

import (
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// admitStart reports whether the solve can begin, and otherwise names the function
// that is not finite. A start that only sits on a singularity, as 0 does for log x
// or the slope of √x, is first moved off it.
func (s *solver) admitStart() bool {
	fault, undefined := s.faultAt(s.x)
	for try := 0; fault != "" && !undefined && try < 2; try++ {
		for i, x := range s.x {
			s.point[i] = s.displaced(i, x, float64(1-2*try)*1e-3*s.unit(i)*math.Abs(mixture(0, i)))
		}
		if other, _ := s.faultAt(s.point); other == "" {
			copy(s.x, s.point)
			fault = ""
		}
	}
	if fault != "" {
		s.message = fault + " at the start"
	}
	return fault == ""
}

// faultAt describes the first function or derivative that is not finite at x, if
// any, and reports whether that is a function whose value is NaN.
func (s *solver) faultAt(x []float64) (fault string, undefined bool) {
	s.moveTo(x)
	if !finite(s.f) {
		return fmt.Sprintf("the objective is %v", s.f), math.IsNaN(s.f)
	}
	for i := range s.blocks {
		b := &s.blocks[i]
		if j := slices.IndexFunc(b.of(s.g), notFinite); j >= 0 {
			value := b.of(s.g)[j]
			return fmt.Sprintf("%s is %v", b.label(i), value), math.IsNaN(value)
		}
	}
	if i := slices.IndexFunc(s.gradF, notFinite); i >= 0 {
		return fmt.Sprintf("entry %d of the objective's gradient is %v", i, s.gradF[i]), false
	}
	// Looking at the sum after each block would cost n for each, so do that only on a fault.
	fill(s.rowScratch, 1)
	for _, blame := range [2]bool{false, true} {
		clear(s.gradScratch)
		for i := range s.blocks {
			b := &s.blocks[i]
			s.addAdjoint(b, s.gradScratch, x, b.of(s.rowScratch))
			if blame && !linalg.AllFinite(s.gradScratch) {
				return "the derivative of " + b.label(i) + " is not finite", false
			}
		}
		if linalg.AllFinite(s.gradScratch) {
			break
		}
	}
	return "", false
}

func notFinite(x float64) bool { return !finite(x) }
