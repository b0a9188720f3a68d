package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/read/formula"
)

// A tape evaluates one formula after another at x, in floating point, with its
// derivatives and the sizes of its terms. It shares no code with the solver's.
type tape struct {
	x []float64

	// weights has the weight of the first branch for each kink of the problem, in
	// order. If it is nil, each kink has its own. seen counts the kinks so far.
	weights []float64
	seen    int

	formula formula.Expr
	nodes   []node
	kinks   []kinkAt

	scratch  []float64
	operands [2][]float64 // Zero between uses, with an entry for each variable.
}

// A node is the state of a formula's node of the same index.
type node struct {
	jet
	start   int32   // The first node of its subtree.
	varies  bool    // Whether the subtree has a variable.
	adjoint float64 // The derivative of the formula by this node.
}

// A kinkAt is a kink of the formula on the tape.
type kinkAt struct {
	kink
	node        int
	weight, gap float64 // As in [kink.blend].
}

func newTape(x, weights []float64) *tape { return &tape{x: x, weights: weights} }

// children returns the operands of node i.
func (t *tape) children(i int) (operands [2]int, count int) {
	count = t.formula[i].Op.Operands()
	if count == 2 {
		return [2]int{int(t.nodes[i-1].start) - 1, i - 1}, count
	}
	return [2]int{i - 1}, count
}

// run evaluates e and its derivatives, and returns its root.
func (t *tape) run(e formula.Expr) *node {
	t.formula, t.nodes, t.kinks = e, slices.Grow(t.nodes[:0], len(e)), t.kinks[:0]
	for i := range e {
		t.nodes = append(t.nodes, t.evaluate(i))
	}
	root := &t.nodes[len(e)-1]
	root.adjoint = 1
	for i := len(e) - 1; i > 0; i-- {
		n := &t.nodes[i]
		operands, count := t.children(i)
		for k, c := range operands[:count] {
			t.nodes[c].adjoint = times(n.adjoint, n.first[k])
		}
	}
	return root
}

func (t *tape) evaluate(i int) node {
	n, f := node{start: int32(i)}, t.formula[i]
	operands, count := t.children(i)
	switch {
	case f.Op == formula.Variable:
		n.value, n.varies = t.x[f.Index], true
		return n
	case count == 0:
		n.value = f.Value
		return n
	}
	n.start = t.nodes[operands[0]].start
	a, b := t.nodes[operands[0]].value, t.nodes[operands[count-1]].value
	if k, ok := kinkOf(f.Op, a, b); ok {
		n.jet = t.addKink(i, k)
	} else {
		n.jet = differentiate(f.Op, a, b)
	}
	for k, c := range operands[:count] {
		if t.nodes[c].varies {
			n.varies = true
		} else { // The derivative by a constant exponent may be NaN.
			n.first[k], n.second[2*k], n.second[1] = 0, 0, 0
		}
	}
	return n
}

func (t *tape) addKink(i int, k kink) jet {
	weight := k.ownWeight()
	if t.seen < len(t.weights) {
		weight = t.weights[t.seen]
	}
	j, gap := k.blend(weight)
	t.kinks = append(t.kinks, kinkAt{k, i, weight, gap})
	t.seen++
	return j
}

// terms returns the sum, over the variables and operations of the formula, of what a
// relative change of 1 in each would do to the value. Times ε, it is the first-order
// bound on the rounding error.
func (t *tape) terms() float64 {
	sum := 0.0
	for i := range t.nodes {
		if term := math.Abs(times(t.nodes[i].adjoint, t.nodes[i].value)); term < math.Inf(1) {
			sum += term
		}
	}
	return sum
}

// isAffine reports whether no operation of the formula has a second derivative at x.
func (t *tape) isAffine() bool {
	return len(t.kinks) == 0 && !slices.ContainsFunc(t.nodes, func(n node) bool { return n.second != [3]float64{} })
}

// leaves yields each occurrence of a variable in the formula.
func (t *tape) leaves(yield func(variable int, n *node) bool) {
	for i, f := range t.formula {
		if f.Op == formula.Variable && !yield(int(f.Index), &t.nodes[i]) {
			return
		}
	}
}

// nodeScratch returns count numbers for each node, with any values.
func (t *tape) nodeScratch(count int) []float64 {
	t.scratch = slices.Grow(t.scratch[:0], count*len(t.nodes))
	return t.scratch[:count*len(t.nodes)]
}

