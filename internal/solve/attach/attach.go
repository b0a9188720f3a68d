// Package attach lets a value of a public type carry internal ones, without an exported name.
//
// A cone carries the methods that only it needs. The linker then keeps them only in a program
// that calls the cone's constructor.
package attach

import "slices"

// Values is embedded under an unexported alias. A copy of it carries the same values.
type Values struct{ list []any }

func (v *Values) values() *Values { return v }

// A Carrier is a pointer to a struct that embeds Values.
type Carrier interface{ values() *Values }

// Put attaches a value to c. It hides an earlier one of the same type.
func Put[T any](c Carrier, value T) {
	c.values().list = slices.Concat([]any{value}, c.values().list)
}

// Get returns the value of type T that c carries, if c is a Carrier and has one.
func Get[T any](c any) (value T, ok bool) {
	if carrier, carries := c.(Carrier); carries {
		return Find[T](*carrier.values())
	}
	return value, false
}

// Find is Get for the values themselves, which keeps their carrier off the heap.
func Find[T any](values Values) (value T, ok bool) {
	for _, v := range values.list {
		if value, ok = v.(T); ok {
			break
		}
	}
	return value, ok
}
