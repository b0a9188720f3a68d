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
	cursor *simplexgrid.Cursor
	batch  int
	search gridSearch // Measures the violation; chooses nothing.
}

func startInOrder(c *Polyhedral, grid simplexgrid.Grid, opt *CopositiveOptions) error {
	r := &inOrder{cursor: grid.Cursor(), batch: opt.Batch, search: gridSearch{grid: grid}}
	if r.batch == 0 {
		r.batch = 70
		if c.order <= 3 {
			r.batch = 45
		}
	}
	c.refiner = r
	if opt.Strategy == Standard {
		return r.add(c, math.MaxInt)
	}
	return r.add(c, symmat.PackedLen(c.order)) // That is |δᵐ₀|.
}

func (r *inOrder) clone() refiner {
	return &inOrder{cursor: r.cursor.Clone(), batch: r.batch, search: gridSearch{grid: r.search.grid}}
}

func (r *inOrder) refine(ctx context.Context, c *Polyhedral, z []float64, _ float64) (Refinement, error) {
	result, err := r.search.refine(ctx, c, z, math.Inf(1))
	if err != nil || int64(c.Len()) == r.search.grid.Count() {
		return result, err
	}
	result.Gap = math.Inf(1) // The paper does not stop before r = r_max.
	return result, r.add(c, r.batch)
}

// add appends the next n points of the grid, or as many as are left.
func (r *inOrder) add(c *Polyhedral, n int) error {
	d := make([]float64, c.order)
	for ; n > 0 && r.cursor.Next(d); n-- {
		if err := c.addPoint(d); err != nil {
			return err
		}
	}
	c.lasting, c.level = c.Len(), r.cursor.Level()
	return nil
}
