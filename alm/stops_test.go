package alm_test

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// rowViolation returns the largest violation of constraints that are all equations or inequalities.
func rowViolation(p alm.Problem, x []float64) (violation float64) {
	for _, c := range p.Constraints {
		g := make([]float64, c.Cone.Dim())
		c.Func(g, x)
		violation = max(violation, -slices.Min(g))
		if _, equation := c.Cone.(cone.Zero); equation {
			violation = max(violation, slices.Max(g))
		}
	}
	return violation
}

// An iteration's Violation also counts complementarity, so it is no less than that of its point.
func TestStoppedRunReturnsAPointThatNoIterateBeats(t *testing.T) {
	stops := 0
	for _, s := range load(t, "../testdata/nlp/hs0[1-7]*", "../testdata/verdicts/no-multiplier.json", "../testdata/verdicts/infeasible*") {
		p := s.problem(t, nil)
		for j, x := range p.Start {
			lower, upper := restate.Bounds(p, j)
			p.Start[j] = min(max(x, lower), upper)
		}
		for _, limit := range []int{1, 2, 4} {
			seen := []alm.Iteration{{Objective: p.Objective(p.Start), Violation: rowViolation(p, p.Start)}}
			opt := &alm.Options{MaxIterations: limit, Progress: func(it alm.Iteration) { seen = append(seen, it) }}
			for _, ctx := range []context.Context{t.Context(), countdown.New(15 * limit)} {
				seen = seen[:1]
				r, err := alm.Solve(ctx, p, opt)
				if err != nil {
					t.Fatal(err)
				} else if r.Status <= alm.Unbounded {
					continue
				}
				stops++
				f, violation := p.Objective(r.X), rowViolation(p, r.X)
				for _, it := range seen {
					if f != r.Objective || it.Objective < f && it.Violation < violation*(1-1e-6)-1e-12 {
						t.Errorf("%s: %v at f = %v with the violation %v, after %+v", s.model.Name, r.Status, f, violation, it)
					}
				}
			}
		}
	}
	if stops < 20 {
		t.Errorf("only %d runs were stopped", stops)
	}
}

// An expiring context has passed its deadline once it is told so.
type expiring struct {
	context.Context
	expired atomic.Bool
}

func (c *expiring) Err() error {
	if c.expired.Load() {
		return context.DeadlineExceeded
	}
	return nil
}

func TestStartsSaysHowManyRan(t *testing.T) {
	p := restate.Parse(t, "x=2", "x^4-3*x^2+x")
	for _, starts := range []int{0, 1, 7} {
		if r := solve(t, p, &alm.Options{Starts: starts}); r.Starts != max(1, starts) {
			t.Errorf("Starts is %d, want %d", r.Starts, max(1, starts))
		}
	}
	const starts = 100_000
	for _, allowed := range []int64{1, 2000} {
		ctx, calls, q := &expiring{Context: t.Context()}, new(atomic.Int64), p
		q.Objective = func(x []float64) float64 {
			if calls.Add(1) >= allowed { // The worker that reaches the count may pause before it stores.
				ctx.expired.Store(true)
			}
			return p.Objective(x)
		}
		r, err := alm.Solve(ctx, q, &alm.Options{Starts: starts})
		if err != nil || r.Starts < 1 || int64(r.Starts) > calls.Load() || allowed > 1 && r.Starts == 1 || allowed == 1 && r.Status != alm.TimeLimit {
			t.Errorf("after %d values: %v with %d starts, %v", calls.Load(), r.Status, r.Starts, err)
		}
	}
}

// A counting context counts how often it is consulted.
type counting struct {
	context.Context
	checks int
}

func (c *counting) Err() error {
	c.checks++
	return c.Context.Err()
}

// Between two evaluations lie whole projections and factorizations. Those of a large problem must
// consult the context many times, and the solve must end at any of them with a usable point.
func TestLongKernelsSeeTheContext(t *testing.T) {
	const order, n = 90, 300
	rng := rand.New(rand.NewPCG(4, 4))
	psd, _ := cone.NewPSD(order)
	identity := symmat.New(order)
	for i := range order {
		identity.Set(i, i, 1)
	}
	eigenvalue := alm.Quadratic(nil, []float64{1})
	eigenvalue.Constraints = []alm.Constraint{alm.AffineMatrix(psd, testmatrix.Uniform(rng, order), identity)}
	q := alm.NewSparse(n, n)
	for i := range n * n {
		q.Add(i/n, i%n, math.Pow(0.99, math.Abs(float64(i/n-i%n))))
	}
	for name, p := range map[string]alm.Problem{"projection": eigenvalue, "factorization": alm.Quadratic(q, testmatrix.Normal(rng, n))} {
		ctx, watched := &counting{Context: t.Context()}, p
		var last, from, to int // The longest run of checks without an evaluation.
		watched.Objective = func(x []float64) float64 {
			if ctx.checks-last > to-from {
				from, to = last, ctx.checks
			}
			last = ctx.checks
			return p.Objective(x)
		}
		if _, err := alm.Solve(ctx, watched, &alm.Options{MaxIterations: 1}); err != nil || to-from < 8 {
			t.Fatalf("%s: at most %d checks between evaluations, %v", name, to-from, err)
		}
		for quarter := range 4 {
			checks := from + quarter*(to-from)/4
			r, err := alm.Solve(countdown.New(checks), p, nil)
			if err != nil || r.Status != alm.Interrupted || r.Objective != p.Objective(r.X) || !linalg.AllFinite(slices.Concat(append(r.Multipliers, r.X)...)) {
				t.Errorf("%s, after %d checks: %v at %v, %v", name, checks, r.Status, r.Objective, err)
			}
		}
	}
}

