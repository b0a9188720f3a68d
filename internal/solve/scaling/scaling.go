// Package scaling equilibrates a problem, so that a method behaves alike in whatever units the
// problem is stated. It gives each variable a unit, the objective a size, and each row a scale.
// All are powers of 2, apart from the last entry of a power cone, so they add no rounding error.
package scaling

import (
	"cmp"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
)

// A Scaling holds the units and the size. The scale of the rows is the evaluator's Scale.
type Scaling struct {
	Units  []float64 // u
	Size   float64   // F, the typical change of f when one variable moves by its unit.
	Fitted []float64 // The units that Fit found.

	at, rows []float64 // The point at which it was made, and the scale of the rows there.
}

// New returns a scaling for e's problem, which needs a call of Fit or Adopt.
func New(e *eval.Evaluator) (s Scaling) {
	e.Allocate(eval.Vectors{&s.Units, &s.Fitted, &s.at}, eval.Vectors{&s.rows})
	return s
}

// Fit equilibrates the problem afresh at the evaluator's point.
func (s *Scaling) Fit(e *eval.Evaluator) {
	curvatures := eval.Scratch[float64](len(e.X))
	e.ObjectiveCurvatures(curvatures)
	fitUnits(s.Fitted, e, curvatures)
	s.set(e, curvatures)
}

// Renew equilibrates the problem at the evaluator's point, and keeps the fit. Later points are full
// of entries that are small by chance, so a unit only grows with its variable.
func (s *Scaling) Renew(e *eval.Evaluator) {
	curvatures := eval.Scratch[float64](len(e.X))
	e.ObjectiveCurvatures(curvatures)
	s.set(e, curvatures)
}

// Adopt is Renew with the fit of an earlier problem, which may be the zero Scaling. It reports whether
// that fit still serves: the problem has the same sizes, and is scaled about as the earlier one was.
func (s *Scaling) Adopt(e *eval.Evaluator, earlier *Scaling) bool {
	// The most that the rows' scale may change in the mean, and that F may, as logarithms to base 2.
	const rowChange, sizeChange = 2, 10
	if len(earlier.Fitted) != len(e.X) || len(earlier.rows) != len(e.G) {
		return false
	}
	copy(s.Fitted, earlier.Fitted)
	s.Renew(e)
	change := 0.0
	for i, scale := range s.rows {
		change += math.Abs(log2(scale) - log2(earlier.rows[i]))
	}
	return change <= rowChange*float64(len(s.rows)) && math.Abs(log2(s.Size)-log2(earlier.Size)) <= sizeChange
}

// IsStale reports whether x has moved far enough since the last scaling to need another.
// Where the derivatives are not constant, any move is enough if there is reason to suspect them.
func (s *Scaling) IsStale(e *eval.Evaluator, suspect bool) bool {
	distance := Distance(e.X, s.at, s.Units)
	if e.Quadratic && e.Affine() {
		return distance > 16 || distance > 0.5 && suspect
	}
	return distance > 0.5 || distance > 0 && suspect
}

// Distance returns max |xⱼ − fromⱼ| / max(uⱼ, |fromⱼ|).
func Distance(x, from, units []float64) (distance float64) {
	for j, unit := range units {
		distance = max(distance, math.Abs(x[j]-from[j])/max(unit, math.Abs(from[j])))
	}
	return distance
}

// set derives the scaling from the fitted units. It overwrites the curvatures of f.
func (s *Scaling) set(e *eval.Evaluator, curvatures []float64) {
	changes := curvatures
	copy(s.at, e.X)
	for j, x := range e.X {
		unit := s.Fitted[j]
		if math.Abs(x) > unit {
			unit = exp2(log2(x))
		}
		s.Units[j], changes[j] = unit, max(math.Abs(e.Grad[j])*unit, curvatures[j]*unit*unit)
		if e.Lower[j] == e.Upper[j] {
			changes[j] = 0
		}
	}
	s.Size = typicalChange(e, s.Units, changes)
	for j, change := range changes { // A heavy term makes its own variable stiffer, and no other.
		if excess := change / (heavy * s.Size); excess > 1 {
			s.Units[j] *= exp2(-log2(excess) / 2)
		}
	}
	scaleRows(s.rows, e, s.Units)
	e.SetScale(s.rows)
	e.SetUnits(s.Units)
}

