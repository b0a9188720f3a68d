package nl

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

const byteOrderMark = "\ufeff"

// A Header is what the first ten lines of a file say, as far as a .sol file echoes it.
type Header struct {
	Binary    bool
	BigEndian bool // Whether the numbers of a binary file are.

	// Options holds the numbers of the first line, without their count. VBTol follows
	// them if the second is 3.
	Options []int
	VBTol   float64

	Variables, Rows, Objectives int
}

// sizes holds the other counts of the header.
type sizes struct {
	defined             int
	binaries            int // So many of the first Integers are declared binary.
	jacobian, gradients int // The entries of the J and of the G segments.
}

// IsBinary reports whether the bytes of a file start as those of a binary .nl file do.
func IsBinary(raw string) bool { return startsWith(strings.TrimPrefix(raw, byteOrderMark), 'b') }

// IsText reports whether f starts as a text .nl file does.
func IsText(f text.File) bool { return startsWith(string(f), 'g') }

func startsWith(raw string, form byte) bool {
	return len(raw) > 1 && raw[0] == form && strings.IndexByte("0123456789 \t\r\n", raw[1]) >= 0
}

// ReadHeader reads the header from the unpacked bytes of a file. It succeeds also for
// a file that [Read] refuses for its size or for what it holds. A fault is a [*text.Error].
func ReadHeader(raw string) (Header, error) {
	r := newReader(raw)
	r.header()
	return r.problem.Header, r.err
}

func (r *reader) header() {
	if !startsWith(r.raw, 'g') && !startsWith(r.raw, 'b') {
		r.failf(`an AMPL file starts with "g" or "b" and the number of its options`)
		return
	}
	h := &r.problem.Header
	h.Binary = r.key("the header") == 'b'
	r.options()

	h.Variables = r.size("the number of variables", MaxVariables)
	if h.Variables == 0 {
		r.refuse("the problem has no variables")
	}
	h.Rows = r.size("the number of constraints", MaxRows)
	h.Objectives = r.size("the number of objectives", MaxRows)
	r.optional(2) // Ranges and equalities.
	r.unsupported(1, "logical constraints")
	r.skipLine()

	r.optional(2) // Nonlinear constraints and objectives.
	r.unsupported(2, "complementarity constraints")
	r.skipLine()
	r.skipLine()                                                                // Network constraints.
	inRows, inObjectives, inBoth := r.optional(1), r.optional(1), r.optional(1) // Nonlinear variables.
	r.skipLine()

	r.optional(2) // Network variables, and imported functions, which their segments name.
	const bigEndian = 2
	h.BigEndian = r.optional(1) == bigEndian && h.Binary
	r.skipLine()

	// The integer variables are the last of each group: the linear ones, of which the binary
	// come first, and those that are nonlinear in both parts, in rows, and in objectives.
	binaries, others := max(0, r.optional(1)), max(0, r.optional(1))
	r.integers(binaries, h.Variables-others)
	r.sizes.binaries = len(r.problem.Integers)
	r.integers(others, h.Variables)
	for _, end := range []int{inBoth, inRows, max(inRows, inObjectives)} {
		r.integers(r.optional(1), end)
	}
	r.skipLine()

	r.sizes.jacobian, r.sizes.gradients = r.optional(1), r.optional(1)
	r.skipLine()
	r.skipLine() // The lengths of names.

	for i := 0; i < 5 && r.more(); i++ {
		r.sizes.defined += r.size("the number of defined variables", MaxDefined-r.sizes.defined)
	}
	r.skipLine()

	if h.BigEndian {
		r.order = binary.BigEndian
	} else if h.Binary {
		r.order = binary.LittleEndian
	}
}

// integers notes that the count variables before end are integer.
func (r *reader) integers(count, end int) {
	if count > 0 && (count > end || end > r.problem.Variables) {
		r.refuse("the header counts more integer variables than there are variables of their kind")
	}
	for k := count; k > 0 && r.refusal == nil && r.err == nil; k-- {
		r.problem.Integers = append(r.problem.Integers, end-k)
	}
}

func (r *reader) options() {
	const maxOptions = 9
	h := &r.problem.Header
	if r.more() {
		h.Options = make([]int, r.integer("the number of options", 0, maxOptions))
	}
	for i := 0; i < len(h.Options) && r.more(); i++ {
		h.Options[i] = r.integer("an option", math.MinInt32, math.MaxInt32)
	}
	if len(h.Options) > 1 && h.Options[1] == 3 && r.more() {
		h.VBTol = r.number("the tolerance vbtol")
	}
	r.skipLine()
}

// refuse notes, at the latest item, why a file with a sound header cannot be read.
func (r *reader) refuse(format string, args ...any) {
	if r.err == nil && r.refusal == nil {
		r.failf(format, args...)
		r.refusal, r.err = r.err, nil
	}
}

// size reads a count by which memory is taken. Each thing counted needs a byte of the file.
func (r *reader) size(what string, limit int) int {
	n := r.integer(what, 0, math.MaxInt32)
	if n > limit {
		r.refuse("%s is %d, above the limit of %d", what, n, limit)
	} else if n > len(r.raw) {
		r.refuse("%s is %d, but the file has only %d bytes; it seems truncated", what, n, len(r.raw))
	}
	return n
}

// optional reads up to n counts of a line, and returns the last, or 0.
func (r *reader) optional(n int) (last int) {
	for range n {
		last = 0
		if r.more() {
			last = r.integer("a count of the header", -1, math.MaxInt32) // Some writers put −1 for unknown.
		}
	}
	return last
}

// unsupported reads up to n counts, which must be zero.
func (r *reader) unsupported(n int, what string) {
	for range n {
		if r.optional(1) > 0 {
			r.refuse("%s are not supported", what)
		}
	}
}
