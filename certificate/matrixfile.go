package certificate

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/matrixfile"
	"github.com/copal/copal/symmat"
)

// A writtenMatrix holds the numbers of a file, whose mirror entries may differ by
// rounding. Their rounded means name the matrix, but a claim is about the rows.
type writtenMatrix struct {
	mean *symmat.Matrix
	rows [][]float64
}

func written(a *symmat.Matrix) writtenMatrix {
	rows := make([][]float64, a.Order())
	for i := range rows {
		rows[i] = a.Row(i)
	}
	return writtenMatrix{a, rows}
}

func readWritten(file []byte) (writtenMatrix, error) {
	rows, err := matrixfile.ReadAsWritten(bytes.NewReader(file))
	if err != nil {
		return writtenMatrix{}, fmt.Errorf("certificate: it is about a matrix, and the file is none: %w", err)
	}
	m := writtenMatrix{symmat.New(len(rows)), rows}
	for i, row := range rows {
		for j, v := range row[:i+1] {
			mean, _ := matrixfile.Average(v, rows[j][i], 0)
			m.mean.Set(i, j, mean)
		}
	}
	return m, nil
}

func (m writtenMatrix) symmetric() bool {
	return slices.EqualFunc(m.rows, written(m.mean).rows, slices.Equal)
}

// fractionBits returns an s ≥ 0 for which each entry times 2ˢ is an integer.
func (m writtenMatrix) fractionBits() int {
	s := 0
	for _, row := range m.rows {
		s = max(s, integer.FractionBits(row...))
	}
	return s
}

// cases returns the cases of a proof for A + tolerance·|A| − bound·E plus its transpose, times
// a power of two.
func (m writtenMatrix) cases(work *integer.Budget, bound, tolerance float64) (*integer.Cases, error) {
	s, t := max(m.fractionBits(), integer.FractionBits(bound)), integer.FractionBits(tolerance)
	shift, weight := integer.Fixed(integer.Rational(bound), s+t), integer.Fixed(integer.Rational(tolerance), t)
	entry := func(v float64) *big.Int {
		z := integer.Fixed(integer.Rational(v), s)
		raise := new(big.Int).Abs(z)
		z.Lsh(z, uint(t)).Add(z, raise.Mul(raise, weight))
		return z.Sub(z, shift)
	}
	return integer.NewCases(work, len(m.rows), func(i, j int) *big.Int {
		z := entry(m.rows[i][j])
		return z.Add(z, entry(m.rows[j][i]))
	})
}
