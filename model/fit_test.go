package model_test

import (
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/model"
)

// A curve gives a prediction at t from the variables p.
type curve func(p []model.Expr, t float64) model.Expr

// samples returns n points of f, a step apart, with a fixed irregular noise.
func samples(n int, step, noise float64, f func(float64) float64) (points [][2]float64) {
	for i := range n {
		t := step * float64(i+1)
		points = append(points, [2]float64{t, f(t) + noise*math.Sin(float64(7*i*i))})
	}
	return points
}

func fitted(points [][2]float64, f curve, start ...float64) (*model.Builder, []model.Expr) {
	b := new(model.Builder)
	p := b.Vars("p", len(start))
	for j, v := range start {
		b.Start(v, p[j])
	}
	var residuals []model.Expr
	for _, at := range points {
		residuals = append(residuals, f(p, at[0]).Plus(-at[1]))
	}
	b.Fit(residuals...)
	return b, p
}

func wantStdErr(t *testing.T, s *model.Solution, e model.Expr, want float64) {
	t.Helper()
	if got, err := s.StdErr(e); err != nil || !(math.Abs(got-want) <= 1e-5*want) {
		t.Errorf("the standard error is %v (%v), want %v", got, err, want)
	}
}

func wantNoStdErr(t *testing.T, s *model.Solution, e model.Expr, reason string) {
	t.Helper()
	if got, err := s.StdErr(e); err == nil || !math.IsNaN(got) || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v and the error %v, want NaN and %q", got, err, reason)
	}
}

func decay(a, k model.Expr, t float64) model.Expr { return a.Mul(k.Times(-t).Exp()) }

var decayPoints = [][2]float64{{0, 9.1}, {1, 6.3}, {2, 4.6}, {3, 3.5}, {5, 2.5}, {8, 2.1}, {12, 1.9}}

// These are the errors of a, k and c in a·exp(−k·t) + c, from SciPy's curve_fit, as are all below.
var decayErrors = []float64{0.04203767, 0.006816278, 0.02750485}

func TestStandardErrorsAgreeWithSciPy(t *testing.T) {
	for name, test := range map[string]struct {
		points      [][2]float64
		f           curve
		start, want []float64
	}{
		"decay": {decayPoints, func(p []model.Expr, t float64) model.Expr { return decay(p[0], p[1], t).Add(p[2]) }, []float64{1, 1, 0}, decayErrors},
		"saturation, large": {
			samples(12, 50, 300, func(t float64) float64 { return 2e4 * t / (130 + t) }),
			func(p []model.Expr, t float64) model.Expr { return p[0].Times(t).Div(p[1].Plus(t)) },
			[]float64{1e4, 100}, []float64{262.6847, 5.704442},
		},
		"peak, small": {
			samples(40, 0.25, 1e-6, func(t float64) float64 { return 3e-5 * math.Exp(-(t-4)*(t-4)/2.25) }),
			func(p []model.Expr, t float64) model.Expr { return decay(p[0], p[1].Plus(-t).Div(p[2]).Square(), 1) },
			[]float64{1e-5, 5, 2}, []float64{3.392332e-07, 0.01399241, 0.01978880},
		},
		"cubic": {
			samples(30, 10, 0.5, func(t float64) float64 { return 5 + 0.1*t - 2e-3*t*t + 1e-5*t*t*t }),
			func(p []model.Expr, t float64) model.Expr { return model.Dot([]float64{1, t, t * t, t * t * t}, p) },
			[]float64{1, 1, 1, 1}, []float64{0.3068180, 0.008431370, 6.265080e-05, 1.329830e-07},
		},
		"two decays": {
			samples(50, 0.1, 0.01, func(t float64) float64 { return 3*math.Exp(-4*t) + math.Exp(-t/2) }),
			func(p []model.Expr, t float64) model.Expr { return decay(p[0], p[1], t).Add(decay(p[2], p[3], t)) },
			[]float64{2, 3, 2, 1}, []float64{0.01549436, 0.04086135, 0.01061765, 0.004856765},
		},
	} {
		t.Run(name, func(t *testing.T) {
			b, p := fitted(test.points, test.f, test.start...)
			s := solved(t, b)
			for j, want := range test.want {
				wantStdErr(t, s, p[j], want)
			}
		})
	}
}

// Only the product p₀p₃ counts, and p₄ not at all. The rest is the decay above.
func TestUndeterminedParameters(t *testing.T) {
	b, p := fitted(decayPoints, func(p []model.Expr, t float64) model.Expr { return decay(p[0].Mul(p[3]), p[1], t).Add(p[2]) }, 1, 1, 0, 2, 0)
	s := solved(t, b)
	wantNoStdErr(t, s, p[0], `do not determine "p[0]"`)
	wantNoStdErr(t, s, p[4], `do not determine "p[4]"`)
	wantNoStdErr(t, s, p[0].Add(p[1]), "do not determine the expression")
	for j, e := range []model.Expr{p[0].Mul(p[3]), p[1], p[2]} {
		wantStdErr(t, s, e, decayErrors[j])
	}

	b.Bound(2, 2, p[3])
	b.Equal("", p[4].Sub(p[1].Times(1e6)), 0)
	s = solved(t, b)
	wantStdErr(t, s, p[0], decayErrors[0]/2)
	wantStdErr(t, s, p[3], 0)
	wantStdErr(t, s, p[4], 1e6*decayErrors[1])
}

func TestFitsWithoutStandardErrors(t *testing.T) {
	line := func(p []model.Expr, t float64) model.Expr { return model.Dot([]float64{1, t}, p[:2]) }
	b, p := fitted(decayPoints[:2], line, 0, 0)
	wantNoStdErr(t, solved(t, b), p[0], "no degree of freedom")

	b, p = fitted(decayPoints, line, 0, 0)
	s := solved(t, b)
	wantNoStdErr(t, s, new(model.Builder).Var("q"), "another model")
	wantNoStdErr(t, s, p[0].Plus(-s.Eval(p[0])).Sqrt(), "not finite")
	b.Minimize(p[0].Square())
	wantNoStdErr(t, solved(t, b), p[0], "not a Fit")

	b, p = fitted(decayPoints, line, 0, 0)
	b.AtLeast("", p[0], 1)
	b.AtMost("", p[0], 0)
	s, _ = b.Solve(t.Context(), nil)
	wantNoStdErr(t, s, p[0], "the status is infeasible")

	b, p = fitted(decayPoints, line, make([]float64, 3000)...)
	wantNoStdErr(t, solved(t, b), p[0], "too many")
}
