package eval

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/linalg"
)

// The constraints that state no Jacobian get one built if it has at most so many
// entries, zeros included. An affine one is built only once, and keeps only its nonzeros.
const (
	maxBuiltEntries       = 250_000
	maxBuiltAffineEntries = 25_000_000
)

// probes is the number of products from which the size of an implicit matrix is estimated.
const probes = 4

// ImplicitJacobian reports whether J leaves out some block.
func (e *Evaluator) ImplicitJacobian() bool { return e.implicit }

// updateJacobian sets J at X, and reports whether what has changed is finite.
func (e *Evaluator) updateJacobian() bool {
	if e.J.Start == nil {
		e.buildJacobian()
		return linalg.AllFinite(e.J.Values)
	}
	for i := range e.Blocks {
		if b := &e.Blocks[i]; !b.Affine {
			e.setBlockJacobian(i, b)
		}
	}
	return e.affine || linalg.AllFinite(e.J.Values)
}

// buildJacobian finds the pattern of J, and sets J at X.
func (e *Evaluator) buildJacobian() {
	var stated, unstatedRows, unstatedAffineRows int
	for i := range e.Blocks {
		switch b := &e.Blocks[i]; {
		case b.patterned():
			stated += len(b.JacobianPattern)
		case b.Affine:
			unstatedAffineRows += b.To - b.From
		default:
			unstatedRows += b.To - b.From
		}
	}
	e.J = sparse.New(len(e.G), stated)
	for i := range e.Blocks {
		switch b, n := &e.Blocks[i], len(e.X); {
		case b.patterned():
			if slots := e.J.AppendRows(b.To-b.From, b.JacobianPattern); slots != nil {
				e.workspace().slots[i] = slots
			}
			e.setBlockJacobian(i, b)
		case b.Affine && unstatedAffineRows <= maxBuiltAffineEntries/n, !b.Affine && unstatedRows <= maxBuiltEntries/n:
			e.appendBuiltRows(b)
		default:
			e.J.AppendRows(b.To-b.From, nil)
			b.implicit, e.implicit = true, true
		}
	}
}

// appendBuiltRows adds a block that states no Jacobian to J.
func (e *Evaluator) appendBuiltRows(b *Block) {
	var pattern []sparse.Entry
	var values []float64
	e.denseJacobian(b, func(row, col int, value float64) {
		if value != 0 || !b.Affine {
			pattern, values = append(pattern, sparse.Entry{Row: row, Col: col}), append(values, value)
		}
	})
	slots := e.J.AppendRows(b.To-b.From, pattern)
	dst := e.J.Values[e.J.Start[b.From]:]
	copy(dst, values)
	for k, slot := range slots {
		dst[slot] = values[k]
	}
}

// setBlockJacobian sets the entries of J that belong to block i, at X.
func (e *Evaluator) setBlockJacobian(i int, b *Block) {
	from, to := e.J.Start[b.From], e.J.Start[b.To]
	dst := e.J.Values[from:to:to]
	clear(dst)
	switch {
	case len(dst) == 0:
	case !b.patterned():
		e.denseJacobian(b, func(row, col int, value float64) { dst[row*len(e.X)+col] = value })
	case e.extra == nil || e.extra.slots[i] == nil:
		e.patternValues(dst, e.X, b)
	default:
		for k, value := range e.statedJacobian(b, e.X) {
			dst[e.extra.slots[i][k]] += value
		}
	}
}

// statedJacobian returns the entries of a block's pattern at x. The next call overwrites them.
func (e *Evaluator) statedJacobian(b *Block, x []float64) []float64 {
	w := e.workspace()
	w.values = append(w.values[:0], make([]float64, len(b.JacobianPattern))...)
	e.patternValues(w.values, x, b)
	return w.values
}

// patterned reports whether the block's derivative comes as the entries of its JacobianPattern.
func (b *Block) patterned() bool { return b.Jacobian != nil || b.groups != nil }

// patternValues sets a zeroed dst to the entries of a block's pattern at x.
func (e *Evaluator) patternValues(dst, x []float64, b *Block) {
	if b.Jacobian != nil {
		b.Jacobian(dst, x)
	} else {
		e.groupedJacobian(dst, x, b)
	}
}

// denseJacobian visits every entry of a block's Jacobian at X: by rows from its Adjoint,
// or else by columns from finite differences.
func (e *Evaluator) denseJacobian(b *Block, visit func(row, col int, value float64)) {
	w := e.workspace()
	gradient, rows := w.gradient, b.Of(w.rows)
	if b.Adjoint == nil {
		copy(w.x, e.X)
		for j := range e.X {
			e.probeBlock([]int{j}, b, b.Of(e.G))
			for i, centre := range b.Of(e.G) {
				visit(i, j, w.stencils[j].slope(centre, w.near[i], w.far[i]))
			}
		}
		return
	}
	clear(rows)
	for i := range rows {
		clear(gradient)
		rows[i] = 1
		b.Adjoint(gradient, e.X, rows)
		rows[i] = 0
		for j, value := range gradient {
			visit(i, j, value)
		}
	}
}

