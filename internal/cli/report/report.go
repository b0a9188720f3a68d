// Package report presents results: as text for people, as JSON for scripts, and
// as plots.
package report

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/copal/copal/internal/cli/terminal"
)

// A Report is the answer of a command.
type Report interface {
	json.Marshaler

	// Text returns the report for people, in whole lines.
	Text() string
}

// WriteJSON writes r as one line of JSON.
func WriteJSON(w io.Writer, r Report) error {
	data, err := r.MarshalJSON()
	if err == nil {
		_, err = io.WriteString(w, terminal.EscapeJSON(string(data))+"\n")
	}
	return err
}

// Text stays readable by cutting long lists short. JSON is never cut.
const (
	maxRows    = 100 // Of a table.
	maxEntries = 6   // Of a vector, or of a row of a matrix.
	maxName    = 40  // Characters.
)

// A page is text in which tabs separate the columns of tables.
type page struct {
	text    strings.Builder
	columns *tabwriter.Writer
}

func newPage() *page {
	p := new(page)
	p.columns = tabwriter.NewWriter(&p.text, 0, 0, 3, ' ', 0)
	return p
}

func (p *page) line(format string, args ...any) { fmt.Fprintf(p.columns, format+"\n", args...) }

// table writes a blank line, the heading, and the first of count rows.
func (p *page) table(heading string, count int, row func(i int)) {
	if count == 0 {
		return
	}
	p.line("\n%s", heading)
	for i := range min(count, maxRows) {
		row(i)
	}
	if count > maxRows {
		p.line("… and %d more, which -json lists", count-maxRows)
	}
}

func (p *page) String() string {
	_ = p.columns.Flush() // Writing to a Builder cannot fail.
	var out strings.Builder
	for line := range strings.Lines(p.text.String()) { // Empty cells leave spaces at its end.
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return out.String()
}

// value formats a result to nine digits. Adding 0 turns −0 into 0.
func value(v float64) string { return strconv.FormatFloat(v+0, 'g', 9, 64) }

// brief formats a number whose size matters more than its digits.
func brief(v float64) string { return strconv.FormatFloat(v+0, 'g', 6, 64) }

func briefs(v []float64) string {
	words := make([]string, len(v))
	for i, x := range v {
		words[i] = brief(x)
	}
	return "[" + strings.Join(words, " ") + "]"
}

// elapsed rounds a time to three digits.
func elapsed(d time.Duration) time.Duration {
	unit := math.Pow10(int(math.Log10(float64(max(d, 100)))) - 2)
	return d.Round(time.Duration(unit))
}

// printable replaces what could break a table or command a terminal in text from a file.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s)
}

// cell makes a name from a file fit for a table.
func cell(s string) string {
	if r := []rune(s); len(r) > maxName {
		s = string(r[:maxName-1]) + "…"
	}
	return printable(s)
}
