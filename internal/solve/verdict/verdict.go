// Package verdict decides whether a point, a multiplier or a ray is evidence for a
// status. It is the only source of [Solved], [Infeasible] and [Unbounded], and sees
// nothing of the method that found the evidence.
//
// Every test compares a sum with the size of its own terms, so that it does not depend
// on the units of a variable, of a row or of f. Where a test names 1, that can only make
// it stricter. Below, tol is the tolerance, ε is 2⁻⁵², J is Dg(x), and H is ∇²(f + ⟨μ, g⟩).
//
// # Sizes
//
// The size sⱼ of a variable is |xⱼ|. Near 0 it is the shortest length that the problem
// suggests: 1, the distance between its bounds, or the move that changes f by F, or an
// affine row by its constant. Its reach Lⱼ is the longest of 1, its bounds and such moves
// of any row. The size of a row is Tᵢ = |gᵢ| + Σⱼ |Jᵢⱼ|·sⱼ, plus |gᵢ| at the start if the
// row is curved. An entry of a matrix has at least the size √(Tᵢᵢ·Tⱼⱼ), and the entries of
// any other cone share the largest size. F₀ is the smaller of 1 and the change of f over a
// move of max(1, |xⱼ|), here or at the start; the second counts up to ten times the first.
// F is max(|f|, F₀).
//
// The rounding floor of a sum is 16ε times its terms at x. A variable counts in a row's
// floor only up to 1e10·Lⱼ, so that a point does not become feasible by running away.
//
// # Solved
//
// The evidence is x and a multiplier μ, which is first projected onto the polar cone. Let
// e be the excess of g, so that g − e is in the cone, and let r = ∇f + Jᵀμ. The room of a
// variable is its distance from the bound that r pushes it towards.
//
//  1. Feasibility: |eᵢ| ≤ tol·Tᵢ in each row, and ‖e‖ ≤ tol or its floor in each constraint.
//  2. Complementarity: |⟨μ, g⟩| / max(1, ‖μ‖) ≤ tol or its floor in each constraint.
//  3. Stationarity in the user's units: min(|rⱼ|, room) ≤ tol·max(1, ‖∇f‖∞).
//  4. Stationarity of each variable by its own terms: |rⱼ| ≤ tol·(|∇fⱼ| + Σᵢ |Jᵢⱼ·μᵢ| +
//     √(F₀·|Hⱼⱼ|)), or |rⱼ|·room ≤ tol·F₀. A slope that errors in μ and x can explain also
//     passes if |rⱼ|·max(Lⱼ, sⱼ) ≤ 1e-4·tol·F.
//  5. A slope within its floor passes 3 and 4, if a Newton step promises at most tol·F.
//  6. The objective's error, Σ |μᵢ·eᵢ| + Σ |⟨μ, g − e⟩| + Σ |rⱼ|·min(room, sⱼ, |rⱼ/Hⱼⱼ|), is
//     at most 10·tol·F. No floor applies to it.
//
// In a linear program over polyhedral cones, a slope that is more than rounding error counts
// in 6 with its whole room, where that is finite. A slope passes by 5 only if the Newton step
// is short, and its matrix is conditioned well enough to show every valley.
//
// For a cone that is only approximated, a search must also prove that g is in the true
// cone (from outside), or μ in its polar (from inside). The gap that it leaves counts in
// 1 and 6. A linear program may instead be solved by a proved bound that meets its objective
// to 10·tol·max(1, |f|); see [BoundProgram].
//
// # Infeasible
//
// For affine constraints the evidence is a Farkas multiplier y in the polar cone. Its
// margin m is the least value of ⟨y, g(x)⟩ within the bounds, over the size of its terms,
// and must be at least 1e-9. Each entry of Jᵀy that no bound absorbs must be zero to 1e-13
// of its terms. Where a curved cone takes part, m must be at least 1e-6, and 1e-9·m will do
// in place of 1e-13. A copositive matrix in y is judged beside its diagonal.
//
// For curved constraints the evidence is a local minimizer of the violation: it is
// stationary, it has no negative curvature, and the points that are tried around it are no
// better. An entry or a constraint that misses by at most tol counts as satisfied. That proves
// infeasibility only if the constraints are convex.
//
// # Unbounded
//
// The evidence starts with an anchor: a point that passes test 1, misses no row by more than
// 1e-6 of its terms, and is within 1e6 times the reach or the start unless the constraints
// are polyhedral. The last two exclude problems that are only just infeasible.
//
// From there it is a ray d: no bound stops it, J·d is in the cone, H·d is zero (or dᵀH·d is
// negative) for a quadratic f, and ∇f·d is negative, with the same margins as for a Farkas
// multiplier. The problem is also evaluated along the ray, at steps that grow a hundredfold
// to at least 1e50. At each, no curved row may be missed by more than at the anchor. And f must
// fall no less than at any step before, or stay at −Inf once it has overflowed, until rounding error
// explains a rise. A curvature below 1e-22 of its terms counts as rounding error.
//
// Without a ray it is a path of points that are feasible up to rounding error. It must end
// 1e50 times as far out as any number at its start, and f must fall along it no slower than
// a logarithm does. So a problem whose optimum lies beyond that may be called unbounded.
package verdict

