package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/model"
	"github.com/copal/copal/symmat"
)

// simplexCap is the time that each side gets; scripts/scipy_milp.py has it too.
const simplexCap = 10 * time.Second

func simplexRow() row {
	return row{
		key: "simplex", work: "The minimum on the simplex", peer: "HiGHS, through `scipy.optimize.milp`", mean: 100,
		method: "The matrices of `testdata/matrices`. HiGHS gets the complementarity formulation, with a bound for each " +
			"slack from its own row, built outside the time, and pays about a millisecond for Python. Each side has 10 s, " +
			"and a HiGHS run that hits the cap counts as 10 s. copal uses all cores on a long search. An answer passes " +
			"if it is proved, lies on the simplex, and is within 1e-6·max|Aᵢⱼ| of the known minimum.",
		needs: []requirement{needSciPy},
		run:   runSimplex,
	}
}

// A simplexCase is a matrix with its known minimum on the simplex.
type simplexCase struct {
	a       *symmat.Matrix
	minimum float64
}

func runSimplex(ctx context.Context, s *setup) ([]comparison, error) {
	paths, err := s.files("matrices", ".txt")
	if err != nil {
		return nil, err
	}
	known, err := readJSON[map[string]struct{ Minimum float64 }](filepath.Join(s.testdata, "matrices", "minima.json"))
	if err != nil {
		return nil, err
	}
	var cases []comparison
	for _, path := range paths {
		name := caseName(path)
		reference, ok := known[name]
		if !ok {
			return nil, fmt.Errorf("minima.json has no entry for %s", name)
		}
		a, err := readMatrix(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		peer, err := s.askSciPy(ctx, "scipy_milp.py", question{A: a.Rows()})
		if err != nil {
			return nil, err
		}
		c := simplexCase{a, reference.Minimum}
		cases = append(cases, comparison{name, c.copal(ctx), peer.outcome(c.check)})
	}
	return cases, nil
}

func readMatrix(path string) (*symmat.Matrix, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return model.ReadMatrix(f)
}

func (c simplexCase) copal(ctx context.Context) outcome {
	ctx, cancel := context.WithTimeout(ctx, simplexCap)
	defer cancel()
	var res copositive.Result
	var err error
	seconds := measure(func() { res, err = copositive.Minimize(ctx, c.a, nil) })
	switch {
	case err != nil:
	case res.LowerBound < res.Minimum:
		err = errors.New("not proved in time")
	default:
		err = c.check(res.Minimizer)
	}
	return outcome{seconds: seconds, fault: err}
}

func (c simplexCase) check(u []float64) error {
	value := 0.0
	for i, ui := range u {
		value += ui * floats.Dot(c.a.Row(i), u)
	}
	return cmp.Or(
		within("a negative entry", min(0, floats.Min(u)), 1e-6),
		within("the sum less 1", floats.Sum(u)-1, 1e-6),
		within("the error of the minimum", value-c.minimum, 1e-6*c.a.NormMax()))
}
