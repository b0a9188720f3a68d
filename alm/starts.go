package alm

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/copal/copal/linalg"
)

// solveFromMany runs opt.Starts solves on all cores. Each start depends only on
// its number, and ties go to the lower number, so the cores do not affect the result.
// A panic in a callback lets no more starts begin, and is raised again in the caller's goroutine.
func solveFromMany(ctx context.Context, p Problem, opt Options) Result {
	var (
		panics      = make(chan any, runtime.GOMAXPROCS(0))
		next        atomic.Int64
		workers     sync.WaitGroup
		mutex       sync.Mutex
		best        Result
		bestStart   = -1
		evaluations int
		starts      int
	)
	work := func() {
		defer workers.Done()
		defer func() {
			if value := recover(); value != nil {
				panics <- value
				next.Store(int64(opt.Starts))
			}
		}()
		for k := int(next.Add(1) - 1); k < opt.Starts && (k == 0 || ctx.Err() == nil); k = int(next.Add(1) - 1) {
			result := solveFromStart(ctx, p, opt, k)
			mutex.Lock()
			evaluations += result.Evaluations
			starts++
			if bestStart < 0 || outranks(&result, &best) || k < bestStart && !outranks(&best, &result) {
				best, bestStart = result, k
			}
			mutex.Unlock()
		}
	}
	for range min(opt.Starts, cap(panics)) {
		workers.Add(1)
		go work()
	}
	workers.Wait()
	if len(panics) > 0 {
		panic(<-panics)
	}
	best.Evaluations, best.Starts = evaluations, starts
	return best
}

func solveFromStart(ctx context.Context, p Problem, opt Options, k int) Result {
	if k > 0 {
		if opt.Warm != nil {
			p.Start = opt.Warm.X
		}
		p.Start = p.randomStart(rand.New(rand.NewPCG(opt.Seed, uint64(k))))
		opt.Warm, opt.Progress = nil, nil
	}
	return solveOnce(ctx, &p, opt)
}

// randomStart draws a variable with two bounds uniformly between them. It draws
// the others around the start or around zero, at a distance that ranges over orders
// of magnitude, since the scale of the solution is not known.
func (p *Problem) randomStart(rng *rand.Rand) []float64 {
	reach := 3 * math.Pow(max(1, linalg.NormInf(p.Start)), rng.Float64())
	centre := float64(rng.IntN(2))
	x := make([]float64, len(p.Start))
	for i := range x {
		lower, upper := p.bounds(i)
		if upper-lower < 1e6*reach {
			x[i] = lower + rng.Float64()*(upper-lower)
			continue
		}
		middle, offset := min(max(centre*p.Start[i], lower), upper), reach*(2*rng.Float64()-1)
		if x[i] = middle + offset; x[i] < lower || x[i] > upper {
			x[i] = middle - offset
		}
		if !finite(x[i]) {
			x[i] = middle
		}
	}
	return x
}

// outranks reports whether a is a better answer than b.
func outranks(a, b *Result) bool {
	classA, valueA := a.rank()
	classB, valueB := b.rank()
	return classA < classB || classA == classB && valueA < valueB
}

// rank orders results by class, and then by value: the objective of a feasible
// point, and the violation of any other.
func (r *Result) rank() (class int, value float64) {
	switch {
	case r.Status == Unbounded:
		return 0, 0
	case r.Status == Solved && max(r.Residuals.Stationarity, r.Residuals.Feasibility) > r.Tolerance:
		return 1, r.Objective + r.Tolerance*max(1, math.Abs(r.Objective)) // It needed a rounding floor.
	case r.Status == Solved:
		return 1, r.Objective
	case r.Status == EvaluationError || math.IsNaN(r.Objective) || math.IsNaN(r.Residuals.Feasibility):
		return 4, 0
	case r.Residuals.Feasibility <= r.Tolerance:
		return 2, r.Objective
	default:
		return 3, r.Residuals.Feasibility
	}
}
