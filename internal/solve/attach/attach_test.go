package attach

import (
	"slices"
	"testing"
)

func TestCopiesDoNotShareLaterValues(t *testing.T) {
	var first struct{ Values }
	Put(&first, 1)
	Put(&first, "name")
	second := first
	Put(&second, 2)
	one, _ := Get[int](&first)
	two, _ := Get[int](&second)
	name, _ := Get[string](&second)
	if one != 1 || two != 2 || name != "name" {
		t.Errorf("got %v, %v and %q, want 1, 2 and name", one, two, name)
	}
	if _, ok := Get[float64](&first); ok {
		t.Error("found a value that was not put")
	}
	if _, ok := Get[int](3); ok {
		t.Error("found a value on what is no carrier")
	}
}

// switches records the parts that are switched on.
type switches []string

func (s *switches) UseProofs()         { *s = append(*s, "proofs") }
func (s *switches) UseInteriorPoints() { *s = append(*s, "interior points") }
func (s *switches) UseCuts()           { *s = append(*s, "cuts") }
func (s *switches) UseShifts()         { *s = append(*s, "shifts") }

type needsCuts struct{}

func (needsCuts) Require(parts Parts) { parts.UseCuts() }

func TestRequireAsksMethodsAndAttachments(t *testing.T) {
	var plain, carrier struct{ Values }
	Put(&carrier, Requirement(Proofs))
	var got switches
	Require(needsCuts{}, &got)
	Require(&plain, &got)
	Require(&carrier, &got)
	if want := (switches{"cuts", "proofs"}); !slices.Equal(got, want) {
		t.Errorf("switched on %v, want %v", got, want)
	}
}
