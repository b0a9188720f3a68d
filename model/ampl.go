package model

import (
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
	sameLength := func(mu []float64, sides []problemfile.Side) bool { return len(mu) == len(sides) }
	if m.rows == nil || !slices.EqualFunc(m.ofRows(multipliers), m.rows.Sides, sameLength) {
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
