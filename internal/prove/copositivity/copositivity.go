// Package copositivity finds the evidence by which package check accepts a matrix as copositive.
//
// It looks for a split into a semidefinite and a nonnegative matrix. Where there is none, it
// branches on the entry that stands most in the way. The matrix must be strictly copositive, by
// more than about 1e-13 of its diagonal, unless its structure makes the arithmetic exact.
package copositivity

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/numeric/connected"
	"github.com/copal/copal/internal/numeric/spn"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	// The search takes at most leastWork multiplications, about a second, and those of so many
	// steps of a splitter on the whole matrix.
	leastWork  = 1 << 29
	wholeSteps = 1000

	// maxNumbers bounds the size of the evidence.
	maxNumbers = 1 << 20
)

// ErrNotFound tells that the matrix is not copositive, or only just.
var ErrNotFound = errors.New("the matrix is not strictly copositive")

// Prove returns the matrix with the given lower triangle as a member of the copositive cone.
// zeros, which may be nil, are vectors u ≥ 0 at which its form is known to be least, such as the
// factors of a multiplier. The error is ErrNotFound or that of ctx, or wraps [check.ErrTooLarge].
func Prove(ctx context.Context, order int, triangle []check.Number, zeros [][]float64) (check.Member, error) {
	if slices.ContainsFunc(triangle, func(v check.Number) bool { return !v.Finite() }) {
		return check.Member{}, ErrNotFound
	}
	p := prover{Case: check.NewCase(order, triangle), zeros: zeros, spent: new(effort)}
	evidence, err := p.ruleOut(ctx)
	if err != nil {
		return check.Member{}, err
	}
	return check.Member{Entries: triangle, Copositivity: &evidence}, nil
}

// A prover works on one case.
type prover struct {
	check.Case
	zeros [][]float64
	spent *effort // By all cases.
}

type effort struct {
	work    int64
	numbers int
}

func (p *prover) at(i, j int) float64 { return p.Triangle[check.Triangle(i, j)].High }

func (p *prover) maxWork() int64 {
	return leastWork + wholeSteps*int64(spn.StepWork(min(len(p.Zero), spn.MaxOrder)))
}

func (p prover) ruleOut(ctx context.Context) (e check.Copositivity, err error) {
	for {
		const workPerEntry = 20
		if p.spent.work += workPerEntry * int64(len(p.Triangle)); p.spent.work > p.maxWork() || p.spent.numbers > maxNumbers {
			return e, fmt.Errorf("%w: the cases of a copositive matrix of order %d are too many", check.ErrTooLarge, len(p.Zero))
		}
		rows := p.Support()
		next, direction := p.conflict(rows)
		if direction == nil {
			var ok bool
			if e.Nonnegative, next, ok = p.split(ctx, rows); ok {
				p.spent.numbers += len(e.Nonnegative)
				return e, nil
			}
		}
		if ctx.Err() != nil {
			return e, ctx.Err()
		}
		if next < 0 {
			return e, ErrNotFound
		}
		child, err := prover{p.WithZero(next), p.zeros, p.spent}.ruleOut(ctx)
		if err != nil {
			return e, err
		}
		child.Zero, p.Positive[next] = next, true
		e.Children, e.Direction = append(e.Children, child), direction
		if p.spent.numbers += 1 + len(direction); direction != nil {
			return e, nil
		}
	}
}

// conflict returns one of the rows, with a direction that rules out that it is positive as well.
// It tries the difference from each positive row, and then the direction that is conjugate to them all.
func (p *prover) conflict(rows []int) (row int, direction []float64) {
	var factor linalg.Cholesky
	var positive []int
	column := func(j int) (entries []float64) {
		for _, i := range positive {
			entries = append(entries, p.at(i, j))
		}
		return entries
	}
	for _, i := range rows {
		if p.Positive[i] && factor.Append(append(column(i), p.at(i, i)), 0) {
			positive = append(positive, i)
		}
	}
	d := make([]float64, len(p.Zero))
	excludes := func(j int) bool {
		p.Positive[j] = true
		defer func() { p.Positive[j] = false }()
		return p.ConcaveAlong(d)
	}
	for _, j := range rows {
		if p.Positive[j] {
			continue
		}
		clear(d)
		d[j] = 1
		for _, i := range positive {
			if d[i] = -1; 2*p.at(i, j) >= p.at(i, i)+p.at(j, j) && excludes(j) {
				return j, d
			}
			d[i] = 0
		}
		weights := column(j)
		factor.Solve(weights, weights)
		for k, i := range positive {
			d[i] = -weights[k]
		}
		if p.at(j, j) <= linalg.Dot(weights, column(j)) && excludes(j) {
			return j, d
		}
	}
	return -1, nil
}