// addBlockAdjoint adds Dg(x)*[mu] to dst for one block, at any point x.
func (e *Evaluator) addBlockAdjoint(dst, x, mu []float64, b *Block) {
	switch {
	case !slices.ContainsFunc(mu, func(v float64) bool { return v != 0 }):
	case b.Adjoint != nil:
		b.Adjoint(dst, x, mu)
	case b.Affine && !b.implicit:
		for i, weight := range mu {
			cols, values := e.J.Row(b.From + i)
			for k, j := range cols {
				dst[j] += weight * values[k]
			}
		}
	case b.patterned():
		values := e.statedJacobian(b, x)
		for k, at := range b.JacobianPattern {
			dst[at.Col] += mu[at.Row] * values[k]
		}
	default:
		g := make([]float64, len(mu))
		e.addDifferences(dst, x, func(y []float64) float64 {
			b.Func(g, y)
			return linalg.Dot(g, mu)
		})
	}
}

// AddAdjoint adds Dg(X)*[mu] to dst.
func (e *Evaluator) AddAdjoint(dst, mu []float64) {
	e.J.AddMulTrans(dst, mu)
	for i := 0; i < len(e.Blocks) && e.implicit; i++ {
		if b := &e.Blocks[i]; b.implicit {
			e.addBlockAdjoint(dst, e.X, b.Of(mu), b)
		}
	}
}

// MulJacobian sets dst to Dg(X)·v.
func (e *Evaluator) MulJacobian(dst, v []float64) {
	e.J.Mul(dst, v)
	if e.ImplicitJacobian() {
		e.addDirectionalDifference(dst, e.G, v, func(g, x []float64) {
			copy(g, e.G)
			for i := range e.Blocks {
				if b := &e.Blocks[i]; b.implicit {
					b.Func(b.Of(g), x)
				}
			}
		})
	}
}

// RowTerms sets dst to |Dg(X)|·|v|. For an implicit block it is an estimate from below.
func (e *Evaluator) RowTerms(dst, v []float64) {
	e.J.MulAbs(dst, v)
	if e.ImplicitJacobian() {
		raiseByProbes(dst, v, e.MulJacobian)
	}
}

// ColumnTerms sets dst to |Dg(X)|ᵀ·|mu|. For an implicit block it is an estimate from below.
func (e *Evaluator) ColumnTerms(dst, mu []float64) {
	clear(dst)
	e.J.AddMulTransAbs(dst, mu)
	if e.ImplicitJacobian() {
		raiseByProbes(dst, mu, func(dst, v []float64) {
			clear(dst)
			e.AddAdjoint(dst, v)
		})
	}
}

// raiseByProbes raises dst to |A·w| for a few vectors w with |w| ≤ |v|. That is at most |A|·|v|.
func raiseByProbes(dst, v []float64, mul func(dst, v []float64)) {
	w, product := make([]float64, len(v)), make([]float64, len(dst))
	for k := range probes {
		for j := range w {
			w[j] = v[j] * Scatter(k, j)
		}
		mul(product, w)
		for i, value := range product {
			if math.Abs(value) > dst[i] {
				dst[i] = math.Abs(value)
			}
		}
	}
}

// LagrangianGradient sets dst to ∇f + Dg*[mu] at any point x, without leaving X.
func (e *Evaluator) LagrangianGradient(dst, x, mu []float64) {
	e.objectiveGradient(dst, x)
	for i := range e.Blocks {
		b := &e.Blocks[i]
		e.addBlockAdjoint(dst, x, b.Of(mu), b)
	}
}

// RowNorms sets dst to the lengths of the rows of Dg(X), with each column times its unit and
// without the fixed variables. For an implicit block it is an estimate.
func (e *Evaluator) RowNorms(dst, units []float64) {
	for i := range dst {
		cols, values := e.J.Row(i)
		var sum, largest float64
		for k, j := range cols {
			if term := math.Abs(values[k] * units[j]); e.Lower[j] < e.Upper[j] {
				sum, largest = sum+term*term, max(largest, term)
			}
		}
		if dst[i] = math.Sqrt(sum); dst[i] < largest || !Finite(sum) {
			dst[i] = largest // The squares have left the range of float64.
		}
	}
	if e.ImplicitJacobian() {
		raiseByProbes(dst, units, e.MulJacobian)
	}
}
