package cone

import (
	"errors"
	"fmt"

	"github.com/copal/copal/internal/prove/copositivity"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/simplexgrid"
	"github.com/copal/copal/symmat"
)

// A cone builds its vectors on first use, so making or cloning an unused one is cheap.
// Polyhedral.Capacity tells a solver beforehand how much memory they will take.

// A Strategy says how a [Polyhedral] matrix cone chooses its points of the simplex.
type Strategy int

const (
	// Adaptive adds the points that are most violated, and drops those that stay
	// idle. Without a grid it searches the whole simplex, so it stands for the true cone.
	Adaptive Strategy = iota
	// Proposed adds the grid in order, a batch at each refinement: the paper's method.
	Proposed
	// Standard holds the whole grid from the start: the paper's baseline.
	Standard
)

// String returns the strategy's name in lower case.
func (s Strategy) String() string {
	switch s {
	case Adaptive:
		return "adaptive"
	case Proposed:
		return "proposed"
	case Standard:
		return "standard"
	}
	return fmt.Sprintf("Strategy(%d)", int(s))
}

// CopositiveOptions say how the copositive cone or its dual is approximated. Nil
// and the zero value give the true cone, refined adaptively.
type CopositiveOptions struct {
	Strategy Strategy

	// Grid confines the points to the grid δᵐᵣ with r = Level, so that the cone
	// stands for the paper's Oᵐᵣ and not for the true cone. Proposed and Standard need it.
	Grid  bool
	Level int

	// Batch is the paper's ζ: how many points Proposed adds at a time. Zero gives
	// the paper's values, 45 up to order 3 and 70 above.
	Batch int
}

const (
	maxCopositiveOrder = 200
	maxHeldEntries     = 1 << 24 // Of the packed grid, for Proposed and Standard: 128 MB.
	maxScannedPoints   = 1 << 32 // For Adaptive, which holds no grid but scans it at each refinement.
	spareVectors       = 16      // Room for Adaptive to add to its first vectors. Most small problems need no more.
)

// NewCopositive returns an outer approximation of the copositive cone
// {Y : uᵀYu ≥ 0 for every u ≥ 0} of the given order, from 1 to 200.
func NewCopositive(order int, opt *CopositiveOptions) (*Polyhedral, error) {
	if order < 1 || order > maxCopositiveOrder {
		return nil, fmt.Errorf("cone: the order is %d, want 1 to %d for a copositive or completely positive cone", order, maxCopositiveOrder)
	}
	if opt == nil {
		opt = new(CopositiveOptions)
	}
	grid, err := opt.grid(order)
	if err != nil {
		return nil, err
	}
	c := &Polyhedral{dim: symmat.PackedLen(order), order: order}
	attach.Put(c, attach.Requirement(attach.Proofs))
	switch {
	case opt.Strategy != Adaptive:
		c.refiner = newInOrder(grid, opt)
	case opt.Grid:
		c.refiner = &gridSearch{grid: grid}
	default:
		c.refiner = new(simplexSearch)
		attach.Put(c, attach.Requirement(requireCuts))
		attach.Put(c, congruent)
		attach.Put(c, startMoving)
		attach.Put(c, copositivity.Prove)
		attach.Put(c, copositivity.Split)
	}
	return c, nil
}

// NewCompletelyPositive returns an inner approximation of the completely positive
// cone {Σ vvᵀ : every v ≥ 0}. It is the dual of NewCopositive's cone, and is
// refined until the negated multiplier is copositive. [Polyhedral.Factors] gives the v.
func NewCompletelyPositive(order int, opt *CopositiveOptions) (*Polyhedral, error) {
	c, err := NewCopositive(order, opt)
	if err != nil {
		return nil, err
	}
	c.inner = true
	return c, nil
}

// grid checks the options, and returns their grid, which is empty if they name none.
func (o *CopositiveOptions) grid(order int) (simplexgrid.Grid, error) {
	var none simplexgrid.Grid
	switch {
	case o.Strategy < Adaptive || o.Strategy > Standard:
		return none, fmt.Errorf("cone: %v is not a strategy", o.Strategy)
	case o.Batch < 0:
		return none, fmt.Errorf("cone: the batch is %d, want it positive, or 0 for the default", o.Batch)
	case !o.Grid && o.Strategy != Adaptive:
		return none, fmt.Errorf("cone: the %v strategy needs a grid", o.Strategy)
	case !o.Grid && o.Level != 0:
		return none, errors.New("cone: Level is set but Grid is not")
	case !o.Grid:
		return none, nil
	}
	grid, err := simplexgrid.New(order, o.Level)
	if err != nil {
		return none, fmt.Errorf("cone: %w", err)
	}
	limit, verb := int64(maxScannedPoints), "search"
	if o.Strategy != Adaptive {
		limit, verb = int64(maxHeldEntries/max(8, symmat.PackedLen(order))), "hold"
	}
	if grid.Count() > limit {
		return none, fmt.Errorf("cone: the grid of order %d and level %d is too large to %s: it has %d points and the limit is %d; lower the level, or use the adaptive strategy without a grid",
			order, o.Level, verb, grid.Count(), limit)
	}
	return grid, nil
}

// Capacity returns about how many 8-byte numbers the cone, and each clone of it, holds
// once it is used. It builds nothing. The figure covers the whole grid for Proposed
// and Standard. Any other cone grows beyond it if it needs many vectors.
func (c *Polyhedral) Capacity() int64 {
	dim, vectors := int64(c.dim), int64(max(c.order+spareVectors, len(c.idle)))
	if r, ok := c.refiner.(*inOrder); ok {
		vectors = r.search.grid.Count()
	}
	// A vector comes with its point and the five numbers that package nnls keeps for it.
	rank := min(vectors, dim)
	return vectors*(dim+int64(c.order)+5) + rank*(dim+rank/2)
}

// addVertices starts an adaptive cone with the vertices of the simplex.
func (c *Polyhedral) addVertices() {
	c.reserve(c.order + spareVectors)
	d := c.target[:c.order]
	for i := range d {
		clear(d)
		d[i] = 1
		c.addPoint(d)
	}
}
