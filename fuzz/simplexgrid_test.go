package fuzz

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/simplexgrid"
)

func FuzzSimplexGrid(f *testing.F) { fuzzProperty(f, gridMatchesItsDefinition) }
func TestSimplexGrid(t *testing.T) { checkSeeded(t, 40, gridMatchesItsDefinition) }

// gridByDefinition maps each point of the grid to the first level that holds it.
// Equal fractions divide to the same float, so the text identifies the point.
func gridByDefinition(order, level int) map[string]int {
	levels := map[string]int{}
	var share func(point []float64, left, k int)
	share = func(point []float64, left, k int) {
		if len(point) == order-1 {
			levels[fmt.Sprint(append(point, float64(left)/float64(k+2)))] = k
			return
		}
		for part := range left + 1 {
			share(append(point, float64(part)/float64(k+2)), left-part, k)
		}
	}
	for k := level; k >= 0; k-- {
		share(nil, k+2, k)
	}
	return levels
}

// gridMatchesItsDefinition checks the count, the order, uniqueness and nesting.
func gridMatchesItsDefinition(t *testing.T, src *source) bool {
	order := src.between(1, 7)
	level := src.between(0, int(math.Pow(12, 3/float64(max(2, order)))))
	grid, err := simplexgrid.New(order, level)
	finer, finerErr := simplexgrid.New(order, level+1)
	if err != nil || finerErr != nil {
		t.Fatal(err, finerErr)
	}
	left := gridByDefinition(order, level)
	if grid.Count() != int64(len(left)) {
		t.Errorf("order %d, level %d: the count is %d, want %d", order, level, grid.Count(), len(left))
	}
	reached, cursor, nested := 0, finer.Cursor(), make([]float64, order)
	for k, point := range grid.All() {
		want, ok := left[fmt.Sprint(point)]
		if !ok || k != want || k < reached {
			t.Fatalf("order %d: %v at level %d is repeated, out of order or not in the grid", order, point, k)
		}
		if !cursor.Next(nested) || !slices.Equal(nested, point) {
			t.Fatalf("order %d, level %d: the next grid has %v in place of %v", order, level, nested, point)
		}
		delete(left, fmt.Sprint(point))
		reached = k
	}
	if len(left) > 0 {
		t.Errorf("order %d, level %d: %d points are missing", order, level, len(left))
	}
	return true
}
