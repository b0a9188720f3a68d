// Package anderson accelerates fixed-point iterations by the method of Anderson.
package anderson

import (
	"slices"

	"github.com/copal/copal/linalg"
)

// An Accelerator serves an iteration x ← x + g(x) along which ‖g‖ never grows. It steps from the
// combination of the last iterates whose g is least.
type Accelerator struct {
	Memory int     // How many past steps it combines.
	Ridge  float64 // It keeps the weights bounded where g hardly changes.
	Growth float64 // A step that multiplies ‖g‖ by more than this is taken back.

	plain, g     []float64   // The last x + g(x), and its g.
	moves, turns [][]float64 // The differences of these between iterates.
	factor       linalg.Cholesky
}

// Reset forgets the past steps.
func (a *Accelerator) Reset() {
	a.plain, a.g = a.plain[:0], a.g[:0]
	a.moves, a.turns = a.moves[:0], a.turns[:0]
	a.factor.Reset()
}

// Advance moves x, at which the iteration's step is g.
func (a *Accelerator) Advance(x, g []float64) {
	if len(a.turns) > 0 && !(linalg.Dot(g, g) <= a.Growth*a.Growth*linalg.Dot(a.g, a.g)) {
		copy(x, a.plain)
		a.Reset()
		return
	}
	linalg.Axpy(x, 1, g)
	if len(a.g) > 0 {
		a.remember(x, g)
	}
	a.plain, a.g = append(a.plain[:0], x...), append(a.g[:0], g...)
	weights := make([]float64, len(a.turns))
	for k, turn := range a.turns {
		weights[k] = linalg.Dot(turn, g)
	}
	a.factor.Solve(weights, weights)
	for k, move := range a.moves {
		linalg.Axpy(x, -weights[k], move)
	}
}

func (a *Accelerator) remember(x, g []float64) {
	var move, turn []float64
	if len(a.turns) == a.Memory {
		move, turn = a.moves[0], a.turns[0]
		a.moves, a.turns = slices.Delete(a.moves, 0, 1), slices.Delete(a.turns, 0, 1)
		a.factor.Delete(0)
	}
	move, turn = append(move[:0], x...), append(turn[:0], g...)
	linalg.Axpy(move, -1, a.plain)
	linalg.Axpy(turn, -1, a.g)
	row := make([]float64, 0, len(a.turns)+1)
	for _, other := range a.turns {
		row = append(row, linalg.Dot(other, turn))
	}
	row = append(row, linalg.Dot(turn, turn)+a.Ridge*linalg.Dot(move, move))
	leastPivot := 1e-4 * a.Ridge // A step with a smaller relative pivot adds nothing to the others.
	if a.factor.Append(row, leastPivot) {
		a.moves, a.turns = append(a.moves, move), append(a.turns, turn)
	}
}
