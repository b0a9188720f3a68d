package interior

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
)

// A smooth problem takes its derivatives from central differences. Its functions give f, and then g.
type smooth struct {
	Shape
	t         *testing.T
	functions func(x []float64) []float64
	x         []float64
}

var inf = math.Inf(1)

func newSmooth(t *testing.T, start, lower, upper []float64, functions func(x []float64) []float64, cones ...Cone) *smooth {
	n, h := len(start), sparse.NewSymmetric(0)
	for i := range n {
		for j := range i + 1 {
			h.Append(sparse.Entry{Row: i, Col: j})
		}
	}
	if lower == nil {
		lower = slices.Repeat([]float64{-inf}, n)
	}
	if upper == nil {
		upper = slices.Repeat([]float64{inf}, n)
	}
	j := matrix(slices.Repeat([][]float64{start}, len(functions(start))-1)...)
	return &smooth{Shape{lower, upper, cones, j, &h}, t, functions, start}
}

func (p *smooth) Values(x []float64) (f float64, g []float64) {
	for j, v := range x {
		if !(p.Lower[j] <= v && v <= p.Upper[j]) {
			p.t.Errorf("%v is outside the bounds", x)
		}
	}
	values := p.functions(x)
	return values[0], values[1:]
}

// difference returns the central difference of a function along variable j.
func difference(function func([]float64) []float64, x []float64, j int, step float64) []float64 {
	up, down := slices.Clone(x), slices.Clone(x)
	up[j], down[j] = x[j]+step, x[j]-step
	slopes := function(up)
	linalg.Axpy(slopes, -1, function(down))
	linalg.Scale(slopes, 1/(up[j]-down[j]))
	return slopes
}

func (p *smooth) Differentiate(x []float64) (f float64, g, gradient []float64, finite bool) {
	p.x = slices.Clone(x)
	f, g = p.Values(x)
	for j := range x {
		slopes := difference(p.functions, x, j, 1e-5)
		gradient = append(gradient, slopes[0])
		for i, slope := range slopes[1:] {
			p.J.Values[i*len(x)+j] = slope
		}
	}
	return f, g, gradient, linalg.AllFinite(slices.Concat(g, gradient, p.J.Values))
}

func (p *smooth) SetHessian(multiplier []float64) {
	for k, i := range p.H.Rows {
		slopes := func(x []float64) []float64 { return difference(p.functions, x, int(i), 1e-4) }
		curvatures := difference(slopes, p.x, int(p.H.Cols[k]), 1e-4)
		p.H.Values[k] = curvatures[0] + linalg.Dot(curvatures[1:], multiplier)
	}
}

type stepper interface {
	Step(context.Context) error
	Hold(bool)
	Errors() Errors
	Point(x, multiplier []float64, snap bool)
}

// converge takes steps until the distance is small, and returns the point and their number.
func (p *smooth) converge(m stepper, err error) (x []float64, steps int, _ error) {
	for ; err == nil && (steps == 0 || m.Errors().Distance() > 1e-8); steps++ {
		err = m.Step(p.t.Context())
	}
	for k := 0; k < 3 && err == nil && len(p.Cones) > 0 && scalar(p.Cones[0]) == nil; k++ {
		m.Hold(true)
		err = m.Step(p.t.Context())
	}
	x = make([]float64, len(p.x))
	if steps > 0 {
		m.Point(x, make([]float64, len(p.J.Start)-1), true)
	}
	return x, steps, err
}

func (p *smooth) barrier() (*Barrier, error) { return NewBarrier(p.t.Context(), p.Shape, p, p.x) }

func near(x, want []float64) bool {
	return slices.EqualFunc(x, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-6 })
}

func TestBarrierFindsPlantedSolutions(t *testing.T) {
	for name, r := range recipes {
		p := plant(1, r)
		m, err := NewBarrier(t.Context(), p.Shape, &p, make([]float64, r.variables))
		for err == nil && m.Errors().Distance() > 1e-8 {
			err = m.Step(t.Context())
		}
		if err != nil && !errors.Is(err, ErrNoProgress) { // Rounding error may stop it within the tolerance of the check.
			t.Errorf("%s: %v", name, err)
		}
		p.check(t, m.Point, 1e-5)
	}
}

