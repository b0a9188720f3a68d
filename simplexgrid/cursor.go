package simplexgrid

import "slices"

// A Cursor walks a grid in the order of [Grid.All], and can be left and resumed.
type Cursor struct {
	left        int64 // Points not yet given.
	denominator int   // Level plus two.
	numerators  []int // The last point given, times denominator; nil before the first.
	order       int
}

// Cursor returns a cursor that stands before the first point.
func (g Grid) Cursor() *Cursor {
	return &Cursor{left: g.count, denominator: 2, order: g.order}
}

// Next sets dst to the next point, or returns false after the last. It panics
// unless the length of dst is the grid's order.
func (c *Cursor) Next(dst []float64) bool {
	if len(dst) != c.order {
		panic("simplexgrid: length mismatch")
	}
	if c.left == 0 {
		return false
	}
	c.left--
	c.advance()
	// Level 0 also holds the vertices, whose least denominator is 1.
	for c.denominator > 2 && !coprime(c.numerators) {
		c.advance()
	}
	for i, k := range c.numerators {
		dst[i] = float64(k) / float64(c.denominator)
	}
	return true
}

// Level returns the level of the point that Next gave last.
func (c *Cursor) Level() int { return c.denominator - 2 }

// Clone returns an independent cursor at the same place.
func (c *Cursor) Clone() *Cursor {
	clone := *c
	clone.numerators = slices.Clone(c.numerators)
	return &clone
}

// advance moves to the next composition of the denominator, in falling
// lexicographic order, and from the last one to the next denominator.
func (c *Cursor) advance() {
	if c.numerators == nil {
		c.numerators = make([]int, c.order)
		c.numerators[0] = c.denominator
		return
	}
	k, last := c.numerators, c.order-1
	tail := k[last]
	k[last] = 0
	for i := last - 1; i >= 0; i-- {
		if k[i] > 0 {
			k[i]--
			k[i+1] = tail + 1
			return
		}
	}
	c.denominator++
	k[0] = c.denominator
}

func coprime(numbers []int) bool {
	divisor := 0
	for _, k := range numbers {
		for k != 0 {
			divisor, k = k, divisor%k
		}
		if divisor == 1 {
			return true
		}
	}
	return false
}
