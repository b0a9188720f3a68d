package prove

import (
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// ErrNotConvex is the error for an objective that weak duality cannot bound.
var ErrNotConvex = errors.New("the objective is not convex")

// flatPivot is the share of its first value below which a pivot is the rounding error of zero.
const flatPivot = 0x1p-80

// completeSquares writes a sum of merged products as squares, plus a multiple of each xⱼ². That
// is the factorization LDLᵀ in twice the working precision, with the shortest rows first.
func completeSquares(variables int, products []check.Product) (squares []check.Square, diagonal []float64, err error) {
	diagonal = make([]float64, variables)
	if !slices.ContainsFunc(products, func(p check.Product) bool { return p.Row != p.Col || p.Value.High < 0 }) {
		for _, p := range products {
			diagonal[p.Row] = p.Value.High
		}
		return nil, diagonal, nil
	}
	// rows holds the symmetric matrix of the products without its diagonal, which is in pivots.
	rows, pivots, order := make([][]check.Term, variables), make([]check.Number, variables), make([]int, variables)
	for _, p := range products {
		if p.Row == p.Col {
			pivots[p.Row], diagonal[p.Row] = p.Value.Midpoint(), p.Value.High
			continue
		}
		half := p.Value.Scale(0.5).Midpoint()
		rows[p.Row], rows[p.Col] = append(rows[p.Row], check.Term{Variable: p.Col, Value: half}), append(rows[p.Col], check.Term{Variable: p.Row, Value: half})
	}
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(rows[a]) - len(rows[b]) })
	room, done := check.MaxProducts, make([]bool, variables)
	for _, j := range order {
		row := check.MergeTerms(slices.DeleteFunc(rows[j], func(t check.Term) bool { return done[t.Variable] }))
		pivot, first := pivots[j], diagonal[j]
		rows[j], done[j], diagonal[j] = nil, true, 0
		switch {
		case pivot.High < -roundingError*math.Abs(first) || first == 0 && len(row) > 0:
			return nil, nil, ErrNotConvex
		case pivot.High <= flatPivot*first:
			continue
		case len(row) == 0:
			diagonal[j] = pivot.High
			continue
		}
		if room -= (len(row) + 1) * (len(row) + 1); room < 0 {
			return nil, nil, errTooLarge
		}
		square := check.Square{Weight: pivot, Form: check.Form{Terms: []check.Term{{Variable: j, Value: check.Exact(1)}}}}
		for _, t := range row {
			square.Terms = append(square.Terms, check.Term{Variable: t.Variable, Value: t.Value.Over(pivot).Midpoint()})
		}
		for _, s := range row {
			for _, t := range square.Terms[1:] {
				if change := s.Value.Times(t.Value).Neg().Midpoint(); s.Variable == t.Variable {
					pivots[s.Variable] = pivots[s.Variable].Plus(change).Midpoint()
				} else {
					rows[s.Variable] = append(rows[s.Variable], check.Term{Variable: t.Variable, Value: change})
				}
			}
		}
		squares = append(squares, square)
	}
	return squares, diagonal, nil
}
