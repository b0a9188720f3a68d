package verdict

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

const searchRounding = local.SearchRounding

// A Search tells what the searches of the approximated cones did.
type Search struct {
	Ran, Changed bool    // Changed tells that some cone was refined.
	Found        float64 // The largest violation of a true cone by g, in the user's units.
	Scaled       float64 // The same, under the cones' scale.
	Err          error   // The context's, or that of a cone which could not be refined.
}

// ErrRefinement is wrapped by the error of a cone that could not be refined.
var ErrRefinement = errors.New("could not be refined")

// RefinementError names the constraint i whose cone returned err.
func RefinementError(i int, name string, err error) error {
	return fmt.Errorf("%s %w: %w", eval.Label(i, name), ErrRefinement, err)
}

// search has part i refine itself at the scaled vectors g and mu, and reports whether
// it proved their gap to be within tol.
func (j *Judge) search(ctx context.Context, s *Search, i int, g, mu []float64, tol float64) (cone.Refinement, bool) {
	p := &j.cones.Blocks[i]
	r, err := p.Approximation().Refine(ctx, g, mu, tol)
	s.Ran, s.Changed = true, s.Changed || r.Changed
	if err != nil && s.Err == nil {
		s.Err = RefinementError(i, p.Name, err)
	}
	return r, err == nil && r.Gap <= tol
}

// proveInCone searches whether part i of v is in its true cone to within tol once scaled.
func (j *Judge) proveInCone(ctx context.Context, s *Search, i int, v []float64, tol float64) (cone.Refinement, bool) {
	p := &j.cones.Blocks[i]
	g := make([]float64, p.To-p.From)
	for row, scale := range p.Of(j.cones.Scale) {
		g[row] = v[p.From+row] * scale
	}
	return j.search(ctx, s, i, g, make([]float64, len(g)), tol)
}

// proveInPolar searches whether part i of mu is in the polar of its true cone, to within
// tol times its largest entry once scaled.
func (j *Judge) proveInPolar(ctx context.Context, s *Search, i int, mu []float64, tol float64) (cone.Refinement, bool) {
	p := &j.cones.Blocks[i]
	y := j.scaledMultiplier(p, mu)
	size := linalg.NormInf(y)
	if size == 0 {
		return cone.Refinement{}, true
	}
	for row := range y {
		y[row] /= size
	}
	return j.search(ctx, s, i, make([]float64, len(y)), y, tol)
}

func (j *Judge) scaledMultiplier(p *eval.Block, mu []float64) []float64 {
	y := make([]float64, p.To-p.From)
	for row, scale := range p.Of(j.cones.Scale) {
		y[row] = mu[p.From+row] / scale
	}
	return y
}

// testApproximations asks for the proofs that a solution needs, and adds their gaps to the
// objective's error, which must stay within budget.
func (j *Judge) testApproximations(ctx context.Context, a *Assessment, mu []float64, budget float64) {
	unproved := 0
	for i := range j.cones.Blocks {
		if j.cones.Blocks[i].Approximated {
			unproved++
		}
	}
	for i := 0; i < len(j.cones.Blocks) && a.Search.Err == nil; i++ {
		p := &j.cones.Blocks[i]
		if !p.Approximated {
			continue
		}
		share := (budget - a.ObjectiveError) / float64(unproved)
		unproved--
		j.cones.MarkUsed(p, j.e.G, mu)
		y, count := j.scaledMultiplier(p, mu), float64(max(1, p.Order))
		least, largest := j.diagonalRange(p, j.at.RowSize)
		weight, size := sumAbs(y), linalg.NormInf(y)
		if p.MayBeOuter() { // A gap moves each scaled entry of g by as much.
			userUnit := p.LeastScale(j.cones.Scale)
			floor := j.at.Floor(&j.at.Blocks[i], p.From, p.To) * userUnit
			tol := min(j.tol*least, max(j.tol*userUnit, floor), share/weight)
			r, proved := j.proveInCone(ctx, &a.Search, i, j.e.G, tol)
			a.Search.Found = max(a.Search.Found, r.Found/userUnit)
			a.Search.Scaled = max(a.Search.Scaled, r.Found)
			a.Feasibility = max(a.Feasibility, a.Search.Found)
			a.AtFloor = a.AtFloor || proved && r.Gap > j.tol*userUnit
			a.addGap(proved, r.Gap*weight)
		}
		if p.MayBeInner() && size > 0 { // A gap of μ acts on a matrix as large as g's terms.
			weight = size * largest * count
			r, proved := j.proveInPolar(ctx, &a.Search, i, mu, min(j.tol, share/weight))
			a.addGap(proved, r.Gap*weight)
		}
	}
}

func (a *Assessment) addGap(proved bool, objectiveError float64) {
	if proved {
		a.ObjectiveError += objectiveError
	} else {
		a.Fail(local.NotProved)
	}
}

func sumAbs(v []float64) float64 {
	sum := 0.0
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}
