package proximal

import (
	"errors"

	"github.com/copal/copal/internal/solve/newton"
	"github.com/copal/copal/internal/solve/scaling"
	"github.com/copal/copal/internal/solve/verdict"
)

// Parameters are the options of a run, with the defaults filled in.
type Parameters struct {
	Tolerance                        float64
	Sigma, Tau, Rho, Epsilon, Radius float64 // As in alm.Options.
	MaxIterations                    int

	Multiplier []float64 // The first estimate, or nil for zero.
	Setup      *Setup    // Of an earlier run, or nil.
	Progress   func(Iteration)

	Incumbent *verdict.Incumbent // The points of an earlier phase, or nil,
	Done      int                // and its iterations.
}

// A Setup is what a run passes on to that of a similar problem. It does not change.
type Setup struct {
	scaling    scaling.Scaling
	rho, sigma float64
	analysis   *newton.Analysis
}

// The end of a degenerate solve can be too stiff for the first steps of the next.
const (
	maxWarmRho     = 1e8
	leastWarmSigma = 1e-10
)

// An Iteration is the state after an outer iteration, as in alm.Iteration.
type Iteration struct {
	Number                 int
	Objective, Bound       float64
	Gradient, Stationarity float64
	Violation, Gap         float64
	Rho                    float64
	Failures, Evaluations  int
}

// These errors say why a run ended without a verdict. The others are the context's, and
// those of a cone that could not be refined.
var (
	ErrIterationLimit = errors.New("the iteration limit was reached")
	ErrNoProgress     = errors.New("the residuals have stopped falling")
	ErrNoDescent      = errors.New("no step improves the objective, which may come from a wrong derivative, a kink or rounding error")
	ErrDiverging      = errors.New("x keeps growing while the objective levels off, so there may be no optimum")
)

// An Outcome is the end of a run. Without a status it has an error, and the best point.
type Outcome struct {
	Status verdict.Status
	Err    error

	X, Multiplier []float64
	Assessment    verdict.Assessment // Of X and Multiplier, if they are a solution.
	Gap           float64            // The largest violation that was found at X, of the true cones.
	Ray, Farkas   []float64
	Last          Iteration
	Setup         Setup // With a solution.
}
