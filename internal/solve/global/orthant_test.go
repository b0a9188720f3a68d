package global

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

type formOnPolytope struct {
	cost      *symmat.Matrix
	equations [][]float64
}

// onSimplex returns the problem of minimizing uᵀAu on the unit simplex.
func onSimplex(a *symmat.Matrix) formOnPolytope {
	cost := symmat.New(a.Order() + 1)
	for i := range a.Order() {
		for j := range i + 1 {
			cost.Set(i+1, j+1, a.At(i, j))
		}
	}
	return formOnPolytope{cost, [][]float64{append([]float64{-1}, slices.Repeat([]float64{1}, a.Order())...)}}
}

// finish runs a search, and fails if a bound on the way passes the minimum, or the last one is not tight.
func finish(t *testing.T, p formOnPolytope, minimum float64) *Search {
	t.Helper()
	polytope, nonempty := NewPolytope(p.cost.Order(), p.equations)
	ball, bounded := polytope.Ball()
	if !nonempty || !bounded {
		t.Fatal("the polytope is empty or unbounded")
	}
	s := NewSearch(polytope, ball, p.cost, 1e-9, polytope.Descend(make([]float64, p.cost.Order()), p.cost))
	for !s.Done() {
		if s.Step(); s.Bound() > minimum+1e-12 {
			t.Fatalf("the bound %v passes the minimum %v", s.Bound(), minimum)
		}
	}
	if !(math.Abs(s.Value-minimum) < 1e-8 && s.Value-s.Bound() < 1e-8) {
		t.Fatalf("the bound is %v and the value %v, want %v", s.Bound(), s.Value, minimum)
	}
	return s
}

// noisyCycle returns I + A for a cycle of odd length, where the relaxation is not exact, plus noise.
func noisyCycle(rng *rand.Rand, n int, noise float64) *symmat.Matrix {
	a := symmat.New(n)
	for i := range n {
		a.Set(i, i, 1)
		a.Set(i, (i+1)%n, 1)
	}
	for i := range n {
		for j := range i + 1 {
			a.Set(i, j, a.At(i, j)+noise*rng.NormFloat64())
		}
	}
	return a
}

func TestMinimumOnTheSimplex(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	branched := 0
	for trial := range 60 {
		a := noisyCycle(rng, 3+2*(trial%4), []float64{0, 0.01, 1}[trial%3])
		p := onSimplex(a)
		if s := finish(t, p, testmatrix.Enumerate(a)); checkLeaves(t, p, s.Root, nil, rng) > 1 {
			branched++
		}
	}
	if branched < 10 {
		t.Errorf("only %d searches branched", branched)
	}
}

// subsetSum has x₁, x₂, x₃ in [0, 1], their slacks, and 3x₁ + 5x₂ + 7x₃ = total. It minimizes −x₁.
func subsetSum(total float64) formOnPolytope {
	cost := symmat.New(7)
	cost.Set(1, 0, -0.5)
	return formOnPolytope{cost, [][]float64{{-1, 1, 0, 0, 1, 0, 0}, {-1, 0, 1, 0, 0, 1, 0}, {-1, 0, 0, 1, 0, 0, 1}, {-total, 3, 5, 7, 0, 0, 0}}}
}

func TestMinimizePaired(t *testing.T) {
	pairs := symmat.New(7)
	pairs.Set(1, 4, 1)
	pairs.Set(2, 5, 1)
	pairs.Set(3, 6, 1)
	for total, want := range map[float64][]float64{8: {1, 1, 1, 0, 0, 0, 1}, 12: {1, 0, 1, 1, 1, 0, 0}, 6: nil} {
		p := subsetSum(total)
		polytope, _ := NewPolytope(7, p.equations)
		if u, _ := polytope.MinimizePaired(t.Context(), p.cost, pairs); !slices.Equal(u, want) {
			t.Errorf("the total %v gives %v, want %v", total, u, want)
		}
	}
}

