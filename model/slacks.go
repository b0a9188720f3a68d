package model

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/read/problemfile"
)

// Slacks turns the values of a result into one number for each row of an AMPL, MPS or
// LP file: its distance from the nearer limit, negative if the row is broken, and +Inf if it has no
// limits. It returns nil for any other file, and for values of another shape.
func (m *Model) Slacks(values [][]float64) []float64 {
	sameLength := func(g []float64, sides []problemfile.Side) bool { return len(g) == len(sides) }
	if m.rows == nil || !slices.EqualFunc(m.ofRows(values), m.rows.Sides, sameLength) {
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
