package copositive

import (
	"context"
	"runtime"
	"sync"
)

// A team explores branches on all cores, with the outcome that one worker would
// reach: the violator of the first branch that has one.
type team struct {
	lead    *worker // Supplies the context and receives the violator.
	workers []*worker

	mu     sync.Mutex
	next   int // The first branch that nobody has taken.
	end    int // The first branch known not to be exhausted.
	out    outcome
	taken  []int // Each worker's branch.
	cancel []context.CancelFunc
}

// maxTeamEntries caps the n² of all workers together, to bound memory on many cores.
const maxTeamEntries = 1 << 23

func newTeam(s *search, lead *worker) *team {
	size := max(1, min(runtime.GOMAXPROCS(0), s.form.n, maxTeamEntries/len(s.form.a)))
	t := &team{lead: lead, taken: make([]int, size), cancel: make([]context.CancelFunc, size)}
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
		t.cancel[id] = cancel
		w.meter.start(ctx, unlimited)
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
	return t.end, t.out
}

func (t *team) take(id int) (branch int, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.taken[id] = t.next
	t.next++
	return t.taken[id], t.taken[id] < t.end
}

// endAt records that a branch was not exhausted, and calls off the later ones.
func (t *team) endAt(branch int, out outcome, found *point) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if branch >= t.end {
		return
	}
	t.end, t.out = branch, out
	t.lead.found.set(found)
	for id, k := range t.taken {
		if k > branch {
			t.cancel[id]()
		}
	}
}
