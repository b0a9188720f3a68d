package alm

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/proximal"
)

// A Status says how a solve ended, and what the returned point is.
type Status int

// Unless its comment says otherwise, a status comes with the best point found.
const (
	// Solved means that the [Residuals] at X are within the tolerance, that each row and
	// each variable also passes when judged by its own terms, and that ObjectiveError is at
	// most ten times the tolerance, relative to max(1, |f|). A problem may instead be solved by
	// a feasible X with a Bound that is as close to Objective, whatever its stationarity.
	Solved Status = iota + 1
	// Infeasible means that no point is feasible, if the [Scope] is Global. Otherwise X is a
	// local minimizer of the violation, or Farkas holds in floating point.
	Infeasible
	// Unbounded means that X is feasible, and that f falls without end along Ray. That is proved
	// if the [Scope] is Global. Without Ray, f kept falling at feasible points until they were 1e50
	// times as large as the start.
	Unbounded
	// Stalled means that no more progress could be made. The message says why.
	Stalled
	// IterationLimit means that Options.MaxIterations was reached.
	IterationLimit
	// TimeLimit means that the context's deadline passed.
	TimeLimit
	// Interrupted means that the context was canceled.
	Interrupted
	// EvaluationError means that a function is not finite at the start, or that a
	// cone could not be refined. The message names it.
	EvaluationError
)

