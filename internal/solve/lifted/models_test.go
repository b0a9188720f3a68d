package lifted_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/burer"
	"github.com/copal/copal/model"
)

// A file is a problem file whose constraints are comparisons and matrices.
type file struct {
	Variables   []json.RawMessage `json:"variables"`
	Minimize    string            `json:"minimize,omitempty"`
	Maximize    string            `json:"maximize,omitempty"`
	Constraints []json.RawMessage `json:"constraints"`
	Reference   struct {
		Objective float64 `json:"objective"`
	} `json:"reference"`
}

var (
	variableName = regexp.MustCompile(`\b[a-z]\w*`)
	comparison   = regexp.MustCompile(`^"(.*)(==|<=|>=)(.*)"$`)
)

// restate shuffles and rescales the variables, the constraints, and the rows of each matrix. The
// variables have no bounds but zero, so these stay. The factors are exact, and so is the new program.
func (f *file) restate(t *testing.T, rng *rand.Rand) {
	t.Helper()
	factor := func() float64 { return []float64{1.0 / 1024, 0.125, 1, 3, 10, 1000}[rng.IntN(6)] }
	scales := map[string]float64{}
	substitute := func(formula string) string {
		return variableName.ReplaceAllStringFunc(formula, func(name string) string {
			if scales[name] == 0 {
				scales[name] = factor()
			}
			return fmt.Sprintf("(%v*%s)", scales[name], name)
		})
	}
	f.Minimize, f.Maximize = substitute(f.Minimize), substitute(f.Maximize)
	for k, c := range f.Constraints {
		if sides := comparison.FindStringSubmatch(string(c)); sides != nil {
			f.Constraints[k] = fmt.Appendf(nil, `"%[1]v*(%[2]s) %[3]s %[1]v*(%[4]s)"`, factor(), substitute(sides[1]), sides[2], substitute(sides[3]))
			continue
		}
		var block struct {
			Cone   string              `json:"cone"`
			Matrix [][]json.RawMessage `json:"matrix"`
		}
		if err := json.Unmarshal(c, &block); err != nil {
			t.Fatal(err)
		}
		old, order := block.Matrix, rng.Perm(len(block.Matrix))
		block.Matrix = make([][]json.RawMessage, len(old))
		var d []float64
		for range old {
			d = append(d, factor())
		}
		for i, from := range order {
			for j, to := range order {
				entry := substitute(string(bytes.Trim(old[from][to], `"`)))
				block.Matrix[i] = append(block.Matrix[i], fmt.Appendf(nil, `"%v*(%s)"`, d[i]*d[j], entry))
			}
		}
		f.Constraints[k], _ = json.Marshal(block)
	}
	for _, list := range [][]json.RawMessage{f.Variables, f.Constraints} {
		rng.Shuffle(len(list), func(a, b int) { list[a], list[b] = list[b], list[a] })
	}
}

func TestFilesInAnyOrderAndScale(t *testing.T) {
	for _, name := range []string{
		"robust-m09", "robust-m17", "pricing-m13", "wasserstein-5x7", "appointments-m10", "inequality-rows-m12", "partition-m18",
		"unbounded-set-m11", "burer-rounded", "burer-missing-square", "knapsack-nearly-fits", "cp-bound-passes-optimum",
	} {
		text, err := os.ReadFile(filepath.Join("..", "..", "..", "testdata", "programs", name+".json"))
		if err != nil {
			t.Fatal(err)
		}
		for seed := range 2 + cases(2) {
			var f file
			if err := json.Unmarshal(text, &f); err != nil {
				t.Fatal(err)
			}
			if seed > 0 {
				f.restate(t, seeded(seed))
			}
			restated, _ := json.Marshal(f)
			m, err := model.Read(bytes.NewReader(restated))
			if err != nil {
				t.Fatal(err)
			}
			r, err := m.Solve(t.Context(), nil, nil)
			if err != nil {
				t.Fatal(err)
			}
			if f.Maximize != "" {
				f.Reference.Objective *= -1
			}
			checkProved(t, fmt.Sprint(name, " ", seed), &r, f.Reference.Objective)
		}
	}
}

// A newsvendor orders x before the demand 8 + Fξ is known, for ξ in a box. Each unit left over then
// costs 1, and each unit short 3.
type newsvendor struct{ loadings [][]float64 } // F

var rates = [2]float64{1, -3}

// byVertices returns the worst cost, through a row for each vertex of the box and of the recourse's dual.
func (n newsvendor) byVertices(b *model.Builder, x []model.Expr) model.Expr {
	worst, factors := b.Var("worst"), len(n.loadings[0])
	for bits := range 1 << (factors + len(x)) {
		var cost model.Expr
		for i, row := range n.loadings {
			demand := 8.0
			for j, loading := range row {
				demand += loading * float64(bits>>j&1)
			}
			cost = cost.Add(x[i].Plus(-demand).Times(rates[bits>>(factors+i)&1]))
		}
		b.AtLeast("", worst.Sub(cost), 0)
	}
	return worst
}

