// Package bfgs minimizes a smooth function of many variables, within bounds if
// there are any, by the quasi-Newton method of Broyden, Fletcher, Goldfarb and
// Shanno with a strong Wolfe line search.
//
// Up to 128 variables it keeps a dense inverse Hessian. Beyond that it keeps the
// last 8 steps (limited-memory BFGS), and needs 23 vectors in all.
//
// The function is never evaluated outside the bounds. NaN or overflow at a trial
// point only shortens the step. The steps do not depend on the scale of the
// function, and go by slopes alone once rounding hides the decrease. What is
// found is a stationary point, which need not be a global minimum.
package bfgs

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A Func returns f(x) and sets every entry of grad to ∇f(x). Outside its domain
// it may give NaN or ±Inf in either. It must not keep its arguments or change x.
type Func func(grad, x []float64) float64

// Options adjust a run. Nil and the zero value give the defaults.
type Options struct {
	// Lower and Upper are nil, or hold a bound for each variable: ∓Inf for none.
	// Equal bounds fix a variable. A start outside the bounds is moved in.
	Lower, Upper []float64

	// Tolerance is the [Point].GradientNorm at which the run has converged. Zero
	// means 1e-8; a run that starts from a norm below 1 then goes on to 1e-8 times
	// that norm if rounding allows, so that a tiny f does not pass at once.
	Tolerance float64

	// MaxIterations caps the number of steps. Zero means 10,000 + 20·len(x).
	MaxIterations int

	// Stop, if not nil, sees the start and the point after each step, before any
	// other test. The latest call of the Func was at that point. Returning true
	// ends the run there. Stop must not keep or change the slices.
	Stop func(Point) bool
}

// A Point is an iterate.
type Point struct {
	X        []float64
	Value    float64   // f(X)
	Gradient []float64 // ∇f(X)

	// GradientNorm is the ∞-norm of the projected gradient: Gradient without the
	// entries of variables that lie on a bound and are pushed against it.
	GradientNorm float64
}

// A Result holds the best point of a run: the one of least value or, among values
// that rounding cannot order, of least GradientNorm. After [Converged] and
// [Stopped] it is the point that passed the test.
type Result struct {
	Point
	Status      Status
	Iterations  int // Steps taken.
	Evaluations int // Calls of the Func.
}

// A Status says why a run ended.
type Status int

// The ways in which a run can end.
const (
	Converged       Status = iota + 1 // GradientNorm is within the tolerance.
	Stopped                           // Options.Stop returned true.
	Stalled                           // No step helps: rounding, a kink or a wrong gradient.
	Diverged                          // f kept falling until it passed −1e300 or ‖x‖∞ grew past 1e100.
	IterationLimit                    // Options.MaxIterations steps were taken.
	Interrupted                       // The context ended.
	EvaluationError                   // f or its gradient is not finite at the start.
)

// String returns the status in words, such as "iteration-limit".
func (s Status) String() string {
	names := [...]string{"converged", "stopped", "stalled", "diverged", "iteration-limit", "interrupted", "evaluation-error"}
	if s < Converged || s > EvaluationError {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s-Converged]
}

// Minimize looks for a local minimizer of f, starting from x, which it does not
// change. An error means bad input; [Result].Status says how the run ended.
func Minimize(ctx context.Context, f Func, x []float64, opt *Options) (Result, error) {
	return new(Solver).Minimize(ctx, f, x, opt)
}

func validate(f Func, x []float64, opt *Options) error {
	switch {
	case f == nil:
		return errors.New("bfgs: the function is nil")
	case !(opt.Tolerance >= 0):
		return fmt.Errorf("bfgs: Tolerance is %g; it must be 0 or more", opt.Tolerance)
	case opt.MaxIterations < 0:
		return fmt.Errorf("bfgs: MaxIterations is %d; it must be 0 or more", opt.MaxIterations)
	}
	for i, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("bfgs: the start is not finite: x[%d] is %g", i, v)
		}
	}
	return box{opt.Lower, opt.Upper}.validate(len(x))
}
