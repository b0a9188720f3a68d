package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/copal/copal/alm"
)

// highsSeconds is how long HiGHS may search.
const highsSeconds = 10

func globalRow() row {
	return row{
		key: "global", work: "Box and maximum-cut problems, globally", peer: "HiGHS", mean: 10, needs: []requirement{needSciPy},
		method: fmt.Sprintf("Random problems of 30 to 60 variables with half of all products, to a gap of 1e-6. HiGHS gets the KKT conditions "+
			"of a box problem, and McCormick's inequalities for a cut, through SciPy's `milp`. It counts at its limit of %d s if it "+
			"reaches that. An answer passes if its objective is within 2e-6 of the bound that copal proves.", highsSeconds),
		run: func(ctx context.Context, s *setup) (cases []comparison, err error) {
			for _, kind := range []string{"box", "cut"} {
				for _, n := range []int{30, 45, 60} {
					if name := fmt.Sprintf("%s-%d", kind, n); s.cases.MatchString(name) {
						c, err := s.raceGlobally(ctx, name, newBoxProblem(n, kind == "cut"))
						if err != nil {
							return nil, err
						}
						cases = append(cases, c)
					}
				}
			}
			return cases, nil
		},
	}
}

// A boxProblem minimizes cᵀx + ½xᵀQx on the unit box, or on its vertices.
type boxProblem struct {
	Q       [][]float64
	C       []float64
	Binary  bool
	Seconds float64
}

// newBoxProblem has whole coefficients from −50 to 50, or is the maximum cut of a graph.
func newBoxProblem(n int, cut bool) boxProblem {
	rng, b := rand.New(rand.NewPCG(1, uint64(n))), boxProblem{C: make([]float64, n), Binary: cut, Seconds: highsSeconds}
	for i := range n {
		if b.Q = append(b.Q, make([]float64, n)); !cut {
			b.C[i] = float64(rng.IntN(101) - 50)
		}
		for j := range i + 1 {
			switch {
			case rng.IntN(2) == 0:
			case !cut:
				b.Q[i][j] = float64(rng.IntN(101) - 50)
			case j < i:
				b.Q[i][j], b.C[i], b.C[j] = 2, b.C[i]-1, b.C[j]-1
			}
			b.Q[j][i] = b.Q[i][j]
		}
	}
	return b
}

func (s *setup) raceGlobally(ctx context.Context, name string, b boxProblem) (comparison, error) {
	n := len(b.C)
	q, upper := alm.NewSparse(n, n), make([]float64, n)
	var binary []int
	for i, row := range b.Q {
		for j, v := range row {
			q.Add(i, j, v)
		}
		if upper[i] = 1; b.Binary {
			binary = append(binary, i)
		}
	}
	p := alm.Quadratic(q, b.C)
	p.Lower, p.Upper = make([]float64, n), upper
	var r alm.Result
	var fault error
	seconds := measure(func() { r, fault = alm.SolveGlobal(ctx, p, binary, nil) })
	check := func(x []float64) error { return within("the gap", (p.Objective(x)-r.Bound)/math.Abs(r.Bound), 2e-6) }
	if fault == nil {
		fault = check(r.X)
	}
	theirs, err := ask(ctx, s, "scipy_milp.py", b)
	return comparison{name, outcome{seconds: seconds, fault: fault}, theirs.outcome(check)}, err
}
