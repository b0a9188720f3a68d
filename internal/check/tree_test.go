package check_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/check"
)

// treeForm has the constant first.
func treeForm(a ...float64) check.Form {
	f := check.Form{Constant: check.Exact(a[0])}
	for j, v := range a[1:] {
		if v != 0 {
			f.Terms = append(f.Terms, check.Term{Variable: j, Value: check.Exact(v)})
		}
	}
	return f
}

// unitBox minimizes a form plus the products {row, column, value} for x from 0 to 1.
func unitBox(linear []float64, products ...[3]float64) *check.Program {
	n := len(linear) - 1
	p := &check.Program{Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n), Objective: &check.Quadratic{Linear: treeForm(linear...)}}
	for _, t := range products {
		p.Objective.Products = append(p.Objective.Products, check.Product{Row: int(t[0]), Col: int(t[1]), Value: check.Exact(t[2])})
	}
	return p
}

func withRow(p *check.Program, cone check.Cone, a ...float64) *check.Program {
	p.Blocks = append(p.Blocks, check.Block{Cone: cone, From: len(p.Rows), To: len(p.Rows) + 1})
	p.Rows = append(p.Rows, treeForm(a...))
	return p
}

func allBinary(p *check.Program) *check.Program {
	p.Binary = slices.Repeat([]bool{true}, len(p.Lower))
	return p
}

func treeCut(weight float64, sides ...check.Side) check.Cut {
	c := check.Cut{Weight: weight}
	copy(c.Sides[:], sides)
	return c
}

func treeLeaf(cuts ...check.Cut) check.TreeNode {
	return check.TreeNode{Minorant: &check.Minorant{Cuts: cuts}}
}

func treeSplit(quantity int, at float64) check.TreeNode {
	return check.TreeNode{Split: &check.Division{Quantity: quantity, At: at}}
}

func treeOf(nodes ...check.TreeNode) check.Tree { return check.Tree{Nodes: nodes} }

// triangleCut is minus the cut of a triangle, plus a little x₀, which breaks its symmetry.
func triangleCut() *check.Program {
	return unitBox([]float64{0, -1.9, -2, -2}, [3]float64{1, 0, 2}, [3]float64{2, 0, 2}, [3]float64{2, 1, 2})
}

// diamond minimizes x₀ where |x₀| + |x₁| ≤ 1, which no single row bounds.
func diamond() *check.Program {
	p := unitBox([]float64{0, 1, 0})
	p.Lower, p.Upper = []float64{math.Inf(-1), math.Inf(-1)}, []float64{math.Inf(1), math.Inf(1)}
	for _, signs := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		withRow(p, check.Nonnegative, 1, signs[0], signs[1])
	}
	return p
}

func diamondLimits(weight float64) []check.Limit {
	rows := func(a, b check.Side) check.Cuts { return check.Cuts{treeCut(0.5, a), treeCut(weight, b)} }
	return []check.Limit{{Rows: rows(5, 7)}, {Upper: true, Rows: rows(9, 11)}, {Variable: 1, Rows: rows(5, 9)}, {Variable: 1, Upper: true, Rows: rows(7, 11)}}
}

