package interior

import (
	"context"
	"slices"

	"github.com/copal/copal/internal/numeric/dense"
)

// maxSchurEntries bounds the entries that the Schur complements add to a system. Each takes about
// 40 bytes while the pattern is analyzed. One block reaches it at 4000 variables.
const maxSchurEntries = 8 << 20

// A schur is the Schur complement of a semidefinite block Σ xᵢAᵢ + A₀. Its entries are ⟨Aᵢ, S⁻¹AⱼZ⟩,
// for the variables that the block holds.
type schur struct {
	coefficients []coefficient // Those with the most terms come first.
	terms        []term        // Of all of them, in that order.
	used         []place       // The entries of the block that have a term.
	entries      int           // The index of its first entry in the system.

	values []float64 // Of the terms, times their weights.
	slots  []int32   // For each row of the block, 1 + its index in rows, or 0.
	rows   []int32   // The rows in which the current Aⱼ is not zero.
}

// A coefficient is the matrix Aᵢ of a variable. Its terms start at first.
type coefficient struct{ variable, first, count int32 }

// A term is an entry of a coefficient, and its index among the values of J.
type term struct {
	place
	index int32
}

func (m *schur) declare(k *system, block span, order int) error {
	m.gather(k, block, order)
	count := int64(len(m.coefficients))
	if int64(len(k.rows))+count*(count-1)/2 > maxSchurEntries {
		return ErrTooLarge
	}
	m.entries = len(k.rows)
	k.rows, k.cols = slices.Grow(k.rows, int(count*(count-1)/2)), slices.Grow(k.cols, int(count*(count-1)/2))
	for j, a := range m.coefficients {
		for _, b := range m.coefficients[j+1:] {
			k.declare(int(a.variable), int(b.variable))
		}
	}
	m.values, m.slots = make([]float64, len(m.terms)), make([]int32, order)
	return nil
}

// gather sorts the block's entries of J by variable.
func (m *schur) gather(k *system, block span, order int) {
	terms := make([]term, 0, k.J.Start[block.to]-k.J.Start[block.from])
	row := block.from
	for i := range int32(order) {
		for j := range i + 1 {
			if k.J.Start[row] < k.J.Start[row+1] {
				m.used = append(m.used, place{i, j})
			}
			for index := k.J.Start[row]; index < k.J.Start[row+1]; index++ {
				terms = append(terms, term{place{i, j}, index})
			}
			row++
		}
	}
	keys := make([]int64, len(terms)) // The variable, and then the place among the terms.
	for at, t := range terms {
		keys[at] = int64(k.J.Cols[t.index])<<32 | int64(at)
	}
	slices.Sort(keys)
	for at, key := range keys {
		if at == 0 || key>>32 != keys[at-1]>>32 {
			m.coefficients = append(m.coefficients, coefficient{int32(key >> 32), int32(at), 0})
		}
		m.coefficients[len(m.coefficients)-1].count++
	}
	slices.SortStableFunc(m.coefficients, func(a, b coefficient) int { return int(b.count - a.count) })
	m.terms = make([]term, 0, len(terms))
	for i := range m.coefficients {
		a := &m.coefficients[i]
		own := keys[a.first:][:a.count]
		a.first = int32(len(m.terms))
		for _, key := range own {
			m.terms = append(m.terms, terms[int32(key)])
		}
	}
}

// fill adds the Schur complement to the system. It needs three matrices of scratch.
//
// If Aⱼ has entries in r rows, then S⁻¹AⱼZ = UVᵀ, where U and V have r columns. The coefficients
// from j on need only some entries of that product. It is formed in full if they are many.
func (m *schur) fill(ctx context.Context, k *system, inverse, z, scratchU, scratchV, product dense.Matrix) {
	for i, t := range m.terms {
		m.values[i] = k.J.Values[t.index] * t.weight()
	}
	entries, n := k.values[k.order+m.entries:], z.Rows
	for j, a := range m.coefficients {
		if n*len(m.terms) > 1<<16 && ctx.Err() != nil { // The factorization notices that too.
			return
		}
		u, v := m.factors(a, inverse, z, scratchU.Data, scratchV.Data, product)
		full := u.Cols > 2 && len(m.terms)-int(a.first) > n*n/4
		if full {
			clear(product.Data)
			dense.AddProduct(product, 1, u, v)
			packSum(scratchU.Data, product)
		}
		for i, b := range m.coefficients[j:] {
			var sum float64
			if terms, values := m.terms[b.first:][:b.count], m.values[b.first:]; full {
				sum = sumEntries(terms, values, scratchU.Data[:n*(n+1)/2])
			} else {
				sum = sumProducts(terms, values, u.Data, v.Data, u.Cols)
			}
			if i == 0 {
				k.values[a.variable] += sum
			} else {
				entries[0], entries = sum, entries[1:]
			}
		}
	}
}

// factors returns U and V for a coefficient, in the given memory. It overwrites scratch.
func (m *schur) factors(a coefficient, inverse, z dense.Matrix, forU, forV []float64, scratch dense.Matrix) (u, v dense.Matrix) {
	terms, values, n := m.terms[a.first:][:a.count], m.values[a.first:], z.Rows
	if len(terms) > n*n/4 { // From that share on, the dense product is quicker.
		v = dense.View(forV, n, n)
		clear(scratch.Data)
		clear(v.Data)
		for i, t := range terms {
			scratch.Row(int(t.row))[t.col] += values[i]
			scratch.Row(int(t.col))[t.row] += values[i]
		}
		dense.AddProduct(v, 1, z, scratch)
		return inverse, v
	}
	m.rows = m.rows[:0]
	add := func(row, col int32, value float64) {
		if m.slots[row] == 0 {
			clear(scratch.Row(len(m.rows)))
			m.rows = append(m.rows, row)
			m.slots[row] = int32(len(m.rows))
		}
		dense.Axpy(scratch.Row(int(m.slots[row]-1)), value, z.Row(int(col)))
	}
	for i, t := range terms {
		add(t.row, t.col, values[i])
		add(t.col, t.row, values[i])
	}
	r := len(m.rows)
	for i, row := range m.rows {
		m.slots[row] = 0
		from := scratch.Row(i)
		for j, x := range inverse.Row(int(row)) {
			forU[j*r+i], forV[j*r+i] = x, from[j]
		}
	}
	return dense.View(forU, n, r), dense.View(forV, n, r)
}

// packSum sets dst to the lower triangle of G + Gᵀ, by rows.
func packSum(dst []float64, g dense.Matrix) {
	for i := range g.Rows {
		for j, value := range g.Row(i)[:i+1] {
			dst[i*(i+1)/2+j] = value + g.Data[j*g.Stride+i]
		}
	}
}

// sumEntries returns ⟨A, G⟩ for the matrix A with the given terms, from the result of packSum.
func sumEntries(terms []term, values, packed []float64) (sum float64) {
	if len(terms) == len(packed) {
		return dense.Dot(values[:len(terms)], packed)
	}
	for k, t := range terms {
		sum += values[k] * packed[t.row*(t.row+1)/2+t.col]
	}
	return sum
}

// sumProducts returns ⟨A, G⟩ for G = UVᵀ, whose factors have r columns.
func sumProducts(terms []term, values, u, v []float64, r int) (sum float64) {
	for k, t := range terms {
		i, j, entry := int(t.row)*r, int(t.col)*r, 0.0
		for l := range r {
			entry += u[i+l]*v[j+l] + u[j+l]*v[i+l]
		}
		sum += values[k] * entry
	}
	return sum
}