// checkLeaves tests each leaf's proof at random points of its face, inside the orthant or not.
func checkLeaves(t *testing.T, p formOnPolytope, node *Node, zeros []int, rng *rand.Rand) (leaves int) {
	for _, child := range node.Children {
		leaves += checkLeaves(t, p, child, append(zeros, child.Zero), rng)
	}
	if node.Direction != nil {
		if !(p.cost.Quad(node.Direction) < 0) {
			t.Errorf("the form is not concave along %v", node.Direction)
		}
		return leaves
	}
	var normals linalg.QR
	n := p.cost.Order()
	normals.Reset(n)
	for _, row := range p.equations {
		normals.Insert(0, row, 1e-12)
	}
	for _, i := range zeros {
		axis := make([]float64, n)
		axis[i] = 1
		normals.Insert(0, axis, 1e-12)
	}
	u, weights := make([]float64, n), make([]float64, normals.Columns())
	for range 100 {
		for i := range u {
			u[i] = rng.NormFloat64()
		}
		normals.MulQTrans(weights, u)
		normals.AddMulQ(u, -1, weights)
		if slack := p.cost.Quad(u) - node.Multiplier.Quad(u) - node.Bound*u[0]*u[0]; slack < -1e-10 || slices.Min(node.Multiplier.Data()) < 0 {
			t.Fatalf("the proof of the leaf with the zeros %v fails by %v", zeros, slack)
		}
	}
	return 1
}

func TestLeavesCarryTheirProofs(t *testing.T) {
	rng, leaves := rand.New(rand.NewPCG(1, 2)), 0
	for total := 1.0; total < 15; total++ {
		p, in := subsetSum(total), newInstance(3)
		in.add(true, 3, 5, 7, -total)
		for i := range 3 {
			p.cost.Set(i+1, i+4, 10)
			in.q[i][i], in.q[3][i] = -20, 20
		}
		in.q[3][0]--
		leaves += checkLeaves(t, p, finish(t, p, in.enumerate()).Root, nil, rng)
	}
	if leaves < 20 {
		t.Errorf("the trees have %d leaves", leaves)
	}
}

// Without x₃ no sum is 14. The leaf must turn its parent's proof of −5 into one above the best value.
func TestEmptyLeaf(t *testing.T) {
	p := subsetSum(14)
	polytope, _ := NewPolytope(7, p.equations)
	ball, _ := polytope.Ball()
	s := NewSearch(polytope, ball, p.cost, 1e-9, polytope.Descend(make([]float64, 7), p.cost))
	child := s.open[0]
	child.Bound, child.Multiplier, child.region = -5, symmat.New(7), child.region.Clone()
	child.region.Upper[2] = 0
	AddProduct(child.Multiplier, 1, 0, []float64{4, 0, 0, 0, 1, 0, 0}) // −x₁ + 5 = 4 + (1 − x₁).
	if s.Step(); child.Bound < s.Value {
		t.Errorf("the bound is %v", child.Bound)
	}
	checkLeaves(t, p, child.Node, []int{3}, rand.New(rand.NewPCG(1, 2)))
}

func TestPolytope(t *testing.T) {
	for name, equations := range map[string][][]float64{
		"a negative sum": {{1, 1, 1}},
		"two sums":       {{-1, 1, 1}, {-2, 1, 1}},
	} {
		if _, ok := NewPolytope(3, equations); ok {
			t.Errorf("%s: the polytope is not empty", name)
		}
	}
	ray, _ := NewPolytope(3, [][]float64{{-1, 1, -1}})
	if _, bounded := ray.Ball(); bounded {
		t.Error("a ray is bounded")
	}
	segment, _ := NewPolytope(3, [][]float64{{-8, 0x1p60, 0x1p-60}, {-16, 0x1p61, 0x1p-59}})
	if least, nu, ok := segment.Minimize([]float64{0, 0, -1}); !ok || least != -0x1p63 || !slices.Equal(nu, []float64{0, 0x1p120, 0}) {
		t.Errorf("the least value is %v with the multipliers %v", least, nu)
	}
}
