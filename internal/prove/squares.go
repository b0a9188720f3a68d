package prove

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/ordering"
)

// ErrNotConvex is the error for an objective that weak duality cannot bound.
var ErrNotConvex = errors.New("the objective is not convex")

// flatPivot is the share of its first value below which a pivot is the rounding error of zero.
const flatPivot = 0x1p-80

// completeSquares writes a sum of merged products as squares, plus a multiple of each xⱼ². That
// is the factorization LDLᵀ by columns, in twice the working precision.
func completeSquares(ctx context.Context, variables int, products []check.Product) (squares []check.Square, diagonal []float64, err error) {
	diagonal = make([]float64, variables)
	for _, p := range products {
		if p.Row == p.Col {
			diagonal[p.Row] = p.Value.Lower()
		}
	}
	indefinite := func(p check.Product) bool { return !(diagonal[p.Row] > 0 && diagonal[p.Col] > 0) }
	if slices.ContainsFunc(products, indefinite) {
		return nil, nil, ErrNotConvex
	}
	if squares, rest := pairSquares(products, diagonal); rest != nil {
		return squares, rest, nil
	}
	order, err := eliminationOrder(ctx, variables, products)
	if err != nil {
		return nil, nil, err
	}
	// A column is the sum of its own entries and of those of each earlier square that has its variable.
	type use struct {
		terms  []check.Term
		weight check.Number
	}
	own, uses := make([][]check.Term, variables), make([][]use, variables)
	for _, p := range products {
		half := p.Value.Scale(0.5)
		own[p.Row] = append(own[p.Row], check.Term{Variable: p.Col, Value: half})
		own[p.Col] = append(own[p.Col], check.Term{Variable: p.Row, Value: half})
	}
	column, done := check.NewAccumulator(variables), make([]bool, variables)
	for _, j := range order {
		for _, u := range append(uses[j], use{own[j], check.Exact(1)}) {
			for _, t := range u.terms {
				if !done[t.Variable] {
					column.Add(t.Variable, t.Value.Times(u.weight))
				}
			}
		}
		pivot, first := column.Value(int(j)).Midpoint(), diagonal[j]
		terms := slices.Clone(column.Take())
		switch done[j], diagonal[j] = true, 0; {
		case pivot.High < -roundingError*math.Abs(first):
			return nil, nil, ErrNotConvex
		case pivot.High <= flatPivot*first:
		case len(terms) == 1:
			diagonal[j] = pivot.High
		default:
			for k, t := range terms {
				terms[k].Value = t.Value.Over(pivot).Midpoint()
				uses[t.Variable] = append(uses[t.Variable], use{terms, t.Value.Neg().Midpoint()})
			}
			squares = append(squares, check.Square{Weight: pivot, Form: check.Form{Terms: terms}})
		}
	}
	return squares, diagonal, nil
}

// pairSquares is completeSquares for products whose diagonal dominates the rest, which needs no
// elimination: c·xy = |c|/2·(x ± y)² − |c|/2·(x² + y²). For any others it returns nil.
func pairSquares(products []check.Product, diagonal []float64) (squares []check.Square, rest []float64) {
	rest = slices.Clone(diagonal)
	for _, p := range products {
		if half := math.Abs(p.Value.High) / 2; p.Row != p.Col {
			rest[p.Row], rest[p.Col] = rest[p.Row]-half, rest[p.Col]-half
		}
	}
	for j, left := range rest {
		if left < 0 {
			return nil, nil
		} else if left < roundingError*diagonal[j] {
			rest[j] = 0
		}
	}
	for _, p := range products {
		if sign := math.Copysign(1, p.Value.High); p.Row != p.Col {
			terms := []check.Term{{Variable: p.Row, Value: check.Exact(1)}, {Variable: p.Col, Value: check.Exact(sign)}}
			squares = append(squares, check.Square{Weight: p.Value.Scale(sign / 2).Midpoint(), Form: check.Form{Terms: terms}})
		}
	}
	return squares, rest
}

// eliminationOrder returns one whose squares the checker can multiply out.
func eliminationOrder(ctx context.Context, variables int, pattern []check.Product) ([]int32, error) {
	rows, cols := make([]int32, len(pattern)), make([]int32, len(pattern))
	for k, p := range pattern {
		rows[k], cols[k] = int32(p.Row), int32(p.Col)
	}
	order, counts, err := ordering.MinimumDegree(ctx, ordering.NewGraph(variables, rows, cols), check.MaxProducts/4)
	products := 0.0
	for _, count := range counts {
		products += float64(count+1) * float64(count+1)
	}
	if errors.Is(err, ordering.ErrTooLarge) || products > check.MaxProducts {
		return nil, errTooLarge
	}
	return order, err
}
