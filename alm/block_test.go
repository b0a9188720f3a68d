package alm

import (
	"testing"

	"github.com/copal/copal/cone"
)

// newBlock and validate name some cones, and must know all their interfaces.
func TestNamedConesKeepTheirInterfaces(t *testing.T) {
	polyhedral, err := cone.NewCopositive(2, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range []cone.Cone{cone.Zero(2), cone.Nonnegative(2), polyhedral} {
		b := newBlock(&Constraint{Cone: k}, 0)
		for name, agrees := range map[string]bool{
			"Cloner":         is[cone.Cloner](k) == (b.cone != k),
			"Differentiable": is[cone.Differentiable](k) == (b.differentiable == b.cone),
			"Approximation":  is[cone.Approximation](k) == (b.approximation == b.cone),
			"Steep":          is[cone.Steep](k) == (b.steep == b.cone),
			"Validator":      !is[cone.Validator](k),
		} {
			if !agrees {
				t.Errorf("the block of a %T is wrong about %s", k, name)
			}
		}
	}
}

func is[Kind cone.Cone](k cone.Cone) bool {
	_, ok := k.(Kind)
	return ok
}
