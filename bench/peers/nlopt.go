package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/model"
)

// nloptMethod describes what the rows against NLopt have in common.
const nloptMethod = "NLopt runs in C, on functions and exact derivatives that SymPy generates and `cc -O2` compiles. " +
	"Both are asked for 1e-8. NLopt stops on the size of a step, so if its " +
	"answer does not pass it is run again with 1e-10, then 1e-12, and only the last run is timed."

func nloptNeeds() []requirement { return []requirement{needSymPy, needCompiler, needNLopt} }

// A program is a problem file, ready for both solvers.
type program struct {
	alm.Problem
	name   string
	timed  alm.Problem             // What copal solves: Problem, or the same with compiled functions.
	affine [][]float64             // More inequalities for NLopt: (c, ∇) stands for c + ∇·x ≥ 0.
	check  func(x []float64) error // Judges an answer.
}

func readProgram(path string, opt *cone.CopositiveOptions) (*program, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseProgram(caseName(path), data, opt)
}

func parseProgram(name string, file []byte, opt *cone.CopositiveOptions) (*program, error) {
	m, err := model.Read(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	p, err := m.Problem(opt)
	return &program{Problem: p, timed: p, name: name}, err
}

// compareWithNLopt runs copal and an algorithm of scripts/driver.c on the files in
// a directory of the test data.
func (s *setup) compareWithNLopt(ctx context.Context, dir, algorithm string, read func(path string) (*program, error)) ([]comparison, error) {
	paths, err := s.files(dir, ".json")
	if err != nil || len(paths) == 0 {
		return nil, err
	}
	driver, err := s.buildDriver(ctx, dir, paths)
	if err != nil {
		return nil, err
	}
	var cases []comparison
	for _, path := range paths {
		p, err := read(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		peer, err := p.nlopt(ctx, driver, algorithm)
		if err != nil {
			return nil, err
		}
		cases = append(cases, comparison{p.name, p.copal(ctx), peer})
	}
	return cases, nil
}

// buildDriver compiles the problem files into a program of the given name, unless
// an earlier row did, and returns its path.
func (s *setup) buildDriver(ctx context.Context, name string, paths []string) (string, error) {
	driver := filepath.Join(s.scratch, name)
	if _, err := os.Stat(driver); err == nil {
		return driver, nil
	}
	generator, err := s.script("generate.py")
	if err != nil {
		return "", err
	}
	source, err := execute(ctx, nil, s.python, append([]string{generator}, paths...)...)
	if err != nil {
		return "", err
	}
	dir := filepath.Dir(generator)
	_, err = execute(ctx, source, "cc", "-O2", "-fno-math-errno", "-I", dir, "-o", driver,
		filepath.Join(dir, "driver.c"), "-x", "c", "-", "-lnlopt", "-lm")
	return driver, err
}

func (p *program) copal(ctx context.Context) outcome {
	var res alm.Result
	var err error
	seconds := measure(func() { res, err = alm.Solve(ctx, p.timed, nil) })
	switch {
	case err != nil:
	case res.Status != alm.Solved:
		err = fmt.Errorf("the status is %v", res.Status)
	default:
		err = p.check(res.X)
	}
	return outcome{seconds: seconds, fault: err}
}

// nlopt judges NLopt by its point alone, since it often reports a rounding failure
// at a good one.
func (p *program) nlopt(ctx context.Context, driver, algorithm string) (outcome, error) {
	var result outcome
	for _, tolerance := range []string{"1e-8", "1e-10", "1e-12"} {
		output, err := execute(ctx, p.driverInput(), driver, p.name, algorithm, tolerance)
		if err != nil {
			return outcome{}, err
		}
		numbers, err := parseNumbers(string(output), 1+len(p.Start))
		if err != nil {
			return outcome{}, err
		}
		if result = (outcome{seconds: numbers[0], fault: p.check(numbers[1:])}); result.fault == nil {
			break
		}
	}
	return result, nil
}

// bounds returns those of variable i.
func (p *program) bounds(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

// driverInput is in the form that scripts/driver.c describes.
func (p *program) driverInput() []byte {
	var text []byte
	for i, x := range p.Start {
		lower, upper := p.bounds(i)
		text = fmt.Appendln(text, min(max(x, lower), upper), lower, upper)
	}
	text = fmt.Appendln(text, len(p.affine))
	for _, row := range p.affine {
		for _, v := range row {
			text = fmt.Appendln(text, v)
		}
	}
	return text
}

func parseNumbers(text string, count int) ([]float64, error) {
	var numbers []float64
	for field := range strings.FieldsSeq(text) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, v)
	}
	if len(numbers) != count {
		return nil, fmt.Errorf("the driver printed %q, want %d numbers", text, count)
	}
	return numbers, nil
}