func TestTreeBounds(t *testing.T) {
	inf := math.Inf(1)
	halfLine := unitBox([]float64{0, -1})
	halfLine.Upper[0] = inf
	for name, c := range map[string]struct {
		p    *check.Program
		tree check.Tree
		want float64
	}{
		"a square":                  {unitBox([]float64{0, -1}, [3]float64{0, 0, 1}), treeOf(treeLeaf()), -0.25},
		"terms charged one by one":  {unitBox([]float64{1, -1, -1}, [3]float64{1, 0, 1}), treeOf(treeLeaf()), -1},
		"a product of sides":        {unitBox([]float64{1, -1, -1}, [3]float64{1, 0, 1}), treeOf(treeLeaf(treeCut(1, 2, 4))), 0},
		"a triangle":                {triangleCut(), treeOf(treeLeaf(treeCut(2, 1, 3, 5))), -2},
		"a row's multiplier":        {withRow(unitBox([]float64{0, -1, -1}), check.Nonnegative, 1, -1, -1), treeOf(treeLeaf(treeCut(1, 5))), -1},
		"a vanishing product":       {allBinary(unitBox([]float64{0, -0.1}, [3]float64{0, 0, 0.1 * 3})), treeOf(treeLeaf(treeCut(-0.3, 1, 2))), 0},
		"partners":                  {withRow(allBinary(unitBox([]float64{0, 0, 0}, [3]float64{1, 0, -1})), check.Nonnegative, 3, -2, -2), treeOf(treeLeaf(treeCut(-1, 1, 3))), 0},
		"partners in a split":       {withRow(allBinary(unitBox([]float64{0, -1, -1})), check.Zero, -1, 1, 1), treeOf(treeSplit(0, 0), treeLeaf(), treeLeaf()), -1},
		"a whole objective":         {withRow(allBinary(unitBox([]float64{0.5, -2, -2})), check.Nonnegative, 3, -2, -2), treeOf(treeLeaf(treeCut(1, 5))), -1.5},
		"no step if x is not whole": {withRow(unitBox([]float64{0.5, -2, -2}), check.Nonnegative, 3, -2, -2), treeOf(treeLeaf(treeCut(1, 5))), -2.5},
		"a mirror image":            {unitBox([]float64{0, -1, -1}, [3]float64{1, 0, 2}), treeOf(treeLeaf()), -1},
		"no mirror image":           {unitBox([]float64{0, -2, -1}, [3]float64{1, 0, 2}), treeOf(treeSplit(0, 0), treeLeaf(), treeLeaf()), -2},
		"a convex variable":         {unitBox([]float64{0, -1}, [3]float64{0, 0, 1}), treeOf(treeSplit(0, 0.5), treeLeaf(), treeLeaf()), -0.25},
		"the ancestor's bound":      {unitBox([]float64{0, -1}), treeOf(check.TreeNode{Minorant: &check.Minorant{}, Split: &check.Division{}}, treeLeaf(), check.TreeNode{}), -1},
		"a split of a row":          {withRow(unitBox([]float64{0, 1}), check.Nonnegative, 0, 1), treeOf(treeSplit(1, 0.5), treeLeaf(), treeLeaf()), 0},
		"a row that cannot hold":    {withRow(unitBox([]float64{0, 1}), check.Zero, -2, 1), treeOf(check.TreeNode{}), inf},
		"0.1 + 0.2 = 0.3":           {withRow(allBinary(unitBox([]float64{0, -1, -1})), check.Zero, -0.3, 0.1, 0.2), treeOf(treeSplit(0, 0), treeLeaf(), treeLeaf()), -2},
		"limits":                    {diamond(), check.Tree{Limits: diamondLimits(0.5), Nodes: []check.TreeNode{treeLeaf()}}, -1},
		"inexact limits":            {diamond(), check.Tree{Limits: diamondLimits(0.375), Nodes: []check.TreeNode{treeLeaf()}}, -0.875 / 0.75},
		"a radius":                  {halfLine, check.Tree{Radius: 8, Nodes: []check.TreeNode{treeLeaf()}}, -8},
		"convex on the equations": {
			withRow(withRow(unitBox([]float64{0, 0, 0, 0}, [3]float64{1, 0, -1}), check.Zero, -1, 1, 1, 1), check.Zero, -1, 1, 1, -1),
			treeOf(check.TreeNode{Minorant: &check.Minorant{Equations: []int{3, 4, 4}}}), -0.25,
		},
		"a Farkas multiplier": {
			withRow(withRow(unitBox([]float64{0, 1, 1}), check.Nonnegative, -0.5, 1, -1), check.Nonnegative, 0, -1, 1),
			treeOf(check.TreeNode{Minorant: &check.Minorant{Farkas: true, Cuts: check.Cuts{treeCut(1, 5), treeCut(1, 7)}}}), inf,
		},
	} {
		got, err := c.tree.Bound(t.Context(), c.p)
		if err != nil || !(c.want-1e-12 <= got.Value && got.Value <= c.want) || math.IsInf(got.Radius, 1) != (c.tree.Radius == 0) {
			t.Errorf("%s: got %v (%v), want %v", name, got, err, c.want)
		}
	}
}

