package copositive

import (
	"context"
	"runtime"
	"slices"
	"sync"
)

// A team explores branches on all cores, with the outcome that one worker would
// reach: the violator of the first branch that has one. A branch that uses up its
// allowance waits for the earlier ones, and then gives the relaxation a turn.
type team struct {
	lead    *worker // Supplies the context, takes the turns and receives the violator.
	workers []*worker

	mu         sync.Mutex
	changed    sync.Cond // Signals a change of taken or end.
	relaxation relaxation
	next       int // The first branch that nobody has taken.
	end        int // The first branch that has settled the outcome.
	out        outcome
	found      point
	taken      []int // Each worker's branch.
	cancel     []context.CancelFunc
}

// maxTeamEntries caps the n² of all workers together, to bound memory on many cores.
const maxTeamEntries = 1 << 23

func newTeam(s *search, lead *worker) *team {
	size := max(1, min(runtime.GOMAXPROCS(0), s.form.n, maxTeamEntries/len(s.form.a)))
	t := &team{lead: lead, taken: make([]int, size), cancel: make([]context.CancelFunc, size)}
	t.changed.L = &t.mu
	t.relaxation.begin(s.form.n, s.graph != nil, s.zeros)
	for range size {
		w := new(worker)
		w.attach(&s.form, s.graph)
		t.workers = append(t.workers, w)
	}
	return t
}

func (t *team) exploreFrom(order []int, next int, level float64) (int, outcome) {
	t.next, t.end, t.out = next, len(order), exhausted
	for id, w := range t.workers {
		ctx, cancel := context.WithCancel(t.lead.meter.ctx)
		defer cancel()
		t.cancel[id], t.taken[id] = cancel, len(order)
		w.meter.start(ctx, unlimited)
		w.meter.renew = func(used int) int { return t.renew(id, used, level) }
	}
	var wg sync.WaitGroup
	for id, w := range t.workers {
		wg.Add(1)
		go func() {
			defer wg.Done()
			for k, ok := t.take(id); ok; k, ok = t.take(id) {
				if out := w.explore(order[:k+1], level); out != exhausted {
					t.endAt(k, out, &w.found)
				}
			}
		}()
	}
	wg.Wait()
	t.lead.meter.poll()
	if t.out == violated {
		t.lead.found.set(&t.found)
	}
	return t.end, t.out
}

// take gives a worker the next branch, with a fresh allowance.
func (t *team) take(id int) (branch int, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.taken[id] = t.next
	t.next++
	t.workers[id].meter.allow(t.relaxation.polls)
	t.changed.Broadcast()
	return t.taken[id], t.taken[id] < t.end
}

// renew returns the new allowance of a worker that has used its own.
func (t *team) renew(id, used int, level float64) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	branch := t.taken[id]
	for branch < t.end && t.relaxation.polls == used && slices.Min(t.taken) < branch {
		t.changed.Wait()
	}
	if branch < t.end && t.relaxation.polls == used {
		// The lock stays held, so the other workers stop at their next branch.
		if out := t.relaxation.turn(&t.lead.faces.unitSearch, level); out != stopped {
			t.settle(branch, out, &t.lead.found)
			t.cancel[id]()
		}
		t.changed.Broadcast()
	}
	return t.relaxation.polls
}

// endAt records that a branch was not exhausted.
func (t *team) endAt(branch int, out outcome, found *point) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if branch < t.end {
		t.settle(branch, out, found)
	}
}

// settle sets the outcome, and calls off the later branches.
func (t *team) settle(branch int, out outcome, found *point) {
	t.found.set(found)
	t.end, t.out = branch, out
	for id, k := range t.taken {
		if k > branch {
			t.cancel[id]()
		}
	}
	t.changed.Broadcast()
}
