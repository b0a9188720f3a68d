package main

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"strings"
)

// A result is a row with the cases that it ran.
type result struct {
	row
	cases []comparison
}

// A summary condenses the cases of a row.
type summary struct {
	copalPassed, peerPassed, compared int
	mean, least                       float64 // Of the ratios.
	worst                             string  // The case with the least ratio.
}

func summarize(cases []comparison) summary {
	s, logs := summary{least: math.Inf(1)}, 0.0
	for _, c := range cases {
		if c.copal.fault == nil {
			s.copalPassed++
		}
		if c.peer.fault == nil {
			s.peerPassed++
		}
		if ratio, ok := c.ratio(); ok {
			s.compared++
			logs += math.Log(ratio)
			if ratio < s.least {
				s.least, s.worst = ratio, c.name
			}
		}
	}
	s.mean = math.Exp(logs / float64(s.compared))
	return s
}

// verdict states the row's targets, and whether s meets them. Speed does not make
// up for passing fewer cases than the peer.
func (r row) verdict(s summary) string {
	var targets []string
	if r.mean > 0 {
		targets = append(targets, fmt.Sprintf("%g× mean", r.mean))
	}
	if r.each > 0 {
		targets = append(targets, fmt.Sprintf("%g× each", r.each))
	}
	if len(targets) == 0 {
		return "none"
	}
	if s.mean >= r.mean && s.least >= r.each && s.copalPassed >= s.peerPassed {
		return strings.Join(targets, ", ") + ": met"
	}
	return strings.Join(targets, ", ") + ": **missed**"
}

func report(w io.Writer, results []result, verbose bool) {
	fmt.Fprintln(w, "| work | peer | passed: copal, peer | geometric mean | least | target |\n|---|---|---|---|---|---|")
	for _, r := range results {
		s, ratios := summarize(r.cases), "– | –"
		if s.compared > 0 {
			ratios = fmt.Sprintf("%s | %s (%s)", formatRatio(s.mean), formatRatio(s.least), s.worst)
		}
		fmt.Fprintf(w, "| %s | %s | %d, %d of %d | %s | %s |\n",
			r.work, r.peer, s.copalPassed, s.peerPassed, len(r.cases), ratios, r.verdict(s))
	}
	fmt.Fprintf(w, "\n%s, %s/%s, %d cores.\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0))
	for _, r := range results {
		fmt.Fprintf(w, "\n### %s, against %s\n\n%s\n", r.work, r.peer, r.method)
		r.printFaults(w)
		if verbose {
			r.printCases(w)
		}
	}
}

func (r result) printFaults(w io.Writer) {
	var lines []string
	for _, c := range r.cases {
		if c.copal.fault != nil {
			lines = append(lines, fmt.Sprintf("- copal on %s: %v", c.name, c.copal.fault))
		}
		if c.peer.fault != nil {
			lines = append(lines, fmt.Sprintf("- the peer on %s: %v", c.name, c.peer.fault))
		}
	}
	if len(lines) > 0 {
		fmt.Fprintf(w, "\nNot passed:\n\n%s\n", strings.Join(lines, "\n"))
	}
}

func (r result) printCases(w io.Writer) {
	fmt.Fprintln(w, "\n| case | copal | peer | ratio |\n|---|---|---|---|")
	for _, c := range r.cases {
		text := "–"
		if ratio, ok := c.ratio(); ok {
			text = formatRatio(ratio)
		}
		fmt.Fprintf(w, "| %s | %s | %s | %s |\n", c.name, formatSeconds(c.copal.seconds), formatSeconds(c.peer.seconds), text)
	}
}

func formatRatio(ratio float64) string { return threeDigits(ratio) + "×" }

func formatSeconds(seconds float64) string {
	switch {
	case seconds < 1e-3:
		return threeDigits(seconds*1e6) + " µs"
	case seconds < 1:
		return threeDigits(seconds*1e3) + " ms"
	}
	return threeDigits(seconds) + " s"
}

func threeDigits(v float64) string {
	if v >= 100 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}
