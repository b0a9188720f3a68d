package attach

// Parts switches on the parts of the solver that only some problems need. The linker keeps a method
// only if some code that it keeps calls the method, and only a [Requirer] calls these.
type Parts interface {
	// UseProofs switches on the prover and the checker of global claims.
	UseProofs()
	// UseInteriorPoints switches on the interior-point methods for constraints.
	UseInteriorPoints()
	// UseCuts switches on facial reduction and moving cuts, for the true copositive cones.
	UseCuts()
	// UseShifts switches on the scaling of the exponential cone.
	UseShifts()
}

// A Requirer is a cone that needs some parts.
type Requirer interface{ Require(Parts) }

// A Requirement does that job for a Carrier to which it is attached.
type Requirement func(Parts)

// Require switches on the parts that c needs, whether it is a Requirer or carries a Requirement.
func Require(c any, parts Parts) {
	if r, ok := c.(Requirer); ok {
		r.Require(parts)
	} else if require, ok := Get[Requirement](c); ok {
		require(parts)
	}
}

// Proofs is the requirement of a problem that may have a global claim.
func Proofs(parts Parts) { parts.UseProofs() }
