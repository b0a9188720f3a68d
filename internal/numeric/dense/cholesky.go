package dense

import (
	"context"
	"math"
)

const (
	// Up to this order, plain loops are quicker than tiles.
	smallOrder = 24

	// The context is consulted once for each panel of this many columns.
	panelWidth = 32
)

// Cholesky overwrites the lower triangle of a, of order n, with the L of A = LLᵀ.
// It neither reads nor writes the rest. It returns false, and leaves a undefined,
// if a pivot is not positive or if ctx ends. Small orders ignore ctx. An infinite
// diagonal entry takes its row and column out: every solution is 0 there.
func Cholesky(ctx context.Context, a []float64, n int) bool {
	if n <= smallOrder {
		return factorSmall(a, n, n)
	}
	m := View(a, n, n)
	for j := 0; j < n; j += panelWidth {
		width := min(panelWidth, n-j)
		if ctx.Err() != nil {
			return false
		}
		panel := m.Block(j, j, n-j, width)
		AddLowerProduct(panel, -1, m.Block(j, 0, n-j, j), m.Block(j, 0, width, j))
		if !factorPanel(panel) {
			return false
		}
	}
	return true
}

// factorSmall factors row by row.
func factorSmall(a []float64, n, stride int) bool {
	for i := range n {
		row := a[i*stride:][:i+1]
		pivot := row[i]
		for j := range i {
			above, rest := a[j*stride:][:j+1], row[j]
			for k, v := range above[:j] {
				rest -= v * row[k]
			}
			rest /= above[j]
			row[j] = rest
			pivot -= rest * rest
		}
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// factorPanel factors the square at the top of p and solves for the rows below it,
// four columns at a time.
func factorPanel(p Matrix) bool {
	for j := 0; j < p.Cols; j += 4 {
		width := min(4, p.Cols-j)
		strip := p.Block(j, j, p.Rows-j, width)
		AddLowerProduct(strip, -1, p.Block(j, 0, strip.Rows, j), p.Block(j, 0, width, j))
		if !factorSmall(strip.Data, width, strip.Stride) {
			return false
		}
		if strip.Rows > width { // Only the matrix's last strip is narrower than four.
			solveStrip(strip)
		}
	}
	return true
}

// solveStrip multiplies the rows below the leading triangle L, of order 4, by L⁻ᵀ.
func solveStrip(s Matrix) {
	l0, l1, l2, l3 := s.Row(0), s.Row(1), s.Row(2), s.Row(3)
	d0, d1, d2, d3 := 1/l0[0], 1/l1[1], 1/l2[2], 1/l3[3]
	for i := 4; i < s.Rows; i++ {
		x := (*[4]float64)(s.Data[i*s.Stride:])
		x0 := x[0] * d0
		x1 := (x[1] - x0*l1[0]) * d1
		x2 := (x[2] - x0*l2[0] - x1*l2[1]) * d2
		x[0], x[1], x[2], x[3] = x0, x1, x2, (x[3]-x0*l3[0]-x1*l3[1]-x2*l3[2])*d3
	}
}

// SolveCholesky overwrites x with A⁻¹x, given the factor l that [Cholesky] left.
func SolveCholesky(l []float64, n int, x []float64) {
	const shortRow = 12 // Up to here a plain loop is quicker than a call.
	x = x[:n]
	for i, rest := range x {
		row := l[i*n:][:i+1]
		if i > shortRow {
			rest -= dot(row[:i], x[:i])
		} else {
			for k, v := range row[:i] {
				rest -= v * x[k]
			}
		}
		x[i] = rest / row[i]
	}
	for i := n - 1; i >= 0; i-- {
		row := l[i*n:][:i+1]
		xi := x[i] / row[i]
		x[i] = xi
		if i > shortRow {
			axpy(x[:i], -xi, row[:i])
			continue
		}
		for k, v := range row[:i] {
			x[k] -= xi * v
		}
	}
}
