package check

import (
	"math"
	"strings"
	"testing"
)

// wedge is: minimize f subject to x ≥ 0, y − x ≥ 0 and y ≥ |x − 1|.
func wedge(f Quadratic) *Program {
	return &Program{
		Lower: []float64{0, math.Inf(-1)}, Upper: []float64{math.Inf(1), math.Inf(1)}, Objective: &f,
		Rows:   []Form{affine(0, -1, 1), affine(0, 0, 1), affine(-1, 1)},
		Blocks: []Block{{Cone: Nonnegative, To: 1}, {Cone: SecondOrder, From: 1, To: 3}},
	}
}

func expectOutcome(t *testing.T, name string, got, want float64, err error, fault string) {
	t.Helper()
	if got != want || (err != nil) != (fault != "") || err != nil && !strings.Contains(err.Error(), fault) {
		t.Errorf("%s: got %v and the error %v, want %v and %q", name, got, err, want, fault)
	}
}

func TestViolationOfAPoint(t *testing.T) {
	for name, c := range map[string]struct {
		x      []float64
		member Member
		want   float64
		fault  string
	}{
		"feasible":        {[]float64{1, 3}, stated(3, 0), 0, ""},
		"a row is broken": {[]float64{2, 1.5}, stated(1.5, 1), 0.5, ""},
		"a far member":    {[]float64{1, 3}, stated(3, 2), 2, ""},
		"a false member":  {[]float64{0, 0}, stated(0, -1), 0, "constraint 2: it is outside"},
		"a bound":         {[]float64{-1e-300, 3}, stated(3, -1), 0, "variable 1"},
		"NaN":             {[]float64{math.NaN(), 3}, Member{}, 0, "2 finite entries"},
	} {
		got, err := (&Point{c.x, []Member{{}, c.member}}).Violation(t.Context(), wedge(Quadratic{}))
		expectOutcome(t, name, got, c.want, err, c.fault)
	}
	p, point := wedge(Quadratic{}), Point{X: []float64{0.5, 1}}
	_, err := point.Violation(t.Context(), p)
	expectOutcome(t, "no members", 0, 0, err, "0 members for 2")
	p.Blocks[1].Cone = Unknown
	_, err = point.Violation(t.Context(), p)
	expectOutcome(t, "an unknown cone", 0, 0, err, "affine constraints")
	p.Binary = []bool{true, false}
	_, err = point.Violation(t.Context(), p)
	expectOutcome(t, "a binary variable", 0, 0, err, "not binary")
}

func TestRadiusOfARay(t *testing.T) {
	const tol, drift = 0x1p-20, 0x1p-50
	inf, falling := math.Inf(1), Quadratic{Linear: affine(0, -1)}
	for name, c := range map[string]struct {
		Quadratic
		d      []float64
		member Member
		want   float64
		fault  string
	}{
		"exact":          {falling, []float64{1, 1}, stated(1, 1), inf, ""},
		"drifting":       {falling, []float64{2, 2 - drift}, stated(2, 2), 2 * tol / drift, ""},
		"into a bound":   {Quadratic{Linear: affine(0, 1)}, []float64{-1, 1}, stated(1, -1), 0, "bound of variable 1"},
		"level":          {falling, []float64{0, 1}, stated(1, 0), 0, "does not fall"},
		"turning up":     {Quadratic{Linear: affine(0, -1), Squares: []Square{{Exact(0x1p-11), affine(-1, 1)}}}, []float64{1, 1}, stated(1, 1), 1024, ""},
		"concave":        {Quadratic{Linear: affine(0, 9), Products: []Product{{1, 0, Exact(-1)}}}, []float64{1, 1}, stated(1, 1), inf, ""},
		"a false member": {falling, []float64{2, 1}, stated(1, 2), 0, "outside"},
		"too short":      {falling, []float64{1}, Member{}, 0, "2 finite entries"},
	} {
		got, err := (&Ray{Exacts(c.d), []Member{{}, c.member}}).Radius(t.Context(), wedge(c.Quadratic), []float64{1, 3}, tol)
		expectOutcome(t, name, got, c.want, err, c.fault)
	}
}

func TestLeastRadiusAndGapGrowWithThePoint(t *testing.T) {
	if LeastRadius(nil) != 1e6 || LeastRadius([]float64{2, -8}) != 8e6 || Gap(0.5, 0.25) != 2.5 || Gap(-4, 0.25) != 10 {
		t.Error(LeastRadius(nil), LeastRadius([]float64{2, -8}), Gap(0.5, 0.25), Gap(-4, 0.25))
	}
}
