package check

import (
	"context"
	"errors"
)

// Copositivity is evidence that a matrix is copositive.
type Copositivity struct{}

// Check returns nil only if the matrix with the given lower triangle is copositive.
func (*Copositivity) Check(_ context.Context, _ int, _ []Number) error {
	return errors.New("evidence of this kind proves nothing")
}
