package ldl

import (
	"context"

	"github.com/copal/copal/internal/numeric/dense"
)

// A panel holds the numbers of a supernode of several columns. Its entries above the
// diagonal are written to, since that keeps the tiles whole, but never used.
type panel struct {
	dense.Matrix
	first int32 // Its first column in L.
}

// scale returns some rows of the leading columns of p, which are factored, times D.
func (f *Factorization) scale(p *panel, top, rows, cols int) dense.Matrix {
	pivots := f.pivots[:cols]
	for i := range rows {
		from, to := p.Data[(top+i)*p.Stride:][:cols], f.scaled[i*cols:][:cols]
		for j, pivot := range pivots {
			to[j] = from[j] * pivot
		}
	}
	return dense.View(f.scaled, rows, cols)
}

// factorPanel factors the square of p and solves for the rows below it, in strips of
// four columns. The first strip takes the remainder, since it needs no product.
func (f *Factorization) factorPanel(p *panel) bool {
	for j, width := 0, (p.Cols-1)%4+1; j < p.Cols; j, width = j+width, 4 {
		if j > 0 {
			dense.AddProduct(p.Block(j, j, p.Rows-j, 4), -1, p.Block(j, 0, p.Rows-j, j), f.scale(p, j, 4, j))
		}
		if !f.factorStrip(p, j, width) {
			return false
		}
	}
	return true
}

// factorStrip factors at most four columns of p, from column j on.
func (f *Factorization) factorStrip(p *panel, j, width int) bool {
	var l [4][4]float64
	first := p.first + int32(j)
	inverse := f.inverse[first:][:width]
	for i := range width {
		row := p.Data[(j+i)*p.Stride+j:][:i+1]
		pivot := row[i]
		for k := range i {
			rest := row[k]
			for m := range k {
				rest -= row[m] * l[k][m]
			}
			row[k], l[i][k] = rest, rest*inverse[k]
			pivot -= rest * l[i][k]
		}
		for k := range i {
			row[k] = l[i][k]
		}
		if !f.acceptPivot(first+int32(i), pivot) {
			return false
		}
		if inverse[i] == 0 { // The column of L is zero, and must stay so when it is scaled.
			pivot = 0
		}
		f.pivots[j+i] = pivot
	}
	solveStrip(p.Data, (j+width)*p.Stride+j, p.Stride, &l, inverse)
	return true
}

// solveStrip multiplies by L⁻ᵀD⁻¹ the short rows of a that start at the given place.
func solveStrip(a []float64, at, stride int, l *[4][4]float64, inverse []float64) {
	switch len(inverse) {
	case 1:
		for ; at < len(a); at += stride {
			a[at] *= inverse[0]
		}
	case 2:
		for ; at < len(a); at += stride {
			x := a[at : at+2]
			x[0], x[1] = x[0]*inverse[0], (x[1]-x[0]*l[1][0])*inverse[1]
		}
	case 3:
		for ; at < len(a); at += stride {
			x := a[at : at+3]
			u1 := x[1] - x[0]*l[1][0]
			u2 := x[2] - x[0]*l[2][0] - u1*l[2][1]
			x[0], x[1], x[2] = x[0]*inverse[0], u1*inverse[1], u2*inverse[2]
		}
	case 4:
		for ; at < len(a); at += stride {
			x := a[at : at+4]
			u1 := x[1] - x[0]*l[1][0]
			u2 := x[2] - x[0]*l[2][0] - u1*l[2][1]
			u3 := x[3] - x[0]*l[3][0] - u1*l[3][1] - u2*l[3][2]
			x[0], x[1], x[2], x[3] = x[0]*inverse[0], u1*inverse[1], u2*inverse[2], u3*inverse[3]
		}
	}
}

// updateFrom subtracts LDLᵀ, for the given rows below the square of p, from the
// later panels. It returns the rest of the plan, and fails if ctx ends.
func (f *Factorization) updateFrom(ctx context.Context, p *panel, rows, plan []int32) (rest []int32, ok bool) {
	for len(rows) > 0 {
		cols, offsets, top := rows[:plan[0]], plan[1:][:len(rows)], p.Rows-len(rows)
		if f.interrupted(ctx, int64(len(rows))*int64(len(cols)*p.Cols)) {
			return nil, false
		}
		dense.SubtractScattered(f.panels, offsets, cols, p.Data[top*p.Cols:], f.scale(p, top, len(cols), p.Cols).Data, p.Cols)
		rows, plan = rows[len(cols):], plan[1+len(rows):]
	}
	return plan, true
}