// byCone returns the same through a copositive matrix. After the corner, its rows come in pairs that sum to 1.
func (n newsvendor) byCone(b *model.Builder, x []model.Expr) model.Expr {
	worst, factors := b.Var("worst"), len(n.loadings[0])
	matrix := make([][]model.Expr, 1+2*(factors+len(x)))
	for i := range matrix {
		matrix[i] = make([]model.Expr, len(matrix))
	}
	set := func(i, j int, e model.Expr) { matrix[i][j] = matrix[i][j].Add(e); matrix[j][i] = matrix[i][j] }
	set(0, 0, worst)
	for i := 1; i < len(matrix); i += 2 {
		w := b.Vars(fmt.Sprint("w", i), 2)
		worst = worst.Add(model.Sum(w...))
		for j := i; j < i+2; j++ {
			set(0, j, w[0].Times(0.5))
			set(j, j, w[1])
		}
		set(i, i+1, w[1])
	}
	for i, row := range n.loadings {
		for side, rate := range rates {
			y := 1 + 2*(factors+i) + side
			set(0, y, x[i].Plus(-8).Times(-rate/2))
			for j, loading := range row {
				set(1+2*j, y, model.Const(rate*loading/2))
			}
		}
	}
	b.Copositive("", matrix)
	return worst
}

// others are parts of a model beside its block. Each returns a cost, and binds at small or large x.
var others = map[string]func(b *model.Builder, x []model.Expr) model.Expr{
	"a row": func(b *model.Builder, x []model.Expr) model.Expr {
		b.AtMost("", model.Sum(x...), 1)
		return x[0]
	},
	"squares": func(_ *model.Builder, x []model.Expr) model.Expr { return x[0].Square().Add(x[0].Sub(x[1]).Square()) },
	"a second-order cone": func(b *model.Builder, x []model.Expr) model.Expr {
		b.SecondOrder("", model.Const(0.75), x...)
		return model.Const(0)
	},
	"an exponential cone": func(b *model.Builder, x []model.Expr) model.Expr {
		cost := b.Var("cost")
		b.Exponential("", x[0], model.Const(1), cost)
		return cost
	},
	"a semidefinite cone": func(b *model.Builder, x []model.Expr) model.Expr {
		cost := b.Var("cost")
		b.PSD("", [][]model.Expr{{cost, x[0]}, {x[0], x[1].Plus(1)}})
		return cost
	},
	"a copositive cone without a face": func(b *model.Builder, x []model.Expr) model.Expr {
		cost := b.Var("cost")
		b.Copositive("", [][]model.Expr{{cost}, {x[0].Times(-1), x[1].Plus(1)}})
		return cost
	},
}

// compare solves a model with a block and its plain form, which have the same optimum. The former does
// not attain it if worst cases tie, and then the default tolerance is at the limit of float64.
func compare(t *testing.T, name string, other func(*model.Builder, []model.Expr) model.Expr, forms [2]func(*model.Builder) (x []model.Expr, cost model.Expr)) {
	t.Helper()
	var results [2]alm.Result
	for k, form := range forms {
		var b model.Builder
		x, cost := form(&b)
		b.Minimize(cost.Add(other(&b, x)))
		s, err := b.Solve(t.Context(), &alm.Options{Tolerance: []float64{1e-7, 1e-10}[k]})
		if err != nil {
			t.Fatal(err)
		}
		results[k] = s.Result
	}
	checkProved(t, name, &results[0], results[1].Objective+1e-9) // The plain form is solved only that accurately.
}

func TestCopositiveBlockBesideOtherParts(t *testing.T) {
	for name, other := range others {
		for seed := range 1 + cases(5) {
			rng := seeded(seed)
			n := newsvendor{make([][]float64, 2)}
			for k := range 2 * (2 + seed%2) {
				n.loadings[k%2] = append(n.loadings[k%2], float64(rng.IntN(7)-3))
			}
			with := func(worst func(*model.Builder, []model.Expr) model.Expr) func(*model.Builder) ([]model.Expr, model.Expr) {
				return func(b *model.Builder) ([]model.Expr, model.Expr) {
					x := b.Vars("x", 2)
					b.Bound(0, math.Inf(1), x...)
					return x, worst(b, x)
				}
			}
			compare(t, fmt.Sprint(name, " ", seed), other, [2]func(*model.Builder) ([]model.Expr, model.Expr){with(n.byCone), with(n.byVertices)})
		}
	}
}

