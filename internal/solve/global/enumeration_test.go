package global

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/check"
)

// An instance minimizes Σ q[i][j]·uᵢuⱼ over j ≤ i, with u = (x, 1). Each row·u is 0 or nonnegative.
type instance struct {
	q, rows      [][]float64
	equation     []bool
	lower, upper []float64
	binary       []bool
	pairs        [][2]int
}

func newInstance(n int) *instance {
	in := &instance{lower: make([]float64, n), upper: slices.Repeat([]float64{1}, n), binary: make([]bool, n)}
	for i := range n + 1 {
		in.q = append(in.q, make([]float64, i+1))
	}
	return in
}

func (in *instance) add(equation bool, row ...float64) {
	in.rows, in.equation = append(in.rows, row), append(in.equation, equation)
}

// randomInstance has small whole numbers, so that ties, degenerate vertices and empty polytopes
// are common. Some rows are redundant, and some just miss or just admit a point.
func randomInstance(rng *rand.Rand) *instance {
	whole := func(size int) float64 { return float64(rng.IntN(2*size+1) - size) }
	continuous := rng.IntN(5)
	n := max(1, continuous+rng.IntN(2)*rng.IntN(9-2*continuous))
	in, inside := newInstance(n), make([]float64, n)
	for j := range n {
		if in.binary[j] = j >= continuous; !in.binary[j] {
			in.lower[j] = whole(2) * float64(rng.IntN(2))
			in.upper[j] = in.lower[j] + float64(rng.IntN(4))
		}
		inside[j] = in.lower[j] + float64(rng.IntN(int(in.upper[j]-in.lower[j])+1))
	}
	linear := rng.IntN(6) == 0
	for i, row := range in.q {
		for j := range row {
			if i == n || !linear && rng.IntN(4) > 0 {
				row[j] = whole(9)
			}
		}
	}
	for k := range rng.IntN(5) {
		row := make([]float64, n+1)
		for j := range n {
			row[j] = whole(4)
			row[n] -= row[j] * inside[j]
		}
		switch kind := rng.IntN(8); {
		case kind == 0 && k > 0:
			other, factor := rng.IntN(k), whole(2)
			for j := range row {
				row[j] = factor * in.rows[other][j]
			}
		case kind == 1:
			row[n] += whole(1) * 0x1p-28
		case kind > 4:
			row[n] += whole(2) + 1
		}
		in.add(rng.IntN(4) == 0, row...)
	}
	if i, j := rng.IntN(n), rng.IntN(n); i != j && in.lower[i] == 0 && in.lower[j] == 0 && rng.IntN(4) == 0 {
		in.pairs = [][2]int{{i, j}}
	}
	return in
}

// program states the instance. If rng is not nil, it does so in other units, which round, and with
// some bounds as rows. It returns the units of x.
func (in *instance) program(rng *rand.Rand) (*check.Program, []float64) {
	n := len(in.lower)
	unit := func() float64 {
		if rng == nil || rng.IntN(2) == 0 {
			return 1
		}
		return math.Pow10(rng.IntN(13) - 6)
	}
	p := &check.Program{Lower: make([]float64, n), Upper: make([]float64, n), Binary: in.binary, Objective: &check.Quadratic{}}
	units := slices.Repeat([]float64{1}, n+1)
	form := func(row []float64, scale float64) check.Form {
		f := check.Form{Constant: check.Exact(scale * row[n])}
		for j, v := range row[:n] {
			if v != 0 {
				f.Terms = append(f.Terms, check.Term{Variable: j, Value: check.Exact(scale * v * units[j])})
			}
		}
		return f
	}
	add := func(row []float64, cone check.Cone) {
		p.Blocks = append(p.Blocks, check.Block{Cone: cone, From: len(p.Rows), To: len(p.Rows) + 1})
		p.Rows = append(p.Rows, form(row, unit()))
	}
	for j := range n {
		if !in.binary[j] {
			units[j] = unit()
		}
		p.Lower[j], p.Upper[j] = in.lower[j]/units[j], in.upper[j]/units[j]
		if rng != nil && !in.binary[j] && rng.IntN(4) == 0 {
			row := make([]float64, n+1)
			row[j], row[n], p.Upper[j] = -1, in.upper[j], math.Inf(1)
			add(row, check.Nonnegative)
		}
	}
	p.Objective.Linear = form(in.q[n], 1)
	for i, row := range in.q[:n] {
		for j, v := range row {
			p.Objective.Products = append(p.Objective.Products, check.Product{Row: i, Col: j, Value: check.Exact(v * units[i] * units[j])})
		}
	}
	for k, row := range in.rows {
		add(row, map[bool]check.Cone{true: check.Zero, false: check.Nonnegative}[in.equation[k]])
	}
	return p, units[:n]
}

