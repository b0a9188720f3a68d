package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/copal/copal/certificate"
	"github.com/copal/copal/copositive"
	"github.com/copal/copal/internal/cli/report"
	"github.com/copal/copal/model"
)

func checkCommand() command {
	return command{
		name:     "check",
		operands: []string{"MATRIX"},
		summary:  "decide whether a matrix is copositive",
		details: "Minimizes uᵀAu over the unit simplex, and so decides whether A is copositive.\n" +
			"MATRIX is a text table, a Matrix Market file or an array of rows. The problem is\n" +
			"NP-hard: Ctrl-C or -timeout ends a long search, with both bounds so far.",
		example: `echo '[[1, -1], [-1, 2]]' | copal check -`,
		define:  provingAction(check),
	}
}

func check(j *provingJob, c console, path string) (bool, error) {
	a, err := readSubject(j, c, path, model.ReadMatrix)
	if err != nil {
		return false, err
	}
	ctx, end := j.begin()
	defer end()
	update, stop := showProgress(c.stderr, func(bounds [2]float64) string {
		return fmt.Sprintf("the minimum is between %.9g and %.9g", bounds[0], bounds[1])
	})
	start := time.Now()
	result, err := copositive.Minimize(ctx, a, &copositive.Options{
		Progress: func(lower, upper float64) { update([2]float64{lower, upper}) },
	})
	elapsed := time.Since(start)
	stop()
	if err != nil {
		return false, err
	}
	err = j.print(c.stdout, report.Check{Result: result, Elapsed: elapsed})
	err = errors.Join(err, certify(ctx, c, j.certificate, func() ([]byte, error) {
		return certificate.ForMatrixFile(ctx, j.file.Bytes(), result.Minimizer, result.LowerBound)
	}))
	return result.Verdict == copositive.Copositive, err
}
