package lifted_test

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/testkit/burer"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

type (
	program = burer.Program
	form    = burer.Form
	term    = burer.Term
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func cases(n int) int {
	if testing.Short() {
		return n / 5
	}
	return n
}

func solve(ctx context.Context, t *testing.T, p *program, opt *alm.Options) alm.Result {
	t.Helper()
	problem, err := burer.Problem(p)
	if err != nil {
		t.Fatal(err)
	}
	r, err := alm.Solve(ctx, problem, opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

const method = "facial-reduction"

// checkSolved fails unless this package solved the program at the optimum, with a bound that does not pass it.
func checkSolved(t *testing.T, name any, r *alm.Result, optimum float64) {
	t.Helper()
	scale := max(1, math.Abs(optimum))
	if r.Method != method || r.Status != alm.Solved || !(r.Bound <= optimum+1e-11*scale && math.Abs(r.Objective-optimum) <= 10*r.Tolerance*scale) {
		t.Errorf("%v: %v by %s at %v with the bound %v, want %v", name, r.Status, r.Method, r.Objective, r.Bound, optimum)
	}
}

// checkProved also wants a bound that meets the objective.
func checkProved(t *testing.T, name any, r *alm.Result, optimum float64) {
	t.Helper()
	if checkSolved(t, name, r, optimum); r.Scope != alm.Global {
		t.Errorf("%v: the scope is %v, with the bound %v for %v", name, r.Scope, r.Bound, optimum)
	}
}

func TestPrimalInAnyOrderAndScale(t *testing.T) {
	for seed := range cases(50) {
		rng := seeded(seed)
		in := burer.Any(rng, 1+seed%5)
		for _, shuffle := range []*rand.Rand{nil, rng} {
			r := solve(t.Context(), t, in.Primal(shuffle), nil)
			checkProved(t, seed, &r, in.Optimum())
		}
	}
}

// The optimum need not be attained where minimizers tie, as those of a cut always do.
func TestDualIsFeasibleAsReported(t *testing.T) {
	solved, n := 0, cases(60)
	for seed := range n {
		rng := seeded(seed)
		in := burer.Any(rng, 1+seed%3)
		p := in.Dual([]*rand.Rand{nil, rng}[seed%2])
		r, optimum := solve(t.Context(), t, p, nil), -in.Optimum()
		switch {
		case r.Status != alm.Solved:
			if r.Status != alm.Stalled || !(math.Abs(r.Objective-optimum) <= 1e-4*max(1, math.Abs(optimum))) {
				t.Errorf("seed %d: %v at %v, want %v", seed, r.Status, r.Objective, optimum)
			}
		case seed%2 == 0:
			checkProved(t, seed, &r, optimum)
			solved++
		default: // Rescaling rounds the squares, and then no multiplier is exact.
			checkSolved(t, seed, &r, optimum)
			solved++
		}
		for k := range p.Matrix {
			p.Matrix[k].Terms = append(p.Matrix[k].Terms, term{Variable: len(r.X), Value: 1})
		}
		if violation := r.Residuals.Feasibility; violation > 1e-8 || p.Order <= 7 && seed%2 == 0 && !exactlyCopositive(p, append(r.X, violation)) {
			t.Errorf("seed %d: the matrix is not copositive within %v", seed, violation)
		}
	}
	if 4*solved < 3*n {
		t.Errorf("only %d of %d were solved", solved, n)
	}
}

// exactlyCopositive looks, in rational arithmetic, for a principal submatrix A and y ≥ 0 with
// Ay = −1. By a theorem of Cottle, Habetler and Lemke, a matrix that is not copositive has one.
func exactlyCopositive(p *program, x []float64) bool {
	exact := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	entry := func(i, j int) *big.Rat {
		f := p.Matrix[symmat.PackedLen(max(i, j))+min(i, j)]
		sum := exact(f.Constant)
		for _, t := range f.Terms {
			sum.Add(sum, new(big.Rat).Mul(exact(t.Value), exact(x[t.Variable])))
		}
		return sum
	}
	for set := 1; set < 1<<p.Order; set++ {
		var rows [][]*big.Rat
		for i := range p.Order {
			var row []*big.Rat
			for j := range p.Order {
				if set>>i&(set>>j)&1 == 1 {
					row = append(row, entry(i, j))
				}
			}
			if row != nil {
				rows = append(rows, append(row, exact(-1)))
			}
		}
		if hasNonnegativeSolution(rows) {
			return false
		}
	}
	return true
}

// hasNonnegativeSolution takes a square system with its right side, and reports false if it is singular.
func hasNonnegativeSolution(rows [][]*big.Rat) bool {
	for k := range rows {
		pivot := k + slices.IndexFunc(rows[k:], func(row []*big.Rat) bool { return row[k].Sign() != 0 })
		if pivot < k {
			return false
		}
		rows[k], rows[pivot] = rows[pivot], rows[k]
		for i, row := range rows {
			factor := new(big.Rat).Quo(row[k], rows[k][k])
			for j := k; j < len(row) && i != k; j++ {
				row[j].Sub(row[j], new(big.Rat).Mul(factor, rows[k][j]))
			}
		}
	}
	for k, row := range rows {
		if row[k].Sign()*row[len(rows)].Sign() < 0 {
			return false
		}
	}
	return true
}

func TestStructureIsFoundInSumsOfEquations(t *testing.T) {
	for seed := range cases(30) {
		rng := seeded(seed)
		in := burer.Knapsack(rng, 3, 9)
		p := in.Primal(nil)
		for k := range p.Zero {
			other, weight := p.Zero[(k+1+rng.IntN(len(p.Zero)-1))%len(p.Zero)], float64(1+rng.IntN(3))
			p.Zero[k].Constant += weight * other.Constant
			for _, t := range other.Terms {
				p.Zero[k].Terms = append(p.Zero[k].Terms, term{Variable: t.Variable, Value: weight * t.Value})
			}
		}
		r := solve(t.Context(), t, p, nil)
		checkProved(t, seed, &r, in.Optimum())
	}
}

// oneItem is to choose x in {0, 1} with the most profit x, where 3x + s = 2. Its variables are the
// lower triangle of Y for u = (1, x, 1 − x, s). Its equations are the corner, the row and the square for
// 1 − x, those for s, and then that x is binary.
func oneItem() *program {
	in := &burer.Instance{Cost: symmat.New(4), Equations: [][]float64{{-1, 1, 1, 0}, {-2, 3, 0, 1}}, Binary: []int{1}}
	in.Cost.Set(1, 1, -1)
	return in.Primal(nil)
}

// atMost replaces equation k by the inequality that sign times its left side is at most its right side.
func atMost(p *program, k int, sign float64) {
	row := form{Constant: -sign * p.Zero[k].Constant}
	for _, t := range p.Zero[k].Terms {
		row.Terms = append(row.Terms, term{Variable: t.Variable, Value: -sign * t.Value})
	}
	p.Zero, p.Nonnegative = slices.Delete(p.Zero, k, k+1), append(p.Nonnegative, row)
}

func TestVariationsOfOneItem(t *testing.T) {
	const x, s = 1, 6
	infeasible := math.Inf(1)
	at := func(variable int, value, constant float64) form {
		return form{Constant: constant, Terms: []term{{Variable: variable, Value: value}}}
	}
	addVariable := func(p *program) { p.Lower, p.Upper = append(p.Lower, -1), append(p.Upper, 1) }
	for _, c := range []struct {
		name   string
		change func(p *program)
		want   float64
	}{
		{"as it is", func(*program) {}, 0},
		{"x is continuous", func(p *program) { p.Zero = p.Zero[:5] }, -4.0 / 9},
		{"x or s is zero", func(p *program) { p.Zero[5], p.Objective = at(7, 1, 0), at(7, -1, 0) }, 0},
		{"x·s is at most zero", func(p *program) { p.Zero, p.Upper[7], p.Objective = p.Zero[:5], 0, at(7, -1, 0) }, 0},
		{"a corner of 4", func(p *program) {
			p.Zero = p.Zero[:5]
			for k := range p.Zero {
				p.Zero[k].Constant *= 4
			}
		}, -16.0 / 9},
		{"a repeated equation", func(p *program) { p.Zero = append(p.Zero, p.Zero[2]) }, 0},
		{"a constant objective", func(p *program) { p.Objective = form{Constant: 7} }, 7},
		{"an idle inequality", func(p *program) { p.Nonnegative = []form{at(s, 1, -1)} }, 0},
		{"an idle variable", addVariable, 0},
		{"every variable is nonnegative", func(p *program) { clear(p.Lower) }, 0},
		{"a variable that only the objective has", func(p *program) { addVariable(p); p.Objective = at(10, 1, 0) }, -1},
		// A mixture of x = 0 and x = 2/3 has the mean 1/2.
		{"an inequality that cuts", func(p *program) { p.Zero, p.Nonnegative = p.Zero[:5], []form{at(x, -1, 0.5)} }, -1.0 / 3},
		{"a bound that cuts", func(p *program) { p.Zero, p.Upper[x] = p.Zero[:5], 0.5 }, -1.0 / 3},
		{"squares that are at most their values", func(p *program) { atMost(p, 4, 1); atMost(p, 2, 1) }, 0},
		// Without its square, 3x + s = 2 holds only on average.
		{"a row without its square", func(p *program) { p.Zero = slices.Delete(p.Zero, 4, 5) }, -2.0 / 3},
		{"a variable in no row", func(p *program) { p.Zero = slices.Delete(p.Zero, 3, 5) }, -1},
		{"a square without its row", func(p *program) { // (3x + s − 2)² = 0.
			p.Zero[4].Constant, p.Zero[4].Terms = 4, append(p.Zero[4].Terms, term{Variable: x, Value: -12}, term{Variable: s, Value: -4})
			p.Zero = slices.Delete(p.Zero, 3, 4)
		}, 0},
		{"no binary point", func(p *program) { p.Zero[3].Terms, p.Zero[4].Terms = p.Zero[3].Terms[:1], p.Zero[4].Terms[:1] }, infeasible},
		{"an inequality that no point meets", func(p *program) { p.Nonnegative = []form{at(x, 1, -0.25)} }, infeasible},
	} {
		p := oneItem()
		c.change(p)
		if r := solve(t.Context(), t, p, nil); c.want != infeasible {
			checkProved(t, c.name, &r, c.want)
		} else if r.Status != alm.Infeasible || r.Scope != alm.Global {
			t.Errorf("%s: %v by %s, with the scope %v", c.name, r.Status, r.Method, r.Scope)
		}
	}
}

// The general method may take these. No method may give another verdict than the true one.
func TestRowsThatGiveNoFace(t *testing.T) {
	for _, c := range []struct {
		name   string
		change func(p *program)
		status alm.Status
		want   float64
	}{
		{"no square", func(p *program) { p.Zero = []form{p.Zero[0], p.Zero[1], p.Zero[3], p.Zero[5]} }, alm.Solved, -2.0 / 3},
		{"a square that is at least its value", func(p *program) { atMost(p, 4, -1) }, alm.Solved, -2.0 / 3},
		{"equations that contradict", func(p *program) { p.Zero = append(p.Zero, form{Constant: -2, Terms: p.Zero[0].Terms}) }, alm.Infeasible, 0},
		{"an objective that falls along s", func(p *program) {
			p.Zero, p.Objective = slices.Delete(p.Zero, 3, 5), form{Terms: []term{{Variable: 9, Value: -1}}}
		}, alm.Unbounded, 0},
	} {
		p := oneItem()
		c.change(p)
		r := solve(t.Context(), t, p, &alm.Options{MaxIterations: 30})
		if r.Status <= alm.Unbounded && r.Status != c.status || r.Status == alm.Solved && math.Abs(r.Objective-c.want) > 1e-6 {
			t.Errorf("%s: %v at %v, want %v at %v", c.name, r.Status, r.Objective, c.status, c.want)
		}
	}
}

func TestStandardQuadraticProgram(t *testing.T) {
	for seed := range cases(20) {
		rng := seeded(seed)
		n := 1 + seed%8
		a, h := testmatrix.Uniform(rng, n), make([]float64, n)
		p := &program{Order: n, Objective: form{Constant: 5}, Zero: []form{{Constant: 3}}}
		for i := range n {
			h[i] = math.Pow(10, 3*rng.Float64())
			for j := range i + 1 {
				k, weight := len(p.Matrix), h[i]*h[j]*float64(min(2, 1+i-j))
				p.Lower, p.Upper = append(p.Lower, math.Inf(-1)), append(p.Upper, math.Inf(1))
				p.Matrix = append(p.Matrix, form{Terms: []term{{Variable: k, Value: 1}}})
				p.Objective.Terms = append(p.Objective.Terms, term{Variable: k, Value: weight * a.At(i, j)})
				p.Zero[0].Terms = append(p.Zero[0].Terms, term{Variable: k, Value: -3 * weight})
			}
		}
		r := solve(t.Context(), t, p, nil)
		checkProved(t, seed, &r, 5+testmatrix.Enumerate(a))
	}
}

func TestEveryStopLeavesAValidAnswer(t *testing.T) {
	in := burer.Knapsack(seeded(2), 5, 9)
	for sign, p := range map[float64]*program{1: in.Primal(nil), -1: in.Dual(nil)} {
		optimum, bounded := sign*in.Optimum(), 0
		for polls := 0; ; polls += 1 + polls/4 {
			ctx := countdown.New(polls)
			r := solve(ctx, t, p, nil)
			if r.Bound > optimum || r.Residuals.Feasibility <= 1e-8 && r.Objective < optimum-1e-6 {
				t.Errorf("sign %v, stop %d: %v and %v do not enclose %v", sign, polls, r.Bound, r.Objective, optimum)
			}
			if r.Status == alm.Interrupted && r.Method == method && r.Bound > math.Inf(-1) {
				bounded++
			}
			if ctx.Err() == nil {
				break
			}
		}
		if bounded == 0 {
			t.Errorf("sign %v: no stop left a bound", sign)
		}
	}
}

func TestRoundsAreReportedAndLimited(t *testing.T) {
	in := burer.Knapsack(seeded(3), 16, 9999)
	for sign, p := range map[float64]*program{1: in.Primal(nil), -1: in.Dual(nil)} {
		var rounds []int
		r := solve(t.Context(), t, p, &alm.Options{MaxIterations: 2, Progress: func(it alm.Iteration) { rounds = append(rounds, it.Number) }})
		if r.Status != alm.IterationLimit || !(math.Inf(-1) < r.Bound && r.Bound <= sign*in.Optimum()) || !slices.Equal(rounds, []int{1, 2}) {
			t.Errorf("sign %v: %v with the bound %v after %v", sign, r.Status, r.Bound, rounds)
		}
	}
}
