package lifted

import (
	"cmp"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// findBlocks reports whether the program is one for this package.
func (s *solver) findBlocks() bool {
	systems, faces := map[check.Cone]*system{}, map[int]*face{}
	reduced := false
	for i, b := range s.program.Blocks {
		if !hasFace(b) {
			continue
		}
		if systems[b.Cone] == nil {
			if systems[b.Cone] = newSystem(s.ctx, s.program, b.Cone); systems[b.Cone] == nil {
				return false
			}
		}
		faces[i] = findFace(s.ctx, systems[b.Cone], i, b.Order)
		reduced = reduced || faces[i].normals != nil
	}
	standard := len(faces) == 1 && isStandard(s.program, systems[check.CompletelyPositive])
	if !reduced && !standard {
		return false
	}
	s.countUses()
	for i, b := range s.program.Blocks {
		if faces[i] == nil {
			continue
		}
		next := newBlock(s.ctx, faces[i], s.linearEntries(b))
		if next == nil {
			return false
		}
		next.Block, next.number, s.blocks = b, i, append(s.blocks, next)
	}
	s.findDefinitions()
	// A face that some other constraint happens to imply is no trouble for the general method.
	lifts := func(b *block) bool { return b.face.means != nil || b.face.normals != nil && b.bounded }
	return standard || slices.ContainsFunc(s.blocks, lifts)
}

// isStandard reports whether a linear objective and one equation are all that the completely positive
// matrix of the system has, which may be nil. Such a program lifts a standard quadratic program, or
// a ratio of two forms. One column solves it, and few others lead there.
func isStandard(p *check.Program, s *system) bool {
	if s == nil || slices.Contains(curvedVariables(p), true) {
		return false
	}
	otherCone := func(b check.Block) bool { return b.Cone != check.Zero && b.Cone != check.Nonnegative && !hasFace(b) }
	equations := slices.DeleteFunc(slices.Clone(s.pivots), func(pivot int) bool { return pivot < s.entries })
	binds := func(form []term) bool {
		return slices.ContainsFunc(form, func(t term) bool { return t.column < s.entries || isNegative(t) })
	}
	return len(equations) == 1 && !slices.ContainsFunc(p.Blocks, otherCone) && !slices.ContainsFunc(s.stated[len(s.equations):], binds)
}

// A definition is the entry of a completely positive matrix that gives a variable its value.
type definition struct {
	block *block
	row   int
}

func hasFace(b check.Block) bool {
	return b.Cone == check.Copositive || b.Cone == check.CompletelyPositive
}

// countUses also lists the variables of the cuts: the free ones first, and among them the sparse ones.
func (s *solver) countUses() {
	p := s.program
	s.uses = make([]int, len(p.Lower))
	elsewhere := curvedVariables(p)
	for _, t := range p.Objective.Linear.Terms {
		s.uses[t.Variable]++
	}
	for _, b := range p.Blocks {
		for _, row := range p.Rows[b.From:b.To] {
			for _, t := range row.Terms {
				s.uses[t.Variable]++
				elsewhere[t.Variable] = elsewhere[t.Variable] || b.Cone != check.Copositive
			}
		}
	}
	for j := range p.Lower {
		if !elsewhere[j] {
			s.cutVariables = append(s.cutVariables, j)
		}
	}
	slices.SortStableFunc(s.cutVariables, func(i, j int) int {
		return cmp.Or(len(boundRows(p, i))-len(boundRows(p, j)), s.uses[i]-s.uses[j])
	})
}

// linearEntries marks the rows of a block in which the copositive matrix has a zero on the diagonal,
// whatever the point or the multipliers.
func (s *solver) linearEntries(b check.Block) []bool {
	linear, curved := make([]bool, b.Order), curvedVariables(s.program)
	for i := range linear {
		entry := &s.program.Rows[b.From+check.Triangle(i, i)]
		if b.Cone == check.Copositive {
			linear[i] = len(entry.Terms) == 0 && entry.Constant.IsZero()
		} else if len(entry.Terms) == 1 {
			j := entry.Terms[0].Variable
			linear[i] = s.uses[j] == 1 && !curved[j] && entry.Terms[0].Value.High > 0 && math.IsInf(s.program.Upper[j], 0)
		}
	}
	return linear
}

// findDefinitions also turns the bounds of the defined variables into rows.
func (s *solver) findDefinitions() {
	s.rows, s.definitions = slices.Clip(s.program.Rows), make([]definition, len(s.program.Lower))
	curved := curvedVariables(s.program)
	for _, b := range s.blocks {
		for r := b.From; r < b.To && b.Cone == check.CompletelyPositive; r++ {
			if terms := s.rows[r].Terms; len(terms) == 1 && !curved[terms[0].Variable] && s.definitions[terms[0].Variable].block == nil {
				s.definitions[terms[0].Variable] = definition{b, r}
				s.rows = append(s.rows, boundRows(s.program, terms[0].Variable)...)
			}
		}
	}
}