// Bound and ObjectiveError are often infinite, which JSON cannot hold.
func TestResultsAndIterationsMarshal(t *testing.T) {
	for want, p := range map[alm.Status]alm.Problem{
		alm.Solved:         restate.Parse(t, "x", "(x-1)^2", "x<=0"),
		alm.Infeasible:     restate.Parse(t, "x", "x", "x<=0", "x>=1"),
		alm.Unbounded:      restate.Parse(t, "x", "x", "x<=0"),
		alm.IterationLimit: restate.Parse(t, "a b", "a", "psd: a, 1; 1, b"),
	} {
		opt := &alm.Options{Progress: func(it alm.Iteration) {
			if _, err := json.Marshal(it); err != nil {
				t.Errorf("%+v: %v", it, err)
			}
		}}
		if want == alm.IterationLimit {
			opt.MaxIterations = 1
		}
		r := solve(t, p, opt)
		var read struct {
			Status alm.Status
			X      []float64
		}
		data, err := json.Marshal(r)
		if err == nil {
			err = json.Unmarshal(data, &read)
		}
		if err != nil || read.Status != want || !slices.Equal(read.X, r.X) {
			t.Errorf("want %v, got %s, %v", want, data, err)
		}
	}
}

func TestNilConesWrongPatternsAndLargeGridsAreErrors(t *testing.T) {
	grid, err := cone.NewCopositive(5, &cone.CopositiveOptions{Strategy: cone.Standard, Grid: true, Level: 20})
	if err != nil {
		t.Fatal(err)
	}
	at := func(row, col int) []alm.Entry { return []alm.Entry{{Row: row, Col: col}} }
	for _, c := range []struct {
		want  string
		spoil func(p *alm.Problem, c *alm.Constraint)
	}{
		{"Cone is nil", func(_ *alm.Problem, c *alm.Constraint) { c.Cone = (*cone.PSD)(nil) }},
		{"Cone is nil", func(_ *alm.Problem, c *alm.Constraint) { c.Cone = (*cone.Polyhedral)(nil) }},
		{"Cone is nil", func(_ *alm.Problem, c *alm.Constraint) { c.Cone = (*cone.Zero)(nil) }},
		{"nil", func(_ *alm.Problem, c *alm.Constraint) { *c = alm.VectorIn((*cone.PSD)(nil), 0) }},
		{"nil", func(_ *alm.Problem, c *alm.Constraint) { *c = alm.AffineMatrix((*cone.PSD)(nil), symmat.New(1)) }},
		{"JacobianPattern[0] is row 1", func(_ *alm.Problem, c *alm.Constraint) { c.JacobianPattern = at(1, 0) }},
		{"JacobianPattern[0] is row -1", func(_ *alm.Problem, c *alm.Constraint) { c.JacobianPattern = at(-1, 0) }},
		{"column 2, outside", func(_ *alm.Problem, c *alm.Constraint) { c.JacobianPattern = at(0, 2) }},
		{"column -1, outside", func(_ *alm.Problem, c *alm.Constraint) { c.HessianPattern = at(0, -1) }},
		{"above the diagonal", func(_ *alm.Problem, c *alm.Constraint) { c.HessianPattern = at(0, 1) }},
		{"its Hessian is nil", func(_ *alm.Problem, c *alm.Constraint) { c.Hessian = nil }},
		{"objective: it has a HessianPattern", func(p *alm.Problem, _ *alm.Constraint) { p.Hessian = nil }},
		{"objective: HessianPattern[0] is row 2", func(p *alm.Problem, _ *alm.Constraint) { p.HessianPattern = at(2, 0) }},
		{"MiB in all", func(p *alm.Problem, _ *alm.Constraint) {
			p.Constraints = slices.Repeat([]alm.Constraint{alm.MatrixIn(grid, func(int, int) int { return 0 })}, int(1+1<<27/grid.Capacity()))
		}},
	} {
		p := restate.Parse(t, "x y", "x^2+y", "x^2+y^2<=1")
		c.spoil(&p, &p.Constraints[0])
		if _, err := alm.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want one with %q", err, c.want)
		}
	}
}