func TestForgedTrees(t *testing.T) {
	minorant := func(m check.Minorant) check.Tree { return treeOf(check.TreeNode{Minorant: &m}) }
	limit := func(l check.Limit) check.Tree { return check.Tree{Limits: []check.Limit{l}, Radius: 1} }
	convex := func() *check.Program { return unitBox([]float64{0, 1, 1}, [3]float64{0, 0, 1}) }
	huge := convex()
	huge.Upper[0] = 1e308
	deep := treeOf()
	for k := range 1 << 15 {
		deep.Nodes = append(deep.Nodes, treeSplit(0, 1/float64(2+k)))
	}
	for _, c := range []struct {
		p    *check.Program
		tree check.Tree
		want string
	}{
		{convex(), treeOf(), "missing after node 0"},
		{convex(), treeOf(treeSplit(0, 0.5), treeLeaf()), "missing after node 2"},
		{convex(), treeOf(treeLeaf(), treeLeaf()), "node 2 of the tree belongs to no branch"},
		{convex(), treeOf(treeSplit(0, 0.5), treeLeaf(), check.TreeNode{}), "has no bound"},
		{convex(), treeOf(treeSplit(2, 0.5)), "node 1 of the tree: quantity 2 cannot be split"},
		{convex(), treeOf(treeSplit(1, 1)), "cannot be split at 1"},
		{convex(), treeOf(treeSplit(1, math.NaN())), "cannot be split at NaN"},
		{convex(), deep, "too large"},
		{convex(), treeOf(treeSplit(1, 0), treeLeaf(), treeLeaf(treeCut(1, 1), treeCut(-1, 2))), "node 3 of the tree: cut 2: its weight is negative"},
		{convex(), treeOf(treeLeaf(treeCut(-1, 1, 2))), "negative"},
		{convex(), treeOf(treeLeaf(treeCut(-1, 1, 3))), "negative"},
		{convex(), treeOf(treeLeaf(treeCut(-1, 3, 4, 1))), "negative"},
		{withRow(allBinary(convex()), check.Nonnegative, 2, -1, -1), treeOf(treeLeaf(treeCut(-1, 1, 3))), "negative"},
		{withRow(allBinary(convex()), check.Zero, -2, 1, 1), treeOf(treeLeaf(treeCut(-1, 1, 3))), "negative"},
		{withRow(allBinary(convex()), check.Nonnegative, 1, -1, -1), treeOf(treeLeaf(treeCut(-1, 1, 4))), "negative"},
		{withRow(convex(), check.Nonnegative, 1, 0, -1), treeOf(treeLeaf(treeCut(-1, 3, 4))), "negative"},
		{convex(), treeOf(treeLeaf(treeCut(math.NaN(), 1))), "not finite"},
		{convex(), treeOf(treeLeaf(treeCut(math.Inf(1), 1))), "not finite"},
		{convex(), treeOf(treeLeaf(treeCut(1, 5))), "not those of a cut"},
		{convex(), treeOf(treeLeaf(treeCut(1, 0, 1, 3))), "not those of a cut"},
		{convex(), treeOf(treeLeaf(treeCut(1e308, 2), treeCut(1e308, 2))), "overflows"},
		{convex(), minorant(check.Minorant{Farkas: true}), "not positive"},
		{convex(), minorant(check.Minorant{Equations: []int{2}}), "no quantity"},
		{convex(), minorant(check.Minorant{Equations: []int{0, 0, 0}}), "more equations"},
		{diamond(), treeOf(treeLeaf()), "nothing bounds variable 1"},
		{diamond(), check.Tree{Radius: math.Inf(1)}, "no finite radius"},
		{diamond(), limit(check.Limit{Variable: 2}), "limit 1 of the tree: it names no variable"},
		{diamond(), check.Tree{Limits: make([]check.Limit, 5)}, "more limits"},
		{diamond(), limit(check.Limit{}), "do not bound"},
		{diamond(), limit(check.Limit{Rows: check.Cuts{treeCut(0.5, 6)}}), "do not bound"},
		{diamond(), limit(check.Limit{Rows: check.Cuts{treeCut(-1, 5)}}), "negative"},
		{diamond(), limit(check.Limit{Rows: check.Cuts{treeCut(1, 5, 7)}}), "single side"},
		{withRow(huge, check.Nonnegative, 0, 4, 0), treeOf(treeLeaf()), "overflows"},
		{withRow(convex(), check.SecondOrder, 0, 1, 1), treeOf(treeLeaf()), "constraint 1 is not"},
		{&check.Program{}, treeOf(treeLeaf()), "neither linear nor quadratic"},
		{unitBox(make([]float64, check.MaxTreeVariables+2)), treeOf(treeLeaf()), "the limits are"},
	} {
		if got, err := c.tree.Bound(t.Context(), c.p); err == nil || !strings.Contains(err.Error(), c.want) || got != check.None() {
			t.Errorf("got %v (%v), want an error with %q", got, err, c.want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := deep.Bound(ctx, convex()); !errors.Is(err, context.Canceled) {
		t.Errorf("a canceled check gives %v", err)
	}
}

// Whatever the evidence, a bound that is accepted passes no feasible point of a grid.
func TestRandomTreesProveNothingFalse(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	whole := func() float64 { return float64(rng.IntN(7) - 3) }
	var grow func(depth int) []check.TreeNode
	grow = func(depth int) []check.TreeNode {
		if depth > 0 && rng.IntN(2) == 0 {
			return slices.Concat([]check.TreeNode{treeSplit(rng.IntN(3), float64(rng.IntN(4))/4)}, grow(depth-1), grow(depth-1))
		}
		leaf := treeLeaf()
		for range rng.IntN(3) {
			sides := []check.Side{check.Side(1 + rng.IntN(8)), check.Side(1 + rng.IntN(8)), check.Side(1 + rng.IntN(8))}
			leaf.Minorant.Cuts = append(leaf.Minorant.Cuts, treeCut(rng.Float64()-0.1, sides[rng.IntN(3):]...))
		}
		leaf.Minorant.Equations = rng.Perm(4)[:rng.IntN(3)]
		return []check.TreeNode{leaf}
	}
	accepted := 0
	for trial := range 3000 {
		p := unitBox([]float64{0, whole(), whole(), whole()}, [3]float64{0, 0, whole()}, [3]float64{1, 0, whole()}, [3]float64{2, 1, whole()}, [3]float64{2, 2, whole()})
		withRow(p, []check.Cone{check.Zero, check.Nonnegative}[trial%2], whole(), 0, whole(), whole())
		p.Binary = []bool{false, trial%3 > 0, trial%3 > 1}
		tree := treeOf(grow(2)...)
		bound, err := tree.Bound(t.Context(), p)
		if err != nil {
			continue
		}
		accepted++
		for k := range 125 {
			point := check.Point{X: []float64{float64(k%5) / 4, float64(k/5%5) / 4, float64(k/25) / 4}, Members: make([]check.Member, 1)}
			violation, err := point.Violation(t.Context(), p)
			if f := p.Objective.At(check.Exacts(point.X)).High; err == nil && violation == 0 && f < bound.Value {
				t.Fatalf("trial %d: the bound %v passes %v at %v", trial, bound.Value, f, point.X)
			}
		}
	}
	if accepted < 1500 {
		t.Errorf("only %d trees were accepted", accepted)
	}
}

func TestTreeAsJSON(t *testing.T) {
	const text = `{"nodes":[{"split":{"quantity":1,"at":0.5}},{"minorant":{"cuts":"AQAEAAABAAAAAAAA+D8="}},{}]}`
	want := treeOf(treeSplit(1, 0.5), treeLeaf(treeCut(1.5, 1, 4, 256)), check.TreeNode{})
	var got check.Tree
	if err := json.Unmarshal([]byte(text), &got); err != nil || !cmp.Equal(got, want) {
		t.Errorf("read %+v (%v)", got, err)
	}
	if data, err := json.Marshal(want); err != nil || string(data) != text {
		t.Errorf("wrote %s (%v)", data, err)
	}
	for _, bad := range []string{"AQAE", "*"} {
		if new(check.Cuts).UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q is read as cuts", bad)
		}
	}
}
