// Package model states optimization problems by formulas, which it compiles once, with exact
// sparse first and second derivatives. A [Builder] takes them as Go expressions.
//
// [Read] takes them from a JSON problem file, or from an AMPL .nl, MPS, LP, SDPA or CBF file.
// [Model.Solve] solves the problem, and [Model.Problem] hands it to package alm.
// [ReadMatrix] takes a symmetric matrix as people and programs write one, and
// [ReadGraph] a DIMACS graph.
//
// Each reader unpacks gzip. Text may be UTF-8 or UTF-16, with or
// without a byte-order mark, and have any line ending. A fault in a file is a [*ParseError]
// that points at the place. The files docs/formats.md and docs/formulas.md describe the
// formats and their limits.
package model

import (
	"fmt"
	"io"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/internal/read/text"
)

// A Model is a compiled problem file. Its fields describe the file for a report;
// changing them does not change the problem. It is safe for concurrent use.
type Model struct {
	Name, Description string

	// Variables holds the names, in the order of x. Where a file has none, they are x1, x2, ….
	Variables []string

	// Maximize tells that the file maximizes, so that the objective of
	// [Model.Problem] is the file's, negated.
	Maximize bool

	// Constraints follows the order of the file, as those of [Model.Problem] do. The
	// rows of an AMPL, MPS or LP file are gathered into at most four: see [Model.Duals].
	Constraints []Constraint

	// RowNames names the rows of an AMPL, MPS or LP file, in its order, and is nil for any
	// other file. Those of an AMPL file are c1, c2, …, unless [Model.ReadNames] finds names.
	RowNames []string

	source   *problemfile.Problem // What proofs and conflicts are read from.
	program  *program
	smoothed *smoothed // It is nil if the problem has no convex kink.
	rows     *problemfile.Rows
	ampl     *nl.Header
	binary   []bool  // As in [problemfile.Problem].
	sign     float64 // That of the file's objective in the program's.
}

// Read reads and compiles a problem file, whose format it tells by content: JSON, AMPL,
// MPS, LP, the Conic Benchmark Format or SDPA, each of which may be in gzip. An SDPA file states
//
//	minimize cᵀx  subject to  x₁F₁ + … + xₘFₘ − F₀ ⪰ 0,
//
// and gives one constraint for each block: "psd", or "nonnegative" if it is diagonal.
// An AMPL file may be text or binary; its first objective is taken.
func Read(r io.Reader) (*Model, error) {
	p, err := problemfile.Read(r)
	if err != nil {
		return nil, readError(err)
	}
	source := *p // p points into its reader, which would keep the whole text alive.
	return newModel(&source), nil
}

func newModel(p *problemfile.Problem) *Model {
	m := &Model{
		Name: p.Name, Description: p.Description, Variables: p.Variables, Maximize: p.Maximize,
		Constraints: make([]Constraint, len(p.Constraints)),
		source:      p, rows: p.Rows, ampl: p.AMPL, binary: p.Binary, sign: objectiveSign(p),
	}
	for i, c := range p.Constraints {
		m.Constraints[i] = Constraint{Name: c.Name, Text: c.Text, Cone: string(c.Cone), Order: c.Order}
	}
	if p.Rows != nil {
		m.RowNames = p.Rows.Names
	}
	if p.Binary == nil {
		m.smoothed = smooth(p)
	}
	m.program = compile(p)
	if m.smoothed != nil {
		m.smoothed.original = m.program
	}
	return m
}

// Problem returns the problem to minimize, with exact derivatives. opt says how its
// copositive and completely positive cones are approximated, and may be nil. It
// fails only if such a cone cannot be built as opt asks, or if a variable is binary.
//
// A Hessian is nil if it would pass the limits in docs/formulas.md, as that of
// (x₁ + … + xₙ)² does for a large n. So, more rarely, is a Jacobian; an Adjoint never is.
//
// Each call makes new cones and slices, and compiles nothing. The callbacks are
// safe for concurrent use and do not allocate once warm. They are kernels: a
// slice of the wrong length may make them panic.
func (m *Model) Problem(opt *cone.CopositiveOptions) (alm.Problem, error) {
	if j := slices.Index(m.binary, true); j >= 0 {
		return alm.Problem{}, fmt.Errorf("model: %s is binary, and such integer variables need the global method (-global, or global=1 under -AMPL)", text.Quote(m.Variables[j]))
	}
	return m.program.problem(opt)
}
