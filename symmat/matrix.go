// Package symmat provides the dense symmetric matrix, and its packing as a vector
// that keeps the Frobenius inner product.
//
// Indices start at 0, in error messages too. Apart from [FromRows], the functions
// and methods are kernels: they panic on a mismatched length or an index out of range.
package symmat

import (
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

const badLength = "symmat: mismatched lengths"

// A Matrix is a real symmetric matrix. The zero value has order 0. Several
// goroutines may read one at once.
type Matrix struct {
	n    int
	data []float64 // Both triangles, by rows; mirror entries are equal.
}

// New returns the zero matrix of order n. It panics if n is negative or n² overflows.
func New(n int) *Matrix {
	if n < 0 || n > 0 && n > math.MaxInt/n {
		panic("symmat: order out of range")
	}
	return &Matrix{n, make([]float64, n*n)}
}

// FromRows returns a matrix with a copy of the given rows. They must be square,
// finite and exactly symmetric; otherwise the error names the row or entry.
func FromRows(rows [][]float64) (*Matrix, error) {
	n := len(rows)
	for i, row := range rows {
		if len(row) != n {
			return nil, fmt.Errorf("symmat: row %d has %d entries, but there are %d rows", i, len(row), n)
		}
	}
	for i, row := range rows {
		for j, v := range row {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, fmt.Errorf("symmat: entry (%d, %d) is %v", i, j, v)
			}
			if j < i && v != rows[j][i] {
				return nil, fmt.Errorf("symmat: the matrix is not symmetric: entry (%d, %d) is %v, but (%d, %d) is %v",
					j, i, rows[j][i], i, j, v)
			}
		}
	}
	return &Matrix{n, slices.Concat(rows...)}, nil
}

// Order returns the number of rows, which is also the number of columns.
func (a *Matrix) Order() int { return a.n }

// At returns entry (i, j).
func (a *Matrix) At(i, j int) float64 { return a.Row(i)[j] }

// Set sets entries (i, j) and (j, i) to v.
func (a *Matrix) Set(i, j int, v float64) {
	a.Row(i)[j] = v
	a.data[j*a.n+i] = v
}

// Row returns all of row i, as a view that must not be written to.
func (a *Matrix) Row(i int) []float64 { return a.data[i*a.n : (i+1)*a.n : len(a.data)][:a.n:a.n] }

// Data returns all the rows, one after another, as package linalg takes a matrix.
// The view must not be written to.
func (a *Matrix) Data() []float64 { return a.data }

// Rows returns a copy of the entries.
func (a *Matrix) Rows() [][]float64 {
	b := Matrix{a.n, slices.Clone(a.data)}
	rows := make([][]float64, a.n)
	for i := range rows {
		rows[i] = b.Row(i)
	}
	return rows
}

// Quad returns uᵀAu, with an error of at most 2nε·Σ|uᵢAᵢⱼuⱼ| for order n and
// ε = 2⁻⁵². It skips the rows where u is zero.
func (a *Matrix) Quad(u []float64) float64 {
	if len(u) != a.n {
		panic(badLength)
	}
	sum := 0.0
	for i, ui := range u {
		if ui != 0 {
			row := a.Row(i)
			sum += ui * (row[i]*ui + 2*linalg.Dot(row[:i], u[:i]))
		}
	}
	return sum
}

// AddOuter adds alpha·uuᵀ to A, which stays exactly symmetric. u must not be a view of A.
func (a *Matrix) AddOuter(alpha float64, u []float64) {
	if len(u) != a.n {
		panic(badLength)
	}
	for i, ui := range u {
		row := a.Row(i)[:i+1]
		linalg.Axpy(row, alpha*ui, u[:i+1])
		for j, v := range row {
			a.data[j*a.n+i] = v
		}
	}
}

// Inner returns the Frobenius inner product ⟨A, B⟩ = Σ AᵢⱼBᵢⱼ.
func (a *Matrix) Inner(b *Matrix) float64 { return linalg.Dot(a.data, b.data) }

// Norm returns the Frobenius norm √⟨A, A⟩. It overflows or underflows only if the
// result does.
func (a *Matrix) Norm() float64 { return linalg.Norm2(a.data) }

// NormMax returns max |Aᵢⱼ|, or NaN if an entry is NaN.
func (a *Matrix) NormMax() float64 { return linalg.NormInf(a.data) }
