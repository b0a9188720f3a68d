package copositive

import (
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/symmat"
)

// A form is a symmetric matrix divided by a power of two, which is exact, so that
// its largest entry is in [½, 1) and no product overflows.
type form struct {
	n        int
	a        []float64 // By rows.
	exponent int       // The user's matrix is a·2^exponent.
	largest  float64   // max |aᵢⱼ|.
	least    float64   // min aᵢⱼ.
}

func (f *form) load(a *symmat.Matrix) error {
	if a == nil || a.Order() == 0 {
		return errors.New("copositive: the matrix is empty")
	}
	f.n = a.Order()
	least, most := math.MaxFloat64, -math.MaxFloat64
	for k, v := range a.Data() {
		if least <= v && v <= most {
			continue
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("copositive: entry (%d, %d) is %v", k/f.n, k%f.n, v)
		}
		least, most = min(least, v), max(most, v)
	}
	f.largest, f.exponent = math.Frexp(max(-least, most))
	// Two factors, since 2^−exponent alone can overflow.
	half := f.exponent / 2
	first, second := math.Ldexp(1, -half), math.Ldexp(1, half-f.exponent)
	f.least = least * first * second
	f.a = resize(f.a, f.n*f.n)
	for k, v := range a.Data() {
		f.a[k] = v * first * second
	}
	return nil
}

func (f *form) row(i int) []float64 { return f.a[i*f.n:][:f.n] }

func (f *form) at(i, j int) float64 { return f.a[i*f.n+j] }

// unscale returns a value of the form in the user's units.
func (f *form) unscale(v float64) float64 { return math.Ldexp(v, f.exponent) }

// lowestVertex returns the index of the least diagonal entry.
func (f *form) lowestVertex() int {
	best := 0
	for i := range f.n {
		if f.at(i, i) < f.at(best, best) {
			best = i
		}
	}
	return best
}

// entryBound returns m + 1/Σ 1/(aᵢᵢ − m), where m is the least entry. That is the
// minimum after every entry off the diagonal is lowered to m.
func (f *form) entryBound() float64 {
	sum := 0.0
	for i := range f.n {
		sum += 1 / (f.at(i, i) - f.least)
	}
	return f.least + 1/sum
}

// curvatureRow sets dst to the row for index j of the form's Hessian along the
// edges from vertex apex to the vertices others and j, and returns it.
func (f *form) curvatureRow(dst []float64, apex int, others []int, j int) []float64 {
	top, row := f.row(apex), f.row(j)
	dst = dst[:len(others)+1]
	for k, i := range others {
		dst[k] = (row[i] - top[i]) - (top[j] - top[apex])
	}
	dst[len(others)] = (row[j] - top[j]) - (top[j] - top[apex])
	return dst
}

// resize returns a slice of length n with any contents, in s's memory if it fits.
func resize[T bool | int | float64 | uint64](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
