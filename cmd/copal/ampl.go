package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/copal/copal/internal/cli/ampl"
	"github.com/copal/copal/internal/cli/atomicfile"
	"github.com/copal/copal/internal/cli/terminal"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/text"
)

// An amplJob is a solve that AMPL, Pyomo or JuMP asked for.
type amplJob struct {
	solveJob
	quiet bool
}

// runAMPL solves STUB.nl and writes STUB.sol. Clients read that file only after the
// exit status 0, so the answer is yes whenever they can read it, even if it is a refusal.
func runAMPL(c console, stub string, args []string) (bool, error) {
	if _, err := os.Stat(stub + ".nl"); err != nil {
		stub = strings.TrimSuffix(stub, ".nl")
	}
	input, output := stub+".nl", stub+".sol"
	if err := errors.Join(checkDistinct(input, output), atomicfile.Check(output)); err != nil {
		return false, err
	}
	header, err := readFile(c, input, readHeader)
	if err != nil {
		if _, missing := os.Stat(input); missing == nil {
			// Without the sizes no client can use the file, but an earlier answer must not stay.
			err = errors.Join(err, atomicfile.Write(output, refusal(nl.Header{}, err).Bytes()))
		}
		return false, err
	}
	// The arguments come last, so that they override the environment.
	settings := slices.Concat(ampl.ParseOptions(os.Getenv(optionsVariable)), ampl.ParseArguments(args))
	answer, err := new(amplJob).answer(c, input, header, settings)
	if err != nil {
		fmt.Fprintln(margin{c.stderr}, err)
		answer = refusal(header, err)
	}
	return true, atomicfile.Write(output, answer.Bytes())
}

func readHeader(r io.Reader) (nl.Header, error) {
	raw, err := text.Unpack(r)
	if err != nil {
		return nl.Header{}, err
	}
	return nl.ReadHeader(raw)
}

func refusal(header nl.Header, cause error) ampl.Solution {
	return ampl.Solution{Header: header, Code: ampl.Refused, Message: "copal: refused: " + cause.Error()}
}

func (j *amplJob) answer(c console, input string, header nl.Header, settings []ampl.Option) (ampl.Solution, error) {
	ignored, err := j.configure(c, settings)
	if err != nil {
		return ampl.Solution{}, err
	}
	m, err := j.read(c, input)
	if err != nil {
		return ampl.Solution{}, err
	}
	log := io.Writer(margin{terminal.Writer{Raw: c.stdout}})
	if j.verbose {
		c.stderr = margin{c.stderr}
	} else if j.quiet {
		log = io.Discard
	}
	if ignored != nil {
		fmt.Fprintf(log, "ignored these options of Ipopt: %s\n", strings.Join(ignored, ", "))
	}
	ctx, end := j.begin()
	defer end()
	solution, err := j.solve(ctx, c, m)
	if err != nil {
		return ampl.Solution{}, inputError(input, err)
	}
	outcome := solution.Summary
	if j.verbose {
		outcome = solution.Text
	}
	fmt.Fprint(log, outcome())
	r := solution.Result
	answer := ampl.Solution{Header: header, Message: "copal: " + solution.Summary(), Code: ampl.CodeOf(r.Status), X: r.X, Duals: m.Duals(r.Multipliers)}
	answer.SetBoundDuals(r.BoundMultipliers, m.Maximize)
	return answer, nil
}

// A margin starts each line with the program's name. Pyomo takes a line of the log that
// starts with a digit for an iteration of Ipopt, and fails on it. Each write is of whole lines.
type margin struct{ io.Writer }

func (m margin) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		if _, err := fmt.Fprintf(m.Writer, "copal: %s", line); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}
