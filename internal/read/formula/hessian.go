package formula

// A Hessian is the lower triangle of Σ mu[i]·∇²fᵢ for a [Function], under the same contract.
//
// By the chain rule it is the sum, over the instructions φ(a, b) and with φ̄ for the
// adjoint of each, of
//
//	φ̄ · (φₐₐ ∇a∇aᵀ + φₐᵦ (∇a∇bᵀ + ∇b∇aᵀ) + φᵦᵦ ∇b∇bᵀ).
//
// The sum is taken a row at a time in a dense vector, as in Gustavson's product of
// sparse matrices, so that no memory goes to the entries of the single terms.
type Hessian struct {
	graph   *graph // It is nil if the pattern is empty.
	factors []factor
	rows    []hessianRow // By variable of the graph.
	updates []update
	columns []int32 // By entry.
}

// A factor is the number before an outer product: a weight times the adjoint and a
// second derivative of an instruction.
type factor struct {
	instruction int32
	by          pair
	weight      float64
}

// An outerProduct is factor·left·rightᵀ, and for a mixed derivative its transpose too.
type outerProduct struct {
	factor
	left, right span
}

// An update is a row of an outer product, up to the diagonal: a factor, times a cell
// of one gradient, times the first cells of the other.
type update struct {
	factor, cell int32
	span
}

// A hessianRow tells where the updates and the entries of a row end.
type hessianRow struct{ updates, entries int32 }

// HessianPattern returns the places of h's entries, with Col ≤ Row. None is repeated.
func HessianPattern[E Entry](h *Hessian) []E {
	pattern := make([]E, 0, len(h.columns))
	for r, row := range h.rows {
		for _, column := range h.columns[len(pattern):row.entries] {
			i, j := int(h.graph.variables[r]), int(h.graph.variables[column-1])
			pattern = append(pattern, E{max(i, j), min(i, j)})
		}
	}
	return pattern
}

// Single is [Hessian.Eval] for a function of one formula, with the weight 1.
func (h *Hessian) Single(dst, x []float64) { h.Eval(dst, x, []float64{1}) }

// Eval sets dst to the entries at x. A row whose mu is zero adds nothing, even where
// it has no second derivative.
func (h *Hessian) Eval(dst, x, mu []float64) {
	g := h.graph
	if g == nil {
		return
	}
	own, n := g.space(), g.valueSpace()
	scratch := borrow(g.scratch, own+n+len(h.factors)+1+len(g.variables))
	values, slopes, cells := g.differentiate(*scratch, x)
	adjoints, factors, sums := (*scratch)[own:][:n], (*scratch)[own+n:][:len(h.factors)], (*scratch)[own+n+len(h.factors):]
	for _, r := range g.roots {
		adjoints[r.slot] += mu[r.row] * r.weight
	}
	g.sweepBack(adjoints, slopes)
	first := int32(1 + len(g.variables))
	for k, f := range h.factors {
		if i := f.instruction; adjoints[first+i] != 0 {
			in := &g.code[i]
			a, b := in.operands(values)
			factors[k] = chain(adjoints[first+i], in.curvature(f.by, a, b, values[first+i], slopes[i], slopes[len(g.code)+int(i)]), f.weight)
		}
	}
	h.addUp(dst, sums, factors, cells)
	g.scratch.Put(scratch)
}

// addUp sets dst to the sum of the outer products. sums has a zero for each column.
func (h *Hessian) addUp(dst, sums, factors, cells []float64) {
	var done hessianRow
	for _, row := range h.rows {
		for _, u := range h.updates[done.updates:row.updates] {
			if w := times(factors[u.factor], cells[u.cell]); w != 0 {
				from := cells[u.start:u.end]
				for k, column := range h.graph.columns[u.start:u.end] {
					sums[column] += w * from[k]
				}
			}
		}
		entries := dst[done.entries:row.entries]
		for k, column := range h.columns[done.entries:row.entries] {
			entries[k], sums[column] = sums[column], 0
		}
		done = row
	}
}

// newHessian returns nil past a limit.
func newHessian(p *planner) *Hessian {
	if len(p.products) == 0 {
		return &Hessian{}
	}
	h := &Hessian{graph: p.graph, factors: make([]factor, len(p.products)), rows: make([]hessianRow, len(p.variables))}
	for k, product := range p.products {
		if int64(product.left.len())*int64(product.right.len())/2 > int64(p.room.entries) {
			return nil
		}
		h.factors[k] = product.factor
	}
	if !h.sortUpdates(p) || !h.findPattern(p.room) {
		return nil
	}
	return h
}

// eachUpdate passes the updates of all products to visit, each with its row, until it returns false.
func (p *planner) eachUpdate(visit func(row int32, u update) bool) bool {
	half := func(k int, left, right span) bool {
		end := right.start
		for cell := left.start; cell < left.end; cell++ {
			for end < right.end && p.columns[end] <= p.columns[cell] {
				end++
			}
			if end > right.start && !visit(p.columns[cell]-1, update{int32(k), cell, span{right.start, end}}) {
				return false
			}
		}
		return true
	}
	for k, product := range p.products {
		if !half(k, product.left, product.right) || product.by == ab && !half(k, product.right, product.left) {
			return false
		}
	}
	return true
}

// sortUpdates lists the updates by row, and reports whether they are within the limits. There
// is about one for each entry of a gradient, so the same limit bounds their memory.
func (h *Hessian) sortUpdates(p *planner) bool {
	work, count := 0, 0
	fits := p.eachUpdate(func(row int32, u update) bool {
		h.rows[row].updates++
		work, count = work+u.len(), count+1
		return work <= p.room.work && count <= MaxGradientEntries
	})
	if !fits {
		return false
	}
	p.room.work -= work
	start := int32(0)
	for r, row := range h.rows {
		h.rows[r].updates, start = start, start+row.updates
	}
	h.updates = make([]update, count)
	return p.eachUpdate(func(row int32, u update) bool {
		h.updates[h.rows[row].updates] = u
		h.rows[row].updates++
		return true
	})
}

// findPattern lists the columns that the updates of each row reach, and reports
// whether they are within the limit.
func (h *Hessian) findPattern(room *room) bool {
	lastRow, start := make([]int32, 1+len(h.rows)), int32(0) // By column, counted from 1.
	for r := range h.rows {
		row := &h.rows[r]
		for _, u := range h.updates[start:row.updates] {
			for _, column := range h.graph.columns[u.start:u.end] {
				if lastRow[column] != int32(r+1) {
					lastRow[column] = int32(r + 1)
					h.columns = append(h.columns, column)
				}
			}
		}
		if len(h.columns) > room.entries {
			return false
		}
		row.entries, start = int32(len(h.columns)), row.updates
	}
	room.entries -= len(h.columns)
	return true
}
