package check

import (
	"context"
	"errors"
)

// A Tree is evidence for a bound that weak duality alone does not give.
type Tree struct{}

// Bound returns the lower bound that the evidence shows for the program.
func (*Tree) Bound(context.Context, *Program) (Bound, error) {
	return None(), errors.New("evidence of this kind proves nothing")
}
