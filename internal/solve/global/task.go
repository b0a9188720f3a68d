package global

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/internal/check"
)

const (
	stageSteps = 15 // Of the relaxation, between two bounds.

	// A relaxation goes on while its gap shrinks by the factor gain in so many stages. The root
	// has more of them, since it has no warm start and often closes the gap.
	gain                   = 0.7
	patience, rootPatience = 4, 10

	// firstReframe is the stage from which a relaxation knows enough to improve its own frame.
	firstReframe = 4

	searchEffort = 4  // A round of local search may cost as much as so many steps.
	departures   = 10 // Of a local search from one point.
)

// A branch is a node of the tree.
type branch struct {
	check.TreeNode
	own       float64 // The bound that its own minorant proves.
	low, high *branch
}

func newBranch() *branch { return &branch{own: math.Inf(-1)} }

// memory estimates the bytes of a branch, without its children.
func (b *branch) memory() int64 {
	const fixed, perCut = 128, 16
	if b.Minorant == nil {
		return fixed
	}
	return int64(2*fixed + perCut*cap(b.Minorant.Cuts))
}

// A task is the work on an open branch. It shares nothing that changes with other tasks.
type task struct {
	*problem
	*branch
	number int // The root has 0.
	region check.Region
	bound  float64    // The greatest that is proved for it or for an ancestor.
	start  *warmStart // Nil at the root.
	mean   []float64  // About where the bound is reached.
	best   incumbent

	random     *rand.Rand  // Nil until the task has begun.
	relaxation *relaxation // Nil if f is linear on the region.
	bounds     []float64   // After each stage.
	candidate  estimate    // The best so far. Its minorant is nil once the checker has seen it.

	work, memory int64   // Since the search last counted them.
	excluded     float64 // The least bound of a part that was cut off.
	finished     bool
	children     []*task
}

func (t *task) closed() bool { return t.bound >= t.cutoff(t.best.value) }

// run works on the task for about one round.
func (t *task) run(ctx context.Context) {
	going := t.random != nil || t.begin(ctx)
	for going && !t.closed() && t.work < roundWork {
		going = t.stage(ctx)
	}
	if t.finished = !going || t.closed(); t.finished || t.number == 0 {
		t.proveCandidate()
	}
	if t.finished && !t.closed() && ctx.Err() == nil {
		t.split(ctx)
	}
}

// prove takes a minorant if the checker finds that it improves the branch's bound.
func (t *task) prove(m *check.Minorant) {
	t.work += t.checkWork(m)
	if bound, err := t.Least(t.region, m); err == nil && bound > t.own {
		t.Minorant, t.own, t.bound = m, bound, max(t.bound, bound)
	}
}

// checkWork estimates the time of a check, in multiplications.
func (t *task) checkWork(m *check.Minorant) int64 {
	return int64(600*len(m.Cuts) + 30*len(t.objective.matrix.Data) + 100*len(t.rows.Data))
}

func (t *task) proveCandidate() {
	if m := t.candidate.minorant; m != nil {
		t.prove(m)
		t.candidate = estimate{bound: t.own}
	}
}

// offer rounds a point, and keeps the result if it is the best so far. A linear program is too
// cheap for a long local search, except at ever rarer nodes.
func (t *task) offer(ctx context.Context, target []float64) {
	effort := 0
	if t.relaxation != nil || isPowerOfTwo(t.number) {
		effort = departures
	}
	x, work := t.round(ctx, t.root, t.region, target, t.random, effort)
	if t.work += work; x != nil {
		t.best.improve(incumbent{x, t.Objective.At(check.Exacts(x)).High})
	}
}

func isPowerOfTwo(k int) bool { return k&(k-1) == 0 }

// begin settles an empty or a linear region, and reports whether a relaxation should follow.
func (t *task) begin(ctx context.Context) bool {
	t.random, t.excluded = rand.New(rand.NewPCG(uint64(t.number), 0)), math.Inf(1)
	if t.region.Empty() {
		t.own, t.bound = math.Inf(1), math.Inf(1)
		return false
	}
	if t.number == 0 { // Then an early stop most likely has a point.
		t.offer(ctx, t.mean)
	}
	s := newSimplex(t.program, t.region, t.mean)
	defer func() { t.work += s.work }()
	switch {
	case !s.restore(ctx):
		t.prove(&check.Minorant{Farkas: true, Cuts: s.multipliers(true)})
		return false
	case !slices.ContainsFunc(t.objective.index, func(j int) bool { return t.curved(t.region, j) }):
		s.descend(ctx, &t.objective)
		t.prove(&check.Minorant{Cuts: s.multipliers(false)})
		t.mean = s.point()
		return false
	}
	t.narrowByRows(ctx, s)
	t.narrowByValue(ctx)
	t.relaxation, t.start = newRelaxation(newFrame(t.program, t.region, t.start), t.start), nil
	t.candidate.bound = math.Inf(-1)
	t.measure(ctx)
	return true
}

// stage improves the relaxation, and reports whether it is worth going on.
func (t *task) stage(ctx context.Context) bool {
	r, stages := t.relaxation, len(t.bounds)
	if !r.iterate(ctx, stageSteps) {
		return false
	}
	t.work += (stageSteps + 1) * (r.work() + 100*int64(len(r.cuts)))
	if t.mean = r.sample(nil); stages > 1 && isPowerOfTwo(stages) {
		t.search(ctx)
	}
	t.measure(ctx)
	if stalls(t.bounds[1:], t.goal(t.best.value), t.number == 0) {
		return false
	}
	if r.adapt(); stages >= firstReframe && isPowerOfTwo(stages) && t.rows.Rows > 0 && len(t.pairs) == 0 {
		start := r.warmStart()
		t.relaxation = newRelaxation(newFrame(t.program, t.region, start), start)
	}
	return true
}

// stalls reports whether the bounds of the stages so far near the goal too slowly, or have passed it to no effect.
func stalls(bounds []float64, goal float64, root bool) bool {
	earlier := len(bounds) - patience
	if root {
		earlier = len(bounds) - rootPatience
	}
	if earlier <= 0 {
		return false
	}
	gap := goal - slices.Max(bounds[earlier:])
	return !(0 < gap && gap < gain*(goal-slices.Max(bounds[:earlier])))
}

// measure finds the relaxation's bound, and has it proved if it closes the branch.
func (t *task) measure(ctx context.Context) {
	goal := t.goal(t.best.value)
	e := t.relaxation.estimate(ctx, goal, t.mean)
	if t.work, t.bounds = t.work+e.work, append(t.bounds, e.bound); e.bound > t.candidate.bound {
		t.candidate = e
	}
	if t.candidate.bound >= goal {
		t.proveCandidate()
	}
}

// search rounds the mean of the relaxation, and some samples around it.
func (t *task) search(ctx context.Context) {
	limit := t.work + searchEffort*t.relaxation.work()
	t.offer(ctx, t.mean)
	for k := 0; k < t.n && t.work < limit; k++ {
		t.offer(ctx, t.relaxation.sample(t.random.NormFloat64))
	}
}
