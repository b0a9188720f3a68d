package attach

import "testing"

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
