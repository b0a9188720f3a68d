// Package ampl is the solver's side of the protocol by which AMPL, Pyomo and JuMP call
// a solver, as David Gay's AMPL solver library defines it: the options that come in,
// and the .sol file that goes back.
package ampl

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/linalg"
)

// A Code is AMPL's solve_result_num. Clients go by its hundreds: solved, solved with
// doubt, infeasible, unbounded, a limit, and a failure.
type Code int

// Refused is the code of a problem or an option that was not accepted.
const Refused Code = 510

// CodeOf returns the code of a status.
func CodeOf(status alm.Status) Code {
	switch status {
	case alm.Solved:
		return 0
	case alm.Infeasible:
		return 200
	case alm.Unbounded:
		return 300
	case alm.IterationLimit:
		return 400
	case alm.TimeLimit:
		return 401
	case alm.Interrupted:
		return 402
	case alm.EvaluationError:
		return 501
	default:
		return 500 // Pyomo and JuMP report the hundreds as optimal, so a stall is a failure.
	}
}

// A Solution is the content of a .sol file. Any of its vectors may be nil.
type Solution struct {
	Header  nl.Header
	Message string
	Code    Code

	X, Duals []float64

	// Lower and Upper are the duals of the bounds, with ∇f = Σ Dualsᵢ·∇cᵢ + Lower + Upper.
	Lower, Upper []float64
}

// SetBoundDuals sets Lower and Upper from [alm.Result.BoundMultipliers].
func (s *Solution) SetBoundDuals(multipliers []float64, maximize bool) {
	sign := -1.0
	if maximize {
		sign = 1
	}
	s.Lower, s.Upper = make([]float64, len(multipliers)), make([]float64, len(multipliers))
	for i, nu := range multipliers {
		s.Lower[i], s.Upper[i] = sign*min(0, nu), sign*max(0, nu)
	}
}

// Bytes returns the file as text, which clients read also after they wrote a binary .nl
// file. It leaves out a vector that is not finite, since the format has no such numbers.
func (s Solution) Bytes() []byte {
	var b bytes.Buffer
	writeMessage(&b, s.Message)
	x, duals := ifFinite(s.X), ifFinite(s.Duals)

	// Clients need three options at least, and count vbtol as two more.
	options := append(make([]int, 0, 3), s.Header.Options...)
	options = options[:max(3, len(options))]
	count, hasVBTol := len(options), options[1] == 3
	if hasVBTol {
		count += 2
	}
	fmt.Fprintf(&b, "\nOptions\n%d\n", count)
	writeColumn(&b, options...)
	writeColumn(&b, s.Header.Rows, len(duals), s.Header.Variables, len(x))
	if hasVBTol {
		writeColumn(&b, s.Header.VBTol)
	}
	writeColumn(&b, duals...)
	writeColumn(&b, x...)
	fmt.Fprintf(&b, "objno 0 %d\n", s.Code)

	// JuMP takes the duals of bounds from Ipopt's suffixes alone, and reports 0 without them.
	writeSuffix(&b, "ipopt_zL_out", ifFinite(s.Lower))
	writeSuffix(&b, "ipopt_zU_out", ifFinite(s.Upper))
	return b.Bytes()
}

func ifFinite(v []float64) []float64 {
	if !linalg.AllFinite(v) {
		return nil
	}
	return v
}

// writeColumn writes a number on each line, with the digits that read back exactly.
func writeColumn[Number int | float64](b *bytes.Buffer, numbers ...Number) {
	for _, v := range numbers {
		fmt.Fprintln(b, v+0)
	}
}

// maxLine is below the 511 bytes that the AMPL solver library reads of a line.
const maxLine = 500

// writeMessage writes lines that every client takes for the message. A blank line or
// the word "Options" would end it, and Pyomo decodes it in the locale's encoding.
func writeMessage(b *bytes.Buffer, message string) {
	message = strings.NewReplacer("µ", "u", "−", "-", "≤", "<=", "≥", ">=", "‖", "|", "…", "...").Replace(message)
	toASCII := func(r rune) rune {
		if r != '\n' && (r < ' ' || r > '~') {
			return '?'
		}
		return r
	}
	for line := range strings.SplitSeq(strings.Map(toASCII, message), "\n") {
		if strings.HasPrefix(strings.TrimSpace(line), "Options") {
			line = "> " + line
		}
		if line = line[:min(len(line), maxLine)]; strings.TrimSpace(line) != "" {
			fmt.Fprintln(b, line)
		}
	}
}

// writeSuffix writes a suffix of the variables. It lists zeros too, since in Pyomo a
// variable that is left out has no value.
func writeSuffix(b *bytes.Buffer, name string, values []float64) {
	const realOnVariables = 4
	if len(values) > 0 {
		fmt.Fprintf(b, "suffix %d %d %d 0 0\n%s\n", realOnVariables, len(values), len(name)+1, name)
	}
	for i, v := range values {
		fmt.Fprintln(b, i, v+0)
	}
}
