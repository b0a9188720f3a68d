package cone

import (
	"math"

	"github.com/copal/copal/linalg"
)

// admit applies the contract of ProjectPolar: it panics on a wrong length, and
// fills dst with NaN and returns false if z is not finite.
func admit(dim int, dst, z []float64) bool {
	checkLengths(dim, dst, z)
	if linalg.AllFinite(z) {
		return true
	}
	fillNaN(dst)
	return false
}

func checkLengths(dim int, a, b []float64) {
	if len(a) != dim || len(b) != dim {
		panic("cone: length mismatch")
	}
}

func fillNaN(dst []float64) {
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// yieldAxes yields the unit vectors eᵢ for which keep(i) holds: the factors of a
// diagonal Jacobian of zeros and ones.
func yieldAxes(buf []float64, keep func(i int) bool, yield func([]float64) bool) {
	clear(buf)
	for i := range buf {
		if !keep(i) {
			continue
		}
		buf[i] = 1
		if !yield(buf) {
			return
		}
		buf[i] = 0
	}
}

func everyAxis(int) bool { return true }
