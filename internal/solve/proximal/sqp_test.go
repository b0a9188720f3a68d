package proximal_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/solve/proximal"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/internal/testkit/restate"
)

func solveBySQP(ctx context.Context, p alm.Problem, param proximal.Parameters) (proximal.Outcome, bool) {
	e := restate.Evaluator(p)
	judge := verdict.New(e, param.Tolerance)
	var out proximal.Outcome
	ended := proximal.SolveBySQP(ctx, e, &judge, &param, &out)
	return out, ended
}

func TestSQPTakesFewSteps(t *testing.T) {
	for _, c := range []struct {
		name       string
		p          alm.Problem
		multiplier []float64
		want       float64
		steps      int
	}{
		{"a start near a solution", restate.Parse(t, "x=-0.601 y=-0.799", "3*x+4*y", "x^2+y^2==1"), []float64{2.5}, -5, 3},
		{"a quadratic program", restate.Parse(t, "x=5:0 y=5:0", "(x+1)^2+(y-3)^2", "x+y<=2"), nil, 2, 2},
		{"a saddle point on the way", restate.Parse(t, "x=1 y z", "x^2+(y^2-1)^2+z", "z==1"), nil, 1, 30},
		{"an inflection point on the way", restate.Parse(t, "x", "(x^3-8)^2"), nil, 0, 10},
	} {
		param := parameters()
		param.Multiplier = c.multiplier
		out, ended := solveBySQP(t.Context(), c.p, param)
		if !ended || out.Last.Number > c.steps {
			t.Fatalf("%s: %d steps, want a solution within %d", c.name, out.Last.Number, c.steps)
		}
		checkOptimum(t, c.name, c.p, out, c.want)
	}
}

// Each program projects a far point onto many random half-spaces, which the origin is inside of. The
// active set of such a program often cycles.
func TestSQPSettlesCyclingActiveSets(t *testing.T) {
	const variables, rows, programs = 6, 20, 100
	missed := 0
	for seed := range uint64(programs) {
		rng := rand.New(rand.NewPCG(seed, 1))
		q, c, a := alm.NewSparse(variables, variables), make([]float64, variables), alm.NewSparse(rows, variables)
		for j := range variables {
			q.Add(j, j, 1)
			c[j] = 10 * rng.NormFloat64()
			for i := range rows {
				a.Add(i, j, rng.NormFloat64())
			}
		}
		p := alm.Quadratic(q, c)
		p.Constraints = alm.Linear(slices.Repeat([]float64{-1}, rows), a, nil)
		if out, _ := solveBySQP(t.Context(), p, parameters()); out.Status != verdict.Solved || out.Last.Number > 3 {
			missed++
		}
	}
	if missed > programs/50 {
		t.Errorf("%d of %d programs are not solved in three steps", missed, programs)
	}
}

func TestSQPGivesUpWithoutASolution(t *testing.T) {
	for name, p := range map[string]alm.Problem{
		"rows that conflict":     restate.Parse(t, "x", "x^2", "x>=1", "x<=0"),
		"a row without a root":   restate.Parse(t, "x=1 y=2", "x", "x^2+y^2==-1"),
		"an unbounded objective": restate.Parse(t, "x=1", "-log(x)"),
	} {
		if out, ended := solveBySQP(t.Context(), p, parameters()); ended || out.Last.Number > 100 {
			t.Errorf("%s: the status %v after %d steps, error %v", name, out.Status, out.Last.Number, out.Err)
		}
	}
}

func TestStoppedSQPKeepsItsPoint(t *testing.T) {
	p, param := restate.Parse(t, "x=3 y=3", "exp(x)+exp(y)", "x+y>=0"), parameters()
	var seen []proximal.Iteration
	param.MaxIterations, param.Progress = 1, func(it proximal.Iteration) { seen = append(seen, it) }
	out, ended := solveBySQP(t.Context(), p, param)
	if !ended || !errors.Is(out.Err, proximal.ErrIterationLimit) || len(seen) != 1 || p.Objective(out.X) != seen[0].Objective || !(out.X[0] < 3) {
		t.Errorf("at %v after the iterations %+v, error %v", out.X, seen, out.Err)
	}
	if out, ended := solveBySQP(countdown.New(0), p, parameters()); !ended || !errors.Is(out.Err, context.Canceled) || out.X[0] != 3 {
		t.Errorf("at %v, error %v", out.X, out.Err)
	}
}