// addGradient adds scale times the gradient of the subtree at root to dst.
func (t *tape) addGradient(dst []float64, root int, scale float64) {
	adjoints := t.nodeScratch(1)
	adjoints[root] = scale
	for i := root; i >= int(t.nodes[root].start); i-- {
		if f := t.formula[i]; f.Op == formula.Variable {
			dst[f.Index] += adjoints[i]
		}
		operands, count := t.children(i)
		for k, c := range operands[:count] {
			adjoints[c] = times(adjoints[i], t.nodes[i].first[k])
		}
	}
}

// eachVariable calls visit once for each variable of the subtree at root, with the
// entries of the two scratch gradients, and clears them. It may call it again with zeros.
func (t *tape) eachVariable(root int, visit func(variable int, a, b float64)) {
	for _, f := range t.formula[t.nodes[root].start : root+1] {
		if j := int(f.Index); f.Op == formula.Variable {
			visit(j, t.operands[0][j], t.operands[1][j])
			t.operands[0][j], t.operands[1][j] = 0, 0
		}
	}
}

// scratchGradient returns one of two zero vectors, which [tape.eachVariable] reads.
func (t *tape) scratchGradient(k int) []float64 {
	if t.operands[k] == nil {
		t.operands = [2][]float64{make([]float64, len(t.x)), make([]float64, len(t.x))}
	}
	return t.operands[k]
}

// gradient calls visit with each nonzero partial derivative of the formula.
func (t *tape) gradient(visit func(variable int, slope float64)) {
	dst := t.scratchGradient(0)
	for j, leaf := range t.leaves {
		dst[j] += leaf.adjoint
	}
	t.eachVariable(len(t.nodes)-1, func(j int, slope, _ float64) {
		if slope != 0 {
			visit(j, slope)
		}
	})
}

// jump calls visit with each nonzero entry of the difference between the formula's
// gradients on the first and the second branch of a kink.
func (t *tape) jump(k kinkAt, visit func(variable int, difference float64)) {
	operands, count := t.children(k.node)
	for i, c := range operands[:count] {
		t.addGradient(t.scratchGradient(0), c, times(t.nodes[k.node].adjoint, k.slopes[0][i]-k.slopes[1][i]))
	}
	t.eachVariable(k.node, func(j int, difference, _ float64) {
		if difference != 0 {
			visit(j, difference)
		}
	})
}

// curvature calls visit with terms that sum to each ∂²/∂xⱼ² of the formula, unless
// ctx ends. Its work is the length of the formula times the depth of its nonlinear part.
func (t *tape) curvature(ctx context.Context, visit func(variable int, term float64)) {
	for i := range t.nodes {
		n := &t.nodes[i]
		if n.second == [3]float64{} || n.adjoint == 0 || ctx.Err() != nil {
			continue
		}
		operands, count := t.children(i)
		for k, c := range operands[:count] {
			t.addGradient(t.scratchGradient(k), c, 1)
		}
		t.eachVariable(i, func(j int, a, b float64) {
			visit(j, times(n.adjoint, times(n.second[0], a*a)+2*times(n.second[1], times(a, b))+times(n.second[2], b*b)))
		})
	}
}

// addHessianProduct adds the formula's Hessian times v to dst. Each factor of the chain rule passes
// through signed first, so that math.Abs gives the size of the terms.
func (t *tape) addHessianProduct(dst, v []float64, signed func(float64) float64) {
	product := func(a, b float64) float64 { return signed(times(a, b)) }
	both := t.nodeScratch(2)
	clear(both)
	tangent, change := both[:len(t.nodes)], both[len(t.nodes):]
	for i, f := range t.formula {
		if f.Op == formula.Variable {
			tangent[i] = v[f.Index]
		}
		operands, count := t.children(i)
		for k, c := range operands[:count] {
			tangent[i] += product(t.nodes[i].first[k], tangent[c])
		}
	}
	for i, f := range slices.Backward(t.formula) {
		if f.Op == formula.Variable {
			dst[f.Index] += finiteOrZero(change[i])
		}
		n := &t.nodes[i]
		operands, count := t.children(i)
		for k, c := range operands[:count] {
			change[c] = product(change[i], n.first[k])
			for l, other := range operands[:count] {
				change[c] += product(n.adjoint, times(n.second[k+l], tangent[other]))
			}
		}
	}
}

func finiteOrZero(v float64) float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0
	}
	return v
}