func TestBarrierFindsKnownMinimizers(t *testing.T) {
	for _, c := range []struct {
		name    string
		problem *smooth
		want    []float64
		steps   int
	}{
		{"Hock and Schittkowski's 71", newSmooth(t, []float64{1, 5, 5, 1}, []float64{1, 1, 1, 1}, []float64{5, 5, 5, 5}, func(x []float64) []float64 {
			return []float64{x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2], x[0]*x[1]*x[2]*x[3] - 25, linalg.Dot(x, x) - 40}
		}, Nonnegative(0, 1)), []float64{1, 4.7429996, 3.8211500, 1.3794083}, 9},
		{"Maratos's circle, on which full steps raise f and the violation", newSmooth(t, []float64{0.8, 0.6}, nil, nil, func(x []float64) []float64 {
			return []float64{2*(linalg.Dot(x, x)-1) - x[0], linalg.Dot(x, x) - 1}
		}), []float64{1, 0}, 7},
		{"a start next to a maximizer", newSmooth(t, []float64{0.6, 0.7}, nil, nil, func(x []float64) []float64 {
			return []float64{x[0] + x[1], linalg.Dot(x, x) - 2}
		}), []float64{-1, -1}, 40},
		{"Wächter and Biegler's example, which needs a restoration", newSmooth(t, []float64{-2, 3, 1}, []float64{-inf, 0, 0}, nil, func(x []float64) []float64 {
			return []float64{x[0], x[0]*x[0] - x[1] - 1, x[0] - x[2] - 0.5}
		}), []float64{1, 0, 0.5}, 60},
		{"a curved matrix", newSmooth(t, []float64{3, 0.2}, nil, nil, func(x []float64) []float64 { // That is x⁴y² ≥ 1.
			return []float64{2*x[0] + x[1], x[0] * x[0], math.Sqrt2, x[0] * x[0] * x[1] * x[1]}
		}, Semidefinite(0, 2)), []float64{1, 1}, 30},
	} {
		m, err := c.problem.barrier()
		if x, steps, err := c.problem.converge(m, err); err != nil || !near(x, c.want) || steps > c.steps || !m.CurvesUpwards(t.Context()) {
			t.Errorf("%s: %v at %v after %d steps, want %v after %d", c.name, err, x, steps, c.want, c.steps)
		}
	}
}

func TestBarrierTellsASaddlePoint(t *testing.T) {
	p := newSmooth(t, []float64{1, 0, 0}, nil, nil, func(x []float64) []float64 { return []float64{x[0]*x[0] - x[1]*x[1], x[2] - 1} })
	m, err := p.barrier()
	if x, _, err := p.converge(m, err); err != nil || !near(x, []float64{0, 0, 1}) || m.CurvesUpwards(t.Context()) {
		t.Errorf("%v at %v, want the saddle point [0 0 1] and negative curvature", err, x)
	}
}

func TestBarrierGivesUp(t *testing.T) {
	for name, functions := range map[string]func(x []float64) []float64{
		"infeasible": func(x []float64) []float64 { return []float64{x[0], linalg.Dot(x, x) + 1} },
		"unbounded":  func(x []float64) []float64 { return []float64{-x[0] * x[0], x[1]} },
		"not finite": func(x []float64) []float64 { return []float64{x[0], math.Log(-x[1])} },
	} {
		p := newSmooth(t, []float64{1, 2}, nil, nil, functions)
		if x, _, err := p.converge(p.barrier()); !errors.Is(err, ErrNoProgress) || !(largest(x) < runaway) {
			t.Errorf("%s: %v at %v", name, err, x)
		}
	}
}

func TestSquareSystems(t *testing.T) {
	for _, damping := range []Damping{ByStep, ByResidual} {
		square := func(start, lower, upper []float64, functions func(x []float64) []float64) ([]float64, int, error) {
			p := newSmooth(t, start, lower, upper, functions)
			return p.converge(NewSquare(t.Context(), p.Shape, p, start, damping))
		}
		// Full steps diverge on the arctangent and leave the domain of the logarithm. The last variable is fixed.
		x, steps, err := square([]float64{9, 20, 2}, []float64{-inf, 0, 2}, []float64{inf, inf, 2}, func(x []float64) []float64 {
			return []float64{0, math.Atan(x[0] - x[2]), 1e-9 * math.Log(x[1]*x[2])}
		})
		if err != nil || !near(x, []float64{2, 0.5, 2}) || steps > 30 {
			t.Errorf("damping %d: %v at %v after %d steps, want [2 0.5 2]", damping, err, x, steps)
		}
		for name, g := range map[string]func(float64) float64{"no root": math.Cosh, "not finite": math.Sqrt} {
			x, _, err = square([]float64{-1}, nil, nil, func(x []float64) []float64 { return []float64{0, g(x[0])} })
			if !errors.Is(err, ErrNoProgress) {
				t.Errorf("damping %d, %s: %v at %v", damping, name, err, x)
			}
		}
	}
}
