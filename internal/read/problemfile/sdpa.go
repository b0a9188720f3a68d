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
	file    text.File
	rest    text.Span // The lines not yet read.
	problem Problem
}

func readSDPA(f text.File) (*Problem, error) {
	r := &sdpaReader{file: f, rest: f.All()}
	if err := r.header(); err != nil {
		return nil, err
	}
	if err := refuseExtensions(f); err != nil {
		return nil, err
	}
	entries := r.rest
	list, err := r.nonzeros()
	if err == nil {
		err = r.fillBlocks(list)
	}
	if err != nil {
		return nil, cmp.Or(r.refuseDense(entries), err)
	}
	return &r.problem, nil
}

// refuseExtensions finds the sections *INTEGER and *RANK1 of SCIP-SDP. They look like
// comments, but change the problem. A section's name stands alone on its line, or
// above a list of lines such as "*1".
func refuseExtensions(f text.File) error {
	isStar := func(r rune) bool { return r == '*' || text.IsSpace(r) }
	for line := range f.All().Lines() {
		if line = line.Trim(); !strings.HasPrefix(line.Text, "*") {
			continue
		}
		name, remark := line.Field(func(r rune) bool { return isStar(r) || r == ':' })
		next := f.All().From(line.End()).Skip(text.IsSpace)
		listed := strings.HasPrefix(next.Text, "*") && text.StartsNumber(next.Before("\n").Skip(isStar).Text)
		switch {
		case strings.ContainsFunc(remark.Text, unicode.IsLetter) && !listed:
		case strings.EqualFold(name.Text, "INTEGER"):
			return f.Errorf(line.At, "integer variables (*INTEGER) are not supported")
		case strings.EqualFold(name.Text, "RANK1"):
			return f.Errorf(line.At, "constraints of rank 1 (*RANK1) are not supported")
		}
	}
	return nil
}

// refuseDense returns an error if entries, which are not in the sparse format, have
// as many numbers as all the matrices in full.
func (r *sdpaReader) refuseDense(entries text.Span) error {
	var missing int64
	for _, c := range r.problem.Constraints {
		missing += int64(max(c.Order*c.Order, c.Dim)) * int64(len(r.problem.Variables)+1)
	}
	r.rest = entries
	first := r.line()
	for line := first; line.Text != ""; line = r.line() {
		for field, rest := line.Field(isSDPASeparator); field.Text != ""; field, rest = rest.Field(isSDPASeparator) {
			missing--
		}
	}
	if missing != 0 {
		return nil
	}
	return r.file.Errorf(first.At, "this seems to be the dense SDPA format (.dat), which is not supported; use the sparse one (.dat-s), with a line for each entry")
}

func isSDPASeparator(r rune) bool {
	return r == ',' || r == '(' || r == ')' || r == '{' || r == '}' || r == '=' || r == ':' || r == ';' || text.IsSpace(r)
}

