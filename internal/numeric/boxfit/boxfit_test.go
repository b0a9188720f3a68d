package boxfit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSolutionMeetsTheOptimalityConditions(t *testing.T) {
	const rows, columns = 6, 5
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var p Problem
		for range rows {
			p.Residual = append(p.Residual, rng.NormFloat64())
		}
		for range columns {
			var column Column
			for _, row := range rng.Perm(rows)[:3] {
				column = append(column, Term{row, rng.NormFloat64()})
			}
			p.Columns, p.Lower, p.Upper = append(p.Columns, column), append(p.Lower, -float64(rng.IntN(2))), append(p.Upper, rng.Float64())
		}
		residual := slices.Clone(p.Residual)
		z := p.Solve(t.Context())
		for k, column := range p.Columns {
			for _, term := range column {
				residual[term.Row] += z[k] * term.Value
			}
		}
		for k, column := range p.Columns {
			slope := 0.0
			for _, term := range column {
				slope += term.Value * residual[term.Row]
			}
			if moved := min(max(z[k]-slope, p.Lower[k]), p.Upper[k]); !(math.Abs(moved-z[k]) < 1e-10) {
				t.Fatalf("entry %d is %v in [%v, %v], with the slope %v", k, z[k], p.Lower[k], p.Upper[k], slope)
			}
		}
	}
}
