package main

import (
	"errors"
	"time"

	"github.com/copal/copal/certificate"
	"github.com/copal/copal/cpfactor"
	"github.com/copal/copal/internal/cli/report"
	"github.com/copal/copal/model"
)

func factorCommand() command {
	return command{
		name:     "factor",
		operands: []string{"MATRIX"},
		summary:  "decide whether a matrix is completely positive",
		details: "Looks for nonnegative vectors v with A = Σvvᵀ, or for a copositive W with ⟨W, A⟩ < 0,\n" +
			"which shows that there are none. MATRIX is as for \"copal check\". The problem is\n" +
			"NP-hard: Ctrl-C or -timeout ends a long search, with the best factors so far.",
		example: `echo '[[1, 2], [2, 5]]' | copal factor -`,
		define:  provingAction(factor),
	}
}

func factor(j *provingJob, c console, path string) (bool, error) {
	a, err := readFile(c, path, model.ReadMatrix)
	if err != nil {
		return false, err
	}
	ctx, end := j.begin()
	defer end()
	stop := showActivity(c.stderr, "factoring")
	start := time.Now()
	result, err := cpfactor.Decide(ctx, a)
	elapsed := time.Since(start)
	stop()
	if err != nil {
		return false, inputError(path, err)
	}
	err = j.print(c.stdout, report.Factorization{Result: result, Elapsed: elapsed})
	err = errors.Join(err, certify(ctx, c, j.certificate, func() ([]byte, error) {
		switch result.Verdict {
		case cpfactor.CompletelyPositive:
			return certificate.ForFactors(ctx, a, result.Factors)
		case cpfactor.NotCompletelyPositive:
			return certificate.ForSeparator(ctx, a, result.Separator)
		}
		return nil, errors.New("the matrix is undecided")
	}))
	return result.Verdict == cpfactor.CompletelyPositive, err
}
