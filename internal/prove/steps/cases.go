// Package steps finds the proofs of copositivity that package integer checks. Nothing here
// needs to be trusted.
package steps

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
)

const (
	// These keep a proof within half the size of a certificate.
	maxProofValues = 1 << 21
	maxProofDigits = 32 << 20

	// quickWork is what cases may take before a factor is tried: some 50 ms.
	quickWork = integer.MaxWork / 64
)

type prover struct{ *integer.Cases }

// Find returns a proof that the matrix is copositive: by cases if that is quick, else by one
// factor if there is one, and else by cases after all.
func Find(ctx context.Context, c *integer.Cases) ([]integer.Step, error) {
	quick := *c
	quick.Budget = integer.NewBudget(ctx, len(c.B), min(c.Left(), quickWork))
	if steps, err := ByCases(&quick); !errors.Is(err, integer.ErrTooLarge) {
		return steps, err
	}
	if s, ok := byFactor(ctx, *c); ok {
		return []integer.Step{s}, nil
	}
	return ByCases(c)
}

// ByCases takes for each case the step with the fewest branches that it finds. Unlike a factor,
// that can prove a matrix on the boundary of the cone.
func ByCases(c *integer.Cases) ([]integer.Step, error) {
	p := prover{c}
	var steps []integer.Step
	values, digits := 0, 0
	err := p.Walk(func(chosen, candidates []int) ([]int, error) {
		s, branches, err := p.bestStep(chosen, candidates)
		steps = append(steps, s)
		values += 2 + len(s.Vector) + len(slices.Concat(s.Classes...))
		for _, entry := range s.Vector {
			if digits += len(entry); len(entry) > integer.MaxDigits {
				return nil, integer.TooLarge("the proof needs numbers of more than %d digits", integer.MaxDigits)
			}
		}
		if values > maxProofValues || digits > maxProofDigits {
			return nil, integer.TooLarge("the proof is unfinished after %d steps", len(steps))
		}
		return branches, err
	})
	return steps, err
}

func (p prover) bestStep(chosen, candidates []int) (integer.Step, []int, error) {
	classes, branches, definite := p.bestClasses(chosen, candidates)
	if definite && (len(branches) == 0 || len(chosen) == 0) {
		return integer.Step{Classes: classes}, branches, nil
	}
	u, fewer := p.bestVector(chosen, candidates)
	if u == nil {
		return integer.Step{}, nil, integer.Invalid("the form is negative at a vector on the indices %v", slices.Sorted(slices.Values(chosen)))
	}
	if definite && len(branches) <= len(fewer) {
		return integer.Step{Classes: classes}, branches, nil
	}
	return integer.Step{Vector: decimals(p.shorten(u, fewer, chosen, candidates))}, fewer, nil
}

// bestClasses colours the candidates greedily, and keeps classes while the step
// holds. It fails if B is not semidefinite on the chosen indices.
func (p prover) bestClasses(chosen, candidates []int) (classes [][]int, branches []int, ok bool) {
	for _, i := range candidates {
		p.Spend(100 + 10*len(classes))
		k := slices.IndexFunc(classes, func(class []int) bool { return p.ApartFrom(i, class) })
		if k < 0 {
			k, classes = len(classes), append(classes, nil)
		}
		classes[k] = append(classes[k], i)
	}
	kept := p.SemidefiniteOrder(p.LeastEntries(classes, chosen)) - len(chosen)
	if kept < 0 {
		return nil, nil, false
	}
	return classes[:kept], slices.Sorted(slices.Values(slices.Concat(classes[kept:]...))), true
}

// bestVector returns the best of the proposed vectors, or nil if none is a step,
// which means that B is not copositive on the chosen indices.
func (p prover) bestVector(chosen, candidates []int) (best []*big.Int, branches []int) {
	for _, u := range p.proposals(chosen) {
		if b, ok := p.ApplyVector(u, chosen, candidates); ok && (best == nil || len(b) < len(branches)) {
			best, branches = u, b
		}
	}
	return best, branches
}

// proposals returns vectors with Bu ≥ 0 on the chosen indices. If B is singular
// there, they are the two signs of a null vector. Otherwise Bu is a multiple of e,
// as at a stationary point; or of the last unit vector, which has uᵀBu < 0 if the
// last index broke semidefiniteness; or of a mixture, which survives rounding.
func (p prover) proposals(chosen []int) [][]*big.Int {
	n := len(chosen)
	rows := make([][]big.Int, n)
	for k, i := range chosen {
		rows[k] = make([]big.Int, n+2)
		for l, j := range chosen {
			rows[k][l].Set(p.B[i][j])
		}
		rows[k][n].SetInt64(1)
	}
	rows[n-1][n+1].SetInt64(1)
	rank, pivot := p.reduce(rows)
	column := func(j, sign int) []*big.Int {
		u := make([]*big.Int, n)
		for k := range u {
			u[k] = new(big.Int).Mul(&rows[k][j], big.NewInt(int64(sign)))
		}
		return u
	}
	if rank < n {
		plus, minus := column(rank, 1), column(rank, -1)
		plus[rank].Neg(pivot)
		minus[rank].Set(pivot)
		return [][]*big.Int{plus, minus}
	}
	ones, last, mixture := column(n, pivot.Sign()), column(n+1, pivot.Sign()), column(n+1, pivot.Sign()<<12)
	for k, v := range ones {
		mixture[k].Add(mixture[k], v)
	}
	return [][]*big.Int{ones, mixture, last}
}

// reduce applies Gauss–Jordan elimination without fractions, until a column has no
// pivot. It returns the number of columns done and the last pivot d. Those columns
// then stand for d·I, though they are not written.
func (p prover) reduce(rows [][]big.Int) (rank int, pivot *big.Int) {
	pivot = big.NewInt(1)
	for k := range rows {
		r := slices.IndexFunc(rows[k:], func(row []big.Int) bool { return row[k].Sign() != 0 })
		if r < 0 || p.Err != nil {
			return k, pivot
		}
		rows[k], rows[k+r] = rows[k+r], rows[k]
		for i, row := range rows {
			for j := k + 1; j < len(row) && i != k; j++ {
				p.Eliminate(&row[j], &rows[k][k], &row[k], &rows[k][j], pivot)
			}
		}
		pivot = &rows[k][k]
	}
	return len(rows), pivot
}

// shorten drops as many low bits of u as leave it a step with the same branches.
func (p prover) shorten(u []*big.Int, branches, chosen, candidates []int) []*big.Int {
	length := 0
	for _, v := range u {
		length = max(length, v.BitLen())
	}
	for bits := 16; bits < length; bits *= 2 {
		short := make([]*big.Int, len(u))
		for k, v := range u {
			short[k] = new(big.Int).Rsh(v, uint(length-bits))
		}
		if b, ok := p.ApplyVector(short, chosen, candidates); ok && slices.Equal(b, branches) {
			return short
		}
	}
	return u
}
