package global

import (
	"container/heap"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"github.com/copal/copal/internal/check"
)

const (
	roundWork = 1 << 28 // The multiplications of a round: about a tenth of a second.

	// window is how many tasks are under way at once. Their results are taken in the order in
	// which they began, so the search does not depend on how many cores share them.
	window = 16

	// MaxMemory is the size in bytes of the tree and its open nodes at which a search stops.
	MaxMemory = 512 << 20
)

// Options adjust a search.
type Options struct {
	// Gap ends the search once Bound ≥ Value − Gap·max(1, |Value|).
	Gap float64

	// Pairs lists variables i and j, with the lower bound 0, that must have xᵢxⱼ = 0. The tree
	// of a search with pairs is no proof, since a [check.Program] cannot state them.
	Pairs [][2]int

	Start     []float64 // A point from which to look for the first solution, or nil.
	MaxRounds float64   // Zero means no limit.

	// Progress, if not nil, is called after each round.
	Progress func(round int, value, bound float64)
}

// A Stop says why a search ended.
type Stop int

// The reasons for a stop.
const (
	Closed      Stop = iota // The gap is closed, or there is no feasible point.
	Unbounded               // The best point lies ever further out, as when f falls without end.
	Rounding                // Rounding error keeps the gap open.
	Canceled                // The context ended.
	OutOfRounds             // MaxRounds was reached.
	OutOfMemory             // MaxMemory was reached.
)

// A Result is the outcome of a search.
type Result struct {
	Stop  Stop
	X     []float64 // The best point, or nil. It meets each row to 2⁻⁴⁴ of the size of its terms.
	Value float64   // f(X), or +Inf.

	// Tree proves Bound, which is +Inf if there is no feasible point.
	Bound check.Bound
	Tree  *check.Tree

	// Multipliers has a y for each row, such that ∇f − Σ y·∇row vanishes at X along each continuous
	// variable that is inside its bounds.
	Multipliers []float64

	Nodes, Rounds int
	Work          int64 // The multiplications, roughly.
}

// A problem is what all tasks share, and none changes.
type problem struct {
	*program
	root   check.Region
	radius float64 // As in [check.Bound].
	gap    float64
}

// cutoff returns the bound that closes a branch, given the best value.
func (p *problem) cutoff(value float64) float64 {
	if math.IsInf(value, 1) {
		return value
	}
	return value - p.gap*max(1, math.Abs(value))
}

// goal returns the bound that the checker rounds up to the cutoff.
func (p *problem) goal(value float64) float64 {
	const margin = 1e-6 // As a share of the step.
	return min(p.cutoff(value), value-(1-margin)*p.Step)
}

type incumbent struct {
	x     []float64
	value float64
}

func (b *incumbent) improve(other incumbent) {
	if other.value < b.value {
		*b = other
	}
}

// A search hands out the open branches, best first.
type search struct {
	problem
	opt          Options
	best         incumbent
	open         queue
	running      []*job  // Oldest first.
	least        float64 // The least bound of a leaf.
	nodes        int
	rounds       int
	work, memory int64
}

type job struct {
	*task
	bound float64 // That of the task when the job began.
	done  chan struct{}
}

// Minimize searches for the global minimum. An error says why the program is not of this
// package's kind. Every other end, that of ctx included, comes with the best point and bound.
func Minimize(ctx context.Context, p *check.Program, opt Options) (Result, error) {
	q, err := check.NewQP(p, opt.Pairs)
	if err != nil {
		return Result{}, err
	}
	rounded := newProgram(q)
	tree, err := rounded.enclose(ctx)
	if err != nil {
		return Result{}, err
	}
	r, err := rounded.minimize(ctx, *tree, opt, 0)
	if err == nil && r.Stop == Unbounded {
		tree.Radius, opt.Start = radiusMargin*check.LeastRadius(r.X), r.X
		r, err = rounded.minimize(ctx, *tree, opt, r.Rounds)
	}
	if r.X != nil {
		stated := q.Given.Clone() // A bound that a row implies must not take that row's multiplier.
		copy(stated.Lower, p.Lower)
		copy(stated.Upper, p.Upper)
		r.Multipliers = rounded.rowMultipliers(ctx, stated, r.X)
	}
	return r, err
}

// minimize completes a tree that has its limits and its radius, after so many rounds of other work.
func (p *program) minimize(ctx context.Context, tree check.Tree, opt Options, rounds int) (Result, error) {
	root, radius, err := p.Root(tree.Limits, tree.Radius)
	if err != nil {
		return Result{}, err
	}
	p.listPairs()
	s := &search{problem: problem{p, root, radius, opt.Gap}, opt: opt, best: incumbent{value: math.Inf(1)}, least: math.Inf(1), rounds: rounds}
	top := &branch{TreeNode: check.TreeNode{Minorant: &check.Minorant{}}} // Then any stop has a bound.
	if top.own, err = p.Least(root, top.Minorant); err != nil {
		return Result{}, errors.New("the objective is not finite everywhere within the bounds")
	}
	first := &task{problem: &s.problem, branch: top, region: root, bound: top.own, mean: make([]float64, p.n)}
	copy(first.mean, opt.Start)
	s.push(first)
	stop := s.run(ctx)
	r := Result{Stop: stop, X: s.best.x, Value: s.best.value, Bound: check.Bound{Value: s.bound(), Radius: radius}, Nodes: s.nodes, Rounds: s.rounds, Work: int64(s.rounds)*roundWork + s.work}
	if r.Bound.Value >= s.cutoff(r.Value) && stop != Unbounded {
		r.Stop = Closed
	}
	tree.Nodes, r.Tree = top.flatten(nil, r.Bound.Value), &tree
	return r, nil
}

