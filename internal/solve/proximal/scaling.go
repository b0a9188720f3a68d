package proximal

import (
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/linalg"
)

// A scaling equilibrates the problem: it gives the subproblem its units and its size F, and
// the cones their scale. All are powers of 2, but for the last entry of a power cone.
type scaling struct {
	e *eval.Evaluator

	hasFit bool      // Whether fitted is set.
	fitted []float64 // The units that were fitted at the start.
	at     []float64 // The point of the last scaling.
}

// isStale reports whether x has moved far enough since the last scaling to need another.
// Where the derivatives are not constant, any move is enough if there is reason to suspect them.
func (s *scaling) isStale(sub *newton.Solver, suspect bool) bool {
	distance := sub.Distance(s.at)
	if s.e.Quadratic && s.e.Affine() {
		return distance > 16 || distance > 0.5 && suspect
	}
	return distance > 0.5 || distance > 0 && suspect
}

// rescale equilibrates the problem at the current point. Later points are full of entries
// that are small by chance, so the units are fitted only once, and then only grow with x.
func (s *scaling) rescale(sub *newton.Solver) {
	e := s.e
	changes, scale := eval.Scratch[float64](len(e.X)), eval.Scratch[float64](len(e.G))
	e.MoveTo(sub.X())
	copy(s.at, e.X)
	e.SetHessian(true, scale) // It is still zero.
	e.Curvatures(changes)
	if !s.hasFit {
		s.hasFit = true
		fitUnits(s.fitted, e, changes)
	}
	for j, x := range e.X {
		unit := s.fitted[j]
		if math.Abs(x) > unit {
			unit = exp2(log2(x))
		}
		sub.Units[j], changes[j] = unit, max(math.Abs(e.Grad[j])*unit, changes[j]*unit*unit)
		if e.Lower[j] == e.Upper[j] {
			changes[j] = 0
		}
	}
	size := typicalChange(e, sub.Units, changes)
	if size < 1e-3*sub.Size { // The multipliers are in the units of f.
		linalg.Scale(sub.Estimate, size/sub.Size)
		linalg.Scale(sub.Y, size/sub.Size)
	}
	sub.Size = size
	for j, change := range changes { // A heavy term makes its own variable stiffer, and no other.
		if excess := change / (heavy * sub.Size); excess > 1 {
			sub.Units[j] *= exp2(-log2(excess) / 2)
		}
	}
	s.scaleRows(scale, sub.Units)
	s.e.SetScale(scale)
	e.SetUnits(sub.Units)
}

// heavy is how many times F a unit move of one variable may change f.
const heavy = 64

// typicalChange returns the median of the changes that are not zero, but no less than 2⁻⁴⁰
// of the largest. It is 1 if f is constant.
func typicalChange(e *eval.Evaluator, units, changes []float64) float64 {
	sorted := eval.Scratch[float64](len(changes))[:0]
	total := 0.0
	for j, slope := range e.Grad {
		total = max(total, math.Abs(slope)*min(units[j], e.Room(j, e.X[j], slope)))
	}
	for _, change := range changes {
		if change > 0 {
			sorted = append(sorted, min(change, math.MaxFloat64))
		}
	}
	if len(sorted) == 0 {
		return 1
	}
	slices.Sort(sorted)
	return exp2(log2(max(sorted[(len(sorted)-1)/2], 0x1p-40*total)))
}

// scaleRows sets the scale that gives each row of J the norm 1 in the given units. For a
// cone it does so for the longest row, after a matrix has been balanced.
func (s *scaling) scaleRows(scale, units []float64) {
	e, norms := s.e, eval.Scratch[float64](len(scale))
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

// inverse returns about 1/size, and 1 for 0.
func inverse(size float64) float64 {
	if size == 0 {
		return 1
	}
	return exp2(-min(max(log2(size), -400), 400))
}

// balance sets a cone's scale up to a factor. For a matrix that is D·M·D, where D evens out
// the terms of the diagonal, or of the row where the diagonal has none. A matrix whose rows
// are about alike is left as it is, which spares an approximation from being rebuilt. For a
// power cone it is (r, 1, r^α), which evens out the first two entries and keeps the cone.
func balance(p *eval.Block, scale, norms, g []float64) {
	const alike = 64
	terms := p.Of(scale)
	for i := range terms {
		terms[i] = norms[p.From+i] + math.Abs(g[p.From+i])
	}
	if c, ok := p.Cone.(cone.Power); ok && terms[0] > 0 && terms[1] > 0 && max(terms[0]/terms[1], terms[1]/terms[0]) > alike {
		ratio := exp2(min(max(log2(terms[1])-log2(terms[0]), -400), 400))
		terms[0], terms[1], terms[2] = ratio, 1, math.Pow(ratio, c.Alpha)
		return
	}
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
			return exp2(min(log2(largest/size), 400) / 2)
		}
		return 1
	})
}
