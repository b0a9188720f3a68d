package dense

import "math"

// SafeSquares is the size above which a finite sum of squares has lost nothing to underflow.
const SafeSquares = 0x1p-900

// Dot returns Σ xᵢyᵢ.
func Dot(x, y []float64) float64 { return dot(x, y) }

// Squares returns Σ xᵢ².
func Squares(x []float64) float64 { return squares(x) }

// Axpy adds a·x to dst.
func Axpy(dst []float64, a float64, x []float64) { axpy(dst, a, x) }

// MulVec sets dst to Ax, where A has len(dst) rows and len(x) columns.
func MulVec(dst, a, x []float64) { mulVec(dst, a, x) }

// AddMulTransVec adds alpha·Aᵀx to dst, where A has len(x) rows and len(dst) columns.
func AddMulTransVec(dst []float64, alpha float64, a, x []float64) { addMulTransVec(dst, alpha, a, x) }

// Rotate sets (x, y) to (cx + sy, cy − sx).
func Rotate(x, y []float64, c, s float64) { rotate(x, y, c, s) }

// RotateTwice rotates (y, z) by (c0, s0), and then (x, y) by (c1, s1).
func RotateTwice(x, y, z []float64, c0, s0, c1, s1 float64) { rotateTwice(x, y, z, c0, s0, c1, s1) }

// ReflectPair multiplies x and y by I − vvᵀ.
func ReflectPair(x, y, v []float64) { reflectPair(x, y, v) }

// UnitScale returns a power of two that brings a finite size near 1, or as near
// as a normal number can. Multiplying by it does not round.
func UnitScale(size float64) float64 {
	biased := min(int(math.Float64bits(size)>>52&0x7ff), 2044)
	return math.Float64frombits(uint64(2045-biased) << 52)
}

// Givens returns the rotation that takes (a, b) to (r, 0), with r ≥ 0.
func Givens(a, b float64) (c, s, r float64) {
	if sum := a*a + b*b; sum > SafeSquares && sum <= math.MaxFloat64 {
		r = math.Sqrt(sum)
		return a / r, b / r, r
	}
	if a == 0 && b == 0 {
		return 1, 0, 0
	}
	scale := UnitScale(max(math.Abs(a), math.Abs(b)))
	a, b = a*scale, b*scale
	r = math.Sqrt(a*a + b*b)
	return a / r, b / r, r / scale
}

// Take cuts n entries off the front of memory, so that several slices can share one allocation.
func Take[T any](memory *[]T, n int) (front []T) {
	front, *memory = (*memory)[:n:n], (*memory)[n:]
	return front
}