// line returns the next line that holds more than separators and a comment. It is
// empty at the end of the file.
func (r *sdpaReader) line() text.Span {
	for r.rest.Text != "" {
		var line text.Span
		line, r.rest = r.rest.Line()
		if line = withoutSDPAComment(line).Skip(isSDPASeparator); line.Text != "" {
			return line
		}
	}
	return r.rest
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
func (r *sdpaReader) list(n int, what string, use func(i int, field text.Span) error) error {
	var field, line text.Span
	for i := 0; i < n; {
		if field, line = line.Field(isSDPASeparator); field.Text != "" {
			if err := use(i, field); err != nil {
				return err
			}
			i++
		} else if line = r.line(); line.Text == "" {
			return r.file.Errorf(r.file.End(), "the SDPA file ends before %s is complete", what)
		}
	}
	if field, _ = line.Field(isSDPASeparator); text.StartsNumber(field.Text) && !isRemark(line) {
		return r.file.Errorf(field.At, "%s should end before this, after %s", what, text.Count(n, "number", "numbers"))
	}
	return nil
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

func (r *sdpaReader) count(what string, limit int) (n int, err error) {
	err = r.list(1, what, func(_ int, field text.Span) (err error) {
		n, err = r.file.Size(withoutLabel(field), what, limit)
		return err
	})
	return n, err
}

func (r *sdpaReader) header() error {
	if first := (&sdpaReader{rest: r.rest}).line(); first.Text != "" && !text.StartsNumber(first.Text) {
		return r.file.Errorf(first.At, `a problem file starts with "{", an SDPA file with its number of variables, a CBF file with VER, an MPS file with NAME or ROWS, and an LP file with Minimize or Maximize`)
	}
	variables, err := r.count("the number of variables (mDIM)", MaxVariables)
	if err != nil {
		return err
	}
	blocks, err := r.count("the number of blocks (nBLOCK)", MaxConstraints)
	if err != nil {
		return err
	}
	if err := r.blockSizes(blocks); err != nil {
		return err
	}
	return r.objective(variables)
}

func (r *sdpaReader) blockSizes(blocks int) error {
	entries := 0
	return r.list(blocks, "the list of block sizes", func(i int, field text.Span) error {
		if i == blocks-1 {
			field = withoutLabel(field)
		}
		c, err := r.block(field)
		if err != nil {
			return err
		}
		if entries += c.Dim; entries > MaxEntries {
			return r.file.Errorf(field.At, "the blocks pass the limit of %d entries", MaxEntries)
		}
		c.Name = "block " + strconv.Itoa(i+1)
		r.problem.Constraints = append(r.problem.Constraints, c)
		return nil
	})
}

// block returns the constraint for a block size, which is negative for a diagonal block.
func (r *sdpaReader) block(size text.Span) (Constraint, error) {
	if length := size.Skip(text.IsMinus); length != size {
		n, err := r.file.Size(length, "the length of a diagonal block", MaxEntries)
		return Constraint{Cone: Nonnegative, Dim: n}, err
	}
	order, err := r.file.Size(size, "the order of a block", MaxOrder)
	return Constraint{Cone: PSD, Order: order, Dim: triangle(order)}, err
}

func (r *sdpaReader) objective(variables int) error {
	p := &r.problem
	err := r.list(variables, "the objective vector", func(i int, field text.Span) error {
		c, err := r.file.Number(field, "the objective vector")
		p.addVariable("x"+strconv.Itoa(i+1), 0, math.Inf(-1), math.Inf(1))
		if c != 0 {
			p.Objective = formula.AppendTerm(p.Objective, c, i)
		}
		return err
	})
	if p.Objective == nil {
		p.Objective = formula.Constant(0)
	}
	return err
}

func (r *sdpaReader) nonzeros() ([]nonzero, error) {
	list := make([]nonzero, 0, min(strings.Count(r.rest.Text, "\n")+1, len(r.rest.Text)/8, MaxNonzeros))
	last := 0
	for line := r.line(); line.Text != ""; line = r.line() {
		z, err := r.nonzero(line)
		if err != nil {
			return nil, err
		}
		if len(list) == MaxNonzeros {
			return nil, r.file.Errorf(line.At, "the file passes the limit of %d nonzero entries", MaxNonzeros)
		}
		list, last = append(list, z), max(last, int(z.matrix))
	}
	// The format has no end mark, so this is the only sign of a file cut between lines.
	if m := len(r.problem.Variables); last < m {
		return nil, r.file.Errorf(r.file.End(), "the SDPA file ends with no entry of matrix %d; it seems truncated (if that matrix is zero, add the line \"%[1]d 1 1 1 0\")", m)
	}
	return list, nil
}

func (r *sdpaReader) nonzero(line text.Span) (nonzero, error) {
	var buf [6]text.Span
	fields := line.Fields(buf[:], isSDPASeparator)
	const form = "an entry has five numbers: matrix, block, row, column and value"
	if len(fields) < 5 {
		return nonzero{}, r.file.Errorf(fields[len(fields)-1].End(), "the line is truncated; %s", form)
	}
	if len(fields) > 5 {
		return nonzero{}, r.file.Errorf(fields[5].At, "the line is too long; %s", form)
	}
	matrix, errMatrix := r.file.Integer(fields[0], "the matrix number", 0, len(r.problem.Variables))
	block, errBlock := r.file.Integer(fields[1], "the block number", 1, len(r.problem.Constraints))
	if err := cmp.Or(errMatrix, errBlock); err != nil {
		return nonzero{}, err
	}
	c := &r.problem.Constraints[block-1]
	size := cmp.Or(c.Order, c.Dim)
	i, errRow := r.file.Integer(fields[2], "the row index", 1, size)
	j, errCol := r.file.Integer(fields[3], "the column index", 1, size)
	value, errValue := r.file.Number(fields[4], "the value")
	if err := cmp.Or(errRow, errCol, errValue); err != nil {
		return nonzero{}, err
	}
	z := nonzero{int32(block - 1), int32(max(i, j) - 1), int32(min(i, j) - 1), int32(matrix), int32(line.At), i < j, value}
	if c.Order == 0 {
		if z.col = 0; i != j {
			return nonzero{}, r.file.Errorf(fields[2].At, "block %d is diagonal, so it has no entry (%d, %d)", block, i, j)
		}
	}
	return z, nil
}

// fillBlocks gathers the nonzeros of each place into the formula of an entry.
func (r *sdpaReader) fillBlocks(list []nonzero) error {
	for list := range byPlace(list) {
		e, err := r.entry(list)
		if err != nil {
			return err
		}
		if c := &r.problem.Constraints[list[0].block]; len(e) > 0 {
			c.Entries = append(c.Entries, Entry{int(list[0].row), int(list[0].col), e})
		}
	}
	return nil
}

// entry returns Σ xᵢFᵢ − F₀ at one place, which is empty for zero. A value may be
// given once in each triangle; readers differ on what any other repeat means.
func (r *sdpaReader) entry(list []nonzero) (formula.Expr, error) {
	e := make(formula.Expr, 0, 4*len(list)-1)
	constant := 0.0
	for k, z := range list {
		switch {
		case k > 0 && list[k-1].matrix == z.matrix:
			if err := r.checkMirror(list[max(0, k-2):k], z); err != nil {
				return nil, err
			}
		case z.matrix == 0:
			constant = -z.value
		case z.value != 0:
			e = formula.AppendTerm(e, z.value, int(z.matrix-1))
		}
	}
	if constant != 0 {
		e = formula.AppendConstant(e, constant)
	}
	return e, nil
}

// checkMirror returns an error unless z agrees with the earlier values at its place.
func (r *sdpaReader) checkMirror(earlier []nonzero, z nonzero) error {
	for _, y := range earlier {
		switch {
		case y.matrix != z.matrix:
		case y.mirrored == z.mirrored:
			return r.file.Errorf(int(z.at), "this entry was already given on line %d", r.file.LineOf(int(y.at)))
		case y.value != z.value:
			return r.file.Errorf(int(z.at), "matrix %d is not symmetric: this entry is %v, but its mirror on line %d is %v",
				z.matrix, z.value, r.file.LineOf(int(y.at)), y.value)
		}
	}
	return nil
}
