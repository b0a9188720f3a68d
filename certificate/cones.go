package certificate

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	// unitBits is how far below the tolerance the unit of a point is.
	unitBits = 32

	// maxExactPSD is the order up to which semidefiniteness is proved exactly.
	maxExactPSD = 50
)

// A shape is a cone with its order and exponent, where it has them.
type shape struct {
	cone  problemfile.Cone
	order int
	alpha float64
}

// A point is a vector, or the lower triangle of a matrix, with the claim that some
// point of a cone differs from it by at most a positive tolerance in each entry.
//
// For the exact tests its entries are rounded down to whole units of 2⁻ˢ. A margin
// is a tolerance in those units, less 2: one pays for that rounding, and one for
// the rounding of a product of factors.
type point struct {
	shape
	values, tolerances []float64

	s              int
	units, margins []*big.Int
}

// newPoint returns the origin.
func newPoint(cone shape, tolerances []float64) *point {
	_, exponent := math.Frexp(slices.Min(tolerances))
	dim := len(tolerances)
	p := &point{shape: cone, tolerances: tolerances, s: max(0, unitBits-exponent)}
	p.values, p.units, p.margins = make([]float64, dim), slices.Repeat([]*big.Int{new(big.Int)}, dim), make([]*big.Int, dim)
	for k, tolerance := range tolerances {
		if k > 0 && tolerance == tolerances[k-1] {
			p.margins[k] = p.margins[k-1]
			continue
		}
		margin := integer.Fixed(integer.Rational(tolerance), p.s)
		p.margins[k] = margin.Sub(margin, big.NewInt(2))
	}
	return p
}

func (p *point) set(k int, v *big.Rat) {
	p.values[k], _ = v.Float64()
	p.units[k] = integer.Fixed(v, p.s)
}

// setAll sets the entries to finite values, and returns p.
func (p *point) setAll(values []float64) *point {
	for k, v := range values {
		p.set(k, integer.Rational(v))
	}
	return p
}

// triangle returns the place of entry (i, j ≤ i).
func triangle(i, j int) int { return symmat.PackedLen(i) + j }

// exactTest reports whether [point.check] proves its claim, beyond floating point.
func (s shape) exactTest() bool {
	return s.cone != problemfile.Exponential && s.cone != problemfile.Power && (s.cone != problemfile.PSD || s.order <= maxExactPSD)
}

// check returns nil if the claim holds, with the evidence in c.
func (p *point) check(ctx context.Context, c *constraintClaim) error {
	work := integer.NewBudget(ctx, p.order, integer.MaxWork)
	near := false
	switch {
	case !p.exactTest():
		near = p.nearInFloats(ctx, p.values, p.tolerances)
		work.Err = ctx.Err()
	case p.cone == problemfile.SecondOrder:
		near = p.nearSecondOrder(work)
	case p.cone == problemfile.PSD:
		near = p.nearPSD(work)
	case p.cone == problemfile.CompletelyPositive:
		near = p.nearProduct(work, c.Factors)
	case p.cone == problemfile.Copositive:
		cases, err := p.cases(work)
		if err != nil {
			return err
		}
		return cases.Verify(c.Proof)
	default:
		near = p.nearInEachRow()
	}
	if work.Err == nil && !near {
		return invalid("it is not within %v of the cone", slices.Max(p.tolerances))
	}
	return work.Err
}

// raised returns entry k plus its margin.
func (p *point) raised(k int) *big.Int { return new(big.Int).Add(p.units[k], p.margins[k]) }

// cases returns the cases of a proof for the matrix with every entry raised.
func (p *point) cases(work *integer.Budget) (*integer.Cases, error) {
	return integer.NewCases(work, p.order, func(i, j int) *big.Int { return p.raised(triangle(i, j)) })
}

// nearInEachRow takes the zero and the nonnegative cone.
func (p *point) nearInEachRow() bool {
	for k, v := range p.units {
		if v.CmpAbs(p.margins[k]) > 0 && (v.Sign() < 0 || p.cone == problemfile.Zero) {
			return false
		}
	}
	return true
}

// nearSecondOrder raises the first entry and shrinks the others.
func (p *point) nearSecondOrder(work *integer.Budget) bool {
	head := p.raised(0)
	room, excess := new(big.Int).Mul(head, head), new(big.Int)
	for k := 1; k < len(p.units); k++ {
		if excess.Abs(p.units[k]).Sub(excess, p.margins[k]).Sign() > 0 {
			room.Sub(room, work.Mul(excess, excess))
		}
	}
	return head.Sign() >= 0 && room.Sign() >= 0
}

// nearPSD raises the diagonal.
func (p *point) nearPSD(work *integer.Budget) bool {
	return p.order == work.SemidefiniteOrder(integer.NewMatrix(p.order, func(i, j int) *big.Int {
		if i == j {
			return p.raised(triangle(i, i))
		}
		return p.units[triangle(i, j)]
	}))
}

// nearInFloats reports whether moves of at most t bring v into an exponential, power
// or semidefinite cone. It moves only the diagonal of a matrix, and fails if ctx ends.
func (s shape) nearInFloats(ctx context.Context, v, t []float64) bool {
	switch s.cone {
	case problemfile.Exponential: // The left side of y·exp(x/y) ≤ z falls until y = x.
		x, z := v[0]-t[0], v[2]+t[2]
		y := min(max(x, v[1]-t[1], 0), v[1]+t[1])
		if y <= 0 {
			return y == 0 && x <= 0 && z >= 0
		}
		return math.Log(y)+x/y <= math.Log(z)
	case problemfile.Power:
		x, y := v[0]+t[0], v[1]+t[1]
		return x >= 0 && y >= 0 && math.Pow(x, s.alpha)*math.Pow(y, 1-s.alpha) >= math.Abs(v[2])-t[2]
	}
	var factor linalg.Cholesky
	for i := range s.order {
		row := slices.Clone(v[triangle(i, 0):][:i+1])
		row[i] += t[triangle(i, i)]
		if ctx.Err() != nil || !factor.Append(row, 0) {
			return false
		}
	}
	return true
}

// nearProduct compares the matrix with Σvvᵀ over nonnegative factors v.
func (p *point) nearProduct(work *integer.Budget, factors [][]float64) bool {
	s := p.s
	for _, v := range factors {
		if len(v) != p.order || slices.Min(v) < 0 {
			return false
		}
		s = max(s, integer.FractionBits(v...))
	}
	sums := exactProduct(work, p.order, factors, s)
	for k := range sums {
		if sum := &sums[k]; sum.Rsh(sum, uint(2*s-p.s)).Sub(sum, p.units[k]).CmpAbs(p.margins[k]) > 0 {
			return false
		}
	}
	return true
}
