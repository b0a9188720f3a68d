package global

import (
	"slices"

	"github.com/copal/copal/linalg"
)

const andersonMemory = 10

// anderson accelerates an iteration x ← x + g(x) along which ‖g‖ never grows. It steps from
// the combination of the last iterates whose g is least, and takes back a step that raises ‖g‖.
type anderson struct {
	plain, g     []float64   // The last x + g(x), and its g.
	moves, turns [][]float64 // The differences of these between iterates.
	factor       linalg.Cholesky
}

func (a *anderson) reset() {
	a.plain, a.g = a.plain[:0], a.g[:0]
	a.moves, a.turns = a.moves[:0], a.turns[:0]
	a.factor.Reset()
}

// advance moves x, at which the iteration's step is g.
func (a *anderson) advance(x, g []float64) {
	if len(a.turns) > 0 && !(linalg.Dot(g, g) <= linalg.Dot(a.g, a.g)) {
		copy(x, a.plain)
		a.reset()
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

func (a *anderson) remember(x, g []float64) {
	var move, turn []float64
	if len(a.turns) == andersonMemory {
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
	// The ridge keeps the weights bounded where g hardly changes.
	row = append(row, linalg.Dot(turn, turn)+1e-8*linalg.Dot(move, move))
	if a.factor.Append(row, 1e-12) {
		a.moves, a.turns = append(a.moves, move), append(a.turns, turn)
	}
}
