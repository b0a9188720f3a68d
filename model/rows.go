package model

import (
	"math"
	"slices"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/problemfile"
)

// Duals turns the multipliers of a result into one number for each row cᵢ of an AMPL,
// MPS or LP file, with AMPL's sign: away from the bounds ∇f = Σ dualsᵢ·∇cᵢ, whether the file
// minimizes or maximizes f. It returns nil for any other file, and for multipliers of
// another shape.
//
// The constraints of such a file are its linear equalities, linear inequalities,
// nonlinear equalities and nonlinear inequalities, as far as it has them. Each holds its
// rows in the file's order, as cᵢ − lower and then upper − cᵢ for the finite limits.
func (m *Model) Duals(multipliers [][]float64) []float64 {
	if !m.fitsRows(multipliers) {
		return nil
	}
	duals := make([]float64, len(m.rows.Names))
	for i, sides := range m.rows.Sides {
		for k, side := range sides {
			duals[side.Row] -= m.sign * side.Sign * multipliers[i][k]
		}
	}
	return duals
}

// Slacks turns the values of a result into one number for each row of an AMPL, MPS or
// LP file: its distance from the nearer limit, negative if the row is broken, and +Inf if it
// has no limits. It returns nil for any other file, and for values of another shape.
func (m *Model) Slacks(values [][]float64) []float64 {
	if !m.fitsRows(values) {
		return nil
	}
	slacks := slices.Repeat([]float64{math.Inf(1)}, len(m.rows.Names))
	for i, sides := range m.rows.Sides {
		for k, side := range sides {
			slack := values[i][k]
			if m.program.constraints[i].cone.kind == problemfile.Zero {
				slack = -math.Abs(slack)
			}
			slacks[side.Row] = min(slacks[side.Row], slack)
		}
	}
	return slacks
}

// fitsRows reports whether m has rows, and v a vector for each constraint that gathers them.
func (m *Model) fitsRows(v [][]float64) bool {
	sameLength := func(v []float64, sides []problemfile.Side) bool { return len(v) == len(sides) }
	return m.rows != nil && slices.EqualFunc(m.ofRows(v), m.rows.Sides, sameLength)
}

// dualStart returns the starts of an AMPL file, or nil if none of its duals has one.
func (m *Model) dualStart() *alm.Result {
	if m.rows == nil || !slices.ContainsFunc(m.rows.Duals, func(y float64) bool { return y != 0 }) {
		return nil
	}
	warm := &alm.Result{X: slices.Clone(m.program.start), Multipliers: make([][]float64, len(m.rows.Sides))}
	for i, sides := range m.rows.Sides {
		mu := make([]float64, len(sides))
		for k, side := range sides {
			mu[k] = -m.sign * side.Sign * m.rows.Duals[side.Row]
			if m.program.constraints[i].cone.kind == problemfile.Nonnegative {
				mu[k] = min(0, mu[k]) // The other sign belongs to the other limit.
			}
		}
		warm.Multipliers[i] = mu
	}
	return warm
}
