package global

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// A Search minimizes uᵀCu on a bounded [Polytope] with a tree that can become a proof of
// copositivity, which a [check.Tree] cannot. So its only cuts are the products uᵢuⱼ ≥ 0, and each
// branch sets a variable to zero, since no minimizer is positive wherever a concave direction is
// nonzero. The tree is finite, and its deepest nodes are convex. Its caller advances it step by step.
type Search struct {
	Point []float64 // The best so far, or nil.
	Value float64   // Its value, or +Inf.
	Work  int64     // The multiplications so far, roughly.
	Nodes int
	Root  *Node // The tree so far.

	program   *program
	cost      *symmat.Matrix
	ball      Ball
	tolerance float64
	open      []*openNode // The last one is being worked on.
	closed    float64     // The least bound of a closed leaf.
}

// A Node is a part of a [Search]: the points that are zero at the entry Zero of
// the node and of its ancestors, and positive at that of their earlier siblings.
type Node struct {
	Zero int // Unused at the root.

	// Bound is a lower bound on the node. Its proof is a nonnegative matrix N
	// with uᵀ(C − N)u ≥ Bound·u₀² wherever Bu = 0 and u has the node's zeros.
	Bound      float64
	Multiplier *symmat.Matrix // N
	Mean       []float64      // About where the bound is reached, or nil if that is unknown.

	// Direction is nil for a leaf. Otherwise the form is concave along it.
	Direction []float64
	Children  []*Node
}

type openNode struct {
	*Node
	region   check.Region
	positive []bool // For each variable.
	start    *warmStart

	relaxation *relaxation // Nil until the work begins.
	bounds     []float64   // After each step.
}

// NewSearch returns a search that ends with Bound ≥ Value − tolerance·max(1, |Value|), unless rounding
// prevents it. Each entry of u should range up to about 1. It starts from a feasible point.
func NewSearch(p *Polytope, ball Ball, cost *symmat.Matrix, tolerance float64, point []float64) *Search {
	s := &Search{Point: point, Value: cost.Quad(point), program: p.with(cost), cost: cost, ball: ball, tolerance: tolerance, closed: math.Inf(1)}
	s.Root = &Node{Bound: math.Inf(-1)}
	s.open = []*openNode{{Node: s.Root, region: s.program.Given, positive: make([]bool, s.program.n)}}
	return s
}

// Done reports whether no node is open.
func (s *Search) Done() bool { return len(s.open) == 0 }

// Bound returns a lower bound on the minimum.
func (s *Search) Bound() float64 {
	bound := min(s.closed, s.Value)
	for _, t := range s.open {
		bound = min(bound, t.Bound)
	}
	return bound
}

// cutoff is the bound that closes a node.
func (s *Search) cutoff() float64 { return s.Value - s.tolerance*max(1, math.Abs(s.Value)) }

// Step does a short piece of work on the deepest open node. The search must not be done.
func (s *Search) Step() {
	ctx, t := context.Background(), s.open[len(s.open)-1]
	if finished := t.Bound >= s.cutoff() || t.relaxation == nil && s.begin(ctx, t) || s.relax(ctx, t); !finished {
		return
	}
	s.open = s.open[:len(s.open)-1]
	if t.Bound >= s.cutoff() || t.relaxation == nil || !s.branch(ctx, t) {
		s.closed = min(s.closed, t.Bound)
	}
}

// begin settles a node that is empty or convex, and reports whether it was.
func (s *Search) begin(ctx context.Context, t *openNode) bool {
	s.Nodes++
	p, n := s.program, symmat.New(s.cost.Order())
	vertex := newSimplex(p, t.region, t.region.Lower)
	if !vertex.restore(ctx) {
		// The multipliers give νᵀu = −violation, so a multiple of u₀·νᵀu raises the parent's bound.
		if violation := dense.Dot(vertex.gradient, vertex.values); violation > 0 && t.Multiplier != nil {
			rise := 2 * (s.Value - t.Bound)
			AddProduct(n, rise/violation, 0, vertex.signMultipliers(true))
			Add(n, 1, t.Multiplier)
			t.Multiplier, t.Bound = n, t.Bound+rise
		}
		return true
	}
	box := t.region.Clone() // Its upper bounds only give the frame its scale.
	for j, upper := range box.Upper {
		box.Upper[j] = min(upper, 1)
	}
	f := newFrame(p, box, nil)
	if s.Work += 4 * f.work(); p.concaveDirection(t.region, make([]float64, p.n)) != nil {
		t.relaxation = newRelaxation(f, t.start)
		return false
	}
	vertex.descend(ctx, &p.objective)
	t.Mean = homogeneous(vertex.point())
	AddProduct(n, 1, 0, vertex.signMultipliers(false)) // The tangent at the minimizer.
	s.certify(ctx, t, f, n, s.cost.Quad(t.Mean))
	s.offer(t.Mean)
	return true
}

