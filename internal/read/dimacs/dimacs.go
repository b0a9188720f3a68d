// Package dimacs reads undirected graphs in the ASCII and binary formats of the
// second DIMACS implementation challenge.
package dimacs

import (
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/copal/copal/internal/read/text"
)

// MaxVertices is the order of the largest graph.
const MaxVertices = 4096

// A Graph is a simple undirected graph on the vertices 0 to Order−1.
type Graph struct {
	Order int
	Edges [][2]int // Sorted and distinct, each with its smaller vertex first.
}

type reader struct {
	text.Reader
	order    int       // 0 before the problem line.
	adjacent []bool    // The upper triangle, in a square.
	claim    text.Span // The number of edges, in the problem line.
	claimed  int
	listed   int // Edges and loops, with their repeats.
	edges    int // Distinct ones.
	loops    int
}

// Read reads a graph, and leaves out its loops. A fault in the file is a [*text.Error].
func Read(src io.Reader) (*Graph, error) {
	raw, err := text.Unpack(src)
	if err != nil {
		return nil, err
	}
	raw, bitmap, binary := splitBinary(raw)
	f, err := text.Decode(raw)
	if err != nil {
		return nil, err
	}
	r := &reader{Reader: text.NewReader(f)}
	if binary {
		_, r.Rest = r.Rest.Line()
	}
	data := func(line text.Span) text.Span { return line.Before("#%").Trim() }
	for line := r.NextLine(data); line.Text != ""; line = r.NextLine(data) {
		var buf [5]text.Span
		r.line(line.Fields(buf[:], text.IsSpace))
	}
	if r.order == 0 {
		r.Failf(f.End(), `the file ends without the line "p edge VERTICES EDGES"`)
	}
	if binary && r.Err == nil {
		r.bitmap(bitmap)
	}
	return r.graph()
}

// splitBinary splits a binary file into its text and its bitmap. The text is a line
// with a number, and that many bytes of comments and the problem line.
func splitBinary(raw string) (head, bitmap string, binary bool) {
	first, rest, _ := strings.Cut(raw, "\n")
	length, err := strconv.Atoi(strings.TrimSpace(first))
	if err != nil || length <= 0 || strings.IndexAny(strings.TrimSpace(rest), "cCpP") != 0 {
		return raw, "", false
	}
	end := len(first) + 1 + min(length, len(rest))
	return raw[:end], raw[end:], true
}

// bitmap reads the lower triangle of the adjacency matrix, with its diagonal. Each row
// starts on a new byte, at the highest bit.
func (r *reader) bitmap(bits string) {
	size := 0
	for u := range r.order {
		size += u/8 + 1
	}
	if len(bits) != size {
		r.Failf(r.claim.At, "the edges of this binary graph should take %s, but the file has %d; it is truncated, or was changed as text",
			text.Count(size, "byte", "bytes"), len(bits))
		return
	}
	for u := range r.order {
		row := bits[:u/8+1]
		bits = bits[len(row):]
		for v := range 8 * len(row) {
			if row[v/8]&(0x80>>(v%8)) == 0 {
				continue
			}
			if v >= r.order {
				r.Failf(r.claim.At, "the binary graph joins vertex %d to vertex %d, which it does not have", u+1, v+1)
				return
			}
			r.join(u, v)
		}
	}
}

func (r *reader) line(fields []text.Span) {
	switch kind, at := strings.ToLower(fields[0].Text), fields[0].At; {
	case kind[0] == 'c', kind == "d", kind == "v", kind == "x": // A comment, or how a geometric graph was generated.
	case kind == "p" && r.order > 0:
		r.Repeated(at, "the problem line", r.claim.At)
	case kind == "p" && len(fields) != 4:
		r.Failf(at, `the problem line must read "p edge VERTICES EDGES"`)
	case kind == "p":
		r.problem(fields[1], fields[2], fields[3])
	case kind == "n":
		r.Failf(at, "vertex weights are not supported; remove the n lines to ignore them")
	case r.order == 0:
		r.Failf(at, `a DIMACS graph starts with "p edge VERTICES EDGES", after any comments (c)`)
	case kind != "e":
		r.Failf(at, "a line starts with e for an edge or c for a comment, not %s", text.Quote(fields[0].Text))
	case len(fields) != 3:
		r.Failf(at, `an edge must read "e VERTEX VERTEX", with no weight`)
	default:
		r.join(r.Integer(fields[1], "the vertex", 1, r.order)-1, r.Integer(fields[2], "the vertex", 1, r.order)-1)
	}
}

func (r *reader) problem(format, vertices, edges text.Span) {
	if !slices.Contains([]string{"edge", "edges", "col", "clq"}, strings.ToLower(format.Text)) {
		r.Failf(format.At, `the format of a graph is "edge" or "col", not %s`, text.Quote(format.Text))
	}
	r.order = r.Size(vertices, "the number of vertices", MaxVertices)
	r.claim, r.claimed = edges, r.Integer(edges, "the number of edges", 0, math.MaxInt32)
	r.adjacent = make([]bool, r.order*r.order)
}

func (r *reader) join(u, v int) {
	r.listed++
	known := &r.adjacent[min(u, v)*r.order+max(u, v)]
	switch {
	case *known:
	case u == v:
		r.loops++
	default:
		r.edges++
	}
	*known = true
}

// countAgrees reports whether the problem line counts the edges in one of the ways
// of the benchmark files: as listed, or each once, or each from both of its ends
// though it is listed once. Loops may be counted or not.
func (r *reader) countAgrees() bool {
	counts := []int{r.listed, r.edges, r.edges + r.loops}
	if r.listed == r.edges+r.loops {
		counts = append(counts, 2*r.edges, 2*r.edges+r.loops, 2*r.listed)
	}
	return slices.Contains(counts, r.claimed)
}

func (r *reader) graph() (*Graph, error) {
	if !r.countAgrees() {
		r.Failf(r.claim.At, "the problem line promises %s, but the file has %d; it is truncated, or the count is wrong",
			text.Count(r.claimed, "edge", "edges"), r.edges)
	}
	if r.Err != nil {
		return nil, r.Err
	}
	g := &Graph{Order: r.order, Edges: make([][2]int, 0, r.edges)}
	for k, adjacent := range r.adjacent {
		if u, v := k/r.order, k%r.order; adjacent && u != v {
			g.Edges = append(g.Edges, [2]int{u, v})
		}
	}
	return g, nil
}
