package integer

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func casesOf(t *testing.T, rows ...[]int64) *Cases {
	c, err := NewCases(NewBudget(t.Context(), 0, 0), len(rows), func(i, j int) *big.Int { return big.NewInt(rows[i][j]) })
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSteps(t *testing.T) {
	p := casesOf(t,
		[]int64{2, -1, 2, 1, -3},
		[]int64{-1, 2, -1, -2, 0},
		[]int64{2, -1, 2, 1, 0},
		[]int64{1, -2, 1, 2, 3},
		[]int64{-3, 0, 0, 3, 2})
	vector := func(digits ...string) Step { return Step{Vector: digits} }
	classes := func(c ...[]int) Step { return Step{Classes: c} }
	factor := func(rows ...[]string) Step { return Step{Factor: rows} }
	one, minusOne, two := []string{"1"}, []string{"-1"}, []string{"2"}
	for name, c := range map[string]struct {
		step               Step
		chosen, candidates []int
		want               []int // Nil if the step does not hold.
	}{
		"vector":               {vector("1"), []int{0}, []int{1, 3, 4}, []int{1, 4}},
		"zero counts":          {vector("1"), []int{1}, []int{0, 4}, []int{0}},
		"zero value":           {vector("1", "1"), []int{1, 3}, []int{0, 4}, []int{}},
		"zero value, branch":   {vector("1", "-1"), []int{0, 2}, []int{4}, []int{4}},
		"negative value":       {vector("-2", "3"), []int{3, 4}, []int{0, 1}, []int{}},
		"no positive entry":    {vector("-1", "-1"), []int{0, 4}, nil, nil},
		"zero vector":          {vector("0"), []int{0}, []int{1}, nil},
		"negative product":     {vector("1", "1"), []int{0, 4}, nil, nil},
		"vector and classes":   {Step{Vector: []string{"1"}, Classes: [][]int{{1}}}, []int{0}, []int{1}, nil},
		"no classes":           {classes(), nil, []int{0, 1}, []int{0, 1}},
		"classes":              {classes([]int{0, 2}, []int{1}), nil, []int{0, 1, 2, 3}, []int{3}},
		"not apart":            {classes([]int{0, 3}), nil, []int{0, 3}, nil},
		"repeated":             {classes([]int{0}, []int{0}), nil, []int{0}, nil},
		"not a candidate":      {classes([]int{1}), nil, []int{0}, nil},
		"least entry":          {classes([]int{2, 0}, []int{4}), nil, []int{0, 2, 4}, nil},
		"factor":               {factor(one, minusOne), []int{1}, []int{3}, []int{}},
		"factor at any scale":  {factor([]string{"7", "0"}, []string{"-7"}), nil, []int{1, 3}, []int{}},
		"factor leaves a rest": {factor(one, minusOne), nil, []int{0, 1}, []int{}},
		"factor too small":     {factor(one, []string{"-1", "1"}), nil, []int{1, 3}, nil},
		"factor too large":     {factor(two, []string{"-3"}), nil, []int{0, 4}, nil},
		"factor of zeros":      {factor(nil, nil), nil, []int{0, 4}, nil},
		"negative multiple":    {factor(one, one), nil, []int{0, 4}, nil},
		"factor lacks a row":   {factor(one), []int{0}, []int{4}, nil},
		"factor not a number":  {factor([]string{"x"}), nil, []int{0}, nil},
		"factor and vector":    {Step{Vector: one, Factor: [][]string{one}}, []int{0}, nil, nil},
		"factor and classes":   {Step{Classes: [][]int{{0}}, Factor: [][]string{one}}, nil, []int{0}, nil},
		"chosen indices count": {classes([]int{4}), []int{0}, []int{4}, nil},
	} {
		if got, ok := p.apply(c.step, c.chosen, c.candidates); ok != (c.want != nil) || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, ok, c.want)
		}
	}
}

// determinant expands along the first of the rows.
func determinant(m Matrix, rows, columns []int) int64 {
	if len(rows) == 0 {
		return 1
	}
	sum, sign := int64(0), int64(1)
	for k, j := range columns {
		sum += sign * m[rows[0]][j].Int64() * determinant(m, rows[1:], slices.Delete(slices.Clone(columns), k, k+1))
		sign = -sign
	}
	return sum
}

// A matrix is semidefinite exactly when no principal minor is negative.
func TestSemidefiniteOrderAgainstMinors(t *testing.T) {
	const n = 5
	rng := rand.New(rand.NewPCG(2, 0))
	for round := range 500 {
		g := make([]int64, 3*n)
		for k := range g {
			g[k] = rng.Int64N(3) - 1
		}
		m := NewMatrix(n, func(i, j int) *big.Int {
			return big.NewInt(g[i]*g[j] + g[n+i]*g[n+j] + g[2*n+i]*g[2*n+j] + int64(round%3-1)*(rng.Int64N(10)/9))
		})
		want := n
		for set := 1; set < 1<<want; set++ {
			indices := without([]int{0, 1, 2, 3, 4}, func(i int) bool { return set>>i&1 == 0 })
			if determinant(m, indices, indices) < 0 {
				want = slices.Max(indices)
			}
		}
		if got := NewBudget(t.Context(), n, 0).SemidefiniteOrder(m); got != want {
			t.Fatalf("got %d, want %d for %v", got, want, m)
		}
	}
}

func TestVerifyNeedsEveryCaseAndNoMore(t *testing.T) {
	horn := func() *Cases {
		return casesOf(t, []int64{1}, []int64{-1, 1}, []int64{1, -1, 1}, []int64{1, 1, -1, 1}, []int64{-1, 1, 1, -1, 1})
	}
	proof := []Step{{Classes: [][]int{{0, 2}, {1, 3}}}, {Classes: [][]int{{0, 3}}}}
	if err := horn().Verify(proof); err != nil {
		t.Error(err)
	}
	for name, forged := range map[string][]Step{"short": proof[:1], "long": append(proof, Step{}), "false": {proof[0], proof[0]}} {
		if err := horn().Verify(forged); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
	limited := horn()
	limited.Budget = NewBudget(t.Context(), alwaysOrder+1, 1000)
	if err := limited.Verify(proof); !errors.Is(err, ErrTooLarge) || limited.Left() >= 0 {
		t.Errorf("with little work allowed, the error is %v", err)
	}
}

func TestNewCasesRefuses(t *testing.T) {
	one := func(_, _ int) *big.Int { return big.NewInt(1) }
	if _, err := NewCases(NewBudget(t.Context(), 0, 0), MaxOrder+1, one); !errors.Is(err, ErrTooLarge) {
		t.Errorf("past the largest order, the error is %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewCases(NewBudget(ctx, 100, MaxWork), 100, one); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context has ended, the error is %v", err)
	}
}

func TestIntegersAreExactOrRoundedDown(t *testing.T) {
	values := []float64{0.375, -1.25, 6}
	for bits, want := range map[int][]int64{FractionBits(values...): {3, -10, 48}, 1: {0, -3, 12}} {
		if got := Integers(values, bits); !slices.EqualFunc(got, want, func(z *big.Int, v int64) bool { return z.Int64() == v }) {
			t.Errorf("with %d bits: got %v, want %v", bits, got, want)
		}
	}
}
