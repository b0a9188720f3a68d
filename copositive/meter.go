package copositive

import (
	"context"
	"runtime"
)

// pollWork is the work between two looks at the context: some 0.1 ms.
const pollWork = 1 << 17

// A meter counts one goroutine's work, in multiplications or so, and says when to stop.
type meter struct {
	ctx     context.Context
	polls   int // The polls left before it stops by itself; unlimited if negative.
	work    int // Since the last poll.
	stopped bool
}

const unlimited = -1

func (m *meter) start(ctx context.Context, polls int) {
	*m = meter{ctx: ctx, polls: polls, stopped: ctx.Err() != nil}
}

// spend records work and reports whether to go on.
func (m *meter) spend(work int) bool {
	m.work += work
	if m.work >= pollWork {
		m.poll()
	}
	return !m.stopped
}

func (m *meter) poll() {
	m.work = 0
	if m.polls > 0 {
		m.polls--
	} else {
		runtime.Gosched() // Lets a deadline fire while every core is searching.
	}
	m.stopped = m.stopped || m.polls == 0 || m.ctx.Err() != nil
}
