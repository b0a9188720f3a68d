package alm

import "github.com/copal/copal/cone"

// A block is a constraint's place in g, which is all the constraints end to end.
type block struct {
	*Constraint
	from, to  int
	separable bool // Whether each row is a constraint of its own.

	// The constraint's own cone, or a clone that this solve may change. The other
	// three are the same cone, or nil if it is not of their kind.
	cone           cone.Cone
	differentiable cone.Differentiable
	approximation  cone.Approximation
	steep          cone.Steep
}

// newBlock returns the block of a constraint whose first row is from.
//
// The commonest cones are named. The first time that a process asks whether a type has
// an interface, the runtime reads its method tables, which takes as long as an iteration.
func newBlock(c *Constraint, from int) block {
	b := block{Constraint: c, cone: c.Cone, from: from, to: from + c.Cone.Dim()}
	switch k := c.Cone.(type) {
	case cone.Zero:
		b.separable, b.differentiable = true, k
	case cone.Nonnegative:
		b.separable, b.differentiable = true, k
	case *cone.Polyhedral:
		k = k.Clone().(*cone.Polyhedral)
		b.cone, b.differentiable, b.approximation = k, k, k
	default:
		if k, ok := k.(cone.Cloner); ok {
			b.cone = k.Clone()
		}
		b.differentiable, _ = b.cone.(cone.Differentiable)
		b.approximation, _ = b.cone.(cone.Approximation)
		b.steep, _ = b.cone.(cone.Steep)
	}
	return b
}

// of returns the block's part of a vector that is laid out like g.
func (b *block) of(v []float64) []float64 { return v[b.from:b.to:b.to] }

// steepViolation returns by how much the block's part of g breaks a steep cone.
func (b *block) steepViolation(g []float64) float64 {
	if b.steep == nil {
		return 0
	}
	return b.steep.Violation(b.of(g))
}
