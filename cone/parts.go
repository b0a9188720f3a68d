package cone

import "github.com/copal/copal/internal/solve/attach"

// methods are the parts of the solver that only a matrix cone needs. A program that makes no such
// cone does not link them.
type methods = attach.Values

// requireSymmetric serves the cones that the interior-point methods take.
func requireSymmetric(parts attach.Parts) {
	parts.UseProofs()
	parts.UseInteriorPoints()
}

func requireCuts(parts attach.Parts) {
	parts.UseProofs()
	parts.UseCuts()
}

// Require tells the solver which of its parts the cone needs, so that a program links no others.
// Only the solver calls it.
func (Zero) Require(parts attach.Parts) { requireSymmetric(parts) }

// Require is as [Zero.Require].
func (Nonnegative) Require(parts attach.Parts) { requireSymmetric(parts) }

// Require is as [Zero.Require].
func (SecondOrder) Require(parts attach.Parts) { requireSymmetric(parts) }

// Require is as [Zero.Require].
func (Exponential) Require(parts attach.Parts) {
	parts.UseProofs()
	parts.UseShifts()
}

// Require is as [Zero.Require].
func (Power) Require(parts attach.Parts) { parts.UseProofs() }
