package steps

import (
	"context"
	"math"
	"math/big"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/numeric/spn"
	"github.com/copal/copal/symmat"
)

const (
	// factorMargin, of the diagonal, is kept for rounding the definite part to integers,
	// and as much again is room for the search.
	factorMargin = 0x1p-44

	// factorBits is the length of the shortest row of a factor.
	factorBits = 64

	// factorPatience is how many windows of steps may pass without progress.
	factorPatience = 16
)

// byFactor looks for one step that proves B, from a splitting in floating point.
func byFactor(ctx context.Context, c integer.Cases) (s integer.Step, ok bool) {
	p := prover{&c}
	roots := make([]*big.Float, len(p.B))
	for i, row := range p.B {
		if row[i].Sign() < 0 {
			return s, false
		}
		roots[i] = new(big.Float).SetPrec(64).SetInt(row[i])
		roots[i].Sqrt(roots[i])
	}
	splitter := spn.New(p.unitMatrix(roots), factorMargin)
	if !splitter.Run(ctx, factorPatience) {
		return s, false
	}
	// The step is checked here as the verifier will check it, within the same limit.
	p.Budget = integer.NewBudget(ctx, len(p.B), integer.MaxWork)
	for _, row := range p.roundedFactor(splitter.Part(), roots) {
		s.Factor = append(s.Factor, decimals(row))
	}
	return s, p.Verify([]integer.Step{s}) == nil
}

// unitMatrix returns b with its diagonal scaled to 1, less the margin. No entry of a
// definite part reaches 1, so that stands for an entry that need not be bounded.
func (p prover) unitMatrix(roots []*big.Float) *symmat.Matrix {
	c := symmat.New(len(p.B))
	for i, row := range p.B {
		for j, b := range row[:i] {
			v := 1.0
			if !p.Apart[i][j] && roots[i].Sign() > 0 && roots[j].Sign() > 0 {
				z := new(big.Float).SetPrec(64).SetInt(b)
				v, _ = z.Quo(z, roots[i]).Quo(z, roots[j]).Float64()
			}
			c.Set(i, j, max(-1, min(v, 1)))
		}
		c.Set(i, i, 1-factorMargin)
	}
	return c
}

// roundedFactor returns the Cholesky factor F of the part, in the units of b times a
// power of four. Each entry is rounded down as it is found, which only lowers FFᵀ.
func (p prover) roundedFactor(part *symmat.Matrix, roots []*big.Float) [][]*big.Int {
	shortest := math.MaxInt32
	for _, root := range roots {
		if root.Sign() > 0 {
			shortest = min(shortest, root.MantExp(nil))
		}
	}
	scaled := func(z *big.Int) *big.Int {
		if shortest > factorBits {
			return new(big.Int).Rsh(z, uint(shortest-factorBits)*2)
		}
		return new(big.Int).Lsh(z, uint(factorBits-shortest)*2)
	}
	f := make([][]*big.Int, len(p.B))
	for i, row := range p.B {
		for j := 0; j <= i && roots[i].Sign() > 0; j++ {
			entry := scaled(row[j])
			if j < i {
				z := big.NewFloat(part.At(i, j))
				z.Mul(z, roots[i]).Mul(z, roots[j]).SetMantExp(z, 2*(factorBits-shortest))
				if lower, _ := z.Int(nil); p.Apart[i][j] || lower.Cmp(entry) < 0 {
					entry = lower
				}
			}
			entry.Sub(entry, p.Inner(f[i], f[j]))
			switch {
			case j == i && entry.Sign() > 0:
				entry.Sqrt(entry)
			case j < len(f[j]) && f[j][j].Sign() > 0:
				entry.Div(entry, f[j][j])
			default:
				entry.SetInt64(0)
			}
			f[i] = append(f[i], entry)
		}
	}
	return f
}

func decimals(numbers []*big.Int) []string {
	digits := make([]string, len(numbers))
	for k, z := range numbers {
		digits[k] = z.String()
	}
	return digits
}
