// Package local is the one test of a local solution. The solver and the verifier of certificates
// each describe a point in a [Snapshot], and this package judges it. It knows no method, no scaling
// and no cone. docs/verdicts.md defines the test, and the comments here use its names and numbers.
//
// A finding is an observation about one point in floating point, and no proof. Each test compares a
// sum with the size of its own terms, so that it does not depend on the units of a variable, of a
// row or of f. Where a test names the number 1, that can only make it stricter.
package local

import "math"

// The constants of the test.
const (
	// Rounding times the terms of a sum is its floor: the error that rounding may have left in it.
	Rounding = 16 * 0x1p-52
	// SearchRounding takes its place for a cone that is known only through a search.
	SearchRounding = 1e-12

	// AuditFloors is how many floors an audit allows, since it evaluates the formulas in another order.
	AuditFloors = 4

	maxReach     = 1e10 // A variable raises a floor only up to so many times its reach.
	maxConeReach = 1e5  // The terms of an active cone may hide the tolerance only within so many reaches.

	objectiveShare  = 10   // The objective's error may be so many times tol·F.
	gainShare       = 100  // A move is worth noticing if it changes f by so many times tol·F.
	negligibleShare = 1e-4 // A slope without terms may gain so many times tol·F over its reach.
	linearNoise     = 64   // A slope of a linear program is real from so many floors on.
	auditMargin     = 100  // An audit allows so many times the tolerance, beyond the residuals.

	// A client that knows no floors accepts residuals of up to so many times the tolerance.
	plainStationarity, plainFeasibility = 1000, 100

	maxSweeps      = 64   // The passes over the rows in search of a contradiction.
	leastNarrowing = 0.01 // The relative change of a limit that calls for another pass.
	planeMiss      = 4    // A cone gets a tangent plane if it is missed by so many times what is allowed.

	stiffness    = 1e4  // The curvature that holds an active row, in units of F and the row's size.
	shortStep    = 1e-3 // The share of its size by which a Newton step may move a variable.
	maxCondition = 1e12 // A matrix that is conditioned worse can hide a valley.
	maxProducts  = 200  // The steps of conjugate gradients.

	openCurvature = 1e-3 // A direction is open if its curvature over a size is below this share of F.
	maxDense      = 64   // Up to so many free variables, the open directions come from a dense matrix.
	maxSingles    = 8    // So many open directions are tried one by one.

	// The range of a walk along a direction, in sizes. Round steps could land where f only crosses its level.
	firstStep, longestStep = math.Pi / 1600, 0x1p45

	stepFactor, farStepFactor = 8, 32 // The growth of its steps, below and above one size.
	steepRise                 = 64    // After a rise by so many gains, it may have passed over a dip.
	maxBisections             = 24    // The steps in search of that dip.
	maxReturns                = 8     // The steps back to the active rows, or to the floor of a valley.

	// A fall is real if it stays within this share at so many steps that differ by this share.
	noiseShare, noiseSamples, noiseStep = 0.125, 6, 0x1p-20

	valleyPivot   = 1e-9  // A pivot below this share of the diagonal may belong to a condition beyond maxCondition.
	leastPivot    = 1e-14 // The curvature, beside the diagonal, that the rounding error of H leaves readable.
	leastMeasured = 1e-6  // The same for a curvature that is measured from values.
	maxRounds     = 4     // Of measuring and whitening.
	whiteEnough   = 0.05  // How far a measured matrix may be from the identity.

	maxStarts, movesPerRow = 64, 20 // The limits of the search in Shortfall,
	leastDescent           = 1e-13  // and the least fall that counts there, beside the value.

	inertStep = 0x1p-3 // A variable has no effect if a move of this share of its size changes nothing.
)

// A Standard says how strict the test is.
type Standard struct {
	tol          float64 // For a sum beside its terms.
	stationarity float64 // For the slopes in the user's units.
	objective    float64 // For the objective's error, beside F.
	negligible   float64 // For what a slope without terms gains over its reach, beside F.
	rounding     float64
	firstOrder   bool // Whether the claim is only that the stated multipliers meet the first-order conditions.
}

// Solver returns the standard that a solve must meet.
func Solver(tol float64) Standard {
	return Standard{tol: tol, stationarity: tol, objective: objectiveShare * tol, negligible: negligibleShare * tol, rounding: Rounding}
}

// Differences returns the standard for slopes that come from finite differences, which cannot show
// less than the tolerance.
func Differences(tol float64) Standard {
	std := Solver(tol)
	std.negligible = tol
	return std
}

// Audit returns the standard for a certificate. It claims only the first-order conditions, and any
// solver may have written it, so the tests beyond the residuals refuse only what is clearly wrong.
func Audit(tol float64) Standard {
	wide := auditMargin * tol
	return Standard{tol: wide, stationarity: tol, objective: wide, negligible: wide, rounding: AuditFloors * Rounding, firstOrder: true}
}

// Unitless returns the standard for a derived objective, whose slopes have no units of the user's.
func Unitless(tol float64) Standard {
	std := Solver(tol)
	std.stationarity = math.Inf(1)
	return std
}

// Plain reports whether the residuals of a solution also satisfy a client that knows no floors.
func Plain(stationarity, feasibility, tol float64) bool {
	return stationarity <= plainStationarity*tol && feasibility <= plainFeasibility*tol
}
