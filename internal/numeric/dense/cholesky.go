package dense

import (
	"context"
	"math"
)

const (
	// Up to this order, plain loops are quicker than tiles and calls.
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

// factorSmall factors row by row. Its rows are too short to repay a slice for each.
func factorSmall(a []float64, n, stride int) bool {
	for row, end := 0, 0; end < n*(stride+1); row, end = row+stride, end+stride+1 {
		pivot := a[end]
		for j, above := row, 0; j < end; j, above = j+1, above+stride {
			rest, at := a[j], above
			for k := row; k < j; k++ {
				rest -= a[at] * a[k]
				at++
			}
			rest /= a[at]
			a[j] = rest
			pivot -= rest * rest
		}
		if !(pivot > 0) {
			return false
		}
		a[end] = math.Sqrt(pivot)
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
	x = x[:n]
	if n <= smallOrder {
		solveSmall(l, x)
		return
	}
	SolveLower(l, n, x)
	SolveUpper(l, n, x)
}

// SolveLower overwrites x with L⁻¹x, for the lower triangle L of l, of order n.
func SolveLower(l []float64, n int, x []float64) {
	for i := range n {
		row := l[i*n:][:i+1]
		x[i] = (x[i] - dot(row[:i], x[:i])) / row[i]
	}
}

// SolveUpper overwrites x with L⁻ᵀx.
func SolveUpper(l []float64, n int, x []float64) {
	for i := n - 1; i >= 0; i-- {
		row := l[i*n:][:i+1]
		x[i] /= row[i]
		axpy(x[:i], -x[i], row[:i])
	}
}

// InvertCholesky sets both triangles of dst to A⁻¹, given the factor l that [Cholesky] left.
// It leaves L⁻ᵀ in u.
func InvertCholesky(dst, l, u Matrix) {
	n := l.Rows
	clear(u.Data)
	clear(dst.Data)
	for j := 0; j < n; j += panelWidth { // The columns from j up to end solve ULᵀ = I.
		end := min(j+panelWidth, n)
		for i := 0; i < j; i += panelWidth {
			AddProduct(u.Block(i, j, panelWidth, end-j), -1, u.Block(i, i, panelWidth, j-i), l.Block(j, i, end-j, j-i))
		}
		for i := range end {
			row, first := u.Row(i), max(i, j)
			if i >= j {
				row[i] = 1
			}
			for k := first; k < end; k++ {
				factor := l.Row(k)
				row[k] = (row[k] - dot(row[first:k], factor[first:k])) / factor[k]
			}
		}
	}
	for i := 0; i < n; i += panelWidth {
		end := min(i+panelWidth, n)
		AddProduct(dst.Block(i, 0, end-i, end), 1, u.Block(i, i, end-i, n-i), u.Block(0, i, end, n-i))
	}
	for i := range n {
		for j, v := range dst.Row(i)[:i] {
			dst.Data[j*dst.Stride+i] = v
		}
	}
}

func solveSmall(l, x []float64) {
	n := len(x)
	for i, rest := range x {
		row := i * n
		for k, v := range x[:i] {
			rest -= l[row+k] * v
		}
		x[i] = rest / l[row+i]
	}
	for i := n - 1; i >= 0; i-- {
		rest, at := x[i], i*n+i
		diagonal := l[at]
		for k := i + 1; k < n; k++ {
			at += n
			rest -= l[at] * x[k]
		}
		x[i] = rest / diagonal
	}
}