import (
	"math"

	"github.com/copal/copal/internal/solve/eval"
)

// A Status is a claim about a problem. The numbers are those of alm.Status.
type Status int

// The statuses. Undecided claims nothing.
const (
	Undecided Status = iota
	Solved
	Infeasible
	Unbounded
)

// rounding is the relative error that is allowed for a computed sum.
const rounding = 16 * eval.Epsilon

// A Judge weighs evidence about one problem. Its methods move the evaluator, and a
// search that fails to prove a cone may refine it. Its copies share their vectors.
type Judge struct {
	Global *Global

	e     *eval.Evaluator
	cones *eval.Cones
	tol   float64

	start, startG []float64 // x and g at the start.
	startF        float64
	startChange   float64 // The change of f over a unit move from the start.

	size, reach, slope, terms, curvature []float64 // Laid out like x.
	rowSize, floor, excess, rows         []float64 // Laid out like g.
}

// New returns a judge for the problem of e, which must be at the start.
func New(e *eval.Evaluator, tol float64) (j Judge) {
	j.e, j.cones, j.tol = e, &e.Cones, tol
	e.Allocate(eval.Vectors{&j.start, &j.size, &j.reach, &j.slope, &j.terms, &j.curvature},
		eval.Vectors{&j.startG, &j.rowSize, &j.floor, &j.excess, &j.rows})
	copy(j.start, e.X)
	copy(j.startG, e.G)
	j.startF, j.startChange = e.F, j.objectiveChange()
	if j.startChange < 1 && !e.Quadratic { // The start may be flat, as 0 is for x⁸.
		j.startChange = max(j.startChange, j.probeChange())
	}
	return j
}

// Start returns x at the start, which the caller must not change.
func (j *Judge) Start() []float64 { return j.start }

// objectiveChange returns the first-order change of f over a move of max(1, |xⱼ|).
func (j *Judge) objectiveChange() float64 {
	change := 0.0
	for k, slope := range j.e.Grad {
		change += math.Abs(slope) * max(1, math.Abs(j.e.X[k]))
	}
	return change
}

// probeChange returns the change of f over one move of max(1, |xⱼ|) in every variable, or 0
// if f is not finite there.
func (j *Judge) probeChange() float64 {
	e := j.e
	near := make([]float64, len(e.X))
	for k, x := range e.X {
		near[k] = e.Displace(k, x, max(1, math.Abs(x)))
	}
	if f, _ := e.Values(near); eval.Finite(f) {
		return math.Abs(f - e.F)
	}
	return 0
}
