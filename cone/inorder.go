package cone

import (
	"context"
	"math"

	"github.com/copal/copal/simplexgrid"
	"github.com/copal/copal/symmat"
)

// inOrder is the paper's refinement: J⁰ = δᵐ₀, and Jᵏ adds the next ζ points of
// the grid. With J⁰ the whole grid, it is the paper's baseline.
type inOrder struct {
	first, batch int
	cursor       *simplexgrid.Cursor
	search       gridSearch // Measures the violation; chooses nothing.
}

func newInOrder(grid simplexgrid.Grid, opt *CopositiveOptions) *inOrder {
	r := &inOrder{first: symmat.PackedLen(grid.Order()), batch: opt.Batch, cursor: grid.Cursor(), search: gridSearch{grid: grid}}
	if opt.Strategy == Standard {
		r.first = int(grid.Count())
	}
	if r.batch == 0 {
		r.batch = 70
		if grid.Order() <= 3 {
			r.batch = 45
		}
	}
	return r
}

func (r *inOrder) clone() refiner {
	return &inOrder{first: r.first, batch: r.batch, cursor: r.cursor.Clone(), search: gridSearch{grid: r.search.grid}}
}

func (r *inOrder) start(c *Polyhedral) {
	c.reserve(int(r.search.grid.Count()))
	r.add(c, r.first)
}

func (r *inOrder) refine(ctx context.Context, c *Polyhedral, z []float64, _ float64) (Refinement, error) {
	result, err := r.search.refine(ctx, c, z, math.Inf(1))
	if err == nil && int64(c.Len()) < r.search.grid.Count() {
		r.add(c, r.batch)
		result.Gap = math.Inf(1) // The paper does not stop before r = r_max.
	}
	return result, err
}

// add appends the next n points of the grid, or as many as are left.
func (r *inOrder) add(c *Polyhedral, n int) {
	d := make([]float64, c.order)
	for ; n > 0 && r.cursor.Next(d); n-- {
		c.addPoint(d)
	}
	c.lasting, c.level = c.Len(), r.cursor.Level()
}
