package check

import (
	"context"
	"errors"
)

// A Face is evidence for a bound that weak duality alone does not give.
type Face struct{}

// Bound returns the lower bound that the evidence shows for the program.
func (*Face) Bound(context.Context, *Program) (Bound, error) {
	return None(), errors.New("evidence of this kind proves nothing")
}