// run works until no branch is open or a limit is reached, and then waits for the jobs under way.
func (s *search) run(ctx context.Context) Stop {
	jobs := make(chan *job, window)
	defer close(jobs)
	for range min(runtime.GOMAXPROCS(0), window) {
		go func() {
			for j := range jobs {
				j.run(ctx)
				close(j.done)
			}
		}()
	}
	stop := Rounding
	begin := func(t *task) {
		t.best = s.best
		j := &job{t, t.bound, make(chan struct{})}
		s.running = append(s.running, j)
		jobs <- j
	}
	for {
		for stop == Rounding && len(s.running) < window && len(s.open) > 0 {
			t := heap.Pop(&s.open).(*task)
			if s.memory -= t.waitingMemory(); t.bound >= s.cutoff(s.best.value) {
				s.least = min(s.least, t.bound)
			} else {
				begin(t)
			}
		}
		if len(s.running) == 0 {
			return stop
		}
		j := s.running[0]
		<-j.done
		s.running = slices.Delete(s.running, 0, 1)
		s.collect(j.task)
		if stop == Rounding {
			s.report(j.task.bound)
			stop = s.limit(ctx)
		}
		if !j.finished && stop == Rounding {
			begin(j.task)
		} else if !j.finished {
			s.least = min(s.least, j.task.bound)
		}
	}
}

func (s *search) push(t *task) {
	t.number, s.nodes = s.nodes, s.nodes+1
	s.memory += t.waitingMemory()
	heap.Push(&s.open, t)
}

// waitingMemory estimates the bytes of a task that has not begun.
func (t *task) waitingMemory() int64 {
	floats := 64 + 3*len(t.Forms)
	if t.start != nil {
		floats += len(t.start.factor.Data) + 2*cap(t.start.cuts)
	}
	return 8 * int64(floats)
}

// collect takes over what a job has found.
func (s *search) collect(t *task) {
	s.best.improve(t.best)
	s.least = min(s.least, t.excluded)
	s.work, s.memory, t.work, t.memory = s.work+t.work, s.memory+t.memory, 0, 0
	if !t.finished {
		return
	}
	if s.memory += t.branch.memory(); t.children == nil {
		s.least = min(s.least, t.bound)
	}
	for _, child := range t.children {
		s.push(child)
	}
}

// report counts the rounds that are complete, given the bound of the last job. A bound that needs a
// radius is not reported, since the radius may yet have to grow.
func (s *search) report(last float64) {
	for s.work >= roundWork && (s.opt.MaxRounds == 0 || float64(s.rounds) < s.opt.MaxRounds) {
		s.work, s.rounds = s.work-roundWork, s.rounds+1
		bound := min(s.bound(), last, s.best.value)
		if finite(s.radius) {
			bound = math.Inf(-1)
		}
		if s.opt.Progress != nil {
			s.opt.Progress(s.rounds, s.best.value, bound)
		}
	}
}

// limit returns the limit that is reached, or Rounding if there is none.
func (s *search) limit(ctx context.Context) Stop {
	switch {
	case ctx.Err() != nil:
		return Canceled
	case s.radius < check.LeastRadius(s.best.x):
		return Unbounded
	case s.opt.MaxRounds > 0 && float64(s.rounds)+float64(s.work)/roundWork >= s.opt.MaxRounds:
		return OutOfRounds
	case s.memory > MaxMemory:
		return OutOfMemory
	}
	return Rounding
}

// bound returns the least bound of a leaf, an open branch or a job.
func (s *search) bound() float64 {
	bound := s.least
	for _, j := range s.running {
		bound = min(bound, j.bound)
	}
	if len(s.open) > 0 {
		bound = min(bound, s.open[0].bound)
	}
	return bound
}

// flatten appends the least part of the subtree that proves the bound.
func (b *branch) flatten(nodes []check.TreeNode, bound float64) []check.TreeNode {
	if b.own >= bound || b.Split == nil {
		return append(nodes, check.TreeNode{Minorant: b.Minorant})
	}
	return b.high.flatten(b.low.flatten(append(nodes, check.TreeNode{Split: b.Split}), bound), bound)
}

// A queue is a heap of tasks, with the least bound first and the newest among equals.
type queue []*task

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(t any)   { *q = append(*q, t.(*task)) }

func (q queue) Less(i, j int) bool {
	return q[i].bound < q[j].bound || q[i].bound == q[j].bound && q[i].number > q[j].number
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	t := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return t
}
