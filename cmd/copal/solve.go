package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/cli/atomicfile"
	"github.com/copal/copal/internal/cli/report"
	"github.com/copal/copal/model"
)

type solveJob struct {
	provingJob
	cones                     cone.CopositiveOptions
	options                   alm.Options
	global, conflict, verbose bool
	plot                      string
	history                   []alm.Iteration // Kept for the plot.
}

func solveCommand() command {
	return command{
		name:     "solve",
		operands: []string{"FILE"},
		summary:  "solve a problem file, or an AMPL, MPS, LP, SDPA or CBF file",
		details: "Looks for a local optimum of the problem in FILE: a JSON problem file, or an AMPL\n" +
			"(.nl), MPS, LP, SDPA or CBF file, which may be compressed with gzip. Ctrl-C\n" +
			"stops the solve and prints the best point so far. With -global it finds and proves\n" +
			"the global optimum of a quadratic program with linear constraints.",
		example: `echo '{"variables": ["x", "y"], "maximize": "x + y", "constraints": ["x^2 + y^2 <= 2"]}' | copal solve -`,
		define:  func(flags *flag.FlagSet) action { return new(solveJob).define(flags) },
	}
}

func (j *solveJob) define(flags *flag.FlagSet) action {
	j.provingJob.define(flags)
	j.defineSearch(flags)
	flags.Func("strategy", "refine copositive cones by `S`: adaptive (default), proposed or standard", j.setStrategy)
	flags.Func("grid", "replace copositive cones by the grid of level `R`", j.setGrid)
	flags.Func("batch", "with -strategy proposed, add `N` grid points at a time", wholeNumber(&j.cones.Batch, 1))
	flags.BoolVar(&j.conflict, "conflict", false, "if the problem is infeasible, find constraints that conflict, and none to spare")
	flags.BoolVar(&j.verbose, "v", false, "print a row for each iteration to standard error")
	flags.Func("plot", "draw the residuals by iteration in the SVG file `OUT`", outputFile(&j.plot))
	return j.run
}

// defineSearch declares the flags that are also options under -AMPL.
func (j *solveJob) defineSearch(flags *flag.FlagSet) {
	flags.BoolVar(&j.global, "global", false, "find the global optimum of a quadratic program, which may have binary variables")
	flags.Func("tol", "the tolerance `T` of the residuals (default 1e-8; 1e-7 for the global method)", tolerance(&j.options.Tolerance))
	flags.Func("starts", "solve from `N` points and keep the best (default 1)", wholeNumber(&j.options.Starts, 1))
	flags.Func("seed", "draw the extra starts with the seed `N` (default 0)", seed(&j.options.Seed))
	flags.Func("iterations", "stop after `N` iterations (default 1000; no limit for the global method)", wholeNumber(&j.options.MaxIterations, 1))
}

func (j *solveJob) setStrategy(name string) error {
	var names []string
	for _, s := range []cone.Strategy{cone.Adaptive, cone.Proposed, cone.Standard} {
		if strings.EqualFold(name, s.String()) {
			j.cones.Strategy = s
			return nil
		}
		names = append(names, s.String())
	}
	return errors.New("unknown strategy; " + advice(name, names))
}

func (j *solveJob) setGrid(level string) error {
	j.cones.Grid = true
	return wholeNumber(&j.cones.Level, 0)(level)
}

func (j *solveJob) checkFlags() error {
	switch strategy := j.cones.Strategy; {
	case strategy != cone.Adaptive && !j.cones.Grid:
		return fmt.Errorf("-strategy %v needs -grid; the paper takes 15 for order 3, and 7 for order 5", strategy)
	case strategy != cone.Proposed && j.cones.Batch != 0:
		return errors.New("-batch needs -strategy proposed")
	}
	return nil
}

func (j *solveJob) run(c console, files []string) (bool, error) {
	path := files[0]
	if err := j.checkFlags(); err != nil {
		return false, err
	}
	m, err := j.read(c, path)
	if err != nil {
		return false, err
	}
	ctx, end := j.begin()
	defer end()
	solution, err := j.solve(ctx, c, m)
	if err != nil {
		return false, inputError(path, err)
	}
	if j.conflict && solution.Result.Status == alm.Infeasible {
		stop := showActivity(c.stderr, "looking for a conflict")
		conflict, err := m.Conflict(ctx, &j.cones, solution.Result)
		if stop(); err != nil {
			return false, inputError(path, err)
		}
		solution.Conflict = &conflict
	}
	err = j.print(c.stdout, solution)
	if j.plot != "" {
		title := cmp.Or(m.Name, filepath.Base(inputName(path)))
		err = errors.Join(err, atomicfile.Write(j.plot, j.progress(m).Plot(title, solution.Result, j.history)))
	}
	if j.global || ctx.Err() != nil && solution.Result.Proof != nil {
		end() // The bound that a stopped search has proved still gets its certificate.
		ctx, end = j.begin()
		defer end()
	}
	err = errors.Join(err, certify(ctx, c, j.certificate, func() ([]byte, error) { return j.prove(ctx, m, solution.Result) }))
	return solution.Result.Status == alm.Solved, err
}

func (j *solveJob) read(c console, path string) (*model.Model, error) {
	m, err := readSubject(&j.provingJob, c, path, model.Read)
	stub, isAMPL := strings.CutSuffix(strings.TrimSuffix(path, ".gz"), ".nl")
	if err != nil || !isAMPL {
		return m, err
	}
	// The names in the files beside an AMPL file are input too, as far as they exist.
	var names [2]io.Reader
	for i, path := range [2]string{stub + ".col", stub + ".row"} {
		if err := checkDistinct(append([]string{path}, c.outputs...)...); err != nil {
			return nil, err
		}
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // Opening a pipe would block.
			continue
		}
		if f, err := os.Open(path); err == nil {
			defer f.Close()
			names[i] = f
		}
	}
	m.ReadNames(names[0], names[1])
	return m, nil
}

func (j *solveJob) progress(m *model.Model) report.Progress {
	if j.global {
		return report.Search{Model: m}
	}
	return report.Residuals{Model: m}
}

// watch sends the iterations to the plot, and to the rows or the progress line.
func (j *solveJob) watch(c console, m *model.Model) (stop func()) {
	show, stop := j.progress(m).Table(c.stderr), func() {}
	if !j.verbose {
		show, stop = showProgress(c.stderr, j.progress(m).Line)
	}
	j.options.Progress = func(it alm.Iteration) {
		if show(it); j.plot != "" {
			j.history = append(j.history, it)
		}
	}
	return stop
}

// solve builds the cones and solves, which is all that the reported time covers.
func (j *solveJob) solve(ctx context.Context, c console, m *model.Model) (report.Solution, error) {
	stop := j.watch(c, m)
	defer stop()
	start := time.Now()
	result, err := j.runMethod(ctx, m)
	return report.Solution{Model: m, Result: result, Elapsed: time.Since(start), Grid: j.cones.Grid, Global: j.global, Starts: j.options.Starts}, err
}

func (j *solveJob) runMethod(ctx context.Context, m *model.Model) (alm.Result, error) {
	if !j.global {
		return m.Solve(ctx, &j.cones, &j.options)
	}
	if j.options.Starts > 1 {
		return alm.Result{}, errors.New("the global method takes no extra starts")
	}
	r, err := m.SolveGlobal(ctx, &j.options)
	if err == nil { // The search reports only the iterations after which it goes on.
		j.options.Progress(alm.Iteration{Number: r.Iterations, Objective: r.Last.Objective, Bound: r.Bound})
	}
	return r, err
}
