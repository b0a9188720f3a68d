package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/certificate"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/cli/atomicfile"
	"github.com/copal/copal/internal/cli/report"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/model"
)

const certificateUsage = "write a certificate for \"copal verify\" to `OUT`"

type verifyJob struct {
	job
	tolerance float64 // Zero accepts any.
}

func verifyCommand() command {
	return command{
		name:     "verify",
		operands: []string{"PROBLEM-OR-MATRIX", "CERTIFICATE"},
		summary:  "recheck a certificate without the solver",
		details: "Rechecks a certificate that solve, check or factor wrote. It states the claim and its\n" +
			"tolerance, what it proved in exact arithmetic, and what it only checked in floating point.",
		example: "echo '[[1, -1], [-1, 2]]' | copal check -certificate proof.json -\n" +
			"  echo '[[1, -1], [-1, 2]]' | copal verify - proof.json",
		define: func(flags *flag.FlagSet) action {
			j := new(verifyJob)
			j.define(flags)
			flags.Func("tol", "refuse a certificate that states a tolerance above `T`", tolerance(&j.tolerance))
			return j.run
		},
	}
}

func (j *verifyJob) run(c console, files []string) (bool, error) {
	if files[0] == "-" && files[1] == "-" {
		return false, errors.New("only one of the two files can be standard input")
	}
	subject, err := readFile(c, files[0], readUpTo(text.MaxBytes))
	if err != nil {
		return false, err
	}
	claim, err := readFile(c, files[1], readUpTo(certificate.MaxBytes))
	if err != nil {
		return false, err
	}
	ctx, end := j.begin()
	defer end()
	stop := showActivity(c.stderr, "verifying")
	facts, err := certificate.Verify(ctx, subject, claim)
	stop()
	if err != nil && !errors.Is(err, certificate.ErrInvalid) && ctx.Err() == nil {
		return false, err
	}
	if err == nil && j.tolerance > 0 && facts.Tolerance > j.tolerance {
		err = fmt.Errorf("%w: it states the tolerance %v, and -tol asks for %v", certificate.ErrInvalid, facts.Tolerance, j.tolerance)
		facts = certificate.Report{}
	}
	return err == nil, j.print(c.stdout, report.Verification{Facts: facts, Err: err})
}

// readUpTo returns a parser that reads one byte past limit, so that whoever set
// the limit refuses the input, in their own words.
func readUpTo(limit int64) func(io.Reader) ([]byte, error) {
	return func(r io.Reader) ([]byte, error) { return io.ReadAll(io.LimitReader(r, limit+1)) }
}

// certify writes the certificate that build returns to path, unless path is empty.
// If there is none to be had, the answer stands, so that is a warning and no error.
func certify(ctx context.Context, c console, path string, build func() ([]byte, error)) error {
	if path == "" {
		return nil
	}
	stop := showActivity(c.stderr, "building the certificate")
	data, err := build()
	stop()
	if err == nil {
		return atomicfile.Write(path, data)
	}
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = errors.New("the run was stopped before its proof was complete")
	}
	fmt.Fprintf(c.stderr, "copal: no certificate was written to %s: %v\n", path, err)
	return nil
}

// prove returns the certificate of a result. A solution that is local, or whose global proof
// cannot be stored, gets one for its first-order conditions.
func (j *solveJob) prove(ctx context.Context, m *model.Model, r alm.Result) ([]byte, error) {
	s := certificate.Solution{X: r.X, Multipliers: r.Multipliers, Factors: make([][][]float64, len(m.Constraints)), Tolerance: r.Tolerance}
	for i, k := range r.Cones {
		if k, ok := k.(*cone.Polyhedral); ok {
			z := r.Values[i]
			if m.Constraints[i].Cone == "copositive" {
				z = r.Multipliers[i]
			}
			s.Factors[i] = k.Factors(z)
		}
	}
	switch solved := r.Status == alm.Solved; {
	case r.Proof == nil && !solved:
		return nil, fmt.Errorf("the status is %v, and nothing was proved", r.Status)
	case r.Scope == alm.Global || !solved:
		if data, err := certificate.ForProof(ctx, j.file.Bytes(), r.Proof, s); err == nil || !solved || j.global {
			return data, err
		}
	}
	return certificate.ForSolution(ctx, j.file.Bytes(), s)
}
