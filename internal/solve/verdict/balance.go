package verdict

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// The diagonal sizes of a matrix may differ by these factors, for the error of its projection to stay
// far below what is allowed in each entry.
const solutionSpread, raySpread = 1 << 12, 16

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

// balanceMatrices is scaleMatrices, and also takes any uneven scale off the other cones.
func (j *Judge) balanceMatrices(sizes []float64, spread float64) (undo func()) {
	return j.scaleMatrices(sizes, spread, true)
}

// scaleMatrices scales each matrix whose diagonal sizes differ by more than the factor spread, since
// a projection is accurate only beside the largest. It returns a function that undoes that.
func (j *Judge) scaleMatrices(sizes []float64, spread float64, evenVectors bool) (undo func()) {
	var scale []float64
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if p.Separable {
			continue
		}
		own := p.Of(j.cones.Scale)
		least, largest := j.diagonalRange(p, sizes)
		if p.Order == 0 && (!evenVectors || slices.Min(own) == slices.Max(own)) || p.Order > 0 && !(largest > spread*least) {
			continue
		}
		if scale == nil {
			scale = slices.Clone(j.cones.Scale)
		}
		for row := p.From; row < p.To; row++ {
			scale[row] = 1
		}
		p.FillScale(scale, func(a int) float64 {
			_, exponent := math.Frexp(p.Of(sizes)[eval.Diagonal(a)])
			return math.Ldexp(1, -exponent/2)
		})
	}
	if scale == nil {
		return func() {}
	}
	cones, old := j.cones, slices.Clone(j.cones.Scale)
	cones.SetScale(scale)
	return func() { cones.SetScale(old) }
}
