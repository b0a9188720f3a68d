package main

import (
	"context"
	"errors"
	"flag"
	"fmt"

	"github.com/copal/copal/internal/cli/atomicfile"
	"github.com/copal/copal/internal/cli/experiment"
	"github.com/copal/copal/internal/cli/report"
)

// plotRepeats is how often a solve is timed for a plot. One timing of a
// millisecond is too noisy to rank by.
const plotRepeats = 3

type paperJob struct {
	job
	seed        uint64
	plot, sweep string
}

func paperCommand() command {
	return command{
		name:    "paper",
		summary: "run the paper's experiment",
		details: "Runs the experiment of Fukuda, Gómez, Haeser and Mito, \"Exploiting cone\n" +
			"approximations in an augmented Lagrangian method for conic optimization\":\n" +
			"14 objectives, at orders 3 and 5, with each strategy.",
		example: "copal paper -seed 2 -plot strategies.svg",
		define:  func(flags *flag.FlagSet) action { return (&paperJob{seed: 1}).define(flags) },
	}
}

func (j *paperJob) define(flags *flag.FlagSet) action {
	j.job.define(flags)
	flags.Func("seed", "generate the instances with the seed `N` (default 1)", seed(&j.seed))
	flags.Func("plot", "draw the strategies' performance profiles in the SVG file `OUT`", outputFile(&j.plot))
	flags.Func("sweep", "also run the sweep of ζ, and draw its profiles in the SVG file `OUT`", outputFile(&j.sweep))
	return j.run
}

func (j *paperJob) run(c console, _ []string) (bool, error) {
	ctx, end := j.begin()
	defer end()
	runs, finished, err := j.perform(ctx, c, experiment.Strategies(), j.plot)
	if len(runs) > 0 || err == nil {
		err = errors.Join(err, j.print(c.stdout, report.Experiment{Seed: j.seed, Runs: runs}))
	}
	if err == nil && finished && j.sweep != "" {
		_, finished, err = j.perform(ctx, c, experiment.Sweep(), j.sweep)
	}
	if err == nil && !finished {
		fmt.Fprintln(c.stderr, "copal: stopped before the end of the experiment; an unfinished part gets no plot")
	}
	return finished, err
}

// perform runs the methods on all the problems. If it finishes and plot names a
// file, it draws their profiles there.
func (j *paperJob) perform(ctx context.Context, c console, methods []experiment.Method, plot string) (runs []experiment.Run, finished bool, err error) {
	repeats := 1
	if plot != "" {
		repeats = plotRepeats
	}
	update, stop := showProgress(c.stderr, func(r experiment.Run) string {
		return fmt.Sprintf("%s at order %d, %v", r.Problem, r.Method.Order, r.Method)
	})
	runs, finished, err = experiment.Perform(ctx, methods, j.seed, repeats, update)
	stop()
	if finished && plot != "" {
		err = atomicfile.Write(plot, report.ProfilePlot(runs))
	}
	return runs, finished, err
}
