package copositive

import (
	"context"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// searchParts takes the components of the graph of U's negative entries. U is copositive exactly
// when it is so on each of them, so each gets a search of its own, and the proof that suits it.
func (s *unitSearch) searchParts(ctx context.Context, parts [][]int, zeros [][]float64) outcome {
	var solver Solver
	var within [][]float64
	attach.Put(&solver, &within)
	for _, part := range parts {
		a := symmat.New(len(part))
		for k, i := range part {
			for l, j := range part[:k+1] {
				a.Set(k, l, s.at(i, j))
			}
		}
		within = make([][]float64, len(zeros))
		for k, u := range zeros {
			for _, i := range part {
				within[k] = append(within[k], u[i])
			}
		}
		switch r, err := solver.Below(ctx, a, 0); {
		case err == nil && r.Minimum < 0:
			clear(s.found.u)
			for k, i := range part {
				s.found.u[i] = r.Minimizer[k]
			}
			if s.try() == violated {
				return violated
			}
			return stopped
		case err != nil || r.LowerBound < 0:
			return stopped
		}
	}
	return exhausted
}

// inUnits returns the points of U that stand for those of A.
func (u *unitForm) inUnits(points [][]float64) [][]float64 {
	images := make([][]float64, len(points))
	for k, point := range points {
		images[k] = make([]float64, u.n)
		for i, scale := range u.scale {
			if scale > 0 {
				images[k][i] = point[i] / scale
			}
		}
		linalg.Scale(images[k], dense.UnitScale(linalg.NormInf(images[k])))
	}
	return images
}