// String returns the status in words, such as "iteration-limit".
func (s Status) String() string {
	if s < Solved || s > EvaluationError {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return [...]string{"solved", "infeasible", "unbounded", "stalled", "iteration-limit", "time-limit", "interrupted", "evaluation-error"}[s-Solved]
}

// A Scope says whether a status is a claim about all points.
type Scope int

const (
	// Local means that the status was observed at the returned point, in floating point.
	Local Scope = iota
	// Global means that a checked proof backs the status, within [Result].Radius. For Solved
	// that is a Bound within 10·Tolerance·max(1, |f|) of the objective.
	Global
)

// String returns "local" or "global".
func (s Scope) String() string {
	if s == Global {
		return "global"
	}
	return "local"
}

// A Proof is the evidence for a bound or a global status, which package certificate can store.
type Proof = prove.Sealed

// A Result is the outcome of a solve, in the problem's own units. The fields that are often
// infinite are left out of its JSON form, which has no such numbers. That form claims no bound.
type Result struct {
	Status  Status
	Scope   Scope
	Message string // Why the solve ended, in a sentence for people. Its wording may change.

	// Method names the method that gave the result: "interior-point", "augmented-lagrangian",
	// "published" for Algorithm 1 as printed, "facial-reduction" or "branch-and-bound".
	Method string

	X         []float64
	Objective float64 // f(X)

	// These follow the order of the constraints. Each multiplier μ lies in the polar
	// of its cone, so that ∇f + Σ Dg*[μ] = 0 away from the bounds. Cones holds the
	// cones as the solve left them: an approximation is a refined clone.
	Values      [][]float64 // g(X)
	Multipliers [][]float64
	Cones       []cone.Cone

	// BoundMultipliers has an entry ν for each variable, with ∇f + Σ Dg*[μ] + ν = 0 at
	// a solution. It is negative only on a lower bound, and positive only on an upper.
	BoundMultipliers []float64

	// Inert lists the variables that have no effect at a solution, such as a parameter on the
	// plateau of a sigmoid. Their values in X mean nothing.
	Inert []int

	// ObjectiveError estimates how far Objective is from the value at the nearby
	// solution. It is +Inf where the point gives no estimate.
	ObjectiveError float64 `json:"-"`

	// Bound is a proved lower bound on the optimum, or −Inf. Proofs need a linear or quadratic
	// objective and affine constraints, which state their derivatives and say that they are so.
	Bound float64 `json:"-"`

	// Radius is +Inf if the proof covers all points. Otherwise it is at least 1e6·max(1, ‖X‖∞), and
	// the proof covers the points whose variables without bounds are at most that large. A bound
	// that needs a radius comes only with Solved. A ray is proved feasible for a move of that length.
	Radius float64 `json:"-"`

	// Proof is the evidence for Bound, or for a global Infeasible or Unbounded. It may be nil.
	Proof *Proof `json:"-"`

	// Ray comes with [Unbounded], where there is one: X + t·Ray is feasible for every
	// t ≥ 0, and f falls along it without end.
	Ray []float64

	// Farkas comes with [Infeasible], where affine constraints are the cause. It is shaped
	// like Multipliers, lies in the polar cones, and has Σ ⟨Farkas, g(x)⟩ > 0 for every
	// x within the bounds, which no feasible point allows.
	Farkas [][]float64

	Residuals Residuals
	Tolerance float64 // The tolerance that applied.

	// Iterations counts each [Iteration] of the returned run. Evaluations counts
	// the points at which f, g or a derivative was evaluated, over all starts.
	Iterations, Evaluations int

	// Starts counts the starting points that were tried. It is below Options.Starts
	// if the context ended first.
	Starts int

	// Last is the last outer iteration. It holds the columns of the paper's table.
	Last Iteration

	// Setup comes with a solution of the default method, for [Options].Warm.
	Setup *Setup `json:"-"`
}

// UnmarshalJSON gives the fields that the JSON form leaves out the values that claim nothing.
// A Scope is Local without its proof.
func (r *Result) UnmarshalJSON(data []byte) error {
	type plain Result
	err := json.Unmarshal(data, &struct {
		*plain
		Cones json.RawMessage // A cone cannot be read back.
	}{plain: (*plain)(r)})
	r.Scope, r.Proof, r.Radius, r.ObjectiveError = Local, nil, math.Inf(1), math.Inf(1)
	r.Bound, r.Last.Bound = math.Inf(-1), math.Inf(-1)
	return err
}

// A Setup holds the scaling, the ordering and the penalty that a solve arrived at, which
// spare a similar problem the work of finding them. It never changes, so solves may share it.
type Setup struct{ setup proximal.Setup }

// Equal reports whether two setups hold the same numbers. It lets tests compare results.
func (s *Setup) Equal(other *Setup) bool { return reflect.DeepEqual(s, other) }

// Residuals measure how far a result is from the optimality conditions.
//
// Each row of a [cone.Zero] or [cone.Nonnegative] constraint counts as a constraint
// of its own. Where rounding error puts the tolerance out of reach, a residual need only
// be within 16·2⁻⁵² times the size of its terms. For a constraint that size is
// ‖g‖ + Σ‖xᵢ·∂g/∂xᵢ‖. The message of the result says when such a floor was used.
type Residuals struct {
	// Stationarity is ‖∇f + Σ Dg*[μ]‖∞ / max(1, ‖∇f‖∞), without the entries that push
	// a variable against its bound. It includes an estimate of the error of any
	// finite differences.
	Stationarity float64

	// Feasibility is the largest Euclidean distance from a g(X) to its cone, or the
	// violation of a [cone.Steep] one if that is more. For a [cone.Approximation]
	// it also covers the largest violation that was found of the cone it stands for;
	// Solved needs a proof that none is above the tolerance.
	Feasibility float64

	// Complementarity is the largest |⟨μ, g(X)⟩| / max(1, ‖μ‖₂).
	Complementarity float64
}

// An Iteration is the state after an outer iteration k, or after an SQP or interior-point step.
type Iteration struct {
	Number    int // k + 1
	Objective float64
	Bound     float64 `json:"-"` // As in [Result]. Only the Last has one, except in [SolveGlobal].

	Gradient     float64 // ‖∇L(xᵏ)‖∞, without the entries held by a bound.
	Stationarity float64 // Gradient / max(1, ‖∇f‖∞)

	// Violation is the largest entry of the vector vᵏ (in the Last iteration under the
	// published options, of the matrix), which measures feasibility and complementarity
	// together. Gap is the largest violation that refinement found of the cones that
	// approximations stand for.
	Violation, Gap float64

	Rho         float64 // ρₖ, or 0 after an interior-point step.
	Failures    int     // The subproblems so far that did not reach εₖ.
	Evaluations int     // So far, in this start.
}
