package eval

import "github.com/copal/copal/internal/numeric/sparse"

// A group is a set of variables of which no two share a row of a Jacobian, so that one difference
// gives all their columns. That is the method of Curtis, Powell and Reid.
type group struct {
	variables []int
	entries   []int // Their indices in the pattern, with no repeated entry.
}

// groupColumns puts each column of a pattern into the first group that it fits.
func groupColumns(pattern []sparse.Entry, rows, cols int) (groups []group) {
	columns := make([][]int, cols)
	for k, at := range pattern {
		columns[at.Col] = append(columns[at.Col], k)
	}
	inRow := make([][]int, rows) // The groups that have an entry in each row.
	var excluded []int           // For each group, 1 + the last column that did not fit it.
	for j, column := range columns {
		if len(column) == 0 {
			continue
		}
		for _, k := range column {
			for _, g := range inRow[pattern[k].Row] {
				excluded[g] = j + 1
			}
		}
		g := 0
		for g < len(groups) && excluded[g] == j+1 {
			g++
		}
		if g == len(groups) {
			groups, excluded = append(groups, group{}), append(excluded, 0)
		}
		groups[g].variables = append(groups[g].variables, j)
		for _, k := range column {
			if held := &inRow[pattern[k].Row]; len(*held) == 0 || (*held)[len(*held)-1] != g {
				*held, groups[g].entries = append(*held, g), append(groups[g].entries, k)
			}
		}
	}
	return groups
}

// groupedJacobian sets a zeroed dst to the entries of a block's pattern at x, by differences.
func (e *Evaluator) groupedJacobian(dst, x []float64, b *Block) {
	centre := make([]float64, b.To-b.From)
	b.Func(centre, x)
	copy(e.workspace().x, x)
	for _, g := range b.groups {
		w := e.probeBlock(g.variables, b, centre)
		for _, k := range g.entries {
			at := b.JacobianPattern[k]
			dst[k] = w.stencils[at.Col].slope(centre[at.Row], w.near[at.Row], w.far[at.Row])
		}
	}
}
