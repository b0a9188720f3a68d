package nnls

import (
	"context"
	"errors"
)

// ErrIterationLimit tells that a solve ran out of iterations. See [Options].
var ErrIterationLimit = errors.New("nnls: iteration limit reached")

const (
	epsilon        = 0x1p-52
	smallestNormal = 0x1p-1022

	// workPerCheck is the number of multiplications between looks at the context:
	// some tens of microseconds, so that a tiny solve never pays for one.
	workPerCheck = 1 << 16
)

// A budget counts what one solve has spent.
type budget struct {
	iterations, limit int
	work              float64 // Since the last look at the context.
}

// newBudget returns a budget of limit iterations, or the default for a limit of 0.
func newBudget(limit, variables int) budget {
	if limit == 0 {
		limit = 100 + 30*min(variables, 1<<25)
	}
	return budget{limit: limit}
}

// spend counts the work of a product with a matrix of the given shape, and now
// and then returns the context's error.
func (b *budget) spend(ctx context.Context, rows, columns int) error {
	if b.work += float64(rows) * float64(columns); b.work < workPerCheck {
		return nil
	}
	b.work = 0
	return ctx.Err()
}

func (b *budget) exhausted() bool { return b.iterations >= b.limit }

// slack is a factor for the tolerance of the optimality test. Rounding can make
// variables take turns for ever, so it grows, slowly, once a solve has had several
// iterations for each variable that it holds.
func (b *budget) slack(passive int) float64 {
	return 1 + float64(b.iterations)/float64(16*(passive+1))
}