// heavy is how many times F a unit move of one variable may change f.
const heavy = 64

// typicalChange returns the median of the changes that are not zero, but no less than 2⁻⁴⁰
// of the largest. It is 1 if f is constant.
func typicalChange(e *eval.Evaluator, units, changes []float64) float64 {
	sorted := eval.Scratch[int32](len(changes))[:0] // Their logarithms.
	total := 0.0
	for j, slope := range e.Grad {
		total = max(total, math.Abs(slope)*min(units[j], e.Room(j, e.X[j], slope)))
	}
	for _, change := range changes {
		if change > 0 {
			sorted = append(sorted, int32(math.Floor(log2(change)+0.5)))
		}
	}
	if len(sorted) == 0 {
		return 1
	}
	slices.SortFunc(sorted, cmp.Compare[int32])
	median := exp2(float64(sorted[(len(sorted)-1)/2]))
	return exp2(log2(max(median, 0x1p-40*total)))
}

// scaleRows sets the scale that gives each row of J the norm 1 in the given units. For a
// cone it does so for the longest row, after a matrix has been balanced.
func scaleRows(scale []float64, e *eval.Evaluator, units []float64) {
	norms := eval.Scratch[float64](len(scale))
	e.RowNorms(norms, units)
	for i := range e.Blocks {
		p := &e.Blocks[i]
		if p.Separable {
			for row := p.From; row < p.To; row++ {
				scale[row] = inverse(max(norms[row], flat*math.Abs(e.G[row])))
			}
			continue
		}
		balance(p, scale, norms, e.G)
		longest := 0.0
		for row := p.From; row < p.To; row++ {
			longest = max(longest, max(norms[row], flat*math.Abs(e.G[row]))*scale[row])
		}
		for row := p.From; row < p.To; row++ {
			scale[row] *= inverse(longest)
		}
	}
}

// flat bounds the scaled value of a row whose slope happens to vanish.
const flat = 1e-3

// maxExponent bounds the logarithm of a scale, so that its square does not overflow.
const maxExponent = 400

// inverse returns about 1/size, and 1 for 0.
func inverse(size float64) float64 {
	if size == 0 {
		return 1
	}
	return exp2(-min(max(log2(size), -maxExponent), maxExponent))
}

// alike is the factor up to which the entries of a cone are left unbalanced. That spares an
// approximation from being rebuilt.
const alike = 64

// balance sets a cone's scale up to a factor, from the sizes of its entries. It is (r, 1, r^α) for a
// power cone, which evens out the first two, and (1, 1, r) for an exponential cone, which evens out the
// last two. For a matrix it is D·M·D, where D evens out the diagonal.
func balance(p *eval.Block, scale, norms, g []float64) {
	terms := p.Of(scale)
	for i := range terms {
		terms[i] = norms[p.From+i] + math.Abs(g[p.From+i])
	}
	if c, ok := p.Cone.(cone.Power); ok {
		r := evenOut(terms[0], terms[1])
		terms[0], terms[1], terms[2] = r, 1, math.Pow(r, c.Alpha)
	} else if p.Exponential() {
		terms[0], terms[1], terms[2] = 1, 1, evenOut(terms[2], terms[1])
	} else {
		balanceMatrix(p, scale)
	}
}

// evenOut returns the factor that makes size about as large as other, and 1 if they are alike or one is 0.
func evenOut(size, other float64) float64 {
	if !(size > 0 && other > 0 && max(size/other, other/size) > alike) {
		return 1
	}
	return exp2(min(max(log2(other)-log2(size), -maxExponent), maxExponent))
}

// balanceMatrix replaces the sizes in a block's part of scale by its scale. That is 1 unless it is a matrix.
func balanceMatrix(p *eval.Block, scale []float64) {
	terms := p.Of(scale)
	p.FillDiagonal(scale)
	least, largest := math.Inf(1), 0.0
	for a := range p.Order {
		if size := terms[eval.Diagonal(a)]; size > 0 {
			least, largest = min(least, size), max(largest, size)
		}
	}
	if largest <= alike*least {
		for i := range terms {
			terms[i] = 1
		}
		return
	}
	p.FillScale(scale, func(a int) float64 {
		if size := terms[eval.Diagonal(a)]; size > 0 {
			return exp2(min(log2(largest/size), maxExponent) / 2)
		}
		return 1
	})
}
