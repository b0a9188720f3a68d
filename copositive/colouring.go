package copositive

import (
	"math/bits"
	"slices"
)

// A colouring bounds cliques by classes of vertices with no edge inside: a clique
// takes at most one vertex from each.
type colouring struct {
	*graph
	meter   *meter
	classes []uint64
	free    []int // The classes that no argument of absorb has used.
	open    vertexSet
}

func (c *colouring) attach(g *graph, m *meter) {
	c.graph, c.meter = g, m
	c.classes = resize(c.classes, g.n*g.words)
	c.open = resize(c.open, g.words)
}

func (c *colouring) class(k int) vertexSet { return c.classes[k*c.words:][:c.words] }

// split moves vertices from set to rest, until set provably has no clique of more
// than size vertices.
func (c *colouring) split(set, rest vertexSet, size int) {
	copy(rest, set)
	c.free = c.free[:0]
	for k := 0; k < size && c.takeClass(c.class(k), rest); k++ {
		c.free = append(c.free, k)
	}
	work := (len(c.free) + 2) * (4*c.words + 4)
	c.meter.spend(4 * work)
	for v := range rest.all {
		if !c.meter.spend(work) || !c.absorb(v) {
			break
		}
		rest.remove(v)
	}
	set.subtract(rest)
}

// takeClass greedily moves a class from rest to dst, unless rest is empty.
func (c *colouring) takeClass(dst, rest vertexSet) (taken bool) {
	open := c.open
	copy(open, rest)
	for w := range open {
		var class uint64
		for word := open[w]; word != 0; {
			bit := word & -word
			adjacent := c.neighbours(w<<6 + bits.TrailingZeros64(word))
			class |= bit
			word &^= bit | adjacent[w]
			for x := w + 1; x < len(open); x++ {
				open[x] &^= adjacent[x]
			}
		}
		dst[w] = class
		rest[w] &^= class
		taken = taken || class != 0
	}
	return taken
}

// absorb shows that v adds nothing to the bound, by the infra-chromatic argument
// of San Segundo, Nikolaev and Batsyn: if v has one neighbour w in a class, and the
// two have none in common in another, then a clique takes only two vertices from v
// and both classes.
func (c *colouring) absorb(v int) bool {
	adjacent := c.neighbours(v)
	for p, k := range c.free {
		w := c.class(k).only(adjacent)
		if w < 0 {
			continue
		}
		second := c.neighbours(w)
		for q, l := range c.free {
			if q == p || c.class(l).meets(adjacent, second) {
				continue
			}
			if !c.class(l).meets(second, second) { // Recolouring does it, and keeps both free.
				c.class(k).remove(w)
				c.class(k).add(v)
				c.class(l).add(w)
				return true
			}
			c.free = slices.DeleteFunc(c.free, func(used int) bool { return used == k || used == l })
			return true
		}
	}
	return false
}