// split looks for a nonnegative part that rules out the case. If it finds none, it returns the
// row to branch on, or −1 if there is none or the matrix is plainly not copositive.
func (p *prover) split(ctx context.Context, rows []int) (nonnegative []float64, branch int, ok bool) {
	if p.SplitBy(ctx, nil) {
		return nil, -1, true
	}
	nonnegative = make([]float64, len(p.Triangle))
	for _, part := range parts(rows, p.at, nonnegative) {
		if slices.ContainsFunc(part, func(i int) bool { return !(p.at(i, i) > 0) }) {
			return nil, -1, false
		}
		s := newSplit(part, p.at, p.zeros)
		found := s.Run(ctx, patience(len(part)))
		if p.spent.work += s.Work(); !found {
			return nil, s.heaviest(p.Positive), false
		}
		s.setNonnegative(nonnegative)
	}
	if p.SplitBy(ctx, nonnegative) {
		return nonnegative, -1, true
	}
	if k := slices.IndexFunc(rows, func(i int) bool { return !p.Positive[i] }); k >= 0 {
		return nil, rows[k], false
	}
	return nil, -1, false
}

// parts returns the sets of rows that negative entries connect, the smallest first, so that each can be
// split on its own. It copies the entries between them to the lower triangle of the nonnegative part.
func parts(rows []int, at func(i, j int) float64, nonnegative []float64) [][]int {
	parts := connected.Components(len(rows), func(k, l int) bool { return at(rows[k], rows[l]) < 0 })
	var earlier []int
	for _, part := range parts {
		for k := range part {
			part[k] = rows[part[k]]
			for _, j := range earlier {
				nonnegative[check.Triangle(part[k], j)] = at(part[k], j)
			}
		}
		earlier = append(earlier, part...)
	}
	return parts
}

// patience is that of a splitter. It grows with the order, as the cost of branching does.
func patience(order int) int { return 1 + order/6 }

// A split is the search for a split of some rows of a matrix, whose diagonal is positive there.
type split struct {
	*spn.Splitter
	rows  []int
	roots []float64 // Of the diagonal.
	unit  *symmat.Matrix
}

// leastMargin is what the rounding of a split and of its Cholesky factor takes from a unit diagonal.
const leastMargin = 0x1p-45

func newSplit(rows []int, at func(i, j int) float64, zeros [][]float64) *split {
	s := &split{rows: rows, roots: make([]float64, len(rows)), unit: symmat.New(len(rows))}
	for k, i := range rows {
		s.roots[k] = math.Sqrt(at(i, i))
		for l, j := range rows[:k] {
			s.unit.Set(k, l, at(i, j)/s.roots[k]/s.roots[l])
		}
		s.unit.Set(k, k, 1-leastMargin)
	}
	var inside [][]float64
	for _, u := range zeros {
		v, outside := make([]float64, len(rows)), linalg.Dot(u, u)
		for k, i := range rows {
			v[k], outside = u[i]*s.roots[k], outside-u[i]*u[i]
		}
		if outside < leastMargin*linalg.Dot(u, u) {
			inside = append(inside, v)
		}
	}
	s.Splitter = spn.New(s.unit, leastMargin)
	s.Restrict(inside)
	return s
}

// setNonnegative sets the split's entries in the lower triangle of the nonnegative part of the whole matrix.
func (s *split) setNonnegative(n []float64) {
	for k, i := range s.rows {
		for l, j := range s.rows[:k] {
			n[check.Triangle(i, j)] = (s.unit.At(k, l) - s.Part().At(k, l)) * s.roots[k] * s.roots[l]
		}
	}
}

// heaviest returns the row that has the most weight in the multiplier of a split that failed, or
// −1 if all are excluded.
func (s *split) heaviest(excluded []bool) int {
	dual, row, weight := symmat.New(len(s.rows)), -1, math.Inf(-1)
	s.Dual(dual)
	for k, i := range s.rows {
		if !excluded[i] && dual.At(k, k) > weight {
			row, weight = i, dual.At(k, k)
		}
	}
	return row
}

// Split returns the lower triangle of a nonnegative N for which the copositive matrix with the
// given triangle, less N, is as nearly semidefinite as the search makes it. zeros are as for [Prove].
func Split(ctx context.Context, order int, triangle []float64, zeros [][]float64) []float64 {
	at := func(i, j int) float64 { return triangle[check.Triangle(i, j)] }
	n := make([]float64, len(triangle))
	var rows []int
	for i := range order {
		if at(i, i) > 0 {
			rows = append(rows, i)
			continue
		}
		for j := range order {
			n[check.Triangle(i, j)] = max(0, at(i, j))
		}
	}
	for _, part := range parts(rows, at, n) {
		if len(part) == 1 {
			n[check.Triangle(part[0], part[0])] = at(part[0], part[0])
			continue
		}
		s := newSplit(part, at, zeros)
		s.Run(ctx, patience(len(part)))
		s.setNonnegative(n)
	}
	return n
}
