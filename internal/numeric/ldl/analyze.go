// Package ldl factors a sparse symmetric matrix as PAPᵀ = LDLᵀ, with L unit lower
// triangular and D diagonal.
//
// The permutation P depends on the pattern alone: there is no pivoting. So the
// factorization exists for every quasi-definite matrix, such as [H + δI, Jᵀ; J, −I/ρ]
// with H + δI positive definite, but it may fail or be inaccurate for others.
package ldl

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/ordering"
)

// ErrTooLarge is the error of [Analyze] for a factor that would pass the limit.
var ErrTooLarge = ordering.ErrTooLarge

// An analysis is all that follows from the pattern. It does not change once it is made.
type analysis struct {
	order  []int32 // The index in A of each column of L.
	nodes  []supernode
	rows   []int32 // For each supernode, the indices of the rows below its square, ascending.
	places []int32 // Where each triplet is added in the panels.

	// The plan says where the supernodes, one after another, subtract their updates.
	// The rows below a square fall into segments, each within the columns of one
	// later supernode. For each segment the plan has its length, and then an offset
	// for every row i from its start on: entry (i, j) is at that offset plus j.
	plan []int32

	entries    int // The size of all panels.
	widest     int
	operations float64
}

// Analyze prepares to factor matrices of order n that have entries at (rows[k], cols[k]).
// An entry may be given in either triangle, and repeated entries are summed.
//
// It returns [ErrTooLarge] if the factor and its workspace would take the room of
// more than maxEntries numbers, and the error of ctx if that ends. The numbers are
// allocated by the first Factor.
func Analyze(ctx context.Context, n int, rows, cols []int32, maxEntries int) (*Factorization, error) {
	if err := validate(n, rows, cols); err != nil {
		return nil, err
	}
	maxEntries = min(maxEntries, math.MaxInt32/2) // Offsets have 32 bits.
	if n > maxEntries || len(rows) > math.MaxInt32/4 {
		return nil, ErrTooLarge
	}
	if n > 0 && n <= tinyOrder && maxEntries >= 4*tinyOrder*tinyOrder {
		return analyzeTiny(n, rows, cols), ctx.Err()
	}
	g := ordering.NewGraph(n, rows, cols)
	order, counts, err := ordering.MinimumDegree(ctx, g, maxEntries)
	if err != nil {
		return nil, err
	}
	t := newTree(g, order, counts).postordered()
	a := &analysis{order: t.order, nodes: partition(t)}
	l := layout{analysis: a, position: inverse(t.order), owner: owners(a.nodes, n)}
	l.findRows(g, t.parent)
	if !l.placePanels(maxEntries) {
		return nil, ErrTooLarge
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	l.placeTriplets(rows, cols)
	l.planUpdates()
	return &Factorization{analysis: a}, nil
}

// Up to this order, an ordering would cost more than it saves.
const tinyOrder = 16

// analyzeTiny treats the matrix as dense. It eliminates the last index first, which for
// [H Jᵀ; J −D] is stable whenever H + JᵀD⁻¹J is positive definite.
func analyzeTiny(n int, rows, cols []int32) *Factorization {
	memory := &struct {
		Factorization
		analysis
		node  [1]supernode
		order [tinyOrder]int32
	}{node: [1]supernode{{width: int32(n)}}}
	a, last := &memory.analysis, int32(n-1)
	*a = analysis{
		order: memory.order[:n], nodes: memory.node[:], places: make([]int32, len(rows)),
		entries: n * n, widest: n, operations: memory.node[0].operations(),
	}
	for k := range a.order {
		a.order[k] = last - int32(k)
	}
	for k, i := range rows {
		a.places[k] = (last-min(i, cols[k]))*int32(n) + last - max(i, cols[k])
	}
	memory.Factorization.analysis = a
	return &memory.Factorization
}

func validate(n int, rows, cols []int32) error {
	if n < 0 || len(rows) != len(cols) {
		return fmt.Errorf("ldl: order %d with %d row indices and %d column indices", n, len(rows), len(cols))
	}
	for k, i := range rows {
		if j := cols[k]; min(i, j) < 0 || int(max(i, j)) >= n {
			return fmt.Errorf("ldl: entry (%d, %d) is outside a matrix of order %d", i, j, n)
		}
	}
	return nil
}

// A layout fills in an analysis whose supernodes have their columns.
type layout struct {
	*analysis
	position []int32 // The column of L for each index in A.
	owner    []int32 // The supernode of each column of L.
	planSize int
}

func owners(nodes []supernode, n int) []int32 {
	owner := make([]int32, n)
	for k, s := range nodes {
		for j := s.first; j < s.end(); j++ {
			owner[j] = int32(k)
		}
	}
	return owner
}

func (a *analysis) rowsOf(s *supernode) []int32 { return a.rows[s.rows:][:s.below] }

// findRows adds each row i to the supernodes on the paths from its entries up to i.
func (l *layout) findRows(g ordering.Graph, parent []int32) {
	size := int32(0)
	for k := range l.nodes {
		s := &l.nodes[k]
		s.rows, s.below, size = size, 0, size+s.below
	}
	l.rows = make([]int32, size)
	for i := range int32(len(l.order)) {
		for _, neighbor := range g.Neighbors(l.order[i]) {
			for j := l.position[neighbor]; j < i; {
				s := &l.nodes[l.owner[j]]
				next := s.rows + s.below
				if i < s.end() || s.below > 0 && l.rows[next-1] == i {
					break
				}
				l.rows[next] = i
				s.below++
				j = parent[s.end()-1]
			}
		}
	}
}

// segment returns the supernode that owns rows[0], and how many of the rows it owns.
func (l *layout) segment(rows []int32) (target *supernode, length int) {
	target = &l.nodes[l.owner[rows[0]]]
	for length < len(rows) && rows[length] < target.end() {
		length++
	}
	return target, length
}

// placePanels gives each panel its place, and reports whether everything fits the limit.
func (l *layout) placePanels(maxEntries int) bool {
	var entries, plan int64
	for k := range l.nodes {
		s := &l.nodes[k]
		s.panel = int32(entries)
		entries += int64(s.width) * int64(s.width+s.below)
		for rows := l.rowsOf(s); len(rows) > 0; {
			plan += int64(1 + len(rows))
			_, length := l.segment(rows)
			rows = rows[length:]
		}
		l.widest = max(l.widest, int(s.width))
		l.operations += s.operations()
	}
	l.entries, l.planSize = int(entries), int(plan)
	indices := plan + int64(len(l.rows))
	return entries+int64(l.workspace())+indices/2 <= int64(maxEntries)
}

// offset returns where row i of s would have column 0. The search starts at
// index from of the rows below the square, and next is where it ended.
func (l *layout) offset(s *supernode, i, from int32) (offset, next int32) {
	if i < s.end() {
		return s.panel + (i-s.first)*s.width - s.first, 0
	}
	if rows := l.rowsOf(s); rows[from] != i {
		skipped, _ := slices.BinarySearch(rows[from:], i)
		from += int32(skipped)
	}
	return s.panel + (s.width+from)*s.width - s.first, from + 1
}

func (l *layout) placeTriplets(rows, cols []int32) {
	l.places = make([]int32, len(rows))
	for k := range rows {
		i, j := l.position[rows[k]], l.position[cols[k]]
		i, j = max(i, j), min(i, j)
		offset, _ := l.offset(&l.nodes[l.owner[j]], i, 0)
		l.places[k] = offset + j
	}
}

func (l *layout) planUpdates() {
	plan := make([]int32, 0, l.planSize)
	for k := range l.nodes {
		for rows := l.rowsOf(&l.nodes[k]); len(rows) > 0; {
			target, length := l.segment(rows)
			plan = append(plan, int32(length))
			var offset, next int32
			for _, i := range rows {
				offset, next = l.offset(target, i, next)
				plan = append(plan, offset)
			}
			rows = rows[length:]
		}
	}
	l.plan = plan
}
