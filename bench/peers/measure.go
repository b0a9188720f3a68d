package main

import (
	"fmt"
	"math"
	"runtime"
	"time"
)

// An outcome is one solver's run on one case.
type outcome struct {
	seconds float64
	fault   error // Why the answer was not accepted, or nil.
	capped  bool  // The solver ran out of time, so seconds is a lower bound.
}

// A comparison is one case.
type comparison struct {
	name        string
	copal, peer outcome
}

// ratio returns the peer's time over copal's, if both earned theirs. A peer that
// ran out of time counts at its cap, which can only understate the ratio.
func (c comparison) ratio() (ratio float64, ok bool) {
	return c.peer.seconds / c.copal.seconds, c.copal.fault == nil && (c.peer.fault == nil || c.peer.capped)
}

// measure returns the seconds that solve takes: the mean of the fastest of five
// batches of at least 20 ms, or of fewer once a second has passed. A batch holds its
// share of garbage collection. scripts/exchange.py and scripts/driver.c do the same.
func measure(solve func()) float64 {
	runtime.GC()
	best, begin := math.Inf(1), time.Now()
	for batch := 0; batch < 5 && time.Since(begin) < time.Second; batch++ {
		runs, start := 0, time.Now()
		for time.Since(start) < 20*time.Millisecond {
			for range 1 + runs/8 { // Reading the clock must cost next to nothing.
				solve()
				runs++
			}
		}
		best = min(best, time.Since(start).Seconds()/float64(runs))
	}
	return best
}

// within returns an error unless the size of value is at most limit.
func within(what string, value, limit float64) error {
	if math.Abs(value) <= limit {
		return nil
	}
	return fmt.Errorf("%s is %.2g, beyond %.2g", what, value, limit)
}
