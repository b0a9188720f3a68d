package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"github.com/copal/copal/certificate"
)

// A Verification is the result of rechecking a certificate.
type Verification struct {
	Facts certificate.Report
	Err   error // Nil, a proof's fault, or the error of a context that ended.
}

func (v Verification) verdict() (status, reason string) {
	switch {
	case v.Err == nil:
		return "valid", cmp.Or(v.Facts.Claim, "the certificate backs its claim")
	case errors.Is(v.Err, certificate.ErrInvalid):
		return "invalid", strings.TrimPrefix(v.Err.Error(), certificate.ErrInvalid.Error()+": ")
	default:
		return "undecided", "the check was stopped before its end"
	}
}

// MarshalJSON gives the verdict, the kind and the figures of a valid claim, and the facts.
func (v Verification) MarshalJSON() ([]byte, error) {
	status, reason := v.verdict()
	answer := struct {
		Status    string   `json:"status"`
		Message   string   `json:"message"`
		Claim     string   `json:"claim,omitempty"`
		Bound     *number  `json:"bound,omitempty"`
		Radius    *number  `json:"radius,omitempty"`
		Tolerance *number  `json:"tolerance,omitempty"`
		Proved    []string `json:"proved"`
		Checked   []string `json:"checked"`
	}{Status: status, Message: reason, Claim: v.Facts.Kind, Proved: append([]string{}, v.Facts.Proved...), Checked: append([]string{}, v.Facts.Checked...)}
	if v.Err == nil {
		answer.Tolerance = (*number)(&v.Facts.Tolerance)
	}
	switch v.Facts.Kind {
	case "bound", "optimal":
		answer.Bound, answer.Radius = (*number)(&v.Facts.Bound), (*number)(&v.Facts.Radius)
	case "infeasible", "unbounded":
		answer.Radius = (*number)(&v.Facts.Radius)
	}
	return json.Marshal(answer)
}

// Text gives the verdict, and keeps apart what was proved and what was only checked.
func (v Verification) Text() string {
	p := newPage()
	status, reason := v.verdict()
	p.line("%s: %s.", status, printable(reason))
	list := func(heading string, facts []string) {
		p.table(heading, len(facts), func(i int) { p.line("  %s", printable(facts[i])) })
	}
	list("Proved in exact arithmetic:", v.Facts.Proved)
	list("Checked in floating point only:", v.Facts.Checked)
	return p.String()
}