// relax improves the node's bound, and reports whether it is time to close or split the node.
func (s *Search) relax(ctx context.Context, t *openNode) bool {
	r, n := t.relaxation, symmat.New(s.cost.Order())
	if !r.iterate(ctx, stageSteps) {
		return true
	}
	s.Work += (stageSteps + 1) * r.work()
	r.meetCuts()
	for _, c := range r.weights(true) {
		n.Set(int(c.Sides[0]+1)/2, int(c.Sides[1]+1)/2, c.Weight/2) // One is the lower side of u₀.
	}
	corner := len(r.x) - 1
	t.Mean = homogeneous(r.sample(nil))
	s.certify(ctx, t, r.frame, n, r.cost[corner]-r.penalty*(r.x[corner]-1))
	if t.bounds = append(t.bounds, t.Bound); t.Node == s.Root && isPowerOfTwo(len(t.bounds)) {
		s.round(ctx, t, t.Mean[1:])
	}
	// A value that is nearer to the bound than to the cutoff shows that the relaxation will not close
	// the node. The root goes on regardless, since a proof with one leaf bears rounding best.
	gap := s.cutoff() - t.Bound
	fallsShort := t.Node != s.Root && len(t.bounds) > 1 && math.Abs(dense.Dot(r.cost, r.y)-t.Bound) < gap/2
	r.adapt()
	return gap <= 0 || fallsShort || stalls(t.bounds, s.cutoff(), t.Node == s.Root)
}

// certify gives the node the bound that follows from N and a level, unless it has a better one. If
// C − N − level·u₀² + δI is semidefinite on the subspace, then uᵀCu ≥ level − δ‖u‖² ≥ level − δτ.
func (s *Search) certify(ctx context.Context, t *openNode, f *frame, n *symmat.Matrix, level float64) {
	slack, entries := slices.Clone(f.cost), append(slices.Clone(f.index), -1)
	for k, i := range entries {
		for l, j := range entries[:k+1] {
			slack[check.Triangle(k, l)] -= packing(k, l) * n.At(i+1, j+1)
		}
	}
	if slack[len(slack)-1] -= level; !f.decompose(ctx, f.restrict(slack), f.rank) {
		return
	}
	delta := -f.eigen.Values()[0]
	if delta <= 4*epsilon*linalg.Norm2(slack) {
		delta = 0
	}
	if bound := level - delta*s.ball.Square; bound > t.Bound {
		Add(n, delta, s.ball.Proof)
		t.Bound, t.Multiplier = bound, n
	}
}

func (s *Search) round(ctx context.Context, t *openNode, x []float64) {
	if near := newSimplex(s.program, t.region, x); near.restore(ctx) {
		near.descend(ctx, &s.program.objective)
		s.offer(homogeneous(near.point()))
	}
}

func (s *Search) offer(u []float64) {
	if value := s.cost.Quad(u); value < s.Value {
		s.Point, s.Value = u, value
	}
}

// branch opens the children of a node, and reports false if a better point has closed it instead.
func (s *Search) branch(ctx context.Context, t *openNode) bool {
	if t.Mean == nil {
		return false
	}
	s.round(ctx, t, t.Mean[1:])
	r, priority := t.relaxation, make([]float64, s.program.n)
	random := rand.New(rand.NewPCG(0, 0))
	for k := 0; t.Node == s.Root && k < 4*r.factor.Cols; k++ { // The mean may mix several minimizers that nearly tie.
		s.round(ctx, t, r.sample(random.NormFloat64))
	}
	for k, j := range r.index {
		if priority[j] = r.covariance(k, k); t.positive[j] {
			priority[j] = math.Inf(1) // It adds no child.
		}
	}
	d := s.program.concaveDirection(t.region, priority)
	if t.Bound >= s.cutoff() || d == nil {
		return false
	}
	t.Direction = append([]float64{0}, d...)
	start := r.warmStart()
	for _, j := range descending(t.Mean[1:], func(j int) bool { return d[j] != 0 && !t.positive[j] }) {
		child := &openNode{Node: &Node{Zero: j + 1, Bound: t.Bound, Multiplier: t.Multiplier}, region: t.region.Clone(), positive: slices.Clone(t.positive), start: start}
		child.region.Upper[j], t.positive[j] = 0, true
		t.Children, s.open = append(t.Children, child.Node), append(s.open, child)
	}
	return true
}
