package problemfile

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
)

// An sdpaReader reads the sparse format of the SDPA manual, which states
//
//	minimize cᵀx  subject to  x₁F₁ + … + xₘFₘ − F₀ ⪰ 0
//
// for block-diagonal matrices Fᵢ. Each block becomes a constraint.
type sdpaReader struct {
	text.Reader
	problem Problem
}

func readSDPA(f text.File) (*Problem, error) {
	r := &sdpaReader{Reader: text.NewReader(f)}
	r.header()
	if r.refuseExtensions(); r.Err != nil {
		return nil, r.Err
	}
	again := *r
	if r.fillBlocks(r.nonzeros()); r.Err != nil {
		again.refuseDense()
		return nil, cmp.Or(again.Err, r.Err)
	}
	return result(&r.Reader, r.problem)
}

// refuseExtensions finds the sections *INTEGER and *RANK1 of SCIP-SDP. They look like
// comments, but change the problem. A section's name stands alone on its line, or
// above a list of lines such as "*1".
func (r *sdpaReader) refuseExtensions() {
	isStar := func(r rune) bool { return r == '*' || text.IsSpace(r) }
	for line := range r.All().Lines() {
		if line = line.Trim(); !strings.HasPrefix(line.Text, "*") {
			continue
		}
		name, remark := line.Field(func(r rune) bool { return isStar(r) || r == ':' })
		next := r.All().From(line.End()).Skip(text.IsSpace)
		listed := strings.HasPrefix(next.Text, "*") && text.StartsNumber(next.Before("\n").Skip(isStar).Text)
		switch {
		case strings.ContainsFunc(remark.Text, unicode.IsLetter) && !listed:
		case strings.EqualFold(name.Text, "INTEGER"):
			r.Failf(line.At, "integer variables (*INTEGER) are not supported")
		case strings.EqualFold(name.Text, "RANK1"):
			r.Failf(line.At, "constraints of rank 1 (*RANK1) are not supported")
		}
	}
}

// refuseDense finds out whether the rest of the file, which is not in the sparse format,
// has as many numbers as all the matrices in full.
func (r *sdpaReader) refuseDense() {
	var missing int64
	for _, c := range r.problem.Constraints {
		missing += int64(max(c.Order*c.Order, c.Dim)) * int64(len(r.problem.Variables)+1)
	}
	first := r.line()
	for line := first; line.Text != ""; line = r.line() {
		for field, rest := line.Field(isSDPASeparator); field.Text != ""; field, rest = rest.Field(isSDPASeparator) {
			missing--
		}
	}
	if missing == 0 {
		r.Failf(first.At, "this seems to be the dense SDPA format (.dat), which is not supported; use the sparse one (.dat-s), with a line for each entry")
	}
}

func isSDPASeparator(r rune) bool {
	return r == ',' || r == '(' || r == ')' || r == '{' || r == '}' || r == '=' || r == ':' || r == ';' || text.IsSpace(r)
}

// line returns the next line that holds more than separators and a comment.
func (r *sdpaReader) line() text.Span {
	return r.NextLine(func(line text.Span) text.Span { return withoutSDPAComment(line).Skip(isSDPASeparator) })
}

// withoutSDPAComment cuts line at a comment mark, unless the mark is part of a value
// such as 2*pi or 5%, which is then refused whole.
func withoutSDPAComment(line text.Span) text.Span {
	data := line.Before(`"*#%`)
	if strings.IndexAny(line.Text[len(data.Text):], "*%") == 0 && strings.TrimRight(data.Text, "0123456789.") != data.Text {
		return line
	}
	return data
}

// list passes n fields to use. They start on a new line, and end a line or are
// followed by a remark.
func (r *sdpaReader) list(n int, what string, use func(i int, field text.Span)) {
	var field, line text.Span
	for i := 0; i < n && r.Err == nil; {
		if field, line = line.Field(isSDPASeparator); field.Text != "" {
			use(i, field)
			i++
		} else if line = r.line(); line.Text == "" {
			r.Failf(r.End(), "the SDPA file ends before %s is complete", what)
		}
	}
	if field, _ = line.Field(isSDPASeparator); text.StartsNumber(field.Text) && !isRemark(line) {
		r.Failf(field.At, "%s should end before this, after %s", what, text.Count(n, "number", "numbers"))
	}
}

// withoutLabel cuts a word such as "mDIM" or "/blocks" off the end of a whole number.
func withoutLabel(field text.Span) text.Span {
	if end := strings.LastIndexAny(field.Text, "0123456789"); end >= 0 {
		return field.To(end + 1)
	}
	return field
}

// isRemark tells text after a list, such as "= 2 blocks" or "(2 blocks)", from more
// numbers than the list should have.
func isRemark(s text.Span) bool {
	s = s.Skip(func(r rune) bool { return r != '=' && r != ':' && r != '(' && isSDPASeparator(r) })
	return strings.IndexAny(s.Text, "=:") == 0 || strings.HasPrefix(s.Text, "(") && strings.ContainsFunc(s.Text, unicode.IsLetter)
}

func (r *sdpaReader) count(what string, limit int) (n int) {
	r.list(1, what, func(_ int, field text.Span) { n = r.Size(withoutLabel(field), what, limit) })
	return n
}

