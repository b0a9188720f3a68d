package copositive

import (
	"math"
	"slices"
)

// Local search starts from every minStride-th index, or from about maxSamples of
// them. A good first value spares the exact search most of its restarts.
const (
	minStride  = 4
	maxSamples = 64
)

// A phase is a stage of a search.
type phase int

const (
	starting phase = iota
	testingConvexity
	sampling
	planning
	exploring
	finished
)

// A search is the state of one call. It advances in steps that either complete or
// change nothing but the best point on a stop, so it can be resumed on more cores
// with the same result.
type search struct {
	form  form
	graph *graph // Nil unless the form is one.

	zeros [][]float64 // The hints.

	goal  float64 // The level of Below; NaN for Minimize.
	best  point
	lower float64

	phase phase
	order []int // The plan.
	next  int   // The next start while sampling, and the next branch while exploring.
}

// begin starts from the lowest vertex, so that there is a point to return at any time.
func (s *search) begin(goal float64) {
	f := &s.form
	s.goal, s.lower, s.phase, s.next = goal, f.entryBound(), starting, 0
	s.best.u = resize(s.best.u, f.n)
	clear(s.best.u)
	vertex := f.lowestVertex()
	s.best.u[vertex], s.best.value = 1, f.at(vertex, vertex)
}

// level returns the value that a point must beat to matter.
func (s *search) level() float64 {
	if math.IsNaN(s.goal) {
		return s.best.value
	}
	return s.goal
}

// An explorer is [worker.exploreFrom] on one core or on all.
type explorer func(order []int, next int, level float64) (int, outcome)

// run advances until the search is finished or the worker's meter stops it.
func (s *search) run(w *worker, explore explorer) {
	for more := true; more; {
		more = s.advance(w, explore)
	}
}

// advance takes one step, and reports whether there may be another.
func (s *search) advance(w *worker, explore explorer) bool {
	switch s.phase {
	case starting:
		s.sample(w, s.form.lowestVertex(), testingConvexity)
	case testingConvexity:
		s.testConvexity(w)
	case sampling:
		s.sampleNext(w)
	case planning:
		var out outcome
		s.order, s.next, out = w.plan(s.order[:0], s.level())
		s.record(w, out, exploring)
	case exploring:
		var out outcome
		s.next, out = explore(s.order, s.next, s.level())
		s.record(w, out, finished)
	}
	s.finishIfDecided()
	return s.phase != finished && !w.meter.stopped
}

func (s *search) finishIfDecided() {
	if s.best.value < s.goal || s.lower >= s.level() {
		s.phase = finished
	}
}

// offer keeps p if it is the best point so far.
func (s *search) offer(p *point) {
	if !(p.value < s.best.value) {
		return
	}
	s.form.snap(p)
	if p.value < s.best.value {
		s.best.set(p)
	}
}

func (s *search) record(w *worker, out outcome, then phase) {
	switch out {
	case violated:
		s.form.snap(&w.found)
		s.best.set(&w.found)
	case exhausted:
		s.phase = then
		if then == finished {
			s.lower = s.level()
		}
	case unrepresentable:
		s.phase = finished
	}
}

func (s *search) sample(w *worker, vertex int, then phase) {
	w.sample(vertex)
	if w.meter.stopped && w.meter.ctx.Err() == nil {
		return // To be repeated.
	}
	s.offer(&w.found)
	s.phase = then
}

func (s *search) sampleNext(w *worker) {
	if s.next >= s.form.n {
		s.phase = planning
		return
	}
	if s.sample(w, s.next, sampling); !w.meter.stopped {
		s.next += max(minStride, s.form.n/maxSamples)
	}
}

func (s *search) testConvexity(w *worker) {
	if s.graph == nil && w.descent.supports(&s.best, s.level()) {
		s.lower = s.level()
	} else if !w.meter.stopped {
		s.phase = sampling
	}
}

func (s *search) result() Result {
	f, lower := &s.form, min(s.lower, s.best.value)
	res := Result{Minimum: f.unscale(s.best.value), LowerBound: f.unscale(lower), Minimizer: slices.Clone(s.best.u)}
	switch {
	case f.witness(&s.best):
		res.Verdict = NotCopositive
	case lower >= 0:
		res.Verdict = Copositive
	}
	return res
}
