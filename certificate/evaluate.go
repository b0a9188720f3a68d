package certificate

import (
	"context"
	"math/big"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/formula"
)

// maxBits bounds the numerator and denominator of an exact value.
const maxBits = 1 << 13

// evaluateExactly returns the value of e at x. It returns nil if e is not rational,
// divides by zero or needs more than maxBits, or if ctx ends.
func evaluateExactly(ctx context.Context, e formula.Expr, x []float64) *big.Rat {
	return formula.Fold(e, func(n formula.Node, a, b *big.Rat) *big.Rat {
		if operands := n.Op.Operands(); operands > 0 && a == nil || operands > 1 && b == nil || ctx.Err() != nil {
			return nil
		}
		if v := operate(n, a, b, x); v != nil && bitLen(v) <= maxBits {
			return v
		}
		return nil
	})
}

func bitLen(v *big.Rat) int { return max(v.Num().BitLen(), v.Denom().BitLen()) }

// operate returns the value of a node, or nil. It may overwrite a.
func operate(n formula.Node, a, b *big.Rat, x []float64) *big.Rat {
	switch n.Op {
	case formula.Number:
		return integer.Rational(n.Value)
	case formula.Variable:
		return integer.Rational(x[n.Index])
	case formula.Neg:
		return a.Neg(a)
	case formula.Abs:
		return a.Abs(a)
	case formula.Min, formula.Max:
		if (a.Cmp(b) < 0) == (n.Op == formula.Min) {
			return a
		}
		return b
	case formula.Add:
		return a.Add(a, b)
	case formula.Sub:
		return a.Sub(a, b)
	case formula.Mul:
		return a.Mul(a, b)
	case formula.Div:
		if b.Sign() != 0 {
			return a.Quo(a, b)
		}
	case formula.Pow:
		return power(a, b)
	}
	return nil
}

func power(base, exponent *big.Rat) *big.Rat {
	p := new(big.Int).Abs(exponent.Num())
	if !exponent.IsInt() || p.Cmp(big.NewInt(int64(maxBits/bitLen(base)))) > 0 {
		return nil
	}
	num, denom := new(big.Int).Exp(base.Num(), p, nil), new(big.Int).Exp(base.Denom(), p, nil)
	if exponent.Sign() < 0 {
		num, denom = denom, num
	}
	if denom.Sign() == 0 {
		return nil
	}
	return base.SetFrac(num, denom)
}
