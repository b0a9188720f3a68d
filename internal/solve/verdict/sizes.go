package verdict

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// maxReach is how many times its reach a variable may be and still raise a rounding floor.
const maxReach = 1e10

// measureSizes sets the sizes and reaches of the variables, and the sizes and floors of
// the rows, at the evaluator's point.
func (j *Judge) measureSizes() {
	e := j.e
	for k, slope := range e.Grad {
		j.size[k], j.reach[k] = min(1, e.Upper[k]-e.Lower[k]), 1
		if f := max(1, math.Abs(e.F)); math.Abs(slope)*j.size[k] > f {
			j.size[k] = f / math.Abs(slope)
		}
		for _, bound := range [2]float64{e.Lower[k], e.Upper[k]} {
			if math.Abs(bound) > j.reach[k] && math.Abs(bound) < eval.NoBound {
				j.reach[k] = math.Abs(bound)
			}
		}
	}
	for i := range e.Blocks {
		for row := e.Blocks[i].From; row < e.Blocks[i].To; row++ {
			j.suggestLengths(row, e.Blocks[i].Affine)
		}
	}
	for k, x := range e.X {
		j.size[k] = max(j.size[k], math.Abs(x))
		j.terms[k] = min(math.Abs(x), maxReach*j.reach[k])
	}
	e.RowTerms(j.rowSize, j.size)
	e.RowTerms(j.floor, j.terms)
	for i := range e.Blocks {
		b := &e.Blocks[i]
		for row := b.From; row < b.To; row++ {
			size := math.Abs(e.G[row])
			j.floor[row] = rounding * (j.floor[row] + size)
			if !b.Affine {
				size += math.Abs(j.startG[row])
			}
			j.rowSize[row] += size
		}
	}
	if j.cones.Polyhedral() {
		return
	}
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; p.Approximated {
			linalg.Scale(p.Of(j.floor), searchRounding/rounding)
		}
	}
	j.shareInMatrices(j.rowSize)
	j.shareInVectors(j.rowSize)
}

// suggestLengths lets the constant of a row's linearization adjust the sizes and reaches.
func (j *Judge) suggestLengths(row int, affine bool) {
	cols, values := j.e.J.Row(row)
	constant, terms := j.e.G[row], 0.0
	for k, col := range cols {
		constant -= values[k] * j.e.X[col]
		terms += math.Abs(values[k] * j.e.X[col])
	}
	if constant = math.Abs(constant); constant <= rounding*terms {
		return
	}
	for k, col := range cols {
		if values[k] == 0 {
			continue
		}
		length := constant / math.Abs(values[k])
		if affine && length < j.size[col] {
			j.size[col] = length
		}
		if !affine { // A slope that happens to be small suggests nothing.
			length = min(length, math.Abs(j.e.X[col]))
		}
		if length > j.reach[col] {
			j.reach[col] = length
		}
	}
}

// shareInVectors gives the entries of each cone that is not a matrix their largest size.
func (j *Judge) shareInVectors(sizes []float64) {
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; !p.Separable && p.Order == 0 {
			largest := linalg.NormInf(p.Of(sizes))
			for row := p.From; row < p.To; row++ {
				sizes[row] = largest
			}
		}
	}
}

// shareInMatrices raises the size of each entry (a, b) of a matrix to √(Tₐₐ·T_bb). A
// diagonal entry with no terms first takes the size that would balance its row.
func (j *Judge) shareInMatrices(sizes []float64) {
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		t := p.Of(sizes)
		p.FillDiagonal(sizes)
		for a := range p.Order {
			row, root := t[eval.Diagonal(a)-a:][:a], math.Sqrt(t[eval.Diagonal(a)])
			for b := range row {
				row[b] = max(row[b], root*math.Sqrt(t[eval.Diagonal(b)]))
			}
		}
	}
}

// diagonalRange returns the least positive and the largest scaled size of a part: over
// its diagonal if it is a matrix. Both are 0 if it has no terms.
func (j *Judge) diagonalRange(p *eval.Block, sizes []float64) (least, largest float64) {
	sizes, scale := p.Of(sizes), p.Of(j.cones.Scale)
	for a := range max(1, p.Order) {
		size := sizes[eval.Diagonal(a)] * scale[eval.Diagonal(a)]
		if p.Order == 0 {
			size = linalg.NormInf(sizes) * scale[0]
		}
		if size > 0 && (least == 0 || size < least) {
			least = size
		}
		largest = max(largest, size)
	}
	return least, largest
}

// balanceMatrices scales each matrix whose diagonal sizes differ by more than the factor
// spread, since a projection is accurate only beside the largest. It takes any uneven
// scale off the other cones, and returns a function that undoes both.
func (j *Judge) balanceMatrices(sizes []float64, spread float64) (undo func()) {
	var scale []float64
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if own := p.Of(j.cones.Scale); p.Order == 0 {
			if !p.Separable && slices.Min(own) != slices.Max(own) {
				if scale == nil {
					scale = slices.Clone(j.cones.Scale)
				}
				for row := p.From; row < p.To; row++ {
					scale[row] = 1
				}
			}
			continue
		}
		if least, largest := j.diagonalRange(p, sizes); largest > spread*least {
			if scale == nil {
				scale = slices.Clone(j.cones.Scale)
			}
			p.FillScale(scale, func(a int) float64 {
				_, exponent := math.Frexp(p.Of(sizes)[eval.Diagonal(a)])
				return math.Ldexp(1, -exponent/2)
			})
		}
	}
	if scale == nil {
		return func() {}
	}
	cones, old := j.cones, slices.Clone(j.cones.Scale)
	cones.SetScale(scale)
	return func() { cones.SetScale(old) }
}
