// Package refine improves the approximated cones between the subproblems of a solve.
package refine

import (
	"context"

	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

// Cones moves each approximated cone from Kᵏ to Kᵏ⁺¹, at the evaluator's point and the multiplier y.
// It asks only for violations that matter beside the given residual, which spares the search a fine proof.
func Cones(ctx context.Context, e *eval.Evaluator, y []float64, residual float64) verdict.Search {
	var search verdict.Search
	tol := min(1e-2*residual, 1e-4)
	for i := range e.Blocks {
		p := &e.Blocks[i]
		if moving, ok := p.Cone.(eval.MovingCone); ok { // It is refined as it projects, and only a verdict needs a proof.
			search.Changed = moving.Survey(tol) || search.Changed
			continue
		}
		if !p.Approximated || ctx.Err() != nil {
			continue
		}
		scale, memory := p.Of(e.Scale), make([]float64, 2*(p.To-p.From))
		g, mu := memory[:len(scale):len(scale)], memory[len(scale):]
		for row := range g {
			g[row], mu[row] = e.G[p.From+row]*scale[row], y[p.From+row]/scale[row]
		}
		if size := linalg.NormInf(mu); size > 0 { // A cone judges the multiplier beside 1.
			for row := range mu {
				mu[row] /= size
			}
		}
		if !linalg.AllFinite(g) || !linalg.AllFinite(mu) {
			continue
		}
		refinement, err := p.Approximation().Refine(ctx, g, mu, max(tol, 1e-14*linalg.NormInf(g)))
		search.Ran, search.Changed = true, search.Changed || refinement.Changed
		if p.MayBeOuter() {
			search.Scaled = max(search.Scaled, refinement.Found)
			search.Found = max(search.Found, refinement.Found/p.LeastScale(e.Scale))
		}
		if err != nil {
			search.Err = verdict.RefinementError(i, p.Name, err)
			break
		}
	}
	return search
}
