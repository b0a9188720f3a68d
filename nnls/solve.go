package nnls

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// Options adjusts [Solve] and [SolveGram]. A nil pointer and the zero value give
// the defaults.
type Options struct {
	// Start is nil, or a guess at the solution, such as that of a similar problem.
	// It is finite and nonnegative, and only which entries are positive matters.
	Start []float64

	// MaxIterations limits how often a variable is made positive. The default, which
	// Solver and Gram use too, is 100 + 30n for n variables.
	MaxIterations int
}

// A Result is where a solve stopped.
type Result struct {
	X          []float64 // Nonnegative, whatever the status.
	Objective  float64   // ‖Ax − b‖₂, or λᵀRλ + 2sᵀλ, recomputed from X.
	Iterations int
	Status     Status
}

// A Status tells why a solve stopped.
type Status int

// The zero Status goes with an error.
const (
	Solved         Status = iota + 1 // X meets the optimality conditions, to rounding.
	IterationLimit                   // X is the best point within MaxIterations.
	Interrupted                      // X is the best point before the context ended.
	Unbounded                        // The Gram form has no minimum; see ErrUnbounded.
)

// String returns the status in words, such as "iteration-limit".
func (s Status) String() string {
	switch s {
	case Solved:
		return "solved"
	case IterationLimit:
		return "iteration-limit"
	case Interrupted:
		return "interrupted"
	case Unbounded:
		return "unbounded"
	}
	return fmt.Sprintf("Status(%d)", int(s))
}

// Solve minimizes ‖Ax − b‖₂ over x ≥ 0, where a holds the rows of A. The error is
// for bad input only: mismatched lengths, an entry that is not finite, or scales
// so far apart that a weight overflows. [Solver] states the accuracy. It does not
// copy A, unless a column's norm is below 1e-135 or above 1e154.
func Solve(ctx context.Context, a [][]float64, b []float64, opt *Options) (Result, error) {
	n, err := width(a)
	if err != nil {
		return Result{}, err
	}
	s := borrowRows(a, n)
	if s == nil {
		if s, err = FromRows(a); err != nil {
			return Result{}, err
		}
	}
	o, err := opt.checked(n)
	if err != nil {
		return Result{}, err
	}
	s.startFrom(ctx, o.Start)
	status, err := statusOf(ctx, s.solve(ctx, b, o.MaxIterations))
	if err != nil {
		return Result{}, err
	}
	for i, row := range a {
		r := b[i]
		for _, j := range s.passive.index {
			r -= row[j] * s.x[j]
		}
		s.residual[i] = r
	}
	return Result{slices.Clone(s.x), linalg.Norm2(s.residual), s.budget.iterations, status}, nil
}

// SolveGram minimizes λᵀRλ + 2sᵀλ over λ ≥ 0, for a positive semidefinite R. The
// error is for bad input only. [Gram] states the accuracy, and how far R is checked.
func SolveGram(ctx context.Context, r *symmat.Matrix, s []float64, opt *Options) (Result, error) {
	g, err := NewGram(r)
	if err != nil {
		return Result{}, err
	}
	o, err := opt.checked(r.Order())
	if err != nil {
		return Result{}, err
	}
	g.startFrom(ctx, o.Start)
	status, err := statusOf(ctx, g.solve(ctx, s, o.MaxIterations))
	if err != nil {
		return Result{}, err
	}
	return Result{g.x, r.Quad(g.x) + 2*linalg.Dot(s, g.x), g.budget.iterations, status}, nil
}

// checked returns the options for a problem with n variables, or what is wrong with them.
func (o *Options) checked(n int) (Options, error) {
	if o == nil {
		return Options{}, nil
	}
	if o.MaxIterations < 0 {
		return Options{}, fmt.Errorf("nnls: MaxIterations is %d, which is negative", o.MaxIterations)
	}
	if o.Start != nil && len(o.Start) != n {
		return Options{}, fmt.Errorf("nnls: Start has %d entries, want %d", len(o.Start), n)
	}
	for j, v := range o.Start {
		if !(v >= 0 && v <= math.MaxFloat64) {
			return Options{}, fmt.Errorf("nnls: entry %d of Start is %v, want a finite number ≥ 0", j, v)
		}
	}
	return *o, nil
}

// statusOf sorts the error of a solve into a reason to stop, or bad input.
func statusOf(ctx context.Context, err error) (Status, error) {
	switch {
	case err == nil:
		return Solved, nil
	case errors.Is(err, ErrIterationLimit):
		return IterationLimit, nil
	case errors.Is(err, ErrUnbounded):
		return Unbounded, nil
	case errors.Is(err, ctx.Err()):
		return Interrupted, nil
	}
	return 0, err
}
