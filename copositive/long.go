package copositive

import (
	"context"
	"sync"
	"time"
)

const (
	progressPeriod = 100 * time.Millisecond

	// The search for lower bounds starts with firstRungTime for a level, tries
	// rungsPerRound of them before it doubles that, and after each try rests for
	// restFactor times as long as it took.
	firstRungTime = time.Millisecond
	rungsPerRound = 4
	restFactor    = 7
)

// A scoreboard shares the bounds of a long search between its goroutines.
type scoreboard struct {
	mu           sync.Mutex
	lower, upper float64
}

// update narrows the bounds and returns them.
func (b *scoreboard) update(lower, upper float64) (float64, float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.lower, b.upper = max(b.lower, lower), min(b.upper, upper)
	return min(b.lower, b.upper), b.upper
}

// runLong resumes the search on all cores. Beside it, a second search proves
// easier levels, which matter only if ctx ends first.
func (s *search) runLong(ctx context.Context, lead *worker, progress func(lower, upper float64)) {
	lower, upper := s.lower, s.best.value
	board := &scoreboard{lower: lower, upper: upper}
	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	wg.Add(2)
	go func() {
		defer wg.Done()
		defer cancel()
		lead.meter.start(ctx, unlimited)
		for team := newTeam(s, lead); s.advance(lead, team.exploreFrom); {
			board.update(s.lower, s.best.value)
		}
	}()
	go func() {
		defer wg.Done()
		s.climb(ctx, board)
	}()
	for wait(ctx, progressPeriod) {
		if progress != nil {
			lower, upper := board.update(lower, upper)
			progress(s.form.unscale(lower), s.form.unscale(upper))
		}
	}
	wg.Wait()
	if s.phase != finished {
		s.lower = max(s.lower, board.lower)
	}
}

// climb raises the lower bound by bisection, with ever more time for each level,
// until ctx ends.
func (s *search) climb(ctx context.Context, board *scoreboard) {
	if !wait(ctx, restFactor*firstRungTime) {
		return
	}
	var w worker
	w.attach(&s.form, s.graph)
	for budget := firstRungTime; ; budget *= 2 {
		lower, upper := board.update(-1, 1)
		if s.goal < upper {
			upper = s.goal
		}
		for rung := range rungsPerRound {
			level := (lower + upper) / 2
			if rung == 0 && lower < 0 && 0 < upper {
				level = 0 // This one settles the verdict.
			}
			start := time.Now()
			if w.proves(ctx, level, budget) {
				lower, _ = board.update(level, 1)
			} else {
				upper = level
			}
			if !wait(ctx, restFactor*time.Since(start)) {
				return
			}
		}
	}
}

// proves reports whether w shows in the given time that no point is below level.
func (w *worker) proves(ctx context.Context, level float64, budget time.Duration) bool {
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	w.meter.start(ctx, unlimited)
	order, cleared, out := w.plan(nil, level)
	if out == exhausted {
		_, out = w.exploreFrom(order, cleared, level)
	}
	return out == exhausted
}

// wait sleeps for d, and returns false if ctx ends first.
func wait(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return ctx.Err() == nil
	}
}
