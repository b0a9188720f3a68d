package prove

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove/copositivity"
)

// Feasible returns evidence that x is feasible, with the violation that the checker finds for it.
// That is at most a few times tol, or else the rounding error of the rows' terms. It keeps the
// members that known has for the same point. factors is nil, or has [Guess].Factors for each block.
func Feasible(ctx context.Context, p *check.Program, known *check.Point, x []float64, factors [][][]float64, tol float64) (*check.Point, float64, error) {
	if len(x) != len(p.Lower) || factors != nil && len(factors) != len(p.Blocks) {
		return nil, 0, fmt.Errorf("the problem has %d variables and %d constraints", len(p.Lower), len(p.Blocks))
	}
	point := &check.Point{X: x, Members: make([]check.Member, len(p.Blocks))}
	if known != nil && slices.Equal(known.X, x) {
		copy(point.Members, known.Members)
	}
	at, limit := check.Exacts(x), violationFactor*tol
	for i, b := range p.Blocks {
		g, terms := make([]check.Number, b.To-b.From), 0.0
		for k, row := range p.Rows[b.From:b.To] {
			g[k] = row.At(at)
			for _, t := range row.Terms {
				terms = max(terms, math.Abs(t.Value.High*x[t.Variable]), math.Abs(row.Constant.High))
			}
		}
		floor := roundingError * terms * float64(max(1, b.Order))
		if b.Cone == check.Copositive || b.Cone == check.CompletelyPositive {
			floor *= searchError
		}
		limit = max(limit, violationFactor*floor)
		if m := &point.Members[i]; !separable(b.Cone) && m.Entries == nil && m.Factors == nil {
			var given [][]float64
			if factors != nil {
				given = factors[i]
			}
			*m = nearestMember(ctx, b, g, given, tol, violationFactor*max(tol, floor))
		}
	}
	violation, err := point.Violation(ctx, p)
	if err == nil && !(violation <= limit && violation < 1) {
		err = fmt.Errorf("x violates a constraint by %.3g", violation)
	}
	return point, violation, err
}

const (
	// violationFactor allows for a method that measures a violation in another norm.
	violationFactor = 4

	// searchError is how many times less accurate than a sum the search of a matrix cone is.
	searchError = 64
)

// nearestMember returns a member of the block's cone next to g. It moves g into the cone by half
// of tol, and by twice as much until that is enough or passes the limit.
func nearestMember(ctx context.Context, b check.Block, g []check.Number, factors [][]float64, tol, limit float64) (m check.Member) {
	if b.Cone == check.CompletelyPositive {
		for _, v := range factors {
			m.Factors = append(m.Factors, check.Exacts(v))
		}
		return m
	}
	alone := check.Program{Objective: new(check.Quadratic), Rows: make([]check.Form, len(g)), Blocks: []check.Block{b}}
	alone.Blocks[0].From, alone.Blocks[0].To = 0, len(g)
	moved := make([]float64, len(g))
	for shift := tol / 2; shift <= limit && ctx.Err() == nil; shift *= 2 {
		for k, v := range g {
			alone.Rows[k].Constant, moved[k] = v, v.High+shift*inside(b, k)
		}
		switch b.Cone {
		case check.Semidefinite:
			m = check.Member{}
			for _, v := range cholesky(b.Order, moved, 0) {
				m.Factors = append(m.Factors, check.Exacts(v))
			}
		case check.Copositive:
			m, _ = copositivity.Prove(ctx, b.Order, check.Exacts(moved), factors) // A failure leaves a large violation.
		default:
			m = newEpigraphChart(b, false, moved, 1, 0).member()
		}
		point := check.Point{Members: []check.Member{m}}
		if violation, err := point.Violation(ctx, &alone); err == nil && violation <= 2*shift {
			break
		}
	}
	return m
}

// inside returns entry k of a direction into the interior of the block's cone.
func inside(b check.Block, k int) float64 {
	switch b.Cone {
	case check.SecondOrder:
		return oneIf(k == 0)
	case check.Exponential:
		return [3]float64{-1, 1, 1}[k]
	case check.Power:
		return oneIf(k < 2)
	case check.Semidefinite:
		return oneIf(onDiagonal(k))
	}
	return 1
}
