package text

import (
	"math"
	"strconv"
)

// A Reader is what the reader of each format builds on: a file, a place in it, and the
// first fault. Later faults are dropped, so that a format is written as its grammar, with
// a test of Err only in a loop and before a value is trusted.
type Reader struct {
	File
	Rest Span // What is not yet read.
	Err  error
}

// NewReader returns a reader at the start of f.
func NewReader(f File) Reader { return Reader{File: f, Rest: f.All()} }

// Failf notes a fault at the offset at, unless there is an earlier one.
func (r *Reader) Failf(at int, format string, args ...any) {
	if r.Err == nil {
		r.Err = r.Errorf(at, format, args...)
	}
}

// Repeated notes that what stands at the offset at has already stood at first.
func (r *Reader) Repeated(at int, what string, first int) {
	if r.Err == nil {
		r.Failf(at, "%s is repeated; it first appears on line %d", what, r.LineOf(first))
	}
}

// NextLine returns what data leaves of the next line, and skips the lines of which it
// leaves nothing. The result is empty at the end of the file, and after a fault.
func (r *Reader) NextLine(data func(line Span) Span) Span {
	for r.Rest.Text != "" && r.Err == nil {
		var line Span
		line, r.Rest = r.Rest.Line()
		if line = data(line); line.Text != "" {
			return line
		}
	}
	return r.Rest.To(0)
}

// Number reads s with [ParseNumber]. A fault calls it what, and gives 0.
func (r *Reader) Number(s Span, what string) float64 {
	v, err := ParseNumber(s.Text)
	if err != nil {
		r.Failf(s.At, "%s: %s %v", what, Quote(s.Text), err)
	}
	return v
}

// Integer reads s as a whole number from lo to hi. A fault calls it what, and gives lo.
func (r *Reader) Integer(s Span, what string, lo, hi int) int {
	if n, err := strconv.Atoi(s.Text); err == nil && lo <= n && n <= hi {
		return n
	}
	switch v, err := ParseNumber(s.Text); {
	case err != nil || v != math.Trunc(v):
		r.Failf(s.At, "%s must be a whole number, not %s", what, Quote(s.Text))
	case v < float64(lo) || v > float64(hi):
		r.Failf(s.At, "%s is %s, out of the range %d to %d", what, shorten(s.Text), lo, hi)
	default:
		return int(v)
	}
	return lo
}

// Size reads s as a count that a header claims, from 1 to limit.
func (r *Reader) Size(s Span, what string, limit int) int {
	if v, err := ParseNumber(s.Text); err == nil && v > float64(limit) {
		r.Failf(s.At, "%s is %s, above the limit of %d", what, shorten(s.Text), limit)
	}
	return r.Integer(s, what, 1, limit)
}