func (r *sdpaReader) header() {
	if first := (&sdpaReader{Reader: r.Reader}).line(); first.Text != "" && !text.StartsNumber(first.Text) {
		r.Failf(first.At, `a problem file starts with "{", an SDPA file with its number of variables, a CBF file with VER, an MPS file with NAME or ROWS, and an LP file with Minimize or Maximize`)
	}
	variables := r.count("the number of variables (mDIM)", MaxVariables)
	r.blockSizes(r.count("the number of blocks (nBLOCK)", MaxConstraints))
	r.objective(variables)
}

func (r *sdpaReader) blockSizes(blocks int) {
	entries := 0
	r.list(blocks, "the list of block sizes", func(i int, field text.Span) {
		if i == blocks-1 {
			field = withoutLabel(field)
		}
		c := r.block(field)
		if entries += c.Dim; entries > MaxEntries {
			r.Failf(field.At, "the blocks pass the limit of %d entries", MaxEntries)
		}
		c.Name = "block " + strconv.Itoa(i+1)
		r.problem.Constraints = append(r.problem.Constraints, c)
	})
}

// block returns the constraint for a block size, which is negative for a diagonal block.
func (r *sdpaReader) block(size text.Span) Constraint {
	if length := size.Skip(text.IsMinus); length != size {
		return Constraint{Cone: Nonnegative, Dim: r.Size(length, "the length of a diagonal block", MaxEntries)}
	}
	order := r.Size(size, "the order of a block", MaxOrder)
	return Constraint{Cone: PSD, Order: order, Dim: triangle(order)}
}

func (r *sdpaReader) objective(variables int) {
	p := &r.problem
	r.list(variables, "the objective vector", func(i int, field text.Span) {
		p.addVariable("x"+strconv.Itoa(i+1), 0, math.Inf(-1), math.Inf(1))
		if c := r.Number(field, "the objective vector"); c != 0 {
			p.Objective = formula.AppendTerm(p.Objective, c, i)
		}
	})
	p.Objective = orZero(p.Objective)
}

// nonzeros reads the entries, and returns none after a fault.
func (r *sdpaReader) nonzeros() []nonzero {
	list := make([]nonzero, 0, min(strings.Count(r.Rest.Text, "\n")+1, len(r.Rest.Text)/8, MaxNonzeros))
	last := 0
	for line := r.line(); line.Text != ""; line = r.line() {
		z := r.nonzero(line)
		if len(list) == MaxNonzeros {
			tooManyNonzeros(&r.Reader, line.At)
			break
		}
		list, last = append(list, z), max(last, int(z.matrix))
	}
	// The format has no end mark, so this is the only sign of a file cut between lines.
	if m := len(r.problem.Variables); last < m {
		r.Failf(r.End(), "the SDPA file ends with no entry of matrix %d; it seems truncated (if that matrix is zero, add the line \"%[1]d 1 1 1 0\")", m)
	}
	if r.Err != nil {
		return nil
	}
	return list
}

func (r *sdpaReader) nonzero(line text.Span) nonzero {
	const form = "an entry has five numbers: matrix, block, row, column and value"
	var fields [6]text.Span
	if n := len(line.Fields(fields[:], isSDPASeparator)); n < 5 {
		r.Failf(fields[n-1].End(), "the line is truncated; %s", form)
	} else if n > 5 {
		r.Failf(fields[5].At, "the line is too long; %s", form)
	}
	matrix := r.Integer(fields[0], "the matrix number", 0, len(r.problem.Variables))
	block := r.Integer(fields[1], "the block number", 1, len(r.problem.Constraints))
	c := &r.problem.Constraints[block-1]
	size := cmp.Or(c.Order, c.Dim)
	i, j := r.Integer(fields[2], "the row index", 1, size), r.Integer(fields[3], "the column index", 1, size)
	z := nonzero{int32(block - 1), int32(max(i, j) - 1), int32(min(i, j) - 1), int32(matrix), int32(line.At), i < j, r.Number(fields[4], "the value")}
	if c.Order == 0 {
		if z.col = 0; i != j {
			r.Failf(fields[2].At, "block %d is diagonal, so it has no entry (%d, %d)", block, i, j)
		}
	}
	return z
}

// fillBlocks gathers the nonzeros of each place into the entry Σ xᵢFᵢ − F₀. A value may be
// given once in each triangle; readers differ on what any other repeat means.
func (r *sdpaReader) fillBlocks(list []nonzero) {
	for list := range byPlace(list) {
		e := affine(list, -1, func(k int) { r.checkMirror(list[max(0, k-2):k], list[k]) })
		if c := &r.problem.Constraints[list[0].block]; len(e) > 0 {
			c.Entries = append(c.Entries, Entry{int(list[0].row), int(list[0].col), e})
		}
	}
}

// checkMirror demands that z agree with the earlier values at its place.
func (r *sdpaReader) checkMirror(earlier []nonzero, z nonzero) {
	for _, y := range earlier {
		switch {
		case y.matrix != z.matrix || r.Err != nil:
		case y.mirrored == z.mirrored:
			r.Failf(int(z.at), "this entry was already given on line %d", r.LineOf(int(y.at)))
		case y.value != z.value:
			r.Failf(int(z.at), "matrix %d is not symmetric: this entry is %v, but its mirror on line %d is %v",
				z.matrix, z.value, r.LineOf(int(y.at)), y.value)
		}
	}
}
