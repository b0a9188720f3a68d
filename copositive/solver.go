package copositive

import (
	"context"
	"errors"
	"math"

	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// shortPolls is how long a search stays on the calling goroutine: about 2 ms.
const shortPolls = 16

// A Solver keeps its memory from one call to the next, so that a short search
// allocates only its result. The zero value is ready to use. It serves one
// goroutine at a time, and its results do not depend on earlier calls.
type Solver struct {
	hints  //nolint:unused // Package attach reaches it through a promoted method.
	search search
	graph  graph
	worker worker
}

// hints may hold a *[][]float64: points of the orthant at which the form is likely to be least.
// They make a long search quicker, and never change its verdict.
type hints = attach.Values //nolint:unused // As for the field.

// Minimize is [Solver.Minimize] on a new Solver.
func Minimize(ctx context.Context, a *symmat.Matrix, opt *Options) (Result, error) {
	return new(Solver).Minimize(ctx, a, opt)
}

// Minimize returns the global minimum of uᵀAu on the unit simplex, with
// LowerBound equal to Minimum. A negative value that counts as zero gives way to a
// higher one that does not, since that one is the evidence for the verdict.
//
// If ctx ends first, it returns the best point and bound so far, with LowerBound
// below Minimum and no error. An error means that a is empty or not finite.
func (s *Solver) Minimize(ctx context.Context, a *symmat.Matrix, opt *Options) (Result, error) {
	if opt == nil {
		opt = &Options{}
	}
	if err := s.search.form.load(a); err != nil {
		return Result{}, err
	}
	res := s.run(ctx, math.NaN(), opt.Progress)
	if res.Verdict == Undecided && s.search.lower >= s.search.best.value {
		return s.decide(ctx, res, opt.Progress), nil
	}
	return res, nil
}

// decide finds the verdict for a minimum that is negative but counts as zero. That
// says nothing of points with smaller terms, so it searches again, past every value
// that counts as zero.
func (s *Solver) decide(ctx context.Context, first Result, progress func(lower, upper float64)) Result {
	s.search.form.raise = witnessRatio
	second := s.run(ctx, math.NaN(), func(_, _ float64) {
		if progress != nil {
			progress(first.LowerBound, first.Minimum)
		}
	})
	if second.Verdict == NotCopositive {
		return second
	}
	first.Verdict = second.Verdict
	return first
}

// Below decides whether uᵀAu falls below level on the unit simplex. It stops at
// the first local minimum with Minimum < level, or at a proof that
// LowerBound ≥ level. Neither holds only if ctx ended first, or if the only points
// below level underflow. The proof holds up to about 1e-13·(uᵀ|A|u + |level|).
//
// An error means that a is empty or not finite, or that level is NaN.
func (s *Solver) Below(ctx context.Context, a *symmat.Matrix, level float64) (Result, error) {
	if math.IsNaN(level) {
		return Result{}, errors.New("copositive: the level is NaN")
	}
	f := &s.search.form
	if err := f.load(a); err != nil {
		return Result{}, err
	}
	goal := f.scaled(level)
	res := s.run(ctx, goal, nil)
	if s.search.lower >= goal && res.Minimum >= level {
		res.LowerBound = max(res.LowerBound, level) // In case goal underflowed.
	}
	return res, nil
}

// Descend moves u downhill to a KKT point of uᵀAu on the unit simplex, and
// returns the value there: (Au)ᵢ equals it where uᵢ > 0 and is no less elsewhere,
// up to rounding. It takes O(n) steps, most of them of O(n²) time.
//
// The start is u without its negative entries, scaled to sum 1. If that is not
// possible, it is the vertex with the least value. If a is empty or not finite,
// Descend returns NaN and leaves u alone. It is a kernel: it panics unless len(u)
// is the order of a.
func (s *Solver) Descend(u []float64, a *symmat.Matrix) float64 {
	if len(u) != a.Order() {
		panic("copositive: the lengths of the vector and the matrix differ")
	}
	f, w := &s.search.form, &s.worker
	if f.load(a) != nil {
		return math.NaN()
	}
	for i, v := range u {
		u[i] = max(v, 0)
	}
	if largest := linalg.NormInf(u); largest > 0 && largest <= math.MaxFloat64 {
		for i := range u {
			u[i] /= largest
		}
	} else {
		clear(u)
		u[f.lowestVertex()] = 1
	}
	w.meter.start(context.Background(), unlimited)
	w.descent.attach(f, &w.meter)
	return f.unscale(w.descent.run(u))
}

func (s *Solver) run(ctx context.Context, goal float64, progress func(lower, upper float64)) Result {
	search, w := &s.search, &s.worker
	search.begin(goal)
	search.graph, search.zeros = nil, nil
	if zeros, ok := attach.Get[*[][]float64](s); ok {
		search.zeros = *zeros
	}
	if s.graph.load(&search.form) {
		search.graph = &s.graph
	}
	w.attach(&search.form, search.graph)
	w.meter.start(ctx, shortPolls)
	search.run(w, w.exploreFrom)
	if search.phase != finished && search.graph == nil && ctx.Err() == nil {
		search.searchScaledGraph(ctx, w, progress)
	}
	if search.phase != finished && ctx.Err() == nil {
		search.runLong(ctx, w, progress)
	}
	return search.result()
}