// value returns f(x), or +Inf if x breaks a condition by more than the tolerance.
func (in *instance) value(x []float64, tolerance float64) (f float64) {
	u := append(slices.Clone(x), 1)
	holds := !slices.ContainsFunc(in.pairs, func(p [2]int) bool { return min(x[p[0]], x[p[1]]) > tolerance })
	for j, v := range x {
		holds = holds && in.lower[j]-tolerance <= v && v <= in.upper[j]+tolerance && (!in.binary[j] || v == 0 || v == 1)
	}
	for k, row := range in.rows {
		sum := 0.0
		for j, v := range row {
			sum += v * u[j]
		}
		holds = holds && sum >= -tolerance && (!in.equation[k] || sum <= tolerance)
	}
	for i, row := range in.q {
		for j, v := range row {
			f += v * u[i] * u[j]
		}
	}
	if !holds {
		return math.Inf(1)
	}
	return f
}

// enumerate returns the minimum. Some minimizer is the only stationary point of its face.
func (in *instance) enumerate() float64 {
	n, least := len(in.lower), math.Inf(1)
	x := make([]float64, n)
	var choose func(j int, inner []int)
	choose = func(j int, inner []int) {
		if j < n {
			for _, x[j] = range []float64{in.lower[j], in.upper[j]} {
				choose(j+1, inner)
			}
			if x[j] = 0; !in.binary[j] {
				choose(j+1, append(inner, j))
			}
			return
		}
		for active := range 1 << len(in.rows) {
			if point := in.stationary(x, inner, active); point != nil {
				least = min(least, in.value(point, 1e-12))
			}
		}
	}
	choose(0, nil)
	return least
}

// stationary solves the KKT equations in the inner variables, which are 0 in x. It returns nil if they are singular.
func (in *instance) stationary(x []float64, inner []int, active int) []float64 {
	var equations [][]float64 // The gradient's entries, and then the active rows, as functions of u.
	for _, i := range inner {
		slope := make([]float64, len(x)+1)
		for j := range slope {
			slope[j] = in.q[max(i, j)][min(i, j)]
		}
		slope[i] *= 2
		equations = append(equations, slope)
	}
	for k, row := range in.rows {
		if active>>k&1 == 1 {
			equations = append(equations, row)
		}
	}
	size := len(equations)
	if size > 2*len(inner) {
		return nil
	}
	a := make([][]float64, size)
	for r, equation := range equations {
		a[r] = make([]float64, size+1)
		for c := range size {
			if c < len(inner) {
				a[r][c] = equation[inner[c]]
			} else if r < len(inner) {
				a[r][c] = equations[c][inner[r]]
			}
		}
		for j, v := range append(slices.Clone(x), 1) {
			a[r][size] -= equation[j] * v
		}
	}
	for c := range size {
		for r := c + 1; r < size; r++ {
			if math.Abs(a[r][c]) > math.Abs(a[c][c]) {
				a[r], a[c] = a[c], a[r]
			}
		}
		if math.Abs(a[c][c]) < 1e-9 {
			return nil
		}
		for r := range size {
			for k, factor := c, a[r][c]/a[c][c]; r != c && k <= size; k++ {
				a[r][k] -= factor * a[c][k]
			}
		}
	}
	x = slices.Clone(x)
	for c, j := range inner {
		x[j] = a[c][size] / a[c][c]
	}
	return x
}

func matchesEnumeration(t *testing.T, seed uint64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	in := randomInstance(rng)
	if seed%2 == 0 {
		rng = nil
	}
	p, units := in.program(rng)
	want := in.enumerate()
	r, err := Minimize(t.Context(), p, Options{Gap: 1e-6, Pairs: in.pairs, MaxRounds: 1})
	if err != nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	got := math.Inf(1)
	if r.X != nil {
		x := slices.Clone(r.X)
		for j := range x {
			x[j] *= units[j]
		}
		got = in.value(x, 1e-10)
	}
	allowed := 1e-6 * max(1, math.Abs(want))
	switch {
	case r.Stop != Closed:
		t.Errorf("seed %d: the search stops for reason %d between %v and %v after %d nodes, want %v", seed, r.Stop, r.Bound.Value, r.Value, r.Nodes, want)
	case got != want && !(math.Abs(got-want) <= allowed && math.Abs(got-r.Value) <= 1e-9) || math.IsInf(got, 1) != (r.X == nil):
		t.Errorf("seed %d: the point %v has the value %v, stated as %v, want %v", seed, r.X, got, r.Value, want)
	case r.Bound.Value > want+1e-9 || r.Bound.Value < want-2*allowed:
		t.Errorf("seed %d: the bound is %v, want %v", seed, r.Bound.Value, want)
	case in.pairs == nil:
		proved(t, p, r)
	}
}

// proved checks that the tree shows the result's bound.
func proved(t *testing.T, p *check.Program, r Result) {
	t.Helper()
	if bound, err := r.Tree.Bound(t.Context(), p); err != nil || bound.Value < r.Bound.Value || bound.Radius != r.Bound.Radius {
		t.Errorf("the tree shows %v (%v), want %v", bound, err, r.Bound)
	}
}

func TestAgainstEnumeration(t *testing.T) {
	cases := uint64(1500)
	if testing.Short() {
		cases = 300
	}
	for seed := range cases {
		matchesEnumeration(t, seed)
	}
}

func FuzzAgainstEnumeration(f *testing.F) {
	f.Add(uint64(0))
	f.Fuzz(matchesEnumeration)
}
