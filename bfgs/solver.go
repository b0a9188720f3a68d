package bfgs

import (
	"context"
	"math"

	"github.com/copal/copal/linalg"
)

const (
	defaultTolerance = 1e-8
	maxDense         = 128   // The most variables for which the inverse Hessian is stored.
	maxGrowth        = 1e10  // The longest step, relative to max(1, ‖x‖∞).
	divergedNorm     = 1e100 // See Diverged.
	divergedValue    = -1e300
)

// A model is a positive definite estimate H of the inverse Hessian.
type model interface {
	// reset sets H to scale·I.
	reset(scale float64)

	// stretch multiplies H by factor.
	stretch(factor float64)

	// update makes H·y = s, given the step s, the change y of the gradient over
	// it, and sy = sᵀy > 0. It may overwrite s and y.
	update(s, y []float64, sy float64)

	// direction sets d to a quasi-Newton step from x, where the gradient is g,
	// such that x + d is in the box.
	direction(d, x, g []float64, b box)
}

// knowledge is how much a model holds.
type knowledge int

const (
	nothing   knowledge = iota
	stepScale           // A multiple of I, chosen for the length of its step.
	curvature           // At least one update.
)

// A Solver owns the memory of a run and what the run learnt of the curvature of
// f. The next run with as many variables starts from that curvature, which saves
// most of the work on a sequence of similar functions, and allocates nothing.
//
// The zero value is ready to use. A Solver serves one goroutine at a time.
type Solver struct {
	model model
	knows knowledge

	f     Func
	box   box
	cur   Point
	trial Point
	best  Point // Meaningful only while idle > 0; otherwise cur is the best.
	dir   []float64

	startValue  float64
	lowest      float64 // The least value of the run.
	idle        int     // Steps since the best point.
	iterations  int
	evaluations int
}

// Reset forgets the curvature, so that the next run is like that of a new Solver.
func (s *Solver) Reset() { s.knows = nothing }

// Minimize is like the function [Minimize]. The slices of the Result belong to s
// and hold until its next run, which may start from Result.X.
func (s *Solver) Minimize(ctx context.Context, f Func, x []float64, opt *Options) (Result, error) {
	if opt == nil {
		opt = &Options{}
	}
	if err := validate(f, x, opt); err != nil {
		return Result{}, err
	}
	status := EvaluationError
	if s.start(f, x, box{opt.Lower, opt.Upper}) {
		status = s.run(ctx, opt)
	}
	if status != Converged && status != Stopped {
		s.returnToBest()
	}
	if status == Stalled && opt.Tolerance == 0 && s.cur.GradientNorm <= defaultTolerance {
		status = Converged
	}
	return Result{Point: s.cur, Status: status, Iterations: s.iterations, Evaluations: s.evaluations}, nil
}

// start evaluates f at the first point, and reports whether it is finite there.
func (s *Solver) start(f Func, x []float64, b box) bool {
	if s.model == nil || len(s.dir) != len(x) {
		s.allocate(len(x))
	}
	if s.knows != curvature {
		s.Reset()
	}
	s.f, s.box = f, b
	s.idle, s.iterations, s.evaluations = 0, 0, 1
	b.project(s.cur.X, x)
	s.cur.Value = f(s.cur.Gradient, s.cur.X)
	s.startValue, s.lowest = s.cur.Value, s.cur.Value
	if math.IsNaN(s.cur.Value) || math.IsInf(s.cur.Value, 0) || !linalg.AllFinite(s.cur.Gradient) {
		s.cur.GradientNorm = math.NaN()
		return false
	}
	s.cur.GradientNorm = b.gradientNorm(s.cur.X, s.cur.Gradient)
	return true
}

func (s *Solver) allocate(n int) {
	*s = Solver{}
	vectors := [...]*[]float64{&s.cur.X, &s.cur.Gradient, &s.trial.X, &s.trial.Gradient, &s.best.X, &s.best.Gradient, &s.dir}
	block := make([]float64, len(vectors)*n)
	for i, v := range vectors {
		*v = block[i*n : (i+1)*n : (i+1)*n]
	}
	if n <= maxDense {
		s.model = newDense(n)
	} else {
		s.model = newLimited(n)
	}
}

func (s *Solver) run(ctx context.Context, opt *Options) Status {
	tolerance, limit := opt.Tolerance, opt.MaxIterations
	if tolerance == 0 {
		tolerance = defaultTolerance * min(1, s.cur.GradientNorm)
	}
	if limit == 0 {
		limit = 10_000 + 20*min(len(s.dir), 1e8)
	}
	farthest := max(divergedNorm, 2*linalg.NormInf(s.cur.X))
	for {
		size := linalg.NormInf(s.cur.X)
		switch {
		case opt.Stop != nil && opt.Stop(s.cur):
			return Stopped
		case s.cur.GradientNorm <= tolerance:
			return Converged
		case size > farthest || s.cur.Value < min(divergedValue, s.startValue):
			return Diverged
		case s.iterations >= limit:
			return IterationLimit
		case ctx.Err() != nil:
			return Interrupted
		case s.idle > 2*s.patience():
			return Stalled
		case s.idle == s.patience():
			s.Reset()
		}
		if !s.step(ctx, size) {
			if ctx.Err() != nil {
				return Interrupted
			}
			return Stalled
		}
	}
}

// patience is how many steps may pass without a better point before the curvature
// is doubted. While rounding hides the values, only the gradient shows progress,
// and on a problem that takes many steps it falls unevenly.
func (s *Solver) patience() int {
	return 5 + min(len(s.dir), 20) + (s.iterations-s.idle)/4
}
