package verdict

import (
	"context"
	"math"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// certificateSpread keeps the error of a projection below the tolerance of a certificate.
const certificateSpread = 16

// allowedError returns the relative error that a Farkas multiplier or a ray may have, given
// its relative margin, or a negative number if the margin is too small. On a curved cone
// an error can fake a margin as large as its square root.
func allowedError(margin float64, curved bool) float64 {
	switch {
	case curved && margin >= 1e-6:
		return max(1e-13, 1e-9*min(1, margin))
	case !curved && margin >= 1e-9:
		return 1e-13
	}
	return -1
}

// Farkas tests whether y proves that no point satisfies the affine constraints. It zeroes
// y's entries for the others, and projects it onto the polar cones.
func (j *Judge) Farkas(ctx context.Context, y []float64) (Status, Search) {
	if !linalg.AllFinite(y) {
		return Undecided, Search{}
	}
	if j.Global != nil {
		if proved, _ := j.provedInfeasible(ctx, y); proved {
			return Infeasible, Search{}
		}
	}
	curved := false
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		if !p.Affine {
			clear(p.Of(y))
		}
		curved = curved || !p.Separable && linalg.NormInf(p.Of(y)) > 0
	}
	if margin, residual := j.measureFarkas(y); !(residual <= allowedError(margin, curved)) {
		return Undecided, Search{} // This spares the projections.
	}
	sizes := j.rowSize
	for i, size := range sizes { // A multiplier is scaled by the inverse.
		if j.floor[i] = 0; size > 0 {
			j.floor[i] = 1 / size
		}
	}
	defer j.balanceMatrices(j.floor, certificateSpread)()
	j.cones.IntoPolar(ctx, y)
	j.keepZeroRows(y, sizes)
	margin, residual := j.measureFarkas(y)
	allowed := allowedError(margin, curved)
	var search Search
	if !(residual <= allowed) {
		return Undecided, search
	}
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; p.MayBeInner() {
			if _, proved := j.proveInPolar(ctx, &search, i, y, max(1e-13, allowed*j.diagonalShare(p, y))); !proved {
				return Undecided, search
			}
		}
	}
	return Infeasible, search
}

// diagonalShare returns the largest diagonal entry of a scaled multiplier over its largest
// entry, or 1 if it is no matrix. The positive entries of a copositive matrix can be of any
// size, and must not excuse an error in the others.
func (j *Judge) diagonalShare(p *eval.Block, mu []float64) float64 {
	y, diagonal := j.scaledMultiplier(p, mu), 0.0
	for a := range p.Order {
		diagonal = max(diagonal, math.Abs(y[eval.Diagonal(a)]))
	}
	if diagonal == 0 {
		return 1
	}
	return diagonal / linalg.NormInf(y)
}

// keepZeroRows zeroes the rows and columns of each matrix in v that have no size, where a
// projection leaves rounding errors. The matrix stays in its cone.
func (j *Judge) keepZeroRows(v, sizes []float64) {
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To && p.Order > 0; row++ {
			if sizes[row] == 0 {
				v[row] = 0
			}
		}
	}
}

// measureFarkas returns the least value of ⟨y, g⟩ within the bounds, and the largest entry
// of Jᵀy that no bound absorbs. Each is relative to its terms. It leaves the sizes of y in rowSize.
func (j *Judge) measureFarkas(y []float64) (margin, residual float64) {
	e, origin, sizes := j.e, j.size, j.rowSize
	for i, v := range y {
		sizes[i] = math.Abs(v)
	}
	j.shareInMatrices(sizes)
	e.ColumnTerms(j.terms, sizes)
	clear(j.slope)
	e.AddAdjoint(j.slope, y)
	for k := range origin { // The constants of g are most accurate there.
		origin[k] = e.Clamp(k, 0)
	}
	_, g := e.Values(origin)
	for i := range j.cones.Blocks {
		p := &j.cones.Blocks[i]
		for row := p.From; row < p.To; row++ {
			j.rows[row] = 0
			if p.Affine {
				j.rows[row] = math.Abs(g[row])
				margin += y[row] * g[row]
			}
		}
	}
	j.shareInVectors(sizes)
	terms := linalg.Dot(sizes, j.rows)
	for k, slope := range j.slope {
		terms += j.terms[k] * math.Abs(origin[k])
		if math.Abs(slope) <= rounding*j.terms[k] {
			continue
		}
		if room := e.Room(k, origin[k], slope); room < eval.NoBound {
			margin -= math.Abs(slope) * room
			terms += math.Abs(slope) * room
		} else {
			residual = max(residual, math.Abs(slope)/j.terms[k])
		}
	}
	return margin / terms, residual
}
