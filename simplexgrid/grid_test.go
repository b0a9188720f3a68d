package simplexgrid

import (
	"math/big"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestCounts(t *testing.T) {
	for _, c := range []struct {
		order, level int
		want         int64
	}{
		{3, 15, 901}, {5, 7, 1816}, // The paper's.
		{1, 0, 1}, {1, 50, 1}, {4, 0, 10},
		{2, 8, 33}, {2, 998, 304193}, // Lengths of Farey sequences.
	} {
		g, err := New(c.order, c.level)
		if err != nil || g.Count() != c.want {
			t.Errorf("New(%d, %d) counts %d, %v; want %d", c.order, c.level, g.Count(), err, c.want)
		}
		var seen int64
		for range g.All() {
			seen++
		}
		if seen != c.want || g.Order() != c.order || g.Level() != c.level {
			t.Errorf("the grid %+v yields %d points, want %d", g, seen, c.want)
		}
	}
}

// The count must be exact right up to the overflow, and an error from there on.
func TestCountOverflows(t *testing.T) {
	const order = 30
	fresh, total := map[int64]*big.Int{}, new(big.Int)
	for q := int64(1); q < 60; q++ {
		fresh[q] = new(big.Int).Binomial(q+order-1, q)
		for d := int64(1); d < q; d++ {
			if q%d == 0 {
				fresh[q].Sub(fresh[q], fresh[d])
			}
		}
		if total.Add(total, fresh[q]); q < 2 {
			continue
		}
		g, err := New(order, int(q-2))
		if total.IsInt64() != (err == nil) || err == nil && g.Count() != total.Int64() {
			t.Errorf("level %d: count %d, error %v; want %v", q-2, g.Count(), err, total)
		}
	}
	if total.IsInt64() {
		t.Error("the test never reached an overflow")
	}
}

func TestBadSizes(t *testing.T) {
	for _, c := range []struct {
		order, level int
		want         string
	}{
		{0, 1, "order is 0"}, {maxOrder + 1, 0, "order is"}, {3, -1, "level is -1"}, {3, maxLevel + 1, "level is"},
		{maxOrder, maxLevel, "overflows"},
	} {
		if _, err := New(c.order, c.level); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("New(%d, %d) gave %v, want an error with %q", c.order, c.level, err, c.want)
		}
	}
}

func TestCursorResumesAndClones(t *testing.T) {
	g, _ := New(2, 2)
	c, point := g.Cursor(), make([]float64, 2)
	for range 3 {
		c.Next(point)
	}
	want := [][3]float64{{1, 2. / 3, 1. / 3}, {1, 1. / 3, 2. / 3}, {2, 0.75, 0.25}, {2, 0.25, 0.75}}
	for _, cursor := range []*Cursor{c.Clone(), c} {
		var got [][3]float64
		for cursor.Next(point) {
			got = append(got, [3]float64{float64(cursor.Level()), point[0], point[1]})
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAllIsLazy(t *testing.T) {
	g, _ := New(20, 40) // Some 10¹⁵ points.
	for level, point := range g.All() {
		if level != 0 || point[0] != 1 {
			t.Errorf("the first point is %v at level %d", point, level)
		}
		break
	}
	for range (Grid{}).All() {
		t.Error("the zero Grid has a point")
	}
}