// Burer's matrix ranges over the mixtures of the binary points, and x holds two of its means.
func TestCompletelyPositiveBlockBesideOtherParts(t *testing.T) {
	const items = 4
	for name, other := range others {
		for seed := range 1 + cases(5) {
			in := burer.Knapsack(seeded(seed), items, 9)
			lifted := func(b *model.Builder) ([]model.Expr, model.Expr) {
				p := in.Primal(nil)
				y := b.Symmetric("y", p.Order)
				var entries []model.Expr
				for i := range y {
					entries = append(entries, y[i][:i+1]...)
				}
				expr := func(f form) model.Expr {
					sum := model.Const(f.Constant)
					for _, t := range f.Terms {
						sum = sum.Add(entries[t.Variable].Times(t.Value))
					}
					return sum
				}
				for _, row := range p.Zero {
					b.Equal("", expr(row), 0)
				}
				b.CompletelyPositive("", y)
				return y[0][1:3], expr(p.Objective)
			}
			mixed := func(b *model.Builder) (x []model.Expr, cost model.Expr) {
				var shares []model.Expr
				x = make([]model.Expr, 2)
				for bits := range 1 << items {
					u, weight := make([]float64, in.Cost.Order()), in.Equations[items][0]
					for i := range items {
						u[1+i] = float64(bits >> i & 1)
						weight += u[1+i] * in.Equations[items][1+i]
					}
					if weight <= 0 {
						share := b.Var(fmt.Sprint("share", bits))
						shares, cost = append(shares, share), cost.Add(share.Times(in.Cost.Quad(u)))
						x[0], x[1] = x[0].Add(share.Times(u[1])), x[1].Add(share.Times(u[2]))
					}
				}
				b.Bound(0, 1, shares...)
				b.Equal("", model.Sum(shares...), 1)
				return x, cost
			}
			compare(t, fmt.Sprint(name, " ", seed), other, [2]func(*model.Builder) ([]model.Expr, model.Expr){lifted, mixed})
		}
	}
}

// The capacity is just short of the weight of some items, or equal to it.
func TestKnapsacksThatNearlyFit(t *testing.T) {
	for seed := range cases(60) {
		rng, items := seeded(seed), 2+seed%4
		in := burer.Knapsack(rng, items, int(math.Pow10(2+seed%6)))
		row := in.Equations[items]
		row[0] = float64(rng.IntN(4)) - row[1] - row[2]
		for _, weight := range row[3 : 1+items] {
			row[0] -= weight * float64(rng.IntN(2))
		}
		row[0] = min(row[0], -1)
		r := solve(t.Context(), t, in.Primal(nil), nil)
		checkProved(t, seed, &r, in.Optimum())
		if r = solve(t.Context(), t, in.Dual(nil), nil); r.Status == alm.Solved {
			checkSolved(t, seed, &r, -in.Optimum())
		} else if r.Status != alm.Stalled || r.Bound > -in.Optimum() {
			t.Errorf("seed %d: the dual is %v with the bound %v, want %v", seed, r.Status, r.Bound, -in.Optimum())
		}
	}
}

// Even weights cannot sum to an odd number, though fractions of them can. A stop on the way to
// the dual's ray leaves a point that only the box of the master program holds.
func TestParityLeavesNoPoint(t *testing.T) {
	in := burer.Knapsack(seeded(1), 3, 9)
	in.Equations[3] = []float64{-5, 2, 4, 6, 0, 0, 0, 0}
	if r := solve(t.Context(), t, in.Primal(nil), nil); r.Method != method || r.Status != alm.Infeasible || r.Scope != alm.Global {
		t.Errorf("%v by %s, with the scope %v", r.Status, r.Method, r.Scope)
	}
	for limit := 1; limit < 100; limit *= 3 {
		r := solve(t.Context(), t, in.Dual(nil), &alm.Options{MaxIterations: limit})
		if r.Status == alm.Solved || r.Status == alm.Infeasible || r.Bound > math.Inf(-1) {
			t.Errorf("the dual is %v after %d iterations, with the bound %v", r.Status, limit, r.Bound)
		}
	}
}

// A bound that holds a binary variable at zero is the same as a weight that does not fit.
func TestItemsThatAreRuledOut(t *testing.T) {
	for seed := range cases(30) {
		items := 2 + seed%4
		in, item := burer.Knapsack(seeded(seed), items, 9), 1+seed/4%items
		p := in.Primal(nil)
		p.Upper[item*(item+1)/2+item*(seed%2)] = 0 // Its mean, or its square.
		in.Equations[items][item] = 100
		r := solve(t.Context(), t, p, nil)
		checkProved(t, seed, &r, in.Optimum())
	}
}
