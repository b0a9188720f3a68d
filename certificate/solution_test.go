package certificate

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/big"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

// everyCone returns a problem with its solution, from the optimality conditions.
func everyCone() ([]byte, Solution) {
	const r = math.Sqrt2
	return must(os.ReadFile("testdata/every-cone.json")), Solution{
		X: []float64{2, 1, 5, math.E, 2, 2, 1, 1, 3},
		Multipliers: [][]float64{
			{-1}, {-2}, {-1, 0.6, 0.8}, {math.E, 0, -1}, {-1.0 / 32, -1.5, 1}, {-0.5, 0.5 * r, -0.5},
			{-0.5, -0.5 * r, -0.5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
			{-0.25, 0.25 * r, -0.25},
		},
		Factors: [][][]float64{6: {{0.5, 0.5, 0, 0, 0}, {0.5, 0.5, 0, 0, 0}}, 7: {{1, 1}}},
	}
}

func TestEveryCone(t *testing.T) {
	file, s := everyCone()
	report := must(Verify(t.Context(), file, must(ForSolution(t.Context(), file, s))))
	value := func(cone string) string { return fmt.Sprintf(valueSentence, 1e-8, cone, "1 constraint") }
	dual := func(cone string) string { return fmt.Sprintf(dualSentence, 1e-8, cone, "1 constraint") }
	wantProved := []string{
		"x is within its bounds", value("zero"), dual("nonnegative"), value("second-order"), dual("second-order"),
		value("psd"), dual("psd"), value("copositive"), dual("copositive"), value("completely-positive"), dual("completely-positive"),
	}
	if diff := cmp.Diff(wantProved, report.Proved); diff != "" {
		t.Error(diff)
	}
	wantChecked := []string{value("nonnegative"), value("exponential"), dual("exponential"), value("power"), dual("power")}
	if diff := cmp.Diff(wantChecked, report.Checked[:len(report.Checked)-3]); diff != "" {
		t.Error(diff)
	}
}

func TestChangedSolutionFails(t *testing.T) {
	file, s := everyCone()
	data := must(ForSolution(t.Context(), file, s))
	fails := func(words string, change func(*solutionClaim)) {
		t.Helper()
		_, err := Verify(t.Context(), file, edit(data, func(d *document) { change(d.Solution) }))
		wantError(t, err, ErrInvalid, words)
	}
	for i, outwards := range []float64{1, -1, -1, -1, 1, -1, -1, -1} {
		fails(fmt.Sprintf("for g(x) in constraint %d", i+1), func(c *solutionClaim) { c.X[i] += 1e-6 * outwards })
		fails("", func(c *solutionClaim) { c.X[i] -= 1e-6 * outwards })
		for k := range s.Multipliers[i] {
			fails("", func(c *solutionClaim) { c.Constraints[i].Multiplier[k] += 1e-3 })
		}
	}
	for i := 1; i < len(s.Multipliers); i++ {
		fails(fmt.Sprintf("for the multiplier in constraint %d", i+1), func(c *solutionClaim) { linalg.Scale(c.Constraints[i].Multiplier, -1) })
	}
	fails("outside its bounds", func(c *solutionClaim) { c.X[8] = math.Nextafter(3, 4) })
	fails("stationarity", func(c *solutionClaim) { c.X[8] = 2.999999 })
	fails("complementarity", func(c *solutionClaim) { c.X[1] += 1e-6 })
	fails("complementarity", func(c *solutionClaim) { c.X[6] += 1e-6 })
	fails("not finite", func(c *solutionClaim) { c.X[1] = -1 })
	fails("9 finite entries", func(c *solutionClaim) { c.X = c.X[1:] })
	fails("7 constraints", func(c *solutionClaim) { c.Constraints = c.Constraints[1:] })
	fails("positive tolerance", func(c *solutionClaim) { c.Constraints[0].Tolerance = 0 })
	fails("3 entries", func(c *solutionClaim) { c.Constraints[2].Multiplier = nil })
	fails("too large", func(c *solutionClaim) { c.Constraints[4].Multiplier[0] = 1e308 })
	fails("too large", func(c *solutionClaim) { c.Constraints[0].Multiplier[0], c.Constraints[0].Tolerance = 1e300, 1e300 })
	fails("no factors", func(c *solutionClaim) { c.Constraints[5].Factors = [][]float64{{1, 1}} })
	fails("proof ends", func(c *solutionClaim) { c.Constraints[6].Proof = nil })
	fails("proof ends", func(c *solutionClaim) { c.Constraints[7].Proof = nil })
	fails("multiplier", func(c *solutionClaim) { c.Constraints[6].Factors = c.Constraints[6].Factors[1:] })
	fails("g(x)", func(c *solutionClaim) { c.Constraints[7].Factors = [][]float64{{-1, -1}} })
	fails("g(x)", func(c *solutionClaim) { c.Constraints[7].Factors = [][]float64{{1}} })
}

func TestChangedProblemFails(t *testing.T) {
	file, s := everyCone()
	data := must(ForSolution(t.Context(), file, s))
	changed := bytes.Replace(file, []byte(`["g", -1, "g", "g"`), []byte(`["g - 1e-6", -1, "g", "g"`), 1)
	_, err := Verify(t.Context(), changed, data)
	wantError(t, err, ErrInvalid, "not about this problem")
	_, err = Verify(t.Context(), changed, edit(data, func(d *document) { d.Subject = problemSubject(changed) }))
	wantError(t, err, ErrInvalid, "constraint 7")
	_, err = Verify(t.Context(), []byte("{"), edit(data, func(d *document) { d.Subject = problemSubject([]byte("{")) }))
	wantError(t, err, nil, "the problem file")
}

// At x = 3 the matrix is nonnegative at the vertices and the midpoint of the
// simplex, so x solves the problem on that grid. It is negative in between.
func TestGridSolutionGetsNoCertificate(t *testing.T) {
	file := []byte(`{"variables": ["x"], "maximize": "x", "constraints": [{"cone": "copositive", "matrix": [[1, "-x"], ["-x", 5]]}]}`)
	_, err := ForSolution(t.Context(), file, Solution{
		X: []float64{3}, Multipliers: [][]float64{{-0.5, -0.5 * math.Sqrt2, -0.5}}, Factors: [][][]float64{{{math.Sqrt(0.5), math.Sqrt(0.5)}}},
	})
	wantError(t, err, ErrInvalid, "g(x) is not copositive within")
}

func TestEntryOffTheDiagonalCountsTwice(t *testing.T) {
	file := []byte(`{"variables": ["x"], "maximize": "x", "constraints": [{"cone": "psd", "matrix": [[1, "x"], ["x", 1]]}]}`)
	for scale, want := range map[float64]bool{0.5: true, 1: false} {
		_, err := ForSolution(t.Context(), file, Solution{X: []float64{1}, Multipliers: [][]float64{{-scale, scale * math.Sqrt2, -scale}}})
		if (err == nil) != want {
			t.Errorf("got %v for a multiplier with entries of size %v", err, scale)
		}
	}
}

func TestToleranceWidensOnlyForRounding(t *testing.T) {
	for _, c := range []struct{ x, target, least, most float64 }{
		{1, 1 + 0.9e-8, 1e-8, 1e-8},
		{1, 1 + 1.1e-8, 2e-8, 2e-8},
		{1, 1 + 3e-8, 0, 0},
		{1e12, 1e12 + 1e-3, 1e-3, 0.03},
		{1e12, 1e12 + 1, 0, 0},
	} {
		file := fmt.Appendf(nil, `{"variables": ["x"], "minimize": "x", "constraints": ["x >= %v"]}`, c.target)
		data, err := ForSolution(t.Context(), file, Solution{X: []float64{c.x}, Multipliers: [][]float64{{-1}}})
		if c.most == 0 {
			wantError(t, err, ErrInvalid, "not within")
		} else if got := must(decode(must(data, err))).Solution.Constraints[0].Tolerance; got < c.least || got > c.most {
			t.Errorf("%+v: got the tolerance %v", c, got)
		}
	}
}

func TestForSolutionRefusals(t *testing.T) {
	for _, c := range []struct {
		change func(*Solution)
		kind   error
		words  string
	}{
		{func(s *Solution) { s.Tolerance = math.NaN() }, nil, "tolerance is NaN"},
		{func(s *Solution) { s.X[0] = math.NaN() }, ErrInvalid, "finite"},
		{func(s *Solution) { s.Multipliers = nil }, ErrInvalid, "8 constraints"},
		{func(s *Solution) { s.Multipliers[0][0] = math.Inf(1) }, ErrInvalid, "finite multiplier"},
		{func(s *Solution) { s.Multipliers[0][0] = 1 }, ErrInvalid, "the slope 2 along a"},
		{func(s *Solution) { s.Multipliers[7][1] = 1 }, ErrInvalid, "−μ is not copositive"},
		{func(s *Solution) { s.Factors = nil }, ErrInvalid, "multiplier in constraint 7"},
	} {
		file, s := everyCone()
		c.change(&s)
		_, err := ForSolution(t.Context(), file, s)
		wantError(t, err, c.kind, c.words)
	}
	_, err := ForSolution(t.Context(), []byte(`{"variables": ["x"], "minimize": "log(x)"}`), Solution{X: []float64{0}})
	wantError(t, err, ErrInvalid, "objective is -Inf")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	file, s := everyCone()
	_, err = ForSolution(ctx, file, s)
	wantError(t, err, context.Canceled, "")
}

// Each point is at the given distance from its cone, in the maximum norm.
func TestDistanceToCones(t *testing.T) {
	large := make([]float64, triangle(maxExactPSD+1, 0))
	large[0] = -1
	for _, c := range []struct {
		cone     problemfile.Cone
		order    int
		v        []float64
		distance float64
	}{
		{problemfile.Zero, 0, []float64{0.5, -1}, 1},
		{problemfile.Nonnegative, 0, []float64{5, -1}, 1},
		{problemfile.SecondOrder, 0, []float64{4, -4, 5, 0.5}, 1},
		{problemfile.SecondOrder, 0, []float64{-1, 0}, 1},
		{problemfile.Exponential, 0, []float64{2, 1, math.E - 1}, 1},
		{problemfile.Exponential, 0, []float64{-5, -1, 3}, 1},
		{problemfile.Exponential, 0, []float64{-5, 0, -1}, 1},
		{problemfile.Exponential, 0, []float64{1, 0, 0}, 0.7310585786300049}, // e(1 − d) = d.
		{problemfile.Power, 0, []float64{3, 0, -3}, 1},
		{problemfile.Power, 0, []float64{-1, 5, 0}, 1},
		{problemfile.PSD, 2, []float64{-1, 0, 3}, 1},
		{problemfile.PSD, maxExactPSD + 1, large, 1},
		{problemfile.CompletelyPositive, 2, []float64{0.5, -1, 0}, 1},
	} {
		for factor, want := range map[float64]bool{1 - 1e-6: false, 1 + 1e-6: true} {
			p := newPoint(shape{c.cone, c.order, 0.5}, slices.Repeat([]float64{factor * c.distance}, len(c.v))).setAll(c.v)
			if err := p.check(t.Context(), &constraintClaim{}); (err == nil) != want {
				t.Errorf("%s of dimension %d within %v: got %v", c.cone, len(c.v), factor*c.distance, err)
			}
		}
	}
}

func TestEvaluateExactly(t *testing.T) {
	for source, want := range map[string]*big.Rat{
		"(1e30 + x) - 1e30":                 big.NewRat(3, 1),
		"-x^2 * abs(1 - x) / 7":             big.NewRat(-18, 7),
		"(-x)^-3 + 0^0":                     big.NewRat(26, 27),
		"min(x, 1/3) + max(x, 5)/max(7, x)": big.NewRat(22, 21),
		"1/(x - 3)":                         nil,
		"(x - 3)^-1":                        nil,
		"x^0.5":                             nil,
		"1 + pi":                            nil,
		"sin(x) - 1":                        nil,
		"x^1e300":                           nil,
		"((x^900)^900)^900":                 nil,
		"1e300^5 * 1e300^5":                 nil,
	} {
		e := must(formula.NewParser([]string{"x"}).Parse(source))
		if got := evaluateExactly(t.Context(), e, []float64{3}); (got == nil) != (want == nil) || got != nil && got.Cmp(want) != 0 {
			t.Errorf("%s = %v, want %v", source, got, want)
		}
	}
}
