package verdict

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/linalg"
)

// Farkas tests whether y shows that no point satisfies the affine constraints. It zeroes y's
// entries for the others. If a proof is found next to y, y becomes the multiplier of that proof.
func (j *Judge) Farkas(ctx context.Context, y []float64) (Status, Search) {
	for i := range j.cones.Blocks {
		if b := &j.cones.Blocks[i]; !b.Affine {
			clear(b.Of(y))
		}
	}
	if !linalg.AllFinite(y) {
		return Undecided, Search{}
	}
	switch err := j.Proofs.farkas(ctx, y); {
	case err == nil:
		return Infeasible, Search{}
	case errors.Is(err, prove.ErrNoProof):
		return Undecided, Search{}
	}
	return j.observeFarkas(ctx, y)
}

// Where the checker cannot decide, a Farkas multiplier is only observed. These are shares of the
// terms of a sum. On a curved cone an error can make a margin as large as its square root.
const (
	farkasMargin = 1e-9
	curvedMargin = 1e-6
	farkasError  = 1e-13
)

// observeFarkas is the test in floating point, for a cone that the checker does not know, a
// derivative by differences, or a proof that is too large. It projects y onto the polar cones.
func (j *Judge) observeFarkas(ctx context.Context, y []float64) (_ Status, search Search) {
	e := j.e
	j.cones.IntoPolar(ctx, y)
	sizes, slopes, terms, origin := slices.Clone(y), make([]float64, len(e.X)), make([]float64, len(e.X)), make([]float64, len(e.X))
	for i := range j.cones.Blocks { // A projection is accurate only beside the largest scaled entry.
		if b := &j.cones.Blocks[i]; !b.Separable {
			copy(b.Of(sizes), b.Of(j.cones.Scale))
			linalg.Scale(b.Of(sizes), linalg.NormInf(j.scaledMultiplier(b, y)))
		}
	}
	e.AddAdjoint(slopes, y)
	e.ColumnTerms(terms, sizes)
	var margin, size float64
	for k, slope := range slopes {
		if origin[k] = e.Clamp(k, 0); math.Abs(slope) > farkasError*terms[k] {
			loss := math.Abs(slope) * e.Room(k, origin[k], slope)
			margin, size = margin-loss, size+loss
		}
		size += terms[k] * math.Abs(origin[k])
	}
	_, g := e.Values(origin) // The constants of g are most accurate there.
	for row, weight := range y {
		if weight != 0 {
			margin, size = margin+weight*g[row], size+math.Abs(sizes[row]*g[row])
		}
	}
	if !(margin > farkasMargin*size) || !j.cones.Polyhedral() && margin <= curvedMargin*size {
		return Undecided, search
	}
	for i := range j.cones.Blocks {
		if j.cones.Blocks[i].MayBeInner() {
			if _, proved := j.proveInPolar(ctx, &search, i, y, farkasError); !proved {
				return Undecided, search
			}
		}
	}
	return Infeasible, search
}
