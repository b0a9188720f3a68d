package check

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A Tree is evidence for a bound on a quadratic program with linear rows, which need not be
// convex and may have binary variables. It splits a box into regions, and bounds f on each.
type Tree struct {
	Limits []Limit `json:"limits,omitempty"` // They imply bounds that the program lacks.
	Radius float64 `json:"radius,omitempty"` // It stands in for the rest. Zero allows none.

	// Nodes lists each node before its low subtree, and that before its high one.
	Nodes []TreeNode `json:"nodes"`
}

// A TreeNode stands for a region. The bounds of its ancestors hold there too, so it needs
// neither of its parts.
type TreeNode struct {
	Minorant *Minorant `json:"minorant,omitempty"`
	Split    *Division `json:"split,omitempty"`
}

// A Division has the low case q ≤ At and the high case q > At, for one quantity q.
type Division struct {
	Quantity int     `json:"quantity"`
	At       float64 `json:"at"`
}

// maxTreeDepth bounds the memory of the regions that wait for their turn.
const maxTreeDepth = 1 << 14

// Bound returns the lower bound that the evidence shows for the program.
func (e *Tree) Bound(ctx context.Context, p *Program) (Bound, error) {
	q, err := NewQP(p, nil)
	if err != nil {
		return None(), err
	}
	root, radius, err := q.Root(e.Limits, e.Radius)
	if err != nil {
		return None(), err
	}
	type waiting struct {
		Region
		bound float64
	}
	stack, least := []waiting{{root, math.Inf(-1)}}, math.Inf(1)
	for k, node := range e.Nodes {
		switch {
		case ctx.Err() != nil:
			return None(), ctx.Err()
		case len(stack) == 0:
			return None(), fmt.Errorf("node %d of the tree belongs to no branch", k+1)
		case len(stack) > maxTreeDepth:
			return None(), fmt.Errorf("%w: more than %d of its branches are open at once", ErrTooLarge, maxTreeDepth)
		}
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		own, err := q.Least(top.Region, node.Minorant)
		var low, high Region
		if err == nil && node.Split != nil {
			low, high, err = q.Divide(top.Region, *node.Split)
		}
		if err != nil {
			return None(), fmt.Errorf("node %d of the tree: %w", k+1, err)
		}
		if bound := max(top.bound, own); node.Split == nil {
			least = min(least, bound)
		} else {
			stack = append(stack, waiting{high, bound}, waiting{low, bound})
		}
	}
	switch {
	case len(stack) > 0:
		return None(), fmt.Errorf("a branch of the tree is missing after node %d", len(e.Nodes))
	case math.IsInf(least, -1):
		return None(), errors.New("a branch of the tree has no bound")
	}
	return Bound{least, radius}, nil
}
